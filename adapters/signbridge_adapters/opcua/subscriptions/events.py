"""An event, as the server gives it to its subscribers."""

import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime

from asyncua import ua

Ids, Types = ua.ObjectIds, ua.VariantType
ALARM_TYPES = tuple(
    map(
        ua.NodeId,
        (Ids.AlarmConditionType, Ids.AcknowledgeableConditionType, Ids.ConditionType, Ids.BaseEventType),
    )
)


@dataclass(frozen=True, slots=True)
class ServerEvent:
    # The event's type and all its supertypes.
    types: tuple[ua.NodeId, ...]
    # By browse path, such as "Message" or "ActiveState/Id". The path "" has the NodeId of a condition.
    fields: Mapping[str, ua.Variant]
    # Empty for an event about the server itself.
    sign: str = ""


def make_event(
    source: ua.NodeId,
    source_name: str,
    message: str,
    severity: int,
    time: datetime,
    types: tuple[int, ...] = (Ids.BaseEventType,),
) -> ServerEvent:
    """With the fields of BaseEventType. `types` starts with the event's own type."""
    fields = {
        "EventId": ua.Variant(uuid.uuid4().bytes, Types.ByteString),
        "EventType": ua.Variant(ua.NodeId(types[0]), Types.NodeId),
        "SourceNode": ua.Variant(source, Types.NodeId),
        "SourceName": ua.Variant(source_name, Types.String),
        "Time": ua.Variant(time, Types.DateTime),
        "ReceiveTime": ua.Variant(datetime.now(UTC), Types.DateTime),
        "Message": ua.Variant(ua.LocalizedText(message), Types.LocalizedText),
        "Severity": ua.Variant(severity, Types.UInt16),
    }
    return ServerEvent(tuple(map(ua.NodeId, types)), fields)


def _server_event(kind: int, source_name: str, message: str, severity: int) -> ServerEvent:
    """One about the server itself, at this moment."""
    types = (kind, Ids.BaseEventType)
    return make_event(ua.NodeId(Ids.Server), source_name, message, severity, datetime.now(UTC), types)


def refresh_event(kind: int, message: str, severity: int) -> ServerEvent:
    """One of the three that pass every filter, OPC 10000-9, section 4.5."""
    event = _server_event(kind, "Server", message, severity)
    # A client may select EventType as a field of a condition type. It must still recognise this event.
    return ServerEvent((*event.types, *ALARM_TYPES), event.fields)


def overflow_event() -> ServerEvent:
    """Tells a client that it has lost events, OPC 10000-5, section 6.4.34."""
    message = "Events were lost, because the queue was full"
    return _server_event(Ids.EventQueueOverflowEventType, "Internal/EventQueueOverflow", message, 600)
