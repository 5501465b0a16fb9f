"""Which messages of a table are active, and which of them want to be heard."""

import json
from collections.abc import Callable, Iterable

from signbridge.model.errors import Reason, Rejected
from signbridge.model.messages import Message
from signbridge.model.points import Point
from signbridge.model.sources import Source
from signbridge.rules.alarm_sources import AlarmSources, listed
from signbridge.rules.scope import Scope

# So many numbers fit the text of a point.
MAX_LISTED = 300
_KEEPER = Source("rule", "messages", internal=True)
_NONE: frozenset[int] = frozenset()

# It is told the numbers that have just come, and those of them that may ring a gong.
Display = Callable[[set[int], set[int]], None]


class Alarms:
    def __init__(self, scope: Scope, name: str, before: "Alarms | None") -> None:
        self._scope, self._key = scope, f"messages/{name}"
        self.sign, self.options = scope.sign, scope.options.messages[name]
        self._table = scope.sign.tables[name]
        self.displays: list[Display] = []
        self._sources = AlarmSources(scope, name)
        for point in self._sources.values:
            scope.on_write(point.path, self._written)
            scope.on_change(point.path, self._changed)
        self._latched: set[int] = set(before._latched if before else ())
        self._acknowledged: set[int] = self._sources.causes.keys() & (before._acknowledged if before else ())
        # Restored or replayed: old news, which shows but does not sound until its source repeats it.
        self._quiet: set[int] = set(before._quiet if before else ())
        self._kept = {self._point("latched"): self._latched, self._point("acknowledged"): self._acknowledged}
        for point in self._kept:
            scope.on_write(point.path, self._restored)
        self._active: set[int] = set()
        self.most_urgent: list[int] = []
        self.wanted_outputs: set[str] = set()
        self._arrived: set[int] = set()
        self._ringing: set[int] = set()
        self._batch = scope.countdown(self._publish)
        self._publish()

    @property
    def known(self) -> bool:
        """Whether no alarm can be hidden from us."""
        return not self._sources.unsure

    @property
    def stale(self) -> bool:
        return bool(self._sources.stale)

    def message(self, number: int) -> Message:
        return self._table.messages.get(number) or Message(number)

    def outputs_of(self, numbers: Iterable[int]) -> set[str]:
        return {output for number in numbers for output in self.message(number).outputs}

    def set_raised(self, number: int, raised: bool, source: Source) -> None:
        numbers = self._sources.numbers_of(self._sources.raised)
        numbers = numbers | {number} if raised else numbers - {number} if number else _NONE
        if len(numbers) > MAX_LISTED:
            raise Rejected(Reason.OVER_LIMIT, f"over the limit of {MAX_LISTED} raised messages")
        keeper = Source(source.adapter, source.name, internal=True)
        self._scope.core.write({self._sources.raised.path: _as_list(sorted(numbers))}, keeper)
        if raised and number in self._quiet:
            self._arrive({number})
            self._update()

    def acknowledge(self) -> None:
        if self._batch.running:
            self._publish()
        self._acknowledged |= self._active & self._sources.causes.keys()
        self._latched.clear()
        self._publish()

    def _point(self, below: str) -> Point:
        return self._scope.point(f"{self._key}/{below}")

    def _changed(self, point: Point) -> None:
        # A new value is for `_written`, which follows once its freshness is settled.
        if point.value == self._sources.values[point] and self._sources.judge(point):
            self._update()

    def _written(self, point: Point) -> None:
        source, first = point.source, self._sources.values[point] is None
        assert source
        changed = point.value != self._sources.values[point]
        arrived, gone = self._sources.take(point) if changed else (set(), set())
        self._acknowledged -= gone
        if not source.internal or source.fresh:
            self._acknowledged -= arrived
        if source.fresh:
            # What a PLC says on connecting is news only if it once said something else.
            self._ringing |= arrived if source.edge or not first else _NONE
            if point is not self._sources.raised:
                arrived |= self._quiet & self._sources.numbers_of(point)
            self._arrive(arrived)
        else:
            self._quiet |= arrived
        if self._sources.judge(point) or changed or arrived:
            self._update()

    def _arrive(self, numbers: set[int]) -> None:
        self._quiet -= numbers
        for number in numbers - self._acknowledged:
            self._arrived.add(number)
            message = self._table.messages.get(number)
            latches = self.options.latch if message is None or message.latch is None else message.latch
            # A counter written by mistake must not fill the memory with unknown numbers.
            if latches and (message or len(self._latched) < MAX_LISTED):
                self._latched.add(number)

    def _restored(self, point: Point) -> None:
        if point.source and not point.source.fresh:
            self._kept[point].update(listed(point))
            self._quiet |= self._latched
            self._update()

    def _update(self) -> None:
        if len(self._active) <= MAX_LISTED:
            self._publish()
        elif not self._batch.running:
            self._batch.start(0)  # In a flood of alarms, rank them once for all the words that came together.

    def _publish(self) -> None:
        self._batch.cancel()
        core, path = self._scope.core, self._scope.path(self._key)
        self._active = self._latched | self._sources.fresh_numbers()
        self._quiet = {
            number for number in self._quiet if number in self._sources.causes or number in self._latched
        }
        ranked = sorted((-self.message(number).priority, number) for number in self._active)
        self.most_urgent = [number for rank, number in ranked if rank == ranked[0][0]]
        unacknowledged = self._active - self._acknowledged
        self.wanted_outputs = self.outputs_of(unacknowledged - self._quiet)
        active = _as_list([number for _, number in ranked])
        for below, value in (("active", active), ("unacknowledged", len(unacknowledged))):
            core.report(f"{path}/{below}", value)
            core.set_uncertain(f"{path}/{below}", self.stale)
        for point, numbers in self._kept.items():
            if (text := _as_list(sorted(numbers))) != point.value:
                core.write({point.path: text}, _KEEPER)
        arrived, ringing = self._arrived & unacknowledged, self._ringing & unacknowledged
        self._arrived, self._ringing = set(), set()
        for display in self.displays:
            display(arrived, ringing)


def _as_list(numbers: list[int]) -> str:
    return json.dumps(numbers[:MAX_LISTED], separators=(",", ":"))
