"""The server's address space. A node exists only while a request looks at it, so points cost nothing."""

import itertools
import time
from collections.abc import Awaitable, Callable
from datetime import UTC, datetime
from typing import Any

from asyncua import ua
from asyncua.server.address_space import AttributeValue, NodeData

from signbridge.model.hub import Hub
from signbridge.model.points import Point
from signbridge_adapters.common.names import NAMESPACE_INDEX
from signbridge_adapters.opcua.internals.lazy_server import StandardSpace
from signbridge_adapters.opcua.node_tree import BRIDGE, HEARTBEAT, SIGNS, Ids, Layout, Node, node_id
from signbridge_adapters.opcua_common.values import Codes, data_value, status

Attribute = ua.AttributeIds
Kinds = ua.VariantType
Callback = Callable[[int, ua.DataValue], Awaitable[None]]
READ, READ_WRITE = 1, 3


def our_name(nodeid: ua.NodeId) -> str | None:
    ours = nodeid.NamespaceIndex == NAMESPACE_INDEX and isinstance(nodeid.Identifier, str)
    return str(nodeid.Identifier) if ours else None


class Space(StandardSpace):
    def __init__(self, hub: Hub, standard: dict[int, bytes]) -> None:
        super().__init__(standard)
        self._hub = hub
        self.layout = Layout(hub.signs)
        # Who monitors the value of which of our nodes.
        self.watchers: dict[str, dict[int, Callback]] = {}
        self._watched: dict[int, str] = {}
        self._handles = itertools.count(1 << 31)
        self._started = time.monotonic()

    def point(self, nodeid: ua.NodeId) -> Point | None:
        name = our_name(nodeid)
        return self._hub.points.get(name.replace(".", "/")) if name and "/" not in name else None

    def get(self, nodeid: ua.NodeId) -> NodeData | None:
        if name := our_name(nodeid):
            node = self.layout.find(name)
            return self._data(node) if node else None
        data = super().get(nodeid)
        if data and nodeid.Identifier in (Ids.ObjectsFolder, Ids.BaseObjectType):
            self._attach_ours(data)
        return data

    def __contains__(self, nodeid: ua.NodeId) -> bool:
        name = our_name(nodeid)
        return bool(self.layout.find(name) if name else self.get(nodeid))

    def read_attribute_value(self, nodeid: ua.NodeId, attr: ua.AttributeIds) -> ua.DataValue:
        name = our_name(nodeid)
        if name is None:
            return super().read_attribute_value(nodeid, attr)
        if attr == Attribute.Value and (point := self.point(nodeid)):
            return data_value(point)
        node = self.layout.find(name)
        found = self._attributes(node).get(attr) if node else None
        if found is None:
            return ua.DataValue(
                StatusCode=status(Codes.BadAttributeIdInvalid if node else Codes.BadNodeIdUnknown)
            )
        now: Any = datetime.now(UTC)
        return ua.DataValue(
            found, SourceTimestamp=now if attr == Attribute.Value else None, ServerTimestamp=now
        )

    def add_datachange_callback(
        self, nodeid: ua.NodeId, attr: ua.AttributeIds, callback: Any
    ) -> tuple[ua.StatusCode, int]:
        name = our_name(nodeid)
        if name is None:
            return super().add_datachange_callback(nodeid, attr, callback)
        found = self.read_attribute_value(nodeid, attr).StatusCode
        if found and found.value in (Codes.BadNodeIdUnknown, Codes.BadAttributeIdInvalid):
            return found, 0
        handle = next(self._handles)
        if attr == Attribute.Value:
            self.watchers.setdefault(name, {})[handle] = callback
            self._watched[handle] = name
        return ua.StatusCode(), handle

    def delete_datachange_callback(self, handle: int) -> None:
        if name := self._watched.pop(handle, None):
            del self.watchers[name][handle]
            if not self.watchers[name]:
                del self.watchers[name]
        super().delete_datachange_callback(handle)

    def _attach_ours(self, data: NodeData) -> None:
        names = [SIGNS, BRIDGE]
        if data.nodeid.Identifier == Ids.BaseObjectType:
            names = list(dict.fromkeys(map(self.layout.type_of, self._hub.signs.values())))
        data.references = [each for each in data.references if not our_name(each.NodeId)] + self._children(
            names
        )

    def _data(self, node: Node) -> NodeData:
        data = NodeData(node_id(node.name))
        data.attributes = {
            key: AttributeValue(ua.DataValue(it)) for key, it in self._attributes(node).items()
        }
        data.references = [
            *self._children(node.children),
            self._reference(node.reference, node.parent, False),
        ]
        if node.type_definition:
            data.references.append(self._reference(Ids.HasTypeDefinition, node.type_definition, True))
        return data

    def _children(self, names: list[str]) -> list[ua.ReferenceDescription]:
        return [_to(child, child.reference, True) for child in map(self.layout.head, names) if child]

    def _reference(self, kind: int, target: str | int, forward: bool) -> ua.ReferenceDescription:
        if isinstance(target, str) and (node := self.layout.head(target)):
            return _to(node, kind, forward)
        name, shown, node_class = (
            getattr(self.read_attribute_value(node_id(target), attribute).Value, "Value", None)
            for attribute in (Attribute.BrowseName, Attribute.DisplayName, Attribute.NodeClass)
        )
        definition = node_id(Ids.FolderType if target == Ids.ObjectsFolder else 0)
        return ua.ReferenceDescription(
            node_id(kind), forward, node_id(target), name, shown, node_class, definition
        )

    def _attributes(self, node: Node) -> dict[ua.AttributeIds, ua.Variant]:
        found: dict[ua.AttributeIds, tuple[Any, ua.VariantType]] = {
            Attribute.NodeId: (node_id(node.name), Kinds.NodeId),
            Attribute.NodeClass: (int(node.node_class), Kinds.Int32),
            Attribute.BrowseName: (node.qualified_name, Kinds.QualifiedName),
            Attribute.DisplayName: (ua.LocalizedText(node.browse_name), Kinds.LocalizedText),
            Attribute.Description: (ua.LocalizedText(node.description), Kinds.LocalizedText),
            Attribute.WriteMask: (0, Kinds.UInt32),
            Attribute.UserWriteMask: (0, Kinds.UInt32),
        }
        if node.node_class is ua.NodeClass.Object:
            found[Attribute.EventNotifier] = 0, Kinds.Byte
        elif node.node_class is ua.NodeClass.ObjectType:
            found[Attribute.IsAbstract] = False, Kinds.Boolean
        elif node.node_class is ua.NodeClass.Method:
            found[Attribute.Executable] = found[Attribute.UserExecutable] = True, Kinds.Boolean
        else:
            listed = isinstance(node.value, list)
            access = READ_WRITE if node.point and node.point.open_to_clients else READ
            found[Attribute.AccessLevel] = found[Attribute.UserAccessLevel] = access, Kinds.Byte
            found[Attribute.DataType] = node_id(node.data_type), Kinds.NodeId
            found[Attribute.ValueRank] = 1 if listed else -1, Kinds.Int32
            found[Attribute.ArrayDimensions] = (
                ([len(node.value)], Kinds.UInt32) if listed else (None, Kinds.Null)
            )
            found[Attribute.MinimumSamplingInterval] = 0.0, Kinds.Double
            found[Attribute.Historizing] = False, Kinds.Boolean
            if node.name == HEARTBEAT:
                found[Attribute.Value] = int(time.monotonic() - self._started) % 2**31, Kinds.Int32
            elif node.value is not None:
                found[Attribute.Value] = node.value, Kinds.ExtensionObject
        return {attribute: ua.Variant(*typed) for attribute, typed in found.items()}


def _to(node: Node, kind: int, forward: bool) -> ua.ReferenceDescription:
    return ua.ReferenceDescription(
        node_id(kind),
        forward,
        node_id(node.name),
        node.qualified_name,
        ua.LocalizedText(node.browse_name),
        node.node_class,
        node_id(node.type_definition or 0),
    )
