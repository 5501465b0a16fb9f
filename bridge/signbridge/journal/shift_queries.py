"""Alarms and counters by shift. Every call blocks, and belongs in one transaction."""

import sqlite3
from collections.abc import Iterator
from itertools import groupby

from signbridge.journal.alarm_queries import AlarmQueries, added_up
from signbridge.journal.changes import Changes
from signbridge.journal.entries import ENDLESS, Series, micros, seconds_of
from signbridge.journal.spans import Spans
from signbridge.model.history import Period, ShiftCount, ShiftFigures, ShiftRecord


def _shifts(
    connection: sqlite3.Connection, spans: Spans, period: Period
) -> dict[tuple[str, int], ShiftRecord]:
    query = "SELECT calendar, name, since, until FROM shifts WHERE until > ? AND since < ? ORDER BY 1, 3"
    return {
        (calendar, since): ShiftRecord(
            calendar, name, seconds_of(since), seconds_of(until), not spans.is_whole(since, until)
        )
        for calendar, name, since, until in connection.execute(
            query, (micros(period.since), micros(period.until))
        )
    }


def alarms_by_shift(connection: sqlite3.Connection, spans: Spans, period: Period) -> Iterator[ShiftFigures]:
    alarms = AlarmQueries(connection, period, spans.saved_until)
    for calendar, shifts in groupby(_shifts(connection, spans, period).values(), lambda it: it.calendar):
        between, since = [], -ENDLESS
        for shift in shifts:
            between.append(alarms.figures(since, micros(shift.start)))
            since = micros(shift.end)
            yield ShiftFigures(shift, alarms.figures(micros(shift.start), since))
        if (rest := added_up([*between, alarms.figures(since, ENDLESS)])).alarms:
            yield ShiftFigures(ShiftRecord(calendar, "", period.since, period.until, False), rest)


def shift_counts(connection: sqlite3.Connection, spans: Spans, period: Period) -> list[ShiftCount]:
    shifts, counts = _shifts(connection, spans, period), []
    first = min((since for _, since in shifts), default=ENDLESS)
    query = "SELECT calendar, since, sign, key, figure FROM counts WHERE since >= ? ORDER BY since, sign, key"
    unfinished: dict[str, Changes] = {}
    for calendar, since, sign, key, figure in connection.execute(query, (first,)).fetchall():
        shift = shifts.get((calendar, since))
        if shift and (sign in period.signs or not period.signs):
            if not (final := figure is not None):
                # The table `fresh` holds one sign at a time.
                unfinished = {sign: unfinished.get(sign) or Changes(connection, spans, sign)}
                figure = _last_known(unfinished[sign], spans, Series(sign, key, False), shift)
            counts.append(ShiftCount(shift, sign, key.rpartition("/")[2], figure, final))
    return counts


def _last_known(changes: Changes, spans: Spans, series: Series, shift: ShiftRecord) -> float | None:
    since, until = micros(shift.start), micros(shift.end) - 1
    for stretch in spans.within(since, until)[-1:]:
        found = changes.holding(series, stretch, min(until, stretch.until))
        if found and isinstance(value := found[0].value, int | float):
            return value
    return None
