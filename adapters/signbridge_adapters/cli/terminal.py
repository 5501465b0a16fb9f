"""Pictures of signs in a terminal, and keys pressed there."""

import asyncio
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import groupby

from rich.text import Text

from signbridge.model.emulator import Picture

_COLORS = ("#1c1c1c", "#3cff6e", "#ff382c", "#ffbe1e")
# The bit of each dot of a Braille character, by row and column.
_DOTS = ((0x01, 0x08), (0x02, 0x10), (0x04, 0x20), (0x40, 0x80))


def draw(picture: Picture, columns: int, compact: bool = False) -> Text:
    """Two LEDs to a character where the terminal is wide enough, else eight."""
    rows = [
        picture.pixels[start : start + picture.width]
        for start in range(0, len(picture.pixels), picture.width)
    ]
    rows += [bytes(picture.width)] * (-len(rows) % 4)
    text = Text(no_wrap=True, overflow="crop")
    blocks = picture.width <= columns and not compact
    for top in range(0, len(rows), 2 if blocks else 4):
        cells = _blocks(rows[top], rows[top + 1]) if blocks else _braille(rows[top : top + 4])
        for style, run in groupby(cells, key=lambda cell: cell[1]):
            text.append("".join(char for char, _ in run), style)
        text.append("\n")
    text.rstrip()
    return text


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


@contextmanager
def keys(on_key: Callable[[str], None]) -> Iterator[None]:
    """Calls back on the loop for each character typed or piped in."""
    loop = asyncio.get_running_loop()

    def read() -> None:
        with suppress(OSError, RuntimeError):
            while data := os.read(0, 64):
                for key in data.decode(errors="ignore").strip():
                    loop.call_soon_threadsafe(on_key, key)

    # A job in the background would be stopped for touching the terminal.
    if sys.platform == "win32" or not os.isatty(0):
        threading.Thread(target=read, daemon=True).start()
        yield
    elif os.tcgetpgrp(0) != os.getpgrp():
        yield
    else:
        import termios
        import tty

        before = termios.tcgetattr(0)
        tty.setcbreak(0)
        threading.Thread(target=read, daemon=True).start()
        try:
            yield
        finally:
            termios.tcsetattr(0, termios.TCSADRAIN, before)
