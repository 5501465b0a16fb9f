"""Outputs that the bridge switches: pulses, alarms, and the way back to the safe level after `max_on`."""

from dataclasses import replace

from signbridge.model.hub import Content, Layer
from signbridge.model.points import Point
from signbridge.model.results import Result, Ticket
from signbridge.model.sources import Source
from signbridge.rules.scope import Scope

_PULSE_END = Source("rule", "pulse", internal=True)
_MAX_ON = Source("rule", "max_on", internal=True)


class TimedOutput:
    def __init__(self, scope: Scope, name: str, before: "TimedOutput | None") -> None:
        self._scope, self._options = scope, scope.options.outputs[name]
        self._point = scope.point(f"outputs/{name}")
        self._pulse = scope.countdown(lambda: self._make_safe(_PULSE_END))
        self._limit = scope.countdown(lambda: self._make_safe(_MAX_ON))
        self._writes = 0
        scope.on_write(self._point.path, self._written)
        if before and self._options.max_on:
            self._limit.resume(before._limit, self._options.max_on)
        self._written(self._point)
        source = self._point.source
        if before and source and not source.lasting:
            # A reload fell into a pulse.
            self._pulse.resume(before._pulse)
            if not self._pulse.running:
                self._make_safe(_PULSE_END)

    def pulse(self, seconds: float, source: Source) -> Ticket:
        ticket = self._scope.core.write(
            {self._point.path: not self._options.safe}, replace(source, lasting=False)
        )
        writes = self._writes

        def delivered(result: Result) -> None:
            # Counted from here, so that a busy wire does not shorten it.
            if writes == self._writes and not self._scope.closed and result.reason is None:
                self._pulse.start(seconds)

        ticket.then(delivered)
        return ticket

    def _written(self, point: Point) -> None:
        self._writes += 1
        self._pulse.cancel()
        if point.value == self._options.safe:
            self._limit.cancel()
        elif self._options.max_on and not self._limit.running:
            self._limit.start(self._options.max_on)

    def _make_safe(self, source: Source) -> None:
        self._scope.core.write({self._point.path: self._options.safe}, source)


class AlarmOutput:
    """It is on while any of the sign's tables wants it."""

    def __init__(self, scope: Scope, name: str, before: "AlarmOutput | None") -> None:
        self._core, self._path = scope.core, scope.path(f"outputs/{name}")
        self._options = scope.options.outputs[name]
        self._limit = scope.countdown(self._time_is_up)
        self._tables: set[str] = set()
        # `max_on` has ended it, until there is a new alarm.
        self._spent = False
        if before:
            self._tables, self._spent = before._tables & scope.options.messages.keys(), before._spent
            if self._options.max_on:
                self._limit.resume(before._limit, self._options.max_on)

    def want(self, table: str, wanted: bool, new: bool) -> None:
        (self._tables.add if wanted else self._tables.discard)(table)
        self._spent &= bool(self._tables) and not new
        self._switch()

    def _time_is_up(self) -> None:
        self._spent = True
        self._switch()

    def _switch(self) -> None:
        on = bool(self._tables) and not self._spent
        if not on:
            self._limit.cancel()
        elif self._options.max_on and not self._limit.running:
            self._limit.start(self._options.max_on)
        self._core.cover(self._path, Layer.MESSAGE, Content(not self._options.safe) if on else None)
