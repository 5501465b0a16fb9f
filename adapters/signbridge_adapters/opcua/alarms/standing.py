"""The conditions of the alarms that stand."""

from collections.abc import Callable
from typing import Any

from signbridge.model.alarms import StandingAlarm
from signbridge.model.events import AlarmAcknowledged, AlarmEvent, AlarmRaised, AlarmReleased
from signbridge.model.hub import AdapterHub
from signbridge_adapters.opcua.alarms.conditions import Condition, MessageKey, severity_of
from signbridge_adapters.opcua.alarms.event_ids import EventIds

NOT_ACKNOWLEDGED = "Ended before anyone acknowledged it"


class StandingConditions:
    """Keeps the last state of each standing alarm, and passes each new state to `report`.

    The hub's events say when an alarm is raised, acknowledged or released. `compare` finds the rest.
    """

    def __init__(self, hub: AdapterHub, report: Callable[[Condition], None]) -> None:
        self._hub, self._report = hub, report
        self._conditions: dict[MessageKey, Condition] = {}
        self._ids = EventIds()

    def retained(self) -> list[Condition]:
        return [each for each in self._conditions.values() if each.retain]

    def find(self, key: MessageKey) -> Condition | None:
        """Also for a row whose message does not stand."""
        if found := self._conditions.get(key):
            return found
        sign = self._hub.signs.get(key.sign)
        table = sign.tables.get(key.table) if sign else None
        if not (sign and sign.options and table and key.number in table.messages):
            return None
        text = table.messages[key.number].template(sign.options.messages[key.table].unknown)
        # A stale source of the table may hide this alarm.
        stale = self._hub.points[f"{key.source}/active"].uncertain
        return Condition(key, text, severity_of(key, self._hub.signs), stale=stale)

    def take(self, event: AlarmEvent) -> None:
        key, time = MessageKey(event.sign, event.table, event.number), event.time
        old = self._conditions.get(key) or self._raised(key, event.text, time)
        match event:
            # A replayed one began earlier, and may be acknowledged already. `compare` will see that.
            case AlarmRaised(replayed=False):
                self._store(old)
            case AlarmAcknowledged():
                who = {"by": str(event.by), "comment": event.comment}
                self._change(old, time, acknowledged=True, acknowledged_time=time, **who)
            case AlarmReleased():
                changes = _transitions(old, time, active=False, acknowledged=True, stale=False)
                if not old.acknowledged:
                    # Nothing is left to acknowledge. A client that ignores Retain would list it for ever.
                    changes["comment"] = NOT_ACKNOWLEDGED
                self._change(old, time, **changes)
                del self._conditions[key]

    def compare(self, sign: str | None, time: float) -> int:
        """Follows the hub's list for one sign, or for all. Returns how long that list is."""
        alarms = self._hub.alarms(sign)
        for alarm in alarms:
            key = MessageKey(alarm.sign, alarm.table, alarm.number)
            old = self._conditions.get(key)
            if old is None:
                self._store(self._found(key, alarm))
                continue
            now = not alarm.latched_only, alarm.acknowledged, alarm.stale
            if now != (old.active, old.acknowledged, old.stale):
                self._change(old, time, **_transitions(old, time, *now))
        return len(alarms)

    def follow_priorities(self, time: float) -> None:
        for old in list(self._conditions.values()):
            if (severity := severity_of(old.key, self._hub.signs)) != old.severity:
                self._change(old, time, severity=severity, last_severity=old.severity, severity_time=time)

    def _raised(self, key: MessageKey, text: str, time: float) -> Condition:
        event_id = self._ids.first(key, time)
        severity = severity_of(key, self._hub.signs)
        return Condition(key, text, severity, event_id, time, active=True, acknowledged=False)._replace(
            active_time=time, acknowledged_time=time, stale_time=time, severity_time=time
        )

    def _found(self, key: MessageKey, alarm: StandingAlarm) -> Condition:
        """It was raised before we listened, so the times of its later changes are not known."""
        raised = self._raised(key, alarm.text, alarm.raised)
        changes = _transitions(raised, None, not alarm.latched_only, alarm.acknowledged, alarm.stale)
        return raised._replace(**changes)

    def _change(self, old: Condition, time: float, **changes: Any) -> None:
        if changes:
            self._store(old._replace(event_id=self._ids.after(old.event_id), time=time, **changes))

    def _store(self, condition: Condition) -> None:
        self._conditions[condition.key] = condition
        self._report(condition)


def _transitions(
    old: Condition, time: float | None, active: bool, acknowledged: bool, stale: bool
) -> dict[str, Any]:
    """The states that differ, each with its time."""
    changes: dict[str, Any] = {}
    for name, state in (("active", active), ("acknowledged", acknowledged), ("stale", stale)):
        if state != getattr(old, name):
            changes |= {name: state, f"{name}_time": time}
    return changes
