"""The public Python API: one sign, straight from a script. All other modules may change."""

import asyncio
import threading
from collections.abc import Coroutine
from types import TracebackType
from typing import Any, Self, TypeVar

from signbridge.background import new_loop
from signbridge.model.errors import Reason, Rejected, SignbridgeError
from signbridge.model.results import Result, Status
from signbridge.model.values import Value
from signbridge.model.wording import quote, suggest
from signbridge.runtime.single_sign import SingleSign

__all__ = ["Result", "Sign", "SignbridgeError", "Status"]

T = TypeVar("T")


class Sign:
    """A sign on a port. `keys` are those of a sign in a mapping. Use it in a `with` block.

    Only what is written is sent, and it stays on the sign afterwards; that goes for outputs too.
    The end of the block waits for pulses and notifications to end, since the sign would keep them for ever.
    """

    def __init__(
        self, protocol: str, url: str, *, baud: int | None = None, format: str | None = None, **keys: Any
    ) -> None:
        self._sign = SingleSign(protocol, {"url": url, "baud": baud, "format": format}, keys)
        self._loop: asyncio.AbstractEventLoop | None = None

    @property
    def points(self) -> list[str]:
        return list(self._sign.spec.points)

    def __enter__(self) -> Self:
        """Raises `SignbridgeError` if the sign does not answer."""
        self._loop = new_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        try:
            self._call(self._sign.open())
        except BaseException:
            self._close()
            raise
        return self

    def __exit__(
        self, error: type[BaseException] | None, _: BaseException | None, __: TracebackType | None
    ) -> None:
        try:
            if self._loop and error is None:
                self._call(self._sign.finish_timed())
        finally:
            self._close()

    def write(self, point: str, value: Value) -> Result:
        """Set a point such as `fields/main`, and wait for the result."""
        return self._call(self._sign.write(point, value))

    def act(self, action: str, /, **arguments: Value) -> Result:
        """Run an action, and wait for the result."""
        return self._call(self._sign.act(action, arguments))

    def read(self, point: str) -> Value | None:
        """A point's value; None while it is unknown or stale."""
        if point not in self.points:
            raise Rejected(
                Reason.UNKNOWN_POINT, f"there is no point {quote(point)}; {suggest(point, self.points)}"
            )
        return self._call(self._sign.read(point))

    def _close(self) -> None:
        if loop := self._loop:
            self._call(self._sign.close())
            self._loop = None
            loop.call_soon_threadsafe(loop.stop)
            self._thread.join()
            loop.close()

    def _call(self, work: Coroutine[Any, Any, T]) -> T:
        if self._loop is None:
            work.close()
            raise SignbridgeError("the sign is not open; use it in a `with` block")
        return asyncio.run_coroutine_threadsafe(work, self._loop).result()
