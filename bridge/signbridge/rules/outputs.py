"""Pulses and `max_on`: an output goes back to its safe level by itself."""

from dataclasses import replace

from signbridge.model.points import Point
from signbridge.model.results import Result, Ticket
from signbridge.model.sources import Source
from signbridge.rules.scope import Scope

_PULSE_END = Source("rule", "pulse", internal=True)
_MAX_ON = Source("rule", "max_on", internal=True)


class TimedOutput:
    def __init__(self, scope: Scope, name: str) -> None:
        self._scope, self._options = scope, scope.options.outputs[name]
        self._point = scope.point(f"outputs/{name}")
        self._pulse = scope.countdown(lambda: self._make_safe(_PULSE_END))
        self._limit = scope.countdown(lambda: self._make_safe(_MAX_ON))
        self._writes = 0
        scope.on_write(self._point.path, self._written)
        if self._point.source and not self._point.source.lasting:
            self._make_safe(_PULSE_END)  # A reload fell into a pulse.
        self._written(self._point)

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
