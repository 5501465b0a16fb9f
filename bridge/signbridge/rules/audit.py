"""The log of who switched an output or ran an action."""

import logging

from signbridge.model.clock import Clock
from signbridge.model.events import ActionRun, Event, OutputSet
from signbridge.model.hub import Listener
from signbridge.model.values import plain
from signbridge.model.wording import quote

_log = logging.getLogger("signbridge.audit")
_MOST_A_SECOND = 50


class AuditLog(Listener):
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._count = 0

    def happened(self, event: Event) -> None:
        match event:
            case OutputSet(_, sign, key, level, by, covered):
                self._record(f"{by} set {sign}/{key} to {plain(level)}" + (" (covered)" if covered else ""))
            case ActionRun(_, sign, action, arguments, by):
                given = "".join(f" {name}={quote(value)}" for name, value in arguments.items())
                self._record(f"{by} ran {sign}/actions/{action}{given}")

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
