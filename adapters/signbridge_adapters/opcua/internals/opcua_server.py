"""The OPC UA server, as the modules outside this package see it."""

import uuid
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime

from asyncua import Server, ua
from asyncua.common.event_objects import BaseEvent

from signbridge.model.adapter import Spawn
from signbridge.model.hub import Hub
from signbridge.model.options.users import UserOptions
from signbridge.model.version import __version__
from signbridge_adapters.common.names import NAMESPACE_URI, node_name
from signbridge_adapters.common.users import User
from signbridge_adapters.opcua.access import AccessControl
from signbridge_adapters.opcua.endpoints import login_kinds, security_policies
from signbridge_adapters.opcua.internals.acceptor import ConnectionAcceptor
from signbridge_adapters.opcua.internals.services import ServerServices
from signbridge_adapters.opcua.internals.standard_nodes import PackedNodes
from signbridge_adapters.opcua.node_tree import Ids, node_id
from signbridge_adapters.opcua.options import OpcuaOptions
from signbridge_adapters.opcua_common.identity import Identity

# These options can change without a restart of the server.
_RELOADABLE = {"wait_for_sign", "max_sessions", "max_subscriptions", "max_monitored_items"}


@dataclass(frozen=True, slots=True)
class LoggedInClient:
    # The client's IP address.
    peer: str
    user: User
    # False while the session waits for its client to connect again.
    connected: bool


class OpcuaServer:
    """Sets up asyncua's server with our subclasses, and hides them from the caller.

    It is new, then running after `start`, then ended after `stop`. It cannot start a second time.
    The adapter starts, reloads and stops it. The notifier gives it the changes to publish.
    """

    def __init__(
        self,
        hub: Hub,
        options: OpcuaOptions,
        access: AccessControl,
        standard_nodes: PackedNodes,
        spawn: Spawn,
    ) -> None:
        self.url = f"opc.tcp://{options.listen}"
        self._services = ServerServices(hub, options, access, standard_nodes)
        self._spawn = spawn

    async def start(self, bridge_name: str, identity: Identity) -> None:
        """Opens the port. Raises `StartError`."""
        services, options = self._services, self._services.options
        services.certificate, services.private_key = identity.certificate, identity.private_key
        server = Server(services)
        server.name, server.product_uri = f"signbridge {bridge_name}", NAMESPACE_URI
        server.application_type = ua.ApplicationType.Server
        await server.init()
        await server.set_application_uri(identity.application_uri)
        await server.set_build_info(
            NAMESPACE_URI, "signbridge", "signbridge", __version__, "", datetime.now(UTC)
        )
        await server.register_namespace(NAMESPACE_URI)
        server.set_endpoint(f"{self.url}/")
        server.set_security_policy(security_policies(options))
        server.set_identity_tokens(login_kinds(options, services.access.users))
        # These steps replace `server.start()`, which would serve the port without our login check.
        await server._setup_server_nodes()
        self._acceptor = ConnectionAcceptor(services, server._policies, self._spawn)
        try:
            await self._acceptor.start()
        except OSError as error:
            raise options.port.cannot_listen(error) from None
        await services.start()

    async def stop(self) -> None:
        # asyncua's own `stop` waits up to a second for this task.
        if self._services.time_task:
            self._services.time_task.cancel()
        self._acceptor.close()
        for session in self._services.sessions:
            await session.close_session()

    def can_follow(self, options: OpcuaOptions, users: Mapping[str, UserOptions]) -> bool:
        """False if the change needs a new server."""
        old_options, old_users = self._services.options, self._services.access.users
        if options.model_dump(exclude=_RELOADABLE) != old_options.model_dump(exclude=_RELOADABLE):
            return False
        return login_kinds(options, users) == login_kinds(old_options, old_users)

    def follow(self, options: OpcuaOptions, users: Mapping[str, UserOptions]) -> None:
        """Takes new limits and users, and disconnects each user whose entry has changed."""
        services = self._services
        old_users = services.access.users
        services.options = options
        services.access.set_users(users)
        for session in services.sessions:
            name = session.logged_in_user.name if session.logged_in_user else ""
            if name and old_users.get(name) != users.get(name):
                session.log_out()

    def logged_in_clients(self) -> list[LoggedInClient]:
        return [
            LoggedInClient(session.name, session.logged_in_user, session.connection is not None)
            for session in self._services.sessions
            if session.logged_in_user
        ]

    @property
    def has_sessions(self) -> bool:
        return bool(self._services.sessions)

    @property
    def monitored_nodes(self) -> Collection[str]:
        """The names of our nodes whose value some client monitors."""
        return self._services.space.monitored_nodes

    def signs_changed(self) -> None:
        """Call it when a sign was added, replaced or removed."""
        self._services.nodes.tree.clear_cache()

    async def publish_value(self, name: str) -> None:
        """Queues a node's present value for the clients that monitor it."""
        await self._services.space.publish_value(name)

    async def publish_event(self, path: str, message: str, severity: int, time: float) -> None:
        """Queues an event about the sign or point at `path`. `time` is in seconds since the epoch."""
        event = BaseEvent(node_id(node_name(path)), message, severity)
        event.EventId, event.SourceName = uuid.uuid4().bytes, path
        event.Time, event.ReceiveTime = datetime.fromtimestamp(time, UTC), datetime.now(UTC)
        # Clients subscribe to events at the Server object.
        event.emitting_node = ua.NodeId(Ids.Server)
        for session in self._services.sessions:
            await session.subscription_service.trigger_event(event)
