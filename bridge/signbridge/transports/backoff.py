"""How long a link waits before it tries again."""

_FIRST = 0.25
_LONGEST = 5.0


class Backoff:
    def __init__(self) -> None:
        self._next = _FIRST

    def delay(self, lasted: float) -> float:
        """The wait before the next try, after a connection that lasted so many seconds.

        It doubles with each failure. A connection that was dropped at once counts as a failure.
        """
        if lasted > _LONGEST:
            self._next = _FIRST
        delay, self._next = self._next, min(2 * self._next, _LONGEST)
        return delay
