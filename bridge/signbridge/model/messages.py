"""A message table, as it was read from its file."""

from collections.abc import Mapping
from dataclasses import dataclass, field

MAX_MESSAGES = 10_000
MAX_MESSAGE_NUMBER = 2**31 - 1
# In the column `output`: the action, unless the sign has an output of this name.
GONG = "gong"


@dataclass(frozen=True, slots=True)
class Message:
    number: int
    # A template. Empty for a spare row, which shows like an unknown number.
    text: str = ""
    priority: int = 0
    # None leaves it to the field.
    color: str | None = None
    blink: bool | None = None
    # Names of the sign's outputs, or `GONG`.
    outputs: tuple[str, ...] = ()
    # None leaves it to the table's `latch`.
    latch: bool | None = None
    row: int = field(default=0, compare=False)

    def template(self, unknown: str) -> str:
        """Its text, or else `unknown`, with its number filled in."""
        return (self.text or unknown).replace("{number}", str(self.number))


@dataclass(frozen=True, slots=True, weakref_slot=True)
class MessageTable:
    # As faults name it.
    file: str
    messages: Mapping[int, Message] = field(compare=False)
    # Of the file and the sheet's name. A reload compares this for each sign, instead of all messages.
    digest: bytes = b""

    def origin(self, message: Message) -> str:
        return f"{self.file}:{message.row}"
