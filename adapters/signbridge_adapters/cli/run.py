"""`signbridge run`."""

import asyncio
import gc
import logging
import signal
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from signbridge.model.errors import BadTelegram
from signbridge.model.sources import Source
from signbridge.model.version import __version__
from signbridge_adapters.cli import systemd
from signbridge_adapters.cli.process import StopSignal, on_signal, run_to_exit, set_up_log

if TYPE_CHECKING:
    from signbridge.model.hub import Hub
    from signbridge.model.monitor import Traffic
    from signbridge.model.plant import Plant
    from signbridge.runtime.bridge import Bridge

_log = logging.getLogger("signbridge")


@click.command("run")
@click.argument("mapping", type=click.Path(path_type=Path))
@click.option("--emulate", is_flag=True, help="Put an emulator behind every bus, and touch no port.")
@click.option("--trace", is_flag=True, help="Log every telegram, in hex and in words.")
def command(mapping: Path, emulate: bool, trace: bool) -> None:
    """Run the bridge. SIGHUP reloads the mapping."""
    # A signal may come before the loop runs, so the slow imports wait until here.
    for name in ("SIGTERM", "SIGINT"):
        signal.signal(getattr(signal, name), lambda *_: sys.exit(0))
    if hasattr(signal, "SIGHUP"):
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
    set_up_log()
    gc.disable()  # The start makes many objects, and nearly all of them stay.
    run_to_exit(_run(_load(mapping), emulate, trace))


def _load(mapping: Path) -> "Plant":
    from signbridge.runtime.loading import load

    plant = load(mapping)
    for warning in plant.warnings:
        _log.warning("%s", warning)
    return plant


async def _run(plant: "Plant", emulate: bool, trace: bool) -> int:
    from signbridge.runtime.bridge import Bridge

    stop, reload_wanted = StopSignal(), asyncio.Event()
    on_signal("SIGHUP", reload_wanted.set)
    bridge = Bridge(plant, emulate)
    if trace:
        bridge.engine.tap(partial(_trace, bridge.hub))
    try:
        if await stop.run_until_set(bridge.start()):
            gc.freeze()
            gc.enable()
            _log.info("signbridge %s is ready%s", __version__, ", with emulated signs" if emulate else "")
            systemd.notify("READY=1")
            systemd.feed_watchdog()
            await stop.run_until_set(_follow_reloads(bridge, reload_wanted))
    finally:
        systemd.notify("STOPPING=1")
        await bridge.stop()
    _log.info("stopped")
    return stop.code


async def _follow_reloads(bridge: "Bridge", wanted: asyncio.Event) -> None:
    while await wanted.wait():
        wanted.clear()
        systemd.notify("RELOADING=1")
        await bridge.control.apply(Source("signal", "SIGHUP"))
        systemd.notify("READY=1")


def _trace(hub: "Hub", traffic: "Traffic") -> None:
    from signbridge.model.family import explain_telegram

    sign, words = hub.signs.get(traffic.sign), [traffic.error]
    if traffic.data and sign and sign.family:
        with suppress(BadTelegram):
            words += explain_telegram(sign.family, traffic.data)
    arrow = ">" if traffic.outgoing else "<"
    _log.info(
        "%s %s %s  %s", traffic.bus, arrow, traffic.data.hex(" ").upper(), " | ".join(filter(None, words))
    )
