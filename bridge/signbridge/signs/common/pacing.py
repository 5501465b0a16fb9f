"""Which frame of a text is due, where the bridge scrolls or pages it."""

import re

from signbridge.model.driver import SignView, Wanted

# Sent again, what the sign moves by itself would jump back to its start.
RESEND_MOVING_AFTER = 300.0
_NUMBERS = re.compile(r"[\d\s#.,:+-]+")


class Pacing:
    """A text in which only numbers change keeps its place, or a counter would never leave the first frame."""

    def __init__(self, view: SignView) -> None:
        self._view = view
        # The words of each moving text, and when they began to move.
        self._starts: dict[str, tuple[str, float]] = {}

    def frame(self, wanted: Wanted, period: float) -> tuple[int, float]:
        """The number of the present frame, and when the next one starts."""
        words = _NUMBERS.sub("", str(wanted.value))
        before, start = self._starts.get(wanted.key, (None, 0.0))
        if words != before:
            start = wanted.since
            self._starts[wanted.key] = words, start
        # The margin keeps a call at exactly the next frame's start from rounding down to the old frame.
        step = int(max(0.0, self._view.now() - start) / period + 1e-6)
        return step, start + (step + 1) * period

    def stop(self, key: str) -> None:
        self._starts.pop(key, None)
