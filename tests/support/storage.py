"""The real storage on simulated time."""

import os
from concurrent.futures import Future
from contextlib import contextmanager

from signbridge.engine.storage import Storage


class NoThread:
    """Simulated time does not wait for a thread."""

    def submit(self, call, *arguments):
        future = Future()
        future.set_result(call(*arguments))
        return future

    def shutdown(self, wait):
        pass


def attach_storage(folder, clock):
    storage = Storage(folder, clock)
    storage._thread = NoThread()
    return storage


def kill(storage):
    """What is not saved yet is lost."""
    storage._timer.cancel()
    storage._database.close()


@contextmanager
def without_rights(paths, mode):
    """The files get this mode for a while. Root may do anything, so it becomes nobody."""
    before = {path: path.stat().st_mode for path in paths}
    for path in paths:
        path.chmod(mode)
    is_root = os.geteuid() == 0
    if is_root:
        os.seteuid(65534)
    try:
        yield
    finally:
        if is_root:
            os.seteuid(0)
        for path, old in before.items():
            path.chmod(old)
