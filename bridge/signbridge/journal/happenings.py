"""Which events the journal keeps, and under which kind. `EventRecord` lists them."""

from signbridge.journal.entries import Happening
from signbridge.model import events
from signbridge.model.history import ACKNOWLEDGED, RAISED, RELEASED
from signbridge.model.values import plain

# In place of a writer, for an alarm that may have begun earlier.
REPLAYED = "replayed"


def happening_of(event: events.Event, time: int) -> Happening | None:
    match event:
        case events.OutputSet(_, sign, key, level, by, covered):
            return Happening(time, sign, "output", key, level, "covered" if covered else "", str(by))
        case events.InputChanged(_, sign, key, level):
            return Happening(time, sign, "input", key, level)
        case events.AlarmRaised(_, sign, table, number, text, replayed):
            return Happening(time, sign, RAISED, table, number, text, REPLAYED if replayed else "")
        case events.AlarmAcknowledged(_, sign, table, number, text, by, comment):
            return Happening(time, sign, ACKNOWLEDGED, table, number, text, str(by), comment)
        case events.AlarmReleased(_, sign, table, number, text):
            return Happening(time, sign, RELEASED, table, number, text)
        case events.ActionRun(_, sign, action, arguments, by):
            given = ", ".join(f"{name}={plain(value)}" for name, value in arguments.items() if value != "")
            return Happening(time, sign, "action", action, None, given, str(by))
        case events.SignOnline(_, sign):
            return Happening(time, sign, "online")
        case events.SignOffline(_, sign, reason):
            return Happening(time, sign, "offline", detail=reason)
        case events.SignError(_, sign, key, detail):
            return Happening(time, sign, "error", key or "", detail=detail)
        case events.SignNotice(_, sign, kind, detail):
            return Happening(time, sign, kind, detail=detail)
        case events.SourceLost(_, sign, key, reason):
            return Happening(time, sign, "stale", key, detail=reason)
        case events.MappingLoaded(_, outcome):
            kind = "start" if outcome.by.adapter == "start" else "reload"
            refusal = [] if outcome.applied else ["the mapping was refused"]
            detail = "; ".join([*refusal, *map(str, outcome.faults[:3])])
            return Happening(time, "", kind, detail=detail, by="" if kind == "start" else str(outcome.by))
    return None
