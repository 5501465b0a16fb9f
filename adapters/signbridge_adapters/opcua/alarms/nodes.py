"""The nodes of a condition. They answer to their NodeIds, but no other node lists them."""

import re

from asyncua import ua

from signbridge_adapters.common.names import node_name
from signbridge_adapters.opcua.alarms.conditions import FIELDS, Condition, MessageKey
from signbridge_adapters.opcua.alarms.standing import StandingConditions
from signbridge_adapters.opcua.node_tree import Ids, NodeSpec

_NAME = re.compile(r"([^.]+)\.messages\.([^.]+)\.([1-9][0-9]{0,9})(?:\.([A-Za-z.]+))?")


class ConditionNodes:
    def __init__(self, conditions: StandingConditions) -> None:
        self._conditions = conditions

    def condition(self, name: str) -> Condition | None:
        """The one with this ConditionId."""
        condition, path = self._split(name)
        return None if path else condition

    def find(self, name: str) -> NodeSpec | None:
        condition, path = self._split(name)
        if condition is None or (path and path not in FIELDS):
            return None
        node = _field_node(name, path, condition) if path else _condition_node(name, condition)
        below = (each.rpartition("/") for each in FIELDS)
        node.children = [f"{name}.{word}" for parent, _, word in below if parent == path]
        return node

    def _split(self, name: str) -> tuple[Condition | None, str]:
        """The condition, and the browse path from it."""
        match = _NAME.fullmatch(name)
        if match is None:
            return None, ""
        key = MessageKey(match[1], match[2], int(match[3]))
        return self._conditions.find(key), (match[4] or "").replace(".", "/")


def _condition_node(name: str, condition: Condition) -> NodeSpec:
    key = condition.key
    return NodeSpec(
        name,
        str(key.number),
        ua.NodeClass.Object,
        node_name(key.source),
        Ids.HasCondition,
        Ids.AlarmConditionType,
        condition.text,
        standard_methods=(Ids.AcknowledgeableConditionType_Acknowledge,),
    )


def _field_node(name: str, path: str, condition: Condition) -> NodeSpec:
    field, (parent, _, word) = FIELDS[path], name.rpartition(".")
    return NodeSpec(
        name,
        word,
        ua.NodeClass.Variable,
        parent,
        Ids.HasProperty if field.type_definition == Ids.PropertyType else Ids.HasComponent,
        field.type_definition,
        # A built-in type's number is also that of its node.
        data_type=Ids.UtcTime if field.kind is ua.VariantType.DateTime else field.kind.value,
        value=ua.DataValue(field.of(condition), ua.StatusCode() if path == "Quality" else condition.quality),
    )
