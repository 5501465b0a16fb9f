"""The adapter for all PLCs of a mapping."""

import asyncio
from collections.abc import Sequence

from signbridge.model.clock import Clock
from signbridge.model.hub import Hub
from signbridge.model.monitor import Connection
from signbridge.model.plant import Plant
from signbridge_adapters.opcua_common.identity import Identity, load_identity
from signbridge_adapters.plc.opcua.link import PlcLink


class PlcAdapter:
    def __init__(self, hub: Hub, plant: Plant, clock: Clock) -> None:
        self._hub, self._plant, self._clock = hub, plant, clock
        self._links: dict[str, PlcLink] = {}
        self._leaving: list[asyncio.Task[None]] = []

    async def start(self) -> None:
        self.reload(self._plant)

    async def stop(self) -> None:
        await asyncio.gather(*self._leaving, *(link.stop() for link in self._links.values()))

    def reload(self, plant: Plant) -> bool:
        """Only a PLC whose own keys have changed is connected anew."""
        self._plant, plcs = plant, plant.options.plcs
        changed = [name for name, link in self._links.items() if link.options != plcs.get(name)]
        self._leaving = [task for task in self._leaving if not task.done()]
        self._leaving += [self._links.pop(name).stop() for name in changed]
        for name, options in plcs.items():
            if name in self._links:
                self._links[name].follow_mapping()
            else:
                # The old link's last `false` must not come after the new one's `true`.
                after = tuple(self._leaving)
                self._links[name] = PlcLink(self._hub, self._clock, name, options, self._identity, after)
        return True

    def _identity(self) -> Identity:
        return load_identity(self._plant.options)

    def connections(self) -> Sequence[Connection]:
        return [link.connection() for link in self._links.values()]
