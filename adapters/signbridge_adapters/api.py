"""The public Python API: one sign, straight from a script. All other modules may change."""

import asyncio
import threading
import time
from collections.abc import Callable, Coroutine
from types import TracebackType
from typing import Any, Self, TypeVar

from signbridge.engine.engine import Engine
from signbridge.model.catalog import LAST_ERROR, ONLINE
from signbridge.model.errors import Reason, Rejected, SignbridgeError
from signbridge.model.results import Result, Status, Ticket
from signbridge.model.sources import Source
from signbridge.model.values import Value
from signbridge.model.wording import quote, suggest
from signbridge.rules.kinds.notifications import NOTIFY
from signbridge.rules.kinds.outputs import PULSE
from signbridge.transports.links import make_link
from signbridge_adapters.cli.families import FAMILIES
from signbridge_adapters.cli.installation import Installation
from signbridge_adapters.cli.loading import SOLE, sole_sign
from signbridge_adapters.cli.process import new_loop
from signbridge_adapters.common.background import result_of
from signbridge_adapters.common.clock import LoopClock

__all__ = ["Result", "Sign", "SignbridgeError", "Status"]

T = TypeVar("T")
_SCRIPT = Source("script")
_TIMED = {action.name: action for action in (PULSE, NOTIFY)}
_TIMER_SLACK = 0.05


class Sign:
    """A sign on a port. `keys` are those of a sign in a mapping. Use it in a `with` block.

    Only what is written is sent, and it stays on the sign afterwards; that goes for outputs too.
    The end of the block waits for pulses and notifications to end, since the sign would keep them for ever.
    """

    def __init__(
        self, protocol: str, url: str, *, baud: int | None = None, format: str | None = None, **keys: Any
    ) -> None:
        family = FAMILIES.get(protocol.lower())
        keys = {"passive": True, **(family.one_off if family else {}), **keys}
        self._plant = sole_sign(protocol, {"url": url, "baud": baud, "format": format}, keys)
        self._loop: asyncio.AbstractEventLoop | None = None
        # When the last pulse or notification is over.
        self._timed_until = 0.0

    @property
    def points(self) -> list[str]:
        return list(self._plant.signs[SOLE].points)

    def __enter__(self) -> Self:
        """Raises `SignbridgeError` if the sign does not answer."""
        self._loop = new_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        try:
            self._call(self._open())
        except BaseException:
            self.__exit__(None, None, None)
            raise
        return self

    def __exit__(
        self, error: type[BaseException] | None, _: BaseException | None, __: TracebackType | None
    ) -> None:
        if (loop := self._loop) is None:
            return
        try:
            if error is None:
                time.sleep(max(0.0, self._timed_until - time.monotonic()))
        finally:
            self._call(self._close())
            self._loop = None
            loop.call_soon_threadsafe(loop.stop)
            self._thread.join()
            loop.close()

    def write(self, point: str, value: Value) -> Result:
        """Set a point such as `fields/main`, and wait for the result."""
        return self._call(self._finish(lambda: self._hub.write({f"{SOLE}/{point}": value}, _SCRIPT)))

    def act(self, action: str, /, **arguments: Value) -> Result:
        """Run an action, and wait for the result."""
        result = self._call(
            self._finish(lambda: self._hub.act(f"{SOLE}/actions/{action}", arguments, _SCRIPT))
        )
        if action in _TIMED and result.status is not Status.REJECTED:
            (duration,) = (argument for argument in _TIMED[action].arguments if argument.key == "duration")
            seconds = duration.accept(arguments.get("duration", duration.default))[0]
            self._timed_until = max(self._timed_until, time.monotonic() + float(seconds) + _TIMER_SLACK)
        return result

    def read(self, point: str) -> Value | None:
        """A point's value; None while it is unknown or stale."""
        if point not in self.points:
            raise Rejected(
                Reason.UNKNOWN_POINT, f"there is no point {quote(point)}; {suggest(point, self.points)}"
            )
        return self._call(self._read(point))

    def _call(self, work: Coroutine[Any, Any, T]) -> T:
        if self._loop is None:
            work.close()
            raise SignbridgeError("the sign is not open; use it in a `with` block")
        return asyncio.run_coroutine_threadsafe(work, self._loop).result()

    async def _open(self) -> None:
        clock = LoopClock()
        self._engine = Engine(clock)
        installation = Installation(self._engine, clock, make_link)
        installation.apply(self._plant)
        self._hub = installation.hub
        deadline, reason = clock.now() + 8, None
        while not await self._read(ONLINE.key):
            if not reason and (reason := await self._read(LAST_ERROR.key)):
                deadline = clock.now() + 1.5  # Time for one more try.
            if clock.now() > deadline:
                raise SignbridgeError(await self._read(LAST_ERROR.key) or "the sign does not answer")
            await asyncio.sleep(0.01)

    async def _read(self, key: str) -> Value | None:
        point = self._hub.points[f"{SOLE}/{key}"]
        return None if point.uncertain else point.value

    async def _finish(self, start: Callable[[], Ticket]) -> Result:
        return await result_of(start())

    async def _close(self) -> None:
        # Nobody will be there to end a pulse that is cut short, or to keep to `max_on`.
        options, cut_short = self._plant.signs[SOLE].options, time.monotonic() < self._timed_until
        assert options
        outputs = {f"{SOLE}/outputs/{name}": output for name, output in options.outputs.items()}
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
        await asyncio.sleep(0.05)  # The link lets go of its port.
