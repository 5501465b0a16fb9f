"""Tells an adapter's bugs from the core's, where one calls the other."""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine
from typing import Any, ParamSpec, TypeVar

from signbridge.background import report_core_bug, spawn

P = ParamSpec("P")
T = TypeVar("T")


async def contained(work: Awaitable[None]) -> None:
    """Run an adapter's coroutine so that whatever it raises is an `Exception`.

    `sys.exit` would end the process. A cancellation that nobody asked for would end the task unnoticed.
    """
    try:
        await work
    except (SystemExit, asyncio.CancelledError) as error:
        task = asyncio.current_task()
        if isinstance(error, asyncio.CancelledError) and task and task.cancelling():
            raise
        raise RuntimeError(f"it raised {type(error).__name__}").with_traceback(error.__traceback__) from None


class Guard:
    """Stands between one adapter and the core.

    An error in a call into the core ends the process: the core's state is then unknown, and a sign might
    freeze unnoticed. An error in a call into the adapter goes to `on_failure`, and the core goes on.
    After `close`, the core calls the adapter no more, and the adapter's tasks are cancelled.
    """

    def __init__(self, on_failure: Callable[[BaseException], None]) -> None:
        self._on_failure = on_failure
        self._closed = False
        # What `close` must undo, by the thing that it belongs to.
        self.undo: dict[object, Callable[[], object]] = {}

    def into_core(self, call: Callable[P, T], *arguments: P.args, **keywords: P.kwargs) -> T | None:
        try:
            return call(*arguments, **keywords)
        except Exception as error:  # noqa: BLE001  The adapter must not get the chance to swallow it.
            report_core_bug(error)
            return None

    def into_adapter(self, call: Callable[P, T]) -> Callable[P, T | None]:
        def guarded(*arguments: P.args, **keywords: P.kwargs) -> T | None:
            try:
                return None if self._closed else call(*arguments, **keywords)
            except (Exception, SystemExit, asyncio.CancelledError) as error:  # noqa: BLE001  An adapter may raise anything.
                self._on_failure(error)
                return None

        return guarded

    def spawn(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        task = spawn(contained(work), self._on_failure)
        self.undo[task] = task.cancel
        task.add_done_callback(lambda _: self.undo.pop(task, None))
        # A task that is cancelled before its first step never starts `work`.
        task.add_done_callback(lambda _: work.close())
        return task

    def close(self) -> None:
        self._closed = True
        while self.undo:
            self.undo.popitem()[1]()
