"""All nodes of the server: the standard nodes and ours."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from asyncua import ua

from signbridge_adapters.opcua.node_tree import READ, Attribute, Ids, node_id, our_name
from signbridge_adapters.opcua.reading import bad_value
from signbridge_adapters.opcua.server_object import ServerObject
from signbridge_adapters.opcua.sign_nodes import STANDARD_PARENTS, SignNodes
from signbridge_adapters.opcua_common.values import Codes

# A client that browses all types would otherwise leave 50 MB in memory.
_MAX_CACHED_NODES = 500
# asyncua's standard nodes lack the inverse references to these folders.
_FOLDER_OF = {Ids.BaseObjectType: Ids.ObjectTypesFolder, Ids.BaseDataType: Ids.DataTypesFolder}


@dataclass(frozen=True, slots=True)
class StandardNode:
    attributes: dict[ua.AttributeIds, ua.DataValue]
    references: list[ua.ReferenceDescription]


class ServerAddressSpace:
    """Answers what a client can read or browse. No client can change a standard node.

    It asks `SignNodes` for our nodes, and `ServerObject` for the values that describe the server.
    Its only state is a cache of standard nodes. `load` gives one by its number, or None.
    """

    def __init__(
        self, nodes: SignNodes, server_object: ServerObject, load: Callable[[int], StandardNode | None]
    ) -> None:
        self._nodes, self._server_object, self._load = nodes, server_object, load
        self._cached: dict[int, StandardNode] = {}
        self._subtypes: dict[ua.NodeId, frozenset[ua.NodeId]] = {}

    def clear_cache(self) -> None:
        self._cached.clear()
        self._subtypes.clear()
        self._nodes.tree.clear_cache()

    def __contains__(self, nodeid: ua.NodeId) -> bool:
        name = our_name(nodeid)
        return bool(self._nodes.find(name) if name else self._standard(nodeid))

    def read_attribute_value(self, nodeid: ua.NodeId, attr: ua.AttributeIds) -> ua.DataValue:
        if our_name(nodeid):
            return self._nodes.read(nodeid, attr)
        node = self._standard(nodeid)
        if node is None:
            return bad_value(Codes.BadNodeIdUnknown)
        if attr not in node.attributes:
            return bad_value(Codes.BadAttributeIdInvalid)
        if attr in (Attribute.AccessLevel, Attribute.UserAccessLevel):
            return ua.DataValue(ua.Variant(READ, ua.VariantType.Byte))
        if attr == Attribute.EventNotifier and nodeid.Identifier == Ids.Server:
            return ua.DataValue(ua.Variant(self._nodes.event_notifier(Ids.Server), ua.VariantType.Byte))
        own = self._server_object.value(nodeid.Identifier) if attr == Attribute.Value else None
        return own or node.attributes[attr]

    def references_of(self, nodeid: ua.NodeId) -> list[ua.ReferenceDescription] | None:
        if name := our_name(nodeid):
            ours = self._nodes.find(name)
            return self._nodes.references(ours, self.read_attribute_value) if ours else None
        node = self._standard(nodeid)
        if node and nodeid.Identifier in STANDARD_PARENTS:
            return node.references + self._nodes.references_from_standard(nodeid.Identifier)
        return node.references if node else None

    def reference_subtypes(self, nodeid: ua.NodeId) -> Collection[ua.NodeId]:
        if nodeid not in self._subtypes:
            node = self._standard(nodeid)
            if node is None or node.attributes[Attribute.NodeClass].Value.Value != ua.NodeClass.ReferenceType:
                return ()
            below = [
                self.reference_subtypes(each.NodeId)
                for each in node.references
                if each.IsForward and each.ReferenceTypeId == node_id(Ids.HasSubtype)
            ]
            self._subtypes[nodeid] = frozenset([nodeid]).union(*below)
        return self._subtypes[nodeid]

    def _standard(self, nodeid: ua.NodeId) -> StandardNode | None:
        number = nodeid.Identifier
        if nodeid.NamespaceIndex != 0 or not isinstance(number, int):
            return None
        if number not in self._cached:
            is_absent = self._server_object.is_absent
            node = None if is_absent(number) else self._load(number)
            if node is None:
                return None
            node.references[:] = [each for each in node.references if not is_absent(each.NodeId.Identifier)]
            if number in _FOLDER_OF:
                folder = _FOLDER_OF[number]
                node.references.append(self._nodes.reference_to_folder(folder, self.read_attribute_value))
            if len(self._cached) >= _MAX_CACHED_NODES:
                del self._cached[next(iter(self._cached))]
            self._cached[number] = node
        return self._cached[number]
