"""The parameters that several commands have."""

from enum import IntEnum

from signbridge.model.errors import CannotEncode
from signbridge.signs.common.slots import Slot, choice, digits


class Color(IntEnum):
    """Section 3.7.1.3. The first four are also the pixel values of a picture."""

    BLACK = 0
    GREEN = 1
    RED = 2
    YELLOW = 3
    TRANSPARENT = 4

    def __str__(self) -> str:
        return self.name.lower()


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
