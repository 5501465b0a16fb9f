"""One sign for a script: no storage and no adapters, and what is sent stays on the sign."""

import asyncio
from collections.abc import Mapping
from typing import Any

from signbridge.background import result_of
from signbridge.engine.engine import Engine
from signbridge.model.catalog import LAST_ERROR, ONLINE
from signbridge.model.errors import SignbridgeError
from signbridge.model.results import Result, Status
from signbridge.model.sources import Source
from signbridge.model.values import Value
from signbridge.rules.kinds.notifications import NOTIFY
from signbridge.rules.kinds.outputs import PULSE
from signbridge.runtime.clock import LoopClock
from signbridge.runtime.installation import Installation
from signbridge.runtime.loading import FAMILIES, SOLE, sole_sign
from signbridge.transports.links import make_link

_SCRIPT = Source("script")
_TIMED = {action.name: action for action in (PULSE, NOTIFY)}
_TIMER_SLACK = 0.05


class SingleSign:
    """Building it checks the keys, and touches no port. Call the other methods on one loop, after `open`."""

    def __init__(self, protocol: str, bus: Mapping[str, Any], keys: Mapping[str, Any]) -> None:
        family = FAMILIES.get(protocol.lower())
        self._plant = sole_sign(
            protocol, bus, {"passive": True, **(family.one_off if family else {}), **keys}
        )
        self.spec = self._plant.signs[SOLE]
        # When the last pulse or notification is over.
        self._timed_until = 0.0

    async def open(self) -> None:
        """Raises `SignbridgeError` if the sign does not answer."""
        clock = self._clock = LoopClock()
        self._engine = Engine(clock)
        installation = Installation(self._engine, clock, make_link)
        self._hub = installation.hub
        installation.apply(self._plant)
        deadline, reason = clock.now() + 8, None
        while not await self.read(ONLINE.key):
            if not reason and (reason := await self.read(LAST_ERROR.key)):
                deadline = clock.now() + 1.5  # Time for one more try.
            if clock.now() > deadline:
                raise SignbridgeError(await self.read(LAST_ERROR.key) or "the sign does not answer")
            await asyncio.sleep(0.01)

    async def read(self, key: str) -> Value | None:
        point = self._hub.points[f"{SOLE}/{key}"]
        return None if point.uncertain else point.value

    async def write(self, key: str, value: Value) -> Result:
        return await result_of(self._hub.write({f"{SOLE}/{key}": value}, _SCRIPT))

    async def act(self, action: str, arguments: Mapping[str, Value]) -> Result:
        result = await result_of(self._hub.act(f"{SOLE}/actions/{action}", arguments, _SCRIPT))
        if action in _TIMED and result.status is not Status.REJECTED:
            seconds = float(_TIMED[action].accept(arguments)["duration"])
            self._timed_until = max(self._timed_until, self._clock.now() + seconds + _TIMER_SLACK)
        return result

    async def finish_timed(self) -> None:
        """Wait until each pulse and notification is over."""
        await asyncio.sleep(max(0.0, self._timed_until - self._clock.now()))

    async def close(self) -> None:
        # Nobody will be there to end a pulse that is cut short, or to keep to `max_on`.
        assert self.spec.options
        cut_short = self._clock.now() < self._timed_until
        outputs = {f"{SOLE}/outputs/{name}": output for name, output in self.spec.options.outputs.items()}
        self._hub.make_safe(
            path
            for path, output in outputs.items()
            if self._hub.points[path].source and (cut_short or output.max_on)
        )
        for _ in range(300):
            if self._engine.settled:
                break
            await asyncio.sleep(0.01)
        self._engine.close()
        await asyncio.sleep(0.05)  # The link needs a moment to close its port.
