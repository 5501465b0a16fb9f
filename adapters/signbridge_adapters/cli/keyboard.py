"""Keys pressed in the terminal."""

import asyncio
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress


@contextmanager
def keys(on_key: Callable[[str], None]) -> Iterator[None]:
    """Calls back on the loop for each character typed or piped in."""
    loop = asyncio.get_running_loop()

    def read() -> None:
        with suppress(OSError, RuntimeError):
            while data := os.read(0, 64):
                for key in data.decode(errors="ignore").strip():
                    loop.call_soon_threadsafe(on_key, key)

    # A job in the background would be stopped for touching the terminal.
    if sys.platform == "win32" or not os.isatty(0):
        threading.Thread(target=read, daemon=True).start()
        yield
    elif not _in_foreground():
        yield
    else:
        import termios
        import tty

        before = termios.tcgetattr(0)
        tty.setcbreak(0)
        threading.Thread(target=read, daemon=True).start()
        try:
            yield
        finally:
            termios.tcsetattr(0, termios.TCSADRAIN, before)


def _in_foreground() -> bool:
    try:
        return os.tcgetpgrp(0) == os.getpgrp()
    except OSError:  # The terminal is not this process's own, as under `setsid`.
        return False
