"""Keeps the state folder equal to what the bridge remembers. Every call blocks."""

import logging
import sqlite3
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from signbridge.disk import write_whole
from signbridge.engine.folder_lock import LOCK_FILE, lock_folder
from signbridge.engine.state_file import STATE_FILE, read_state, write_changes, write_state
from signbridge.model.errors import StartError
from signbridge.model.wording import counted
from signbridge.sqlite_files import SQLITE_ERRORS, is_damage, log_of, move_file

EMULATED = "emulated"
_MOST_SET_ASIDE = 20
_log = logging.getLogger("signbridge.storage")
# A file's inode, size and time of change; None if it is missing.
_Stamp = tuple[int, int, int] | None


class Database:
    """Texts by key in the state file, and whole files beside it.

    It writes only to a file that it has read, and that nobody has changed since. So after each failure, and
    whenever the file is not as it was left, `save` begins anew: it locks the folder, reads the file, sets it
    aside if it is damaged, and writes all rows. Until that works, `problem` says why.
    """

    def __init__(self, folder: Path) -> None:
        self.file = folder / STATE_FILE
        self.problem = ""
        self.is_read = False
        # Something that is mended, but that the user should know.
        self.notice = ""
        # Damaged state files, for as long as the user keeps them.
        self.set_aside: list[Path] = []
        self._lock: sqlite3.Connection | None = None
        self._lock_stamp: _Stamp = None
        self._connection: sqlite3.Connection | None = None
        # Of the file and its log, after the last read or write.
        self._stamps: list[_Stamp] = []
        self._damage = ""
        # None stands for a row that is deleted, but may still be in the file.
        self._rows: dict[str, str | None] = {}
        self._files: dict[str, Callable[[], bytes]] = {}
        self._file_stamps: dict[str, _Stamp] = {}

    def open(self) -> dict[str, str]:
        """It writes nothing. Raises `StartError` if another bridge has the folder, or the file is too new."""
        with self._reporting():
            self._take_folder()
        with self._reporting():
            self.set_aside = sorted(self.file.parent.glob(f"{STATE_FILE}.damaged-*[0-9]"))
            return self._read()
        return {}

    def keep_file(self, name: str, contents: Callable[[], bytes]) -> None:
        """The next `save` writes it."""
        self._files[name] = contents
        self._file_stamps.pop(name, None)

    def save(self, changes: Mapping[str, str | None], fold: bool = False) -> dict[str, str]:
        """With `fold`, the log goes into the file. Gives the rows that could not be read until now."""
        self._rows.update(changes)
        found: dict[str, str] = {}
        with self._reporting(StartError):
            self._notice_changes()
            if self._connection is None:
                found = self._read()
                self._write_all()
            elif changes:
                write_changes(self._connection, changes)
                self._forget_deleted(changes)
            if fold and self._connection:
                self._connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
            self._stamps = self._look()
            self._write_files()
            if self.problem:
                _log.info("the state is being saved again")
                self.problem = ""
        self.set_aside = [file for file in self.set_aside if _stamp(file)]
        return found

    def close(self) -> None:
        self._disconnect()
        self._unlock()

    @contextmanager
    def _reporting(self, *also: type[Exception]) -> Iterator[None]:
        reported: tuple[type[Exception], ...] = (OSError, *SQLITE_ERRORS, *also)
        try:
            yield
        except reported as error:
            self._disconnect()
            if is_damage(error):
                self._damage, self._stamps = str(error), self._look()
            if not self.problem:
                _log.error("cannot save the state in %s: %s; the signs keep working", self.file.parent, error)
            self.problem = f"cannot save: {error}"

    def _look(self) -> list[_Stamp]:
        return [_stamp(self.file), _stamp(log_of(self.file))]

    def _notice_changes(self) -> None:
        lock_is_gone = self._lock and _stamp(self.file.with_name(LOCK_FILE)) != self._lock_stamp
        if self._connection and (lock_is_gone or self._look() != self._stamps):
            what = "changed" if _stamp(self.file) else "deleted"
            self.notice = (
                f"another program has {what} files in {self.file.parent}; the values were saved again. "
                "If that folder had a pki folder, check that it is still there"
            )
            _log.error("%s", self.notice)
            self._disconnect()
        if lock_is_gone:
            self._unlock()

    def _take_folder(self) -> None:
        if not self._lock:
            self._lock = lock_folder(self.file.parent)
            self._lock_stamp = _stamp(self.file.with_name(LOCK_FILE))

    def _read(self) -> dict[str, str]:
        """The rows that are new to us."""
        if self._look() == self._stamps:
            return {}
        rows, damage, _ = read_state(self.file)
        if damage and not self._damage:
            sound = counted(sum("#" not in key for key in rows), "value")
            _log.error("%s is damaged (%s); %s could be read from it", self.file, damage, sound)
        self._damage, self._stamps, self.is_read = damage, self._look(), True
        found = {key: text for key, text in rows.items() if key not in self._rows}
        self._rows.update(found)
        return found

    def _write_all(self) -> None:
        self._take_folder()
        if self._damage:
            self._move_aside()
        rows = {key: text for key, text in self._rows.items() if text is not None}
        self._connection = write_state(self.file, rows)
        self._forget_deleted(self._rows)

    def _forget_deleted(self, rows: Mapping[str, str | None]) -> None:
        for key in [key for key, text in rows.items() if text is None]:
            del self._rows[key]

    def _move_aside(self) -> None:
        if len(self.set_aside) >= _MOST_SET_ASIDE:
            raise StartError(f"{STATE_FILE} is damaged again; check the disk, and delete the damaged files")
        number = time.time_ns() // 10**6
        while (aside := self.file.with_name(f"{STATE_FILE}.damaged-{number}")).exists():
            number += 1
        move_file(self.file, aside)
        self._damage, self.set_aside = "", [*self.set_aside, aside]
        _log.error("the damaged state file is kept as %s, and a new one is begun", aside)

    def _write_files(self) -> None:
        for name, contents in self._files.items():
            file = self.file.with_name(name)
            if not (stamp := _stamp(file)) or stamp != self._file_stamps.get(name):
                write_whole(file, contents())
                self._file_stamps[name] = _stamp(file)

    def _disconnect(self) -> None:
        if self._connection:
            with suppress(*SQLITE_ERRORS):
                self._connection.close()
        self._connection = None

    def _unlock(self) -> None:
        if self._lock:
            self._lock.close()
        self._lock = None


def _stamp(file: Path) -> _Stamp:
    try:
        found = file.stat()
    except OSError:
        return None
    return found.st_ino, found.st_size, found.st_mtime_ns


def emulation_folder(state_dir: Path) -> Path:
    """Where an emulated run keeps its values, so that they never show on a real sign.

    Release 0.1.0 kept both runs' values in one file. The first emulated run starts from a copy of that.
    """
    folder = state_dir / EMULATED
    with suppress(OSError, StartError, *SQLITE_ERRORS):
        if not folder.exists() and (old := read_state(state_dir / STATE_FILE)).shared:
            folder.mkdir()
            write_state(folder / STATE_FILE, old.rows).close()
    return folder
