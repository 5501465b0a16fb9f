"""`ESC address body CR`, in both directions."""

import re
from collections.abc import Callable, Iterator

from signbridge.model.errors import BadTelegram, CannotEncode

ESC, CR = b"\x1b", b"\r"
_FIRST_ADDRESS = 0x30
_LONGEST = 700
_FRAME = re.compile(rb"\x1b([\x30-\x70])([^\x1b\r]{0,%d})\r" % _LONGEST)


def encode_frame(address: int, body: bytes) -> bytes:
    if not 0 <= address <= 64 or ESC in body or CR in body:
        raise CannotEncode(f"no frame can carry this to address {address}")
    return ESC + bytes([_FIRST_ADDRESS + address]) + body + CR


def take_frame(buffer: bytearray) -> tuple[int, bytes] | None:
    """Remove the next frame and the garbage before it. Without one, keep only what can still become one."""
    if match := _FRAME.search(buffer):
        found = match[1][0] - _FIRST_ADDRESS, bytes(match[2])
        del buffer[: match.end()]
        return found
    start = buffer.rfind(ESC, max(0, len(buffer) - _LONGEST - 2))
    del buffer[: start if start >= 0 else len(buffer)]
    return None


def take_reply(address: int, shape: re.Pattern[bytes], buffer: bytearray) -> bytes | None:
    """The body of the next frame from this address that has the shape of the reply."""
    while frame := take_frame(buffer):
        if frame[0] == address and shape.fullmatch(frame[1]):
            return frame[1]
    return None


def describe_frames(data: bytes, describe: Callable[[int, bytes], str]) -> list[str]:
    return [describe(*frame) for frame in _whole_frames(data)]


def _whole_frames(data: bytes) -> Iterator[tuple[int, bytes]]:
    position = 0
    while position < len(data) or not position:
        match = _FRAME.match(data, position)
        if not match:
            raise BadTelegram(
                f"no whole frame starts at byte {position + 1}; a frame is 1B, an address, data and 0D"
            )
        yield match[1][0] - _FIRST_ADDRESS, match[2]
        position = match.end()
