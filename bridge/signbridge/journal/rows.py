"""Writes a batch into the tables. Every call blocks, and belongs in a transaction."""

import json
import sqlite3
from collections.abc import Sequence
from itertools import chain

from signbridge.journal import alarm_rows, pruning, shift_rows
from signbridge.journal.entries import Appearance, Batch, Change, Happening, Opening
from signbridge.journal.file import execute_texts, to_stored

# One statement takes many rows: SQLite gives Python's lock away for each, and must win it back from the loop.
_ROWS_AT_ONCE = 90
_Row = tuple[object, ...]


class Rows:
    """It remembers the ids that it has used, so it must not be used after a rollback."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        self._series: dict[_Row, int] = {}
        self._looks: dict[_Row, int] = {}
        self._span = 0

    def write(self, batch: Batch) -> None:
        execute = self._connection.execute
        if batch.opening:
            self._begin_span(batch.opening)
        execute("UPDATE spans SET until = ?, ended = ? WHERE id = ?", (batch.end, batch.ended, self._span))
        self._add_series({change[0] for change in batch.changes if change[0] not in self._series})
        self._insert("INSERT INTO recent", [self._change_row(change) for change in batch.changes])
        self._insert("REPLACE INTO events", [_event_row(happening) for happening in batch.happenings])
        alarm_rows.follow(self._connection, batch.happenings)
        shift_rows.follow(self._connection, batch.shifts)
        for digest, pack in batch.mappings.items():
            if not execute("SELECT 1 FROM mappings WHERE digest = ?", (digest,)).fetchone():
                execute("INSERT INTO mappings VALUES (?, ?)", (digest, pack()))

    def _begin_span(self, opening: Opening) -> None:
        execute = self._connection.execute
        before = execute("SELECT id, until FROM spans ORDER BY id DESC LIMIT 1").fetchone()
        if before and opening.after:
            execute("UPDATE spans SET ended = ? WHERE id = ? AND ended = ''", (opening.after, before[0]))
        alarm_rows.follow_gap(self._connection, opening, before[1] if before else None)
        pruning.spare_from(self._connection, opening.start)
        self._span = execute("INSERT INTO spans (since) VALUES (?)", (opening.start,)).lastrowid or 0

    def _add_series(self, missing: set[_Row]) -> None:
        if missing:
            self._insert("INSERT OR IGNORE INTO series (sign, key, shown)", sorted(missing))
            for sign in {series[0] for series in missing}:
                found = self._connection.execute("SELECT key, shown, id FROM series WHERE sign = ?", (sign,))
                self._series.update(((sign, key, bool(shown)), number) for key, shown, number in found)

    def _change_row(self, change: Change) -> _Row:
        series, (time, lead, value, by, flags), (status, cover, style, text, detail) = change
        value, kind = to_stored(value)
        look = (self._looks.get((status, cover, style)) or self._add_look(change[2])) if status else None
        own_text = text if status and text != str(value) else None
        return self._series[series], self._span, time, lead, value, by, flags | kind, look, own_text, detail

    def _add_look(self, appearance: Appearance) -> int:
        status, cover, style = key = appearance[:3]
        look = json.dumps([status, cover, dict(style)])
        self._connection.execute("INSERT OR IGNORE INTO looks (look) VALUES (?)", (look,))
        found = self._connection.execute("SELECT id FROM looks WHERE look = ?", (look,))
        self._looks[key] = found.fetchone()[0]
        return self._looks[key]

    def _insert(self, statement: str, rows: Sequence[_Row]) -> None:
        for first in range(0, len(rows), _ROWS_AT_ONCE):
            part = rows[first : first + _ROWS_AT_ONCE]
            marks = ",".join([f"({','.join('?' * len(part[0]))})"] * len(part))
            execute_texts(self._connection, f"{statement} VALUES {marks}", list(chain.from_iterable(part)))


def _event_row(happening: Happening) -> _Row:
    return *happening[:4], *to_stored(happening.value), *happening[5:]
