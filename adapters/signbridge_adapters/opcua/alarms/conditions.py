"""One state of one message, and its fields as an AlarmConditionType, OPC 10000-9, section 5.8.2."""

from collections.abc import Callable, Iterator, Mapping
from datetime import UTC, datetime
from typing import Any, NamedTuple

from asyncua import ua

from signbridge.model.catalog import SignSpec
from signbridge_adapters.common.names import node_name
from signbridge_adapters.opcua.node_tree import Ids, node_id
from signbridge_adapters.opcua.subscriptions.events import ALARM_TYPES, ServerEvent
from signbridge_adapters.opcua_common.values import Codes, status

Types = ua.VariantType
# The standard's DateTime for "none".
_NEVER = datetime(1601, 1, 1, tzinfo=UTC)
# TIA Portal's priorities end here.
_HIGHEST_USUAL_PRIORITY = 16


class MessageKey(NamedTuple):
    sign: str
    table: str
    number: int

    @property
    def source(self) -> str:
        """The path of the table's point."""
        return f"{self.sign}/messages/{self.table}"

    @property
    def name(self) -> str:
        """The identifier of the ConditionId. No point below a table has a number as its name."""
        return f"{node_name(self.source)}.{self.number}"


def severity_of(key: MessageKey, signs: Mapping[str, SignSpec]) -> int:
    """It depends on no other row, so that an edit of the table changes only the edited message."""
    table = signs[key.sign].tables.get(key.table) if key.sign in signs else None
    priority = table.message(key.number).priority if table else 0
    usual = min(priority, _HIGHEST_USUAL_PRIORITY)
    return max(1, min(500 + 25 * usual + priority - usual, 1000))


class Condition(NamedTuple):
    """Times are seconds since the epoch, or None if they are not known."""

    key: MessageKey
    text: str
    severity: int
    event_id: bytes = b""
    time: float | None = None
    active: bool = False
    acknowledged: bool = True
    stale: bool = False
    by: str = ""
    comment: str = ""
    last_severity: int = 0
    # When each of these last changed.
    active_time: float | None = None
    acknowledged_time: float | None = None
    stale_time: float | None = None
    severity_time: float | None = None

    @property
    def retain(self) -> bool:
        return self.active or not self.acknowledged

    @property
    def quality(self) -> ua.StatusCode:
        return status(Codes.UncertainLastUsableValue if self.stale else Codes.Good)

    def event(self) -> ServerEvent:
        return ServerEvent(ALARM_TYPES, _Fields(self), self.key.sign)


class Field(NamedTuple):
    kind: ua.VariantType
    read: Callable[[Condition], Any]
    # As a node.
    type_definition: int = Ids.PropertyType

    def of(self, condition: Condition) -> ua.Variant:
        value = self.read(condition)
        if self.kind is Types.DateTime:
            value = _NEVER if value is None else datetime.fromtimestamp(value, UTC)
        elif self.kind is Types.LocalizedText:
            value = ua.LocalizedText(value)
        return ua.Variant(value, self.kind)


def _two_states(
    name: str, true: str, false: str, state: Callable[[Condition], bool], since: Callable[[Condition], Any]
) -> dict[str, Field]:
    def word(condition: Condition) -> str:
        return true if state(condition) else false

    return {
        name: Field(Types.LocalizedText, word, Ids.TwoStateVariableType),
        f"{name}/Id": Field(Types.Boolean, state),
        f"{name}/EffectiveDisplayName": Field(Types.LocalizedText, word),
        f"{name}/TransitionTime": Field(Types.DateTime, since),
        f"{name}/TrueState": Field(Types.LocalizedText, lambda _: true),
        f"{name}/FalseState": Field(Types.LocalizedText, lambda _: false),
    }


def _variable(
    name: str, kind: ua.VariantType, read: Callable[[Condition], Any], since: Callable[[Condition], Any]
) -> dict[str, Field]:
    return {
        name: Field(kind, read, Ids.ConditionVariableType),
        f"{name}/SourceTimestamp": Field(Types.DateTime, since),
    }


# By browse path.
FIELDS = {
    "EventId": Field(Types.ByteString, lambda it: it.event_id),
    "EventType": Field(Types.NodeId, lambda _: ALARM_TYPES[0]),
    "SourceNode": Field(Types.NodeId, lambda it: node_id(node_name(it.key.source))),
    "SourceName": Field(Types.String, lambda it: it.key.source),
    "Time": Field(Types.DateTime, lambda it: it.time),
    "ReceiveTime": Field(Types.DateTime, lambda it: it.time),
    "Message": Field(Types.LocalizedText, lambda it: it.text),
    "Severity": Field(Types.UInt16, lambda it: it.severity),
    "ConditionClassId": Field(Types.NodeId, lambda _: node_id(Ids.ProcessConditionClassType)),
    "ConditionClassName": Field(Types.LocalizedText, lambda _: "ProcessConditionClassType"),
    "ConditionName": Field(Types.String, lambda it: str(it.key.number)),
    "BranchId": Field(Types.NodeId, lambda _: ua.NodeId()),
    "Retain": Field(Types.Boolean, lambda it: it.retain),
    "ClientUserId": Field(Types.String, lambda it: it.by),
    # Several points can raise one message.
    "InputNode": Field(Types.NodeId, lambda _: ua.NodeId()),
    "SuppressedOrShelved": Field(Types.Boolean, lambda _: False),
    **_two_states("EnabledState", "Enabled", "Disabled", lambda _: True, lambda _: None),
    **_two_states("ActiveState", "Active", "Inactive", lambda it: it.active, lambda it: it.active_time),
    **_two_states(
        "AckedState",
        "Acknowledged",
        "Unacknowledged",
        lambda it: it.acknowledged,
        lambda it: it.acknowledged_time,
    ),
    **_variable("Quality", Types.StatusCode, lambda it: it.quality, lambda it: it.stale_time),
    **_variable("LastSeverity", Types.UInt16, lambda it: it.last_severity, lambda it: it.severity_time),
    **_variable("Comment", Types.LocalizedText, lambda it: it.comment, lambda it: it.acknowledged_time),
}
_EVENT_FIELDS = FIELDS | {"": Field(Types.NodeId, lambda it: node_id(it.key.name))}


class _Fields(Mapping[str, ua.Variant]):
    """Makes a field only when a filter asks for it, so that a queued event is small."""

    __slots__ = ("_condition",)

    def __init__(self, condition: Condition) -> None:
        self._condition = condition

    def __getitem__(self, path: str) -> ua.Variant:
        return _EVENT_FIELDS[path].of(self._condition)

    def __contains__(self, path: object) -> bool:
        return path in _EVENT_FIELDS

    def __iter__(self) -> Iterator[str]:
        return iter(_EVENT_FIELDS)

    def __len__(self) -> int:
        return len(_EVENT_FIELDS)
