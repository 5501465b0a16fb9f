"""A client's session: its requests are served within its user's rights and the limits."""

import asyncio
import secrets
from typing import TYPE_CHECKING, Any

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.crypto import permission_rules
from asyncua.server.internal_session import InternalSession

from signbridge.model.errors import Rejected
from signbridge.model.options.users import Role
from signbridge.model.results import Status, Ticket
from signbridge.model.sources import Source
from signbridge_adapters.common.background import result_of
from signbridge_adapters.common.users import User
from signbridge_adapters.opcua import calls
from signbridge_adapters.opcua.internals.address_space import READ, Attribute
from signbridge_adapters.opcua.internals.subscriptions import Subscriptions
from signbridge_adapters.opcua_common.values import STATUS_BY_REASON, Codes, from_client, part_of, status

if TYPE_CHECKING:
    from signbridge_adapters.opcua.internals.connection import Connection
    from signbridge_adapters.opcua.internals.services import Core

MAX_MESSAGE = 4 * 1024 * 1024
_MAX_OPERATIONS = 10_000
# The gate decides who is who. To asyncua everyone is a plain user, who cannot add or delete nodes.
_PLAIN_USER = permission_rules.User(permission_rules.UserRole.User)
_NOBODY = User("", Role.VIEWER)
_WHAT_A_VIEWER_MAY = {
    Attribute.UserAccessLevel: ua.Variant(READ, ua.VariantType.Byte),
    Attribute.UserExecutable: ua.Variant(False),
}


class Session(InternalSession):
    subscription_service: Subscriptions

    def __init__(self, core: "Core") -> None:
        super().__init__(core, core.space, Subscriptions(core.space), "", _PLAIN_USER)
        self._core = core
        self.person: User | None = None
        # None while its client is away. It can come back for its subscriptions until the session times out.
        self.connection: Connection | None = None
        # asyncua counts its tokens up, so that another client could guess one.
        self.auth_token = ua.NodeId(secrets.token_bytes(32), 0, ua.NodeIdType.ByteString)
        self.external = True
        core.register_external_session(self)

    def move_to(self, connection: "Connection") -> None:
        if connection is not self.connection:
            self.hang_up()  # The old one is half open, and its end must not end this session.
        self.connection, self.name = connection, connection.peer

    def hang_up(self) -> None:
        connection, self.connection = self.connection, None
        if connection:
            connection.drop()

    def admit(self, person: User) -> None:
        self.person = person
        self._source = Source("opcua", f"{person.name or 'anonymous'}@{self.name}")

    async def create_session(self, params: ua.CreateSessionParameters, sockname: Any = None) -> Any:
        result = await super().create_session(params, sockname)
        result.MaxRequestMessageSize = MAX_MESSAGE
        return result

    async def close_session(self, delete_subs: bool = True) -> None:
        self.hang_up()
        # No other session can take its subscriptions over, so none is kept, whatever the client asks.
        await super().close_session(True)

    async def read(self, params: ua.ReadParameters) -> list[ua.DataValue]:
        return [self._read(asked) for asked in _limited(params.NodesToRead)]

    def _read(self, asked: ua.ReadValueId) -> ua.DataValue:
        found = self._core.space.read_attribute_value(asked.NodeId, asked.AttributeId)
        if found.StatusCode and found.StatusCode.is_bad():
            return found
        if asked.AttributeId in _WHAT_A_VIEWER_MAY and not (self.person or _NOBODY).may_write:
            return ua.DataValue(_WHAT_A_VIEWER_MAY[asked.AttributeId])
        return part_of(found, asked.IndexRange) if asked.IndexRange else found

    async def browse(self, params: ua.BrowseParameters) -> list[ua.BrowseResult]:
        _limited(params.NodesToBrowse)
        return await super().browse(params)

    async def translate_browsepaths_to_nodeids(self, params: list[ua.BrowsePath]) -> list[Any]:
        return await super().translate_browsepaths_to_nodeids(_limited(params))

    async def write(self, params: ua.WriteParameters) -> list[ua.StatusCode]:
        answers = [self._write(item) for item in _limited(params.NodesToWrite)]
        patience = self._core.options.wait_for_sign
        tickets = [answer for answer in answers if isinstance(answer, Ticket) and not answer.result]
        if patience and tickets:
            await asyncio.wait([result_of(Ticket.all_of(tickets))], timeout=patience)
        return [status(_write_status(answer, bool(patience))) for answer in answers]

    def _write(self, item: ua.WriteValue) -> Ticket | int:
        if not (self.person or _NOBODY).may_write:
            return Codes.BadUserAccessDenied
        point = self._core.space.point(item.NodeId)
        if point is None or item.AttributeId != Attribute.Value:
            return Codes.BadNotWritable if item.NodeId in self.aspace else Codes.BadNodeIdUnknown
        if not point.spec.open_to_clients:
            return Codes.BadNotWritable
        # A value of bad quality must not reach a sign as a good one.
        if item.IndexRange or (item.Value.StatusCode and not item.Value.StatusCode.is_good()):
            return Codes.BadWriteNotSupported
        try:
            value = from_client(item.Value.Value, point.spec.kind)
        except Rejected as error:
            return STATUS_BY_REASON[error.reason]
        return self._core.hub.write({point.path: value}, self._source)

    async def call(self, params: list[ua.CallMethodRequest]) -> list[ua.CallMethodResult]:
        core = self._core
        return await calls.call(core.hub, core.space, _limited(params), self.person or _NOBODY, self._source)

    async def create_subscription(self, params: Any, callback: Any, request_callback: Any = None) -> Any:
        if len(self.subscription_service.subscriptions) >= self._core.options.max_subscriptions:
            raise ServiceError(Codes.BadTooManySubscriptions)
        # asyncua's callbacks belong to one connection, which a subscription may outlast.
        return await super().create_subscription(params, self._publish, self._take_publish_request)

    def _take_publish_request(self, subscription: int) -> Any:
        return self.connection.get_publish_request(subscription) if self.connection else None

    async def _publish(self, result: ua.PublishResult, request: Any) -> None:
        if self.connection:
            await self.connection.forward_publish_response(result, request)

    async def create_monitored_items(self, params: ua.CreateMonitoredItemsParameters) -> Any:
        await self._core.make_room_for_items(len(_limited(params.ItemsToCreate)))
        return await super().create_monitored_items(params)

    async def transfer_subscriptions(self, params: Any, callback: Any) -> list[ua.TransferResult]:
        # On this answer a client makes its subscriptions anew.
        return [ua.TransferResult(status(Codes.BadSubscriptionIdInvalid)) for _ in params.SubscriptionIds]


def _limited(operations: list[Any] | None) -> list[Any]:
    if not operations:
        raise ServiceError(Codes.BadNothingToDo)
    if len(operations) > _MAX_OPERATIONS:
        raise ServiceError(Codes.BadTooManyOperations)
    return operations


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
