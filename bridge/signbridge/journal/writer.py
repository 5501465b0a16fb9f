"""Saves batches, and deals with whatever goes wrong. Every call blocks."""

import errno
import logging
import shutil
import sqlite3
from contextlib import suppress
from pathlib import Path

from signbridge.journal.entries import Batch
from signbridge.journal.file import Damaged, open_to_write, set_mark
from signbridge.journal.rows import Rows
from signbridge.journal.upkeep import Upkeep
from signbridge.model.errors import PluginError
from signbridge.model.history import HistoryError
from signbridge.model.options.history import HistoryOptions
from signbridge.sqlite_files import SQLITE_ERRORS, is_damage, move_file

_log = logging.getLogger("signbridge.history")
# This much of the disk stays free for the state file and the system: a twentieth of it, at most.
_RESERVE = 64 * 2**20
_TOO_SMALL = "max_size is too small for the present values of this mapping, so nothing older is kept"


class Writer:
    """After a failure, it drops every batch until one begins a new span. Meanwhile, `problem` says why."""

    def __init__(self, file: Path) -> None:
        self._file, self._aside = file, file.with_name(f"{file.name}.damaged")
        self.problem = ""
        # False if the next try will work, as the file only has to be made anew.
        self.may_last = False
        # Something that is mended, but that the user should know.
        self.notice = ""
        # Set by a reader, on any thread.
        self.found_damaged = ""
        self._open: tuple[sqlite3.Connection, Rows, Upkeep] | None = None
        self._inode = 0
        # The first cause of the present gap.
        self._gap_reason = ""

    def save(self, batch: Batch, options: HistoryOptions) -> None:
        if not (self._open or batch.opening):
            return
        try:
            try:
                self._save(batch, options)
            except (Damaged, *SQLITE_ERRORS) as error:
                if not (isinstance(error, Damaged) or is_damage(error)):
                    raise
                self._set_aside(error.cause if isinstance(error, Damaged) else str(error))
                if batch.opening:
                    self._save(batch, options)
        except (HistoryError, OSError, *SQLITE_ERRORS) as error:
            self._fail(self._cause(error), may_last=self._file.exists() or bool(batch.opening))
        except Exception as error:  # noqa: BLE001  Even a bug here must cost only history.
            if not self.problem:
                _log.exception("the journal has failed; please report this")
            self._fail(str(PluginError.raised_by("the journal", error)), may_last=True)

    def close(self) -> None:
        if self._open:
            with suppress(*SQLITE_ERRORS):
                self._open[0].close()
        self._open = None

    def _save(self, batch: Batch, options: HistoryOptions) -> None:
        cause, self.found_damaged = self.found_damaged, ""
        if cause and self._open:
            raise Damaged(self._file, cause)
        if self._open and not (self._file.exists() and self._file.stat().st_ino == self._inode):
            raise HistoryError("another program has deleted or replaced the file")
        if not self._open:
            connection = open_to_write(self._file)
            self._open = connection, Rows(connection), Upkeep(connection)
            self._inode = self._file.stat().st_ino
        connection, rows, upkeep = self._open
        if batch.opening:
            upkeep.begin_anew()
        if batch.opening and self.problem:
            upkeep.work(options, batch.end)
        disk = shutil.disk_usage(self._file.parent)
        if disk.free < min(_RESERVE, disk.total // 20) and not upkeep.has_free_pages():
            raise OSError(errno.ENOSPC, "the disk is full")
        if batch.opening and self._gap_reason:
            batch.opening = batch.opening._replace(after=self._gap_reason)
        with connection:
            connection.execute("BEGIN IMMEDIATE")
            if self._gap_reason and not connection.execute("SELECT 1 FROM spans").fetchone():
                set_mark(connection, "before", self._gap_reason)
            rows.write(batch)
        if self.problem:
            _log.info("the history is being saved again")
        self.problem = self._gap_reason = ""
        if not batch.ended:
            upkeep.work(options, batch.end)
        self.notice = _TOO_SMALL if upkeep.is_too_small else self._damage_notice()

    def _damage_notice(self) -> str:
        if not self._aside.exists():
            return ""
        return f"the journal was damaged, and a new one is begun; check the disk, and delete {self._aside}"

    def _set_aside(self, cause: str) -> None:
        """Only the last damaged file is kept, as each may be as large as `max_size`."""
        self.close()
        move_file(self._file, self._aside)
        _log.error(
            "%s is damaged (%s); it is kept as %s, and a new one is begun", self._file, cause, self._aside
        )
        self.problem = self._gap_reason = "the journal was damaged"
        self.may_last = False

    def _cause(self, error: BaseException) -> str:
        if getattr(error, "sqlite_errorcode", 0) == sqlite3.SQLITE_FULL:
            return "the disk is full"
        return getattr(error, "strerror", None) or str(error)

    def _fail(self, cause: str, may_last: bool) -> None:
        self.close()
        if not self.problem:
            _log.error("cannot save the history in %s: %s; the signs keep working", self._file.parent, cause)
        self.problem, self.may_last = f"cannot save: {cause}", may_last
        self._gap_reason = self._gap_reason or f"the journal could not be saved: {cause}"
