"""A sign at one moment."""

from signbridge.model.catalog import LAST_ERROR
from signbridge.model.emulator import Picture
from signbridge.model.errors import Reason, Rejected
from signbridge.model.history import REFUSED, UNKNOWN, Records, Snapshot
from signbridge_adapters.common.history.questions import MICROSECOND
from signbridge_adapters.common.history.rows import Row, alarm_row, gap_in_words, gap_row
from signbridge_adapters.common.history.times import local

# Microseconds.
_MILLISECOND = 1000


def snapshot_at(records: Records, sign: str, time: float) -> Snapshot:
    """Answers have milliseconds. So such a time counts to its end, and asking at `since` gives that entry."""
    if _microseconds(time) % _MILLISECOND == 0:
        time += (_MILLISECOND - 1) * MICROSECOND
    return records.at(sign, time)


def snapshot_document(records: Records, snapshot: Snapshot) -> Row:
    sign, time = snapshot.sign, snapshot.time
    # `previous` is rounded up too, and must still be earlier than this answer's time.
    before = (_microseconds(time) // _MILLISECOND - 1) * _MILLISECOND + 1
    return {
        "sign": sign,
        "time": local(time),
        "gap": gap_row(snapshot.gap) if snapshot.gap else None,
        "online": snapshot.online,
        "state": None if snapshot.online is None else picture_state(snapshot),
        "elements": [
            shown._asdict() | {"style": dict(shown.style), "since": local(shown.since)}
            for shown in snapshot.elements
        ],
        "values": [held._asdict() | {"since": local(held.since)} for held in snapshot.values],
        "alarms": [alarm_row(alarm) for alarm in snapshot.alarms],
        "previous": local(_rounded_up(records.next_change(sign, before / 1e6, backwards=True))),
        "next": local(_rounded_up(records.next_change(sign, time))),
    }


def required_picture(records: Records, snapshot: Snapshot) -> Picture:
    """Raises `Rejected` with the reason why there is none."""
    if picture := records.picture(snapshot):
        return picture
    why = gap_in_words(snapshot.gap) if snapshot.gap else f"'{snapshot.sign}' was no sign on a bus then"
    raise Rejected(Reason.UNKNOWN_POINT, f"there is no picture, as {why}")


def picture_state(snapshot: Snapshot) -> str:
    """The words of the live picture, and "unsure": a number was thinned out, or a telegram on its way."""
    if snapshot.online is False:
        # A sign that has just been started is not online yet. Only an outage leaves an error.
        return "offline" if any(it.key == LAST_ERROR.key and it.value for it in snapshot.values) else "behind"
    if any(shown.status in (UNKNOWN, REFUSED) for shown in snapshot.elements):
        return "behind"
    if not all(shown.sure for shown in snapshot.elements):
        return "unsure"
    return "stale" if any(held.stale for held in snapshot.values) else "online"


def _microseconds(time: float) -> int:
    return round(time * 1e6)


def _rounded_up(time: float | None) -> float | None:
    return None if time is None else -(-_microseconds(time) // _MILLISECOND) / 1000
