"""The OPC UA server adapter."""

import logging
from collections.abc import Sequence
from datetime import UTC, datetime

from asyncua import Server, ua

from signbridge.model.hub import Hub
from signbridge.model.monitor import Connection
from signbridge.model.plant import Plant
from signbridge.model.version import __version__
from signbridge_adapters.common.background import off_loop, spawn
from signbridge_adapters.common.listening import cannot_listen
from signbridge_adapters.common.names import NAMESPACE_URI
from signbridge_adapters.common.users import Accounts
from signbridge_adapters.opcua.internals.listener import Listener
from signbridge_adapters.opcua.internals.services import Core
from signbridge_adapters.opcua.internals.standard_nodes import load_standard_nodes
from signbridge_adapters.opcua.notifier import Notifier
from signbridge_adapters.opcua_common.identity import load_identity

_log = logging.getLogger("signbridge.opcua")
_POLICIES = ("Aes256Sha256RsaPss", "Aes128Sha256RsaOaep", "Basic256Sha256")
# These change without a restart of the server.
_LIMITS = {"wait_for_sign", "max_sessions", "max_subscriptions", "max_monitored_items"}
_SUFFIXES = {"sign": "Sign", "sign_and_encrypt": "SignAndEncrypt"}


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
        self._listener = Listener(core, server._policies)
        try:
            await self._listener.start()
        except OSError as error:
            raise cannot_listen("the OPC UA server", self._options.listen, "opcua.listen", error) from None
        await core.start()
        self._notifier = Notifier(core)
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
        self._listener.close()
        for session in self._core.sessions:
            await session.close_session()

    def reload(self, plant: Plant) -> bool:
        before, tokens, options = self._bridge, self._tokens(), plant.options.opcua
        if options is None or options.model_dump(exclude=_LIMITS) != self._options.model_dump(
            exclude=_LIMITS
        ):
            return False
        self._bridge, self._options, self._core.options = plant.options, options, options
        if self._tokens() != tokens:
            return False
        self._core.gate.accounts = Accounts(plant.options.users)
        for session in self._core.sessions:
            name = session.person.name if session.person else ""
            if name and before.users.get(name) != plant.options.users.get(name):
                session.person = None
                session.hang_up()
        return True

    def connections(self) -> Sequence[Connection]:
        sessions = [
            Connection(
                "session",
                each.name,
                each.connection is not None,
                f"{each.person.name or 'anonymous'} ({each.person.role})",
            )
            for each in self._core.sessions
            if each.person
        ]
        return [Connection("opcua", f"opc.tcp://{self._options.listen}", True), *sessions]
