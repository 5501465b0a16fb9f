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
    outages: list[Row] = []
    began = None
    for sample in (*before, *samples):
        is_offline = sample.value is False
        if is_offline and began is None:
            began = max(sample.time, since)
        elif not is_offline and began is not None:
            outages.append({"since": local(began), "until": local(sample.time)})
            began = None
    extent = records.extent()
    if began is not None and extent and not more and began < (end := min(until, extent[1])):
        outages.append({"since": local(began), "until": local(end)})
    return outages, more
