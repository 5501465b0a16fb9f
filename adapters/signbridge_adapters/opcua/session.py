"""A client's session: its writes and calls go to the hub, within its user's rights and the limits."""

import asyncio
import logging
import secrets
from typing import TYPE_CHECKING, Any

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.server.internal_session import InternalSession

from signbridge.model.errors import Reason, Rejected
from signbridge.model.results import Status, Ticket
from signbridge.model.sources import Source
from signbridge.model.values import Value, plain
from signbridge_adapters.common.background import result_of
from signbridge_adapters.common.users import User
from signbridge_adapters.opcua.space import READ, Attribute, our_name
from signbridge_adapters.opcua.values import STATUS_BY_REASON, Codes, from_client, status

if TYPE_CHECKING:
    from signbridge_adapters.opcua.server import Core

MAX_OPERATIONS = 10_000
_FASTEST_PUBLISHING_MS = 10.0


class Session(InternalSession):
    def __init__(self, core: "Core", peer: Any) -> None:
        super().__init__(core, core.aspace, core.subscription_service, str(peer[0]))
        self._core = core
        self.person: User | None = None
        self.connected = True
        # asyncua counts its tokens up, so that another client could guess one.
        self.auth_token = ua.NodeId(secrets.token_bytes(32), 0, ua.NodeIdType.ByteString)
        self.external = True
        core.register_external_session(self)

    @property
    def _source(self) -> Source:
        return Source(
            "opcua", f"{self.person.name if self.person and self.person.name else 'anonymous'}@{self.name}"
        )

    async def read(self, params: ua.ReadParameters) -> list[ua.DataValue]:
        _limit(params.NodesToRead)
        results = self._core.attribute_service.read(params)
        if not (self.person and self.person.may_write):
            masks = {
                Attribute.UserAccessLevel: ua.Variant(READ, ua.VariantType.Byte),
                Attribute.UserExecutable: ua.Variant(False),
            }
            for index, (asked, found) in enumerate(zip(params.NodesToRead, results, strict=True)):
                if asked.AttributeId in masks and found.StatusCode and found.StatusCode.is_good():
                    results[index] = ua.DataValue(masks[Attribute(asked.AttributeId)])
        return results

    async def write(self, params: ua.WriteParameters) -> list[ua.StatusCode]:
        _limit(params.NodesToWrite)
        answers = [self._write(item) for item in params.NodesToWrite]
        patience = self._core.options.wait_for_sign
        tickets = [answer for answer in answers if isinstance(answer, Ticket) and not answer.result]
        if patience and tickets:
            await asyncio.wait([result_of(Ticket.all_of(tickets))], timeout=patience)
        return [status(_write_status(answer, bool(patience))) for answer in answers]

    def _write(self, item: ua.WriteValue) -> Ticket | int:
        point = self._core.space.point(item.NodeId)
        if not (self.person and self.person.may_write):
            return Codes.BadUserAccessDenied
        if point is None or item.AttributeId != Attribute.Value:
            return Codes.BadNotWritable if item.NodeId in self.aspace else Codes.BadNodeIdUnknown
        if not point.spec.open_to_clients:
            return Codes.BadNotWritable
        # A value of bad quality must not reach a sign as a good one.
        if item.IndexRange or (item.Value.StatusCode and not item.Value.StatusCode.is_good()):
            return Codes.BadWriteNotSupported
        try:
            return self._core.hub.write(
                {point.path: from_client(item.Value.Value, point.spec.kind)}, self._source
            )
        except Rejected as error:
            return STATUS_BY_REASON[error.reason]

    async def call(self, params: list[ua.CallMethodRequest]) -> list[ua.CallMethodResult]:
        _limit(params)
        started = [self._call(request) for request in params]
        return [await _call_result(each) if isinstance(each, Ticket) else each for each in started]

    def _call(self, request: ua.CallMethodRequest) -> Ticket | ua.CallMethodResult:
        owner, method = our_name(request.ObjectId) or "", our_name(request.MethodId) or ""
        sign = self._core.hub.signs.get(owner.removesuffix(".actions"))
        if sign is None:
            return _refused(
                Codes.BadMethodInvalid if request.ObjectId in self.aspace else Codes.BadNodeIdUnknown
            )
        declared_on, _, name = method.rpartition(".")
        action = sign.actions.get(name)
        if action is None or declared_on not in (
            f"{sign.name}.actions",
            self._core.space.layout.type_of(sign),
        ):
            return _refused(Codes.BadMethodInvalid)
        if not (self.person and self.person.may_run(action)):
            return _refused(Codes.BadUserAccessDenied)
        variants = request.InputArguments or []
        if len(variants) > len(action.arguments):
            return _refused(Codes.BadTooManyArguments)
        if any(spec.default is None for spec in action.arguments[len(variants) :]):
            return _refused(Codes.BadArgumentsMissing)
        given: dict[str, Value] = {}
        codes = []
        for spec, variant in zip(action.arguments, variants, strict=False):
            try:
                if variant.Value is not None or spec.default is None:
                    given[spec.key] = spec.accept(from_client(variant, spec.kind))[0]
                codes.append(Codes.Good)
            except Rejected as error:
                codes.append(STATUS_BY_REASON[error.reason])
        if any(codes):
            return ua.CallMethodResult(status(Codes.BadInvalidArgument), list(map(status, codes)))
        return self._core.hub.act(f"{sign.name}/actions/{name}", given, self._source)

    def _subscriptions(self) -> list[int]:
        everyone = self.subscription_service.subscriptions
        return [number for number, each in everyone.items() if each.session_id == self.session_id]

    async def create_subscription(self, params: Any, callback: Any, request_callback: Any = None) -> Any:
        if len(self._subscriptions()) >= self._core.options.max_subscriptions:
            raise ServiceError(Codes.BadTooManySubscriptions)
        if not params.RequestedPublishingInterval >= _FASTEST_PUBLISHING_MS:
            params.RequestedPublishingInterval = _FASTEST_PUBLISHING_MS
        result = await super().create_subscription(params, callback, request_callback)
        # asyncua makes loggers for each subscription, and `logging` would keep them for ever.
        loggers = logging.root.manager.loggerDict
        for name in [name for name in loggers if name.startswith("asyncua.") and name[-1].isdigit()]:
            del loggers[name]
        for placeholder in loggers.values():
            if isinstance(placeholder, logging.PlaceHolder):
                kept = getattr(placeholder, "loggerMap")  # noqa: B009
                for logger in [logger for logger in kept if logger.name not in loggers]:
                    del kept[logger]
        return result

    async def create_monitored_items(self, params: ua.CreateMonitoredItemsParameters) -> Any:
        self._own(params.SubscriptionId)
        everyone = self.subscription_service.subscriptions.values()
        monitored = sum(len(each.monitored_item_srv._monitored_items) for each in everyone)
        if monitored + len(params.ItemsToCreate) > self._core.options.max_monitored_items:
            raise ServiceError(Codes.BadTooManyMonitoredItems)
        return await super().create_monitored_items(params)

    async def delete_monitored_items(self, params: ua.DeleteMonitoredItemsParameters) -> list[ua.StatusCode]:
        self._own(params.SubscriptionId)
        return await super().delete_monitored_items(params)

    async def delete_subscriptions(self, ids: list[int]) -> list[ua.StatusCode]:
        own = self._subscriptions()
        return await super().delete_subscriptions([number if number in own else 0 for number in ids])

    async def set_monitoring_mode(self, params: ua.SetMonitoringModeParameters) -> list[ua.StatusCode]:
        self._own(params.SubscriptionId)
        return await super().set_monitoring_mode(params)

    async def set_publishing_mode(self, params: ua.SetPublishingModeParameters) -> list[ua.StatusCode]:
        self._own(*params.SubscriptionIds)
        return await super().set_publishing_mode(params)

    async def transfer_subscriptions(self, params: Any, callback: Any) -> list[ua.TransferResult]:
        # asyncua would hand over anyone's. On this answer a client makes its subscriptions anew.
        return [ua.TransferResult(status(Codes.BadSubscriptionIdInvalid)) for _ in params.SubscriptionIds]

    def _own(self, *numbers: int) -> None:
        if not set(numbers) <= set(self._subscriptions()):
            raise ServiceError(Codes.BadSubscriptionIdInvalid)


def _limit(operations: list[Any]) -> None:
    if len(operations) > MAX_OPERATIONS:
        raise ServiceError(Codes.BadTooManyOperations)


def _write_status(answer: Ticket | int, waited: bool) -> int:
    if isinstance(answer, int):
        return answer
    result = answer.result
    if result and result.reason:
        return STATUS_BY_REASON[result.reason]
    if not waited:
        return Codes.Good
    if result is None or result.status is Status.DEFERRED:
        return Codes.GoodCompletesAsynchronously
    return Codes.BadDeviceFailure if result.status is Status.FAILED else Codes.Good


def _refused(code: int) -> ua.CallMethodResult:
    return ua.CallMethodResult(status(code))


async def _call_result(ticket: Ticket) -> ua.CallMethodResult:
    result = await result_of(ticket)
    if result.reason:
        codes = {Reason.NOT_WRITABLE: Codes.BadNotExecutable, Reason.OVER_LIMIT: Codes.BadTooManyOperations}
        return _refused(codes.get(result.reason, Codes.BadInvalidArgument))
    texts = result.status.value, result.detail if result.value is None else plain(result.value)
    return ua.CallMethodResult(OutputArguments=[ua.Variant(text, ua.VariantType.String) for text in texts])
