"""The monitored items of one subscription, OPC 10000-4, section 5.13."""

from contextlib import suppress
from typing import Any

from asyncua import ua
from asyncua.server.monitored_item_service import MonitoredItemData, MonitoredItemService

# `ua.DataChangeFilter` is a subclass of the one that comes off the wire.
from asyncua.ua.uaprotocol_auto import DataChangeFilter

from signbridge_adapters.opcua.internals.address_space import Attribute, Space
from signbridge_adapters.opcua_common.values import Codes, status

_USUAL_QUEUE, _LONGEST_QUEUE, _LONGEST_EVENT_QUEUE = 10, 100, 1000


class MonitoredItems(MonitoredItemService):
    """asyncua's own lets a deadband hide a slow drift and a change of quality, and a queue grow for ever."""

    aspace: Space

    def __len__(self) -> int:
        return len(self._monitored_items)

    async def create_monitored_items(self, params: ua.CreateMonitoredItemsParameters) -> list[Any]:
        return [await self._create(request) for request in params.ItemsToCreate]

    async def _create(self, request: ua.MonitoredItemCreateRequest) -> ua.MonitoredItemCreateResult:
        if refusal := _revise(request.ItemToMonitor, request.RequestedParameters):
            return ua.MonitoredItemCreateResult(status(refusal))
        if request.ItemToMonitor.AttributeId == Attribute.EventNotifier:
            return self._create_events_monitored_item(request)
        return await self._create_data_change_monitored_item(request)

    def _modify_monitored_item(self, request: ua.MonitoredItemModifyRequest) -> ua.MonitoredItemModifyResult:
        item, wanted = self._monitored_items.get(request.MonitoredItemId), request.RequestedParameters
        if item is None:
            return ua.MonitoredItemModifyResult(status(Codes.BadMonitoredItemIdInvalid))
        if item.where_clause_evaluator and not isinstance(wanted.Filter, ua.EventFilter):
            wanted.Filter = item.filter
        if refusal := _revise(item.read_value_id, wanted):
            return ua.MonitoredItemModifyResult(status(refusal))
        item.client_handle, item.filter = wanted.ClientHandle, wanted.Filter
        item.queue_size = wanted.QueueSize
        if item.where_clause_evaluator:
            item.where_clause_evaluator.elements = wanted.Filter.WhereClause.Elements
        interval = self.isub.data.RevisedPublishingInterval
        return ua.MonitoredItemModifyResult(status(Codes.Good), interval, item.queue_size)

    def _delete_monitored_items(self, number: int) -> ua.StatusCode:
        item = self._monitored_items.get(number)
        if item is None or item.callback_handle is None:
            return super()._delete_monitored_items(number)
        # asyncua would search all items for each one.
        self.aspace.delete_datachange_callback(item.callback_handle)
        del self._monitored_datachange[item.callback_handle], self._monitored_items[number]
        return status(Codes.Good)

    async def trigger_datachange(self, handle: int, nodeid: ua.NodeId, attr: ua.AttributeIds) -> None:
        """A new or re-enabled item reports its value, whatever it reported last."""
        self._monitored_items[self._monitored_datachange[handle]].mvalue.current_dvalue = None
        await super().trigger_datachange(handle, nodeid, attr)

    async def datachange_callback(self, handle: int, value: ua.DataValue, error: Any = None) -> None:
        number = self._monitored_datachange[handle]
        item = self._monitored_items[number]
        if item.mode != ua.MonitoringMode.Disabled and self._is_news(item, value):
            item.mvalue.current_dvalue = value
            notification = ua.MonitoredItemNotification(item.client_handle, value)
            await self.isub.enqueue_datachange_event(number, notification, item.queue_size)

    def _is_news(self, item: MonitoredItemData, value: ua.DataValue) -> bool:
        last = item.mvalue.current_dvalue
        if last is None or last.StatusCode != value.StatusCode:
            return True
        if not isinstance(item.filter, DataChangeFilter):
            return last.Value != value.Value
        if item.filter.Trigger == ua.DataChangeTrigger.Status:
            return False
        old, new = last.Value.Value, value.Value.Value
        if item.filter.DeadbandType and {type(old), type(new)} <= {int, float}:
            return abs(new - old) > self._deadband(item)
        stamped = item.filter.Trigger == ua.DataChangeTrigger.StatusValueTimestamp
        return last.Value != value.Value or (stamped and last.SourceTimestamp != value.SourceTimestamp)

    def _deadband(self, item: MonitoredItemData) -> float:
        if item.filter.DeadbandType == ua.DeadbandType.Absolute:
            return item.filter.DeadbandValue
        point = self.aspace.point(item.read_value_id.NodeId)
        if point is None or point.spec.minimum is None or point.spec.maximum is None:
            return 0.0  # A SCADA sets its percentage for a whole group of tags.
        return item.filter.DeadbandValue / 100 * (point.spec.maximum - point.spec.minimum)

    async def _trigger_event(self, event: Any, number: int) -> None:
        if self._monitored_items[number].mode != ua.MonitoringMode.Disabled:
            # One client's broken filter must not keep the event from the others.
            with suppress(ValueError, KeyError, TypeError, AttributeError, ua.UaError):
                await super()._trigger_event(event, number)


def _revise(target: ua.ReadValueId, wanted: ua.MonitoringParameters) -> int:
    """Bounds the queue, and gives the status of a request that cannot be met."""
    if target.AttributeId == Attribute.EventNotifier:
        wanted.QueueSize = min(wanted.QueueSize or _LONGEST_EVENT_QUEUE, _LONGEST_EVENT_QUEUE)
        return Codes.Good if isinstance(wanted.Filter, ua.EventFilter) else Codes.BadEventFilterInvalid
    wanted.QueueSize = min(wanted.QueueSize or _USUAL_QUEUE, _LONGEST_QUEUE)
    if isinstance(wanted.Filter, DataChangeFilter) and not wanted.Filter.DeadbandValue >= 0:
        return Codes.BadDeadbandFilterInvalid
    return Codes.BadIndexRangeNoData if target.IndexRange else Codes.Good
