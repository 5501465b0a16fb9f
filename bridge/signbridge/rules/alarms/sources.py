"""The points that raise a table's messages: which numbers each holds, and whether it can be trusted."""

import re
from collections import Counter

from signbridge.model.messages import WordTriggers
from signbridge.model.options.rules import WordOptions
from signbridge.model.points import Point
from signbridge.model.values import Value
from signbridge.rules.scope import RuleScope


class AlarmSources:
    """They are the message number, each alarm word and condition, and the list that `raise` keeps."""

    def __init__(self, scope: RuleScope, name: str) -> None:
        key, options = f"messages/{name}", scope.options.messages[name]
        words = zip(options.words, options.first_numbers(), strict=True)
        self._words = {scope.point(f"{key}/words/{index}"): word for index, word in enumerate(words, 1)}
        self._triggers: dict[Point, WordTriggers] = dict(
            zip(self._words, scope.sign.tables[name].triggers, strict=False)
        )
        for index, number in enumerate(options.when.values(), 1):
            self._words[scope.point(f"{key}/when/{index}")] = WordOptions.model_construct(bits=1), number
        # The conditions that escalate a wait, and their messages. They are no part of that wait.
        self.escalations = {
            scope.point(f"{key}/when/{index}"): number
            for index, (condition, number) in enumerate(options.when.items(), 1)
            if is_escalation(condition)
        }
        self._number, self.raised = scope.point(key), scope.point(f"{key}/raised")
        self._timed = bool(options.stale_after or scope.options.watchdog)
        # By source: its last value, and the numbers in it if there are any. A stale source keeps them, so
        # that they are not raised again when it is back.
        self.values: dict[Point, Value | None] = {}
        self._numbers: dict[Point, frozenset[int]] = {}
        # By number, how many sources have it.
        self.causes: Counter[int] = Counter()
        self.stale: set[Point] = set()
        # Those that may hide an alarm.
        self.unsure: set[Point] = set()
        for point in (self._number, self.raised, *self._words):
            self.take(point)
            self.judge(point)

    def numbers_of(self, point: Point) -> frozenset[int]:
        return self._numbers.get(point, frozenset())

    def fresh_numbers(self) -> set[int]:
        return {number for point, held in self._numbers.items() if point not in self.stale for number in held}

    def take(self, point: Point) -> tuple[set[int], set[int]]:
        """Note a source's value. Returns the numbers that no source had, and those that none has now."""
        self.values[point] = point.value
        old, new = self._numbers.pop(point, frozenset()), self._read(point)
        if new:
            self._numbers[point] = new
        arrived = {number for number in new if number not in self.causes}
        self.causes.update(new)
        self.causes.subtract(old)
        gone = {number for number in old if not self.causes[number]}
        for number in gone:
            del self.causes[number]
        return arrived, gone

    def _read(self, point: Point) -> frozenset[int]:
        if point is self.raised:
            return frozenset(listed(point))
        value = int(point.value or 0)
        if point is self._number or point.value is None:
            return frozenset([value] if value else [])
        word, first = self._words[point]
        value = _pattern(value, word)
        if triggers := self._triggers.get(point):
            return triggers.numbers(value)
        return frozenset(first + bit for bit in range(value.bit_length()) if value >> bit & 1)

    def judge(self, point: Point) -> bool:
        """Note how far a source can be trusted. Returns whether that has changed."""
        watched = point in self._words or (point is self._number and point.spec.owner is not None)
        # If the table has alarm words, an unused message number does not count as stale.
        stale = point.uncertain and (watched or not self._words or bool(point.value))
        # Without a time limit a value never turns stale. But a restored one does not prove a live source.
        old = watched and not (point.source and (point.source.fresh or self._timed))
        before = point in self.stale, point in self.unsure
        (self.stale.add if stale else self.stale.discard)(point)
        (self.unsure.add if stale or old else self.unsure.discard)(point)
        return before != (stale, stale or old)


def is_escalation(condition: str) -> bool:
    return bool(re.search(r"messages[./][\w-]+[./]waited\b", condition))


def _pattern(value: int, word: WordOptions) -> int:
    value &= (1 << word.bits) - 1  # A negative Int16 is a bit pattern.
    if word.swap_bytes:
        value = int.from_bytes(value.to_bytes(word.bits // 8, "little"), "big")
    return value


def listed(point: Point) -> list[int]:
    return [int(number) for number in re.findall("[0-9]{1,10}", str(point.value))]
