"""The texts that the mapping keeps in a sign's non-volatile memory."""

import math
from collections.abc import Mapping
from dataclasses import replace

from signbridge.model.driver import SignView, Wanted
from signbridge.model.markup import Span, escape_markup, parse_markup
from signbridge.model.options.base import Text
from signbridge.model.style import NO_STORED_TEXT, STORED_TEXT
from signbridge.signs.common import keys
from signbridge.signs.common.cells import TextLine, cells
from signbridge.signs.common.charset import Charset

_RETRY_AFTER = 30.0


class StoredText(keys.ColorKey):
    text: Text
    font: int = 2
    markup: bool = False

    @property
    def spans(self) -> list[Span]:
        return parse_markup(self.text) if self.markup else [Span(self.text)]

    def line(self, charset: Charset) -> TextLine:
        pieces = (
            cells(charset.fold(it.text).replace("\n", " "), it.color or self.color) for it in self.spans
        )
        return tuple(cell for piece in pieces for cell in piece)

    def as_written(self, wanted: Wanted, markup: bool) -> Wanted:
        """This text as if it had been written to the field. `markup` says whether that reads markup."""
        text = "".join(span.text for span in self.spans)
        if markup:
            text = self.text if self.markup else escape_markup(text)
        return replace(
            wanted, value=text, style={**wanted.style, "color": self.color, STORED_TEXT: NO_STORED_TEXT}
        )


class TextMemory:
    """Which stored texts the sign still lacks. What was sent is remembered across restarts of the bridge."""

    def __init__(self, texts: Mapping[int, StoredText], view: SignView) -> None:
        self._texts, self._view = texts, view
        self._retry_at = -math.inf
        self.missing = [
            number for number in texts if view.recall(f"text/{number}") != self._fingerprint(number)
        ]

    @property
    def due_at(self) -> float:
        return self._retry_at if self.missing else math.inf

    def mark_stored(self, number: int) -> None:
        self.missing.remove(number)
        self._view.note(f"text/{number}", self._fingerprint(number))

    def retry_later(self, number: int) -> None:
        """Moves a text to the end of the list, so that one which the sign refuses holds up no other."""
        self.missing.sort(key=lambda other: other == number)
        self._retry_at = self._view.now() + _RETRY_AFTER

    def mark_lost(self, *numbers: int) -> None:
        for number in numbers:
            if number in self._texts and number not in self.missing:
                self._view.note(f"text/{number}", "")
                self.missing.append(number)

    def _fingerprint(self, number: int) -> str:
        stored = self._texts[number]
        return f"{stored.font} {stored.color} {stored.markup} {stored.text}"
