"""The AEG manual has no example frames, so these bytes are written out from its tables in section 4."""

from datetime import datetime

import pytest

from signbridge.signs.aeg_gcu.codec import commands as c
from signbridge.signs.aeg_gcu.codec import din66348, mis1
from signbridge.signs.aeg_gcu.codec import messages as m
from signbridge.signs.aeg_gcu.codec.slots import attributed

HOST = [
    (c.Configure(1, 1, 0, 0, 144, 2, 260), "01 00 01 01 00 00 00 00 90 02 01 04"),
    (c.MonitorLamps(1, (3, *[255] * 7)), "04 00 00 01 03 FF FF FF FF FF FF FF"),
    (c.SetRolling(True), "05 00 01"),
    (c.WriteRow("right", 9, 1, 143, b"A"), "11 00 01 09 01 8F 41"),
    (
        c.WriteRegion("running", 1, 2, 3, 300, attributed([("ü", 1), ("B", 8)])),
        "15 00 03 01 02 00 03 01 2C 00 01 81 00 08 42",
    ),
    (c.InsertRow(1, 2), "21 00 00 01 02"),
    (c.RemoveRow(1, 2), "22 00 00 01 02"),
    (c.ClearRow(1, 2), "23 00 00 01 02"),
    (c.ShowPages(((0, 10), (3, 255))), "24 00 00 00 0A 03 FF"),
    (c.CopyPage(1, 2), "26 00 00 01 02"),
    (c.Reset(), "31 00"),
    (c.SetTestMode(True), "32 00 01"),
    (c.SyncBlinking(), "34 00"),
    (c.AskDefects(), "35 00"),
    (c.AskConfiguration(), "38 00"),
    (c.SetClock(datetime(2031, 10, 25, 17, 48, 6)), "3A 00 06 00 08 04 07 01 05 02 00 01 01 03 00"),
    # Six bytes, though its picture shows three.
    (c.AskText(1, 2, 300, 20), "3C 00 00 01 02 01 2C 14"),
    # The time's format is the seventh byte, misprinted as the fourth.
    (c.ShowClock(1, 0, 0, 47, 2, 1, 100, 300), "3D 00 01 00 00 00 00 2F 02 01 00 64 01 2C"),
    (c.SetOutputs(0x81), "41 00 00 00 81"),
    (c.AskInputs(), "42 00 00"),
    (c.SetGroup(0x21), "50 00 21"),
    (c.SetBroadcastCounter(7), "51 00 07"),
    (c.AskBroadcastCounter(), "52 00"),
    (c.KeepAlive(), "7F 00"),
]
SIGN = [
    (m.Configuration(1, 1, 0, 0, 144, 2, 60), "81 00 01 01 00 00 00 00 90 02 00 3C"),
    (m.FaultReport(8, 0), "82 00 08 00"),
    (m.Defects((1, 3)), "83 00 01 03"),
    (m.InputsChanged(0, 0b11, 0b10), "84 00 00 03 02"),
    (m.RowsChanged(((1, 2), (3, 0))), "85 00 01 02 03 00"),
    (m.WasReset(1, 1, 0, 0, 144, 2, 0), "86 00 01 01 00 00 00 00 90 02 00 00"),
    # Eight bytes, though its picture shows four.
    (m.TextTooLong(0, 1, 2, 5, 0, 300), "8A 00 00 01 02 05 00 00 01 2C"),
    (m.BroadcastCounter(9), "8F 00 09"),
    (m.RegionText("center", 1, 2, 0, 47, b"A"), "95 00 02 01 02 00 00 00 2F 41"),
    (m.InputLevels(0, 0x81), "A1 00 00 81"),
]


@pytest.mark.parametrize(
    ("codec", "telegram", "text"), [(c, *row) for row in HOST] + [(m, *row) for row in SIGN]
)
def test_payloads_both_ways(codec, telegram, text):
    assert telegram.encode() == bytes.fromhex(text)
    assert codec.GRAMMAR.decode(bytes.fromhex(text)) == telegram


def test_all_24_and_10_are_pinned():
    assert [len({type(telegram) for telegram, _ in table}) for table in (HOST, SIGN)] == [24, 10]


def test_mis1_escapes_and_sums():
    # 23h + 2 + 3 + 3 = 2Bh, with the high bit set.
    frame = bytes.fromhex("04 87 02 23 00 00 10 02 10 03 03 AB")
    assert mis1.encode_frame(7, bytes.fromhex("23 00 00 02 03")) == frame
    assert mis1.encode_poll(7) == bytes.fromhex("04 87 05")
    assert mis1.split(frame) == [mis1.Token(7, bytes.fromhex("23 00 00 02 03"))]


def test_a_06h_inside_an_unfinished_block_is_no_ack():
    assert mis1.take_from_sign(bytearray.fromhex("02 8F 00 06")) is None


def test_din66348_sends_nibbles_in_blocks_of_128():
    # 37h ^ 46h ^ 30h ^ 30h ^ 03h = 72h.
    assert din66348.encode_blocks(b"\x7f\0") == [b"\x027F00\x03\x72"]
    assert [(len(block), block[-2]) for block in din66348.encode_blocks(bytes(65))] == [(131, 0x17), (5, 3)]


@pytest.mark.parametrize(
    ("data", "words"),
    [("A1 00 00 81", "inputs (unit 0, bits 129)"), ("82 00 08 00", "fault (code 8, unit 0)")],
)
def test_decode_keeps_its_words_for_a_message(data, words):
    assert m.GRAMMAR.decode(bytes.fromhex(data)).in_words(str) == words
