"""Collects the changes of all series, and thins out those of fast numbers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from signbridge.journal.entries import FAST, GONE, SECOND, Change, Series

# A number keeps so many changes in quick succession, and from then on one for each interval.
_BURST, _INTERVAL = 20, SECOND // 2


@dataclass(slots=True)
class Track:
    series: Series
    last: Change | None = None
    # The last one that could be read on the sign.
    visible: Change | None = None
    # The batch that holds `last`, and its place there.
    batch: int = -1
    place: int = 0
    # Each kept change moves this on by one interval.
    busy_until: int = 0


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
            track = self._by_sign.setdefault(sign, {})[key, shown] = Track(Series(sign, key, shown))
            return track

    def has(self, sign: str, key: str, shown: bool) -> bool:
        return (key, shown) in self._by_sign.get(sign, ())

    def is_waiting(self, track: Track) -> bool:
        """Whether its last change can still be altered."""
        return track.batch == self._batch

    def add(self, track: Track, change: Change, ahead: int = 0) -> None:
        """Its time is now, or so much `ahead`."""
        last, now = track.last, self._stamp() + ahead
        if last:
            now = max(now, last.time + 1)
            change.lead = min(change.lead, now - last.time)
        else:
            change.lead = 0
        change.time, track.last = now, change
        if change.flags & FAST:
            is_busy = track.busy_until > now + _BURST * _INTERVAL
            if is_busy and last and last.flags & FAST and self.is_waiting(track):
                change.lead = now - last.time + last.lead
                self.waiting[track.place] = change
                return
            if not is_busy:
                track.busy_until = max(track.busy_until, now) + _INTERVAL
        track.batch, track.place = self._batch, len(self.waiting)
        self.waiting.append(change)

    def remove(self, sign: str, stays: Callable[[Series], bool]) -> None:
        tracks = self._by_sign.get(sign, {})
        for name, track in list(tracks.items()):
            if not stays(track.series):
                if track.last:
                    self.add(track, Change(track.series, None, None, GONE))
                del tracks[name]

    def take(self) -> list[Change]:
        changes, self.waiting = self.waiting, []
        self._batch += 1
        return changes

    def begin_anew(self, time: int) -> Iterator[Change]:
        """The last change of each series, as its first from this time on."""
        for tracks in self._by_sign.values():
            for track in tracks.values():
                track.busy_until = 0
                if track.last:
                    track.last = replace(track.last, time=time, lead=0, flags=track.last.flags & ~FAST)
                    yield track.last
