"""asyncua's services, on our address space and with our sessions."""

from pathlib import Path
from typing import Any

from asyncua.common.utils import ServiceError
from asyncua.server import address_space
from asyncua.server.internal_server import InternalServer

from signbridge.model.hub import Hub
from signbridge.model.options.bridge import BridgeOptions
from signbridge_adapters.opcua.gate import Gate
from signbridge_adapters.opcua.session import Session
from signbridge_adapters.opcua.space import Space
from signbridge_adapters.opcua.values import Codes


class Core(InternalServer):
    def __init__(self, hub: Hub, bridge: BridgeOptions, standard: dict[int, bytes]) -> None:
        super().__init__()
        assert bridge.opcua
        self.hub, self.options, self.gate = hub, bridge.opcua, Gate(bridge)
        # asyncua's would make anyone called "admin" one.
        self.user_manager = None
        self.space = Space(hub, standard)
        self.aspace = self.isession.aspace = self.subscription_service.aspace = self.space
        self.attribute_service = address_space.AttributeService(self.space)
        self.view_service = address_space.ViewService(self.space)
        self.node_mgt_service = address_space.NodeManagementService(self.space)

    @property
    def sessions(self) -> list[Session]:
        return list(self._external_sessions.values())

    async def load_standard_address_space(self, shelf_file: Path | None = None) -> None:
        """`Space` has them."""

    def create_session(self, *_: Any, **__: Any) -> Session:
        return Session(self)

    def _mangle_endpoint_url(
        self, ep_url: str, params_ep_url: str | None = None, sockname: tuple[str, int] | None = None
    ) -> str:
        """Some clients accept only the very URL that they asked for, down to its last slash."""
        if params_ep_url and params_ep_url.startswith("opc.tcp://"):
            return params_ep_url
        return super()._mangle_endpoint_url(ep_url, None, sockname)

    async def make_room_for_session(self) -> None:
        while len(self.sessions) >= self.options.max_sessions:
            await self._close_idle_session(Codes.BadTooManySessions)

    async def make_room_for_items(self, count: int) -> None:
        room = self.options.max_monitored_items - count
        while sum(each.subscription_service.item_count for each in self.sessions) > room:
            await self._close_idle_session(Codes.BadTooManyMonitoredItems, with_items=True)

    async def _close_idle_session(self, refusal: int, with_items: bool = False) -> None:
        """The oldest whose client is gone or has not logged in gives way."""
        for each in self.sessions:
            idle = not (each.connection and each.person)
            if idle and (each.subscription_service.item_count or not with_items):
                await each.close_session()
                return
        raise ServiceError(refusal)
