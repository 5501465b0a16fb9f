"""An edge of a bool, or a change of a counter, runs an action."""

from collections.abc import Callable, Mapping

from signbridge.model.events import Event
from signbridge.model.points import Point
from signbridge.model.results import Result, Status, Ticket
from signbridge.model.sources import Source
from signbridge.rules.scope import Callback, Scope

Act = Callable[[str, Mapping[str, object], Source], Ticket]


def on_edge(scope: Scope, key: str, callback: Callback) -> None:
    """Call back when a point changes to anything but false or 0. Going stale and fresh again is no change."""
    point = scope.point(key)
    level = point.value

    def written(point: Point) -> None:
        nonlocal level
        before, level = level, point.value
        if level and level != before and point.source and point.source.edge:
            callback(point)

    def read(point: Point) -> None:
        nonlocal level
        before, level = level, None if point.uncertain else point.value
        # An input's first reading is no edge: the button may be stuck.
        if level and before is not None and level != before:
            callback(point)

    if point.spec.writable:
        scope.on_write(point.path, written)
    else:
        scope.on_change(point.path, read)


class Trigger:
    def __init__(self, scope: Scope, name: str, act: Act) -> None:
        self._scope, self._key, self._act = scope, f"triggers/{name}", act
        self._options = scope.options.triggers[name]
        on_edge(scope, self._key, self._run)

    def _run(self, point: Point) -> None:
        source = Source("rule", f"{self._key} from {point.source}")
        path = self._scope.path(f"actions/{self._options.action}")
        self._act(path, self._options.args, source).then(self._done)

    def _done(self, result: Result) -> None:
        # The writer has long had its answer, so an event is the only way to tell.
        if result.status in (Status.REJECTED, Status.FAILED, Status.UNKNOWN):
            scope, detail = self._scope, f"{self._options.action}: {result.status} ({result.detail})"
            scope.core.announce(Event(scope.sign.name, "error", scope.clock.wall(), self._key, detail=detail))
