"""The attributes, values and references of the nodes in our namespace."""

import time
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from asyncua import ua

from signbridge.model.hub import Hub
from signbridge.model.points import Point, PointSpec
from signbridge.model.roles import ROLES_WITHOUT_HISTORY
from signbridge.model.unsupported import find_point
from signbridge_adapters.common.names import node_name
from signbridge_adapters.opcua.node_tree import (
    BRIDGE,
    FOLDERS,
    HEARTBEAT,
    HISTORY_READ,
    SUBSCRIBE_TO_EVENTS,
    Attribute,
    Ids,
    NodeName,
    NodeSpec,
    NodeTree,
    node_id,
    our_name,
)
from signbridge_adapters.opcua_common.values import Codes, data_value, status

Types = ua.VariantType
ReadAttribute = Callable[[ua.NodeId, ua.AttributeIds], ua.DataValue]
# The standard nodes that have some of our nodes as children.
STANDARD_PARENTS = (Ids.ObjectsFolder, Ids.BaseObjectType, Ids.Server)


class SignNodes:
    """Answers what a client can read or browse in our namespace.

    It stores no values. Each answer is made from the `NodeTree` and the hub's points when a request
    needs it, so a large plant costs no extra memory. The server's address space calls it.
    """

    def __init__(self, hub: Hub, find_condition: Callable[[str], NodeSpec | None] | None) -> None:
        """`find_condition` gives the nodes of alarms. It is None if the server offers no alarms."""
        self._hub, self._find_condition = hub, find_condition
        self.has_alarms, self.keeps_history = find_condition is not None, False
        self.tree = NodeTree(hub.signs)
        self._started = time.monotonic()

    def find(self, name: str) -> NodeSpec | None:
        return self._condition(name) or self.tree.find(name)

    def _target(self, name: str) -> NodeSpec | None:
        return self._condition(name) or self.tree.find_target(name)

    def _condition(self, name: str) -> NodeSpec | None:
        return self._find_condition(name) if self._find_condition else None

    def has_history(self, point: PointSpec | None) -> bool:
        return self.keeps_history and point is not None and point.role not in ROLES_WITHOUT_HISTORY

    def event_notifier(self, name: NodeName) -> int:
        """The Server object has all events. A sign or a machine has its own."""
        history = HISTORY_READ if self.keeps_history else 0
        if name == Ids.Server:
            return SUBSCRIBE_TO_EVENTS | history
        sign = self._hub.signs.get(str(name))
        if sign is None or sign.members or sign.calendar:
            return 0
        return (SUBSCRIBE_TO_EVENTS if self.has_alarms else 0) | history

    def point(self, nodeid: ua.NodeId) -> Point | None:
        name = our_name(nodeid)
        return self._hub.points.get(name.replace(".", "/")) if name and "/" not in name else None

    def written_point(self, nodeid: ua.NodeId) -> tuple[str, PointSpec | None]:
        """The path and the point for a write. An output that its sign drops needs no node for that."""
        if point := self.point(nodeid):
            return point.path, point.spec
        name = our_name(nodeid) or ""
        path = "" if "/" in name else name.replace(".", "/")
        sign, _, key = path.partition("/")
        return path, find_point(self._hub.signs[sign], key) if sign in self._hub.signs else None

    def read(self, nodeid: ua.NodeId, attribute: ua.AttributeIds) -> ua.DataValue:
        if attribute == Attribute.Value and (point := self.point(nodeid)):
            return data_value(point)
        node = self.find(our_name(nodeid) or "")
        if node is None:
            return ua.DataValue(StatusCode=status(Codes.BadNodeIdUnknown))
        now = datetime.now(UTC)
        if attribute == Attribute.Value and isinstance(node.value, ua.DataValue):
            return replace(node.value, SourceTimestamp=now, ServerTimestamp=now)
        found = self.attributes(node).get(attribute)
        if found is None:
            return ua.DataValue(StatusCode=status(Codes.BadAttributeIdInvalid))
        return ua.DataValue(
            found, SourceTimestamp=now if attribute == Attribute.Value else None, ServerTimestamp=now
        )

    def attributes(self, node: NodeSpec) -> dict[ua.AttributeIds, ua.Variant]:
        """All attributes except the value of a point or of a condition's field, which `read` gives."""
        found: dict[ua.AttributeIds, tuple[Any, ua.VariantType]] = {
            Attribute.NodeId: (node_id(node.name), Types.NodeId),
            Attribute.NodeClass: (int(node.node_class), Types.Int32),
            Attribute.BrowseName: (node.qualified_name, Types.QualifiedName),
            Attribute.DisplayName: (ua.LocalizedText(node.browse_name), Types.LocalizedText),
            Attribute.Description: (ua.LocalizedText(node.description), Types.LocalizedText),
            Attribute.WriteMask: (0, Types.UInt32),
            Attribute.UserWriteMask: (0, Types.UInt32),
        }
        if node.node_class is ua.NodeClass.Object:
            found[Attribute.EventNotifier] = self.event_notifier(node.name), Types.Byte
        elif node.node_class is ua.NodeClass.ObjectType:
            found[Attribute.IsAbstract] = False, Types.Boolean
        elif node.node_class is ua.NodeClass.Method:
            found[Attribute.Executable] = found[Attribute.UserExecutable] = True, Types.Boolean
        else:
            is_array = isinstance(node.value, list)
            historizing = self.has_history(node.point)
            access = node.access_level | (HISTORY_READ if historizing else 0)
            found[Attribute.AccessLevel] = found[Attribute.UserAccessLevel] = access, Types.Byte
            found[Attribute.DataType] = node_id(node.data_type), Types.NodeId
            found[Attribute.ValueRank] = 1 if is_array else -1, Types.Int32
            found[Attribute.ArrayDimensions] = (
                ([len(node.value)], Types.UInt32) if is_array else (None, Types.Null)
            )
            found[Attribute.MinimumSamplingInterval] = 0.0, Types.Double
            found[Attribute.Historizing] = historizing, Types.Boolean
            if node.name == HEARTBEAT:
                found[Attribute.Value] = int(time.monotonic() - self._started) % 2**31, Types.Int32
            elif node.value is not None and not isinstance(node.value, ua.DataValue):
                found[Attribute.Value] = node.value, Types.ExtensionObject
        return {attribute: ua.Variant(*typed) for attribute, typed in found.items()}

    def references(self, node: NodeSpec, read_standard: ReadAttribute) -> list[ua.ReferenceDescription]:
        """To the node's children, parent and type. `read_standard` gives the names of standard nodes."""
        found = self._to_children(node.children)
        found.append(self._reference(node.reference, node.parent, False, read_standard))
        if node.type_definition:
            found.append(self._reference(Ids.HasTypeDefinition, node.type_definition, True, read_standard))
        links = self._event_links(node) + [(Ids.HasComponent, each, True) for each in node.standard_methods]
        return found + [self._reference(kind, to, forward, read_standard) for kind, to, forward in links]

    def _event_links(self, node: NodeSpec) -> list[tuple[int, NodeName, bool]]:
        """Clients find the areas of alarms by these: from the Server object over a sign to its tables."""
        sign = self._hub.signs.get(node.name.partition(".")[0])
        if not (self.has_alarms and sign):
            return []
        tables = [node_name(f"{sign.name}/messages/{name}") for name in sign.tables]
        if self.event_notifier(node.name):
            return [(Ids.HasNotifier, Ids.Server, False), *((Ids.HasEventSource, it, True) for it in tables)]
        return [(Ids.HasEventSource, sign.name, False)] if node.name in tables else []

    def references_from_standard(self, parent: int) -> list[ua.ReferenceDescription]:
        """From one of the `STANDARD_PARENTS` to its children in our namespace."""
        if parent == Ids.Server:
            names = [name for name in self._hub.signs if self.event_notifier(name) & SUBSCRIBE_TO_EVENTS]
            return [_reference_to(it, Ids.HasNotifier, True) for it in map(self._target, names) if it]
        if parent == Ids.ObjectsFolder:
            return self._to_children([*FOLDERS, BRIDGE])
        return self._to_children(list(dict.fromkeys(map(self.tree.actions_type, self._hub.signs.values()))))

    def reference_to_folder(self, folder: int, read_standard: ReadAttribute) -> ua.ReferenceDescription:
        """From a child of this standard folder back to it."""
        return self._reference(Ids.Organizes, folder, False, read_standard)

    def _to_children(self, names: list[str]) -> list[ua.ReferenceDescription]:
        children = map(self._target, names)
        return [_reference_to(child, child.reference, True) for child in children if child]

    def _reference(
        self, kind: int, target: NodeName, forward: bool, read_standard: ReadAttribute
    ) -> ua.ReferenceDescription:
        if isinstance(target, str) and (node := self._target(target)):
            return _reference_to(node, kind, forward)
        browse_name, display_name, node_class = (
            getattr(read_standard(node_id(target), attribute).Value, "Value", None)
            for attribute in (Attribute.BrowseName, Attribute.DisplayName, Attribute.NodeClass)
        )
        of_object = Ids.ServerType if target == Ids.Server else Ids.FolderType
        definition = node_id(of_object if node_class == ua.NodeClass.Object else 0)
        return ua.ReferenceDescription(
            node_id(kind), forward, node_id(target), browse_name, display_name, node_class, definition
        )


def _reference_to(node: NodeSpec, kind: int, forward: bool) -> ua.ReferenceDescription:
    return ua.ReferenceDescription(
        node_id(kind),
        forward,
        node_id(node.name),
        node.qualified_name,
        ua.LocalizedText(node.browse_name),
        node.node_class,
        node_id(node.type_definition or 0),
    )
