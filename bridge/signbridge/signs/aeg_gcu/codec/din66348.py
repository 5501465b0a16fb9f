"""The link layer `din66348`. Experimental: reconstructed from public descriptions of its part 2."""

import re
from dataclasses import dataclass
from functools import reduce
from operator import xor

from signbridge.model.errors import BadTelegram
from signbridge.signs.common.framing import whole_matches

GOOD, BAD, END = b"\x10\x31", b"\x15", b"\x04"
SELECT, POLL = 0x40, 0x60
_BLOCK_LENGTH = 128
_TOKEN = re.compile(
    rb"(?P<station>[\x40-\x7f])(?P<word>\x05|\x10\x30|\x15)"
    rb"|\x02(?P<digits>(?:[0-9A-F]{2}){0,64})(?P<end>[\x03\x17])(?P<check>.)"
    rb"|\x10\x31|\x15|\x04",
    re.DOTALL,
)
_UNFINISHED = re.compile(rb"(?:[\x40-\x7f]\x10?|\x10|\x02[0-9A-F]{0,128}[\x03\x17]?)\Z")
CALL, READY = b"\x05", b"\x10\x30"


@dataclass(frozen=True, slots=True)
class Token:
    # A control word, or empty for a block.
    word: bytes
    # The address byte before the word, with `SELECT` or `POLL` in it.
    station: int | None = None
    data: bytes = b""
    last: bool = True
    damaged: bool = False


def addressed(station: int, word: bytes) -> bytes:
    return bytes([station]) + word


def encode_blocks(payload: bytes) -> list[bytes]:
    """Section 2.1 sends each nibble as a byte. We assume ASCII hex digits, the high one first."""
    digits = payload.hex().upper().encode()
    starts = range(0, len(digits), _BLOCK_LENGTH)
    bodies = [digits[at : at + _BLOCK_LENGTH] + (b"\x03" if at == starts[-1] else b"\x17") for at in starts]
    return [b"\x02" + body + bytes([reduce(xor, body)]) for body in bodies]


def _token(found: re.Match[bytes]) -> Token:
    if found["digits"] is None:
        return Token(bytes(found["word"] or found[0]), found["station"][0] if found["station"] else None)
    damaged = reduce(xor, found["digits"] + found["end"]) != found["check"][0]
    return Token(b"", None, bytes.fromhex(found["digits"].decode()), found["end"] == b"\x03", damaged)


def take_token(buffer: bytearray) -> Token | None:
    if found := _TOKEN.search(buffer):
        token = _token(found)
        del buffer[: found.end()]
        return token
    rest = _UNFINISHED.search(buffer, max(0, len(buffer) - _BLOCK_LENGTH - 2))
    del buffer[: rest.start() if rest else len(buffer)]
    return None


def split(data: bytes) -> list[Token]:
    """Captured bytes of both directions. Raises `BadTelegram`."""
    tokens = list(map(_token, whole_matches(data, "one is a control word or a block", _TOKEN)))
    if any(token.damaged for token in tokens):
        raise BadTelegram("a block's check character is wrong")
    return tokens
