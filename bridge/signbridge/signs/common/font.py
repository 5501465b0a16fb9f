"""The emulators' font: 5x7 dots in a cell of 6x8, scaled to any other cell. A real sign has its own."""

import unicodedata
from functools import lru_cache

from signbridge.signs.common.glyphs import ACCENTS, BLOCKS, GLYPHS, LOOKALIKES, MISSING

_WIDTH, _HEIGHT = 6, 8
_CEDILLA, _OGONEK = "\u0327", "\u0328"


@lru_cache(maxsize=4096)
def glyph(char: str, width: int = _WIDTH, height: int = _HEIGHT) -> tuple[bytes, ...]:
    """The rows of a character's cell, with 1 for a lit pixel and 0 for a dark one."""
    if char in BLOCKS:
        lit = BLOCKS[char]
        return tuple(bytes(lit(x, y, width, height) for x in range(width)) for y in range(height))
    dots = _dots(char).ljust(_HEIGHT, b"\0")
    columns, rows = _sources(width, _WIDTH), _sources(height, _HEIGHT)
    return tuple(bytes(dots[y] << 1 >> (_WIDTH - 1 - x) & 1 for x in columns) for y in rows)


def _sources(size: int, native: int) -> list[int]:
    """For each pixel of a cell, the dot that it shows. The last dot is the gap between characters."""
    if size < native:
        return [round(at * (native - 2) / max(1, size - 1)) for at in range(size)]
    if size < native * 1.5:
        # Stretching by so little would only make some strokes fat.
        spare = (size - native) // 2
        return [at - spare if 0 <= at - spare < native else native - 1 for at in range(size)]
    return [at * native // size for at in range(size)]


def _dots(char: str) -> bytes:
    char = LOOKALIKES.get(char, char)
    if char in GLYPHS:
        return bytes.fromhex(GLYPHS[char])
    base, *marks = list(unicodedata.normalize("NFD", char))
    if len(marks) != 1:
        return bytes.fromhex(MISSING)
    letter = _dots("ı" if base in "iі" and marks[0] in ACCENTS else base)
    if marks[0] in (_CEDILLA, _OGONEK):
        return letter + (b"\x04" if marks[0] == _CEDILLA else b"\x02")
    if marks[0] not in ACCENTS:
        return letter
    # An accent takes the top two rows, so a tall letter shrinks to five.
    body = bytes(letter[row] for row in (0, 2, 3, 4, 6)) if any(letter[:2]) else letter[2:]
    return bytes.fromhex(ACCENTS[marks[0]]) + body
