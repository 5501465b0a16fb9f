"""The slow refresh, which restores a sign after a power cut that was too short to notice."""

import math
import zlib

from signbridge.engine.desired import DesiredState
from signbridge.model.driver import Wanted

# A line that misses all the time must not be refreshed all the time.
_SHORTEST_INTERVAL = 5.0


class Refresh:
    """Every interval it begins a pass over all elements. The scheduler sends them a few at a time."""

    def __init__(self, name: str, interval: float, desired: DesiredState) -> None:
        self._interval = interval or math.inf
        self._desired = desired
        # The first two waits are shortened by a factor from the name, so that signs do not refresh together.
        self._phase = 0.5 + zlib.crc32(name.encode()) / 2**33
        self._stretch = 1.0
        self._left: dict[str, None] = {}
        self._next_pass = math.inf
        self._last_pass = -math.inf

    @property
    def due_at(self) -> float:
        return -math.inf if self._left else self._next_pass

    def restart(self, now: float) -> None:
        """A repaint has begun, which does all that a refresh would."""
        self._left.clear()
        self._next_pass = now + self._interval * self._phase
        self._stretch = self._phase

    def set_interval(self, interval: float, now: float) -> None:
        if (interval or math.inf) != self._interval:
            self._interval = interval or math.inf
            self.restart(now)

    def hasten(self, now: float) -> None:
        """A reply was missed: the sign may have restarted."""
        if self._interval != math.inf:
            self._next_pass = min(self._next_pass, max(now, self._last_pass + _SHORTEST_INTERVAL))

    def take(self, now: float, epoch: int) -> list[Wanted]:
        """What is left of this pass, starting one if need be."""
        elements = self._desired.elements
        if not self._left:
            self._left = dict.fromkeys(elements)
            self._last_pass = now
            self._next_pass, self._stretch = now + self._interval * self._stretch, 1.0
            for element in elements.values():
                if element.point.spec.deadband and element.revise(now, epoch, exact=True):
                    self._desired.review(element, now)
        for key in [key for key in self._left if elements[key].suspended or elements[key].refused]:
            del self._left[key]
        return [elements[key].head for key in self._left]

    def done(self, key: str) -> None:
        self._left.pop(key, None)
