"""A sign's fault or input as an OPC UA event."""

from datetime import UTC, datetime

from signbridge.model.values import plain
from signbridge_adapters.common.events import PublicEvent
from signbridge_adapters.common.names import node_name
from signbridge_adapters.opcua.node_tree import node_id
from signbridge_adapters.opcua.subscriptions.events import ServerEvent, make_event

_SEVERITIES = {"offline": 800, "fault": 800, "error": 600, "stale": 600, "restart": 400}
_DEFAULT_SEVERITY = 100


def sign_event(event: PublicEvent) -> ServerEvent:
    path = f"{event.sign}/{event.point}" if event.point else event.sign
    words = [path, event.name, "" if event.value is None else plain(event.value), event.detail]
    severity, time = _SEVERITIES.get(event.name, _DEFAULT_SEVERITY), datetime.fromtimestamp(event.time, UTC)
    made = make_event(node_id(node_name(path)), path, " ".join(filter(None, words)), severity, time)
    return ServerEvent(made.types, made.fields, event.sign)
