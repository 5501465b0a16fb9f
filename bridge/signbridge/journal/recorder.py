"""Turns what the hub tells its listeners into entries."""

from collections.abc import Callable

from signbridge.journal.entries import FAST, STALE, FinalCount, Happening, ShiftEntry, micros
from signbridge.journal.happenings import happening_of
from signbridge.journal.tracks import Track, Tracks
from signbridge.model.catalog import PAGE_ON_SHOW, SignSpec, with_rules
from signbridge.model.events import Event, PeriodEnded, ShiftBegan
from signbridge.model.hub import Hub, Listener
from signbridge.model.points import Point, PointSpec
from signbridge.model.roles import ROLES_WITHOUT_HISTORY, PointRole
from signbridge.model.values import Kind

_COUNTING = (PointRole.VARIABLE, PointRole.BARGRAPH, PointRole.STATUS, PointRole.INPUT_COUNT)
# A write to a stale point first changes its value, and then makes it fresh, within so many microseconds.
_ONE_WRITE = 5000
_SHIFT_MOMENTS = ("shift", "shift_start", "shift_end")


class Recorder(Listener):
    """It only fills lists, so that no write waits for it."""

    def __init__(self, hub: Hub, tracks: Tracks, stamp: Callable[[], int]) -> None:
        self._hub, self._tracks, self._stamp = hub, tracks, stamp
        self.happenings: list[Happening] = []
        self.shifts: list[ShiftEntry | FinalCount] = []
        # The latest of each calendar and each counter, to be told again after a gap.
        self.latest_shifts: dict[str, ShiftEntry] = {}
        self.latest_counts: dict[tuple[str, str], FinalCount] = {}

    def changed(self, point: Point) -> None:
        spec, tracks = point.spec, self._tracks
        if spec.role in ROLES_WITHOUT_HISTORY:
            return
        track = tracks.of(point.sign, spec.key, False)
        flags, was_stale = STALE if point.uncertain else 0, track.flags & STALE
        if track.time and track.value == point.value:
            if flags == was_stale or (was_stale and tracks.correct(track, 0, _ONE_WRITE)):
                return
        elif track.time and flags == was_stale and _counts(spec) and track.by == point.source:
            flags |= FAST
        track.value, track.by = point.value, point.source
        tracks.record(track, flags)

    def happened(self, event: Event) -> None:
        match event:
            case ShiftBegan(time, calendar, name, start, end):
                times = micros(start), micros(end), micros(time)
                self.latest_shifts[calendar] = ShiftEntry(calendar, name, *times, self._counters_of(calendar))
                self.shifts.append(self.latest_shifts[calendar])
            case PeriodEnded(_, sign, key, figure, start, end):
                self.latest_counts[sign, key] = FinalCount(sign, key, figure, micros(start), micros(end))
                self.shifts.append(self.latest_counts[sign, key])
            case _ if happening := happening_of(event, self._stamp()):
                self.happenings.append(happening)

    def sign_added(self, sign: SignSpec) -> None:
        for key, spec in sign.points.items():
            point = self._hub.points[f"{sign.name}/{key}"]
            # Most points are attributes that nobody ever writes.
            if (
                spec.role is not PointRole.ATTRIBUTE
                or point.source
                or self._tracks.has(sign.name, key, False)
            ):
                self.changed(point)
            if spec.element == key:
                # Made now, it is among the objects of the start, which the garbage collector leaves out.
                self._tracks.of(sign.name, key, True)

    def sign_replaced(self, old: SignSpec, new: SignSpec) -> None:
        def stays(track: Track) -> bool:
            spec = new.points.get(track.key)
            return spec is not None and (spec.element == spec.key or not track.shown)

        self._tracks.remove(new.name, stays)
        self.sign_added(new)

    def sign_removed(self, sign: SignSpec) -> None:
        self._tracks.remove(sign.name, lambda track: False)
        self.latest_shifts.pop(sign.name, None)

    def _counters_of(self, calendar: str) -> list[tuple[str, str]]:
        return [
            (sign.name, f"variables/{name}")
            for sign, options in with_rules(self._hub.signs.values())
            for name, variable in options.variables.items()
            if any(_is_shift_of(moment, calendar) for moment in variable.reset)
        ]


def _counts(spec: PointSpec) -> bool:
    """Whether it may change many times a second, or all day. A message number is no such number."""
    if spec.kind is Kind.INT or spec.kind is Kind.FLOAT:
        return spec.role in _COUNTING or (spec.role is PointRole.ALARM_STATE and spec.unit == "s")
    return spec.key == PAGE_ON_SHOW.key


def _is_shift_of(moment: str, calendar: str) -> bool:
    name, _, word = moment.strip().replace("/", ".").partition(".")
    return name == calendar and word.lower() in _SHIFT_MOMENTS
