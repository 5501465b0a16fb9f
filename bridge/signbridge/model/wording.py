"""Pieces of error messages."""

import bisect
import difflib
from collections.abc import Iterable

_LONGEST_QUOTE = 40
_MOST_LISTED = 12
_MOST_COMPARED = 100
_NEIGHBOURS = 4


def quote(given: object) -> str:
    """Someone's input, short and escaped, so that it stays text in a log or a result."""
    if isinstance(given, int) and given.bit_length() > 128:
        return "a huge number"
    text = repr(given[: _LONGEST_QUOTE + 1] if isinstance(given, str | bytes) else given)
    return text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "…"


def nearest(given: str, known: Iterable[str]) -> str | None:
    by_lower, word = {name.lower(): name for name in known}, given[:200].lower()
    names = list(by_lower)
    if len(names) > _MOST_COMPARED:
        # Comparing is slow, and a slip leaves either the start or the end of a name intact.
        by_end = _neighbours(word[::-1], [name[::-1] for name in names])
        names = _neighbours(word, names) + [name[::-1] for name in by_end]
    found = difflib.get_close_matches(word, names, n=1, cutoff=0.6)
    return by_lower[found[0]] if found else None


def _neighbours(word: str, names: list[str]) -> list[str]:
    names.sort()
    at = bisect.bisect(names, word)
    return names[max(0, at - _NEIGHBOURS) : at + _NEIGHBOURS]


def suggest(given: str, known: Iterable[str]) -> str:
    """What would have been right: the nearest known name, or else a short list."""
    names = list(dict.fromkeys(known))
    if found := nearest(given, names):
        return f"did you mean '{found}'?"
    if not names:
        return "there is none"
    return "use one of " + ", ".join(names[:_MOST_LISTED]) + (", …" if len(names) > _MOST_LISTED else "")
