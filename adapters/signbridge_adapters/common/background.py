"""Tasks and blocking calls beside the loop."""

import asyncio
import threading
from collections.abc import Callable, Coroutine
from concurrent.futures import Future
from typing import Any, TypeVar

from signbridge.model.results import Result, Ticket

T = TypeVar("T")


def spawn(work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
    """A task whose death reaches the loop's exception handler at once."""
    task = asyncio.get_running_loop().create_task(work)
    task.add_done_callback(_report_death)
    return task


def _report_death(task: asyncio.Task[None]) -> None:
    if not task.cancelled() and (error := task.exception()):
        task.get_loop().call_exception_handler(
            {"message": "a task has died", "exception": error, "fatal": True}
        )


def result_of(ticket: Ticket) -> asyncio.Future[Result]:
    future: asyncio.Future[Result] = asyncio.get_running_loop().create_future()
    ticket.then(lambda result: None if future.done() else future.set_result(result))
    return future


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
