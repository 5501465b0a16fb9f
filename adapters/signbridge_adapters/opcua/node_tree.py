"""The nodes of our namespace, described on demand. The server and the NodeSet export both read this."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from asyncua import ua

from signbridge.model.actions import ActionSpec
from signbridge.model.catalog import SignSpec
from signbridge.model.points import PointSpec, ValueSpec
from signbridge_adapters.common.names import NAMESPACE_INDEX, node_name
from signbridge_adapters.opcua.units import engineering_unit

Ids = ua.ObjectIds
# No sign can be called "bridge", so these never collide with a sign's nodes.
BRIDGE, SIGNS, HEARTBEAT, TYPES = "bridge", "bridge.signs", "bridge.heartbeat", "bridge.types"
RESULT = (
    ("status", "confirmed, sent, accepted, deferred, failed or unknown"),
    ("detail", "Why, or what was read"),
)

# One of ours by its string identifier, or a standard node by its number.
Name = str | int


def node_id(name: Name) -> ua.NodeId:
    return ua.NodeId(name, NAMESPACE_INDEX if isinstance(name, str) else 0)


@dataclass(slots=True)
class Node:
    name: str
    browse_name: str
    node_class: ua.NodeClass
    parent: Name
    # From the parent to this node.
    reference: int
    type_definition: Name | None
    description: str = ""
    # Its children, and the methods of its type.
    children: list[str] = field(default_factory=list)
    data_type: int = 0
    point: PointSpec | None = None
    # A property's value.
    value: Any = None

    @property
    def qualified_name(self) -> ua.QualifiedName:
        standard = self.reference == Ids.HasProperty
        return ua.QualifiedName(self.browse_name, 0 if standard else NAMESPACE_INDEX)


class Layout:
    def __init__(self, signs: Mapping[str, SignSpec]) -> None:
        self._signs = signs
        self._recent: dict[str, dict[str, Node]] = {}
        self._fixed: dict[str, Node] | None = None

    def forget(self) -> None:
        """The signs have changed."""
        self._recent.clear()
        self._fixed = None

    def find(self, name: str) -> Node | None:
        owner = name.partition(".")[0]
        if owner == BRIDGE:
            self._fixed = self._fixed or _tree(self._bridge_nodes())
            if name == SIGNS:
                self._fixed[SIGNS].children = list(self._signs)
            return self._fixed.get(name)
        if owner not in self._signs:
            return None
        if owner not in self._recent:
            if len(self._recent) >= 16:
                del self._recent[next(iter(self._recent))]
            self._recent[owner] = _tree(self._sign_nodes(self._signs[owner]))
        return self._recent[owner].get(name)

    def head(self, name: str) -> Node | None:
        """Enough to refer to a node, without describing a whole sign."""
        return _sign_object(self._signs[name]) if name in self._signs else self.find(name)

    def walk(self) -> Iterator[Node]:
        yield from _tree(self._bridge_nodes()).values()
        for sign in self._signs.values():
            yield from _tree(self._sign_nodes(sign)).values()

    def type_of(self, sign: SignSpec) -> str:
        family = sign.family or self._signs[sign.members[0]].family
        assert family
        return f"{TYPES}.{family.name}"

    def _bridge_nodes(self) -> Iterator[Node]:
        yield _folder(SIGNS, "Signs", Ids.ObjectsFolder, "The signs and groups")
        yield _folder(BRIDGE, "Bridge", Ids.ObjectsFolder, "The bridge itself")
        about = "Counts seconds while the bridge runs"
        yield Node(
            HEARTBEAT,
            "heartbeat",
            ua.NodeClass.Variable,
            BRIDGE,
            Ids.HasComponent,
            Ids.BaseDataVariableType,
            about,
            data_type=Ids.Int32,
        )
        actions: dict[str, dict[str, ActionSpec]] = {}
        for sign in self._signs.values():
            actions.setdefault(self.type_of(sign), {}).update(sign.actions)
        for name, declared in actions.items():
            family = name.rpartition(".")[2]
            about = f"The actions of a {family} sign"
            yield Node(
                name,
                f"{family}-ActionsType",
                ua.NodeClass.ObjectType,
                Ids.BaseObjectType,
                Ids.HasSubtype,
                None,
                about,
            )
            for action in declared.values():
                yield from _method(name, action)

    def _sign_nodes(self, sign: SignSpec) -> Iterator[Node]:
        yield _sign_object(sign)
        made = {sign.name}
        for key, point in sign.points.items():
            name = node_name(f"{sign.name}/{key}")
            parent = name.rpartition(".")[0]
            if parent not in made:
                made.add(parent)
                above, _, word = parent.rpartition(".")
                yield Node(
                    parent,
                    word,
                    ua.NodeClass.Object,
                    above,
                    Ids.HasComponent,
                    Ids.FolderType,
                    f"The sign's {word}",
                )
            made.add(name)
            yield from _variable(name, point)
        kind = self.type_of(sign)
        methods = [f"{kind}.{action}" for action in sign.actions]
        yield Node(
            f"{sign.name}.actions",
            "actions",
            ua.NodeClass.Object,
            sign.name,
            Ids.HasComponent,
            kind,
            "Things that happen once",
            methods,
        )


def _tree(nodes: Iterator[Node]) -> dict[str, Node]:
    tree = {node.name: node for node in nodes}
    for node in tree.values():
        if node.parent in tree:
            tree[str(node.parent)].children.append(node.name)
    return tree


def _folder(name: str, browse_name: str, parent: Name, about: str) -> Node:
    return Node(name, browse_name, ua.NodeClass.Object, parent, Ids.Organizes, Ids.FolderType, about)


def _sign_object(sign: SignSpec) -> Node:
    about = f"The group of {', '.join(sign.members)}"
    if sign.options and sign.family:
        about = sign.options.description or sign.family.title
    return Node(sign.name, sign.name, ua.NodeClass.Object, SIGNS, Ids.Organizes, Ids.BaseObjectType, about)


def _property(parent: str, name: str, data_type: int, value: Any) -> Node:
    return Node(
        f"{parent}.{name}",
        name,
        ua.NodeClass.Variable,
        parent,
        Ids.HasProperty,
        Ids.PropertyType,
        data_type=data_type,
        value=value,
    )


def _variable(name: str, point: PointSpec) -> Iterator[Node]:
    parent, _, word = name.rpartition(".")
    numeric = point.data_type not in ("String", "Boolean")
    ranged = numeric and point.minimum is not None and point.maximum is not None
    kind = (
        Ids.AnalogItemType
        if ranged
        else Ids.BaseAnalogType
        if numeric and point.unit
        else Ids.BaseDataVariableType
    )
    yield Node(
        name,
        word,
        ua.NodeClass.Variable,
        parent,
        Ids.HasComponent,
        kind,
        _about(point),
        data_type=getattr(Ids, point.data_type),
        point=point,
    )
    if ranged:
        yield _property(
            name, "EURange", Ids.Range, ua.Range(float(point.minimum or 0), float(point.maximum or 0))
        )
    if numeric and point.unit:
        yield _property(name, "EngineeringUnits", Ids.EUInformation, engineering_unit(point.unit))


def _method(owner: str, action: ActionSpec) -> Iterator[Node]:
    name = f"{owner}.{action.name}"
    yield Node(name, action.name, ua.NodeClass.Method, owner, Ids.HasComponent, None, action.description)
    inputs = [
        _argument(spec.key, getattr(Ids, spec.data_type), _about(spec, True)) for spec in action.arguments
    ]
    if inputs:
        yield _property(name, "InputArguments", Ids.Argument, inputs)
    yield _property(
        name, "OutputArguments", Ids.Argument, [_argument(key, Ids.String, text) for key, text in RESULT]
    )


def _argument(name: str, data_type: int, about: str) -> ua.Argument:
    return ua.Argument(name, node_id(data_type), -1, [], ua.LocalizedText(about))


def _about(spec: ValueSpec, with_default: bool = False) -> str:
    choices = f" ({', '.join(filter(None, spec.choices))})" if spec.choices else ""
    default = f"; default {spec.default}" if with_default and spec.default not in (None, "") else ""
    return spec.description + choices + default
