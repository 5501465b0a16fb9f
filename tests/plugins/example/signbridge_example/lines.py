"""A PLC protocol that polls. Each request and each answer is one line of JSON.

`[]` asks for all tags, and `["R1", 5]` writes one. The answer is always an object of all tags.
"""

import asyncio
import json
import re
from collections.abc import AsyncIterator
from typing import Any
from urllib.parse import urlsplit

from signbridge.model.plant import Plant
from signbridge.model.values import Value
from signbridge_adapters.plc.options import PlcOptions, Tag
from signbridge_adapters.plc.protocol import FoundTag, PlcProtocol, PlcSession, TagError
from signbridge_adapters.plc.reports import TagReports


class Register(Tag):
    # A key of this protocol's own, beside `plc` and `node`.
    times: int = 1

    @classmethod
    def parse(cls, node: str) -> str:
        if not re.fullmatch("[Rr][0-9]+", node):
            raise ValueError("this is no register; write it like R1")
        return node.upper()


class LinesOptions(PlcOptions):
    tag = Register


class LinesSession(PlcSession[LinesOptions]):
    def __init__(self, options: LinesOptions, plant: Plant) -> None:
        super().__init__(options, plant)
        self._writer: asyncio.StreamWriter | None = None
        self._turn = asyncio.Lock()

    async def open(self) -> None:
        url = urlsplit(self.options.url)
        self._reader, self._writer = await asyncio.open_connection(url.hostname, url.port)

    async def close(self) -> None:
        if self._writer:
            self._writer.close()

    async def poll(self, reports: TagReports) -> None:
        values = await self._ask()
        for tag in reports.tags:
            assert isinstance(tag, Register)
            if tag.place in values:
                reports.value(tag, values[tag.place] * tag.times)
            else:
                reports.missing(tag, "there is no such register")

    async def write(self, tag: Tag, index: int | None, value: Value) -> None:
        if tag.place not in await self._ask(tag.place, value):
            raise TagError("there is no such register")

    async def browse(self) -> AsyncIterator[FoundTag]:
        for name, value in (await self._ask()).items():
            yield FoundTag(name, name, repr(value))

    async def _ask(self, *request: object) -> Any:
        assert self._writer
        async with self._turn:
            self._writer.write(json.dumps(request).encode() + b"\n")
            return json.loads(await self._reader.readuntil())


class LinesProtocol(PlcProtocol[LinesOptions]):
    options = LinesOptions

    def load(self) -> type[LinesSession]:
        return LinesSession


PROTOCOL = LinesProtocol()
