"""Data telegrams (section 1.1.1) and the status query (section 1.1.2)."""

import re
from dataclasses import dataclass

from signbridge.model.errors import BadTelegram, CannotEncode

EOT = b"\x04"
ROWS_PER_ADDRESS = 8
PAUSE = 0.2
ERRORS = (
    "no error",
    "ESC after ESC",
    "invalid row address",
    "unexpected ESC",
    "CR is missing",
    "ESC or EOT is missing",
)
_BLINK = 0x80
_BLOCK = re.compile(rb"\x1b([\x21-\x28])([\x21-\x28\xa1-\xa8])([\x20-\xff]*)\r")
_QUERY = re.compile(rb"\x1b([\x21-\x28])\x05S\x04")
_STATUS = re.compile(rb"\x02([\x21-\x28])([\x06\x15])([0-5])\x03\x04")


@dataclass(frozen=True, slots=True)
class Row:
    # 1 is 21h.
    address: int
    # From 1.
    number: int
    text: bytes
    blink: bool = False


@dataclass(frozen=True, slots=True)
class StatusQuery:
    address: int


@dataclass(frozen=True, slots=True)
class StatusReply:
    address: int
    ok: bool
    error: int


class Malformed(BadTelegram):
    def __init__(self, error: int) -> None:
        super().__init__(
            f"{ERRORS[error]}; a telegram is 1B, address, row, text and 0D for each row, then 04"
        )
        self.error = error


def encode_rows(rows: list[Row]) -> bytes:
    blocks = [
        bytes((0x1B, 0x20 + row.address, 0x20 + row.number | (_BLINK if row.blink else 0))) + row.text + b"\r"
        for row in rows
    ]
    if not blocks or not all(map(_BLOCK.fullmatch, blocks)):
        raise CannotEncode("a row has a number from 1 to 8 and only printable characters")
    return b"".join(blocks) + EOT


def encode_query(address: int) -> bytes:
    return bytes((0x1B, 0x20 + address)) + b"\x05S\x04"


def encode_status(address: int, error: int) -> bytes:
    return bytes((2, 0x20 + address, 0x15 if error else 0x06, 0x30 + error, 3, 4))


def decode_telegram(data: bytes) -> list[Row] | StatusQuery | StatusReply:
    """One telegram, with its EOT. Raises `Malformed` with the sign's own code."""
    if query := _QUERY.fullmatch(data):
        return StatusQuery(query[1][0] - 0x20)
    if status := _STATUS.fullmatch(data):
        return StatusReply(status[1][0] - 0x20, status[2] == b"\x06", int(status[3]))
    rows, position = [], 0
    while block := _BLOCK.match(data, position):
        row = block[2][0]
        rows.append(Row(block[1][0] - 0x20, (row & ~_BLINK) - 0x20, block[3], bool(row & _BLINK)))
        position = block.end()
    rest = data[position:]
    if rows and rest == EOT:
        return rows
    if not rest.startswith(b"\x1b"):
        raise Malformed(5)
    if rest.startswith(b"\x1b\x1b"):
        raise Malformed(1)
    if not _BLOCK.match(rest[:3] + b"\r"):
        raise Malformed(2)
    raise Malformed(3 if re.match(rb"...[\x20-\xff]*\x1b", rest, re.DOTALL) else 4)


def take_status(address: int, buffer: bytearray) -> StatusReply | None:
    while found := _STATUS.search(buffer):
        status = decode_telegram(bytes(found[0]))
        del buffer[: found.end()]
        if isinstance(status, StatusReply) and status.address == address:
            return status
    del buffer[:-5]
    return None


def describe(data: bytes) -> list[str]:
    if not data.endswith(EOT):
        raise Malformed(5)
    return [_in_words(decode_telegram(part + EOT)) for part in data[:-1].split(EOT)]


def _in_words(telegram: list[Row] | StatusQuery | StatusReply) -> str:
    if isinstance(telegram, StatusQuery):
        return f"to sign {telegram.address}: status query"
    if isinstance(telegram, StatusReply):
        return f"from sign {telegram.address}: {'ACK' if telegram.ok else 'NAK'}, {ERRORS[telegram.error]}"
    rows = (
        f"row {row.number}{' blinking' if row.blink else ''} {row.text.decode('latin-1')!r}"
        for row in telegram
    )
    return f"to sign {telegram[0].address}: {'; '.join(rows)}"
