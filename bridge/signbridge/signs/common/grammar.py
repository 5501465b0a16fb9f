"""Telegrams as frozen dataclasses. A `layout` lists fixed bytes, and one slot for each field."""

import re
from collections.abc import Callable, Sequence
from functools import cache, cached_property
from typing import Any, ClassVar, Generic, TypeVar

from signbridge.model.errors import BadTelegram, CannotEncode
from signbridge.model.wording import quote
from signbridge.signs.common.slots import Slot


class BadParameter(BadTelegram):
    """A well-formed telegram with a number out of range."""


class Telegram:
    """The base of all telegrams. `encode` and `Grammar.decode` both follow its `layout`.

    Users see the names of its class and its fields, in the output of `in_words`.
    """

    __slots__ = ()
    __match_args__: ClassVar[tuple[str, ...]]
    layout: ClassVar[tuple[bytes | Slot, ...]]
    # Shown to users instead of the name of the class.
    title: ClassVar[str] = ""

    def encode(self) -> bytes:
        """Raises `CannotEncode`."""
        kind: type = type(self)
        data, slots = _plan(kind)
        for name, write, after in slots:
            data += write(getattr(self, name)) + after
        return data

    def in_words(self, read_text: Callable[[bytes], str]) -> str:
        """For `signbridge decode` and for error messages: `set clock (time …)`."""
        title = self.title or re.sub("(?<!^)(?=[A-Z])", " ", type(self).__name__).lower()
        values = {name.replace("_", " "): getattr(self, name) for name in self.__match_args__}
        words = [
            f"{name} {read_text(value)!r}" if isinstance(value, bytes) else f"{name} {value}"
            for name, value in values.items()
            if value is not None
        ]
        return f"{title} ({', '.join(words)})" if words else title


@cache
def _plan(kind: type[Telegram]) -> tuple[bytes, list[tuple[str, Callable[[Any], bytes], bytes]]]:
    """The fixed bytes at the start, then each field with its writer and the fixed bytes after it."""
    fixed, writers = [b""], []
    for part in kind.layout:
        if isinstance(part, Slot):
            writers.append(part.write)
            fixed.append(b"")
        else:
            fixed[-1] += part
    return fixed[0], list(zip(kind.__match_args__, writers, fixed[1:], strict=True))


TelegramT = TypeVar("TelegramT", bound=Telegram)


class Grammar(Generic[TelegramT]):
    """Decodes bytes into the first kind of telegram whose layout they match."""

    def __init__(
        self, kinds: Sequence[type[TelegramT]], otherwise: str = "no telegram of this protocol"
    ) -> None:
        self._kinds, self._otherwise = kinds, otherwise

    @cached_property
    def _patterns(self) -> list[tuple[type[TelegramT], re.Pattern[bytes], list[Slot]]]:
        def pattern(part: bytes | Slot) -> bytes:
            return b"(%s)" % part.pattern if isinstance(part, Slot) else re.escape(part)

        return [
            (
                kind,
                re.compile(b"".join(map(pattern, kind.layout)), re.DOTALL),
                [part for part in kind.layout if isinstance(part, Slot)],
            )
            for kind in self._kinds
        ]

    def decode(self, data: bytes) -> TelegramT:
        """Raises `BadTelegram`."""
        for kind, pattern, slots in self._patterns:
            if match := pattern.fullmatch(data):
                try:
                    telegram = kind(
                        *(slot.read(found) for slot, found in zip(slots, match.groups(), strict=True))
                    )
                    telegram.encode()
                except (CannotEncode, ValueError) as error:
                    raise BadParameter(f"in {quote(data)}, {error}") from None
                return telegram
        raise BadTelegram(f"{quote(data)} is {self._otherwise}")
