"""Which times a read covers, OPC 10000-11, section 6.5.3.2. Times are microseconds since the epoch."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Protocol, TypeVar

from asyncua import ua

from signbridge.model.history import Gap, Records

SECOND = 1_000_000
_EPOCH, _MICROSECOND = datetime(1970, 1, 1, tzinfo=UTC), timedelta(microseconds=1)
# The range of a DateTime. The first also stands for "not given".
EARLIEST = (datetime(1601, 1, 1, tzinfo=UTC) - _EPOCH) // _MICROSECOND
LATEST = (datetime.max.replace(tzinfo=UTC) - _EPOCH) // _MICROSECOND
_FIRST_FETCH, _LARGEST_FETCH = 16, 2048


class _Timed(Protocol):
    @property
    def time(self) -> float: ...


T = TypeVar("T", bound=_Timed)


def micros(seconds: float) -> int:
    return round(max(EARLIEST, min(seconds * SECOND, LATEST)))


def date_of(time: int) -> datetime:
    return _EPOCH + max(EARLIEST, min(time, LATEST)) * _MICROSECOND


@dataclass(frozen=True, slots=True)
class Span:
    """From `start`, which is included, towards `end`, which is not."""

    start: int
    end: int | None
    backwards: bool
    # With an end, the most entries in one response. Without, how many are still wanted. 0 is no limit.
    count: int
    # The time of the last entry that was passed.
    last: int | None = None

    @property
    def is_timeless(self) -> bool:
        """No time was given, so there is none to find a bounding value for."""
        return self.start == LATEST and self.end is None and self.backwards

    @property
    def step(self) -> int:
        return -1 if self.backwards else 1

    @property
    def whole(self) -> tuple[int, int]:
        """The earliest and the latest time, both included."""
        if self.end is None:
            return (EARLIEST, self.start) if self.backwards else (self.start, LATEST)
        return (self.end + 1, self.start) if self.backwards else (self.start, max(self.end - 1, self.start))

    @property
    def rest(self) -> tuple[int, int]:
        """Like `whole`, but without what was passed. A bounding value may have been before `start`."""
        low, high = self.whole
        if self.last is None:
            return low, high
        return (low, min(self.last, high) - 1) if self.backwards else (max(self.last, low) + 1, high)


def span_of(details: ua.ReadRawModifiedDetails | ua.ReadEventDetails) -> Span:
    """The standard demands two of the start, the end and the count. asyncua's defaults give none."""
    start, end = ((each - _EPOCH) // _MICROSECOND for each in (details.StartTime, details.EndTime))
    count = details.NumValuesPerNode
    if start <= EARLIEST:
        return Span(end if end > EARLIEST else LATEST, None, True, count)
    return Span(start, end, end < start, count) if end > EARLIEST else Span(start, None, False, count)


def fetch_all(
    fetch: Callable[[float, float, int, bool], Sequence[T]], low: int, high: int, backwards: bool
) -> Iterator[tuple[int, T]]:
    """Each record with its time. It fetches few at first, as most reads want few."""
    limit = _FIRST_FETCH
    while low <= high:
        found = fetch(low / SECOND, high / SECOND, limit, backwards)
        yield from ((micros(each.time), each) for each in found)
        if len(found) < limit:
            return
        last, limit = micros(found[-1].time), min(4 * limit, _LARGEST_FETCH)
        low, high = (low, last - 1) if backwards else (last + 1, high)


def lost_times(records: Records, low: int, high: int, now: int) -> list[tuple[int, Gap]]:
    """The gaps between these times, each with its first moment, which may be before `low`.

    Nothing was lost before the journal's first entry, or in the future.
    """
    gaps = ((micros(each.since), each) for each in records.gaps(low / SECOND, high / SECOND))
    return [(since + 1, gap) for since, gap in gaps if EARLIEST < since < now and low <= now]
