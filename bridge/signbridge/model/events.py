"""Things that happen to a sign."""

from dataclasses import dataclass

from signbridge.model.values import Value


@dataclass(frozen=True, slots=True)
class Event:
    sign: str
    # "input", "online", "offline", "error", or what a sign reports: "fault", "recovery", "restart".
    name: str
    # Seconds since the epoch.
    time: float
    # The point's key, as in "inputs/ack".
    point: str | None = None
    value: Value | None = None
    detail: str = ""
