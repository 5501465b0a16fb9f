"""Tells when a moment has passed, once, whatever the host's clock does."""

import math
from typing import NamedTuple

from signbridge.model.clock import is_plausible
from signbridge.rules.times.moments import Moments

# A clock that goes back by less repeats no moment. More is a correction, and the new time counts at once.
_CORRECTION = 3 * 3600


class Passed(NamedTuple):
    # The latest moment.
    wall: float
    # The earliest one that was not dealt with. It differs if several have passed unseen.
    first: float


class Recurrence:
    def __init__(self, moments: Moments, seen: float | None) -> None:
        """`seen` is the time up to which all moments are dealt with. With None, that is the first `poll`."""
        self._moments, self.seen = moments, seen
        # The moments round the last `poll`.
        self._latest, self.next = math.inf, -math.inf

    def poll(self, wall: float) -> Passed | None:
        """Call it again at `next`."""
        if not is_plausible(wall):
            return None
        seen = wall if self.seen is None else self.seen
        self.seen = max(seen, wall)
        if self._latest <= wall < self.next:
            return None
        awaited = self.next
        self._latest, self.next = self._moments.latest(wall), self._moments.next(wall)
        if self._latest > seen:
            return Passed(self._latest, min(self._moments.next(seen), self._latest))
        # Only a moment that the running clock reaches shows that it is no passing error, as at a boot.
        if self._latest == awaited and seen - wall > _CORRECTION:
            self.seen = wall
            return Passed(self._latest, self._latest)
        return None

    def before(self, moment: float) -> float:
        return self._moments.latest(moment - 0.5)

    def seen_until(self, wall: float) -> float | None:
        """For saving, without a `poll`: a moment that is due now stays due."""
        if self.seen is not None and self._latest <= wall < self.next:
            return max(self.seen, wall)
        return self.seen
