"""The format of `history.sqlite`. Every call blocks.

Times are microseconds since the epoch. A change is first appended to `recent`, which costs the disk one page
for a whole batch. It is later moved to `changes`, where those of one series lie together.
"""

import os
import sqlite3
from collections.abc import Sequence
from pathlib import Path

from signbridge.journal.entries import BIG, BOOL
from signbridge.model.history import HistoryError
from signbridge.model.values import Value
from signbridge.sqlite_files import read_only

HISTORY_FILE = "history.sqlite"
HISTORY_VERSION = 1
PAGE = 4096
_APPLICATION_ID = 0x5342_484A
_LAST_VERSION = 9999
# `text` is NULL where it equals the value. `look` is NULL for the value of a point.
CHANGE_COLUMNS = "series, span, time, lead, value, by, flags, look, text, detail"
BY_SERIES = f"({CHANGE_COLUMNS}, PRIMARY KEY (series, span, time)) WITHOUT ROWID"
_CREATE = f"""
BEGIN IMMEDIATE;
-- The times up to which entries are thinned or deleted, and why nothing is known before the first span.
CREATE TABLE marks (name TEXT PRIMARY KEY, value) WITHOUT ROWID;
-- Times without a gap. If the host's clock was set back, they overlap, and the later one counts.
CREATE TABLE spans (id INTEGER PRIMARY KEY AUTOINCREMENT, since, until, ended);
CREATE TABLE series (id INTEGER PRIMARY KEY, sign, key, shown, UNIQUE (sign, key, shown));
-- As JSON: status, cover and style.
CREATE TABLE looks (id INTEGER PRIMARY KEY, look UNIQUE);
CREATE TABLE recent ({CHANGE_COLUMNS});
CREATE TABLE changes {BY_SERIES};
CREATE TABLE mappings (digest PRIMARY KEY, archive);
CREATE TABLE events (time INTEGER PRIMARY KEY, sign, kind, key, value, flags, detail, by, comment);
CREATE INDEX events_of_sign ON events (sign, time);
-- `unseen` is the time of the gaps while it stood, and `unseen_wait` of those before its acknowledgement.
CREATE TABLE alarms (
    sign, table_name, number, raised, acknowledged, released, unseen, unseen_wait, gap, by, comment, text,
    PRIMARY KEY (sign, table_name, number, raised)
) WITHOUT ROWID;
CREATE INDEX alarms_by_time ON alarms (raised, acknowledged, released, unseen, unseen_wait);
CREATE INDEX standing_alarms ON alarms (sign, table_name, number) WHERE released IS NULL;
CREATE TABLE shifts (calendar, since, until, name, PRIMARY KEY (calendar, since)) WITHOUT ROWID;
-- `figure` is NULL until the counter's reset.
CREATE TABLE counts (
    sign, key, since, calendar, figure, PRIMARY KEY (sign, key, since, calendar)
) WITHOUT ROWID;
PRAGMA user_version = {HISTORY_VERSION};
PRAGMA application_id = {_APPLICATION_ID};
COMMIT;
"""


class Damaged(HistoryError):
    def __init__(self, file: Path, cause: str) -> None:
        super().__init__(f"{file} is damaged ({cause}); if the bridge does not set it aside, delete it")
        self.cause = cause


def open_to_write(file: Path) -> sqlite3.Connection:
    """Makes the file if there is none. Raises `HistoryError`, `OSError` and SQLite's errors."""
    if not file.exists():
        file.parent.mkdir(0o700, parents=True, exist_ok=True)
        for suffix in ("-wal", "-shm"):  # They would be applied to the new file.
            Path(f"{file}{suffix}").unlink(missing_ok=True)
        # It holds the mapping, which may have passwords.
        os.close(os.open(file, os.O_CREAT | os.O_WRONLY, 0o600))
    connection = sqlite3.connect(file, isolation_level=None, check_same_thread=False)
    try:
        if is_new := not _has_tables(connection, file):
            connection.executescript(f"PRAGMA page_size = {PAGE}; PRAGMA auto_vacuum = INCREMENTAL")
        # A kill then loses nothing that was saved, and a power cut only the last entries.
        connection.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA temp_store = MEMORY;"
            "PRAGMA secure_delete = OFF"
        )
        if is_new:
            connection.executescript(_CREATE)
    except BaseException:
        connection.close()
        raise
    return connection


def open_to_read(file: Path) -> sqlite3.Connection:
    """Raises `HistoryError`, `OSError` and SQLite's errors."""
    if not file.exists():
        raise HistoryError(f"there is no {file}; the bridge makes it when it runs with `history:`")
    connection, has_tables = read_only(file, lambda connection: _has_tables(connection, file))
    if not has_tables:
        connection.close()
        raise HistoryError(f"{file} has no entries yet")
    connection.execute("PRAGMA temp_store = MEMORY")
    connection.execute(f"CREATE TEMP TABLE fresh {BY_SERIES}")
    return connection


def _has_tables(connection: sqlite3.Connection, file: Path) -> bool:
    query = "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_user_version, pragma_application_id"
    version, application, tables = connection.execute(query).fetchone()
    if application == _APPLICATION_ID and HISTORY_VERSION < version <= _LAST_VERSION:
        raise HistoryError(
            f"{file} has format version {version}, from a newer signbridge; this one reads "
            f"{HISTORY_VERSION}. Upgrade it, or move the file away"
        )
    if tables and (version, application) != (HISTORY_VERSION, _APPLICATION_ID):
        raise Damaged(file, "it is no journal of signbridge")
    return bool(tables)


def read_mark(connection: sqlite3.Connection, name: str) -> int | str | None:
    found = connection.execute("SELECT value FROM marks WHERE name = ?", (name,)).fetchone()
    return found[0] if found else None


def set_mark(connection: sqlite3.Connection, name: str, value: int | str) -> None:
    connection.execute("REPLACE INTO marks VALUES (?, ?)", (name, value))


def marked_time(connection: sqlite3.Connection, name: str) -> int:
    """0 if it was never set."""
    return int(read_mark(connection, name) or 0)


def advance_mark(connection: sqlite3.Connection, name: str, time: int) -> None:
    set_mark(connection, name, max(time, marked_time(connection, name)))


def to_stored(value: Value | None) -> tuple[Value | None, int]:
    """With the flag that `from_stored` needs."""
    if isinstance(value, int):
        if isinstance(value, bool):
            return value, BOOL
        if not -(2**63) <= value < 2**63:
            return str(value), BIG
    return value, 0


def from_stored(value: Value | None, flags: int) -> Value | None:
    return bool(value) if flags & BOOL else int(str(value)) if flags & BIG else value


def execute_texts(connection: sqlite3.Connection, statement: str, values: Sequence[object]) -> None:
    """For users' texts. SQLite refuses half a surrogate pair, as in a name that is not UTF-8."""
    try:
        connection.execute(statement, values)
    except UnicodeEncodeError:
        mended = [it.encode(errors="replace").decode() if isinstance(it, str) else it for it in values]
        connection.execute(statement, mended)
