"""What the tests of the OPC UA server and of the PLC client share."""

import asyncio
from contextlib import asynccontextmanager, suppress

from asyncua import ua

from signbridge_adapters.opcua.internals import load_standard_nodes, make_plain_server
from tests.support.plants import press
from tests.support.rig import one_sign


def served(port, keys="", users=""):
    return press(f"opcua: {{listen: '127.0.0.1:{port}', {keys}}}\n{users}")


def node(name):
    return ua.NodeId(f"press.{name}", 2)


def tag(name, more=""):
    return f"""{{plc: s7, node: 'nsu=urn:plc;s="DB1"."{name}"', {more}}}"""


def tied(url, keys, more=""):
    return one_sign("migra", keys, top=f"plcs: {{s7: {{url: '{url}', interval: 10ms, {more}}}}}")


async def stock_server(url):
    server = make_plain_server(load_standard_nodes())
    await server.init()
    server.set_endpoint(url)
    return server


class Ears:
    """A subscription's handler."""

    def __init__(self):
        self.values, self.qualities, self.events = [], [], []

    def datachange_notification(self, _, value, data):
        self.values.append(value)
        self.qualities.append(data.monitored_item.Value.StatusCode.name)

    def event_notification(self, event):
        self.events.append((event.SourceName, event.Message.Text))


class Cable:
    """Leads to a port. Once it is cut, its connections carry nothing and stay half open."""

    def __init__(self, port):
        self._port, self._cuts = port, 0
        # The sockets whose other end has not closed yet: those of clients, and those to the server.
        self.near, self.far = set(), set()

    def cut(self):
        self._cuts += 1

    async def _join(self, near_reader, near):
        far_reader, far = await asyncio.open_connection("127.0.0.1", self._port)
        self.near.add(near)
        self.far.add(far)
        await asyncio.gather(self._carry(near_reader, near, far), self._carry(far_reader, far, near))

    async def _carry(self, reader, own, other):
        cuts = self._cuts
        with suppress(ConnectionError):
            while data := await reader.read(65536):
                if cuts == self._cuts:
                    other.write(data)
        self.near.discard(own)
        self.far.discard(own)
        own.close()
        if cuts == self._cuts:
            other.close()


@asynccontextmanager
async def cable_to(port):
    cable = Cable(port)
    server = await asyncio.start_server(cable._join, "127.0.0.1", 0)
    cable.url = f"opc.tcp://127.0.0.1:{server.sockets[0].getsockname()[1]}"
    try:
        yield cable
    finally:
        server.close()
        for socket in (*cable.near, *cable.far):
            socket.close()
