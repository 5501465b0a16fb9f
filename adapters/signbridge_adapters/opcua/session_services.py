"""The services that a session offers once its client has logged in."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable
from typing import TYPE_CHECKING, Any, Protocol

from asyncua import ua

from signbridge.model.clock import Clock
from signbridge.model.options.users import Role
from signbridge.model.points import Point
from signbridge.model.sources import Source
from signbridge_adapters.common.users import User
from signbridge_adapters.opcua.browsing import BrowsableAddressSpace, Browser
from signbridge_adapters.opcua.limits import MAX_TRIGGERING_LINKS, check_count
from signbridge_adapters.opcua.options import OpcuaOptions
from signbridge_adapters.opcua.reading import check_timestamps, with_timestamps
from signbridge_adapters.opcua.requests import OpcuaRequestHandler
from signbridge_adapters.opcua.sign_nodes import SignNodes
from signbridge_adapters.opcua.subscriptions.item_index import ItemIndex
from signbridge_adapters.opcua.subscriptions.publisher import Publisher
from signbridge_adapters.opcua.subscriptions.rules import revise_subscription
from signbridge_adapters.opcua_common.values import Codes, status

if TYPE_CHECKING:
    from signbridge_adapters.opcua.alarms.service import AlarmService
    from signbridge_adapters.opcua.history.reader import HistoryReader

_LOGGED_OUT = User("", Role.VIEWER)


class SharedServices(Protocol):
    """What all sessions of a server share."""

    options: OpcuaOptions
    clock: Clock
    nodes: SignNodes
    requests: OpcuaRequestHandler
    item_index: ItemIndex
    alarms: "AlarmService | None"

    @property
    def space(self) -> BrowsableAddressSpace: ...

    async def make_room_for_items(self, count: int) -> None: ...

    def new_history_reader(self) -> "HistoryReader": ...


class SessionServices:
    """Answers the requests of one session, with the rights of its user.

    The connection looks a request up in `SERVICES`, and calls that method with the request's parameters.
    The method returns the response, or raises `ua.UaStatusCodeError` for a ServiceFault.
    Publish is answered later, so it goes straight to the `publisher`.
    """

    def __init__(self, shared: SharedServices) -> None:
        self._shared = shared
        self._browser = Browser(shared.space)
        self.publisher = Publisher(shared.item_index, self, shared.clock)
        self._history: HistoryReader | None = None
        # What the client takes, on its present connection. 0 is no limit.
        self.max_response_bytes = 0
        self.log_out()

    def log_in(self, user: User, peer: str) -> None:
        self._user, self._source = user, Source("opcua", f"{user.name or 'anonymous'}@{peer}")

    def log_out(self) -> None:
        """A reload can log the user out while a request waits. That request may then only read."""
        self.log_in(_LOGGED_OUT, "")

    def read(self, asked: ua.ReadValueId) -> ua.DataValue:
        return self._shared.requests.read(asked, self._user)

    def point(self, nodeid: ua.NodeId) -> Point | None:
        return self._shared.nodes.point(nodeid)

    async def on_read(self, asked: ua.ReadParameters) -> ua.ReadResponse:
        """Any MaxAge is met, because no value comes from a cache."""
        if not asked.MaxAge >= 0:
            raise ua.UaStatusCodeError(Codes.BadMaxAgeInvalid)
        wanted = check_timestamps(asked.TimestampsToReturn)
        values = [with_timestamps(self.read(each), wanted) for each in check_count(asked.NodesToRead)]
        return ua.ReadResponse(Results=values)

    async def on_write(self, asked: ua.WriteParameters) -> ua.WriteResponse:
        wait = self._shared.options.wait_for_sign
        results = await self._shared.requests.write(asked.NodesToWrite, self._user, self._source, wait)
        return ua.WriteResponse(Results=results)

    async def on_call(self, asked: ua.CallParameters) -> ua.CallResponse:
        calls, alarms = check_count(asked.MethodsToCall), self._shared.alarms
        results: dict[int, ua.CallMethodResult] = {}
        for index, call in enumerate(calls):
            if alarms and alarms.methods.takes(call):
                if results:
                    await asyncio.sleep(0)  # The signs run between two of a thousand acknowledgements.
                results[index] = alarms.methods.call(call, self._user, self._source, self.publisher)
        if actions := {index: call for index, call in enumerate(calls) if index not in results}:
            answers = await self._shared.requests.call(list(actions.values()), self._user, self._source)
            results.update(zip(actions, answers, strict=True))
        return ua.CallResponse(Results=[results[index] for index in range(len(calls))])

    async def on_history_read(self, asked: ua.HistoryReadParameters) -> ua.HistoryReadResponse:
        self._history = self._history or self._shared.new_history_reader()
        return ua.HistoryReadResponse(Results=await self._history.read(asked, self.max_response_bytes))

    async def on_browse(self, asked: ua.BrowseParameters) -> ua.BrowseResponse:
        return ua.BrowseResponse(Results=self._browser.browse(asked))

    async def on_browse_next(self, asked: ua.BrowseNextParameters) -> ua.BrowseNextResponse:
        return ua.BrowseNextResponse(Parameters=ua.BrowseNextResult(self._browser.browse_next(asked)))

    async def on_translate(self, asked: ua.TranslateBrowsePathsToNodeIdsParameters) -> Any:
        return ua.TranslateBrowsePathsToNodeIdsResponse(Results=self._browser.translate(asked.BrowsePaths))

    async def on_register_nodes(self, asked: ua.RegisterNodesParameters) -> ua.RegisterNodesResponse:
        """The NodeIds stay as they are, because no other would be faster."""
        return ua.RegisterNodesResponse(Parameters=ua.RegisterNodesResult(check_count(asked.NodesToRegister)))

    async def on_unregister_nodes(self, asked: ua.UnregisterNodesParameters) -> ua.UnregisterNodesResponse:
        check_count(asked.NodesToUnregister)
        return ua.UnregisterNodesResponse()

    async def on_create_subscription(self, asked: ua.CreateSubscriptionParameters) -> Any:
        if len(self.publisher.subscriptions) >= self._shared.options.max_subscriptions:
            raise ua.UaStatusCodeError(Codes.BadTooManySubscriptions)
        subscription = self.publisher.create(asked)
        granted = subscription.granted
        result = ua.CreateSubscriptionResult(
            subscription.number, granted.interval_ms, granted.lifetime_count, granted.keep_alive_count
        )
        return ua.CreateSubscriptionResponse(Parameters=result)

    async def on_modify_subscription(self, asked: ua.ModifySubscriptionParameters) -> Any:
        granted = revise_subscription(asked)
        self.publisher.use(asked.SubscriptionId).modify(granted)
        result = ua.ModifySubscriptionResult(
            granted.interval_ms, granted.lifetime_count, granted.keep_alive_count
        )
        return ua.ModifySubscriptionResponse(Parameters=result)

    async def on_set_publishing_mode(self, asked: ua.SetPublishingModeParameters) -> Any:
        numbers = check_count(asked.SubscriptionIds)
        results = _statuses(self.publisher.set_enabled(each, asked.PublishingEnabled) for each in numbers)
        return ua.SetPublishingModeResponse(Parameters=ua.SetPublishingModeResult(results))

    async def on_republish(self, asked: ua.RepublishParameters) -> ua.RepublishResponse:
        message = self.publisher.republish(asked.SubscriptionId, asked.RetransmitSequenceNumber)
        return ua.RepublishResponse(NotificationMessage=message)

    async def on_transfer_subscriptions(self, asked: ua.TransferSubscriptionsParameters) -> Any:
        """Always refused. This status code makes a client create its subscriptions again."""
        refusal = ua.TransferResult(status(Codes.BadSubscriptionIdInvalid))
        results = [refusal for _ in check_count(asked.SubscriptionIds)]
        return ua.TransferSubscriptionsResponse(Parameters=ua.TransferSubscriptionsResult(results))

    async def on_delete_subscriptions(self, asked: ua.DeleteSubscriptionsParameters) -> Any:
        results = _statuses(map(self.publisher.delete, check_count(asked.SubscriptionIds)))
        return ua.DeleteSubscriptionsResponse(Results=results)

    async def on_create_items(self, asked: ua.CreateMonitoredItemsParameters) -> Any:
        subscription = self.publisher.use(asked.SubscriptionId)
        timestamps, interval = check_timestamps(asked.TimestampsToReturn), subscription.granted.interval_ms
        await self._shared.make_room_for_items(len(check_count(asked.ItemsToCreate)))
        results = [subscription.items.create(each, timestamps, interval) for each in asked.ItemsToCreate]
        return ua.CreateMonitoredItemsResponse(Results=results)

    async def on_modify_items(self, asked: ua.ModifyMonitoredItemsParameters) -> Any:
        subscription = self.publisher.use(asked.SubscriptionId)
        timestamps, interval = check_timestamps(asked.TimestampsToReturn), subscription.granted.interval_ms
        changes = check_count(asked.ItemsToModify)
        results = [subscription.items.modify(each, timestamps, interval) for each in changes]
        return ua.ModifyMonitoredItemsResponse(Results=results)

    async def on_set_monitoring_mode(self, asked: ua.SetMonitoringModeParameters) -> Any:
        items, numbers = self.publisher.use(asked.SubscriptionId).items, check_count(asked.MonitoredItemIds)
        results = _statuses(items.set_mode(each, asked.MonitoringMode) for each in numbers)
        return ua.SetMonitoringModeResponse(Parameters=ua.SetMonitoringModeResult(results))

    async def on_set_triggering(self, asked: ua.SetTriggeringParameters) -> ua.SetTriggeringResponse:
        items, trigger = self.publisher.use(asked.SubscriptionId).items, asked.TriggeringItemId
        to_add, to_remove = asked.LinksToAdd or [], asked.LinksToRemove or []
        check_count(to_add + to_remove)
        if trigger not in items:
            raise ua.UaStatusCodeError(Codes.BadMonitoredItemIdInvalid)
        removed = _statuses(items.unlink(trigger, each) for each in to_remove)
        # The session's other subscriptions have used up a part of the limit.
        max_links = MAX_TRIGGERING_LINKS - (self.publisher.link_count - items.link_count)
        added = _statuses(items.link(trigger, each, max_links) for each in to_add)
        return ua.SetTriggeringResponse(
            Parameters=ua.SetTriggeringResult(AddResults=added, RemoveResults=removed)
        )

    async def on_delete_items(self, asked: ua.DeleteMonitoredItemsParameters) -> Any:
        items = self.publisher.use(asked.SubscriptionId).items
        results = _statuses(map(items.delete, check_count(asked.MonitoredItemIds)))
        return ua.DeleteMonitoredItemsResponse(Results=results)


def _statuses(codes: Iterable[int]) -> list[ua.StatusCode]:
    return [status(code) for code in codes]


# By the standard's name of the service.
SERVICES: dict[str, Callable[[SessionServices, Any], Awaitable[Any]]] = {
    "Read": SessionServices.on_read,
    "Write": SessionServices.on_write,
    "HistoryRead": SessionServices.on_history_read,
    "Call": SessionServices.on_call,
    "Browse": SessionServices.on_browse,
    "BrowseNext": SessionServices.on_browse_next,
    "TranslateBrowsePathsToNodeIds": SessionServices.on_translate,
    "RegisterNodes": SessionServices.on_register_nodes,
    "UnregisterNodes": SessionServices.on_unregister_nodes,
    "CreateSubscription": SessionServices.on_create_subscription,
    "ModifySubscription": SessionServices.on_modify_subscription,
    "SetPublishingMode": SessionServices.on_set_publishing_mode,
    "Republish": SessionServices.on_republish,
    "TransferSubscriptions": SessionServices.on_transfer_subscriptions,
    "DeleteSubscriptions": SessionServices.on_delete_subscriptions,
    "CreateMonitoredItems": SessionServices.on_create_items,
    "ModifyMonitoredItems": SessionServices.on_modify_items,
    "SetMonitoringMode": SessionServices.on_set_monitoring_mode,
    "SetTriggering": SessionServices.on_set_triggering,
    "DeleteMonitoredItems": SessionServices.on_delete_items,
}
