"""Tells an adapter's bugs from the core's, where one calls the other."""

import asyncio
from collections.abc import Callable, Coroutine, Mapping, Sequence
from typing import Any, ParamSpec, TypeVar

from signbridge.background import report_core_bug, spawn
from signbridge.model.bindings import Feed, Feeds, Locate, Send, Target, Targets
from signbridge.model.catalog import SignSpec
from signbridge.model.clock import Clock, Timer
from signbridge.model.hub import Hub, Listener
from signbridge.model.monitor import BusStatus, Mirror, Monitor, Traffic
from signbridge.model.options.bindings import PeerAddress
from signbridge.model.points import Point
from signbridge.model.results import Result, Status, Ticket
from signbridge.model.sources import Source

P = ParamSpec("P")
T = TypeVar("T")


class Guard:
    """Stands between one adapter and the core.

    An error in a call into the core ends the process: the core's state is then unknown, and a sign might
    freeze unnoticed. An error in a call into the adapter goes to `on_failure`, and the core goes on.
    After `close`, the core calls the adapter no more, and the adapter's tasks are cancelled.
    """

    def __init__(self, on_failure: Callable[[BaseException], None]) -> None:
        self._on_failure = on_failure
        self._closed = False
        # What `close` must undo, by the thing that it belongs to.
        self.undo: dict[object, Callable[[], object]] = {}

    def into_core(self, call: Callable[P, T], *arguments: P.args, **keywords: P.kwargs) -> T | None:
        try:
            return call(*arguments, **keywords)
        except Exception as error:  # noqa: BLE001  The adapter must not get the chance to swallow it.
            report_core_bug(error)
            return None

    def into_adapter(self, call: Callable[P, T]) -> Callable[P, T | None]:
        def guarded(*arguments: P.args, **keywords: P.kwargs) -> T | None:
            try:
                return None if self._closed else call(*arguments, **keywords)
            except Exception as error:  # noqa: BLE001  An adapter may raise anything.
                self._on_failure(error)
                return None

        return guarded

    def spawn(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        task = spawn(work, self._on_failure)
        self.undo[task] = task.cancel
        task.add_done_callback(lambda _: self.undo.pop(task, None))
        return task

    def close(self) -> None:
        self._closed = True
        while self.undo:
            self.undo.popitem()[1]()


class GuardedHub:
    def __init__(self, hub: Hub, guard: Guard) -> None:
        self._hub, self._guard = hub, guard
        self.signs: Mapping[str, SignSpec] = hub.signs
        self.points: Mapping[str, Point] = hub.points

    def write(self, values: Mapping[str, object], source: Source) -> Ticket:
        # Copied here, so that an argument of the wrong type is the adapter's error.
        values = {str(path): value for path, value in values.items()}
        return self._own(self._guard.into_core(self._hub.write, values, _checked(source)))

    def act(self, path: str, arguments: Mapping[str, object], source: Source) -> Ticket:
        return self._own(self._guard.into_core(self._hub.act, str(path), dict(arguments), _checked(source)))

    def watch(self, listener: Listener) -> None:
        self.unwatch(listener)
        guarded = _GuardedListener(listener, self._guard)
        self._hub.watch(guarded)
        self._guard.undo[id(listener)] = lambda: self._hub.unwatch(guarded)

    def unwatch(self, listener: Listener) -> None:
        if undo := self._guard.undo.pop(id(listener), None):
            undo()

    def _own(self, ticket: Ticket | None) -> Ticket:
        """A ticket whose callbacks, which are the adapter's, cannot raise into the core."""
        if ticket is None:
            return Ticket.of(Result("", Status.FAILED, "the bridge has a bug, and is stopping"))
        if ticket.result:
            return ticket
        own = Ticket()
        ticket.then(self._guard.into_adapter(own.resolve))
        return own


def _checked(source: Source) -> Source:
    if not isinstance(source, Source):
        raise TypeError("the source of a write or an action must be a Source")
    return source


class _GuardedListener(Listener):
    def __init__(self, listener: Listener, guard: Guard) -> None:
        for name in vars(Listener):
            # What it leaves to the base class does nothing, and needs no guard.
            if not name.startswith("_") and getattr(type(listener), name) is not getattr(Listener, name):
                setattr(self, name, guard.into_adapter(getattr(listener, name)))


class GuardedClock:
    def __init__(self, clock: Clock, guard: Guard) -> None:
        self._clock, self._guard = clock, guard
        self.now, self.wall = clock.now, clock.wall

    def call_at(self, when: float, callback: Callable[[], None]) -> Timer:
        return self._clock.call_at(when, self._guard.into_adapter(callback))


class GuardedMonitor:
    def __init__(self, monitor: Monitor, guard: Guard) -> None:
        self._monitor, self._guard = monitor, guard

    def buses(self) -> Sequence[BusStatus]:
        return self._monitor.buses()

    def tap(self, listener: Callable[[Traffic], None]) -> Callable[[], None]:
        untap = self._monitor.tap(self._guard.into_adapter(listener))
        self._guard.undo[untap] = untap

        def end() -> None:
            if self._guard.undo.pop(untap, None):
                untap()

        return end

    def mirror(self, sign: str) -> Mirror:
        return self._monitor.mirror(sign)


class GuardedFeeds:
    def __init__(self, feeds: Feeds, guard: Guard) -> None:
        self._feeds, self._guard = feeds, guard

    @property
    def readers(self) -> Mapping[PeerAddress, Sequence[Feed]]:
        return self._feeds.readers

    @property
    def faults(self) -> Mapping[str, str]:
        return self._feeds.faults

    def value(self, address: PeerAddress, value: object, *, replayed: bool = False) -> None:
        self._guard.into_core(self._feeds.value, address, value, replayed=replayed)

    def bad(self, address: PeerAddress, reason: str) -> None:
        self._guard.into_core(self._feeds.bad, address, str(reason))

    def lost(self, reason: str) -> None:
        self._guard.into_core(self._feeds.lost, str(reason))

    def has_heard(self, address: PeerAddress) -> bool:
        return self._feeds.has_heard(address)


class GuardedTargets:
    def __init__(self, targets: Targets, guard: Guard) -> None:
        self._targets, self._guard = targets, guard

    def connected(self, send: Send, *, confirms: bool = False, locate: Locate | None = None) -> None:
        guard = self._guard
        locate = guard.into_adapter(locate) if locate else None
        guard.into_core(self._targets.connected, guard.into_adapter(send), confirms=confirms, locate=locate)

    def disconnected(self) -> None:
        self._guard.into_core(self._targets.disconnected)

    def delivered(self, target: Target, ok: bool = True) -> None:
        self._guard.into_core(self._targets.delivered, target, ok)
