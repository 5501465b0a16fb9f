"""A picture as a PNG of LED dots. It touches no shared state, so it can run on a thread."""

import math
import struct
import zlib
from functools import cache

from signbridge.model.emulator import Picture

_BOARD = (8, 9, 11)
# By pixel value.
_LIVE = ((30, 32, 36), (60, 255, 110), (255, 56, 44), (255, 190, 30))
_NOT_LIVE = ((24, 24, 24), (84, 84, 84), (84, 84, 84), (84, 84, 84))
# Each colour has this many palette entries, from the board's to its own, for the rim of a dot.
_SHADES = 8
_LABEL, _LABEL_INK = 4 * _SHADES, 4 * _SHADES + 1
_SMALLEST_DOT = 3
_WIDEST = 4096
# The states of a sign that are written across its picture.
_WARNINGS = ("offline", "behind")
_GLYPHS = {
    "B": ("XX.", "X.X", "XX.", "X.X", "XX."),
    "D": ("XX.", "X.X", "X.X", "X.X", "XX."),
    "E": ("XXX", "X..", "XX.", "X..", "XXX"),
    "F": ("XXX", "X..", "XX.", "X..", "X.."),
    "H": ("X.X", "X.X", "XXX", "X.X", "X.X"),
    "I": ("XXX", ".X.", ".X.", ".X.", "XXX"),
    "L": ("X..", "X..", "X..", "X..", "XXX"),
    "N": ("X..X", "XX.X", "X.XX", "X..X", "X..X"),
    "O": ("XXX", "X.X", "X.X", "X.X", "XXX"),
}


def sign_png(picture: Picture, scale: int, state: str) -> bytes:
    """A large sign gets a smaller scale."""
    largest = max(1, _WIDEST // max(picture.width, picture.height))
    return encode_png(picture, min(scale, largest), state if state in _WARNINGS else "")


def encode_png(picture: Picture, scale: int, warning: str = "") -> bytes:
    """`scale` pixels per LED. A warning, "offline" or "behind", turns it grey and is written across it."""
    width, height = picture.width * scale, picture.height * scale
    rows = []
    for start in range(0, len(picture.pixels), picture.width):
        leds = picture.pixels[start : start + picture.width]
        rows += [bytearray().join(map(line.__getitem__, leds)) for line in _dot_lines(scale)]
    if warning:
        _stamp(rows, warning.upper())
    return b"".join(
        (
            b"\x89PNG\r\n\x1a\n",
            _chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 3, 0, 0, 0)),
            _chunk(b"PLTE", _palette(_NOT_LIVE if warning else _LIVE)),
            _chunk(b"IDAT", zlib.compress(b"".join(b"\0" + row for row in rows))),
            _chunk(b"IEND", b""),
        )
    )


def _chunk(kind: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


def _palette(colors: tuple[tuple[int, int, int], ...]) -> bytes:
    shades = bytes(
        round(dark + (lit - dark) * shade / (_SHADES - 1))
        for color in colors
        for shade in range(_SHADES)
        for dark, lit in zip(_BOARD, color, strict=True)
    )
    return shades + bytes((255, 255, 255, 0, 0, 0))


@cache
def _dot_lines(scale: int) -> list[list[bytes]]:
    """For each line of a dot, its palette entries by pixel value."""

    def shade(x: int, y: int) -> int:
        if scale < _SMALLEST_DOT:
            return _SHADES - 1
        distance = math.hypot(x + 0.5 - scale / 2, y + 0.5 - scale / 2)
        return round(min(1.0, max(0.0, scale * 0.42 + 0.5 - distance)) * (_SHADES - 1))

    return [
        [bytes(value * _SHADES + shade(x, y) for x in range(scale)) for value in range(4)]
        for y in range(scale)
    ]


def _stamp(rows: list[bytearray], word: str) -> None:
    lines = ["." + ".".join(_GLYPHS[letter][line] for letter in word) + "." for line in range(5)]
    lines = ["." * len(lines[0]), *lines, "." * len(lines[0])]
    width, height = len(rows[0]), len(rows)
    zoom = max(1, min(width * 2 // 3 // len(lines[0]), height * 2 // 3 // len(lines)))
    left, top = max(0, (width - len(lines[0]) * zoom) // 2), max(0, (height - len(lines) * zoom) // 2)
    for y in range(min(height, len(lines) * zoom)):
        ink = bytes(_LABEL_INK if cell == "X" else _LABEL for cell in lines[y // zoom] for _ in range(zoom))
        rows[top + y][left : left + len(ink)] = ink[: width - left]
