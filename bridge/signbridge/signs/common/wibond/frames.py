"""`ESC address body CR`, in both directions."""

import re
from collections.abc import Callable

from signbridge.model.errors import CannotEncode
from signbridge.signs.common.framing import take_match, whole_matches

ESC, CR = b"\x1b", b"\r"
_FIRST_ADDRESS = 0x30
_LONGEST = 700
_FRAME = re.compile(rb"\x1b[\x30-\x70][^\x1b\r]{0,%d}\r" % _LONGEST)


def encode_frame(address: int, body: bytes) -> bytes:
    if not 0 <= address <= 64 or ESC in body or CR in body:
        raise CannotEncode(f"no frame can carry this to address {address}")
    return ESC + bytes([_FIRST_ADDRESS + address]) + body + CR


def take_frame(buffer: bytearray) -> tuple[int, bytes] | None:
    """The address and body of the next frame."""
    raw = take_match(_FRAME, ESC, _LONGEST + 3, buffer)
    return _parts(raw) if raw else None


def take_reply(address: int, shape: re.Pattern[bytes], buffer: bytearray) -> bytes | None:
    """The body of the next frame from this address that has the shape of the reply."""
    while frame := take_frame(buffer):
        if frame[0] == address and shape.fullmatch(frame[1]):
            return frame[1]
    return None


def describe_frames(data: bytes, describe: Callable[[int, bytes], str]) -> list[str]:
    matches = whole_matches(data, "a frame is 1B, an address, data and 0D", _FRAME)
    return [describe(*_parts(match[0])) for match in matches]


def _parts(raw: bytes) -> tuple[int, bytes]:
    return raw[1] - _FIRST_ADDRESS, raw[2:-1]
