"""The data of a telegram: a chain of commands, section 3.9."""

import re
from collections.abc import Iterable
from functools import cache

from signbridge.model.errors import BadTelegram, CannotEncode
from signbridge.model.wording import quote
from signbridge.signs.migra.codec.commands import COMMANDS, Command, OnlineText
from signbridge.signs.migra.codec.slots import Slot

SEPARATOR = b"\x1f"
_PIECE = re.compile(rb"\x1b[^\x1b\x1f]*|[^\x1b\x1f]+")


class BadParameter(BadTelegram):
    """A well-formed command with a number out of range. The sign has a code of its own for this."""


def encode_command(command: Command) -> bytes:
    names = iter(command.__match_args__)  # type: ignore[attr-defined]
    return b"".join(
        [part.write(getattr(command, next(names))) if isinstance(part, Slot) else part for part in command.layout]
    )


def encode_chain(commands: Iterable[Command]) -> bytes:
    data = bytearray()
    for command in commands:
        if data and isinstance(command, OnlineText):
            data += SEPARATOR
        data += encode_command(command)
    return bytes(data)


def chained_size(command: Command) -> int:
    """The most bytes that a command adds to a chain."""
    return len(encode_command(command)) + isinstance(command, OnlineText)


def split_chain(data: bytes) -> list[bytes]:
    """The bytes of each command, valid or not."""
    return _PIECE.findall(data)


def decode_command(piece: bytes) -> Command:
    for kind, pattern, slots in _grammar():
        if match := pattern.fullmatch(piece):
            command = kind(*(slot.read(found) for slot, found in zip(slots, match.groups(), strict=True)))
            try:
                encode_command(command)
            except CannotEncode as error:
                raise BadParameter(f"in {quote(piece)}, {error}") from None
            return command
    raise BadTelegram(f"{quote(piece)} is neither a command nor printable text")


def decode_chain(data: bytes) -> list[Command]:
    return [decode_command(piece) for piece in split_chain(data)]


@cache
def _grammar() -> list[tuple[type[Command], re.Pattern[bytes], list[Slot]]]:
    def pattern(part: bytes | Slot) -> bytes:
        return b"(%s)" % part.pattern if isinstance(part, Slot) else re.escape(part)

    return [
        (
            kind,
            re.compile(b"".join(map(pattern, kind.layout))),
            [part for part in kind.layout if isinstance(part, Slot)],
        )
        for kind in COMMANDS
    ]
