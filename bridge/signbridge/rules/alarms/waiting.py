"""When each alarm of a table was raised, and how long the oldest has waited."""

import json
from collections.abc import Collection
from contextlib import suppress
from itertools import islice

from signbridge.model.clock import is_plausible
from signbridge.rules.scope import RuleScope

_MOST_NOTED = 300


class AlarmWait:
    """Sets the point `waited`. The times are noted, so that a restart does not begin the wait anew."""

    def __init__(self, scope: RuleScope, key: str, before: "AlarmWait | None") -> None:
        self._scope, self._path = scope, scope.path(f"{key}/waited")
        self._note = f"{self._path}#raised"
        # By number, oldest first: by the host's clock, and by one that nobody can set.
        self._raised: dict[int, tuple[float, float]] = dict(before._raised) if before else {}
        self._from_last_run: dict[int, float] = before._from_last_run if before else {}
        if not before:
            with suppress(ValueError, TypeError):
                saved = json.loads(scope.notes.recall(self._note) or "[]")
                self._from_last_run = {int(number): float(wall) for number, wall in saved}
        self._is_noted, self._oldest = True, 0.0
        self._tick = scope.countdown(self._report)

    def raised_at(self, number: int) -> float:
        return self._raised[number][0]

    def begin(self, number: int, replayed: bool) -> None:
        wall = self._scope.clock.wall()
        noted = self._from_last_run.pop(number, wall)
        since = min(noted, wall) if replayed and is_plausible(noted) else wall
        self._raised[number], self._is_noted = (since, self._steady() - (wall - since)), False

    def end(self, number: int) -> None:
        del self._raised[number]
        self._is_noted = False

    def follow(self, waiting: Collection[int], uncertain: bool) -> None:
        engine = self._scope.engine
        if not self._is_noted:
            self._is_noted = True
            times = [(number, wall) for number, (wall, _) in islice(self._raised.items(), _MOST_NOTED)]
            self._scope.notes.note(self._note, json.dumps(times))
        if times_raised := [self._raised[number][1] for number in waiting if number in self._raised]:
            self._oldest = min(times_raised)
            self._report()
        else:
            self._tick.cancel()
            engine.report(self._path, 0)
        engine.set_uncertain(self._path, uncertain)

    def _steady(self) -> float:
        return self._scope.clock.now() * self._scope.calculator.pace.speed

    def _report(self) -> None:
        seconds = self._steady() - self._oldest
        self._tick.start(self._scope.until_next_second(of=seconds))
        self._scope.engine.report(self._path, int(seconds))
