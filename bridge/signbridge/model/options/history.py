"""The keys of `history:`."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, WithJsonSchema

from signbridge.model.options.base import Options, parse_number
from signbridge.model.wording import quote

_DAY = 86_400
_SECONDS = {"s": 1, "sec": 1, "min": 60, "h": 3600, "d": _DAY, "day": _DAY, "days": _DAY}
_BYTES = {"kb": 10**3, "mb": 10**6, "gb": 10**9, "kib": 2**10, "mib": 2**20, "gib": 2**30}
_SMALLEST = 10**6


def _amount(given: Any, units: dict[str, int], example: str) -> float:
    """A bare number is refused: 90 would be meant as days, and read as seconds."""
    found = re.fullmatch(r"([0-9]{1,9}(?:[.,][0-9]{1,9})?) *([a-z]+)", str(given).strip().lower())
    if not found or found[2] not in units:
        raise ValueError(f"{quote(given)} needs a number and a unit; write it like {example}")
    return parse_number(found[1]) * units[found[2]]


def _keep(given: Any) -> float:
    if not 1 <= (seconds := _amount(given, _SECONDS, "90d or 12h")) <= 36_500 * _DAY:
        raise ValueError(f"{quote(given)} is outside 1s…36500d; for no history, remove history:")
    return seconds


def _size(given: Any) -> int:
    if not _SMALLEST <= (size := int(_amount(given, _BYTES, "1GB or 500MB"))) <= 2**40:
        raise ValueError(f"{quote(given)} is outside 1MB…1000GB")
    return size


_TEXT = WithJsonSchema({"type": "string"})


class HistoryOptions(Options):
    keep: Annotated[float, BeforeValidator(_keep), _TEXT] = 90.0 * _DAY
    """Older entries are deleted: `90d`, `12h`."""
    max_size: Annotated[int, BeforeValidator(_size), _TEXT] = 10**9
    """The most that the journal takes on the disk: `1GB`, `500MB`."""
