"""Detects a restart, which the sign never reports: a pixel that the bridge lit is dark again."""

import math

from signbridge.model.driver import Notice, Outcome, SignView
from signbridge.model.limits import PROBE_AFTER_SILENCE
from signbridge.signs.migra.codec import commands as c
from signbridge.signs.migra.codec.replies import Pixel, Reply
from signbridge.signs.migra.codec.slots import Color
from signbridge.signs.migra.driver.channel import refusal
from signbridge.signs.migra.options import Place


class RestartPixel:
    """First `command` lights the pixel, and from then on it reads it. `MigraDriver.chore` sends it."""

    def __init__(self, position: Place, color: Color, view: SignView) -> None:
        self._position, self._color, self._view = position, color, view
        self.forget()

    def forget(self) -> None:
        """The panel is cleared or drawn on, so a dark pixel would prove nothing."""
        self._lit, self._light_again, self.due_at = False, False, -math.inf

    def restate(self) -> None:
        """Light the pixel again, but after the next reading. Lighting it now could hide a restart."""
        self._light_again = self._lit

    @property
    def command(self) -> c.Command:
        x, y = self._position.x, self._position.y
        return c.ReadPixel(x, y) if self._lit else c.SetPixel(self._color, x, y)

    def evaluate(self, reply: Reply, outcome: Outcome) -> None:
        self.due_at = self._view.now() + PROBE_AFTER_SILENCE
        if problem := refusal(reply):
            outcome.error = f"restart_pixel: {problem}"
        elif isinstance(reply, Pixel) and reply.color is not self._color:
            outcome.lost_content = True
            outcome.notices.append(Notice("restart", "or something else draws on its restart_pixel"))
        elif self._light_again:
            self.forget()
        else:
            self._lit = True
