"""Makes `keep` and `max_size` hold. Every call blocks."""

import sqlite3
import time
from collections.abc import Callable, Iterator

from signbridge.journal import moving, pruning
from signbridge.journal.entries import ENDLESS, SECOND, micros
from signbridge.journal.file import PAGE, marked_time
from signbridge.journal.thinning import MINUTE, thin_until
from signbridge.model.options.history import HistoryOptions

_HOUR, _DAY = 3600 * SECOND, 86_400 * SECOND
# Fast numbers are thinned at this age, or from the second one on if the file is full.
_THIN_AFTER, _THIN_SOONEST = 7 * _DAY, 10 * MINUTE
# The next batch must not wait for long.
_LONGEST_WORK = 0.15
_MOST_LOG = 64 * 2**20
# Room is made once the file is so full, by this part of the time that it has.
_FULL, _PART = 0.8, 25
# Events and alarms may each take so much of the file before they give way to values.
_SHARE = 0.25


class Upkeep:
    """It works in short steps between the batches. Each step is a transaction that leaves the file sound."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        self._steps: Iterator[None] | None = None
        self._options: HistoryOptions | None = None
        self._most_pages, self._next_round = 0, -ENDLESS
        # The present values alone fill the file.
        self.is_too_small = False

    def has_free_pages(self) -> bool:
        return self._number("PRAGMA freelist_count") > 1000

    def begin_anew(self) -> None:
        """The clock may have been set, so its plans no longer hold."""
        self._steps, self._next_round = None, -ENDLESS

    def work(self, options: HistoryOptions, now: int) -> None:
        if options is not self._options:
            self._follow(options)
        deadline = time.monotonic() + _LONGEST_WORK
        if not self._steps and (now >= self._next_round or self._is_full()):
            self._next_round = now + min(_HOUR, micros(options.keep) // 50)
            self._steps = self._round(options, now)
        elif not self._steps and moving.is_due(self._connection, self._most_pages):
            self._steps = moving.move_recent(self._connection)
        while self._steps and time.monotonic() < deadline:
            with self._connection:
                self._connection.execute("BEGIN IMMEDIATE")
                if next(self._steps, True):
                    self._steps = None

    def _follow(self, options: HistoryOptions) -> None:
        """A part of `max_size` is for the log."""
        log = min(options.max_size // 4, _MOST_LOG)
        self._options, self._most_pages, self._next_round = (
            options,
            (options.max_size - log) // PAGE,
            -ENDLESS,
        )
        self._connection.execute(f"PRAGMA journal_size_limit = {log // 2}")
        self._connection.execute(f"PRAGMA wal_autocheckpoint = {min(log // 4 // PAGE, 1000)}")

    def _round(self, options: HistoryOptions, now: int) -> Iterator[None]:
        connection = self._connection
        yield from moving.move_recent(connection)
        if self._trusts_clock(now):
            horizon = now - micros(options.keep)
            yield from pruning.drop_values(connection, horizon)
            yield from pruning.drop_events(connection, horizon)
            yield from pruning.drop_alarms(connection, horizon)
            pruning.drop_shifts_and_spans(connection, horizon)
            yield from thin_until(connection, now - _THIN_AFTER)
        while self._is_full() and (steps := self._make_room(now)):
            yield from steps
            yield
        self.is_too_small = self._is_full()
        # `max_size` may have been lowered.
        while self._number("PRAGMA page_count") > self._most_pages and self._number("PRAGMA freelist_count"):
            for _ in range(200):
                connection.execute("PRAGMA incremental_vacuum(1)").fetchall()
            yield

    def _trusts_clock(self, now: int) -> bool:
        """A clock that is years ahead for a moment, as at a boot, must not delete all."""
        spans = self._connection.execute("SELECT since, until FROM spans ORDER BY id DESC LIMIT 2").fetchall()
        if not spans or now > spans[0][1] + _DAY:
            return False
        return len(spans) < 2 or spans[0][0] < spans[1][1] + _DAY or now > spans[0][0] + _HOUR

    def _make_room(self, now: int) -> Iterator[None] | None:
        """The steps for one part of the oldest of whatever can best be spared. None if nothing can."""
        connection = self._connection
        values_since = pruning.values_since(connection)
        thinned = max(values_since, marked_time(connection, "thinned_until"))
        if thinned + MINUTE <= now - _THIN_SOONEST:
            return thin_until(connection, min(now - _THIN_SOONEST, _later(thinned, now, MINUTE)))
        has_values = values_since < now - SECOND
        for measure, drop in (
            (pruning.events_size, pruning.drop_events),
            (pruning.alarms_size, pruning.drop_alarms),
        ):
            size, oldest = measure(connection)
            if oldest < now and (size > _SHARE * self._most_pages * PAGE or not has_values):
                # The values go too. Otherwise that time would be no gap, and would pass for a quiet one.
                horizon = _later(oldest, now, SECOND)
                return _one_after_another(connection, horizon, pruning.drop_values, drop)
        return pruning.drop_values(connection, _later(values_since, now, SECOND)) if has_values else None

    def _is_full(self) -> bool:
        used = self._number("PRAGMA page_count") - self._number("PRAGMA freelist_count")
        return used > _FULL * self._most_pages

    def _number(self, query: str) -> int:
        return self._connection.execute(query).fetchone()[0] or 0


def _one_after_another(
    connection: sqlite3.Connection, horizon: int, *drops: Callable[[sqlite3.Connection, int], Iterator[None]]
) -> Iterator[None]:
    for drop in drops:
        yield from drop(connection, horizon)


def _later(oldest: int, now: int, least: int) -> int:
    return min(now, oldest + max(least, (now - oldest) // _PART))
