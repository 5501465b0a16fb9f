"""What happened to one sign in a period."""

import math

from signbridge.model.catalog import ONLINE
from signbridge.model.history import Period, Records
from signbridge_adapters.common.history.questions import MICROSECOND, gaps_of
from signbridge_adapters.common.history.rows import Row, alarm_row, gap_row
from signbridge_adapters.common.history.times import local

MOST_ALARMS = 2000
MOST_EVENTS = 500
MOST_OUTAGES = 2000
# At each start, a sign is not online until its first answer. That is no outage.
_SHORTEST_OUTAGE = 1.0
# The bridge's own events: starts, stops and reloads.
_NO_SIGN = ""


def timeline_document(records: Records, sign: str, since: float, until: float, now: float) -> Row:
    period = Period(since, until, (sign,))
    gaps = gaps_of(records, period, now)
    first = records.at(sign, since)
    if first.gap and first.gap.until < until:
        first = records.at(sign, first.gap.until + MICROSECOND)
    earlier = sorted((alarm for alarm in first.alarms if alarm.raised < since), key=lambda it: it.raised)
    alarms = earlier + records.alarms(period, MOST_ALARMS + 1)
    events = records.events((sign, _NO_SIGN), since, until, MOST_EVENTS + 1, backwards=True)
    outages, more_outages = _outages(records, sign, since, until)
    return {
        "gaps": [gap_row(gap) for gap in gaps],
        "outages": outages,
        "alarms": [alarm_row(alarm) for alarm in alarms[:MOST_ALARMS]],
        "events": [event._asdict() | {"time": local(event.time)} for event in events[:MOST_EVENTS]],
        "more": more_outages or len(alarms) > MOST_ALARMS or len(events) > MOST_EVENTS,
    }


def _outages(records: Records, sign: str, since: float, until: float) -> tuple[list[Row], bool]:
    """Cut to the period, and whether there are more. One that meets a gap ends there."""
    path, limit = f"{sign}/{ONLINE.key}", 2 * MOST_OUTAGES
    before = records.samples(path, -math.inf, since - MICROSECOND, 1, backwards=True)
    samples = records.samples(path, since, until, limit + 1)
    more = len(samples) > limit
    stretches, began = [], None
    for sample in (*before, *samples):
        if sample.value is False:
            began = sample.time if began is None else began
        elif began is not None:
            stretches.append((began, sample.time))
            began = None
    if began is not None and not more and (extent := records.extent()):
        stretches.append((began, extent[1]))
    return [
        {"since": local(max(start, since)), "until": local(min(end, until))}
        for start, end in stretches
        if end - start >= _SHORTEST_OUTAGE and end > since
    ], more
