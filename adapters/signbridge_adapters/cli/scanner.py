"""Asks a line for signs: the passes of a scan, and the asking itself."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from signbridge.model.errors import SignbridgeError
from signbridge.model.family import AnyFamily
from signbridge.model.line import LineSettings, Link
from signbridge.transports.links import make_link

_LIKELY = 8
_MARGIN = 0.03
_LONGEST_REPLY = 16


@dataclass(frozen=True, slots=True)
class Pass:
    family: AnyFamily
    line: LineSettings
    addresses: Sequence[int]
    # Waits long enough for a sign whose switches make it slow, or for a slow network.
    patient: bool = False

    @property
    def side_effect(self) -> str:
        return self.family.probe(self.addresses[0]).side_effect


def plan(families: Sequence[AnyFamily], line: dict[str, object], fixed: bool, thorough: bool) -> list[Pass]:
    """Likeliest first. `line` has the settings that are known; with `fixed`, the port ignores them anyway."""
    ranked: dict[tuple[str, LineSettings, int, bool], tuple[tuple[int, ...], Pass]] = {}
    for family in sorted(families, key=lambda family: -len(family.addresses)):
        asks_first = bool(family.probe(family.addresses[0]).side_effect)
        settings = [LineSettings(**(_keys(each) | line)) for each in family.lines]  # type: ignore[arg-type]
        likely, others = family.addresses[:_LIKELY], family.addresses[_LIKELY:]
        for index, each in enumerate(settings[:1] if fixed else dict.fromkeys(settings)):
            passes = [(0, likely, False), (1, others, False), (3, likely, True), (6, others, True)]
            if index:
                passes = [(4, likely, False), (5, others, False), (7, family.addresses, True)]
            for rank, addresses, patient in passes:
                if addresses and (thorough or rank < 5):
                    order = (max(rank, 2 * asks_first), rank, index)
                    ranked[family.name, each, rank, patient] = order, Pass(family, each, addresses, patient)
    return [each for _, each in sorted(ranked.values(), key=lambda pair: pair[0])]


def _keys(line: LineSettings) -> dict[str, object]:
    return {"baud": line.baud, "format": line.format}


class Asker:
    """It is its link's `Receiver`."""

    def __init__(self, url: str, fixed: bool) -> None:
        self._url, self._fixed = url, fixed
        self._link: Link | None = None
        self._line: LineSettings | None = None
        self._up, self._reason = False, ""
        self._news = asyncio.Event()
        self._heard = bytearray()
        # Whether anything but an echo has come back at all.
        self.heard_noise = False

    def link_up(self) -> None:
        self._up = True
        self._news.set()

    def link_down(self, reason: str) -> None:
        self._up, self._reason = False, reason
        self._news.set()

    def received(self, data: bytes) -> None:
        self._heard += data[: 4096 - len(self._heard)]
        self._news.set()

    def close(self) -> None:
        if self._link:
            self._link.close()

    async def ask(self, step: Pass, address: int) -> bool:
        """A sign must answer twice, since noise can look like a short reply. Raises `SignbridgeError`."""
        if not await self._ask_once(step, address, step.patient):
            return False
        await asyncio.sleep(0.25)
        return await self._ask_once(step, address, True)

    async def _ask_once(self, step: Pass, address: int, patient: bool) -> bool:
        link, probe = await self._open(step.line), step.family.probe(address)
        self._heard.clear()
        link.write(probe.data)
        wait = max(probe.timeout, probe.slowest * patient) + _MARGIN * (1 + 4 * patient)
        with suppress(TimeoutError):
            async with asyncio.timeout(wait + (len(probe.data) + _LONGEST_REPLY) * step.line.byte_time):
                while probe.scan(self._heard.replace(probe.data, b"")) is None:
                    self._news.clear()
                    await self._news.wait()
                return True
        self.heard_noise |= bool(self._heard.replace(probe.data, b""))
        return False

    async def _open(self, line: LineSettings) -> Link:
        if self._link is None or (line != self._line and not self._fixed):
            if self._link:
                self._link.close()
                await asyncio.sleep(0.3)  # Its thread lets go of the port.
            self._link, self._line, self._up, self._reason = make_link(self._url, line), line, False, ""
            self._link.open(self)
        while not self._up:
            if self._reason:
                raise SignbridgeError(self._reason)
            self._news.clear()
            await self._news.wait()
        return self._link
