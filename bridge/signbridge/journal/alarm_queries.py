"""Lists and adds up alarms. Every call blocks, and belongs in one transaction."""

import json
import sqlite3
from collections.abc import Iterable
from typing import Any

from signbridge.journal.entries import SECOND, micros, seconds_of
from signbridge.model.history import AlarmFigures, AlarmRecord, MessageFigures, Period

_RECORD = "sign, table_name, number, text, raised, acknowledged, by, comment, released, gap"
_WAITED = "max(0, coalesce(acknowledged, released, :last) - raised - unseen_wait)"
_STOOD = "max(0, coalesce(released, :last) - raised - unseen)"
_FIGURES = f"count(*), count(acknowledged), total({_WAITED}), max({_WAITED}), total({_STOOD}), max({_STOOD})"
_KEY = "sign, table_name, number, raised"
_BY_TIME = "alarms INDEXED BY alarms_by_time"
_IN_PERIOD = "WHERE raised >= :since AND raised < :until"
# A shorter period is found by its time, and a longer one by going through all, which needs no sorting.
_FEW = 50_000


class AlarmQueries:
    def __init__(self, connection: sqlite3.Connection, period: Period, saved_until: int) -> None:
        self._execute = connection.execute
        self.since, self.until = micros(period.since), micros(period.until)
        self._given = {"since": self.since, "until": self.until, "last": saved_until}
        self._signs = json.dumps(list(period.signs))
        self._where = _IN_PERIOD
        if period.signs:
            self._where += " AND +sign IN (SELECT value FROM json_each(:signs))"

    def records(self, limit: int) -> list[AlarmRecord]:
        # The index alone finds them, so that the table is not read for other signs' alarms.
        found = f"SELECT {_KEY} FROM {_BY_TIME} {self._where} ORDER BY raised LIMIT :limit"
        query = f"SELECT {_RECORD} FROM ({found}) CROSS JOIN alarms USING ({_KEY}) ORDER BY raised"
        return [_record(row) for row in self._ask(query, limit=limit)]

    def by_message(self) -> list[MessageFigures]:
        count = f"SELECT count(*) FROM (SELECT 1 FROM alarms {_IN_PERIOD} LIMIT {_FEW})"
        where = (
            self._where
            if self._ask(count).fetchone()[0] < _FEW
            else self._where.replace(" raised", " +raised")
        )
        text = "SELECT text FROM alarms WHERE (sign, table_name, number, raised) = (s, t, n, latest)"
        sums = f"SELECT sign s, table_name t, number n, max(raised) latest, {_FIGURES} FROM alarms {where}"
        rows = self._ask(f"SELECT ({text}), * FROM ({sums} GROUP BY sign, table_name, number)")
        found = [MessageFigures(row[1], row[2], row[3], row[0], _figures(row[5:])) for row in rows]
        return sorted(found, key=lambda it: -it.figures.seconds)

    def figures(self, since: int, until: int) -> AlarmFigures:
        """Of the alarms of the period that were raised between these times."""
        query = f"SELECT {_FIGURES} FROM {_BY_TIME} {self._where}"
        return _figures(
            self._ask(query, since=max(since, self.since), until=min(until, self.until)).fetchone()
        )

    def _ask(self, query: str, **more: int) -> sqlite3.Cursor:
        return self._execute(query, {**self._given, "signs": self._signs, **more})


def standing_at(connection: sqlite3.Connection, sign: str, time: int) -> list[AlarmRecord]:
    query = f"SELECT {_RECORD} FROM alarms WHERE sign = ?1 AND +raised <= ?2 AND coalesce(released > ?2, 1)"
    return sorted(map(_record, connection.execute(query, (sign, time))), key=lambda it: it.raised)


def added_up(parts: Iterable[AlarmFigures]) -> AlarmFigures:
    alarms, acknowledged, waited, longest_wait, seconds, longest = zip(*parts, strict=True)
    return AlarmFigures(
        sum(alarms), sum(acknowledged), sum(waited), max(longest_wait), sum(seconds), max(longest)
    )


def _record(row: tuple[Any, ...]) -> AlarmRecord:
    sign, table, number, text, raised, acknowledged, by, comment, released, gap = row
    acknowledged, released = (None if it is None else seconds_of(it) for it in (acknowledged, released))
    return AlarmRecord(
        sign, table, number, text, seconds_of(raised), acknowledged, by, comment, released, bool(gap)
    )


def _figures(row: tuple[Any, ...]) -> AlarmFigures:
    return AlarmFigures(row[0], row[1], *((it or 0) / SECOND for it in row[2:]))
