"""The requests of one connection, and the login check."""

import asyncio
import logging
from functools import partial
from typing import Any

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.server.uaprocessor import UaProcessor
from asyncua.ua.ua_binary import nodeid_from_binary, struct_from_binary, struct_to_binary
from cryptography.exceptions import InvalidSignature

from signbridge_adapters.common.users import User
from signbridge_adapters.opcua.access import ClientRefused
from signbridge_adapters.opcua.internals.overrides import overrides
from signbridge_adapters.opcua.internals.services import ServerServices
from signbridge_adapters.opcua.internals.session import ServerSession
from signbridge_adapters.opcua.internals.transport_limits import ConnectionLimits
from signbridge_adapters.opcua.limits import MAX_SESSIONS_PER_CONNECTION
from signbridge_adapters.opcua.passwords import decrypt_password
from signbridge_adapters.opcua.session_services import SERVICES
from signbridge_adapters.opcua_common.values import Codes

_log = logging.getLogger("signbridge.opcua")
# A client that does not read its responses is disconnected at this many unsent bytes.
_MAX_UNSENT_BYTES = 32 * 1024 * 1024
_MAX_WAITING_REQUESTS = 64
_WITHOUT_LOGIN = ("GetEndpoints", "FindServers", "CreateSession", "ActivateSession", "CloseSession")
# All services on offer, by the type of their request.
_SERVICE_NAMES = {
    ua.NodeId(getattr(ua.ObjectIds, f"{name}Request_Encoding_DefaultBinary")): name
    for name in (*_WITHOUT_LOGIN, "Publish", *SERVICES)
}
# asyncua cannot decode a number that an enumeration does not have. Its error names the enumeration.
_BAD_ENUMERATIONS = {
    "TimestampsToReturn": Codes.BadTimestampsToReturnInvalid,
    "MonitoringMode": Codes.BadMonitoringModeInvalid,
    "BrowseDirection": Codes.BadBrowseDirectionInvalid,
}


class ServerConnection(UaProcessor):
    """Checks each request of one client, and passes it to the session whose token it carries.

    The socket calls `process` for each chunk, and `close` at the end. asyncua runs the secure channel,
    and checks the signatures when a session is created or activated. A connection can have several
    sessions, each with its own user. What a request may do depends on its token:

    - No token of a session here: ask for the endpoints, create a session, or activate an earlier one.
    - That of a new session: activate this session, which is the login, or close it.
    - That of a session that is logged in: use all services.

    asyncua's own login check is switched off, so only this class and `AccessControl` keep clients out.
    """

    iserver: ServerServices
    _limits: ConnectionLimits
    # asyncua knows one session for each connection. It is set only while asyncua creates or activates one.
    session: ServerSession | None

    def __init__(self, services: ServerServices, transport: asyncio.BaseTransport) -> None:
        super().__init__(services, transport, ConnectionLimits())
        self.peer = str((self.name or "?")[0])
        # By authentication token. The oldest comes first.
        self._sessions: dict[ua.NodeId, ServerSession] = {}
        self._waiting: set[asyncio.Task[Any]] = set()

    @property
    def logged_in(self) -> bool:
        return any(each.logged_in_user for each in self._sessions.values())

    def remove_session(self, session: ServerSession) -> None:
        """The server has ended the session, or the session has moved to another connection."""
        del self._sessions[session.auth_token]
        if session.logged_in_user and not self._sessions:
            # The socket may be half open. If it is not, its client notices at once, and can connect again.
            self._transport.abort()

    @overrides
    async def close(self) -> None:
        """The socket is closed. A logged-in session with subscriptions stays, so its client can return."""
        for task in self._waiting:
            task.cancel()
        sessions, self._sessions = self._sessions, {}
        for session in sessions.values():
            session.leave_connection(Codes.BadSecureChannelClosed)
            if not (session.logged_in_user and session.services.publisher.subscriptions):
                await session.close_session()

    @overrides
    async def _session_watchdog_loop(self) -> None:
        """Does nothing, because a session has its own timeout.

        asyncua's loop would also close a session that has moved to another connection.
        """

    @overrides
    def send_response(
        self, requesthandle: int, seqhdr: Any, response: Any, msgtype: bytes = ua.MessageType.SecureMessage
    ) -> None:
        """Raises `ServiceError`, and asyncua then sends a ServiceFault."""
        if code := self._try_to_send(requesthandle, seqhdr, 0, response, msgtype):
            raise ServiceError(code)

    def _try_to_send(
        self,
        handle: int,
        seqhdr: Any,
        session_limit: int,
        response: Any,
        kind: bytes = ua.MessageType.SecureMessage,
    ) -> int:
        """Returns Good, or why this response cannot be sent. A closed socket takes all."""
        if self._transport.get_write_buffer_size() > _MAX_UNSENT_BYTES:
            self._transport.abort()
        if self._transport.is_closing():
            return Codes.Good
        response.ResponseHeader.RequestHandle = handle
        try:
            body = struct_to_binary(response)
        except Exception:  # noqa: BLE001  A value that asyncua cannot encode causes many kinds of error.
            _log.exception("a response cannot be encoded; please report this")
            return Codes.BadEncodingError
        limits = (session_limit, self._limits.max_response_bytes)
        if any(0 < limit < len(body) for limit in limits) and not isinstance(response, ua.ServiceFault):
            return Codes.BadResponseTooLarge
        self._limits.choose_chunk_size(len(body))
        self._transport.write(self._connection.message_to_binary(body, kind, seqhdr.RequestId))
        return Codes.Good

    @overrides
    async def process_message(self, seqhdr: Any, body: Any) -> Any:
        service = _SERVICE_NAMES.get(nodeid_from_binary(body.copy()))
        waits = service in ("Call", "HistoryRead") or (
            service == "Write" and self.iserver.options.wait_for_sign
        )
        if not waits or len(self._waiting) >= _MAX_WAITING_REQUESTS:
            return await super().process_message(seqhdr, body)
        # A request that waits gets its own task, so that the client's keep-alive is answered.
        # It is not started with `spawn`: a malformed request can make it fail, and must not end the bridge.
        task = asyncio.create_task(super().process_message(seqhdr, body))
        self._waiting.add(task)
        task.add_done_callback(self._waiting.discard)
        await asyncio.sleep(0)  # Lets the task start now, so that requests keep their order.
        return True

    @overrides
    async def _process_message(self, typeid: Any, requesthdr: Any, seqhdr: Any, body: Any) -> Any:
        service, request = _SERVICE_NAMES.get(typeid), (typeid, requesthdr, seqhdr, body)
        answer = partial(self.send_response, requesthdr.RequestHandle, seqhdr)
        try:
            match service:
                case None:
                    raise ServiceError(Codes.BadServiceUnsupported)
                case "GetEndpoints":
                    answer(await self.iserver.on_get_endpoints(_parameters(service, body), self.sockname))
                case "FindServers":
                    answer(await self.iserver.on_find_servers(_parameters(service, body), self.sockname))
                case "CreateSession":
                    await self._create_session(request)
                case "ActivateSession":
                    await self._activate_session(request)
                case "CloseSession":
                    await self._close_session(self._session_of(requesthdr))
                    answer(ua.CloseSessionResponse())
                case _:
                    await self._serve(service, requesthdr, seqhdr, body)
        except ClientRefused as refusal:
            self.iserver.access.log_refusal(self.peer, refusal.why)
            raise ServiceError(refusal.code) from None
        return True

    def _session_of(self, header: ua.RequestHeader) -> ServerSession:
        if header.AuthenticationToken not in self._sessions:
            raise ServiceError(Codes.BadSessionIdInvalid)
        return self._sessions[header.AuthenticationToken]

    async def _serve(self, service: str, header: ua.RequestHeader, seqhdr: Any, body: Any) -> None:
        session = self._session_of(header)
        if session.logged_in_user is None:
            raise ServiceError(Codes.BadSessionNotActivated)
        session.touch()
        if service == "HistoryRead" and not self.iserver.nodes.keeps_history:
            raise ServiceError(Codes.BadServiceUnsupported)
        asked = _parameters(service, body)
        send = partial(self._try_to_send, header.RequestHandle, seqhdr, session.max_response_bytes)
        limits = filter(None, (session.max_response_bytes, self._limits.max_response_bytes))
        session.services.max_response_bytes = min(limits, default=0)
        if service == "Publish":
            session.services.publisher.publish(asked, header.TimeoutHint, send)
        elif code := send(await SERVICES[service](session.services, asked)):
            raise ServiceError(code)

    async def _create_session(self, request: tuple[Any, ...]) -> None:
        await self._check_channel()
        if len(self._sessions) >= MAX_SESSIONS_PER_CONNECTION:
            # A client whose login fails may try again with a new session each time.
            unused = [each for each in self._sessions.values() if each.logged_in_user is None]
            if not unused:
                raise ServiceError(Codes.BadTooManySessions)
            await self._close_session(unused[0])
        await self.iserver.make_room_for_session()
        try:
            await super()._process_message(*request)
        finally:
            session, self.session = self.session, None
            if session:
                session.client_certificate = self._connection.security_policy.peer_certificate
                self._add_session(session)

    def _add_session(self, session: ServerSession) -> None:
        session.move_to(self)
        self._sessions[session.auth_token] = session

    async def _close_session(self, session: ServerSession) -> None:
        """The socket stays open."""
        del self._sessions[session.auth_token]
        session.leave_connection(Codes.BadSessionClosed)
        await session.close_session()

    async def _activate_session(self, request: tuple[Any, ...]) -> None:
        _, header, _, body = request
        await self._check_channel()
        session = self.iserver.lookup_external_session(header.AuthenticationToken)
        if session is None:
            raise ServiceError(Codes.BadSessionIdInvalid)
        user = await self._identify(session, _parameters("ActivateSession", body.copy()))
        if session.connection is not self:
            self._check_move(session, user)
        try:
            self.session = session
            await super()._process_message(*request)
        except InvalidSignature:
            why = "its signature does not match its certificate"
            raise ClientRefused(Codes.BadApplicationSignatureInvalid, why) from None
        finally:
            self.session = None
        self._add_session(session)
        session.log_in(user)

    async def _check_channel(self) -> None:
        policy = self._connection.security_policy
        await self.iserver.access.check_channel(policy.Mode, policy.peer_certificate)

    def _check_move(self, session: ServerSession, user: User) -> None:
        """A token can be overheard, so it is not enough for taking a session over."""
        if session.user_name is None:
            why = "it tried to log in to a new session of another connection"
            raise ClientRefused(Codes.BadSecureChannelIdInvalid, why)
        if (session.client_certificate or None) != (
            self._connection.security_policy.peer_certificate or None
        ):
            why = "it tried to take over a session that was made with another certificate"
            raise ClientRefused(Codes.BadSecurityChecksFailed, why)
        if session.user_name != user.name:
            raise ClientRefused(
                Codes.BadIdentityTokenRejected, "it tried to take over another user's session"
            )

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
            return await services.access.log_in_by_certificate(certificate)
        return await services.access.log_in_by_password(token.UserName or "", password)


def _parameters(service: str, body: Any) -> Any:
    try:
        return struct_from_binary(f"{service}Parameters", body)
    except Exception as error:  # noqa: BLE001  Bad bytes make asyncua raise many kinds of error.
        last_word = str(error).rpartition(" ")[2]
        raise ServiceError(_BAD_ENUMERATIONS.get(last_word, Codes.BadDecodingError)) from None
