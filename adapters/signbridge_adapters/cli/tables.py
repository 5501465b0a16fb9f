"""The journal's rows as a table in a terminal."""

import sys
from collections.abc import Sequence
from datetime import datetime

from rich.cells import cell_len

from signbridge.model.values import plain
from signbridge_adapters.common.history.rows import DURATIONS, Row
from signbridge_adapters.common.pasting import printable
from signbridge_adapters.common.spreadsheets import plain_time

# In a table they are written as h:mm:ss.
_TITLES = {"seconds": "duration"}
_FLAGS = ("gap", "final")
# One long text must not push all other rows apart.
_WIDEST = 60


def shown(text: str) -> str:
    """On one line, without control characters, and in what the terminal can encode."""
    if text.isascii() and text.isprintable():
        return text
    encoding = sys.stdout.encoding or "utf-8"
    return printable(text, ascii_only=False).encode(encoding, "backslashreplace").decode(encoding)


class TableFormat:
    """A column grows if a later page needs more room."""

    def __init__(self) -> None:
        self._widths: dict[str, int] = {}
        self._numbers: set[str] = set()

    def page(self, columns: Sequence[str], page: list[Row], first: bool, last: bool) -> bytes:
        lines = [{name: _cell(name, row[name]) for name in columns} for row in page]
        if first and page:
            self._numbers = {name for name in columns if name in DURATIONS or type(page[0][name]) is int}
            self._numbers.discard("value")  # It may be of any type.
            lines.insert(0, {name: _TITLES.get(name, name).upper() for name in columns})
        for name in columns if lines else ():
            widest = min(_WIDEST, max(cell_len(line[name]) for line in lines))
            self._widths[name] = max(widest, self._widths.get(name, 0))
        return "".join(self._line(line) for line in lines).encode()

    def _line(self, line: dict[str, str]) -> str:
        cells = []
        for name, text in line.items():
            room = " " * (self._widths[name] - cell_len(text))
            cells.append(room + text if name in self._numbers else text + room)
        return "  ".join(cells).rstrip() + "\n"


def _cell(name: str, value: datetime | float | str | None) -> str:
    if value is None:
        return "-"
    if isinstance(value, datetime):
        return plain_time(value)
    if name == "shift" and not value:
        return "(between)"
    if name in _FLAGS:
        return "yes" if value else "no"
    if name in DURATIONS:
        minutes, seconds = divmod(round(float(value)), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return shown(plain(value))
