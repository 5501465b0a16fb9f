"""Keeps one row for each alarm, from its raising to its release. Every call blocks."""

import sqlite3
from collections.abc import Iterable

from signbridge.journal.entries import SECOND, Happening, Opening, micros
from signbridge.journal.file import execute_texts
from signbridge.journal.happenings import REPLAYED
from signbridge.model.clock import is_plausible
from signbridge.model.history import ACKNOWLEDGED, RAISED, RELEASED

_UPDATE = "UPDATE alarms INDEXED BY standing_alarms SET"
_STANDING = "sign = ?1 AND table_name = ?2 AND number = ?3 AND released IS NULL"
_ADD = "REPLACE INTO alarms VALUES (?1, ?2, ?3, ?4, NULL, NULL, ?5, ?5, ?6, '', '', ?7)"
_ACKNOWLEDGE = (
    f"{_UPDATE} acknowledged = max(?4, raised), by = ?5, comment = ?6"
    f" WHERE {_STANDING} AND acknowledged IS NULL"
)
_RELEASE = f"{_UPDATE} released = max(?4, raised), gap = gap OR ?5 WHERE {_STANDING}"

# Over a gap of ?5, which is negative if the clock was set back. One that would begin after ?4 moves with it.
_GO_ON = f"""{_UPDATE} gap = 1,
    raised = raised + ?5 * (raised > ?4), acknowledged = acknowledged + ?5 * (raised > ?4),
    unseen = unseen + ?5 * (raised <= ?4),
    unseen_wait = unseen_wait + ?5 * (raised <= ?4 AND acknowledged IS NULL)
WHERE {_STANDING}"""


def follow(connection: sqlite3.Connection, happenings: Iterable[Happening]) -> None:
    for time, sign, kind, table, number, text, by, comment in happenings:
        if kind == RAISED:
            execute_texts(connection, _ADD, (sign, table, number, time, 0, by == REPLAYED, text))
        elif kind == ACKNOWLEDGED:
            execute_texts(connection, _ACKNOWLEDGE, (sign, table, number, time, by, comment))
        elif kind == RELEASED:
            connection.execute(_RELEASE, (sign, table, number, time, False))


def follow_gap(connection: sqlite3.Connection, opening: Opening, last_known: int | None) -> None:
    """An alarm that stood before the gap and stands still keeps its row, and so counts once."""
    start, standing = opening.start, {alarm[:3]: alarm for alarm in opening.standing}
    known_until = start if last_known is None else min(start, last_known)
    new = dict(standing)
    if last_known and start < last_known:
        # The clock was set back, so their times come a second time.
        connection.execute("UPDATE alarms SET gap = 1 WHERE released > ?", (start,))
    query = "SELECT sign, table_name, number FROM alarms INDEXED BY standing_alarms WHERE released IS NULL"
    for key in connection.execute(query).fetchall():
        if key in standing and micros(standing[key].raised) < (last_known or start) + SECOND // 100:
            new.pop(key, None)
            connection.execute(_GO_ON, (*key, start, start - (last_known or start)))
        else:
            connection.execute(_RELEASE, (*key, last_known or start, True))
    for place, (key, alarm) in enumerate(new.items()):
        raised = min(micros(alarm.raised), start) if is_plausible(alarm.raised) else start
        # Its own microsecond, as a listing goes on from the time of the last alarm.
        raised = (raised if last_known is None else max(raised, known_until)) - len(new) + place
        execute_texts(connection, _ADD, (*key, raised, start - raised, True, alarm.text))
    for key, alarm in standing.items():
        if alarm.acknowledged:
            connection.execute(_ACKNOWLEDGE, (*key, start, "", ""))
