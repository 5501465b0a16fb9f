"""The requests of one connection, and the login check."""

import asyncio
from typing import Any

from asyncua import ua
from asyncua.common.connection import TransportLimits
from asyncua.common.utils import ServiceError
from asyncua.server.uaprocessor import UaProcessor
from asyncua.ua.ua_binary import nodeid_from_binary, struct_from_binary

from signbridge_adapters.common.users import User
from signbridge_adapters.opcua.access import ClientRefused
from signbridge_adapters.opcua.internals.overrides import overrides
from signbridge_adapters.opcua.internals.services import ServerServices
from signbridge_adapters.opcua.internals.session import ServerSession
from signbridge_adapters.opcua.node_tree import Ids
from signbridge_adapters.opcua.passwords import decrypt_password
from signbridge_adapters.opcua_common.values import Codes

# A client that does not read its responses is disconnected at this many unsent bytes.
_MAX_UNSENT_BYTES = 32 * 1024 * 1024
_MAX_WAITING_REQUESTS = 64
_UNSUPPORTED = (
    Ids.RegisterServerRequest_Encoding_DefaultBinary,
    Ids.RegisterServer2Request_Encoding_DefaultBinary,
    Ids.HistoryReadRequest_Encoding_DefaultBinary,
)
_ALLOWED_WITHOUT_LOGIN = (
    Ids.GetEndpointsRequest_Encoding_DefaultBinary,
    Ids.FindServersRequest_Encoding_DefaultBinary,
    Ids.CloseSecureChannelRequest_Encoding_DefaultBinary,
)


class ServerConnection(UaProcessor):
    """Checks each request of one client before asyncua handles it.

    The socket calls `process` for each chunk, and `close` at the end. The states are:

    - No session: the client may ask for the endpoints, create a session, or activate its earlier one.
    - With a new session: it may activate this session, which is the login.
    - Logged in: its requests go to the session.

    asyncua's own login check is switched off, so only this class and `AccessControl` keep clients out.
    """

    iserver: ServerServices
    session: ServerSession | None

    def __init__(
        self, services: ServerServices, transport: asyncio.BaseTransport, limits: TransportLimits
    ) -> None:
        super().__init__(services, transport, limits)
        self.peer = str((self.name or "?")[0])
        self._waiting: set[asyncio.Task[Any]] = set()

    @property
    def logged_in(self) -> bool:
        return bool(self.session and self.session.logged_in_user)

    def drop(self) -> None:
        """Closes the socket because its session has ended or moved. The client can then connect again."""
        self.session = None
        self._transport.abort()

    @overrides
    async def close(self) -> None:
        """The socket is closed. A logged-in session with subscriptions stays, so its client can return."""
        session = self._leave_session()
        if session and not (session.logged_in_user and session.subscription_service.subscriptions):
            await session.close_session()

    def _leave_session(self) -> ServerSession | None:
        """Separates this connection from its session. Returns the session, unless it has moved away."""
        session, self.session = self.session, None
        self._publish_requests.clear()
        self._publish_results_subs.clear()
        if session is None or session.connection is not self:
            return None
        session.connection = None
        return session

    @overrides
    async def _session_watchdog_loop(self) -> None:
        """Does nothing, because a session has its own timeout.

        asyncua's loop would also close a session that has moved to another connection.
        """

    @overrides
    def send_response(
        self, requesthandle: int, seqhdr: Any, response: Any, msgtype: bytes = ua.MessageType.SecureMessage
    ) -> None:
        if self._transport.get_write_buffer_size() > _MAX_UNSENT_BYTES:
            self._transport.abort()
        elif not self._transport.is_closing():
            super().send_response(requesthandle, seqhdr, response, msgtype)

    @overrides
    async def process_message(self, seqhdr: Any, body: Any) -> Any:
        kind = nodeid_from_binary(body.copy()).Identifier
        waits = kind == Ids.CallRequest_Encoding_DefaultBinary or (
            kind == Ids.WriteRequest_Encoding_DefaultBinary and self.iserver.options.wait_for_sign
        )
        if not waits or len(self._waiting) >= _MAX_WAITING_REQUESTS:
            return await super().process_message(seqhdr, body)
        # A request that waits for a sign gets its own task, so that the client's keep-alive is answered.
        # It is not started with `spawn`: a malformed request can make it fail, and must not end the bridge.
        task = asyncio.create_task(super().process_message(seqhdr, body))
        self._waiting.add(task)
        task.add_done_callback(self._waiting.discard)
        await asyncio.sleep(0)  # Lets the task start now, so that requests keep their order.
        return True

    @overrides
    async def _process_message(self, typeid: Any, requesthdr: Any, seqhdr: Any, body: Any) -> Any:
        kind, request = typeid.Identifier, (typeid, requesthdr, seqhdr, body)
        try:
            if kind == Ids.CreateSessionRequest_Encoding_DefaultBinary:
                return await self._create_session(request)
            if kind == Ids.ActivateSessionRequest_Encoding_DefaultBinary:
                return await self._activate_session(request)
        except ClientRefused as refusal:
            self.iserver.access.log_refusal(self.peer, refusal.why)
            raise ServiceError(refusal.code) from None
        if kind == Ids.CloseSessionRequest_Encoding_DefaultBinary:
            await self._close_session()
        elif kind in _UNSUPPORTED:
            raise ServiceError(Codes.BadServiceUnsupported)
        elif not self.logged_in and kind not in _ALLOWED_WITHOUT_LOGIN:
            raise ServiceError(Codes.BadSessionNotActivated if self.session else Codes.BadSessionIdInvalid)
        return await super()._process_message(*request)

    async def _create_session(self, request: tuple[Any, ...]) -> Any:
        self._check_channel()
        await self._close_session()
        await self.iserver.make_room_for_session()
        try:
            return await super()._process_message(*request)
        finally:
            if self.session:
                self.session.move_to(self)

    async def _close_session(self) -> None:
        if session := self._leave_session():
            await session.close_session()

    async def _activate_session(self, request: tuple[Any, ...]) -> Any:
        _, header, _, body = request
        self._check_channel()
        own = self.session
        session = own or self.iserver.lookup_external_session(header.AuthenticationToken)
        if session is None:
            raise ServiceError(Codes.BadSessionIdInvalid)
        user = await self._identify(session, struct_from_binary(ua.ActivateSessionParameters, body.copy()))
        try:
            self.session = session
            answered = await super()._process_message(*request)
        except BaseException:
            # For example, the signature was wrong. This client must not keep another client's session.
            self.session = own
            raise
        session.move_to(self)
        session.log_in(user)
        return answered

    def _check_channel(self) -> None:
        policy = self._connection.security_policy
        self.iserver.access.check_channel(policy.Mode, policy.peer_certificate)

    async def _identify(self, session: ServerSession, parameters: ua.ActivateSessionParameters) -> User:
        services, token = self.iserver, parameters.UserIdentityToken
        if not isinstance(token, ua.X509IdentityToken | ua.UserNameIdentityToken):
            return services.access.log_in_anonymously()
        try:
            if isinstance(token, ua.X509IdentityToken):
                certificate = services.verify_x509_token(session, token, parameters.UserTokenSignature)
            else:
                password = decrypt_password(token, services.private_key, session.nonce)
        except Exception:  # noqa: BLE001  A malformed token causes many kinds of error.
            why = "its login is malformed, or was made for another session or server certificate"
            raise ClientRefused(Codes.BadIdentityTokenInvalid, why) from None
        if isinstance(token, ua.X509IdentityToken):
            return services.access.log_in_by_certificate(certificate)
        return await services.access.log_in_by_password(token.UserName or "", password)
