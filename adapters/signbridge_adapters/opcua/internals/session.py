"""The session of one client, OPC 10000-4, section 5.7."""

import secrets
from typing import Any, Protocol

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.crypto.permission_rules import User as AsyncuaUser
from asyncua.crypto.permission_rules import UserRole
from asyncua.server.internal_session import InternalSession

from signbridge.model.options.users import Role
from signbridge.model.sources import Source
from signbridge_adapters.common.users import User
from signbridge_adapters.opcua.internals.address_space import ServerAddressSpace
from signbridge_adapters.opcua.internals.overrides import overrides
from signbridge_adapters.opcua.internals.subscriptions import SessionSubscriptions
from signbridge_adapters.opcua.limits import MAX_MESSAGE_BYTES, check_count
from signbridge_adapters.opcua.options import OpcuaOptions
from signbridge_adapters.opcua.requests import OpcuaRequestHandler
from signbridge_adapters.opcua_common.values import Codes, status

_LOGGED_OUT = User("", Role.VIEWER)


class SessionOwner(Protocol):
    """What a session needs from the server. It must also be an asyncua `InternalServer`."""

    options: OpcuaOptions
    space: ServerAddressSpace
    requests: OpcuaRequestHandler

    async def make_room_for_items(self, count: int) -> None: ...


class SessionConnection(Protocol):
    """What a session needs from the connection of its client."""

    peer: str

    def drop(self) -> None: ...

    def get_publish_request(self, subscription_id: int) -> Any: ...

    async def forward_publish_response(self, result: ua.PublishResult, requestdata: Any) -> None: ...


class ServerSession(InternalSession):
    """Holds one client's user and subscriptions, and serves its requests within the limits.

    asyncua calls one method for each request. The connection changes the session's state:

    - Created: it has a connection but no `logged_in_user`, and gets no requests yet.
    - Logged in: it has both.
    - Waiting: `connection` is None. The client can log in again on a new connection, and keeps its
      subscriptions.
    - Closed: by the client, by its timeout, or because a limit needs its place.
    """

    subscription_service: SessionSubscriptions

    def __init__(self, owner: SessionOwner) -> None:
        # We check the rights ourselves. For asyncua everyone is a plain user, who cannot add or delete nodes.
        plain_user = AsyncuaUser(UserRole.User)
        super().__init__(owner, owner.space, SessionSubscriptions(owner.space), "", plain_user)
        self._owner = owner
        self.logged_in_user: User | None = None
        self.connection: SessionConnection | None = None
        # asyncua's tokens are consecutive numbers, so another client could guess one.
        self.auth_token = ua.NodeId(secrets.token_bytes(32), 0, ua.NodeIdType.ByteString)
        # Not passed to the constructor, which would register the session under asyncua's token.
        self.external = True

    def move_to(self, connection: SessionConnection) -> None:
        if connection is not self.connection:
            # The old connection may be half open. Drop it now, or its end would close this session later.
            self._disconnect()
        self.connection, self.name = connection, connection.peer

    def log_in(self, user: User) -> None:
        self.logged_in_user = user
        self._source = Source("opcua", f"{user.name or 'anonymous'}@{self.name}")

    def log_out(self) -> None:
        self.logged_in_user = None
        self._disconnect()

    def _disconnect(self) -> None:
        connection, self.connection = self.connection, None
        if connection:
            connection.drop()

    @property
    def _acting_user(self) -> User:
        """A reload can log the user out while a request waits. That request may then only read."""
        return self.logged_in_user or _LOGGED_OUT

    @overrides
    async def create_session(self, params: ua.CreateSessionParameters, sockname: Any = None) -> Any:
        result = await super().create_session(params, sockname)
        result.MaxRequestMessageSize = MAX_MESSAGE_BYTES
        return result

    @overrides
    async def close_session(self, delete_subs: bool = True) -> None:
        self._disconnect()
        # The subscriptions are always deleted, because no other session can take them over.
        await super().close_session(True)

    @overrides
    async def read(self, params: ua.ReadParameters) -> list[ua.DataValue]:
        return self._owner.requests.read(params.NodesToRead, self._acting_user)

    @overrides
    async def write(self, params: ua.WriteParameters) -> list[ua.StatusCode]:
        wait = self._owner.options.wait_for_sign
        return await self._owner.requests.write(params.NodesToWrite, self._acting_user, self._source, wait)

    @overrides
    async def call(self, params: list[ua.CallMethodRequest]) -> list[ua.CallMethodResult]:
        return await self._owner.requests.call(params, self._acting_user, self._source)

    @overrides
    async def browse(self, params: ua.BrowseParameters) -> list[ua.BrowseResult]:
        check_count(params.NodesToBrowse)
        return await super().browse(params)

    @overrides
    async def translate_browsepaths_to_nodeids(self, params: list[ua.BrowsePath]) -> list[Any]:
        return await super().translate_browsepaths_to_nodeids(check_count(params))

    @overrides
    async def create_subscription(self, params: Any, callback: Any, request_callback: Any = None) -> Any:
        if len(self.subscription_service.subscriptions) >= self._owner.options.max_subscriptions:
            raise ServiceError(Codes.BadTooManySubscriptions)
        # asyncua's callbacks are bound to one connection. Ours follow the session to a new connection.
        return await super().create_subscription(params, self._publish, self._take_publish_request)

    def _take_publish_request(self, subscription: int) -> Any:
        return self.connection.get_publish_request(subscription) if self.connection else None

    async def _publish(self, result: ua.PublishResult, request: Any) -> None:
        if self.connection:
            await self.connection.forward_publish_response(result, request)

    @overrides
    async def create_monitored_items(self, params: ua.CreateMonitoredItemsParameters) -> Any:
        await self._owner.make_room_for_items(len(check_count(params.ItemsToCreate)))
        return await super().create_monitored_items(params)

    @overrides
    async def transfer_subscriptions(self, params: Any, callback: Any) -> list[ua.TransferResult]:
        """Always refused. This status code makes a client create its subscriptions again."""
        return [ua.TransferResult(status(Codes.BadSubscriptionIdInvalid)) for _ in params.SubscriptionIds]
