"""Which nodes our namespace has, and how they are arranged."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from asyncua import ua

from signbridge.model.actions import ActionSpec
from signbridge.model.catalog import SignSpec
from signbridge.model.options.sign import MACHINE
from signbridge.model.points import PointSpec, ValueSpec
from signbridge_adapters.common.names import NAMESPACE_INDEX, node_name
from signbridge_adapters.common.owners import section_of
from signbridge_adapters.opcua.units import engineering_unit

Ids = ua.ObjectIds
Attribute = ua.AttributeIds
# Values of the AccessLevel attribute.
READ, READ_WRITE = 1, 3
# Bits of the EventNotifier attribute. The second is also one of AccessLevel.
SUBSCRIBE_TO_EVENTS, HISTORY_READ = 1, 4
# No sign can be called "bridge", so these never collide with a sign's nodes.
BRIDGE, SIGNS, HEARTBEAT, TYPES = "bridge", "bridge.signs", "bridge.heartbeat", "bridge.types"
# The folders below Objects: their browse names and descriptions. Only that of the signs is always there.
FOLDERS = {
    SIGNS: ("Signs", "The signs and groups"),
    "bridge.machines": ("Machines", "The machines"),
    "bridge.calendars": ("Calendars", "The calendars"),
}
_OUTPUT_ARGUMENTS = (
    ("status", "confirmed, sent, accepted, deferred, failed or unknown"),
    ("detail", "Why, or what was read"),
)
_MAX_CACHED_SIGNS = 16

# A string names a node of our namespace. A number names a standard node.
NodeName = str | int


def node_id(name: NodeName) -> ua.NodeId:
    return ua.NodeId(name, NAMESPACE_INDEX if isinstance(name, str) else 0)


REFRESH_METHODS = (node_id(Ids.ConditionType_ConditionRefresh), node_id(Ids.ConditionType_ConditionRefresh2))


def our_name(nodeid: ua.NodeId) -> str | None:
    """The string identifier of a NodeId in our namespace. None for any other NodeId."""
    ours = nodeid.NamespaceIndex == NAMESPACE_INDEX and isinstance(nodeid.Identifier, str)
    return str(nodeid.Identifier) if ours else None


@dataclass(slots=True)
class NodeSpec:
    """The description of one node of our namespace."""

    name: str
    browse_name: str
    node_class: ua.NodeClass
    parent: NodeName
    # The type of the reference from the parent to this node.
    reference: int
    type_definition: NodeName | None
    description: str = ""
    # For an `actions` object these are the methods of its type.
    children: list[str] = field(default_factory=list)
    data_type: int = 0
    point: PointSpec | None = None
    # A property's structure, or the `DataValue` of a condition's field. A point's value is in the hub.
    value: Any = None
    standard_methods: tuple[int, ...] = ()

    @property
    def qualified_name(self) -> ua.QualifiedName:
        standard = self.reference == Ids.HasProperty or isinstance(self.value, ua.DataValue)
        return ua.QualifiedName(self.browse_name, 0 if standard else NAMESPACE_INDEX)

    @property
    def access_level(self) -> int:
        return READ_WRITE if self.point and self.point.open_to_clients else READ


class NodeTree:
    """Describes the nodes for a set of signs. The server and the NodeSet export both use it.

    A sign's nodes are described when one of them is first asked for. Only a few signs stay in the
    cache, so memory does not grow with the plant. Call `clear_cache` when the signs change.
    """

    def __init__(self, signs: Mapping[str, SignSpec]) -> None:
        self._signs = signs
        self._cached_signs: dict[str, dict[str, NodeSpec]] = {}
        self._cached_bridge: dict[str, NodeSpec] | None = None

    def clear_cache(self) -> None:
        self._cached_signs.clear()
        self._cached_bridge = None

    def find(self, name: str) -> NodeSpec | None:
        owner = name.partition(".")[0]
        if owner == BRIDGE:
            self._cached_bridge = self._cached_bridge or _link_children(self._bridge_nodes())
            node = self._cached_bridge.get(name)
            if node and name in FOLDERS:
                node.children = [sign.name for sign in self._signs.values() if _folder_of(sign) == name]
            return node
        if owner not in self._signs:
            return None
        if owner not in self._cached_signs:
            if len(self._cached_signs) >= _MAX_CACHED_SIGNS:
                del self._cached_signs[next(iter(self._cached_signs))]
            self._cached_signs[owner] = _link_children(self._sign_nodes(self._signs[owner]))
        return self._cached_signs[owner].get(name)

    def find_target(self, name: str) -> NodeSpec | None:
        """Like `find`, but a sign comes without its children. That is faster, and enough for a reference."""
        return _sign_object(self._signs[name]) if name in self._signs else self.find(name)

    def walk(self) -> Iterator[NodeSpec]:
        yield from _link_children(self._bridge_nodes()).values()
        for sign in self._signs.values():
            yield from _link_children(self._sign_nodes(sign)).values()

    def actions_type(self, sign: SignSpec) -> str:
        """The name of the ObjectType that has the sign's methods. A group uses that of its first member."""
        owner = self._signs[sign.members[0]] if sign.members else sign
        return f"{TYPES}.{owner.family.name if owner.family else owner.kind}"

    def _bridge_nodes(self) -> Iterator[NodeSpec]:
        used = {SIGNS, *map(_folder_of, self._signs.values())}
        for name, (browse_name, description) in FOLDERS.items():
            if name in used:
                yield _folder(name, browse_name, Ids.ObjectsFolder, description)
        yield _folder(BRIDGE, "Bridge", Ids.ObjectsFolder, "The bridge itself")
        description = "Counts seconds while the bridge runs"
        yield NodeSpec(
            HEARTBEAT,
            "heartbeat",
            ua.NodeClass.Variable,
            BRIDGE,
            Ids.HasComponent,
            Ids.BaseDataVariableType,
            description,
            data_type=Ids.Int32,
        )
        actions: dict[str, dict[str, ActionSpec]] = {}
        for sign in self._signs.values():
            if not sign.calendar:
                actions.setdefault(self.actions_type(sign), {}).update(sign.actions)
        for name, declared in actions.items():
            family = name.rpartition(".")[2]
            description = (
                "The actions of a machine" if family == MACHINE else f"The actions of a {family} sign"
            )
            yield NodeSpec(
                name,
                f"{family}-ActionsType",
                ua.NodeClass.ObjectType,
                Ids.BaseObjectType,
                Ids.HasSubtype,
                None,
                description,
            )
            for action in declared.values():
                yield from _method(name, action)

    def _sign_nodes(self, sign: SignSpec) -> Iterator[NodeSpec]:
        yield _sign_object(sign)
        made = {sign.name}
        for key, point in sign.points.items():
            name = node_name(f"{sign.name}/{key}")
            parent = name.rpartition(".")[0]
            if parent not in made:
                made.add(parent)
                above, _, word = parent.rpartition(".")
                yield NodeSpec(
                    parent,
                    word,
                    ua.NodeClass.Object,
                    above,
                    Ids.HasComponent,
                    Ids.FolderType,
                    f"The {sign.kind if sign.options else 'sign'}'s {word}",
                )
            made.add(name)
            yield from _variable(name, point)
        if sign.calendar:
            return
        kind = self.actions_type(sign)
        methods = [f"{kind}.{action}" for action in sign.actions]
        yield NodeSpec(
            f"{sign.name}.actions",
            "actions",
            ua.NodeClass.Object,
            sign.name,
            Ids.HasComponent,
            kind,
            "Things that happen once",
            methods,
        )


def _link_children(nodes: Iterator[NodeSpec]) -> dict[str, NodeSpec]:
    """Adds each node to the children of its parent, and returns the nodes by name."""
    tree = {node.name: node for node in nodes}
    for node in tree.values():
        if node.parent in tree:
            tree[str(node.parent)].children.append(node.name)
    return tree


def _folder(name: str, browse_name: str, parent: NodeName, description: str) -> NodeSpec:
    return NodeSpec(
        name, browse_name, ua.NodeClass.Object, parent, Ids.Organizes, Ids.FolderType, description
    )


def _folder_of(sign: SignSpec) -> str:
    return f"{BRIDGE}.{section_of(sign)}"


def _sign_object(sign: SignSpec) -> NodeSpec:
    description = f"The group of {', '.join(sign.members)}"
    if sign.options:
        description = sign.options.description or (sign.family.title if sign.family else f"A {sign.kind}")
    return NodeSpec(
        sign.name,
        sign.name,
        ua.NodeClass.Object,
        _folder_of(sign),
        Ids.Organizes,
        Ids.BaseObjectType,
        description,
    )


def _property(parent: str, name: str, data_type: int, value: Any) -> NodeSpec:
    return NodeSpec(
        f"{parent}.{name}",
        name,
        ua.NodeClass.Variable,
        parent,
        Ids.HasProperty,
        Ids.PropertyType,
        data_type=data_type,
        value=value,
    )


def _variable(name: str, point: PointSpec) -> Iterator[NodeSpec]:
    parent, _, word = name.rpartition(".")
    numeric = point.data_type not in ("String", "Boolean")
    ranged = numeric and point.minimum is not None and point.maximum is not None
    if ranged:
        kind = Ids.AnalogItemType
    elif numeric and point.unit:
        kind = Ids.BaseAnalogType
    else:
        kind = Ids.BaseDataVariableType
    yield NodeSpec(
        name,
        word,
        ua.NodeClass.Variable,
        parent,
        Ids.HasComponent,
        kind,
        _description(point),
        data_type=getattr(Ids, point.data_type),
        point=point,
    )
    if ranged:
        yield _property(
            name, "EURange", Ids.Range, ua.Range(float(point.minimum or 0), float(point.maximum or 0))
        )
    if numeric and point.unit:
        yield _property(name, "EngineeringUnits", Ids.EUInformation, engineering_unit(point.unit))


def _method(owner: str, action: ActionSpec) -> Iterator[NodeSpec]:
    name = f"{owner}.{action.name}"
    yield NodeSpec(name, action.name, ua.NodeClass.Method, owner, Ids.HasComponent, None, action.description)
    inputs = [
        _argument(spec.key, getattr(Ids, spec.data_type), _description(spec, with_default=True))
        for spec in action.arguments
    ]
    if inputs:
        yield _property(name, "InputArguments", Ids.Argument, inputs)
    yield _property(
        name,
        "OutputArguments",
        Ids.Argument,
        [_argument(key, Ids.String, text) for key, text in _OUTPUT_ARGUMENTS],
    )


def _argument(name: str, data_type: int, description: str) -> ua.Argument:
    return ua.Argument(name, node_id(data_type), -1, [], ua.LocalizedText(description))


def _description(spec: ValueSpec, with_default: bool = False) -> str:
    if spec.is_date:
        return f"{spec.description} (a date, as 2026-11-02)"
    choices = f" ({', '.join(filter(None, spec.choices))})" if spec.choices else ""
    default = f"; default {spec.default}" if with_default and spec.default not in (None, "") else ""
    return spec.description + choices + default
