"""The rows of a file as texts, each with its row number."""

import csv
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from datetime import date, time, timedelta
from itertools import islice
from typing import Any
from xml.etree.ElementTree import ParseError

from signbridge.mapping.text import Unreadable, decode
from signbridge.model.wording import quote, suggest

Row = tuple[int, list[str]]
IsHeader = Callable[[list[str]], bool]

MAX_ROWS = 50_000
_MAX_COLUMNS = 64
_MAX_CSV_COLUMNS = 256
_MAX_UNPACKED = 64 * 1024 * 1024
# The header must be among the first rows.
_HEAD = 50
_NO_HEADER = "no header row was found; the table needs the columns 'number' and 'text'"
# openpyxl passes on whatever its parts raise.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, ParseError, EOFError, OSError, RuntimeError),
    *(ArithmeticError, LookupError, ValueError, TypeError, AttributeError),
)


def read_rows(data: bytes, sheet: str | None, is_header: IsHeader) -> list[Row]:
    """From the header on. Raises `Unreadable`."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise Unreadable("this is an old .xls file, or one with a password; save it as .xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        return _workbook_rows(data, sheet, is_header)
    text = decode(data)
    declared = re.match(r'"?sep=(.)', text, re.IGNORECASE)
    for separator in declared[1] if declared else ";,\t|":
        rows = _csv_rows(text, separator)
        try:
            header = _header(rows, is_header)
        except Unreadable:
            continue  # With the wrong separator, quotes seem to be out of place.
        if header:
            return _table(header, rows)
    raise Unreadable(_NO_HEADER)


def _header(rows: Iterator[Row], is_header: IsHeader) -> Row | None:
    return next((row for row in islice(rows, _HEAD + 1) if is_header(row[1])), None)


def _table(header: Row, rows: Iterator[Row]) -> list[Row]:
    found = [header, *islice(rows, MAX_ROWS)]
    if beyond := next(rows, None):
        raise Unreadable(f"the file is over the limit of {MAX_ROWS} rows", beyond[0])
    return found


def _csv_rows(text: str, separator: str) -> Iterator[Row]:
    # An unclosed quote swallows the rows after it. One more row shows that in the last, too.
    swallowed = re.compile(rf"\n *[0-9]+ *{re.escape(separator)}")
    lines = io.StringIO(f"{text}\n0{separator}")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")
    start, last = 1, text.count("\n") + 1
    try:
        for cells in reader:
            if any(cells[_MAX_CSV_COLUMNS:]):
                raise Unreadable(f"this row is over the limit of {_MAX_CSV_COLUMNS} columns", start)
            del cells[_MAX_CSV_COLUMNS:]
            if reader.line_num > start and any(map(swallowed.search, cells)):
                raise Unreadable("a quote opens here and runs into the next rows; close it", start)
            if start <= last and any(cells):
                yield start, cells
            start = reader.line_num + 1
    except csv.Error as error:
        raise Unreadable(f"this row cannot be read ({error}); check its quotes", start) from None


def _workbook_rows(data: bytes, sheet: str | None, is_header: IsHeader) -> list[Row]:
    import openpyxl

    # It remarks on styles and extensions that it drops, which no table needs.
    warnings.filterwarnings("ignore", module="openpyxl")
    try:
        if sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist()) > _MAX_UNPACKED:
            raise Unreadable("unpacked, the workbook is over the limit of 64 MiB")
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        names = [page.title for page in book.worksheets]
        chosen = [page for page in book.worksheets if sheet is None or page.title.lower() == sheet.lower()]
        if sheet is not None and not chosen:
            raise Unreadable(f"there is no sheet {quote(sheet)}; {suggest(sheet, names)}")
        tables = {}
        for page in chosen:
            if header := _header(rows := _sheet_rows(page), is_header):
                tables[page.title] = _table(header, rows)
    except _DAMAGE:
        raise Unreadable("this is no readable .xlsx workbook; save it again, or as CSV") from None
    if len(tables) > 1:
        raise Unreadable(f"the sheets {', '.join(tables)} each hold a table; choose one with sheet:")
    if not tables:
        raise Unreadable(_NO_HEADER)
    return next(iter(tables.values()))


def _sheet_rows(page: Any) -> Iterator[Row]:
    page.reset_dimensions()  # Some programs write wrong ones.
    for number, cells in enumerate(page.iter_rows(max_col=_MAX_COLUMNS, values_only=True), 1):
        if any(cell is not None for cell in cells):
            yield number, [_text(cell) for cell in cells]
        elif number > 40 * MAX_ROWS:
            break


def _text(cell: object) -> str:
    if isinstance(cell, date | time | timedelta):
        return str(cell).removesuffix(" 00:00:00")
    if isinstance(cell, str):
        return cell.replace("_x000D_", "")  # How Excel keeps the first half of a pasted line break.
    return "" if cell is None else str(cell).lower() if isinstance(cell, bool) else str(cell)
