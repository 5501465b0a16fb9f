"""Which step of a text is due, where the bridge scrolls or pages it."""

import math
import re
from dataclasses import dataclass

from signbridge.model.driver import SignView, Wanted

# Sending a running text or a page sequence again restarts it, so the refresh waits this long.
RESEND_MOVING_AFTER = 300.0
# About how long a sign takes to run a text through once.
_ONE_PASS = 10.0
_NUMBERS = re.compile(r"[\d\s#.,:+-]+")


@dataclass(slots=True)
class _Progress:
    # The text without its numbers.
    words: str
    started_at: float
    text: str
    changed_at: float = -math.inf
    counts_until: float = -math.inf


class ScrollTimer:
    """Times the scrolling and paging of one sign's fields. A driver owns one, and `lay_out` calls it.

    A new text starts at step 0. A text in which only numbers have changed keeps its start time. Otherwise a
    text with a counter would never get past its first step.
    """

    def __init__(self, view: SignView) -> None:
        self._view = view
        self._progress: dict[str, _Progress] = {}

    def step(self, wanted: Wanted, period: float) -> tuple[int, float]:
        """The number of the present step, and when the next one starts."""
        start = self._update(wanted).started_at
        # The margin keeps a call at exactly the next step's start from rounding down to the old step.
        step = int(max(0.0, self._view.now() - start) / period + 1e-6)
        return step, start + (step + 1) * period

    def is_counting(self, wanted: Wanted) -> bool:
        """Whether the text's numbers change too often for the sign's own running text.

        The sign restarts its running text at each change, so it would never get as far as the numbers.
        """
        return self._view.now() < self._update(wanted).counts_until

    def stop(self, key: str) -> None:
        self._progress.pop(key, None)

    def _update(self, wanted: Wanted) -> _Progress:
        text, progress = str(wanted.value), self._progress.get(wanted.key)
        if progress and progress.text == text:
            return progress
        words = _NUMBERS.sub("", text)
        if not progress or progress.words != words:
            progress = self._progress[wanted.key] = _Progress(words, wanted.since, text)
            return progress
        if wanted.since < progress.changed_at + _ONE_PASS:
            progress.counts_until = wanted.since + _ONE_PASS
        progress.text, progress.changed_at = text, wanted.since
        return progress
