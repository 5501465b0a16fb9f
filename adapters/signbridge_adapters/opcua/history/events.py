"""The past events of the Server object or of one sign, OPC 10000-11, section 6.5.2."""

import hashlib
import heapq
import math
from collections import ChainMap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from asyncua import ua

from signbridge.model.catalog import SignSpec
from signbridge.model.history import ACKNOWLEDGED, RAISED, RELEASED, EventRecord, Gap, Records
from signbridge_adapters.common.events import PublicEvent
from signbridge_adapters.opcua.alarms.conditions import Condition, MessageKey, severity_of
from signbridge_adapters.opcua.history.pages import Entries, Hidden
from signbridge_adapters.opcua.history.spans import Span, date_of, fetch_all, lost_times, micros
from signbridge_adapters.opcua.limits import MAX_HISTORY_EVENTS
from signbridge_adapters.opcua.node_tree import BRIDGE, node_id
from signbridge_adapters.opcua.sign_events import sign_event
from signbridge_adapters.opcua.subscriptions.event_filter import EventFilter
from signbridge_adapters.opcua.subscriptions.events import ServerEvent, make_event

# The journal's kinds that a subscriber gets too.
_SIGN_KINDS = ("online", "offline", "fault", "recovery", "restart", "error", "stale", "input")
_ALARM_KINDS = (RAISED, ACKNOWLEDGED, RELEASED)
_GAP_SEVERITY = 600


@dataclass(frozen=True, slots=True)
class EventRead:
    ENCODING: ClassVar[int] = ua.ObjectIds.HistoryEvent_Encoding_DefaultBinary
    MOST: ClassVar[int] = MAX_HISTORY_EVENTS

    # None for all.
    sign: str | None
    wanted: EventFilter
    with_alarms: bool
    # A copy, because a reload changes the hub's.
    signs: Mapping[str, SignSpec]

    def entries(self, records: Records, span: Span, now: int) -> Entries:
        kinds = _SIGN_KINDS + _ALARM_KINDS if self.with_alarms else _SIGN_KINDS
        fetch = partial(records.events, [self.sign] if self.sign else None, kinds=kinds)
        found = fetch_all(fetch, *span.rest, span.backwards)
        events = ((time, self._event(it), Hidden.EVENT) for time, it in found)
        gaps = ((time, it, Hidden.GAP) for time, it in _gap_events(records, span, now))
        for time, event, hidden in heapq.merge(events, gaps, key=lambda it: it[0], reverse=span.backwards):
            past, wanted = _as_past(event, time), self.wanted
            yield time, ua.HistoryEventFieldList(wanted.select(past)) if wanted.passes(past) else hidden

    def _event(self, record: EventRecord) -> ServerEvent:
        time, sign, kind = record[:3]
        if kind in _SIGN_KINDS:
            return sign_event(PublicEvent(kind, time, sign, record.key, record.value, record.detail))
        key = MessageKey(sign, record.key, int(record.value or 0))
        state = Condition(key, record.detail, severity_of(key, self.signs), time=time, active=True)
        if kind == RAISED:
            state = state._replace(acknowledged=False, active_time=time, acknowledged_time=time)
        elif kind == ACKNOWLEDGED:
            state = state._replace(by=record.by, comment=record.comment, acknowledged_time=time)
        else:
            state = state._replace(active=False, active_time=time)
        return state.event()


def _gap_events(records: Records, span: Span, now: int) -> Iterator[tuple[int, ServerEvent]]:
    """Without them, a gap would read as a time in which nothing happened."""
    low, high = span.rest
    gaps = lost_times(records, low, high, now)
    for since, gap in reversed(gaps) if span.backwards else gaps:
        if low <= (time := max(since, span.whole[0])) <= high:
            yield time, make_event(node_id(BRIDGE), BRIDGE, _gap_text(gap), _GAP_SEVERITY, date_of(time))


def _gap_text(gap: Gap) -> str:
    until = "now" if math.isinf(gap.until) else f"{date_of(micros(gap.until)):%Y-%m-%d %H:%M:%S} UTC"
    return f"The history has a gap until {until}: {gap.reason}"


def _as_past(event: ServerEvent, time: int) -> ServerEvent:
    """With the same EventId in every read. No two events have the same time."""
    date = ua.Variant(date_of(time), ua.VariantType.DateTime)
    event_id = ua.Variant(
        hashlib.blake2b(str(time).encode(), digest_size=16).digest(), ua.VariantType.ByteString
    )
    own = {"EventId": event_id, "Time": date, "ReceiveTime": date}
    # A ChainMap changes only its first mapping.
    return ServerEvent(event.types, ChainMap(own, event.fields), event.sign)  # type: ignore[arg-type]
