"""Follows one sign's picture for as long as someone looks, also across reloads."""

import logging
from collections.abc import Callable, Sequence

from signbridge.engine.bus import Bus
from signbridge.engine.preview import Preview
from signbridge.engine.sign import LiveSign
from signbridge.model.emulator import Picture

_log = logging.getLogger("signbridge.engine")
SignOnBus = tuple[LiveSign, Bus]


class SignMirror:
    """An error in the family's emulator costs only the picture."""

    def __init__(self, placed: SignOnBus, look_up: Callable[[], SignOnBus | None]) -> None:
        self._look_up = look_up
        self._preview: Preview | None = None
        self._attach(*placed)

    def picture(self) -> Picture:
        placed = self._look_up()
        if placed and placed[0] is not self._sign:
            self.close()
            self._attach(*placed)
        try:
            if self._preview:
                return self._preview.picture()
        except Exception as error:  # noqa: BLE001  An emulator may raise anything.
            self._fail(error)
        width, height = self._sign.options.size
        return Picture(width, height, bytes(width * height), unknown=("no picture: its emulator has failed",))

    def close(self) -> None:
        if self._follow in self._bus.followers:
            self._bus.followers.remove(self._follow)

    def _attach(self, sign: LiveSign, bus: Bus) -> None:
        self._sign, self._bus = sign, bus
        try:
            self._preview = Preview(sign)
        except Exception as error:  # noqa: BLE001
            self._fail(error)
        sign.driver.restate()
        bus.followers.append(self._follow)

    def _follow(self, telegrams: Sequence[bytes]) -> None:
        try:
            if self._preview:
                self._preview.follow(telegrams)
        except Exception as error:  # noqa: BLE001
            self._fail(error)

    def _fail(self, error: Exception) -> None:
        self._preview = None
        if self._sign.reporter.is_news("emulator"):
            _log.error("%s: its emulator failed; please report this", self._sign.name, exc_info=error)
