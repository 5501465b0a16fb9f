"""A sign's picture in a terminal."""

from collections.abc import Iterator
from itertools import groupby

from rich.text import Text

from signbridge.model.emulator import Picture

_COLORS = ("#1c1c1c", "#3cff6e", "#ff382c", "#ffbe1e")
# The bit of each dot of a Braille character, by row and column.
_DOTS = ((0x01, 0x08), (0x02, 0x10), (0x04, 0x20), (0x40, 0x80))


def draw(picture: Picture, compact: bool) -> list[Text]:
    """Its lines, with two LEDs to a character, or eight if `compact`."""
    rows = [
        picture.pixels[start : start + picture.width]
        for start in range(0, len(picture.pixels), picture.width)
    ]
    step = 4 if compact else 2
    rows += [bytes(picture.width)] * (-len(rows) % step)
    lines = []
    for top in range(0, len(rows), step):
        cells = _braille(rows[top : top + 4]) if compact else _blocks(rows[top], rows[top + 1])
        runs = groupby(cells, key=lambda cell: cell[1])
        lines.append(Text.assemble(*(("".join(char for char, _ in run), style) for style, run in runs)))
    return lines


def _blocks(upper: bytes, lower: bytes) -> Iterator[tuple[str, str]]:
    for above, below in zip(upper, lower, strict=True):
        yield " ▀▄█"[bool(above) + 2 * bool(below)], f"{_COLORS[above or below]} on {_COLORS[0]}"


def _braille(rows: list[bytes]) -> Iterator[tuple[str, str]]:
    for left in range(0, len(rows[0]), 2):
        lit = [
            (_DOTS[y][x], pixel)
            for y, row in enumerate(rows)
            for x, pixel in enumerate(row[left : left + 2])
            if pixel
        ]
        yield chr(0x2800 + sum(bit for bit, _ in lit)), f"{_COLORS[lit[0][1] if lit else 0]} on {_COLORS[0]}"
