"""The whole service inside the test's own loop, with emulated signs at hand."""

import asyncio
import inspect
import textwrap
import time

from signbridge_adapters.cli.loading import load
from signbridge_adapters.cli.service import Service


async def eventually(read, wanted=True, timeout=30):
    """Wait until `read`, which may be async, gives this."""
    deadline = time.monotonic() + timeout
    while True:
        found = read()
        found = await found if inspect.isawaitable(found) else found
        if found == wanted:
            return
        assert time.monotonic() < deadline, f"{found!r} never became {wanted!r}"
        await asyncio.sleep(0.02)


class Live:
    def __init__(self, folder):
        self.folder, self.service = folder, None

    def _load(self, text, environment):
        file = self.folder / "plant.yaml"
        file.write_text(textwrap.dedent(text), "utf-8")
        return load(file, environment)

    async def start(self, text, **environment):
        self.service = Service(self._load(text, environment), emulate=True)
        self.hub, self.dummies = self.service.hub, self.service.installation.dummies
        await self.service.start()
        return self

    async def reload(self, text):
        await self.service.reload(self._load(text, {}))

    async def stop(self):
        if self.service:
            await self.service.stop()
            self.service = None

    def emulator(self, sign="press"):
        return self.dummies[sign].emulator

    def value(self, path):
        return self.hub.points[path].value

    async def shows(self, path, text):
        sign, _, key = path.partition("/")
        await eventually(lambda: self.emulator(sign).read(key).strip(), text)

    def connection(self, kind):
        return next(each for each in self.service.connections() if each.kind == kind)
