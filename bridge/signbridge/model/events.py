"""Things that happen once. They reach every `Listener` in one stream, in the order in which they happened."""

from collections.abc import Mapping
from dataclasses import dataclass

from signbridge.model.control import MappingOutcome
from signbridge.model.sources import Source
from signbridge.model.values import Value


@dataclass(frozen=True, slots=True)
class Event:
    # Seconds since the epoch.
    time: float


@dataclass(frozen=True, slots=True)
class MappingLoaded(Event):
    """A start or a reload is over, with or without success."""

    outcome: MappingOutcome


@dataclass(frozen=True, slots=True)
class SignEvent(Event):
    sign: str


@dataclass(frozen=True, slots=True)
class SignOnline(SignEvent):
    """The sign is back after an outage."""


@dataclass(frozen=True, slots=True)
class SignOffline(SignEvent):
    reason: str


@dataclass(frozen=True, slots=True)
class SignError(SignEvent):
    """The sign refused something, or a trigger's action did not run."""

    # The key of the point or action, if the error belongs to one.
    key: str | None
    detail: str


@dataclass(frozen=True, slots=True)
class SignNotice(SignEvent):
    """What a sign reports of itself."""

    # "fault", "recovery" or "restart".
    kind: str
    detail: str


@dataclass(frozen=True, slots=True)
class InputChanged(SignEvent):
    key: str
    level: bool


@dataclass(frozen=True, slots=True)
class OutputSet(SignEvent):
    """A write or a rule wants an output at this level. `outputs/NAME/level` says when the sign has it."""

    key: str
    level: bool
    by: Source
    # An alarm or another rule decides the level, so this write has no effect for now.
    covered: bool = False


@dataclass(frozen=True, slots=True)
class SourceLost(SignEvent):
    """A point is stale, because its `from:` is away, or its value is bad or in doubt."""

    key: str
    reason: str


@dataclass(frozen=True, slots=True)
class ActionRun(SignEvent):
    """An action was accepted. Its result goes to the caller."""

    action: str
    arguments: Mapping[str, Value]
    by: Source


@dataclass(frozen=True, slots=True)
class AlarmEvent(SignEvent):
    # Its name under `messages:`.
    table: str
    number: int
    text: str


@dataclass(frozen=True, slots=True)
class AlarmRaised(AlarmEvent):
    # It was restored after a restart, or replayed by a broker, so it began earlier than `time`.
    replayed: bool = False


@dataclass(frozen=True, slots=True)
class AlarmAcknowledged(AlarmEvent):
    by: Source
    comment: str = ""


@dataclass(frozen=True, slots=True)
class AlarmReleased(AlarmEvent):
    """Its cause is gone, and it is not latched. A source that turns stale releases nothing."""


@dataclass(frozen=True, slots=True)
class AlarmsUpdated(SignEvent):
    """`hub.alarms` may say something new of this table. It follows the events above.

    It also comes alone: when a latched alarm's cause goes, or a source turns stale or fresh.
    """

    table: str


@dataclass(frozen=True, slots=True)
class ShiftBegan(SignEvent):
    """Its `sign` is the calendar. A start or a reload tells of the latest shift again."""

    name: str
    start: float
    end: float


@dataclass(frozen=True, slots=True)
class PeriodEnded(SignEvent):
    """A moment of its `reset:` has started a counter or a timer again."""

    key: str
    figure: float
    # The moments between which the figure was counted. The bridge may not have run at either.
    start: float
    end: float
