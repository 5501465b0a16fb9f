"""Joins the journal to a bridge, or opens it for a command. Imported only if there is one."""

import logging
import time
from collections.abc import Mapping
from concurrent.futures import Future, wait
from contextlib import AbstractContextManager, closing
from functools import partial
from pathlib import Path

from signbridge.engine.database import EMULATED
from signbridge.journal.file import HISTORY_FILE
from signbridge.journal.journal import Journal
from signbridge.journal.reader import Reader
from signbridge.model.clock import Clock, Pace
from signbridge.model.history import Records
from signbridge.model.plant import Plant
from signbridge.runtime.installation import Installation
from signbridge.runtime.last_good import pack_plant
from signbridge.runtime.past_pictures import PastPictures, digest_of

__all__ = ["EMULATED", "HISTORY_FILE", "RunningHistory", "open_records"]
_log = logging.getLogger("signbridge.history")
_LONGEST_CLOSE = 0.4


class RunningHistory:
    """Make it once the stored values are restored, so that it finds the alarms that still stand."""

    def __init__(
        self,
        plant: Plant,
        folder: Path,
        environment: Mapping[str, str],
        installation: Installation,
        clock: Clock,
        pace: Pace,
        after: Future[None] | None = None,
    ) -> None:
        """`after` is what `turn_off` gave, if there was a journal before this one."""
        assert plant.options.history
        self._engine, self._clock = installation.engine, clock
        self._pictures = PastPictures(plant.file, environment)
        self.journal = Journal(
            folder, plant.options.history, installation.hub, clock, pace, self._pictures.draw
        )
        self.follow(plant)
        self._engine.watch_panels(self.journal.panels)
        self.journal.begin(after)

    def follow(self, plant: Plant) -> None:
        assert plant.options.history
        digest, self.journal.options = digest_of(plant), plant.options.history
        self._pictures.running = {digest: plant}
        self.journal.runs(digest, partial(pack_plant, plant, self._clock.wall()))

    def turn_off(self) -> Future[None]:
        """The future is done once all is saved."""
        return self._close("the mapping had no history:", stops=False)

    def stop(self) -> None:
        """It blocks until all is saved, unless the disk hangs."""
        if wait([self._close("the bridge was stopped", stops=True)], _LONGEST_CLOSE).not_done:
            _log.warning("the disk is slow, so the last entries of the history may be missing")

    def _close(self, why: str, stops: bool) -> Future[None]:
        self._engine.watch_panels(None)
        return self.journal.close(why, stops)


def open_records(
    mapping: Path, folder: Path, environment: Mapping[str, str]
) -> AbstractContextManager[Records]:
    """`folder` holds the file. The mapping need not be sound. Raises `HistoryError`."""
    return closing(Reader(folder / HISTORY_FILE, PastPictures(mapping, environment).draw, time.time))
