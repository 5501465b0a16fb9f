"""The journal's rows as a table in a terminal."""

import sys
from collections.abc import Callable, Sequence

from rich.cells import cell_len

from signbridge.model.values import Value, plain
from signbridge_adapters.common.history.rows import DURATIONS, Row
from signbridge_adapters.common.pasting import printable
from signbridge_adapters.common.spreadsheets import IsoTime

# In a table they are written as h:mm:ss.
_TITLES = {"seconds": "duration"}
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
        if not page:
            return b""
        if first:
            self._numbers = {name for name in columns if name in DURATIONS or type(page[0][name]) is int}
            self._numbers.discard("value")  # It may be of any type.
        lines = zip(*(self._column(name, page, first) for name in columns), strict=True)
        return "".join(["  ".join(line).rstrip() + "\n" for line in lines]).encode()

    def _column(self, name: str, page: list[Row], with_title: bool) -> list[str]:
        write = _duration if name in DURATIONS else _WRITERS.get(name, _value)
        cells = [_TITLES.get(name, name).upper()] if with_title else []
        cells += ["-" if (value := row[name]) is None else write(value) for row in page]
        lengths = [len(cell) if cell.isascii() else cell_len(cell) for cell in cells]
        width = self._widths[name] = max(min(_WIDEST, max(lengths)), self._widths.get(name, 0))
        if name in self._numbers:
            return [" " * (width - length) + cell for cell, length in zip(cells, lengths, strict=True)]
        return [cell + " " * (width - length) for cell, length in zip(cells, lengths, strict=True)]


def _value(value: Value) -> str:
    if isinstance(value, str):
        return value.plain() if isinstance(value, IsoTime) else shown(value)
    return plain(value)


def _duration(value: Value) -> str:
    minutes, seconds = divmod(round(float(value)), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def _flag(value: Value) -> str:
    return "yes" if value else "no"


_WRITERS: dict[str, Callable[[Value], str]] = {
    "shift": lambda name: _value(name or "(between)"),
    "gap": _flag,
    "final": _flag,
}
