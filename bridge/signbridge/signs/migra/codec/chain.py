"""The data of a telegram: a chain of commands, section 3.9."""

import re
from collections.abc import Iterable

from signbridge.signs.common.grammar import Grammar
from signbridge.signs.migra.codec.commands import COMMANDS, Command, OnlineText

SEPARATOR = b"\x1f"
_PIECE = re.compile(rb"\x1b[^\x1b\x1f]*|[^\x1b\x1f]+")

decode_command = Grammar(COMMANDS, "neither a command nor printable text").decode


def encode_chain(commands: Iterable[Command]) -> bytes:
    data = bytearray()
    for command in commands:
        if data and isinstance(command, OnlineText):
            data += SEPARATOR
        data += command.encode()
    return bytes(data)


def chained_size(command: Command) -> int:
    """The most bytes that a command adds to a chain."""
    return len(command.encode()) + (1 if isinstance(command, OnlineText) else 0)


def split_chain(data: bytes) -> list[bytes]:
    """The bytes of each command, valid or not."""
    return _PIECE.findall(data)


def decode_chain(data: bytes) -> list[Command]:
    return [decode_command(piece) for piece in split_chain(data)]
