"""The parameters of telegrams. Each can be written and read, so a telegram's layout is stated once."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from signbridge.model.errors import CannotEncode
from signbridge.model.wording import quote


@dataclass(frozen=True, slots=True)
class Slot:
    """One parameter of a telegram: the bytes that it can have, and how to write and read them."""

    # A regular expression without groups.
    pattern: bytes
    write: Callable[[Any], bytes]
    read: Callable[[bytes], Any]


def digits(count: int, low: int = 0, high: int | None = None) -> Slot:
    """A decimal number with leading zeros."""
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


def characters(allowed: bytes, longest: int, shortest: int = 1) -> Slot:
    """Text in the sign's character set. A byte that could end a frame or start a command is refused."""
    pattern = b"[%s]{%d,%d}" % (allowed, shortest, longest)
    valid = re.compile(pattern).fullmatch

    def write(text: bytes) -> bytes:
        if not valid(text):
            raise CannotEncode(f"{quote(text)} is not {shortest} to {longest} printable characters")
        return text

    return Slot(pattern, write, bytes)


def binary(size: int = 1, high: int | None = None) -> Slot:
    """A number in bytes, the high one first."""
    top = 256**size - 1 if high is None else high

    def write(number: int) -> bytes:
        if not 0 <= number <= top:
            raise CannotEncode(f"{number} is outside 0…{top}")
        return int(number).to_bytes(size, "big")

    return Slot(b".{%d}" % size, write, int.from_bytes)


def optional(slot: Slot, mark: bytes = b"") -> Slot:
    """A parameter that follows the byte `mark`. The value None leaves out both."""
    return Slot(
        b"(?:%s(?:%s))?" % (re.escape(mark), slot.pattern),
        lambda value: b"" if value is None else mark + slot.write(value),
        lambda data: slot.read(data[len(mark) :]) if data else None,
    )
