"""The pictures that someone is looking at. A mirror lives only while it is asked for."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from signbridge.model.clock import Clock, Timer
from signbridge.model.emulator import Picture
from signbridge.model.monitor import Mirror, Monitor, Traffic

_SWEEP = 1.0
# A picture is drawn again this often while it moves or its sign hears telegrams, and rarely otherwise.
_MOVING_AGE = 0.06
_STILL_AGE = 1.0
# A telegram reaches the mirror when its exchange ends, which is a little after its last byte.
_SETTLING = 0.4


@dataclass(slots=True)
class _Lease:
    mirror: Mirror
    until: float = -math.inf
    picture: Picture | None = None
    drawn: float = -math.inf
    heard: float = -math.inf


class Gallery:
    def __init__(self, monitor: Monitor, clock: Clock) -> None:
        self._monitor = monitor
        self._clock = clock
        self._leases: dict[str, _Lease] = {}
        self._timer: Timer | None = None
        self._untap: Callable[[], None] | None = None

    def picture(self, sign: str, keep: float, exact: bool = False) -> Picture:
        """The same object for as long as it does not change. Its mirror stays open for `keep` seconds."""
        now = self._clock.now()
        lease = self._leases.get(sign) or self._open(sign)
        lease.until = max(lease.until, now + keep)
        last = lease.picture
        moving = last is None or last.animated or lease.drawn < lease.heard + _SETTLING
        if last is None or exact or now - lease.drawn >= (_MOVING_AGE if moving else _STILL_AGE):
            lease.drawn = now
            if (picture := lease.mirror.picture()) != last:
                lease.picture = picture
        assert lease.picture is not None
        return lease.picture

    def close(self) -> None:
        self._expire(math.inf)

    def _open(self, sign: str) -> _Lease:
        lease = self._leases[sign] = _Lease(self._monitor.mirror(sign))
        if self._untap is None:
            self._untap = self._monitor.tap(self._heard)
            self._timer = self._clock.call_at(self._clock.now() + _SWEEP, self._sweep)
        return lease

    def _heard(self, traffic: Traffic) -> None:
        if lease := self._leases.get(traffic.sign):
            lease.heard = self._clock.now()

    def _sweep(self) -> None:
        now = self._clock.now()
        self._timer = self._clock.call_at(now + _SWEEP, self._sweep)
        self._expire(now)

    def _expire(self, now: float) -> None:
        for sign in [sign for sign, lease in self._leases.items() if lease.until <= now]:
            self._leases.pop(sign).mirror.close()
        if not self._leases and self._untap and self._timer:
            self._untap()
            self._timer.cancel()
            self._untap = self._timer = None
