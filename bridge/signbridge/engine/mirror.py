"""Follows one sign's picture for as long as someone looks, also across reloads."""

from collections.abc import Callable

from signbridge.engine.bus import Bus
from signbridge.engine.rehearsal import Rehearsal
from signbridge.engine.sign import Sign
from signbridge.model.emulator import Picture

Placed = tuple[Sign, Bus]


class SignMirror:
    def __init__(self, placed: Placed, look_up: Callable[[], Placed | None]) -> None:
        self._look_up = look_up
        self._attach(*placed)

    def _attach(self, sign: Sign, bus: Bus) -> None:
        self._rehearsal, self._bus = Rehearsal(sign), bus
        sign.driver.restate()
        bus.followers.append(self._rehearsal.follow)

    def picture(self) -> Picture:
        placed = self._look_up()
        if placed and placed[0] is not self._rehearsal.sign:
            self.close()
            self._attach(*placed)
        return self._rehearsal.picture()

    def close(self) -> None:
        if self._rehearsal.follow in self._bus.followers:
            self._bus.followers.remove(self._rehearsal.follow)
