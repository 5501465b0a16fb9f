"""What happened to one sign in a period."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator

from signbridge.model.catalog import LAST_ERROR, ONLINE
from signbridge.model.history import Period, Records
from signbridge_adapters.common.history.questions import MICROSECOND, gaps_of
from signbridge_adapters.common.history.rows import Row, alarm_row, gap_row
from signbridge_adapters.common.history.times import local

MOST_ALARMS = 2000
MOST_EVENTS = 500
MOST_OUTAGES = 2000
# The bridge's own events: starts, stops and reloads.
_NO_SIGN = ""
_QUICK_REPLY = 1.0
_Stretch = tuple[float, float]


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
        for start, end in _without_starts(records, sign, stretches)
        if end > since
    ], more


def _without_starts(records: Records, sign: str, stretches: list[_Stretch]) -> Iterator[_Stretch]:
    """After a start or a reload, a sign is not online until its first reply. That is no outage."""
    if not stretches:
        return
    events = records.events((sign,), stretches[0][0], stretches[-1][1], len(stretches), kinds=("offline",))
    failures, path = [event.time for event in events], f"{sign}/{LAST_ERROR.key}"
    for start, end in stretches:
        if bisect_left(failures, start) < bisect_right(failures, end):
            yield start, end
        elif end - start >= _QUICK_REPLY:
            # It may go on from before a gap, so that its event is missing. But it has left an error.
            errors = records.samples(path, -math.inf, end - MICROSECOND, 1, backwards=True)
            if any(error.value for error in errors):
                yield start, end
