"""The server's sockets: each is cut into chunks, read no faster than it is served, and closed when idle."""

import asyncio
from collections.abc import Sequence
from typing import Any, cast

from asyncua import ua
from asyncua.common.connection import TransportLimits
from asyncua.common.utils import Buffer
from asyncua.ua.ua_binary import header_from_binary, uatcp_to_binary

from signbridge_adapters.common.background import spawn
from signbridge_adapters.opcua.internals.connection import Connection
from signbridge_adapters.opcua.internals.services import Core
from signbridge_adapters.opcua.internals.session import MAX_MESSAGE
from signbridge_adapters.opcua_common.values import Codes, status

_HEADER, _MAX_CHUNK = 8, 65535
_LIMITS = TransportLimits(_MAX_CHUNK, _MAX_CHUNK, MAX_MESSAGE // 8192, MAX_MESSAGE)
# For discovery, and for those who are about to log in.
_SPARE_CONNECTIONS = 50
LOGIN_TIME = 30.0


class Listener:
    def __init__(self, core: Core, policies: Sequence[Any]) -> None:
        self.core, self.policies = core, policies
        self.sockets: set[_Socket] = set()

    async def start(self) -> None:
        """Raises `OSError`."""
        loop = asyncio.get_running_loop()
        self._server = await loop.create_server(lambda: _Socket(self), *self.core.options.listen)

    def close(self) -> None:
        self._server.close()
        for socket in self.sockets:
            socket.transport.abort()


class _Socket(asyncio.Protocol):
    def __init__(self, listener: Listener) -> None:
        self._listener, self._unfinished = listener, b""
        # Reading pauses while several wait, so this holds no more than one read.
        self._chunks: asyncio.Queue[bytes] = asyncio.Queue()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport, listener = cast(asyncio.Transport, transport), self._listener
        self._connection = Connection(listener.core, transport, _LIMITS)
        self._connection.set_policies(listener.policies)
        self._task = spawn(self._serve())
        self._watch()
        if len(listener.sockets) >= listener.core.options.max_sessions + _SPARE_CONNECTIONS:
            self._refuse(Codes.BadTcpServerTooBusy, "there are too many connections; see max_sessions")
        listener.sockets.add(self)

    def connection_lost(self, error: Exception | None) -> None:
        self._listener.sockets.discard(self)
        self._timer.cancel()
        self._task.cancel()

    def _watch(self, first: bool = True) -> None:
        self._timer = asyncio.get_running_loop().call_later(LOGIN_TIME, self._watch, False)
        if not (first or self._connection.logged_in):
            self.transport.abort()

    def data_received(self, data: bytes) -> None:
        data, start = self._unfinished + data, 0
        while len(data) - start >= _HEADER:
            size = int.from_bytes(data[start + 4 : start + _HEADER], "little")
            if not _HEADER < size <= _MAX_CHUNK:
                why = f"it speaks no OPC UA, or sent a chunk over the limit of {_MAX_CHUNK} bytes"
                self._refuse(Codes.BadTcpMessageTooLarge, why)
                return
            if len(data) - start < size:
                break
            self._chunks.put_nowait(data[start : start + size])
            start += size
        self._unfinished = data[start:]
        if self._chunks.qsize() > 1:
            self.transport.pause_reading()

    async def _serve(self) -> None:
        try:
            while await self._process(await self._chunks.get()):
                if self._chunks.empty():
                    self.transport.resume_reading()
                else:
                    await asyncio.sleep(0)  # The signs and the other clients get their turn in a flood.
        finally:
            self.transport.close()
            await self._connection.close()

    async def _process(self, chunk: bytes) -> bool:
        body = Buffer(chunk)
        try:
            return bool(await self._connection.process(header_from_binary(body), body))
        except ua.UaStatusCodeError as error:
            self._refuse(error.code, f"its message cannot be taken ({status(error.code).name})")
        except Exception:  # noqa: BLE001  asyncua raises all kinds for bad bytes, and would then read on.
            why = "its message is malformed or wrongly signed"
            if chunk.startswith(b"OPN"):
                why = "it asks for a policy or mode that is not on offer, or has an old server certificate"
            self._refuse(Codes.BadSecurityChecksFailed, why)
        return False

    def _refuse(self, code: int, why: str) -> None:
        self._listener.core.gate.report(self._connection.peer, why)
        self.transport.write(uatcp_to_binary(ua.MessageType.Error, ua.ErrorMessage(status(code), why)))
        self.transport.close()
