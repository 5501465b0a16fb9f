"""The running bridge: its installation, storage and adapters, from start over reloads to stop."""

import asyncio
import importlib
import logging
from collections.abc import Sequence
from contextlib import suppress

from signbridge.engine.engine import Engine
from signbridge.engine.storage import Storage
from signbridge.model.errors import StartError
from signbridge.model.line import LineSettings, Link
from signbridge.model.monitor import Connection, Inspection
from signbridge.model.plant import Plant
from signbridge.transports.emulated import EmulatedLink
from signbridge.transports.links import make_link
from signbridge_adapters.cli.installation import Installation
from signbridge_adapters.common.adapter import Adapter
from signbridge_adapters.common.background import off_loop
from signbridge_adapters.common.clock import LoopClock

_log = logging.getLogger("signbridge")
# In the order in which they start: the slow ones last.
_MODULES = {
    "mqtt": "mqtt.adapter",
    "web": "web.adapter",
    "opcua": "opcua.server",
    "plcs": "plc.opcua.adapter",
}
# Both count from the signal, within 3 s of which the process must be gone.
_SETTLING_TIME = 1.9
_STOPPING_TIME = 2.6


class Service:
    def __init__(self, plant: Plant, emulate: bool) -> None:
        """Opens the buses. Raises `StartError`."""
        self.plant, self.clock, self._emulate = plant, LoopClock(), emulate
        self._storage = Storage(plant.options.state_dir, self.clock)
        # What an emulator was told must not pass for the real sign's memory.
        self.engine = Engine(self.clock, None if emulate else self._storage)
        self.installation = Installation(self.engine, self.clock, self._link)
        self.hub = self.installation.hub
        self.installation.apply(plant)
        self._storage.restore(self.engine)
        self._adapters: dict[str, Adapter] = {}

    def _link(self, url: str, line: LineSettings) -> Link:
        return EmulatedLink(self.clock, line) if self._emulate else make_link(url, line)

    async def start(self) -> None:
        """Raises `StartError`."""
        for section in _MODULES:
            await self._start(section)

    async def _start(self, section: str) -> None:
        if section in self._adapters or not getattr(self.plant.options, section):
            return
        module = await off_loop(lambda: importlib.import_module(f"signbridge_adapters.{_MODULES[section]}"))
        hub, plant, clock = self.hub, self.plant, self.clock
        adapter: Adapter
        if section == "mqtt":
            adapter = module.MqttAdapter(hub, plant, clock, self._storage)
        elif section == "web":
            inspection = Inspection(self.engine, self.installation.dummies, self.connections)
            adapter = module.WebAdapter(hub, plant, clock, inspection)
        else:
            adapter = (
                module.OpcuaAdapter(hub, plant)
                if section == "opcua"
                else module.PlcAdapter(hub, plant, clock)
            )
        await adapter.start()
        self._adapters[section] = adapter

    def connections(self) -> Sequence[Connection]:
        found = [connection for adapter in self._adapters.values() for connection in adapter.connections()]
        return [*found, self._storage.connection()]

    async def reload(self, plant: Plant) -> None:
        if plant.options.state_dir != self.plant.options.state_dir:
            _log.warning("the new state_dir is used only after a restart")
        if self.installation.prepare_for(plant):
            await self._settle(self.clock.now())
        self.installation.apply(plant)
        self.plant = plant
        for section, adapter in list(self._adapters.items()):
            if not adapter.reload(plant):
                await self._adapters.pop(section).stop()
        for section in _MODULES:
            try:
                await self._start(section)
            except StartError as error:
                _log.error("%s; it stays off until the next reload", error)

    async def stop(self) -> None:
        began = self.clock.now()
        self.installation.shut_down()
        await self._settle(began)
        if behind := self.engine.behind:
            _log.warning("no time was left to finish %s; old values may still show", ", ".join(behind))
        self.engine.close()
        with suppress(TimeoutError):
            stopping = asyncio.gather(*(adapter.stop() for adapter in self._adapters.values()))
            await asyncio.wait_for(stopping, min(1.0, began + _STOPPING_TIME - self.clock.now()))
        self._storage.close()

    async def _settle(self, began: float) -> None:
        while not self.engine.settled and self.clock.now() < began + _SETTLING_TIME:
            await asyncio.sleep(0.005)
