from itertools import pairwise

from signbridge.signs.line_v134 import codec
from tests.support.faulty import FaultyLink
from tests.support.rig import CLIENT, Rig, one_sign

# Section 1.1.1; its text misprints the first row as "ABCDEFGG".
EXAMPLE = bytes.fromhex("1B 21 21 41 42 43 44 45 46 47 0D 1B 21 22 48 49 4A 4B 4C 4D 4E 0D 04")


def test_the_manuals_example_decodes():
    assert codec.decode_telegram(EXAMPLE) == [codec.Row(1, 1, b"ABCDEFG"), codec.Row(1, 2, b"HIJKLMN")]


def test_two_changed_rows_go_out_as_the_manuals_example():
    rig = Rig(one_sign("line-v134"), settle=2)
    rig.sent()
    result = rig.finish(rig.hub.write({"s/fields/row1": "ABCDEFG", "s/fields/row2": "HIJKLMN"}, CLIENT))
    assert (rig.sent(), result.status) == ([EXAMPLE], "sent")


def test_the_status_query_of_section_1_1_2():
    assert codec.encode_query(1) == bytes.fromhex("1B 21 05 53 04")
    assert codec.take_status(1, bytearray.fromhex("FF 02 21 15 34 03 04")) == codec.StatusReply(1, False, 4)


def test_row_9_blinks_at_the_second_address():
    rig = Rig(one_sign("line-v134", size="20x16"), settle=2)
    rig.sent()
    rig.finish(rig.hub.write({"s/fields/row9": "X", "s/fields/row9/blink": True}, CLIENT))
    assert rig.sent() == [b"\x1b\x22\xa1X\r\x04"]


def test_fields_share_a_row():
    rig = Rig(one_sign("line-v134", "fields: {a: {width: 5}, b: {x: 5, width: 5, align: right}}"), settle=2)
    rig.write("s/fields/a", "Tor")
    rig.write("s/fields/b", "7")
    assert rig.sent()[-1] == b"\x1b!!Tor      7\r\x04"


def test_the_pause_is_kept_under_load():
    rig = Rig(one_sign("line-v134"))
    for count in range(1000):
        rig.hub.write({"s/fields/row1": count}, CLIENT)
        rig.run(0.01)
    sent = [each for each in rig.traffic if each.outgoing]
    assert min(b.time - a.time - len(a.data) / 960 for a, b in pairwise(sent)) >= 0.2


def test_a_malformed_telegram_is_reported_and_repainted():
    rig = Rig(one_sign("line-v134", "refresh: 0"), link=FaultyLink, settle=2)
    rig.links["b"].request_faults.append(lambda data: data.replace(b"\r", b""))
    rig.write("s/fields/row1", "Hallo")
    assert rig.shows("s/fields/row1", after=6) == "Hallo"
    assert "CR is missing" in rig.value("s/status/last_error")
