"""One monitored item and its queue, OPC 10000-4, section 5.13.1."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from typing import Any, Generic, Protocol, TypeAlias, TypeVar

from asyncua import ua

from signbridge.model.points import Point
from signbridge_adapters.opcua.limits import MAX_EVENT_FIELDS
from signbridge_adapters.opcua.reading import Timestamps, with_timestamps
from signbridge_adapters.opcua.subscriptions import rules
from signbridge_adapters.opcua.subscriptions.alarm_queue import AlarmQueue
from signbridge_adapters.opcua.subscriptions.event_filter import EventFilter
from signbridge_adapters.opcua.subscriptions.events import ServerEvent, overflow_event
from signbridge_adapters.opcua_common.values import Codes, status

T = TypeVar("T")
Mode = ua.MonitoringMode
Notification: TypeAlias = ua.MonitoredItemNotification | ua.EventFieldList
# In a StatusCode: the InfoType "DataValue", and its Overflow bit.
_OVERFLOW_BITS = 0x0400 | 0x0080


class SessionNodes(Protocol):
    """The nodes, as the user of one session sees them."""

    def read(self, asked: ua.ReadValueId) -> ua.DataValue: ...

    def point(self, nodeid: ua.NodeId) -> Point | None: ...


class MonitoredItem(ABC, Generic[T]):
    """Queues values or events until its subscription takes them.

    Disabled, it queues nothing. Sampling, it queues, and offers only what a trigger has released.
    Reporting, it offers all. It is new and disabled until `configure` and `set_mode` have been called.
    """

    def __init__(
        self, number: int, target: ua.ReadValueId, on_queued: Callable[["MonitoredItem[Any]"], None]
    ) -> None:
        self.number, self.target, self._on_queued = number, target, on_queued
        self.mode = Mode.Disabled
        self.queue_size, self._discard_oldest, self._client_handle = 1, True, 0
        # A list, because an empty deque takes ten times the memory.
        self._queue: list[T] = []
        # How many entries at the head of the queue a trigger has released.
        self._released = 0

    @abstractmethod
    def configure(self, wanted: ua.MonitoringParameters, timestamps: Timestamps) -> tuple[int, Any]:
        """Returns a status code and the FilterResult. After a bad status the item is as it was."""

    def _set_queue(self, wanted: ua.MonitoringParameters, size: int) -> None:
        self._client_handle, self._discard_oldest = wanted.ClientHandle, wanted.DiscardOldest
        self.queue_size = size
        self._trim()

    def set_mode(self, mode: ua.MonitoringMode) -> None:
        self.mode = mode
        if mode == Mode.Disabled:
            self._queue, self._released = [], 0

    def release(self) -> None:
        """A triggering item calls for what is in the queue at this moment."""
        self._released = len(self._queue)

    @property
    def offered(self) -> int:
        return len(self._queue) if self.mode == Mode.Reporting else min(self._released, len(self._queue))

    def take(self, room: int) -> list[Notification]:
        count = min(room, self.offered)
        taken, self._queue = self._queue[:count], self._queue[count:]
        self._released = max(self._released - count, 0)
        return [self._notification(each) for each in taken]

    def _put(self, entry: T) -> None:
        self._queue.append(entry)
        self._trim()
        self._on_queued(self)

    @abstractmethod
    def _trim(self) -> None:
        """Cuts the queue to its size, and marks the loss."""

    @abstractmethod
    def _notification(self, entry: T) -> Notification: ...


class DataItem(MonitoredItem[ua.DataValue]):
    def __init__(
        self,
        number: int,
        target: ua.ReadValueId,
        on_queued: Callable[[MonitoredItem[Any]], None],
        nodes: SessionNodes,
    ) -> None:
        super().__init__(number, target, on_queued)
        self._nodes = nodes
        # Such items of one node all read the same, whoever their user is.
        self.wants_whole_value = target.AttributeId == ua.AttributeIds.Value and not (
            target.IndexRange or target.DataEncoding.Name
        )
        self._filter: ua.DataChangeFilter | None = None
        self._timestamps = Timestamps.Both
        self._last_queued: ua.DataValue | None = None

    def configure(self, wanted: ua.MonitoringParameters, timestamps: Timestamps) -> tuple[int, Any]:
        try:
            self._filter = rules.change_filter_of(wanted, self.target.AttributeId)
        except ua.UaStatusCodeError as refusal:
            return refusal.code, ua.ExtensionObject()
        self._timestamps = timestamps
        self._set_queue(wanted, rules.revise_value_queue(wanted.QueueSize))
        if self.mode != Mode.Disabled:
            # The old filter may have hidden the present value.
            self.offer(self.read())
        return Codes.Good, ua.ExtensionObject()

    def set_mode(self, mode: ua.MonitoringMode) -> None:
        was_disabled = self.mode == Mode.Disabled
        super().set_mode(mode)
        if was_disabled:
            # An item that is new or enabled again reports its value, even if that has not changed.
            self.repeat()

    def repeat(self) -> None:
        """Queues the present value again. A queue that is not empty has it already."""
        if not self._queue:
            self._last_queued = None
            self.offer(self.read())

    def read(self) -> ua.DataValue:
        return self._nodes.read(self.target)

    def offer(self, value: ua.DataValue) -> None:
        if self.mode == Mode.Disabled:
            return
        point = self._nodes.point(self.target.NodeId) if self._filter else None
        if rules.must_report(self._last_queued, value, self._filter, point):
            self._last_queued = value
            self._put(value)

    def _trim(self) -> None:
        queue, size = self._queue, self.queue_size
        if len(queue) <= size:
            return
        # The newest value always stays. A queue of one is only a buffer, so it has no overflow.
        if self._discard_oldest or size == 1:
            del queue[:-size]
            after_gap = 0
        else:
            del queue[size - 1 : -1]
            after_gap = -1
        if size > 1:
            marked = status(queue[after_gap].StatusCode.value | _OVERFLOW_BITS)
            queue[after_gap] = replace(queue[after_gap], StatusCode=marked)

    def _notification(self, entry: ua.DataValue) -> Notification:
        return ua.MonitoredItemNotification(self._client_handle, with_timestamps(entry, self._timestamps))


class EventItem(MonitoredItem[ServerEvent]):
    _filter: EventFilter | None = None
    # The last overflow event. While it is in the queue, it does not count towards the size.
    _overflow: ServerEvent | None = None

    def __init__(
        self, number: int, target: ua.ReadValueId, on_queued: Callable[[MonitoredItem[Any]], None]
    ) -> None:
        super().__init__(number, target, on_queued)
        self._alarms, self._alarms_released = AlarmQueue(), False

    def configure(self, wanted: ua.MonitoringParameters, timestamps: Timestamps) -> tuple[int, Any]:
        """An item keeps its filter if the request has no new one."""
        result = ua.ExtensionObject()
        if isinstance(wanted.Filter, ua.EventFilter):
            checked = EventFilter(wanted.Filter)
            if checked.refusal:
                return checked.refusal, checked.result
            self._filter, result = checked, checked.result
        elif rules.has_filter(wanted):
            return Codes.BadFilterNotAllowed, result
        elif self._filter is None:
            return Codes.BadEventFilterInvalid, result
        self._set_queue(wanted, rules.revise_event_queue(wanted.QueueSize))
        return Codes.Good, result

    def offer(self, event: ServerEvent) -> None:
        if self.mode != Mode.Disabled and self._filter and self._filter.passes(event):
            self._put(event)

    def offer_alarm(self, condition: Hashable, event: ServerEvent) -> None:
        if self.mode != Mode.Disabled and self._filter and self._filter.passes(event):
            self._alarms.put(condition, event)
            self._on_queued(self)

    @property
    def is_refreshing(self) -> bool:
        return self._alarms.is_refreshing

    def refresh(self, events: Iterator[ServerEvent]) -> None:
        """The events are of all signs, and the last is a RefreshEndEvent."""
        if self.mode != Mode.Disabled:
            self._alarms.refresh(events)
            self._on_queued(self)

    def _wants(self, event: ServerEvent) -> bool:
        """The start and the end of a refresh pass every filter, OPC 10000-9, section 4.5."""
        assert self._filter
        is_below = self.target.NodeId.Identifier in (ua.ObjectIds.Server, event.sign)
        return not event.sign or (is_below and self._filter.passes(event))

    def set_mode(self, mode: ua.MonitoringMode) -> None:
        super().set_mode(mode)
        if mode == Mode.Disabled:
            self._alarms, self._alarms_released = AlarmQueue(), False

    def release(self) -> None:
        super().release()
        self._alarms_released = bool(self._alarms)

    @property
    def offered(self) -> int:
        return super().offered + self._alarms_offered

    @property
    def _alarms_offered(self) -> int:
        return len(self._alarms) if self.mode == Mode.Reporting or self._alarms_released else 0

    def take(self, room: int) -> list[Notification]:
        assert self._filter
        taken = super().take(min(room, super().offered))
        if self._alarms_offered:
            room = min(room - len(taken), MAX_EVENT_FIELDS // self._filter.field_count)
            taken += map(self._notification, self._alarms.take(room, self._wants))
            self._alarms_released &= bool(self._alarms)
        return taken

    def _trim(self) -> None:
        size = self.queue_size
        if len(self._queue) <= size:
            return
        events = [each for each in self._queue if each is not self._overflow]
        if len(events) <= size:
            return
        if self._overflow is None or len(events) == len(self._queue):
            self._overflow = overflow_event()
        if self._discard_oldest:
            self._queue = [self._overflow, *events[-size:]]
        else:
            self._queue = [*events[: size - 1], events[-1], self._overflow]

    def _notification(self, entry: ServerEvent) -> Notification:
        assert self._filter
        return ua.EventFieldList(self._client_handle, self._filter.select(entry))
