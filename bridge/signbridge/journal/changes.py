"""Finds the changes of a series. Every call blocks, and belongs in one transaction."""

import json
import sqlite3
from collections.abc import Iterator
from typing import NamedTuple

from signbridge.journal.entries import GONE, STALE, Series, seconds_of
from signbridge.journal.file import CHANGE_COLUMNS, from_stored
from signbridge.journal.spans import Spans, Stretch
from signbridge.model.history import HIDDEN, REFUSED, UNKNOWN, Bucket, Held, Sample, Shown
from signbridge.model.values import Value

_WHERE = "WHERE series = ?1 AND span = ?2 AND time >= ?3 AND time <= ?4"
_ROWS = f"SELECT {CHANGE_COLUMNS} FROM changes {_WHERE} UNION SELECT {CHANGE_COLUMNS} FROM fresh {_WHERE}"
# SQLite compares a text as a number only if all of it is one.
_NUMBER = f"CASE WHEN NOT flags & {STALE} AND CAST(value AS NUMERIC) = value THEN CAST(value AS REAL) END"
_RANGE = " UNION ALL ".join(
    f"SELECT min({_NUMBER}), max({_NUMBER}) FROM {it} {_WHERE}" for it in ("changes", "fresh")
)
_LAST = " UNION ALL ".join(f"SELECT {_NUMBER}, time FROM {it} {_WHERE}" for it in ("changes", "fresh"))


class Row(NamedTuple):
    series: int
    span: int
    time: int
    lead: int
    stored: Value | None
    by: str
    flags: int
    look: int | None
    text: str | None
    detail: str

    @property
    def value(self) -> Value | None:
        return from_stored(self.stored, self.flags)


class Changes:
    """Of one sign, or of one of its keys. It sorts their part of `recent` once, into the table `fresh`."""

    def __init__(
        self, connection: sqlite3.Connection, spans: Spans, sign: str, key: str | None = None
    ) -> None:
        self._execute, self._spans = connection.execute, spans
        own = "FROM series WHERE sign = ?1 AND key = coalesce(?2, key)"
        found = self._execute(f"SELECT key, shown, id {own} ORDER BY key", (sign, key))
        self.series = {Series(sign, key, bool(shown)): number for key, shown, number in found}
        self._execute("DELETE FROM fresh")
        self._execute(
            f"REPLACE INTO fresh SELECT * FROM recent WHERE series IN (SELECT id {own})", (sign, key)
        )

    def rows(
        self, series: Series, span: int, since: int, until: int, limit: int, backwards: bool = False
    ) -> list[Row]:
        query = f"{_ROWS} ORDER BY time {'DESC' if backwards else ''} LIMIT ?5"
        return [Row(*it) for it in self._execute(query, (self.series.get(series), span, since, until, limit))]

    def holding(self, series: Series, stretch: Stretch, time: int) -> tuple[Row, bool] | None:
        """With whether it surely held then."""
        found = self.rows(series, stretch.span, 0, time, 1, backwards=True)
        if not found or found[0].flags & GONE:
            return None
        following = self.rows(series, stretch.span, time + 1, 2 * time, 1)
        is_sure = time < following[0].time - following[0].lead if following else self._spans.is_saved(time)
        return found[0], is_sure

    def held(self, key: str, row: Row, sure: bool) -> Held:
        return Held(key, row.value, seconds_of(row.time), row.by, bool(row.flags & STALE), sure)

    def shown(self, key: str, row: Row, sure: bool) -> Shown:
        look = self._execute("SELECT look FROM looks WHERE id = ?", (row.look,)).fetchone()
        status, cover, style = json.loads(look[0])
        if status == HIDDEN:
            return Shown(
                key, row.text or "", None, {}, seconds_of(row.time), "", "", status, row.detail, sure
            )
        text, sure = (
            str(row.stored) if row.text is None else row.text,
            sure and status not in (UNKNOWN, REFUSED),
        )
        return Shown(
            key, text, row.value, style, seconds_of(row.time), row.by, cover, status, row.detail, sure
        )

    def samples(
        self, series: Series, since: int, until: int, limit: int, backwards: bool
    ) -> Iterator[Sample]:
        """It may give more than `limit`."""
        stretches = self._spans.within(since - 1, until)
        for stretch in reversed(stretches) if backwards else stretches:
            rows = self.rows(
                series, stretch.span, max(since, stretch.since), min(until, stretch.until), limit, backwards
            )
            samples = [_sample(row) for row in rows]
            # The value that holds where older ones were deleted.
            first = self.holding(series, stretch, stretch.since) if since <= stretch.since else None
            if first and first[0].time < stretch.since:
                samples.append(_sample(first[0]._replace(time=stretch.since, lead=0)))
            if stretch.until < until and not self._spans.at(stretch.until + 1):
                samples.append(Sample(seconds_of(stretch.until + 1), None, gap=True))
            yield from sorted(samples, key=lambda it: it.time, reverse=backwards)

    def bucket(self, series: Series, stretches: list[Stretch], since: int, until: int) -> Bucket:
        numbers: list[float | None] = []
        last, number = None, self.series.get(series)
        for it in stretches:
            if it.until >= since and it.since <= until:
                first, end = max(since, it.since), min(until, it.until)
                for pair in self._execute(_RANGE, (number, it.span, first, end)):
                    numbers += pair
                numbers.append(self._number_at(number, it.span, first))
                is_known = until <= it.until or it.until > self._spans.saved_until
                last = self._number_at(number, it.span, end) if is_known else None
        known = [it for it in numbers if it is not None]
        return Bucket(seconds_of(since), min(known, default=None), max(known, default=None), last)

    def _number_at(self, series: int | None, span: int, time: int) -> float | None:
        found = self._execute(f"{_LAST} ORDER BY time DESC LIMIT 1", (series, span, 0, time)).fetchone()
        return found[0] if found else None


def _sample(row: Row) -> Sample:
    return Sample(seconds_of(row.time), row.value, row.by, bool(row.flags & STALE), thinned=row.lead > 0)
