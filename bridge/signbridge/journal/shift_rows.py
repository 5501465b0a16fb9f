"""Keeps one row for each shift, and one for each of its counters. Every call blocks."""

import sqlite3
from collections.abc import Iterable

from signbridge.journal.entries import FinalCount, ShiftEntry

_OTHERS = "calendar = :calendar AND since != :start AND since <= :told AND until > :start"
_RUNNING = f"{_OTHERS} AND until > :told"
_REPLACED = f"FROM shifts WHERE {_RUNNING} AND since > :start AND :end > :told"


def follow(connection: sqlite3.Connection, entries: Iterable[ShiftEntry | FinalCount]) -> None:
    for entry in entries:
        if isinstance(entry, ShiftEntry):
            _add_shift(connection, entry)
        else:
            _add_count(connection, entry)


def _add_shift(connection: sqlite3.Connection, shift: ShiftEntry) -> None:
    """A reload may have moved the shifts. One that is over stays, and one that runs gives way."""
    execute, given = connection.execute, shift._asdict()
    over = execute(f"SELECT max(until) FROM shifts WHERE {_OTHERS} AND until <= :told", given).fetchone()[0]
    start = given["start"] = over or shift.start
    execute(f"DELETE FROM counts WHERE calendar = :calendar AND since IN (SELECT since {_REPLACED})", given)
    execute(f"DELETE {_REPLACED}", given)
    cut = "CASE WHEN since < :start THEN :start ELSE :told END"
    execute(f"UPDATE shifts SET until = {cut} WHERE {_RUNNING}", given)
    if start < shift.end:
        execute("REPLACE INTO shifts VALUES (:calendar, :start, :end, :name)", given)
        connection.executemany(
            "INSERT OR IGNORE INTO counts VALUES (?, ?, ?, ?, NULL)",
            [(*counter, start, shift.calendar) for counter in shift.counters],
        )


def _add_count(connection: sqlite3.Connection, count: FinalCount) -> None:
    """It belongs to the shift that ended in its period."""
    figure = count.figure if abs(count.figure) < 2**63 else float(count.figure)
    connection.execute(
        "UPDATE counts SET figure = :figure WHERE sign = :sign AND key = :key AND (since, calendar) IN"
        " (SELECT max(since), calendar FROM shifts WHERE until > :start AND until <= :end GROUP BY calendar)",
        {**count._asdict(), "figure": figure},
    )
