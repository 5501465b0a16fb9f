"""Of a fast number's old changes, keeps the last of each minute. Every call blocks."""

import sqlite3
from collections.abc import Iterator

from signbridge.journal.entries import FAST, SECOND
from signbridge.journal.file import marked_time, set_mark
from signbridge.journal.pruning import series_ids

MINUTE = 60 * SECOND
_AT_ONCE = 120 * MINUTE
# A change that is not fast stays, and so does the one before it.
_RUNS = f"""
SELECT min(time), max(time), min(time - lead) FROM (
    SELECT time, lead, flags, sum(NOT flags & {FAST}) OVER (ORDER BY time) AS run FROM changes
    WHERE series = ?1 AND span = ?2 AND time >= ?3 AND time < ?4
) WHERE flags & {FAST} GROUP BY run, time / {MINUTE} HAVING count(*) > 1
"""
_NEXT = (
    f"SELECT time FROM changes WHERE series = ? AND span = ? AND time >= ? AND time < ? AND flags & {FAST}"
)


def thin_until(connection: sqlite3.Connection, until: int) -> Iterator[None]:
    """It yields after each small step. The change that stays says from when on its values are missing."""
    since, until = marked_time(connection, "thinned_until"), until - until % MINUTE
    if since >= until:
        return
    spans = connection.execute(
        "SELECT id FROM spans WHERE until >= ? AND since < ?", (since, until)
    ).fetchall()
    for (span,) in spans:
        for count, series in enumerate(series_ids(connection)):
            start = since
            while found := connection.execute(f"{_NEXT} LIMIT 1", (series, span, start, until)).fetchone():
                first = found[0] - found[0] % MINUTE
                start = min(until, first + _AT_ONCE)
                _thin(connection, series, span, first, start)
                yield
            if count % 500 == 0:
                yield
    set_mark(connection, "thinned_until", until)


def _thin(connection: sqlite3.Connection, series: int, span: int, since: int, until: int) -> None:
    runs = [(series, span, *run) for run in connection.execute(_RUNS, (series, span, since, until))]
    one = "series = ?1 AND span = ?2"
    connection.executemany(
        f"DELETE FROM changes WHERE {one} AND time >= ?3 AND time < ?4", [it[:4] for it in runs]
    )
    connection.executemany(f"UPDATE changes SET lead = time - ?5 WHERE {one} AND time = ?4", runs)
