"""The adapter for all PLCs of a mapping."""

import asyncio
from collections.abc import Sequence
from functools import partial

from signbridge.model.clock import Clock
from signbridge.model.hub import Hub
from signbridge.model.monitor import Connection
from signbridge.model.plant import Plant
from signbridge_adapters.common.background import spawn
from signbridge_adapters.opcua.identity import load_identity
from signbridge_adapters.opcua.plc.link import PlcLink, feeds_of


class PlcAdapter:
    def __init__(self, hub: Hub, plant: Plant, clock: Clock) -> None:
        self._hub, self._plant, self._clock = hub, plant, clock
        self._links: dict[str, PlcLink] = {}
        self._replacing: asyncio.Task[None] | None = None

    async def start(self) -> None:
        """Connect those that are new or have changed, and leave the others alone."""
        options = self._plant.options
        for name, link in list(self._links.items()):
            if (link.options, link.feeds) != (options.plcs.get(name), feeds_of(self._hub, name)):
                await self._links.pop(name).stop()
        for name, plc in options.plcs.items():
            if name not in self._links:
                self._links[name] = PlcLink(
                    self._hub, self._clock, name, plc, partial(load_identity, options)
                )

    async def stop(self) -> None:
        if self._replacing:
            self._replacing.cancel()
        await asyncio.gather(*(link.stop() for link in self._links.values()))

    def reload(self, plant: Plant) -> bool:
        self._plant = plant
        if plant.options.plcs:
            self._replacing = spawn(self.start())
        return bool(plant.options.plcs)

    def connections(self) -> Sequence[Connection]:
        return [link.connection() for link in self._links.values()]
