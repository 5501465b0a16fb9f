"""Collects the changes of all series, and thins out those of fast numbers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from signbridge.journal.entries import FAST, GONE, SECOND, Change
from signbridge.model.sources import Source
from signbridge.model.style import Style
from signbridge.model.values import Value

# A number keeps so many changes in quick succession, and from then on one for each interval.
_BURST, _INTERVAL = 20, SECOND // 2


@dataclass(slots=True)
class Track:
    """The latest state of one series. A recorder alters it, and then calls `Tracks.record`.

    It is altered in place, as lasting new objects would lengthen the pauses of Python's garbage collector.
    """

    sign: str
    key: str
    shown: bool
    value: Value | None = None
    by: Source | None = None
    # Only for what was shown, as in `Shown`.
    status: str = ""
    cover: str = ""
    style: Style | None = None
    text: str = ""
    detail: str = ""
    # Of its last change, as in `Change`. The time is 0 until there is one.
    time: int = 0
    lead: int = 0
    flags: int = 0
    # The batch that holds that change, and its place there.
    batch: int = -1
    place: int = 0
    # Each kept change of a number moves this on by one interval.
    busy_until: int = 0

    def change(self) -> Change:
        return (
            (self.sign, self.key, self.shown),
            (self.time, self.lead, self.value, str(self.by or ""), self.flags),
            (
                self.status,
                self.cover,
                tuple(self.style.items()) if self.style else (),
                self.text,
                self.detail,
            ),
        )


class Tracks:
    def __init__(self, stamp: Callable[[], int]) -> None:
        self._stamp = stamp
        self._by_sign: dict[str, dict[tuple[str, bool], Track]] = {}
        self.waiting: list[Change] = []
        self._batch = 0

    def of(self, sign: str, key: str, shown: bool) -> Track:
        try:
            return self._by_sign[sign][key, shown]
        except KeyError:
            track = self._by_sign.setdefault(sign, {})[key, shown] = Track(sign, key, shown)
            return track

    def has(self, sign: str, key: str, shown: bool) -> bool:
        return (key, shown) in self._by_sign.get(sign, ())

    def record(self, track: Track, flags: int, lead: int = 0, ahead: int = 0) -> None:
        """Its time is now, or so much `ahead`."""
        now = max(self._stamp() + ahead, track.time + 1)
        since_last = now - track.time if track.time else 0
        is_busy = track.busy_until > now + _BURST * _INTERVAL
        if is_busy and flags & track.flags & FAST and track.batch == self._batch:
            track.time, track.lead, track.flags = now, track.lead + since_last, flags
            self.waiting[track.place] = track.change()
            return
        if flags & FAST and not is_busy:
            track.busy_until = max(track.busy_until, now) + _INTERVAL
        track.time, track.lead, track.flags = now, min(lead, since_last), flags
        track.batch, track.place = self._batch, len(self.waiting)
        self.waiting.append(track.change())

    def correct(self, track: Track, flags: int, within: int) -> bool:
        """Give its last change other flags, if that is so young and still waits."""
        if track.batch != self._batch or self._stamp() > track.time + within:
            return False
        track.flags = flags
        self.waiting[track.place] = track.change()
        return True

    def remove(self, sign: str, stays: Callable[[Track], bool]) -> None:
        tracks = self._by_sign.get(sign, {})
        for name, track in list(tracks.items()):
            if not stays(track):
                if track.time:
                    track.value = track.by = None
                    self.record(track, GONE)
                del tracks[name]

    def take(self) -> list[Change]:
        changes, self.waiting = self.waiting, []
        self._batch += 1
        return changes

    def begin_anew(self, time: int) -> Iterator[Change]:
        """The state of each series, as its first change from this time on."""
        for tracks in self._by_sign.values():
            for track in tracks.values():
                if track.time:
                    track.time, track.lead, track.flags, track.busy_until = time, 0, track.flags & ~FAST, 0
                    yield track.change()
