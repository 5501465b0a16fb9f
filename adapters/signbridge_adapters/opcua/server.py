"""The OPC UA server adapter."""

import logging
from collections.abc import Sequence

from signbridge.model.hub import Hub
from signbridge.model.monitor import Connection
from signbridge.model.plant import Plant
from signbridge_adapters.common.background import off_loop, spawn
from signbridge_adapters.opcua.access import AccessControl
from signbridge_adapters.opcua.internals import OpcuaServer, check_asyncua, load_standard_nodes
from signbridge_adapters.opcua.notifier import SubscriberNotifier
from signbridge_adapters.opcua_common.identity import load_identity

_log = logging.getLogger("signbridge.opcua")


class OpcuaAdapter:
    """Runs the OPC UA server for the `opcua:` section of a mapping.

    The bridge calls `start` once, `reload` for each new mapping, and `stop` at the end. If `reload`
    returns False, the bridge stops this adapter and builds a new one.
    """

    def __init__(self, hub: Hub, plant: Plant) -> None:
        assert plant.options.opcua
        self._hub, self._bridge, self._options = hub, plant.options, plant.options.opcua

    async def start(self) -> None:
        """Raises `StartError`."""
        bridge, options = self._bridge, self._options
        check_asyncua()
        identity = await off_loop(lambda: load_identity(bridge))
        standard_nodes = await off_loop(lambda: load_standard_nodes(bridge.state_dir))

        access = AccessControl(options, bridge.users, bridge.state_dir)
        self._server = OpcuaServer(self._hub, options, access, standard_nodes, spawn)
        await self._server.start(bridge.name, identity)
        self._notifier = SubscriberNotifier(self._server, spawn)
        self._notifier.start()
        self._hub.watch(self._notifier)
        _log.info("OPC UA server at %s", self._server.url)

    async def stop(self) -> None:
        self._hub.unwatch(self._notifier)
        self._notifier.stop()
        await self._server.stop()

    def reload(self, plant: Plant) -> bool:
        options = plant.options.opcua
        return options is not None and self._server.reload(options, plant.options.users)

    def connections(self) -> Sequence[Connection]:
        sessions = [
            Connection(
                "session", each.peer, each.connected, f"{each.user.name or 'anonymous'} ({each.user.role})"
            )
            for each in self._server.logged_in_clients()
        ]
        return [Connection("opcua", self._server.url, True), *sessions]
