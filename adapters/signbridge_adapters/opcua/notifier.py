"""Tells subscribers of changed values and of events."""

import asyncio
import uuid
from collections import deque
from datetime import UTC, datetime

from asyncua import ua
from asyncua.common.event_objects import BaseEvent

from signbridge.model.catalog import SignSpec
from signbridge.model.events import Event
from signbridge.model.hub import Listener
from signbridge.model.points import Point
from signbridge.model.values import plain
from signbridge_adapters.common.events import PublicEvent, public_event
from signbridge_adapters.common.names import node_name
from signbridge_adapters.opcua.internals.address_space import Attribute
from signbridge_adapters.opcua.internals.services import Core
from signbridge_adapters.opcua.node_tree import HEARTBEAT, Ids, node_id

_SEVERITIES = {"offline": 800, "fault": 800, "error": 600, "stale": 600, "restart": 400}
_MOST_WAITING_EVENTS = 1000


class Notifier(Listener):
    def __init__(self, core: Core) -> None:
        self._core, self._space = core, core.space
        self._reloaded = False
        self._changed: dict[str, None] = {}
        self._events: deque[PublicEvent] = deque(maxlen=_MOST_WAITING_EVENTS)
        self._news = asyncio.Event()

    def changed(self, point: Point) -> None:
        if self._space.watchers:
            self._touch(node_name(point.path))

    def happened(self, event: Event) -> None:
        if self._core.sessions and (public := public_event(event)):
            self._events.append(public)
            self._news.set()

    def sign_added(self, sign: SignSpec) -> None:
        self._space.layout.forget()
        self._reloaded = True
        self._news.set()

    def sign_replaced(self, old: SignSpec, new: SignSpec) -> None:
        self.sign_added(new)

    def sign_removed(self, sign: SignSpec) -> None:
        self.sign_added(sign)

    def _touch(self, name: str) -> None:
        if name in self._space.watchers:
            self._changed[name] = None
            self._news.set()

    async def beat(self) -> None:
        while True:
            await asyncio.sleep(0.25)
            self._touch(HEARTBEAT)

    async def run(self) -> None:
        while await self._news.wait():
            self._news.clear()
            changed = list(self._space.watchers if self._reloaded else self._changed)
            self._changed, self._reloaded = {}, False
            for name in changed:
                value = self._space.read_attribute_value(node_id(name), Attribute.Value)
                for handle, callback in self._space.watchers.get(name, {}).items():
                    await callback(handle, value)
            while self._events:
                event = _as_event(self._events.popleft())
                for session in self._core.sessions:
                    await session.subscription_service.trigger_event(event)


def _as_event(event: PublicEvent) -> BaseEvent:
    path = f"{event.sign}/{event.point}" if event.point else event.sign
    words = [path, event.name, "" if event.value is None else plain(event.value), event.detail]
    result = BaseEvent(
        node_id(node_name(path)), " ".join(filter(None, words)), _SEVERITIES.get(event.name, 100)
    )
    result.EventId, result.SourceName = uuid.uuid4().bytes, path
    result.Time, result.ReceiveTime = datetime.fromtimestamp(event.time, UTC), datetime.now(UTC)
    result.emitting_node = ua.NodeId(Ids.Server)
    return result
