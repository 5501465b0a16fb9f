"""Finds the monitored items that a change or an event concerns."""

from collections.abc import Collection, Hashable
from typing import Any

from signbridge_adapters.opcua.node_tree import Ids, NodeName
from signbridge_adapters.opcua.subscriptions.events import ServerEvent
from signbridge_adapters.opcua.subscriptions.items import DataItem, EventItem, MonitoredItem


class ItemIndex:
    """The monitored items of all sessions, by the name of their node. The inner dicts are ordered sets."""

    def __init__(self) -> None:
        self._data_items: dict[NodeName, dict[DataItem, None]] = {}
        self._event_items: dict[NodeName, dict[EventItem, None]] = {}

    def add(self, item: MonitoredItem[Any]) -> None:
        self._items_like(item).setdefault(item.target.NodeId.Identifier, {})[item] = None

    def remove(self, item: MonitoredItem[Any]) -> None:
        by_node, name = self._items_like(item), item.target.NodeId.Identifier
        del by_node[name][item]
        if not by_node[name]:
            del by_node[name]

    def _items_like(self, item: MonitoredItem[Any]) -> dict[NodeName, dict[Any, None]]:
        return self._data_items if isinstance(item, DataItem) else self._event_items

    @property
    def monitored_nodes(self) -> Collection[NodeName]:
        return self._data_items.keys()

    @property
    def wants_events(self) -> bool:
        return bool(self._event_items)

    def sample(self, name: NodeName) -> None:
        """Queues the node's present value for each item that has not got it yet."""
        whole = None
        for item in self._data_items.get(name, ()):
            if item.wants_whole_value:
                whole = whole or item.read()
                item.offer(whole)
            else:
                item.offer(item.read())

    def report(self, event: ServerEvent) -> None:
        for item in self._listening_to(event.sign):
            item.offer(event)

    def report_alarm(self, condition: Hashable, event: ServerEvent) -> None:
        for item in self._listening_to(event.sign):
            item.offer_alarm(condition, event)

    def _listening_to(self, sign: str) -> list[EventItem]:
        return [*self._event_items.get(Ids.Server, ()), *self._event_items.get(sign, ())]
