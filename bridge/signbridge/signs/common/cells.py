"""A text as a sign shows it: one cell for each character."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from signbridge.model.markup import Span


class Cell(NamedTuple):
    char: str
    # From markup, or else the field's. None where the field has no colour.
    color: str | None = None
    blink: bool = False


TextLine = tuple[Cell, ...]

_cell = lru_cache(maxsize=4096)(Cell)


def cells(text: str, color: str | None = None, blink: bool = False) -> TextLine:
    return tuple([_cell(char, color, blink) for char in text])


def text_of(line: Iterable[Cell]) -> str:
    return "".join(map(itemgetter(0), line))


def runs(line: Iterable[Cell]) -> list[Span]:
    """Neighbouring cells of one style, joined."""
    return [Span(text_of(run), *style) for style, run in groupby(line, itemgetter(1, 2))]


def readable_text(lines: Iterable[str]) -> str:
    """Joins lines without their padding: the form of `Delivery.shown` and `Emulator.read`."""
    return "\n".join(filter(None, [line.strip(" ") for line in lines]))
