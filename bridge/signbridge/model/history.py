"""What can be asked of the journal. All times are seconds since the epoch, exact to a microsecond."""

import math
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple, Protocol, TypeVar

from signbridge.model.emulator import Picture
from signbridge.model.errors import SignbridgeError
from signbridge.model.style import Style
from signbridge.model.values import Value

T = TypeVar("T")
NO_HISTORY = "this mapping keeps no history; add `history: {keep: 90d}` to it"
# Of `Shown.status`, and of `EventRecord.kind`. The file has them too, so they stay.
HIDDEN, REFUSED, UNKNOWN = "hidden", "refused", "unknown"
RAISED, ACKNOWLEDGED, RELEASED = "raised", "acknowledged", "released"


class HistoryError(SignbridgeError):
    """The journal cannot answer: its file is missing, damaged, or of a later release."""


class Gap(NamedTuple):
    """A time of which the journal knows nothing. Before its first entry and after its last, it is endless."""

    since: float
    until: float
    reason: str


class Shown(NamedTuple):
    """What one element showed."""

    key: str
    # What a person read there. Empty if it was hidden.
    text: str
    # What the driver was given: with markup, and not cut. For a picture, its name.
    value: Value | None
    style: Style
    # When the sign had it.
    since: float
    # Who wrote it, or the value that its template last followed. Empty for the mapping's own text.
    by: str
    # What lay over the written value: "template", "stale", "blind", "notification", "message" or "shutdown".
    cover: str
    # "confirmed", "sent", "hidden", "refused", or "unknown": then the text is only the last one known.
    status: str
    # How the text was altered, or why it was hidden or refused.
    detail: str
    # False if the sign may have shown something else: its status says so, a telegram was on its way, the
    # sign had stopped answering, values of a fast number were thinned out, or the moment is not saved yet.
    sure: bool


class Sample(NamedTuple):
    """A point's value from this time on."""

    time: float
    # None if it had none, and for a gap.
    value: Value | None
    by: str = ""
    stale: bool = False
    # It marks the beginning of a gap.
    gap: bool = False
    # Other values came between the sample before and this one.
    thinned: bool = False


class Held(NamedTuple):
    """The value that a point had."""

    key: str
    value: Value | None
    since: float
    by: str
    stale: bool
    # False if values of a fast number were thinned out at that moment, or if it is not saved yet.
    sure: bool


class AlarmRecord(NamedTuple):
    sign: str
    table: str
    number: int
    text: str
    raised: float
    acknowledged: float | None
    by: str
    comment: str
    # None while it stands.
    released: float | None
    # It stood during a gap, or the clock was set back over it. So its times may be wrong.
    gap: bool


class Snapshot(NamedTuple):
    """A sign, machine, calendar or group at one time. In a gap, all else is empty."""

    sign: str
    time: float
    gap: Gap | None = None
    # None for what is not on a bus.
    online: bool | None = None
    elements: Sequence[Shown] = ()
    values: Sequence[Held] = ()
    # Those that stood then, each with its whole story.
    alarms: Sequence[AlarmRecord] = ()


class Bucket(NamedTuple):
    """The fresh values of a number from this time until the next bucket. All None if there was none."""

    time: float
    low: float | None
    high: float | None
    # None if the number was stale or unknown at the end.
    last: float | None


class EventRecord(NamedTuple):
    """The fields beside `kind` are filled as follows.

    online; offline, fault, recovery, restart: detail. error, stale: key, detail. input: key, value.
    output: key, value, by. action: key (its name), detail (its arguments), by.
    raised, acknowledged, released: key (the table's name), value (the number), detail (the text); by and
    comment for the second. start, stop, reload: detail, by; their sign is empty.
    """

    time: float
    sign: str
    kind: str
    key: str = ""
    value: Value | None = None
    detail: str = ""
    by: str = ""
    comment: str = ""


class Period(NamedTuple):
    """Alarms that were raised, or shifts that began, from `since` and before `until`."""

    since: float = -math.inf
    until: float = math.inf
    # With none, all signs and machines.
    signs: Collection[str] = ()


class AlarmFigures(NamedTuple):
    """Sums of seconds. They leave out gaps, and count an alarm that still stands up to the last entry."""

    alarms: int
    acknowledged: int
    # From raised to acknowledged, or to released if nobody acknowledged it.
    waited: float
    longest_wait: float
    # From raised to released.
    seconds: float
    longest: float


class MessageFigures(NamedTuple):
    sign: str
    table: str
    number: int
    # Of its latest alarm in the period.
    text: str
    figures: AlarmFigures


class ShiftRecord(NamedTuple):
    calendar: str
    name: str
    start: float
    end: float
    # A gap lies in it, or alarms of its time were deleted.
    gap: bool


class ShiftFigures(NamedTuple):
    # With an empty name, it stands for all times of the period between this calendar's shifts.
    shift: ShiftRecord
    figures: AlarmFigures


class ShiftCount(NamedTuple):
    """A counter or timer whose `reset:` names a calendar's shift."""

    shift: ShiftRecord
    sign: str
    # The variable.
    name: str
    # None if it is not known.
    value: float | None
    # False until its reset: the value is then the last one known.
    final: bool


class Records(Protocol):
    """One open view of the journal. Every call blocks, and may raise `HistoryError`."""

    def extent(self) -> tuple[float, float] | None:
        """The first and the last time of which values are known. Alarms and events may be older."""

    def gaps(self, since: float, until: float) -> list[Gap]:
        """Those that touch this time, whole, oldest first."""

    def signs(self) -> list[str]:
        """All that have entries, also machines, and those that the mapping no longer has."""

    def at(self, sign: str, time: float) -> Snapshot: ...

    def picture(self, snapshot: Snapshot) -> Picture | None:
        """Drawn with the mapping of that time. None in a gap, and for what is not on a bus."""

    def next_change(self, sign: str, time: float, backwards: bool = False) -> float | None:
        """The first time after this one, or the last before it, at which an element's entry begins."""

    def samples(
        self, path: str, since: float, until: float, limit: int, backwards: bool = False
    ) -> list[Sample]:
        """A point's values from `since` to `until`, both included, with a mark for each gap.

        With `backwards`, newest first. No two have the same time. A heartbeat and `…/shown` have none.
        """

    def chart(self, path: str, since: float, until: float, buckets: int) -> list[Bucket]:
        """Of equal length. A bool counts as 0 or 1, and a text as its number, if it is one."""

    def events(
        self,
        signs: Collection[str] | None,
        since: float,
        until: float,
        limit: int,
        backwards: bool = False,
        kinds: Collection[str] | None = None,
    ) -> list[EventRecord]:
        """Like `samples`. None is all signs, or all kinds."""

    def alarms(self, period: Period, limit: int) -> list[AlarmRecord]:
        """Oldest first. No two were raised at the same time, so ask on from a microsecond after the last."""

    def alarms_by_message(self, period: Period) -> list[MessageFigures]:
        """The one that cost most seconds first."""

    def alarms_by_shift(self, period: Period) -> list[ShiftFigures]:
        """For each calendar, each shift that touches the period, oldest first."""

    def shift_counts(self, period: Period) -> list[ShiftCount]:
        """For each shift that touches the period, oldest first."""


class History(Protocol):
    """The journal of the running bridge."""

    async def ask(self, question: Callable[[Records], T]) -> T:
        """Saves what is new, and then calls `question` on a thread. Questions wait for their turn.

        Raises `HistoryError`, also if too many wait.
        """
