"""A client's connection. asyncua's own would let anyone in, and would buffer without a bound."""

import asyncio
from typing import TYPE_CHECKING, Any

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.server.binary_server_asyncio import BinaryServer, OPCUAProtocol
from asyncua.server.uaprocessor import UaProcessor
from asyncua.ua.ua_binary import nodeid_from_binary, struct_from_binary, uatcp_to_binary

from signbridge_adapters.common.users import User
from signbridge_adapters.opcua.layout import Ids
from signbridge_adapters.opcua.session import Session
from signbridge_adapters.opcua.values import Codes, status

if TYPE_CHECKING:
    from signbridge_adapters.opcua.server import Core

MAX_CHUNK = 65535
_MOST_UNSENT = 32 * 1024 * 1024
_MOST_WAITING_REQUESTS = 64
_REFUSED = (
    Ids.RegisterServerRequest_Encoding_DefaultBinary,
    Ids.RegisterServer2Request_Encoding_DefaultBinary,
)


class _Processor(UaProcessor):
    iserver: "Core"
    session: Session | None

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._waiting: set[asyncio.Task[Any]] = set()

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

    async def _process_message(self, typeid: Any, requesthdr: Any, seqhdr: Any, body: Any) -> Any:
        kind = typeid.Identifier
        if kind in _REFUSED:
            raise ServiceError(Codes.BadServiceUnsupported)
        if kind == Ids.CreateSessionRequest_Encoding_DefaultBinary:
            self._check_channel()
            if self.session:
                await self.close()
                await self.session.close_session()
            await self.iserver.make_room()
        if kind != Ids.ActivateSessionRequest_Encoding_DefaultBinary:
            return await super()._process_message(typeid, requesthdr, seqhdr, body)
        self._check_channel()
        own = self.session
        session = own or self.iserver.lookup_external_session(requesthdr.AuthenticationToken)
        if not isinstance(session, Session):
            raise ServiceError(Codes.BadSessionIdInvalid)
        person = await self._identify(session, struct_from_binary(ua.ActivateSessionParameters, body.copy()))
        try:
            answered = await super()._process_message(typeid, requesthdr, seqhdr, body)
        except BaseException:
            self.session = own  # asyncua takes a session over before it has checked the signatures.
            raise
        session.person, session.connected = person, True
        return answered

    def _check_channel(self) -> None:
        policy = self._connection.security_policy
        self.iserver.gate.check_channel(policy.Mode, policy.peer_certificate)

    async def _identify(self, session: Session, parameters: ua.ActivateSessionParameters) -> User:
        gate, token = self.iserver.gate, parameters.UserIdentityToken
        try:
            if isinstance(token, ua.X509IdentityToken):
                return gate.by_certificate(
                    self.iserver.verify_x509_token(session, token, parameters.UserTokenSignature)
                )
            if not isinstance(token, ua.UserNameIdentityToken):
                return gate.anonymous()
            name, password = self.iserver.decrypt_user_token(session, token)
        except ServiceError:
            raise
        except Exception:  # noqa: BLE001  asyncua and cryptography raise all kinds for a malformed token.
            raise ServiceError(Codes.BadIdentityTokenInvalid) from None
        return await gate.by_password(name or "", password or "")

    async def close(self) -> None:
        if isinstance(self.session, Session):
            self.session.connected = not self._transport.is_closing()
        await super().close()


class _Protocol(OPCUAProtocol):
    processor: UaProcessor | None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        if self.processor:
            self.processor = _Processor(self.iserver, transport, self.limits)
            self.processor.set_policies(self.policies)

    def data_received(self, data: bytes) -> None:
        super().data_received(data)
        unfinished = self._buffer
        if self.transport and max(len(unfinished), int.from_bytes(unfinished[4:8], "little")) > MAX_CHUNK:
            error = ua.ErrorMessage(
                status(Codes.BadTcpMessageTooLarge), f"over the limit of {MAX_CHUNK} bytes"
            )
            self.transport.write(uatcp_to_binary(ua.MessageType.Error, error))
            self.transport.close()


class Listener(BinaryServer):
    def _make_protocol(self) -> OPCUAProtocol:
        self.closing_tasks[:] = [task for task in self.closing_tasks if not task.done()]
        return _Protocol(self.iserver, self._policies, self.clients, self.closing_tasks, self.limits)
