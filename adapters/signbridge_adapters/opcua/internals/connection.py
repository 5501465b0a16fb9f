"""The requests of one connection. asyncua's own handling would let anyone in."""

import asyncio
from typing import Any

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.server.uaprocessor import UaProcessor
from asyncua.ua.ua_binary import nodeid_from_binary, struct_from_binary

from signbridge_adapters.common.users import User
from signbridge_adapters.opcua.access import Refusal
from signbridge_adapters.opcua.internals.services import Core
from signbridge_adapters.opcua.internals.session import Session
from signbridge_adapters.opcua.node_tree import Ids
from signbridge_adapters.opcua.passwords import password_in
from signbridge_adapters.opcua_common.values import Codes

_MOST_UNSENT = 32 * 1024 * 1024
_MOST_WAITING_REQUESTS = 64
_UNSUPPORTED = (
    Ids.RegisterServerRequest_Encoding_DefaultBinary,
    Ids.RegisterServer2Request_Encoding_DefaultBinary,
    Ids.HistoryReadRequest_Encoding_DefaultBinary,
)
_DISCOVERY = (
    Ids.GetEndpointsRequest_Encoding_DefaultBinary,
    Ids.FindServersRequest_Encoding_DefaultBinary,
    Ids.CloseSecureChannelRequest_Encoding_DefaultBinary,
)


class Connection(UaProcessor):
    iserver: Core
    session: Session | None

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.peer = str((self.name or "?")[0])
        self._waiting: set[asyncio.Task[Any]] = set()

    @property
    def logged_in(self) -> bool:
        return bool(self.session and self.session.person)

    def drop(self) -> None:
        """Its session has ended or moved. A client that is still there notices, and connects anew."""
        self.session = None
        self._transport.abort()

    async def close(self) -> None:
        """The client is gone. Only a session with subscriptions waits for its return."""
        session = self._leave_session()
        if session and not (session.person and session.subscription_service.subscriptions):
            await session.close_session()

    def _leave_session(self) -> Session | None:
        session, self.session = self.session, None
        self._publish_requests.clear()
        self._publish_results_subs.clear()
        if session is None or session.connection is not self:
            return None
        session.connection = None
        return session

    async def _session_watchdog_loop(self) -> None:
        """A session times out by itself. This would also end one that has moved to another connection."""

    def send_response(self, *arguments: Any, **keywords: Any) -> None:
        if self._transport.get_write_buffer_size() > _MOST_UNSENT:
            self._transport.abort()
        elif not self._transport.is_closing():
            super().send_response(*arguments, **keywords)

    async def process_message(self, seqhdr: Any, body: Any) -> Any:
        kind = nodeid_from_binary(body.copy()).Identifier
        waits = kind == Ids.CallRequest_Encoding_DefaultBinary or (
            kind == Ids.WriteRequest_Encoding_DefaultBinary and self.iserver.options.wait_for_sign
        )
        if not waits or len(self._waiting) >= _MOST_WAITING_REQUESTS:
            return await super().process_message(seqhdr, body)
        # While one request waits for a sign, the client's others, such as its keep-alive, are answered.
        task = asyncio.create_task(super().process_message(seqhdr, body))
        self._waiting.add(task)
        task.add_done_callback(self._waiting.discard)
        await asyncio.sleep(0)
        return True

    async def _process_message(self, typeid: Any, header: Any, seqhdr: Any, body: Any) -> Any:
        kind, request = typeid.Identifier, (typeid, header, seqhdr, body)
        try:
            if kind == Ids.CreateSessionRequest_Encoding_DefaultBinary:
                return await self._create_session(request)
            if kind == Ids.ActivateSessionRequest_Encoding_DefaultBinary:
                return await self._activate_session(request)
        except Refusal as refusal:
            self.iserver.gate.report(self.peer, refusal.why)
            raise
        if kind == Ids.CloseSessionRequest_Encoding_DefaultBinary:
            await self._close_session()
        elif kind in _UNSUPPORTED:
            raise ServiceError(Codes.BadServiceUnsupported)
        elif not self.logged_in and kind not in _DISCOVERY:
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
        person = await self._identify(session, struct_from_binary(ua.ActivateSessionParameters, body.copy()))
        try:
            self.session = session
            answered = await super()._process_message(*request)
        except BaseException:
            self.session = own  # Its signature was wrong, so it gets no hold of another's session.
            raise
        session.move_to(self)
        session.admit(person)
        return answered

    def _check_channel(self) -> None:
        policy = self._connection.security_policy
        self.iserver.gate.check_channel(policy.Mode, policy.peer_certificate)

    async def _identify(self, session: Session, parameters: ua.ActivateSessionParameters) -> User:
        core, token = self.iserver, parameters.UserIdentityToken
        if not isinstance(token, ua.X509IdentityToken | ua.UserNameIdentityToken):
            return core.gate.anonymous()
        try:
            if isinstance(token, ua.X509IdentityToken):
                proven = core.verify_x509_token(session, token, parameters.UserTokenSignature)
            else:
                password = password_in(token, core.private_key, session.nonce)
        except Exception:  # noqa: BLE001  asyncua and cryptography raise all kinds for a malformed token.
            why = "its login is malformed, or was made for another session or server certificate"
            raise Refusal(Codes.BadIdentityTokenInvalid, why) from None
        if isinstance(token, ua.X509IdentityToken):
            return core.gate.by_certificate(proven)
        return await core.gate.by_password(token.UserName or "", password)
