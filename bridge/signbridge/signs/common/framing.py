"""Finding frames in a stream of bytes, and in a capture."""

import re
from collections.abc import Iterator

from signbridge.model.errors import BadTelegram


def take_match(frame: re.Pattern[bytes], start: bytes, longest: int, buffer: bytearray) -> bytes | None:
    """Remove the next frame and the garbage before it. Without one, keep only what can still become one.

    For protocols in which the `start` byte occurs nowhere else in a frame.
    """
    if match := frame.search(buffer):
        raw = bytes(match[0])
        del buffer[: match.end()]
        return raw
    at = buffer.rfind(start, max(0, len(buffer) - longest + 1))
    del buffer[: at if at >= 0 else len(buffer)]
    return None


def whole_matches(data: bytes, hint: str, *frames: re.Pattern[bytes]) -> Iterator[re.Match[bytes]]:
    """Every byte must belong to a frame. Raises `BadTelegram`, with the hint at what one looks like."""
    position = 0
    while position < len(data) or not position:
        match = next(filter(None, [frame.match(data, position) for frame in frames]), None)
        if not match:
            raise BadTelegram(f"no whole frame starts at byte {position + 1}; {hint}")
        yield match
        position = match.end()
