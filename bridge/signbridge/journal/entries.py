"""What the loop hands to the journal's thread. Times are whole microseconds since the epoch."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from signbridge.model.alarms import StandingAlarm
from signbridge.model.values import Value

SECOND = 10**6
# Stands for an endless time. SQLite's integers end at twice this.
ENDLESS = 2**62

# A change's flags. The file has them too, so their values stay.
STALE = 1
# Thinning may drop it: only a number has changed, or a text has come up again.
FAST = 2
# A reload has removed the point.
GONE = 4
# The value is a bool, or an integer that SQLite can hold only as a text.
BOOL, BIG = 8, 16


class Series(NamedTuple):
    """The values of one point, or what one element showed."""

    sign: str
    key: str
    shown: bool


# Its values are the digests of the mappings that ran.
MAPPING = Series("", "mapping", False)


# These are plain tuples, as Python's garbage collector passes those over.
# Time, lead, value, writer and flags. For the lead before its time, the change before it may not hold.
Stamped = tuple[int, int, Value | None, str, int]
# Status, cover, style, text and detail, as in `Shown`. For the value of a point, all are empty.
Appearance = tuple[str, str, tuple[tuple[str, Value], ...], str, str]
# It begins with the fields of its `Series`.
Change = tuple[tuple[str, str, bool], Stamped, Appearance]


class Happening(NamedTuple):
    """As `EventRecord`."""

    time: int
    sign: str
    kind: str
    key: str = ""
    value: Value | None = None
    detail: str = ""
    by: str = ""
    comment: str = ""


class ShiftEntry(NamedTuple):
    calendar: str
    name: str
    start: int
    end: int
    # When the calendar told of it. After a start or a reload, that may be long after its start.
    told: int
    # The sign and the key of each counter and timer that this calendar's shifts reset.
    counters: Sequence[tuple[str, str]]


class FinalCount(NamedTuple):
    sign: str
    key: str
    figure: float
    start: int
    end: int


class Opening(NamedTuple):
    """Begins a span: a time without a gap. Its batch has the value of every series."""

    start: int
    standing: Sequence[StandingAlarm]
    # Why the span before it has ended, if that is known only now.
    after: str = ""


@dataclass(slots=True)
class Batch:
    """It is saved whole or not at all."""

    opening: Opening | None = None
    changes: list[Change] = field(default_factory=list)
    happenings: list[Happening] = field(default_factory=list)
    shifts: list[ShiftEntry | FinalCount] = field(default_factory=list)
    # By digest, what packs a mapping's files.
    mappings: dict[str, Callable[[], bytes]] = field(default_factory=dict)
    # All is known up to this time.
    end: int = 0
    # Why the span ends with this batch.
    ended: str = ""


def micros(seconds: float) -> int:
    return round(max(-ENDLESS, min(ENDLESS, seconds * SECOND)))


def seconds_of(time: int) -> float:
    return time / SECOND if abs(time) < ENDLESS - 1 else time * float("inf")
