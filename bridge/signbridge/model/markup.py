"""Colour and blinking inside a text: `[red]Stop[/] [green blink]Band 2[/]`, with `[[` for a bracket."""

import re
from dataclasses import dataclass

from signbridge.model.style import COLORS, SYNONYMS

_TOKEN = re.compile(r"\[\[|\[(/?)([A-Za-z ]{0,30})\]")


@dataclass(frozen=True, slots=True)
class Span:
    """A run of text. No colour means the field's."""

    text: str
    color: str | None = None
    blink: bool = False


def parse_markup(text: str) -> list[Span]:
    """Split a text at its tags. A bracket that is no tag, as in `[kg]`, stays text."""
    spans: list[Span] = []
    opened = [Span("")]
    position = 0

    def emit(run: str) -> None:
        if run:
            spans.append(Span(run, opened[-1].color, opened[-1].blink))

    for token in _TOKEN.finditer(text):
        emit(text[position : token.start()])
        position = token.end()
        words = [SYNONYMS.get(word, word) for word in (token[2] or "").lower().split()]
        known = all(word in COLORS or word == "blink" for word in words)
        if token[0] == "[[":
            emit("[")
        elif known and token[1] and len(opened) > 1:
            opened.pop()
        elif known and words and not token[1]:
            color = next((word for word in words if word in COLORS), opened[-1].color)
            opened.append(Span("", color, opened[-1].blink or "blink" in words))
        else:
            emit(token[0])
    emit(text[position:])
    return spans


def without_markup(text: str) -> str:
    return "".join(span.text for span in parse_markup(text))


def escape_markup(text: str) -> str:
    """Make a value safe to place inside a text with markup."""
    return text.replace("[", "[[")
