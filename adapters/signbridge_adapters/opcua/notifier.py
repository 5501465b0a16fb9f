"""Tells subscribers of changed values and of events."""

import asyncio
from collections import deque

from signbridge.model.adapter import Spawn
from signbridge.model.catalog import SignSpec
from signbridge.model.events import Event
from signbridge.model.hub import Listener
from signbridge.model.points import Point
from signbridge_adapters.common.events import PublicEvent, public_event
from signbridge_adapters.common.names import node_name
from signbridge_adapters.opcua.internals import OpcuaServer
from signbridge_adapters.opcua.node_tree import HEARTBEAT, NodeName
from signbridge_adapters.opcua.server_object import CLOCK_NODES
from signbridge_adapters.opcua.sign_events import sign_event

_MAX_WAITING_EVENTS = 1000
_HEARTBEAT_CHECKS_PER_SECOND = 4


class SubscriberNotifier(Listener):
    """Passes the hub's changes and events to the server's subscribers.

    The hub calls the `Listener` methods, which must not wait. So they only note what has changed and
    wake a task, and that task publishes. After a reload it publishes every monitored node.
    """

    def __init__(self, server: OpcuaServer, spawn: Spawn) -> None:
        self._server, self._items, self._spawn = server, server.item_index, spawn
        self._reloaded = False
        # Node names. A dict, because a set would lose their order.
        self._changed: dict[NodeName, None] = {}
        self._events: deque[PublicEvent] = deque(maxlen=_MAX_WAITING_EVENTS)
        self._wake = asyncio.Event()

    def start(self) -> None:
        # A reload may have changed the signs while the server was starting.
        self._server.signs_changed()
        self._tasks = [self._spawn(self._publish()), self._spawn(self._check_clocks())]

    def stop(self) -> None:
        for task in self._tasks:
            task.cancel()

    def changed(self, point: Point) -> None:
        if self._items.monitored_nodes:
            self._note_change(node_name(point.path))

    def happened(self, event: Event) -> None:
        if self._items.wants_events and (public := public_event(event)):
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

    def options_changed(self) -> None:
        """Clients may monitor the limits, and whether a node has history."""
        self._reloaded = True
        self._wake.set()

    def _note_change(self, name: NodeName) -> None:
        if name in self._items.monitored_nodes:
            self._changed[name] = None
            self._wake.set()

    async def _check_clocks(self) -> None:
        """The heartbeat and the server's time are not points, so the hub never reports their changes."""
        while True:
            for _ in range(_HEARTBEAT_CHECKS_PER_SECOND):
                await asyncio.sleep(1 / _HEARTBEAT_CHECKS_PER_SECOND)
                self._note_change(HEARTBEAT)
            for name in CLOCK_NODES:
                self._note_change(name)

    async def _publish(self) -> None:
        while await self._wake.wait():
            self._wake.clear()
            changed = list(self._items.monitored_nodes if self._reloaded else self._changed)
            self._changed, self._reloaded = {}, False
            for name in changed:
                self._items.sample(name)
            while self._events:
                self._items.report(sign_event(self._events.popleft()))
