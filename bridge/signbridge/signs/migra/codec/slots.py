"""The parameters of commands. Each knows its bytes both ways, so a command's layout is written once."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from signbridge.model.errors import CannotEncode
from signbridge.model.wording import quote


class Color(IntEnum):
    """Section 3.7.1.3. The first four are also the pixel values of a picture."""

    BLACK = 0
    GREEN = 1
    RED = 2
    YELLOW = 3
    TRANSPARENT = 4

    def __str__(self) -> str:
        return self.name.lower()


@dataclass(frozen=True, slots=True)
class Slot:
    # A regular expression without groups.
    pattern: bytes
    write: Callable[[Any], bytes]
    read: Callable[[bytes], Any]


def digits(count: int, low: int = 0, high: int | None = None) -> Slot:
    """A decimal number with leading zeros, section 3.7."""
    top = 10**count - 1 if high is None else high

    def write(number: int) -> bytes:
        if not low <= number <= top:
            raise CannotEncode(f"{number} is outside {low}…{top}")
        return b"%0*d" % (count, number)

    return Slot(b"[0-9]{%d}" % count, write, int)


def choice(codes: Mapping[Any, bytes]) -> Slot:
    values = {code: value for value, code in codes.items()}

    def write(value: Any) -> bytes:
        if value not in codes:
            raise CannotEncode(f"{quote(value)} is not possible here")
        return codes[value]

    return Slot(b"|".join(map(re.escape, values)), write, values.__getitem__)


def characters(allowed: bytes, longest: int) -> Slot:
    """Text in the sign's character set. A byte that could end a frame or start a command is refused."""
    pattern = b"[%s]{1,%d}" % (allowed, longest)
    valid = re.compile(pattern).fullmatch

    def write(text: bytes) -> bytes:
        if not valid(text):
            raise CannotEncode(f"{quote(text)} is not 1 to {longest} printable characters")
        return text

    return Slot(pattern, write, bytes)


def _write_signed(number: int) -> bytes:
    if abs(number) > 99_999:
        raise CannotEncode(f"{number} has more than five digits")
    return b"%+06d" % number


def _write_levels(levels: tuple[bool | None, ...]) -> bytes:
    if len(levels) != 16:
        raise CannotEncode(f"{len(levels)} levels were given instead of 16")
    return b"".join(b"N" if level is None else b"%d" % level for level in levels)


def _read_levels(data: bytes) -> tuple[bool | None, ...]:
    return tuple({0x30: False, 0x31: True}.get(byte) for byte in data)


_OPAQUE = {color: b"%d" % color for color in Color if color is not Color.TRANSPARENT}

NUMBER = digits(3)
FLAG = choice({False: b"0", True: b"1"})
SHOW = choice({True: b"+", False: b"-"})
COLOR = choice(_OPAQUE)
BACKGROUND = choice({**_OPAQUE, Color.TRANSPARENT: b"T"})
SIGNED = Slot(b"[+-][0-9]{5}", _write_signed, int)
LEVELS = Slot(rb"[\x20-\xff]{16}", _write_levels, _read_levels)
