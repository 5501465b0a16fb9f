"""The monitored items of one subscription, OPC 10000-4, section 5.13."""

from contextlib import suppress
from typing import Any

from asyncua import ua
from asyncua.server.monitored_item_service import MonitoredItemService
from asyncua.ua.uaprotocol_auto import DataChangeFilter

from signbridge_adapters.opcua.internals.address_space import ServerAddressSpace
from signbridge_adapters.opcua.internals.overrides import overrides
from signbridge_adapters.opcua.node_tree import Attribute
from signbridge_adapters.opcua.subscription_rules import must_report, revise_item
from signbridge_adapters.opcua_common.values import Codes, status


class SubscriptionItems(MonitoredItemService):
    """Creates, changes and deletes monitored items, and queues their values and events.

    asyncua calls it for a client's requests, and the address space calls `datachange_callback`.
    It applies `subscription_rules` in place of asyncua's rules. With those, a deadband hides a slow
    drift and a change of quality, and a client can make a queue grow without limit.
    `mid` is asyncua's name for the id of a monitored item.
    """

    aspace: ServerAddressSpace

    @property
    def item_count(self) -> int:
        return len(self._monitored_items)

    @overrides
    async def create_monitored_items(self, params: ua.CreateMonitoredItemsParameters) -> list[Any]:
        return [await self._create(request) for request in params.ItemsToCreate]

    async def _create(self, request: ua.MonitoredItemCreateRequest) -> ua.MonitoredItemCreateResult:
        wanted = request.RequestedParameters
        if refusal := revise_item(request.ItemToMonitor, wanted, _as_change_filter(wanted.Filter)):
            return ua.MonitoredItemCreateResult(status(refusal))
        if request.ItemToMonitor.AttributeId == Attribute.EventNotifier:
            return self._create_events_monitored_item(request)
        return await self._create_data_change_monitored_item(request)

    @overrides
    def _modify_monitored_item(self, params: ua.MonitoredItemModifyRequest) -> ua.MonitoredItemModifyResult:
        item, wanted = self._monitored_items.get(params.MonitoredItemId), params.RequestedParameters
        if item is None:
            return ua.MonitoredItemModifyResult(status(Codes.BadMonitoredItemIdInvalid))
        # Only an item for events has an evaluator. It keeps its filter if the request has no new one.
        if item.where_clause_evaluator and not isinstance(wanted.Filter, ua.EventFilter):
            wanted.Filter = item.filter
        if refusal := revise_item(item.read_value_id, wanted, _as_change_filter(wanted.Filter)):
            return ua.MonitoredItemModifyResult(status(refusal))
        item.client_handle, item.filter = wanted.ClientHandle, wanted.Filter
        item.queue_size = wanted.QueueSize
        if item.where_clause_evaluator:
            item.where_clause_evaluator.elements = wanted.Filter.WhereClause.Elements
        interval = self.isub.data.RevisedPublishingInterval
        return ua.MonitoredItemModifyResult(status(Codes.Good), interval, item.queue_size)

    @overrides
    def _delete_monitored_items(self, mid: int) -> ua.StatusCode:
        item = self._monitored_items.get(mid)
        if item is None or item.callback_handle is None:
            return super()._delete_monitored_items(mid)
        # asyncua searches all items to delete one, which is too slow for a large subscription.
        self.aspace.delete_datachange_callback(item.callback_handle)
        del self._monitored_datachange[item.callback_handle], self._monitored_items[mid]
        return status(Codes.Good)

    @overrides
    async def trigger_datachange(self, handle: int, nodeid: ua.NodeId, attr: ua.AttributeIds) -> None:
        """An item that is new or enabled again must report its value, even if it has not changed."""
        self._monitored_items[self._monitored_datachange[handle]].mvalue.current_dvalue = None
        await super().trigger_datachange(handle, nodeid, attr)

    @overrides
    async def datachange_callback(self, handle: int, value: ua.DataValue, error: Any = None) -> None:
        mid = self._monitored_datachange[handle]
        item = self._monitored_items[mid]
        if item.mode == ua.MonitoringMode.Disabled:
            return
        change_filter = _as_change_filter(item.filter)
        point = self.aspace.nodes.point(item.read_value_id.NodeId) if change_filter else None
        if must_report(item.mvalue.current_dvalue, value, change_filter, point):
            item.mvalue.current_dvalue = value
            notification = ua.MonitoredItemNotification(item.client_handle, value)
            await self.isub.enqueue_datachange_event(mid, notification, item.queue_size)

    @overrides
    async def _trigger_event(self, event: Any, mid: int) -> None:
        if self._monitored_items[mid].mode != ua.MonitoringMode.Disabled:
            # One client's broken filter must not keep the event from the others.
            with suppress(ValueError, KeyError, TypeError, AttributeError, ua.UaError):
                await super()._trigger_event(event, mid)


def _as_change_filter(item_filter: object) -> ua.DataChangeFilter | None:
    # A decoded filter is not a `ua.DataChangeFilter`, but an instance of its base class of the same name.
    return item_filter if isinstance(item_filter, DataChangeFilter) else None
