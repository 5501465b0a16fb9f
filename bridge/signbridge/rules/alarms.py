"""Which messages of a table are active, and which of them are acknowledged."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field

from signbridge.model.errors import Reason, Rejected
from signbridge.model.messages import Message
from signbridge.model.options.rules import WordOptions
from signbridge.model.points import Point
from signbridge.model.sources import Source
from signbridge.rules.scope import Scope

# So many numbers fit the text of a point.
MAX_LISTED = 300
_KEEPER = Source("rule", "messages", internal=True)


@dataclass(slots=True)
class AlarmMemory:
    """What outlasts a reload."""

    # Each source's numbers when it was last fresh.
    numbers: dict[str, frozenset[int]] = field(default_factory=dict)
    acknowledged: set[int] = field(default_factory=set)
    # Each is told the numbers that have just come, and whether they may ring a gong.
    displays: dict[str, Callable[[set[int], bool], None]] = field(default_factory=dict)


class Alarms:
    def __init__(self, scope: Scope, name: str, memory: AlarmMemory) -> None:
        self._scope, self._key, self.memory = scope, f"messages/{name}", memory
        self.sign, self.options, self._table = (
            scope.sign,
            scope.options.messages[name],
            scope.sign.tables[name],
        )
        self._words = {
            f"{self._key}/words/{index}": pair
            for index, pair in enumerate(
                zip(self.options.words, self.options.first_numbers(), strict=True), 1
            )
        }
        keys = [self._key, f"{self._key}/raised", *self._words]
        self._sources = [scope.point(key) for key in keys]
        self._latched_point = scope.point(f"{self._key}/latched")
        self._latched = set(_listed(self._latched_point))
        memory.numbers = {key: memory.numbers.get(key, frozenset()) for key in keys}
        self.active: set[int] = set()
        for point in self._sources:
            scope.on_change(point.path, self._changed)
            self._changed(point)
        scope.on_write(self._latched_point.path, self._latches_restored)

    @property
    def known(self) -> bool:
        """Whether no alarm can be hidden from us."""
        return all(point.value is not None and not point.uncertain for point in self._sources)

    @property
    def stale(self) -> bool:
        return any(point.uncertain for point in self._sources)

    def message(self, number: int) -> Message:
        return self._table.messages.get(number) or Message(number)

    def set_raised(self, number: int, raised: bool, source: Source) -> None:
        numbers = set(_listed(self._sources[1]))
        numbers = numbers | {number} if raised else numbers - {number} if number else set()
        if len(numbers) > MAX_LISTED:
            raise Rejected(Reason.OVER_LIMIT, f"over the limit of {MAX_LISTED} raised messages")
        keeper = Source(source.adapter, source.name, internal=True)
        self._scope.core.write({self._sources[1].path: _as_list(numbers)}, keeper)

    def acknowledge(self) -> None:
        self._latched.clear()
        self.memory.acknowledged |= self.active
        self._update(set(), False)

    def _changed(self, point: Point) -> None:
        arrived: set[int] = set()
        source, memory = point.source, self.memory
        if not point.uncertain:
            before = set().union(*memory.numbers.values())
            memory.numbers[point.spec.key] = numbers = self._numbers(point)
            arrived = set(numbers - before)
            if source and not source.fresh:
                # A restored or replayed value is old news: it shows, but does not sound.
                memory.acknowledged |= arrived
            else:
                memory.acknowledged -= arrived
                self._latched.update(number for number in arrived if self._latches(number))
        self._update(arrived, bool(source and source.edge))

    def _latches_restored(self, point: Point) -> None:
        if point.source and not point.source.fresh:
            self._latched.update(_listed(point))
            self.memory.acknowledged |= self._latched
            self._update(set(), False)

    def _latches(self, number: int) -> bool:
        own = self.message(number).latch
        return self.options.latch if own is None else own

    def _numbers(self, point: Point) -> frozenset[int]:
        if isinstance(point.value, str):
            return frozenset(_listed(point))
        value = int(point.value or 0)
        if point.spec.key not in self._words:
            return frozenset([value] if value else [])
        word, first = self._words[point.spec.key]
        return frozenset(first + bit for bit in _bits(value, word))

    def _update(self, arrived: set[int], may_ring: bool) -> None:
        memory, core = self.memory, self._scope.core
        fresh = [memory.numbers[point.spec.key] for point in self._sources if not point.uncertain]
        self.active = self._latched.union(*fresh)
        # An alarm of a stale word stays acknowledged, so that it does not sound again when the PLC is back.
        memory.acknowledged &= self._latched.union(*memory.numbers.values())
        ranked = sorted(self.active, key=lambda number: (-self.message(number).priority, number))
        path = self._scope.path(self._key)
        core.report(f"{path}/active", json.dumps(ranked[:MAX_LISTED], separators=(",", ":")))
        core.report(f"{path}/unacknowledged", len(self.active - memory.acknowledged))
        core.set_uncertain(f"{path}/active", self.stale)
        if (latched := _as_list(self._latched)) != self._latched_point.value:
            core.write({self._latched_point.path: latched}, _KEEPER)
        for display in tuple(memory.displays.values()):
            display(arrived, may_ring)


def _bits(value: int, word: WordOptions) -> list[int]:
    value &= (1 << word.bits) - 1  # A negative Int16 is a bit pattern.
    if word.swap_bytes:
        value = int.from_bytes(value.to_bytes(word.bits // 8, "little"), "big")
    return [bit for bit in range(word.bits) if value >> bit & 1]


def _listed(point: Point) -> list[int]:
    return [int(number) for number in re.findall("[0-9]{1,10}", str(point.value))]


def _as_list(numbers: set[int]) -> str:
    return json.dumps(sorted(numbers)[:MAX_LISTED], separators=(",", ":"))
