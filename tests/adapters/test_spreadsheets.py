"""CSV for spreadsheets, read back with Python's own reader."""

import csv
import io

import pytest

from signbridge_adapters.common.spreadsheets import IsoTime, csv_lines


def cells(data, separator):
    return [cell for row in csv.reader(io.StringIO(data.decode(), ""), delimiter=separator) for cell in row]


@pytest.mark.parametrize("written", ",;")
@pytest.mark.parametrize("read", ",;")
def test_no_cell_begins_a_formula_whichever_separator_the_reader_expects(written, read):
    texts = [
        "=1+1",
        "+49 30",
        "-x",
        "@SUM(A1)",
        "\t=1",
        "\r=1",
        "  =1",
        "\n=1",
        "\uff1d1",
        "a;=1",
        "a,=1",
        "a\n=1",
    ]
    found = cells(csv_lines([[1, text, 2] for text in [*texts, 'a;"=1']], written), read)
    assert len(found) > len(texts)
    assert [it for it in found if it.lstrip(" \n").startswith(tuple("=+-@\t\r\uff1d"))] == []


def test_numbers_times_and_plain_texts_stay_what_they_are():
    row = [
        -5,
        -1.5,
        IsoTime("2026-12-31T02:14:05.900-05:00"),
        None,
        True,
        'Öl; 1.5 "bar", -2',
        "a\x1b[2J",
    ]
    assert csv_lines([row], ",").decode() == (
        '-5,-1.5,2026-12-31 02:14:05,,true,"Öl; 1.5 ""bar"", -2",a\\x1b[2J\r\n'
    )
    assert cells(csv_lines([row], ";"), ";")[:6] == ["-5", "-1,5", "2026-12-31 02:14:05", "", "true", row[5]]
