"""CSV that a spreadsheet opens as it was meant."""

import csv
import io
import re
from collections.abc import Iterable

from signbridge.model.values import Value, plain

Cell = Value | None
# Without it, Excel reads UTF-8 as Windows-1252.
UTF8_MARK = b"\xef\xbb\xbf"
# The last four are their wide forms, which East Asian versions also take.
_FORMULA = "[-=+@\uff0d\uff1d\uff0b\uff20]"
_AT_START = re.compile(rf"[\t\r]|\s*{_FORMULA}")
# A spreadsheet that expects the other separator does not see our quotes, and begins a cell there.
_INSIDE = {ours: re.compile(rf'(?<=[{other}\n])(?="*{_FORMULA})') for ours, other in (",;", ";,")}
_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_SPECIAL = re.compile(f"{_FORMULA}|{_CONTROLS.pattern}")


class IsoTime(str):
    """`2026-12-31T02:14:05.120+01:00`. It is a text already, as a long listing has a million of them."""

    __slots__ = ()

    def plain(self) -> str:
        """`2026-12-31 02:14:05`. With a T or an offset, Excel would take it for a text."""
        return self[:19].replace("T", " ")


def no_formula(text: str) -> str:
    return f"'{text}" if _AT_START.match(text) else text


def csv_lines(rows: Iterable[Iterable[Cell]], separator: str) -> bytes:
    """With `;`, numbers have a decimal comma."""
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([_cell(cell, separator) for cell in row] for row in rows)
    return text.getvalue().encode(errors="backslashreplace")


def _cell(cell: Cell, separator: str) -> str:
    if cell is None:
        return ""
    if isinstance(cell, str):
        if isinstance(cell, IsoTime):
            return cell.plain()
        if not (cell and _SPECIAL.search(cell)):
            return cell
        # The file may be printed to a terminal.
        return _CONTROLS.sub(lambda it: ascii(it[0])[1:-1], _INSIDE[separator].sub("'", no_formula(cell)))
    return plain(cell).replace(".", ",") if separator == ";" else plain(cell)
