"""An edge of a bool, or a change of a counter, runs an action."""

from collections.abc import Callable, Mapping

from signbridge.model.events import Event
from signbridge.model.points import Point
from signbridge.model.results import Result, Status, Ticket
from signbridge.model.sources import Source
from signbridge.rules.scope import Scope

Act = Callable[[str, Mapping[str, object], Source], Ticket]


class Trigger:
    def __init__(self, scope: Scope, name: str, act: Act) -> None:
        self._scope, self._key, self._act = scope, f"triggers/{name}", act
        self._options = scope.options.triggers[name]
        scope.on_change(scope.path(self._key), self._changed)

    def _changed(self, point: Point) -> None:
        if point.value and point.source and point.source.edge:
            source = Source("rule", f"{self._key} from {point.source}")
            path = self._scope.path(f"actions/{self._options.action}")
            self._act(path, self._options.args, source).then(self._done)

    def _done(self, result: Result) -> None:
        # The writer has long had its answer, so an event is the only way to tell.
        if result.status in (Status.REJECTED, Status.FAILED, Status.UNKNOWN):
            scope, detail = self._scope, f"{self._options.action}: {result.status} ({result.detail})"
            scope.core.announce(Event(scope.sign.name, "error", scope.clock.wall(), self._key, detail=detail))
