import pytest

from signbridge.model.emulator import GREEN, RED
from signbridge.model.errors import MappingError
from signbridge.signs.migra.codec import commands as c
from signbridge.signs.migra.family import FAMILY
from tests.support.faulty import FaultyLink, lose
from tests.support.rig import CLIENT, Rig, load_text, one_sign

SIGN = """
fields: {main: {width: 120, height: 8}}
variables: {a: {number: 0, length: 6, type: int}, b: {number: 1, length: 5, type: float, decimals: 1}}
bargraphs: {load: {number: 3}}
graphics: {logo: {number: 7}}
outputs: {horn: {number: 2}}
"""


def migra(keys="", **more):
    rig = Rig(one_sign("migra", SIGN + keys), settle=3, **more)
    rig.sent()
    return rig


@pytest.mark.parametrize(
    ("key", "value", "data"),
    [
        ("variables/a", 42, b"\x1bV=000    42"),
        ("variables/a", 1234567, b"\x1bV=000######"),
        ("variables/b", "-2,25", b"\x1bV=001 -2.3"),
        ("bargraphs/load", 250, b"\x1bW=003A+00100"),
        ("graphics/logo", True, b"\x1bG+007"),
        ("outputs/horn", "ON", b"\x1bDN1NNNNNNNNNNNNNN"),
        ("settings/brightness", 40, b"\x1bH1040\x1bH2040"),
        ("settings/brightness/green", 50, b"\x1bH1050\x1bH2100"),
        ("settings/blink_speed", 3, b"\x1bB3"),
        ("settings/text_speed", 3, b"\x1bL3"),
        ("fields/main/stored_text", 12, b"\x1bT+012"),
        ("fields/main", "Hi", b"\x1bC000000\x1bA200\x1fHi"),
    ],
)
def test_points_on_the_wire(key, value, data):
    rig = migra()
    assert rig.write(f"s/{key}", value).status == "confirmed"
    assert data in rig.sent()[-1]


@pytest.mark.parametrize(
    ("action", "arguments", "data"),
    [
        ("macro", {"number": 3}, b"\x1bM003"),
        ("macro_if", {"number": 3, "input": 16}, b"\x1bM003EF=1"),
        ("pause_macros", {"seconds": 1}, b"\x1bw010"),
        ("stop_macros", {}, b"\x1bE"),
        ("fill", {"color": "green"}, b"\x1bF1"),
        ("draw", {"x": 1, "y": 2, "width": 10, "height": 5}, b"\x1bR2T001002010006"),
        ("draw_text", {"x": 1, "y": 2, "text": "Hi"}, b"\x1bC001002\x1bA200\x1fHi"),
        ("set_pixel", {"x": 1, "y": 2}, b"\x1bP2001002"),
        ("scroll", {"step": 8}, b"\x1bS1080031"),
        ("show_text", {"number": 4}, b"\x1bT+004"),
        ("show_graphic", {"number": 4, "show": False}, b"\x1bG-004"),
        ("show_variable", {"number": 9}, b"\x1bV+009"),
        ("show_bargraph", {"number": 9}, b"\x1bW+009"),
        ("step_variable", {"number": 9}, b"\x1bVI009"),
        ("move_variable", {"number": 9, "x": 1, "y": 2}, b"\x1bVP009001002"),
    ],
)
def test_actions_on_the_wire(action, arguments, data):
    rig = migra()
    assert rig.act(f"s/{action}", **arguments).status == "confirmed"
    assert data in rig.sent()[-1]


def test_a_pixel_reads_back():
    rig = migra()
    rig.act("s/set_pixel", x=190, y=30, color="green")
    assert rig.act("s/read_pixel", x=190, y=30).value == "green"


def test_one_missing_variable_neither_blocks_nor_fails_the_other():
    rig = Rig(one_sign("migra", SIGN), settle=0)
    rig.emulator().lacks = lambda command: isinstance(command, c.SetVariable) and command.number == 0
    rig.run(3)
    bad, good = (rig.hub.write({f"s/variables/{name}": 5}, CLIENT) for name in "ab")
    assert (rig.finish(bad).status, rig.finish(good).status) == ("failed", "confirmed")
    assert "code 4" in rig.value("s/status/last_error")
    assert not rig.value("s/status/in_sync")


@pytest.mark.parametrize("damaged", [b"43", b"4"])
def test_a_damaged_telegram_is_sent_again(damaged):
    rig = migra(link=FaultyLink)
    rig.links["b"].request_faults += [lambda data: data.replace(b"42", damaged)] * 2
    assert rig.write("s/variables/a", 42).status == "confirmed"
    assert rig.shows("s/variables/a") == "42"


@pytest.mark.parametrize(
    ("keys", "header", "status"),
    [
        ("checksum: false", "81 80 81", "confirmed"),
        ("reply: false", "81 80 82", "sent"),
        ("address: 127", "ff 80 82", "sent"),
    ],
)
def test_checksum_reply_and_broadcast(keys, header, status):
    rig = migra(keys)
    assert rig.write("s/variables/a", 42).status == status
    assert rig.sent()[-1][1:4].hex(" ") == header
    assert rig.shows("s/variables/a") == "42"


def test_without_batching_a_telegram_has_one_command():
    rig = migra("batching: false")
    rig.write("s/fields/main", "Hi")
    assert max(telegram.count(b"\x1b") for telegram in rig.sent()) == 1
    assert rig.shows("s/fields/main") == "Hi"


def test_each_board_of_a_tall_panel_gets_each_telegram():
    rig = Rig(one_sign("migra", size="64x160"))
    rig.sent()
    rig.act("s/show_graphic", number=0)
    assert [telegram[1] for telegram in rig.sent() if b"G+000" in telegram] == [0x81, 0x82, 0x83]
    assert rig.write("s/settings/blink_speed", 1).status == "sent"


def count_up(rig, start, stop):
    for count in range(start, stop):
        rig.hub.write({"s/fields/main": f"Stueck {count}"}, CLIENT)
        rig.run(0.1)


def test_a_running_counter_sends_only_its_digits():
    rig = migra("fonts: {0: 6x8}")
    count_up(rig, 1000, 1005)
    assert rig.sent()[-1][6:-3] == b"\x1bC060000\x1f4"


def test_no_partial_redraw_after_a_gap_long_enough_for_a_restart():
    rig = migra("fonts: {0: 6x8}")
    count_up(rig, 1000, 1005)
    rig.power_cycle(off=0.3)
    rig.write("s/fields/main", "Stueck 1005")
    assert rig.shows("s/fields/main", after=0) == "Stueck 1005"


def test_what_a_macro_drew_is_not_refreshed_away():
    rig = migra()
    rig.write("s/fields/main", "Hi")
    rig.act("s/fill")
    assert rig.shows("s/fields/main", after=100) == ""
    rig.write("s/fields/main", "Hi")
    assert rig.shows("s/fields/main") == "Hi"


def test_a_font_that_the_sign_lacks_leaves_no_old_number():
    rig = migra("fonts: {5: 6x8}")
    rig.emulator().lacks = lambda command: isinstance(command, c.SelectFont) and command.number == 5
    rig.write("s/fields/main", "1")
    assert rig.write("s/fields/main/font", 5).status == "failed"
    assert rig.shows("s/fields/main") == ""


def test_a_mapped_variable_is_not_moved_away_from_its_old_digits():
    assert migra().act("s/move_variable", number=0, x=1, y=2).status == "failed"


@pytest.mark.parametrize("runs", [False, True])
def test_the_refresh_spares_only_a_stored_text_that_runs(runs):
    rig = migra()
    rig.finish(rig.hub.write({"s/fields/main/stored_text": 12, "s/fields/main/scroll": runs}, CLIENT))
    rig.sent()
    rig.run(40)
    assert any(b"\x1bT+012" in telegram for telegram in rig.sent()) != runs


def test_a_stored_text_whose_reply_was_lost_is_hidden_all_the_same():
    rig = migra(link=FaultyLink)
    rig.links["b"].reply_faults.append(lose)
    rig.hub.write({"s/fields/main/stored_text": 12}, CLIENT)
    rig.run(0.1)
    assert rig.write("s/fields/main", "Hi").status == "confirmed"
    assert any(b"\x1bT-012" in telegram for telegram in rig.sent())


def test_the_german_characters_are_those_of_section_5_4():
    rig = migra("charset: german")
    rig.write("s/fields/main", "ÄÖÜäöüß°")
    assert b"\x1f\xc4\xd6\xdc\xe4\xf6\xfc\xdfdeg" in rig.sent()[-1]


@pytest.mark.parametrize(
    ("request_", "reply"),
    [
        # Section 3.10, then the codes of section 3.8.
        ("02 81 80 83 F0 F1 41 FA F6 03", "02 80 81 80 30 03"),
        ("02 81 80 83 F0 F1 41 FA F7 03", "02 80 81 80 31 03"),
        ("02 81 80 83 F0 F2 41 FA F7 03", "02 80 81 80 33 03"),
        ("02 81 80 81 1B 58 03", "02 80 81 80 33 03"),
        ("02 81 80 81 1B 5A 39 39 03", "02 80 81 80 34 03"),
        ("02 81 80 81 1B 5A 39 39 1B 46 30 03", "02 80 81 80 30 03"),
        ("02 FF 80 81 41 03", ""),
        ("02 82 80 81 41 03", ""),
    ],
)
def test_the_emulator_answers_after_its_receive_timeout(request_, reply):
    emulator = FAMILY.emulator(load_text(one_sign("migra")).signs["s"].options)
    assert emulator.feed(bytes.fromhex(request_), 0) + emulator.feed(b"", 0.029) == b""
    assert emulator.feed(b"", 0.03) == bytes.fromhex(reply)


WATCHED = "restart_pixel: {x: 191, y: 31}"


def panel(rig):
    return rig.emulator().picture(rig.clock.now()).pixels


def test_a_restart_pixel_gives_away_a_short_power_cut_and_the_settings_are_wiped():
    rig = migra(WATCHED)
    rig.write("s/variables/a", 42)
    rig.run(60)
    before = panel(rig)
    assert any(b"\x1bP?191031" in telegram for telegram in rig.sent())
    assert not rig.events
    rig.power_cycle()
    rig.run(7)
    assert [event.name for event in rig.events] == ["restart"]
    assert panel(rig) == before


def test_an_action_that_draws_over_the_restart_pixel_is_no_restart():
    rig = migra(WATCHED)
    rig.act("s/fill", color="green")
    rig.run(20)
    assert not rig.events
    assert panel(rig)[-2:] == bytes([GREEN, RED])


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("restart_pixel: {x: 192, y: 0}", "outside"),
        ("restart_pixel: {x: 119, y: 7}", "'main' would draw"),
        (f"{WATCHED}\nreply: false", "reply: true"),
    ],
)
def test_a_restart_pixel_that_cannot_work_is_refused(keys, cause):
    with pytest.raises(MappingError, match=cause):
        load_text(one_sign("migra", SIGN + keys))


def test_a_value_whose_telegrams_keep_losing_a_byte_is_soon_sent_again():
    rig = migra(link=FaultyLink)
    rig.write("s/variables/a", 1)
    rig.links["b"].request_faults += [lambda data: data[:8] + data[9:]] * 4
    rig.write("s/variables/a", 2)
    assert rig.shows("s/variables/a", after=3) == "2"
