"""Shows our nodes to asyncua as part of its address space."""

import itertools
from collections.abc import Awaitable, Callable, Collection
from typing import Any

from asyncua import ua
from asyncua.server.address_space import AttributeValue, NodeData

from signbridge_adapters.opcua.internals.lazy_server import LazyAddressSpace
from signbridge_adapters.opcua.internals.overrides import overrides
from signbridge_adapters.opcua.internals.standard_nodes import PackedNodes
from signbridge_adapters.opcua.node_tree import Attribute, NodeSpec, node_id, our_name
from signbridge_adapters.opcua.sign_nodes import STANDARD_PARENTS, SignNodes
from signbridge_adapters.opcua_common.values import Codes

_ValueCallback = Callable[[int, ua.DataValue], Awaitable[None]]
# asyncua numbers the handles for standard nodes from 200. Ours start far above, so that none is used twice.
_FIRST_HANDLE = 1 << 31


class ServerAddressSpace(LazyAddressSpace):
    """The standard nodes, and the nodes of our namespace.

    asyncua's services call it to browse, read and monitor. It stores none of our nodes: it asks
    `SignNodes` each time. Its only state is which monitored item wants the value of which node.
    """

    def __init__(self, nodes: SignNodes, standard_nodes: PackedNodes) -> None:
        super().__init__(standard_nodes)
        self.nodes = nodes
        # By node name, then by handle. A handle stands for one monitored item.
        self._callbacks: dict[str, dict[int, _ValueCallback]] = {}
        self._name_by_handle: dict[int, str] = {}
        self._handles = itertools.count(_FIRST_HANDLE)

    @property
    def monitored_nodes(self) -> Collection[str]:
        return self._callbacks.keys()

    async def publish_value(self, name: str) -> None:
        value = self.nodes.read(node_id(name), Attribute.Value)
        for handle, callback in self._callbacks.get(name, {}).items():
            await callback(handle, value)

    @overrides
    def get(self, nodeid: ua.NodeId) -> NodeData | None:
        if name := our_name(nodeid):
            node = self.nodes.tree.find(name)
            return self._node_data(node) if node else None
        data = super().get(nodeid)
        if data and nodeid.Identifier in STANDARD_PARENTS:
            # Our references are replaced each time, because a reload can change them.
            standard = [each for each in data.references if not our_name(each.NodeId)]
            data.references = standard + self.nodes.references_from_standard(nodeid.Identifier)
        return data

    @overrides
    def __contains__(self, nodeid: ua.NodeId) -> bool:
        name = our_name(nodeid)
        return bool(self.nodes.tree.find(name) if name else self.get(nodeid))

    @overrides
    def read_attribute_value(self, nodeid: ua.NodeId, attr: ua.AttributeIds) -> ua.DataValue:
        if our_name(nodeid) is None:
            return super().read_attribute_value(nodeid, attr)
        return self.nodes.read(nodeid, attr)

    @overrides
    def add_datachange_callback(
        self, nodeid: ua.NodeId, attr: ua.AttributeIds, callback: Any
    ) -> tuple[ua.StatusCode, int]:
        name = our_name(nodeid)
        if name is None:
            return super().add_datachange_callback(nodeid, attr, callback)
        found = self.nodes.read(nodeid, attr).StatusCode
        if found and found.value in (Codes.BadNodeIdUnknown, Codes.BadAttributeIdInvalid):
            return found, 0
        handle = next(self._handles)
        if attr == Attribute.Value:
            self._callbacks.setdefault(name, {})[handle] = callback
            self._name_by_handle[handle] = name
        return ua.StatusCode(), handle

    @overrides
    def delete_datachange_callback(self, handle: int) -> None:
        if name := self._name_by_handle.pop(handle, None):
            del self._callbacks[name][handle]
            if not self._callbacks[name]:
                del self._callbacks[name]
        super().delete_datachange_callback(handle)

    def _node_data(self, node: NodeSpec) -> NodeData:
        data = NodeData(node_id(node.name))
        data.attributes = {
            attribute: AttributeValue(ua.DataValue(value))
            for attribute, value in self.nodes.attributes(node).items()
        }
        data.references = self.nodes.references(node, self.read_attribute_value)
        return data
