"""Moves changes from `recent` to `changes`. Every call blocks."""

import sqlite3
from collections.abc import Iterator

from signbridge.journal.file import BY_SERIES

_ROWS_AT_ONCE = 20_000
_SERIES_AT_ONCE = 500
# A move writes a page for each series, so it waits until each has several changes.
_FEWEST, _FOR_EACH_SERIES, _MOST = 20_000, 10, 250_000


def is_due(connection: sqlite3.Connection, most: int) -> bool:
    first, last = _rowids(connection)
    return last - first > min(max(_FEWEST, _FOR_EACH_SERIES * _last_series(connection)), _MOST, most)


def move_recent(connection: sqlite3.Connection) -> Iterator[None]:
    """It yields after each small step. Until the last one, a change may be in both tables."""
    first, last = _rowids(connection)
    connection.execute(f"CREATE TEMP TABLE IF NOT EXISTS sorted {BY_SERIES}")
    for start in range(first, last + 1, _ROWS_AT_ONCE):
        ends = start, min(last, start + _ROWS_AT_ONCE - 1)
        connection.execute("REPLACE INTO sorted SELECT * FROM recent WHERE rowid BETWEEN ? AND ?", ends)
        yield
    for start in range(0, _last_series(connection) + 1, _SERIES_AT_ONCE):
        ends = start, start + _SERIES_AT_ONCE - 1
        connection.execute("REPLACE INTO changes SELECT * FROM sorted WHERE series BETWEEN ? AND ?", ends)
        yield
    connection.execute("DELETE FROM sorted")
    connection.execute("DELETE FROM recent WHERE rowid <= ?", (last,))


def _rowids(connection: sqlite3.Connection) -> tuple[int, int]:
    query = "SELECT (SELECT min(rowid) FROM recent), (SELECT max(rowid) FROM recent)"
    first, last = connection.execute(query).fetchone()
    return first or 0, last or 0


def _last_series(connection: sqlite3.Connection) -> int:
    return connection.execute("SELECT max(id) FROM series").fetchone()[0] or 0
