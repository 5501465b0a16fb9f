"""The events that MQTT and OPC UA clients get, and their names there."""

from typing import NamedTuple

from signbridge.model import events
from signbridge.model.values import Value


class PublicEvent(NamedTuple):
    name: str
    # Seconds since the epoch.
    time: float
    sign: str
    point: str | None = None
    value: Value | None = None
    detail: str = ""


def public_event(event: events.Event) -> PublicEvent | None:
    """None for an event that clients do not get."""
    match event:
        case events.SignOnline(time, sign):
            return PublicEvent("online", time, sign)
        case events.SignOffline(time, sign, reason):
            return PublicEvent("offline", time, sign, detail=reason)
        case events.SignError(time, sign, key, detail):
            return PublicEvent("error", time, sign, key, detail=detail)
        case events.SignNotice(time, sign, kind, detail):
            return PublicEvent(kind, time, sign, detail=detail)
        case events.InputChanged(time, sign, key, level):
            return PublicEvent("input", time, sign, key, level)
        case events.SourceLost(time, sign, key, reason):
            return PublicEvent("stale", time, sign, key, detail=reason)
    return None
