"""Message tables and mappings as people really save them."""

import io

import openpyxl
import pytest

from signbridge.model.errors import MappingError
from tests.support.rig import Rig, load_text, one_sign

KEYS = """
    fields: {main: {width: 192, height: 8, color: green}}
    outputs: {horn: {number: 1}}
    messages: {alarms: {field: main, table: %s}}
"""
CLEAN = "number,text,priority,color,blink,output\n12,Tür offen,5,red,yes,horn\n3,Öl,1,yellow,no,\n"
GERMAN = "Nr;Meldetext;Priorität;Farbe;Blinken;Ausgang\r\n12;Tür offen;5;rot;ja;horn\r\n3;Öl;1;gelb;nein;\r\n"


def workbook(*rows):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(saved)
    return saved.getvalue()


def damaged_workbook():
    data = workbook(["number", "text"])
    packed = data.index(b"xl/workbook.xml") + len("xl/workbook.xml")
    return data[:packed] + b"\xff" * 8 + data[packed + 8 :]


def behaviour(content, name="t.csv"):
    rig = Rig(one_sign("migra", KEYS % name), {name: content}, settle=1)
    seen = []
    for number in (3, 12):
        rig.act("s/raise", name="alarms", number=number)
        seen.append((rig.shows("s/fields/main"), rig.colors(), rig.blinks(), rig.emulator().outputs[1]))
    return seen


EXPECTED = [("Öl", {3}, False, False), ("Tür offen", {2}, True, True)]
TABLES = {
    "clean": CLEAN.encode(),
    "bom": CLEAN.encode("utf-8-sig"),
    "windows-1252": GERMAN.encode("cp1252"),
    "utf-16 with tabs": GERMAN.replace(";", "\t").encode("utf-16"),
    "title and empty rows": ("Störmeldungen, Halle A;;;;;\r\n;;;;;\r\n" + GERMAN + ";;;;;\r\n\r\n").encode(),
    "capitals and blanks": CLEAN.replace("number,text", " NUMBER , Text ").replace("red", "RED").encode(),
    "12.0": CLEAN.replace("12,", "12.0,").encode(),
    "12,0": GERMAN.replace("12;", "12,0;").encode(),
    "sep line": ("sep=;\r\n" + GERMAN).encode(),
    "two encodings": CLEAN[: CLEAN.index("3,")].encode("utf-8-sig") + "3,Öl,1,yellow,no,".encode("cp1252"),
    "dashes for nothing": CLEAN.replace("no,", "-,-").encode(),
    "a note over two lines": CLEAN.replace("put", "put,note").replace("horn", 'horn,"see\n"').encode(),
    "mac line ends": CLEAN.replace("\n", "\r").encode(),
}


@pytest.mark.parametrize("name", TABLES)
def test_a_table_gives_the_same_however_it_is_saved(name):
    assert behaviour(TABLES[name]) == EXPECTED


def test_a_workbook_gives_the_same():
    header = ["Nr", "Meldetext", "Priorität", "Farbe", "Blinken", "Ausgang"]
    rows = [[12.0, "Tür offen_x000D_\n", 5, "rot", True, "horn"], [], [3, "Öl", 1, "gelb", False]]
    assert behaviour(workbook(["Halle A"], [], header, *rows), "t.xlsx") == EXPECTED


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx"])
def test_ten_thousand_rows(name):
    rows = [("number", "text"), *((number, f"Meldung {number}") for number in range(1, 10_001))]
    content = workbook(*rows) if name.endswith("xlsx") else "".join(f"{a},{b}\n" for a, b in rows)
    rig = Rig(one_sign("migra", KEYS % name), {name: content})
    rig.write("s/messages/alarms", 10_000)
    assert rig.shows("s/fields/main") == "Meldung 10000"


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (CLEAN + "12,again,,,,\n", ["t.csv:4", "also in row 2"]),
        (CLEAN + "1.000,thousand or one,,,,\n", ["t.csv:4", "1.000"]),
        (CLEAN + "x,no number,,,,\n", ["t.csv:4", "'x'"]),
        (CLEAN + "4,a,1,mauve,,\n", ["t.csv:4", "mauve"]),
        (CLEAN + "4,a,1,,,siren\n", ["t.csv:4", "siren"]),
        (CLEAN + "4,{nothing},,,,\n", ["t.csv:4", "nothing"]),
        (CLEAN + '4,"open,1,,,', ["t.csv:4", "quote"]),
        (CLEAN + "4,#NAME?,,,,\n", ["t.csv:4", "formula"]),
        (CLEAN.encode("cp850"), ["t.csv:2", "UTF-8"]),
        (CLEAN.encode("mac-roman"), ["t.csv:2", "UTF-8"]),
        (damaged_workbook(), ["t.csv", "no readable"]),
        ("a,b\n1,2\n", ["t.csv", "number"]),
        ("", ["t.csv"]),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), ["t.csv", "xlsx"]),
    ],
    ids=lambda value: "-".join(value) if isinstance(value, list) else "",
)
def test_an_unclear_table_is_refused_with_file_and_row(content, named):
    with pytest.raises(MappingError) as refused:
        load_text(one_sign("migra", KEYS % "t.csv"), {"t.csv": content})
    assert all(part in str(refused.value) for part in named), refused.value


MAPPING = one_sign("migra", "fields: {main: {width: 192, height: 8, text: Tür}}")


@pytest.mark.parametrize(
    "content",
    [
        MAPPING.encode("utf-8-sig"),
        MAPPING.encode("utf-16"),
        MAPPING.replace("\n", "\r\n").encode("cp1252"),
        MAPPING.replace("migra", "MIGRA").replace("192x32", "192 X 32").replace("size", "Size").encode(),
        MAPPING.replace("size: ", "size:\xa0").replace("    bus", "\xa0\xa0\xa0\xa0bus").encode(),
    ],
    ids=["bom", "utf-16", "ansi", "capitals", "from a web page"],
)
def test_a_mapping_from_notepad_gives_the_same(content):
    assert Rig(content).shows("s/fields/main") == "Tür"
