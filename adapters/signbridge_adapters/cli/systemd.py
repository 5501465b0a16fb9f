"""Readiness and the watchdog, as sd_notify(3) describes them."""

import asyncio
import os
import socket
from contextlib import suppress


def notify(state: str) -> None:
    if address := os.environ.get("NOTIFY_SOCKET"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
            channel.setblocking(False)
            channel.sendto(state.encode(), "\0" + address[1:] if address.startswith("@") else address)


def feed_watchdog() -> None:
    """From the loop, so that a loop that hangs gets the bridge restarted."""
    if (microseconds := os.environ.get("WATCHDOG_USEC", "")).isdigit():
        notify("WATCHDOG=1")
        asyncio.get_running_loop().call_later(int(microseconds) / 3e6, feed_watchdog)
