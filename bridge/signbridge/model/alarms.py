"""An alarm that stands now."""

from typing import NamedTuple

# The action that acknowledges one message. Its arguments are `name`, `number` and `comment`.
ACKNOWLEDGE_MESSAGE = "acknowledge_message"


class StandingAlarm(NamedTuple):
    """It was raised, and is not yet released."""

    sign: str
    # Its name under `messages:`.
    table: str
    number: int
    # As it was when the alarm was raised.
    text: str
    # Seconds since the epoch. It may be from before a restart.
    raised: float
    acknowledged: bool
    # Its cause is gone, and it stands only because it is latched.
    latched_only: bool
    # All its sources are stale, so it is not shown, and cannot be acknowledged.
    stale: bool
