"""The monitored items of one subscription, OPC 10000-4, sections 5.13.2 to 5.13.6."""

import itertools
from typing import Any

from asyncua import ua

from signbridge_adapters.opcua.node_tree import SUBSCRIBE_TO_EVENTS
from signbridge_adapters.opcua.reading import Timestamps
from signbridge_adapters.opcua.subscriptions.item_index import ItemIndex
from signbridge_adapters.opcua.subscriptions.items import (
    DataItem,
    EventItem,
    MonitoredItem,
    Notification,
    SessionNodes,
)
from signbridge_adapters.opcua.subscriptions.rules import revise_sampling
from signbridge_adapters.opcua_common.values import Codes, status

# A Read with one of these results refuses the item. Any other bad status may pass, so it is reported.
_CANNOT_MONITOR = (
    Codes.BadNodeIdUnknown,
    Codes.BadAttributeIdInvalid,
    Codes.BadIndexRangeInvalid,
    Codes.BadDataEncodingInvalid,
    Codes.BadDataEncodingUnsupported,
)


class MonitoredItems:
    """Creates, changes, links and deletes items, and knows which of them have something to report.

    Each method for a request handles one operation of it. An item is named by its number.
    """

    def __init__(self, index: ItemIndex, nodes: SessionNodes) -> None:
        self._index, self._nodes = index, nodes
        self._items: dict[int, MonitoredItem[Any]] = {}
        self._numbers = itertools.count(1)
        # The items that offer notifications. The one that has waited longest comes first.
        self._offering: dict[int, MonitoredItem[Any]] = {}
        # Each link is in both: from a triggering item to the items to report, and back.
        self._reports: dict[int, set[int]] = {}
        self._triggers: dict[int, set[int]] = {}
        self.link_count = 0

    def __len__(self) -> int:
        return len(self._items)

    def __contains__(self, number: int) -> bool:
        return number in self._items

    def create(
        self, asked: ua.MonitoredItemCreateRequest, timestamps: Timestamps, publishing_ms: float
    ) -> ua.MonitoredItemCreateResult:
        target, wanted = asked.ItemToMonitor, asked.RequestedParameters
        found = self._nodes.read(target)
        if found.StatusCode.value in _CANNOT_MONITOR:
            return ua.MonitoredItemCreateResult(found.StatusCode)
        item: MonitoredItem[Any]
        if target.AttributeId != ua.AttributeIds.EventNotifier:
            item = DataItem(next(self._numbers), target, self._queued, self._nodes)
        elif (found.Value.Value or 0) & SUBSCRIBE_TO_EVENTS:
            item = EventItem(next(self._numbers), target, self._queued)
        else:
            return ua.MonitoredItemCreateResult(status(Codes.BadNotReadable))
        code, filter_result = item.configure(wanted, timestamps)
        if code != Codes.Good:
            return ua.MonitoredItemCreateResult(status(code), FilterResult=filter_result)
        self._items[item.number] = item
        self._index.add(item)
        item.set_mode(asked.MonitoringMode)
        sampling = revise_sampling(wanted.SamplingInterval, publishing_ms)
        return ua.MonitoredItemCreateResult(
            status(code), item.number, sampling, item.queue_size, filter_result
        )

    def modify(
        self, asked: ua.MonitoredItemModifyRequest, timestamps: Timestamps, publishing_ms: float
    ) -> ua.MonitoredItemModifyResult:
        item, wanted = self._items.get(asked.MonitoredItemId), asked.RequestedParameters
        if item is None:
            return ua.MonitoredItemModifyResult(status(Codes.BadMonitoredItemIdInvalid))
        code, filter_result = item.configure(wanted, timestamps)
        if code != Codes.Good:
            return ua.MonitoredItemModifyResult(status(code), FilterResult=filter_result)
        sampling = revise_sampling(wanted.SamplingInterval, publishing_ms)
        return ua.MonitoredItemModifyResult(status(code), sampling, item.queue_size, filter_result)

    def set_mode(self, number: int, mode: ua.MonitoringMode) -> int:
        if number not in self._items:
            return Codes.BadMonitoredItemIdInvalid
        self._items[number].set_mode(mode)
        self._note_offer(self._items[number])
        return Codes.Good

    def delete(self, number: int) -> int:
        if number not in self._items:
            return Codes.BadMonitoredItemIdInvalid
        for report in list(self._reports.get(number, ())):
            self.unlink(number, report)
        for trigger in list(self._triggers.get(number, ())):
            self.unlink(trigger, number)
        self._offering.pop(number, None)
        self._index.remove(self._items.pop(number))
        return Codes.Good

    def delete_all(self) -> None:
        for number in list(self._items):
            self.delete(number)

    def repeat_values(self) -> None:
        for item in self._items.values():
            if isinstance(item, DataItem):
                item.repeat()

    def event_items(self) -> list[EventItem]:
        return [item for item in self._items.values() if isinstance(item, EventItem)]

    def link(self, trigger: int, report: int, max_links: int) -> int:
        if report not in self._items:
            return Codes.BadMonitoredItemIdInvalid
        if report not in self._reports.get(trigger, ()):
            if self.link_count >= max_links:
                return Codes.BadResourceUnavailable
            self._reports.setdefault(trigger, set()).add(report)
            self._triggers.setdefault(report, set()).add(trigger)
            self.link_count += 1
        return Codes.Good

    def unlink(self, trigger: int, report: int) -> int:
        if report not in self._reports.get(trigger, ()):
            return Codes.BadMonitoredItemIdInvalid
        for links, start, end in ((self._reports, trigger, report), (self._triggers, report, trigger)):
            links[start].remove(end)
            if not links[start]:
                del links[start]
        self.link_count -= 1
        return Codes.Good

    @property
    def has_notifications(self) -> bool:
        return bool(self._offering)

    def take(self, room: int) -> list[Notification]:
        taken: list[Notification] = []
        for item in list(itertools.islice(self._offering.values(), room)):
            if len(taken) == room:
                break
            taken += item.take(room - len(taken))
            # An item that has more goes to the end, so that a busy one cannot keep the others out.
            del self._offering[item.number]
            self._note_offer(item)
        return taken

    def _queued(self, item: MonitoredItem[Any]) -> None:
        self._note_offer(item)
        for number in self._reports.get(item.number, ()):
            self._items[number].release()
            self._note_offer(self._items[number])

    def _note_offer(self, item: MonitoredItem[Any]) -> None:
        if item.offered:
            self._offering[item.number] = item
        else:
            self._offering.pop(item.number, None)
