"""Which times the journal knows, and which are gaps."""

import sqlite3
from bisect import bisect_right
from typing import NamedTuple

from signbridge.journal.entries import ENDLESS, SECOND, seconds_of
from signbridge.journal.file import marked_time, read_mark
from signbridge.model.history import Gap

# A running bridge has saved within this time, so its last span counts until now.
_LAG = 12 * SECOND // 10
_ROUNDING = 2000
_DELETED = "older entries were deleted, by keep or max_size"
_NO_STOP = "the bridge ended without a stop, as in a power cut"


class Stretch(NamedTuple):
    """A span, or what a later one has left of it. Both ends are included."""

    since: int
    until: int
    span: int
    ended: str


class Spans:
    def __init__(self, connection: sqlite3.Connection, now: int) -> None:
        rows = connection.execute("SELECT since, until, id, ended FROM spans ORDER BY id").fetchall()
        spans = [Stretch(since, until, span, ended or _NO_STOP) for since, until, span, ended in rows]
        # The time of the last entry.
        self.saved_until = spans[-1].until if spans else 0
        if spans and not rows[-1][3]:
            until = now + _ROUNDING if -_ROUNDING <= now - self.saved_until < _LAG else self.saved_until
            spans[-1] = spans[-1]._replace(until=until, ended="the bridge has saved nothing since then")
        # Alarms and events may be known from before `stretches`.
        self.all: list[Stretch] = []
        for span in spans:
            self._lay_over(span)
        since = marked_time(connection, "values_since")
        self.stretches = [it._replace(since=max(it.since, since)) for it in self.all if it.until >= since]
        self._alarms_since = marked_time(connection, "alarms_since")
        self._before = (
            _DELETED if since else str(read_mark(connection, "before") or "the journal begins later")
        )

    def _lay_over(self, span: Stretch) -> None:
        if not self.all or self.all[-1].until < span.since:
            self.all.append(span)
            return
        before = [
            it._replace(until=min(it.until, span.since - 1)) for it in self.all if it.since < span.since
        ]
        after = [it._replace(since=max(it.since, span.until + 1)) for it in self.all if it.until > span.until]
        self.all = [*before, span, *after]

    def at(self, time: int) -> Stretch | None:
        place = bisect_right(self.stretches, time, key=lambda it: it.since)
        return self.stretches[place - 1] if place and time <= self.stretches[place - 1].until else None

    def within(self, since: int, until: int) -> list[Stretch]:
        """Not cut to these times."""
        return [it for it in self.stretches if it.until >= since and it.since <= until]

    def gaps(self, since: int, until: int) -> list[Gap]:
        ends = [(-ENDLESS, self._before), *((it.until, it.ended) for it in self.stretches)]
        starts = [*(it.since for it in self.stretches), ENDLESS]
        return [
            Gap(seconds_of(end), seconds_of(start), reason)
            for (end, reason), start in zip(ends, starts, strict=True)
            if start - end > 1 and start > since and end < until
        ]

    def is_saved(self, time: int) -> bool:
        """False for the last moments of a running bridge: it may not have saved their changes yet."""
        return not self.saved_until + _ROUNDING < time < self.saved_until + _LAG + _ROUNDING

    def is_whole(self, since: int, until: int) -> bool:
        """Whether the bridge has recorded all of this time, as far as it has passed, and has its alarms."""
        if since < self._alarms_since:
            return False
        place = bisect_right(self.all, since, key=lambda it: it.since)
        return bool(place) and self.all[place - 1].until >= min(until, self.saved_until)
