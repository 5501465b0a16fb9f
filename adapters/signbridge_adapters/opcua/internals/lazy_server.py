"""asyncua's server, with the standard's nodes unpacked only as they are asked for."""

from pathlib import Path
from typing import Any

from asyncua import ua
from asyncua.server import address_space
from asyncua.server.internal_server import InternalServer

from signbridge_adapters.opcua.internals.standard_nodes import unpack


class StandardSpace(address_space.AddressSpace):
    def __init__(self, standard: dict[int, bytes]) -> None:
        super().__init__()
        self._standard = standard

    def get(self, nodeid: ua.NodeId) -> address_space.NodeData | None:
        if nodeid not in self._nodes and nodeid.NamespaceIndex == 0 and nodeid.Identifier in self._standard:
            self._nodes[nodeid] = unpack(self._standard[nodeid.Identifier])
        return self._nodes.get(nodeid)

    def __getitem__(self, nodeid: ua.NodeId) -> address_space.NodeData:
        if (data := self.get(nodeid)) is None:
            raise KeyError(nodeid)
        return data

    def __contains__(self, nodeid: ua.NodeId) -> bool:
        return self.get(nodeid) is not None

    def read_attribute_value(self, nodeid: ua.NodeId, attr: ua.AttributeIds) -> ua.DataValue:
        self.get(nodeid)
        return super().read_attribute_value(nodeid, attr)

    async def write_attribute_value(
        self, nodeid: ua.NodeId, attr: ua.AttributeIds, value: ua.DataValue
    ) -> ua.StatusCode:
        self.get(nodeid)
        return await super().write_attribute_value(nodeid, attr, value)

    def add_datachange_callback(
        self, nodeid: ua.NodeId, attr: ua.AttributeIds, callback: Any
    ) -> tuple[ua.StatusCode, int]:
        self.get(nodeid)
        return super().add_datachange_callback(nodeid, attr, callback)


class StockServer(InternalServer):
    def __init__(self, space: StandardSpace) -> None:
        super().__init__()
        self.aspace = self.isession.aspace = self.subscription_service.aspace = space
        self.attribute_service = address_space.AttributeService(space)
        self.view_service = address_space.ViewService(space)
        self.method_service = address_space.MethodService(space)
        self.node_mgt_service = address_space.NodeManagementService(space)

    async def load_standard_address_space(self, shelf_file: Path | None = None) -> None:
        """The space has them."""
