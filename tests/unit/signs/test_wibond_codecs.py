"""Bytes from the two WIBOND manuals. A misprinted example stands in its corrected form."""

from datetime import datetime

import pytest

from signbridge.signs.common.wibond.frames import encode_frame, take_frame, take_reply
from signbridge.signs.wibond_mp1406 import codec as a
from signbridge.signs.wibond_mp1406.codec import FieldId, Look
from signbridge.signs.wibond_mp2703 import codec as b
from signbridge.signs.wibond_mp2703.charsets import charset

_COLORED = b"\x11Plan: 1000\x13actual: 650\x12difference: +10"
_FINISH, _CHAIN = b"Finish at machine 23 interfered", b"Chain transporter runs"
MP1406 = [
    # Section A.4.1. Example 3 misprints the address, and the brightness in its ASCII line.
    (
        1,
        a.ShowText(FieldId(1, 1), 1, Look(blink=True), 2, b"\x11Interference 23"),
        b"1A1142\x11Interference 23",
    ),
    (1, a.ShowText(FieldId(2, 1), 15, Look(), 3, _COLORED), b"1AA?13" + _COLORED),
    (2, a.ShowText(FieldId(1, 2), 2, Look(running=True), 1, b"\x13" + _FINISH), b"2A2271\x13" + _FINISH),
    (1, a.ShowText(FieldId(3, 1), 4, Look("center"), 3, b"\x12" + _CHAIN), b"1AQ423\x12" + _CHAIN),
    # Section A.4.2 prints 41h.
    (1, a.EraseTexts(), b"1\x42"),
    (1, a.StoreText(16, 15, b"\x13Input buffer MA2 is empty"), b"1C@015\x13Input buffer MA2 is empty"),
    (2, a.StoreText(9, 102, b"\x11Machine preparing"), b"2C9102\x11Machine preparing"),
    # Section A.4.4 prints R for Q, and 43h and G for 44h and g.
    (1, a.RecallText(FieldId(3, 1), Look("right", True), 3, 15), b"1DQ63015"),
    (2, a.RecallText(FieldId(4, 7), Look(inverse=True), 2, 102), b"2DgA2102"),
    # Section A.4.6 prints another field and representation than its text names.
    (1, a.ShowClock(FieldId(1, 1), 6, Look("center"), 3, b"\x115.6.8 2:3"), b"1F1623\x115.6.8 2:3"),
    # Section A.4.7 leaves out the weekday; that day was a Wednesday.
    (1, a.SetClock(datetime(2005, 7, 13, 13, 10)), b"1G3050713131000"),
    (2, a.ReadClock(), b"2H"),
    (1, a.SetWatchdog(30), b"1I3"),
    (1, a.SetReplies(False), b"1J0"),
]
APPENDIX = """1 192 016 001 001 192 016; A 192 016 001 001 192 008; B 192 016 001 009 192 016;
Q 192 016 001 001 016 016; R 192 016 017 001 136 008; S 192 016 137 001 192 008; T 192 016 017 009 192 016;
a 192 016 001 001 048 008; b 192 016 049 001 096 008; c 192 016 097 001 144 008; d 192 016 145 001 192 008;
e 192 016 001 009 048 016; f 192 016 049 009 096 016; g 192 016 097 009 144 016; h 192 016 145 009 192 016"""
_FIELD_IDS = [
    FieldId(mask, field + 1) for mask, count in enumerate((1, 2, 4, 8), 1) for field in range(count)
]
MP1406 += [
    (1, a.DefineField(place, *map(int, line.split()[1:])), b"1E" + "".join(line.split()).encode())
    for place, line in zip(_FIELD_IDS, APPENDIX.split(";"), strict=True)
]
MP2703 = [
    # The examples of sections 3.1, 3.5 and 3.7; the others follow their syntax lines.
    (1, b.ShowText("static", b"Testtext", 1, 1), b"1A0Testtext\x061\x071"),
    (1, b.SetColors(b"RRRRRRDGGGGDOOOOOOOOO"), b"1ERRRRRR\x44GGGG\x44OOOOOOOOO"),
    (1, b.DefineField(1, None, 1, 100, 1, 16), b"1F1001100001016"),
    (1, b.DefineField(2, 1, 101, 128, 1, 8), b"1F21101128001008"),
    (1, b.DefineField(3, 1, 101, 128, 9, 16), b"1F31101128009016"),
    (0, b.ShowText("centred", b"x"), b"0A/x"),
    (63, b.ShowText("running 5", b"x"), b"\x6fA9x"),
    (1, b.ShowText("blinking 1", b"x"), b"1A1x"),
    (1, b.EraseTexts(), b"1B"),
    (1, b.StoreText(300, b"abc"), b"1C300abc"),
    (1, b.RecallText(True, "static", 7, 2, 3, True), b"1D0007\x062\x073\x08"),
    (1, b.RecallText(False, "static", 7), b"1H0007"),
    (1, b.DefineField(2, 3, 0, 0, 0, 0), b"1F23000000000000"),
    (1, b.DeleteFields(4), b"1F04"),
    (1, b.SetFont(2, 1, 1), b"1G2\x061\x071"),
    (1, b.Gong(3, 6), b"1L36"),
    (1, b.SetUpGong(0, 1), b"1M01"),
    (1, b.SetCountry(9), b"1N9"),
]


@pytest.mark.parametrize(
    ("codec", "address", "telegram", "inner"), [(a, *row) for row in MP1406] + [(b, *row) for row in MP2703]
)
def test_telegrams_both_ways(codec, address, telegram, inner):
    data, buffer, found = b"\x1b" + inner + b"\x0d", bytearray(b"\r\x1b"), []
    assert encode_frame(address, telegram.encode()) == data
    for byte in data:
        buffer.append(byte)
        found += filter(None, [take_frame(buffer)])
    assert [(at, codec.GRAMMAR.decode(body)) for at, body in found] == [(address, telegram)]


def test_the_replies_of_sections_a_4_8_and_a_4_10():
    assert take_reply(1, a.ACKNOWLEDGEMENT, bytearray.fromhex("1B 31 0D")) == b""
    reply = take_reply(1, a.CLOCK_REPLY, bytearray.fromhex("1B 31 31 30 35 30 37 31 33 31 33 31 30 30 30 0D"))
    assert a.read_moment(reply) == datetime(2005, 7, 13, 13, 10)


@pytest.mark.parametrize(
    ("country", "text", "data"),
    [
        (1, "äß", b"\xe4\xdf"),
        (2, "£", b"#"),
        (3, "é", b"{"),
        (4, "Größe", b"Gr|~e"),
        (5, "ì", b"~"),
        (6, "Å", b"]"),
        (7, "ñ", b"|"),
        (8, "Ø", b"\\"),
        (9, "Да", b"\xb4\xd0"),
    ],
)
def test_the_nine_character_tables(country, text, data):
    assert charset(country, True).encode(text) == data


def test_the_replies_of_the_mp2703():
    assert take_reply(1, b.ACKNOWLEDGEMENT, bytearray.fromhex("1B 32 30 0D 1B 31 30 0D")) == b"0"
    assert b.describe(1, b"0Pause\x061\x071") == "from sign 1: acknowledged, with the text 'Pause'"


def test_the_fonts_and_representations_of_sections_a_6_and_a_7():
    fonts = [a.GRAMMAR.decode(b"A1%c13" % code).font for code in b"123456789:;<=>?@AB"]
    # Width and spacing together, and height, of the fonts of fixed width.
    sizes = [(6, 7), (6, 8), (6, 8), (6, 10), (7, 10), (8, 12), (9, 12), (9, 16), (12, 16)]
    assert [a.FONTS[font] for font in fonts[1::2]] == sizes
    looks = ["left", "center", "right", "left blinking", "center blinking", "right blinking", "running"]
    found = [str(a.GRAMMAR.decode(b"A11%c3" % code).look) for code in b"1234567ABCDEFG"]
    assert found == looks + [f"{look} inverse" for look in looks]


def test_a_table_without_a_hash_still_marks_an_overflow():
    assert charset(2, True).encode("##") == b"**"


def test_the_euro_sign_is_80h():
    assert a.CHARSET.encode("5 €") == b"5 \x80"
