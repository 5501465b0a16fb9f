"""Which frame of a text is due, where the bridge scrolls or pages it."""

import math
import re
from dataclasses import dataclass

from signbridge.model.driver import SignView, Wanted

# Sent again, what the sign moves by itself would jump back to its start.
RESEND_MOVING_AFTER = 300.0
# About what a sign takes to run a text through once.
_ONE_PASS = 10.0
_NUMBERS = re.compile(r"[\d\s#.,:+-]+")


@dataclass(slots=True)
class _Course:
    words: str
    started_at: float
    text: str
    changed_at: float = -math.inf
    counts_until: float = -math.inf


class Pacing:
    """A text in which only numbers change keeps its place, or a counter would never leave the first frame."""

    def __init__(self, view: SignView) -> None:
        self._view = view
        self._courses: dict[str, _Course] = {}

    def frame(self, wanted: Wanted, period: float) -> tuple[int, float]:
        """The number of the present frame, and when the next one starts."""
        start = self._follow(wanted).started_at
        # The margin keeps a call at exactly the next frame's start from rounding down to the old frame.
        step = int(max(0.0, self._view.now() - start) / period + 1e-6)
        return step, start + (step + 1) * period

    def is_counting(self, wanted: Wanted) -> bool:
        """Its numbers change so often that the sign, which starts over each time, would not reach them."""
        return self._view.now() < self._follow(wanted).counts_until

    def stop(self, key: str) -> None:
        self._courses.pop(key, None)

    def _follow(self, wanted: Wanted) -> _Course:
        text, course = str(wanted.value), self._courses.get(wanted.key)
        if course and course.text == text:
            return course
        words = _NUMBERS.sub("", text)
        if not course or course.words != words:
            course = self._courses[wanted.key] = _Course(words, wanted.since, text)
            return course
        if wanted.since < course.changed_at + _ONE_PASS:
            course.counts_until = wanted.since + _ONE_PASS
        course.text, course.changed_at = text, wanted.since
        return course
