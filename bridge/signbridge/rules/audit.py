"""The log of who switched an output or ran an action."""

import logging
from collections.abc import Mapping

from signbridge.model.clock import Clock
from signbridge.model.hub import Listener
from signbridge.model.points import Point
from signbridge.model.roles import PointRole
from signbridge.model.sources import Source
from signbridge.model.values import Value, plain
from signbridge.model.wording import quote

_log = logging.getLogger("signbridge.audit")
_MOST_A_SECOND = 50


class Audit(Listener):
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._count = 0
        self._levels: dict[str, Value | None] = {}

    def changed(self, point: Point) -> None:
        if point.spec.role is PointRole.OUTPUT and point.source and point.value is not None:
            before, self._levels[point.path] = self._levels.get(point.path, point.spec.default), point.value
            if before != point.value:
                self._record(f"{point.source} set {point.path} to {plain(point.value)}")

    def acted(self, path: str, arguments: Mapping[str, Value], source: Source) -> None:
        given = "".join(f" {name}={quote(value)}" for name, value in arguments.items())
        self._record(f"{source} ran {path}{given}")

    def _record(self, line: str) -> None:
        if not self._count:
            self._clock.call_at(self._clock.now() + 1, self._second_over)
        self._count += 1
        if self._count <= _MOST_A_SECOND:
            _log.info("%s", line)

    def _second_over(self) -> None:
        if self._count > _MOST_A_SECOND:
            _log.warning("%d more in that second are not listed", self._count - _MOST_A_SECOND)
        self._count = 0
