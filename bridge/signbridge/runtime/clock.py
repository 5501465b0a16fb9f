"""Real time, from the asyncio loop."""

import asyncio
import time
from collections.abc import Callable

from signbridge.model.clock import Timer


class LoopClock:
    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()

    def now(self) -> float:
        return self._loop.time()

    def wall(self) -> float:
        return time.time()

    def call_at(self, when: float, callback: Callable[[], None]) -> Timer:
        if when <= self._loop.time():
            return self._loop.call_soon(callback)
        return self._loop.call_at(when, callback)
