"""The journal of the running bridge."""

import asyncio
import logging
import math
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import TypeVar

from signbridge.background import off_loop
from signbridge.journal.entries import MAPPING, SECOND, Batch, FinalCount, Happening, Opening, ShiftEntry
from signbridge.journal.file import HISTORY_FILE, Damaged
from signbridge.journal.panel_recorder import PanelRecorder
from signbridge.journal.reader import Draw, Reader
from signbridge.journal.recorder import Recorder
from signbridge.journal.tracks import Tracks
from signbridge.journal.writer import Writer
from signbridge.model.clock import Clock, Pace, is_plausible
from signbridge.model.history import HistoryError, Records
from signbridge.model.hub import AdapterHub
from signbridge.model.monitor import Connection
from signbridge.model.options.history import HistoryOptions

T = TypeVar("T")
_log = logging.getLogger("signbridge.history")
_SAVE_EVERY = 0.5
_RETRY_AFTER = 10.0
_HUNG_AFTER = 30.0
_LONGEST_WAIT = 1.0
_MOST_WAITING = 100_000
_MOST_QUESTIONS = 32
# If the host's clock moves by more than this, somebody has set it.
_CLOCK_STEP = 1.0
_CLOCK_WAS_SET = "the host's clock was set"
_TOO_SLOW = "the disk was too slow"


class Journal:
    """Hands what its recorders have collected to a thread, twice a second.

    The entries belong to a span, which begins with the value of every series. Whenever one may have been
    lost, the span is over, and a new one begins as soon as saving works. What lies between is a gap.
    """

    def __init__(
        self, folder: Path, options: HistoryOptions, hub: AdapterHub, clock: Clock, pace: Pace, draw: Draw
    ) -> None:
        self._hub, self._clock, self._speed, self._draw = hub, clock, pace.speed, draw
        self.options = options
        self._file = folder / HISTORY_FILE
        self._writer = Writer(self._file)
        self._thread = ThreadPoolExecutor(1, "signbridge-history")
        self._saving: Future[None] | None = None
        self._saved_at = self._retry_at = -math.inf
        # Entries go by the steady clock plus this, so that none is misplaced when the host's clock is set.
        self._offset, self._last_stamp = self._clock_offset(), 0
        self._tracks = Tracks(self._stamp)
        self._recorder = Recorder(hub, self._tracks, self._stamp)
        self.panels = PanelRecorder(self._tracks, hub.signs, SECOND * pace.speed)
        self._mapping: dict[str, Callable[[], bytes]] = {}
        # The next batch. None while no span is open.
        self._batch: Batch | None = None
        self._why_closed = ""
        self._turn, self._questions = asyncio.Lock(), 0
        for sign in hub.signs.values():
            self._recorder.sign_added(sign)
        hub.watch(self._recorder)

    def begin(self, after: Future[None] | None) -> None:
        """Once it knows the mapping, and what the signs show. `after` is the close of the one before it."""
        if after:
            self._thread.submit(wait, [after])
        self._open_span()
        self._timer = self._clock.call_at(self._clock.now(), self._tick)

    def runs(self, digest: str, pack: Callable[[], bytes]) -> None:
        """This mapping runs from now on. It is kept, to draw the signs as they were laid out."""
        if digest not in self._mapping:
            self._mapping = {digest: pack}
            track = self._tracks.of(*MAPPING)
            track.value = digest
            self._tracks.record(track, 0)
            if self._batch:
                self._batch.mappings[digest] = pack

    def connection(self) -> Connection:
        problem = self._writer.problem
        if self._is_saving() and self._clock.now() > self._saved_at + _HUNG_AFTER:
            problem = f"cannot save: the disk has not answered for over {_HUNG_AFTER:.0f} s"
        elif not is_plausible(self._clock.wall()):
            problem = "nothing is kept until the host's clock is set"
        problem = problem or self._writer.notice
        return Connection("history", HISTORY_FILE, not problem, problem)

    async def ask(self, question: Callable[[Records], T]) -> T:
        def answer() -> T:
            with closing(Reader(self._file, self._draw, self._clock.wall)) as reader:
                return question(reader)

        if self._questions >= _MOST_QUESTIONS:
            raise HistoryError(f"{_MOST_QUESTIONS} questions to the history are waiting; try again later")
        self._questions += 1
        try:
            async with self._turn:
                # A batch that is on its way lacks the newest entries.
                if await self._has_saved():
                    self._save()
                    await self._has_saved()
                return await off_loop(answer)
        except Damaged as error:
            self._writer.found_damaged = error.cause
            raise
        finally:
            self._questions -= 1

    def close(self, why: str, stops: bool = False) -> Future[None]:
        """The future is done once all is saved."""
        self._timer.cancel()
        self._hub.unwatch(self._recorder)
        if stops:
            self._recorder.happenings.append(Happening(self._stamp(), "", "stop"))
        self._save(why)
        closed = self._thread.submit(self._writer.close)
        self._thread.shutdown(wait=False)
        return closed

    def _clock_offset(self) -> float:
        return self._clock.wall() - self._clock.now() * self._speed

    def _stamp(self) -> int:
        """No two are the same."""
        time = int((self._offset + self._clock.now() * self._speed) * SECOND)
        self._last_stamp = time if time > self._last_stamp else self._last_stamp + 1
        return self._last_stamp

    def _is_saving(self) -> bool:
        return self._saving is not None and not self._saving.done()

    async def _has_saved(self) -> bool:
        """A disk that hangs is not waited for."""
        if self._saving and self._is_saving():
            await off_loop(partial(wait, [self._saving], _LONGEST_WAIT))
        return not self._is_saving()

    def _tick(self) -> None:
        now, offset = self._clock.now(), self._clock_offset()
        self._timer = self._clock.call_at(now + _SAVE_EVERY, self._tick)
        if abs(offset - self._offset) > _CLOCK_STEP * self._speed:
            self._save(_CLOCK_WAS_SET)
            self._last_stamp = 0
        self._offset = offset
        if self._is_saving():
            if len(self._tracks.waiting) + len(self._recorder.happenings) > _MOST_WAITING:
                if self._batch:
                    _log.error("%s, so the history has a gap; the signs keep working", _TOO_SLOW)
                self._batch, self._why_closed = None, _TOO_SLOW
                self._take(Batch())
            return
        if self._writer.problem and self._batch:
            self._batch, self._retry_at = None, now + (_RETRY_AFTER if self._writer.may_last else 0)
        if not self._batch and now >= self._retry_at:
            self._open_span()
        self._save()

    def _open_span(self) -> None:
        if is_plausible(self._clock.wall()):
            # The time of these is not known, or lies in the gap. But a shift's figures still hold.
            self._take(Batch())
            recorder, start = self._recorder, self._stamp()
            opening = Opening(start, self._hub.alarms(), self._why_closed)
            changes = list(self._tracks.begin_anew(start))
            shifts: list[ShiftEntry | FinalCount] = [*recorder.latest_shifts.values()]
            shifts += recorder.latest_counts.values()
            self._batch, self._why_closed = Batch(opening, changes, [], shifts, dict(self._mapping)), ""

    def _take(self, batch: Batch) -> Batch:
        recorder = self._recorder
        batch.changes += self._tracks.take()
        batch.happenings, recorder.happenings = recorder.happenings, []
        batch.shifts, recorder.shifts = batch.shifts + recorder.shifts, []
        return batch

    def _save(self, ended: str = "") -> None:
        batch = self._take(self._batch or Batch())
        if self._batch:
            batch.end, batch.ended = self._stamp(), ended
            self._batch, self._saved_at = None if ended else Batch(), self._clock.now()
            self._saving = self._thread.submit(self._writer.save, batch, self.options)
