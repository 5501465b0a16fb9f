"""An alarm's events on `<base>/<sign>/event`."""

from signbridge.model.events import AlarmAcknowledged, AlarmEvent, AlarmRaised
from signbridge_adapters.common.payloads import iso_time


def alarm_document(event: AlarmEvent) -> dict[str, object]:
    state, more = "released", dict[str, object]()
    if isinstance(event, AlarmRaised):
        state, more = "raised", {"replayed": True} if event.replayed else {}
    elif isinstance(event, AlarmAcknowledged):
        state, more = "acknowledged", {"by": str(event.by), "comment": event.comment}
    about = {"table": event.table, "number": event.number, "text": event.text}
    return {"event": "alarm", "state": state, **about, **more, "time": iso_time(event.time)}
