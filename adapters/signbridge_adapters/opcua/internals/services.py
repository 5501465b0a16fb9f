"""What all connections of the server share."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.server.internal_server import InternalServer

from signbridge.model.clock import Clock
from signbridge.model.hub import AdapterHub
from signbridge_adapters.opcua.access import AccessControl
from signbridge_adapters.opcua.address_space import ServerAddressSpace
from signbridge_adapters.opcua.internals.overrides import overrides
from signbridge_adapters.opcua.internals.session import ServerSession
from signbridge_adapters.opcua.internals.standard_nodes import PackedNodes, standard_node
from signbridge_adapters.opcua.options import OpcuaOptions
from signbridge_adapters.opcua.requests import OpcuaRequestHandler
from signbridge_adapters.opcua.server_object import TRANSPORT_PROFILE, ServerObject
from signbridge_adapters.opcua.sign_nodes import SignNodes
from signbridge_adapters.opcua.subscriptions.item_index import ItemIndex
from signbridge_adapters.opcua_common.identity import Identity
from signbridge_adapters.opcua_common.values import Codes

if TYPE_CHECKING:
    from signbridge.model.history import History
    from signbridge_adapters.opcua.alarms.service import AlarmService
    from signbridge_adapters.opcua.history.reader import HistoryReader


class ServerServices(InternalServer):
    """Holds the address space, the options, the access control and all sessions.

    There is one for each server. Of asyncua's class it uses the endpoints and the list of sessions;
    asyncua's own address space stays empty. Connections and sessions call it to stay within
    `max_sessions` and `max_monitored_items`: at a limit it closes the oldest idle session, and if none
    is idle it refuses the request.
    """

    def __init__(
        self,
        hub: AdapterHub,
        clock: Clock,
        options: OpcuaOptions,
        access: AccessControl,
        identity: Identity,
        standard_nodes: PackedNodes,
        history: Callable[[], "History | None"],
    ) -> None:
        super().__init__()
        self.clock, self.options, self.access = clock, options, access
        self._hub, self._history = hub, history
        self.certificate, self.private_key = identity.certificate, identity.private_key
        self.item_index = ItemIndex()
        self.alarms = _alarm_service(hub, clock, self.item_index) if options.alarms else None
        self.nodes = SignNodes(hub, self.alarms.nodes.find if self.alarms else None)
        self.server_object = ServerObject(identity.application_uri, options)
        self.space = ServerAddressSpace(
            self.nodes, self.server_object, partial(standard_node, standard_nodes)
        )
        self.requests = OpcuaRequestHandler(hub, self.nodes, self.space)
        # asyncua's default manager makes anyone called "admin" an administrator, with any password.
        self.user_manager = None
        self.follow(options)

    def follow(self, options: OpcuaOptions) -> None:
        """The history may have come or gone too."""
        self.options, self.nodes.keeps_history = options, self._history() is not None
        self.server_object.follow(options, self.nodes.keeps_history)
        self.space.clear_cache()

    def new_history_reader(self) -> "HistoryReader":
        from signbridge_adapters.opcua.history.reader import HistoryReader

        signs, with_alarms = self._hub.signs, self.options.alarms
        return HistoryReader(self._history, signs, self.nodes, self.space, self.clock, with_alarms)

    @property
    def sessions(self) -> list[ServerSession]:
        """The oldest comes first."""
        return list(self._external_sessions.values())

    @overrides
    def create_session(self, name: Any, user: Any = None, external: bool = False) -> ServerSession:
        session = ServerSession(self)
        self.register_external_session(session)
        return session

    @overrides
    def _mangle_endpoint_url(
        self, ep_url: str, params_ep_url: str | None = None, sockname: tuple[str, int] | None = None
    ) -> str:
        """Answers with exactly the URL that the client asked for, because some clients accept no other."""
        if params_ep_url and params_ep_url.startswith("opc.tcp://"):
            return params_ep_url
        return super()._mangle_endpoint_url(ep_url, None, sockname)

    async def on_get_endpoints(self, asked: ua.GetEndpointsParameters, sockname: Any) -> Any:
        wanted = not asked.ProfileUris or TRANSPORT_PROFILE in asked.ProfileUris
        return ua.GetEndpointsResponse(Endpoints=await self.get_endpoints(asked, sockname) if wanted else [])

    async def on_find_servers(self, asked: ua.FindServersParameters, sockname: Any) -> Any:
        endpoints = await self.get_endpoints(ua.GetEndpointsParameters(asked.EndpointUrl), sockname)
        ours = endpoints[0].Server
        wanted = not asked.ServerUris or ours.ApplicationUri in asked.ServerUris
        return ua.FindServersResponse(Servers=[ours] if wanted else [])

    async def make_room_for_session(self) -> None:
        while len(self.sessions) >= self.options.max_sessions:
            await self._close_idle_session(Codes.BadTooManySessions)

    async def make_room_for_items(self, count: int) -> None:
        room = self.options.max_monitored_items - count
        while sum(each.services.publisher.item_count for each in self.sessions) > room:
            await self._close_idle_session(Codes.BadTooManyMonitoredItems, with_items=True)

    async def _close_idle_session(self, code_if_none: int, with_items: bool = False) -> None:
        """A session is idle if its client is disconnected or has not logged in."""
        for each in self.sessions:
            idle = not (each.connection and each.logged_in_user)
            if idle and (each.services.publisher.item_count or not with_items):
                await each.close_session()
                return
        raise ServiceError(code_if_none)


def _alarm_service(hub: AdapterHub, clock: Clock, items: ItemIndex) -> "AlarmService":
    from signbridge_adapters.opcua.alarms.service import AlarmService

    return AlarmService(hub, clock, items)
