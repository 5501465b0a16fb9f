"""Deletes what is older than a horizon. Every call blocks, and the generators yield after each small step."""

import sqlite3
from collections.abc import Iterator

from signbridge.journal.entries import ENDLESS, MAPPING
from signbridge.journal.file import advance_mark, marked_time

_ROWS_AT_ONCE = 5000
# What a row takes beside its texts, with its indexes.
_EVENT_BYTES, _ALARM_BYTES = 70, 130


def series_ids(connection: sqlite3.Connection) -> list[int]:
    return [number for (number,) in connection.execute("SELECT id FROM series")]


def values_since(connection: sqlite3.Connection) -> int:
    mark = marked_time(connection, "values_since")
    first = connection.execute("SELECT min(since) FROM spans WHERE until >= ?", (mark,)).fetchone()[0]
    return max(mark, first or ENDLESS)


def spare_from(connection: sqlite3.Connection, start: int) -> None:
    """A span begins. What was deleted or thinned while the clock was ahead says nothing of it."""
    if (deleted := marked_time(connection, "values_since")) > start:
        connection.execute("UPDATE spans SET since = min(until, max(since, ?))", (deleted,))
    connection.execute("UPDATE marks SET value = min(value, ?) WHERE typeof(value) = 'integer'", (start,))


def drop_values(connection: sqlite3.Connection, horizon: int) -> Iterator[None]:
    """Each series keeps the change that holds at the horizon."""
    done = marked_time(connection, "values_dropped")
    spans = connection.execute("SELECT id, until FROM spans WHERE until >= ? AND since < ?", (done, horizon))
    if not (touched := spans.fetchall()):
        return
    # First, so that no reader takes the half-deleted time for a quiet one.
    advance_mark(connection, "values_since", horizon)
    for span, until in touched:
        for count, series in enumerate(series_ids(connection)):
            old = f"FROM changes WHERE series = {series} AND span = {span} AND time"
            holding = connection.execute(f"SELECT max(time) {old} <= {horizon}").fetchone()[0]
            if holding is not None:
                yield from _delete(connection, old, "time", ENDLESS if until < horizon else holding)
            if count % 200 == 0:
                yield
    advance_mark(connection, "values_dropped", horizon)
    connection.execute(
        "WITH own AS (SELECT id FROM series WHERE sign = ? AND key = ?)"
        " DELETE FROM mappings WHERE digest NOT IN"
        " (SELECT value FROM changes WHERE series IN own UNION SELECT value FROM recent WHERE series IN own)",
        MAPPING[:2],
    )


def drop_events(connection: sqlite3.Connection, horizon: int) -> Iterator[None]:
    return _delete(connection, "FROM events WHERE time", "time", horizon)


def drop_alarms(connection: sqlite3.Connection, horizon: int) -> Iterator[None]:
    """One that still stood at the horizon stays."""
    if connection.execute("SELECT 1 FROM alarms WHERE raised < ?1 AND released < ?1", (horizon,)).fetchone():
        advance_mark(connection, "alarms_since", horizon)
    return _delete(connection, f"FROM alarms WHERE released < {horizon} AND raised", "raised", horizon)


def drop_shifts_and_spans(connection: sqlite3.Connection, horizon: int) -> None:
    """After `drop_values`. The last span stays, as the next one needs to know its end."""
    connection.execute(
        "DELETE FROM counts WHERE (calendar, since) IN (SELECT calendar, since FROM shifts WHERE until < ?)",
        (horizon,),
    )
    connection.execute("DELETE FROM shifts WHERE until < ?", (horizon,))
    connection.execute("DELETE FROM spans WHERE until < ? AND id < (SELECT max(id) FROM spans)", (horizon,))


def events_size(connection: sqlite3.Connection) -> tuple[float, int]:
    """An estimate in bytes, and the earliest end."""
    size = f"{_EVENT_BYTES} + length(sign || sign || key || detail || by || comment)"
    return _size(connection, "events", size, "time", "time")


def alarms_size(connection: sqlite3.Connection) -> tuple[float, int]:
    size = f"{_ALARM_BYTES} + length(sign || sign || text || by || comment)"
    return _size(connection, "alarms", size, "raised", "released")


def _size(connection: sqlite3.Connection, table: str, size: str, time: str, end: str) -> tuple[float, int]:
    mean = f"SELECT avg(size) FROM (SELECT {size} AS size FROM {table} ORDER BY {time} DESC LIMIT 1000)"
    count, oldest = f"SELECT count(*) FROM {table}", f"SELECT min({end}) FROM {table}"
    total, first = connection.execute(f"SELECT ({mean}) * ({count}), ({oldest})").fetchone()
    return total or 0.0, first or ENDLESS


def _delete(connection: sqlite3.Connection, rows: str, column: str, before: int) -> Iterator[None]:
    """`rows` ends with the name of the time's column."""
    query = f"SELECT {column} {rows} < {before} ORDER BY {column} LIMIT 1 OFFSET {_ROWS_AT_ONCE}"
    while found := connection.execute(query).fetchone():
        connection.execute(f"DELETE {rows} <= {found[0]}")
        yield
    if connection.execute(f"DELETE {rows} < {before}").rowcount > 100:
        yield
