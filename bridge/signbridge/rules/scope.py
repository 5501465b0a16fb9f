"""What the rules of one sign work with. Closing it ends their timers and subscriptions."""

import math
from collections.abc import Callable, Sequence

from signbridge.model.catalog import SignSpec
from signbridge.model.clock import Clock, Timer
from signbridge.model.hub import Core, Listener
from signbridge.model.points import Point
from signbridge.model.sources import Source

Callback = Callable[[Point], None]


class Dispatcher(Listener):
    """Tells each rule of the points that it asked for."""

    def __init__(self) -> None:
        self.on_change: dict[str, tuple[Callback, ...]] = {}
        self.on_write: dict[str, tuple[Callback, ...]] = {}

    def changed(self, point: Point) -> None:
        for callback in self.on_change.get(point.path, ()):
            callback(point)

    def written(self, points: Sequence[Point], source: Source) -> None:
        for point in points:
            for callback in self.on_write.get(point.path, ()):
                callback(point)


class Countdown:
    """A timer that can be set again."""

    def __init__(self, clock: Clock, callback: Callable[[], None]) -> None:
        self._clock = clock
        self._callback = callback
        self._timer: Timer | None = None
        self._due: float | None = None

    @property
    def running(self) -> bool:
        return self._timer is not None

    def start(self, seconds: float) -> None:
        self.halt()
        self._due = self._clock.now() + seconds
        self._timer = self._clock.call_at(self._due, self._fire)

    def cancel(self) -> None:
        self.halt()
        self._due = None

    def halt(self) -> None:
        """Stop, but remember the time for `resume`."""
        if self._timer:
            self._timer.cancel()
            self._timer = None

    def resume(self, halted: "Countdown", longest: float = math.inf) -> None:
        if halted._due is not None:
            self.start(min(max(0.0, halted._due - self._clock.now()), longest))

    def _fire(self) -> None:
        self._timer = self._due = None
        self._callback()


class Scope:
    def __init__(self, sign: SignSpec, core: Core, clock: Clock, dispatcher: Dispatcher) -> None:
        assert sign.options
        self.sign, self.options = sign, sign.options
        self.core, self.clock = core, clock
        self.closed = False
        self._dispatcher = dispatcher
        self._subscriptions: list[tuple[dict[str, tuple[Callback, ...]], str, Callback]] = []
        self._countdowns: list[Countdown] = []

    def path(self, key: str) -> str:
        return f"{self.sign.name}/{key}"

    def point(self, key: str) -> Point:
        return self.core.points[self.path(key)]

    def on_change(self, path: str, callback: Callback) -> None:
        self._subscribe(self._dispatcher.on_change, path, callback)

    def on_write(self, path: str, callback: Callback) -> None:
        self._subscribe(self._dispatcher.on_write, path, callback)

    def countdown(self, callback: Callable[[], None]) -> Countdown:
        self._countdowns.append(Countdown(self.clock, callback))
        return self._countdowns[-1]

    def close(self) -> None:
        self.closed = True
        for countdown in self._countdowns:
            countdown.halt()
        for table, path, callback in self._subscriptions:
            rest = tuple(other for other in table.pop(path, ()) if other is not callback)
            if rest:
                table[path] = rest

    def _subscribe(self, table: dict[str, tuple[Callback, ...]], path: str, callback: Callback) -> None:
        table[path] = (*table.get(path, ()), callback)
        self._subscriptions.append((table, path, callback))
