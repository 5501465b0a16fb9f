"""Pieces of error messages."""

import difflib
from collections.abc import Iterable

_LONGEST_QUOTE = 40
_MOST_LISTED = 12


def quote(given: object) -> str:
    """Someone's input, short and escaped, so that it stays text in a log or a result."""
    if isinstance(given, int) and given.bit_length() > 128:
        return "a huge number"
    text = repr(given[: _LONGEST_QUOTE + 1] if isinstance(given, str | bytes) else given)
    return text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "…"


def suggest(given: str, known: Iterable[str]) -> str:
    """What would have been right: the nearest known name, or else a short list."""
    by_lower = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(given[:200].lower(), by_lower, n=1, cutoff=0.6)
    if nearest:
        return f"did you mean '{by_lower[nearest[0]]}'?"
    names = list(by_lower.values())
    if not names:
        return "there is none"
    return "use one of " + ", ".join(names[:_MOST_LISTED]) + (", …" if len(names) > _MOST_LISTED else "")
