"""Tasks and blocking calls beside the loop."""

import asyncio
import threading
from collections.abc import Callable, Coroutine
from concurrent.futures import Future
from typing import Any, TypeVar

T = TypeVar("T")


def spawn(work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
    """A task whose death reaches the loop's exception handler at once."""
    task = asyncio.get_running_loop().create_task(work)
    task.add_done_callback(lambda done: done.cancelled() or done.result())
    return task


async def off_loop(call: Callable[[], T]) -> T:
    """Like `asyncio.to_thread`, but a call that hangs does not keep the process from ending."""
    future: Future[T] = Future()

    def run() -> None:
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(call())
            except BaseException as error:  # noqa: BLE001  It is raised again in the caller.
                future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return await asyncio.wrap_future(future)
