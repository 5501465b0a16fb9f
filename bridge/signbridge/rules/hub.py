"""The hub that adapters get: the engine, with the rules around it."""

from collections.abc import Mapping

from signbridge.model.catalog import SignSpec
from signbridge.model.clock import Clock
from signbridge.model.hub import Core, Listener
from signbridge.model.points import Point
from signbridge.model.results import Ticket
from signbridge.model.sources import Source


class RuleHub:
    def __init__(self, core: Core, clock: Clock) -> None:
        self._core = core

    @property
    def signs(self) -> Mapping[str, SignSpec]:
        return self._core.signs

    @property
    def points(self) -> Mapping[str, Point]:
        return self._core.points

    def write(self, values: Mapping[str, object], source: Source) -> Ticket:
        return self._core.write(values, source)

    def act(self, path: str, arguments: Mapping[str, object], source: Source) -> Ticket:
        return self._core.act(path, arguments, source)

    def watch(self, listener: Listener) -> None:
        self._core.watch(listener)

    def unwatch(self, listener: Listener) -> None:
        self._core.unwatch(listener)

    def lose(self, path: str, reason: str) -> None:
        self._core.set_uncertain(path, True)

    def shut_down(self) -> None:
        pass
