"""The OPC UA server adapter."""

import asyncio
import logging
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from asyncua import Server, ua
from asyncua.common.connection import TransportLimits
from asyncua.common.utils import ServiceError
from asyncua.crypto import permission_rules
from asyncua.server import address_space
from asyncua.server.internal_server import InternalServer

from signbridge.model.hub import Hub
from signbridge.model.monitor import Connection
from signbridge.model.options.bridge import BridgeOptions
from signbridge.model.plant import Plant
from signbridge.model.version import __version__
from signbridge_adapters.common.background import off_loop, spawn
from signbridge_adapters.common.listening import cannot_listen
from signbridge_adapters.common.names import NAMESPACE_URI
from signbridge_adapters.common.users import Accounts
from signbridge_adapters.opcua.certificates import load_identity
from signbridge_adapters.opcua.connection import MAX_CHUNK, Listener
from signbridge_adapters.opcua.gate import Gate
from signbridge_adapters.opcua.notifier import Notifier
from signbridge_adapters.opcua.session import Session
from signbridge_adapters.opcua.space import Space
from signbridge_adapters.opcua.standard_nodes import load_standard_nodes
from signbridge_adapters.opcua.values import Codes

_log = logging.getLogger("signbridge.opcua")
MAX_MESSAGE = 4 * 1024 * 1024
_POLICIES = ("Aes256Sha256RsaPss", "Aes128Sha256RsaOaep", "Basic256Sha256")
_SUFFIXES = {"sign": "Sign", "sign_and_encrypt": "SignAndEncrypt"}


class _NeverAdmin:
    """By now the gate has decided. To asyncua everyone is a plain user, who cannot add or delete nodes."""

    def get_user(self, *_: Any, **__: Any) -> permission_rules.User:
        return permission_rules.User(permission_rules.UserRole.User)


class Core(InternalServer):
    """asyncua's services, on our address space and with our sessions."""

    def __init__(self, hub: Hub, bridge: BridgeOptions, standard: dict[int, bytes]) -> None:
        super().__init__(_NeverAdmin())
        assert bridge.opcua
        self.hub, self.options, self.gate = hub, bridge.opcua, Gate(bridge)
        self.space = Space(hub, standard)
        self.aspace = self.isession.aspace = self.subscription_service.aspace = self.space
        self.attribute_service = address_space.AttributeService(self.space)
        self.view_service = address_space.ViewService(self.space)
        self.node_mgt_service = address_space.NodeManagementService(self.space)
        self.max_connections = self.options.max_sessions + 50
        self.max_subscriptions = self.options.max_sessions * self.options.max_subscriptions
        self.max_monitored_item_queue_size = self.max_unacked_messages_per_subscription = 1000

    @property
    def sessions(self) -> list[Session]:
        return [session for session in self._external_sessions.values() if isinstance(session, Session)]

    async def load_standard_address_space(self, shelf_file: Path | None = None) -> None:
        """`Space` has them."""

    def create_session(self, name: Any, *_: Any, **__: Any) -> Session:
        return Session(self, name)

    def _mangle_endpoint_url(
        self, ep_url: str, params_ep_url: str | None = None, sockname: tuple[str, int] | None = None
    ) -> str:
        """Some clients accept only the very URL that they asked for, down to its last slash."""
        if params_ep_url and params_ep_url.startswith("opc.tcp://"):
            return params_ep_url
        return super()._mangle_endpoint_url(ep_url, None, sockname)

    async def make_room(self) -> None:
        """For one more session. One whose client is gone or never logged in gives way."""
        if len(self.sessions) >= self.options.max_sessions:
            idle = next((each for each in self.sessions if not (each.connected and each.person)), None)
            if idle is None:
                raise ServiceError(Codes.BadTooManySessions)
            await idle.close_session()


class OpcuaAdapter:
    def __init__(self, hub: Hub, plant: Plant) -> None:
        assert plant.options.opcua
        self._hub, self._bridge, self._options = hub, plant.options, plant.options.opcua

    async def start(self) -> None:
        identity = await off_loop(lambda: load_identity(self._bridge))
        standard = await off_loop(lambda: load_standard_nodes(self._bridge.state_dir))
        core = self._core = Core(self._hub, self._bridge, standard)
        core.certificate, core.private_key = identity.certificate, identity.private_key
        server = Server(core)
        server.name, server.product_uri = f"signbridge {self._bridge.name}", NAMESPACE_URI
        server.application_type = ua.ApplicationType.Server
        await server.init()
        await server.set_application_uri(identity.application_uri)
        await server.set_build_info(
            NAMESPACE_URI, "signbridge", "signbridge", __version__, "", datetime.now(UTC)
        )
        await server.register_namespace(NAMESPACE_URI)
        server.set_endpoint(f"opc.tcp://{self._options.listen}/")
        server.set_security_policy(self._policies())
        server.set_identity_tokens(self._tokens())
        await server._setup_server_nodes()
        limits = TransportLimits(MAX_CHUNK, MAX_CHUNK, MAX_MESSAGE // 8192, MAX_MESSAGE)
        self._listener = Listener(core, *self._options.listen, limits)
        self._listener.set_policies(server._policies)
        try:
            await self._listener.start()
        except OSError as error:
            raise cannot_listen("the OPC UA server", self._options.listen, "opcua.listen", error) from None
        await core.start()
        self._notifier = Notifier(core.space, core.subscription_service)
        core.space.layout.forget()
        self._hub.watch(self._notifier)
        self._tasks = [spawn(self._notifier.run()), spawn(self._notifier.beat())]
        _log.info("OPC UA server at opc.tcp://%s", self._options.listen)

    def _policies(self) -> list[ua.SecurityPolicyType]:
        modes = self._options.modes
        names = [
            f"{policy}_{_SUFFIXES[mode]}"
            for mode in modes
            if mode != "none"
            for policy in reversed(_POLICIES)
        ]
        return [ua.SecurityPolicyType[name] for name in ["NoSecurity"] * ("none" in modes) + names]

    def _tokens(self) -> list[type]:
        users = self._bridge.users.values()
        offered = {
            ua.AnonymousIdentityToken: self._options.role_of_anonymous(bool(users)) is not None,
            ua.UserNameIdentityToken: any(user.password_hash for user in users),
            ua.X509IdentityToken: any(user.certificate for user in users),
        }
        return [token for token, wanted in offered.items() if wanted]

    async def stop(self) -> None:
        self._hub.unwatch(self._notifier)
        for task in (*self._tasks, self._core.time_task):
            if task:
                task.cancel()
        for session in self._core.sessions:
            await session.close_session()
        with suppress(TimeoutError):
            await asyncio.wait_for(self._listener.stop(), 0.5)

    def reload(self, plant: Plant) -> bool:
        before, tokens, self._bridge = self._bridge, self._tokens(), plant.options
        if plant.options.opcua != self._options or self._tokens() != tokens:
            return False
        self._core.gate.accounts = Accounts(plant.options.users)
        for session in self._core.sessions:
            name = session.person.name if session.person else ""
            if name and before.users.get(name) != plant.options.users.get(name):
                session.person = None
                self._tasks = [task for task in self._tasks if not task.done()] + [
                    spawn(session.close_session())
                ]
        return True

    def connections(self) -> Sequence[Connection]:
        sessions = [
            Connection(
                "session",
                each.name,
                each.connected,
                f"{each.person.name or 'anonymous'} ({each.person.role})",
            )
            for each in self._core.sessions
            if each.person
        ]
        return [Connection("opcua", f"opc.tcp://{self._options.listen}", True), *sessions]
