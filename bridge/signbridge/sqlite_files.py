"""What the state file and the journal both need to know of SQLite's files and errors."""

import sqlite3
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")
# These tell of the disk or the folder, and not of the file's contents.
_NO_DAMAGE = (
    sqlite3.SQLITE_BUSY,
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_LOCKED,
    sqlite3.SQLITE_PERM,
    sqlite3.SQLITE_PROTOCOL,
    sqlite3.SQLITE_READONLY,
)
# SQLite's message may quote damaged bytes, and it may be told to fetch a text of gigabytes.
SQLITE_ERRORS = (sqlite3.Error, UnicodeDecodeError, MemoryError)


def log_of(file: Path) -> Path:
    """SQLite appends changes to this file, and folds them into the main one later."""
    return file.with_name(f"{file.name}-wal")


def is_damage(error: Exception) -> bool:
    code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT)
    return isinstance(error, SQLITE_ERRORS) and code & 0xFF not in _NO_DAMAGE


def move_file(file: Path, to: Path) -> None:
    """With its log. No connection may be open."""
    for suffix in ("", "-wal", "-shm"):
        Path(f"{to}{suffix}").unlink(missing_ok=True)
        with suppress(FileNotFoundError):
            Path(f"{file}{suffix}").rename(f"{to}{suffix}")


def read_only(file: Path, read: Callable[[sqlite3.Connection], T]) -> tuple[sqlite3.Connection, T]:
    """Open and `read`, also on a full disk and in a read-only folder. The caller closes the connection."""
    has_log = log_of(file).exists()
    try:
        return _read(file, "mode=ro", read)
    except sqlite3.Error:
        # The usual way takes turns with a running bridge, but must make files beside this one.
        no_locks = "win32-none" if sys.platform == "win32" else "unix-none"
        return _read(file, f"mode=ro&vfs={no_locks}" if has_log else "immutable=1", read)


def _read(file: Path, how: str, read: Callable[[sqlite3.Connection], T]) -> tuple[sqlite3.Connection, T]:
    reader = sqlite3.connect(f"{file.resolve().as_uri()}?{how}", uri=True, isolation_level=None)
    try:
        if "vfs" in how:
            reader.execute("PRAGMA locking_mode = EXCLUSIVE")
        return reader, read(reader)
    except BaseException:
        reader.close()
        raise
