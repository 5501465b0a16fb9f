"""An adapter. A TCP client sends lines of `NAME=TEXT`.

NAME is a point's path, or the `slot` of a `from:`. A `to:` goes to all clients as such a line.
"""

import asyncio

from signbridge.background import result_of
from signbridge.model.adapter import Adapter, AdapterType, Context
from signbridge.model.bindings import Payload, Target
from signbridge.model.options.base import Options
from signbridge.model.options.bindings import PeerAddress
from signbridge.model.options.listen import Listen, ServerPort
from signbridge.model.sources import Source
from signbridge.model.values import Value, plain


class InboxOptions(Options):
    listen: Listen


class Slot(PeerAddress):
    slot: str

    def __str__(self) -> str:
        return f"slot {self.slot}"


class InboxAdapter(Adapter[InboxOptions]):
    def __init__(self, options: InboxOptions, context: Context) -> None:
        super().__init__(options, context)
        self._clients: set[asyncio.StreamWriter] = set()

    @property
    def port(self) -> ServerPort:
        return ServerPort("the inbox", self.options.listen, "inbox.listen")

    async def start(self) -> None:
        try:
            self._server = await asyncio.start_server(self._accept, *self.options.listen)
        except OSError as error:
            raise self.port.cannot_listen(error) from None
        self.context.targets.connected(self._send)

    async def stop(self) -> None:
        self._server.close()

    def _accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self.context.spawn(self._serve(reader, writer))

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._clients.add(writer)
        try:
            async for line in reader:
                name, _, text = line.decode(errors="replace").rstrip().partition("=")
                if name in self.context.hub.points:
                    result = await result_of(self.context.hub.write({name: text}, Source("inbox")))
                    writer.write(f"{result.status}\n".encode())
                else:
                    self.context.feeds.value(Slot(slot=name), Payload(text.encode()))
        except (ConnectionError, ValueError):
            pass  # The client is gone, or its line is too long.
        finally:
            self._clients.discard(writer)
            writer.close()

    def _send(self, target: Target, value: Value) -> None:
        assert isinstance(target.address, Slot)
        for client in self._clients:
            client.write(f"{target.address.slot}={plain(value)}\n".encode())


class InboxType(AdapterType[InboxOptions]):
    options = InboxOptions
    binding_key = "slot"
    address = Slot

    def load(self) -> type[InboxAdapter]:
        return InboxAdapter


ADAPTER = InboxType()
