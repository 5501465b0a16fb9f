"""Follows the hub's alarms, and tells the subscribers."""

import asyncio
from collections import deque

from signbridge.model.adapter import Spawn
from signbridge.model.clock import Clock
from signbridge.model.events import AlarmEvent, AlarmsUpdated, Event, MappingLoaded
from signbridge.model.hub import AdapterHub, Listener
from signbridge.model.points import Point
from signbridge.model.roles import PointRole
from signbridge_adapters.common.names import node_name
from signbridge_adapters.opcua.alarms.conditions import FIELDS, Condition
from signbridge_adapters.opcua.alarms.methods import ConditionMethods
from signbridge_adapters.opcua.alarms.nodes import ConditionNodes
from signbridge_adapters.opcua.alarms.standing import StandingConditions
from signbridge_adapters.opcua.subscriptions.item_index import ItemIndex

_STATES_PER_TURN = 100
# After comparing, the pause for each alarm that stands. It keeps a flood from taking all processor time.
_PAUSE_SECONDS = 20e-6
_FIELD_NAMES = tuple(map(node_name, FIELDS))


class AlarmService(Listener):
    """The hub calls the `Listener` methods, also in the middle of a reload. Two tasks do the slow work."""

    def __init__(self, hub: AdapterHub, clock: Clock, items: ItemIndex) -> None:
        self._hub, self._clock, self._items = hub, clock, items
        self._conditions = StandingConditions(hub, self._note_state)
        self.nodes = ConditionNodes(self._conditions)
        self.methods = ConditionMethods(hub, self._conditions, self.nodes)
        self._unreported: deque[Condition] = deque()
        # The signs whose alarms may have changed, and when.
        self._updated: dict[str, float] = {}
        # The paths of the stale lists of active messages.
        self._stale: set[str] = set()
        # The names of the tables that have just turned stale or fresh.
        self._turned: set[str] = set()
        self._has_states, self._has_updates = asyncio.Event(), asyncio.Event()

    def start(self, spawn: Spawn) -> None:
        self._conditions.compare(None, self._clock.wall())
        self._note_stale_tables()
        self._hub.watch(self)
        self._tasks = [spawn(self._report()), spawn(self._compare())]

    def stop(self) -> None:
        self._hub.unwatch(self)
        for task in self._tasks:
            task.cancel()

    def happened(self, event: Event) -> None:
        match event:
            case AlarmEvent():
                self._conditions.take(event)
            case AlarmsUpdated():
                self._updated[event.sign] = event.time
                self._has_updates.set()
            case MappingLoaded():
                self._conditions.follow_priorities(event.time)
                self._note_stale_tables()

    def changed(self, point: Point) -> None:
        if point.spec.role is not PointRole.ALARM_STATE or point.spec.name != "active":
            return
        if point.uncertain != (point.path in self._stale):
            self._stale ^= {point.path}
            self._turned.add(node_name(point.path).removesuffix("active"))
            self._has_updates.set()

    def _note_stale_tables(self) -> None:
        signs, points = self._hub.signs.values(), self._hub.points
        paths = (f"{sign.name}/messages/{table}/active" for sign in signs for table in sign.tables)
        self._stale = {path for path in paths if points[path].uncertain}

    def _note_state(self, condition: Condition) -> None:
        if self._items.wants_events or self._items.monitored_nodes:
            self._unreported.append(condition)
            self._has_states.set()

    async def _report(self) -> None:
        while await self._has_states.wait():
            # A share of the backlog, so that it cannot grow without end.
            for _ in range(min(len(self._unreported), _STATES_PER_TURN + len(self._unreported) // 100)):
                self._report_state(self._unreported.popleft())
            if not self._unreported:
                self._has_states.clear()
            await asyncio.sleep(0)

    def _report_state(self, condition: Condition) -> None:
        self._items.report_alarm(condition.key, condition.event())
        if monitored := self._items.monitored_nodes:
            own = condition.key.name
            for field in _FIELD_NAMES:
                if (name := f"{own}.{field}") in monitored:
                    self._items.sample(name)

    async def _compare(self) -> None:
        while await self._has_updates.wait():
            self._has_updates.clear()
            updated, turned = self._updated, tuple(self._turned)
            self._updated, self._turned = {}, set()
            count = sum(self._conditions.compare(sign, time) for sign, time in updated.items())
            # The messages that do not stand have no event, but their nodes change quality.
            for name in self._items.monitored_nodes if turned else ():
                if isinstance(name, str) and name.startswith(turned):
                    self._items.sample(name)
            await asyncio.sleep(count * _PAUSE_SECONDS)
