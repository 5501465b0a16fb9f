import itertools
import json

import pytest

from tests.support.rig import CLIENT, Rig, one_sign

TABLE = """number,text,priority,color,blink,output
1,NOT-HALT,100,red,yes,horn
2,Tür offen,50,red,no,horn
3,Material leer,50,yellow,no,
9,Byte zwei,1,,,
16,Druck,5,,,
17,Stau bei {good},20,,,
20,Eine sehr lange Meldung die nicht in das Feld passt und deshalb laufen muss,50,,,
"""
SHOWN, TABLE_POINT = "s/fields/main", "s/messages/alarms"


def board(keys="", field="", protocol="migra"):
    wired = protocol == "migra"
    keys += ", " * bool(keys) + ("acknowledge: inputs/ack" if wired else "ignore: output")
    keys = f"""
        fields: {{main: {{width: 192, height: 8, color: green, {field}}}}}
        variables: {{good: {{type: int}}}}
        outputs: {"{horn: {number: 1}}" if wired else {}}
        inputs: {"{ack: {number: 1}}" if wired else {}}
        messages: {{alarms: {{field: main, table: t.csv, idle: OK, {keys}}}}}
    """
    return Rig(one_sign(protocol, keys), {"t.csv": TABLE})


def word(rig, index, bits):
    rig.write(f"{TABLE_POINT}/words/{index}", bits)


def horn(rig):
    rig.run(0.5)
    return rig.emulator().outputs[1]


def press_acknowledge(rig):
    for level in (True, False):
        rig.emulator().inputs[1] = level
        rig.run(0.6)


def test_a_number_shows_its_message_in_its_style():
    rig = board()
    rig.write(TABLE_POINT, 1)
    assert (rig.shows(SHOWN), rig.colors(), rig.blinks(), horn(rig)) == ("NOT-HALT", {2}, True, True)
    rig.write(TABLE_POINT, 0)
    assert (rig.shows(SHOWN), rig.colors(), rig.blinks(), horn(rig)) == ("OK", {1}, False, False)


def test_an_unknown_number_shows_as_such():
    rig = board()
    rig.write(TABLE_POINT, 77)
    assert rig.shows(SHOWN) == "#77 unknown"


def test_the_highest_priority_shows_and_equals_rotate():
    rig = board()
    for number in (16, 2, 3):
        rig.act("s/raise", name="alarms", number=number)
    assert {rig.shows(SHOWN, after=1) for _ in range(7)} == {"Tür offen", "Material leer"}
    rig.act("s/raise", name="alarms", number=1)
    assert {rig.shows(SHOWN, after=1) for _ in range(7)} == {"NOT-HALT"}
    active = json.loads(rig.value(f"{TABLE_POINT}/active"))
    assert active == [1, 2, 3, 16]
    for number in (1, 2, 3):
        rig.act("s/release", name="alarms", number=number)
    assert rig.shows(SHOWN) == "Druck"


@pytest.mark.parametrize("protocol", ["migra", "wibond-mp1406"])
@pytest.mark.parametrize("overflow", ["scroll", "page"])
def test_a_long_message_does_not_hold_up_the_rotation(protocol, overflow):
    rig = board(field=f"overflow: {overflow}", protocol=protocol)
    for number in (20, 3):
        rig.act("s/raise", name="alarms", number=number)
    seen = [rig.shows(SHOWN, after=0.5) for _ in range(160)]
    assert any("muss" in text for text in seen)
    turns = [text == "Material leer" for text in seen]
    assert sum(now and not before for before, now in itertools.pairwise(turns)) >= 2


@pytest.mark.parametrize(
    ("words", "index", "bits", "shown"),
    [
        ("2", 1, 1, "NOT-HALT"),
        ("2", 1, -32768, "Druck"),
        ("2", 2, 1, "Stau bei 5"),
        ("[{swap_bytes: true}]", 1, 0x0100, "NOT-HALT"),
        ("[{swap_bytes: true}]", 1, 0x0001, "Byte zwei"),
        ("[{bits: 8}, {bits: 8}]", 2, 1, "Byte zwei"),
        ("[{bits: 32}]", 1, 1 << 16, "Stau bei 5"),
        ("[{bits: 1, first: 3}]", 1, True, "Material leer"),
    ],
)
def test_bits_of_alarm_words_raise_messages(words, index, bits, shown):
    rig = board(f"words: {words}")
    rig.write("s/variables/good", 5)
    word(rig, index, bits)
    assert rig.shows(SHOWN) == shown


def test_all_ok_shows_only_while_every_word_is_known_and_fresh():
    rig = board("words: 2, stale_after: 10s")
    assert rig.shows(SHOWN) == "---"
    word(rig, 1, 0)
    assert rig.shows(SHOWN) == "---"
    word(rig, 2, 0)
    assert rig.shows(SHOWN, after=8) == "OK"
    word(rig, 1, 0)
    assert rig.shows(SHOWN, after=3) == "---"


def test_acknowledging_silences_the_horn_until_a_new_alarm():
    rig = board("words: 1")
    word(rig, 1, 0b10)
    assert horn(rig)
    press_acknowledge(rig)
    assert (horn(rig), rig.shows(SHOWN)) == (False, "Tür offen")
    word(rig, 1, 0b11)
    assert horn(rig)
    rig.act("s/acknowledge", name="alarms")
    assert not horn(rig)


def test_a_latched_message_stays_until_it_is_acknowledged():
    rig = board("words: 1, latch: true")
    word(rig, 1, 0b10)
    word(rig, 1, 0)
    assert rig.shows(SHOWN, after=5) == "Tür offen"
    press_acknowledge(rig)
    assert rig.shows(SHOWN) == "OK"


def test_a_notification_never_hides_an_alarm():
    rig = board()
    rig.write(TABLE_POINT, 0)
    rig.act("s/notify", name="main", text="Pause", duration=20)
    assert rig.shows(SHOWN) == "Pause"
    rig.write(TABLE_POINT, 2)
    assert rig.shows(SHOWN) == "Tür offen"
    rig.act("s/notify", name="main", text="Essen", duration=20)
    assert rig.shows(SHOWN) == "Tür offen"
    rig.write(TABLE_POINT, 0)
    assert rig.shows(SHOWN) == "Essen"


def test_a_message_that_keeps_coming_and_going_does_not_shut_out_its_equals():
    rig = board("words: 1")
    seen = set()
    for _ in range(6):
        for bits in (0b1111_0000, 0b1101_0000):
            word(rig, 1, bits)
            seen.add(rig.shows(SHOWN, after=1))
    assert seen == {f"#{number} unknown" for number in (5, 6, 7, 8)}


def test_an_output_that_two_tables_share_sounds_while_either_wants_it():
    keys = """
        fields: {a: {width: 192, height: 8}, b: {y: 8, width: 192, height: 8}}
        outputs: {horn: {number: 1}}
        messages: {a: {field: a, table: t.csv}, b: {field: b, table: t.csv}}
    """
    rig = Rig(one_sign("migra", keys), {"t.csv": "number,text,output\n1,Halt,horn"})
    for table, number in (("a", 1), ("b", 1), ("a", 0)):
        rig.write(f"s/messages/{table}", number)
    assert horn(rig)
    rig.write("s/messages/b", 0)
    assert not horn(rig)


def test_a_new_alarm_sounds_again_after_max_on():
    keys = """
        fields: {main: {width: 192, height: 8}}
        outputs: {horn: {number: 1, max_on: 2s}}
        messages: {alarms: {field: main, table: t.csv, words: 1}}
    """
    rig = Rig(one_sign("migra", keys), {"t.csv": "number,text,output\n1,A,horn\n2,B,horn\n3,C,"})
    heard = []
    for bits in (0b001, 0b101, 0b111):
        word(rig, 1, bits)
        heard.append(horn(rig))
        rig.run(2)
    assert (heard, horn(rig)) == ([True, False, True], False)


def test_a_flood_of_alarms_shows_the_most_urgent_and_ends():
    rig = board("words: 64")
    rig.hub.write({f"{TABLE_POINT}/words/{index}": -1 for index in range(64, 0, -1)}, CLIENT)
    assert (rig.shows(SHOWN), horn(rig)) == ("NOT-HALT", True)
    assert rig.value(f"{TABLE_POINT}/unacknowledged") == 1024
    rig.hub.write({f"{TABLE_POINT}/words/{index}": 0 for index in range(1, 65)}, CLIENT)
    assert (rig.shows(SHOWN), horn(rig)) == ("OK", False)


def test_unknown_numbers_latch_only_up_to_a_limit():
    rig = board("latch: true")
    for number in (*range(1000, 1400), 1, 0):
        rig.hub.write({TABLE_POINT: number}, CLIENT)
    assert (rig.shows(SHOWN), rig.value(f"{TABLE_POINT}/unacknowledged")) == ("NOT-HALT", 301)
