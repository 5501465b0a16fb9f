"""The state file. Every call blocks."""

import logging
import sqlite3
import time
from collections.abc import Mapping
from contextlib import closing, suppress
from itertools import chain
from pathlib import Path

from signbridge.model.errors import StartError

STATE_VERSION = 1
_FILE = "state.sqlite"
# Marks a file that emulated and real runs do not share. Release 0.1.0 has left it at 0, and ignores it.
_APPLICATION_ID = 0x5342_5247
_ROWS_AT_ONCE = 400
_log = logging.getLogger("signbridge.storage")
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)


class Database:
    """Texts by key. It survives a damaged file and a full disk, and says so in `problem`."""

    def __init__(self, folder: Path) -> None:
        self.file = folder / _FILE
        self.problem = ""
        self._lock: sqlite3.Connection | None = None
        self._connection: sqlite3.Connection | None = None
        self._rows: dict[str, str] = {}

    def open(self) -> dict[str, str]:
        """Raises `StartError` if another bridge has the folder, or a newer version wrote it."""
        try:
            try:
                self._rows = self._read()
            except sqlite3.Error as error:
                if not _is_damage(error):
                    raise
                self._set_aside(error)
        except (sqlite3.Error, OSError) as error:
            self._fail(error)
        return dict(self._rows)

    def save(self, changes: Mapping[str, str | None]) -> None:
        for key, text in changes.items():
            if text is None:
                self._rows.pop(key, None)
            else:
                self._rows[key] = text
        try:
            whole = self._connection is None
            with self._connect() as connection:
                if whole:
                    connection.execute("DELETE FROM state")
                rows = self._rows if whole else changes
                gone = [(key,) for key, text in rows.items() if text is None]
                connection.executemany("DELETE FROM state WHERE key = ?", gone)
                kept = [row for row in rows.items() if row[1] is not None]
                # Each statement takes the interpreter's lock from the wires, so they are few.
                for start in range(0, len(kept), _ROWS_AT_ONCE):
                    some = kept[start : start + _ROWS_AT_ONCE]
                    places = ", ".join(["(?, ?)"] * len(some))
                    connection.execute(f"REPLACE INTO state VALUES {places}", list(chain(*some)))
        except (sqlite3.Error, OSError, StartError) as error:
            self._fail(error)
            if isinstance(error, sqlite3.Error) and _is_damage(error):
                with suppress(OSError):
                    self._set_aside(error)
            return
        if self.problem:
            _log.info("the state is being saved again")
            self.problem = ""

    def close(self) -> None:
        self._disconnect()
        if self._lock:
            self._lock.close()

    def _read(self) -> dict[str, str]:
        return dict(self._connect().execute("SELECT key, value FROM state"))

    def _connect(self) -> sqlite3.Connection:
        if self._connection is None:
            self.file.parent.mkdir(parents=True, exist_ok=True)
            self._lock = self._lock or self._take_folder()
            self._inspect()
            connection = self._connection = sqlite3.connect(self.file, check_same_thread=False)
            # Small pages, appended to a log with no sync for each write, spare an SD card and survive a kill.
            connection.executescript(
                "PRAGMA page_size = 1024; PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;"
                "CREATE TABLE IF NOT EXISTS state (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;"
                f"PRAGMA user_version = {STATE_VERSION}; PRAGMA application_id = {_APPLICATION_ID};"
            )
        return self._connection

    def _take_folder(self) -> sqlite3.Connection:
        # SQLite's own file lock works on every system, and ends with the process.
        lock = sqlite3.connect(self.file.with_name("lock"), timeout=0, check_same_thread=False)
        try:
            lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE;")
        except sqlite3.Error as error:
            lock.close()
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise StartError(
                    f"another bridge is using {self.file.parent}; stop it, or give this one its own state_dir"
                ) from None
            if error.sqlite_errorcode != sqlite3.SQLITE_NOTADB:
                raise
            self.file.with_name("lock").write_bytes(b"")
            return self._take_folder()
        return lock

    def _inspect(self) -> None:
        if not self.file.exists():
            return
        # Read-only, since closing an ordinary connection would fold the log into the file.
        reader = _open_read_only(self.file)
        try:
            version = reader.execute("PRAGMA user_version").fetchone()[0]
            if version <= STATE_VERSION and reader.execute("PRAGMA quick_check").fetchone() != ("ok",):
                raise sqlite3.DatabaseError("its pages do not fit together")
        finally:
            reader.close()
        if version > STATE_VERSION:
            raise StartError(
                f"{self.file} has format version {version}, from a newer signbridge; this one reads up to "
                f"{STATE_VERSION}. Upgrade, or move the file away. It was not changed"
            )

    def _set_aside(self, error: sqlite3.Error) -> None:
        self._disconnect()
        aside = self.file.with_name(f"{self.file.name}.damaged-{time.time_ns() // 10**6}")
        for suffix in ("", "-wal", "-shm"):
            with suppress(FileNotFoundError):
                Path(f"{self.file}{suffix}").rename(f"{aside}{suffix}")
        _log.error(
            "%s is damaged (%s); it is kept as %s, and a new one is begun", self.file, error, aside.name
        )

    def _fail(self, error: Exception) -> None:
        self._disconnect()
        if not self.problem:
            _log.error("cannot save the state in %s: %s; the signs keep working", self.file.parent, error)
        self.problem = f"cannot save: {error}"

    def _disconnect(self) -> None:
        if self._connection:
            with suppress(sqlite3.Error):
                self._connection.close()
        self._connection = None


def emulation_folder(state_dir: Path) -> Path:
    """Where an emulated run keeps its values, so that they never show on a real sign.

    Release 0.1.0 kept both runs' values in one file. The first emulated run starts from a copy of that.
    """
    folder, shared = state_dir / "emulated", state_dir / _FILE
    with suppress(sqlite3.Error, OSError):
        if shared.exists() and not folder.exists():
            with closing(_open_read_only(shared)) as old:
                marks = [
                    old.execute(f"PRAGMA {name}").fetchone()[0] for name in ("user_version", "application_id")
                ]
                if marks == [1, 0]:
                    folder.mkdir()
                    with closing(sqlite3.connect(folder / _FILE)) as copy:
                        old.backup(copy)
    return folder


def _open_read_only(file: Path) -> sqlite3.Connection:
    return sqlite3.connect(f"{file.resolve().as_uri()}?mode=ro", uri=True)


def _is_damage(error: sqlite3.Error) -> bool:
    return getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF in _DAMAGE
