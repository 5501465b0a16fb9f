import itertools
import json

import pytest

from tests.support.rig import Rig, one_sign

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
