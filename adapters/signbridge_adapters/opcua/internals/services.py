"""asyncua's services, on our address space and with our sessions."""

from typing import Any

from asyncua.common.utils import ServiceError

from signbridge.model.hub import Hub
from signbridge.model.options.bridge import BridgeOptions
from signbridge_adapters.opcua.access import Gate
from signbridge_adapters.opcua.internals.address_space import Space
from signbridge_adapters.opcua.internals.lazy_server import StockServer
from signbridge_adapters.opcua.internals.session import Session
from signbridge_adapters.opcua_common.values import Codes


class Core(StockServer):
    def __init__(self, hub: Hub, bridge: BridgeOptions, standard: dict[int, bytes]) -> None:
        self.space = Space(hub, standard)
        super().__init__(self.space)
        assert bridge.opcua
        self.hub, self.options, self.gate = hub, bridge.opcua, Gate(bridge)
        # asyncua's would make anyone called "admin" one.
        self.user_manager = None

    @property
    def sessions(self) -> list[Session]:
        return list(self._external_sessions.values())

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
