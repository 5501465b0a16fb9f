"""Tells subscribers of changed values and of events."""

import asyncio
from collections import deque

from signbridge.model.adapter import Spawn
from signbridge.model.catalog import SignSpec
from signbridge.model.events import Event
from signbridge.model.hub import Listener
from signbridge.model.points import Point
from signbridge.model.values import plain
from signbridge_adapters.common.events import PublicEvent, public_event
from signbridge_adapters.common.names import node_name
from signbridge_adapters.opcua.internals import OpcuaServer
from signbridge_adapters.opcua.node_tree import HEARTBEAT

_SEVERITIES = {"offline": 800, "fault": 800, "error": 600, "stale": 600, "restart": 400}
_DEFAULT_SEVERITY = 100
_MAX_WAITING_EVENTS = 1000
_HEARTBEAT_CHECK_SECONDS = 0.25


class SubscriberNotifier(Listener):
    """Passes the hub's changes and events to the server's subscribers.

    The hub calls the `Listener` methods, which must not wait. So they only note what has changed and
    wake a task, and that task publishes. After a reload it publishes every monitored node.
    """

    def __init__(self, server: OpcuaServer, spawn: Spawn) -> None:
        self._server, self._spawn = server, spawn
        self._reloaded = False
        # Node names. A dict, because a set would lose their order.
        self._changed: dict[str, None] = {}
        self._events: deque[PublicEvent] = deque(maxlen=_MAX_WAITING_EVENTS)
        self._wake = asyncio.Event()

    def start(self) -> None:
        # A reload may have changed the signs while the server was starting.
        self._server.signs_changed()
        self._tasks = [self._spawn(self._publish()), self._spawn(self._check_heartbeat())]

    def stop(self) -> None:
        for task in self._tasks:
            task.cancel()

    def changed(self, point: Point) -> None:
        if self._server.monitored_nodes:
            self._note_change(node_name(point.path))

    def happened(self, event: Event) -> None:
        if self._server.has_sessions and (public := public_event(event)):
            self._events.append(public)
            self._wake.set()

    def sign_added(self, sign: SignSpec) -> None:
        self._note_reload()

    def sign_replaced(self, old: SignSpec, new: SignSpec) -> None:
        self._note_reload()

    def sign_removed(self, sign: SignSpec) -> None:
        self._note_reload()

    def _note_reload(self) -> None:
        self._server.signs_changed()
        self._reloaded = True
        self._wake.set()

    def _note_change(self, name: str) -> None:
        if name in self._server.monitored_nodes:
            self._changed[name] = None
            self._wake.set()

    async def _check_heartbeat(self) -> None:
        """The heartbeat is not a point, so the hub never reports that it has changed."""
        while True:
            await asyncio.sleep(_HEARTBEAT_CHECK_SECONDS)
            self._note_change(HEARTBEAT)

    async def _publish(self) -> None:
        while await self._wake.wait():
            self._wake.clear()
            changed = list(self._server.monitored_nodes if self._reloaded else self._changed)
            self._changed, self._reloaded = {}, False
            for name in changed:
                await self._server.publish_value(name)
            while self._events:
                await self._publish_event(self._events.popleft())

    async def _publish_event(self, event: PublicEvent) -> None:
        path = f"{event.sign}/{event.point}" if event.point else event.sign
        words = [path, event.name, "" if event.value is None else plain(event.value), event.detail]
        severity = _SEVERITIES.get(event.name, _DEFAULT_SEVERITY)
        await self._server.publish_event(path, " ".join(filter(None, words)), severity, event.time)
