"""Stays connected to one PLC."""

import asyncio
import itertools
import logging
from collections.abc import Awaitable, Callable
from contextlib import suppress

from asyncua import Client, ua

from signbridge.model.catalog import placed
from signbridge.model.clock import Clock
from signbridge.model.errors import Rejected
from signbridge.model.hub import Hub
from signbridge.model.monitor import Connection
from signbridge.model.options.feeds import Feed, Target
from signbridge.model.options.plc import PlcOptions
from signbridge.model.values import Value
from signbridge_adapters.common.background import spawn
from signbridge_adapters.common.targets import Targets
from signbridge_adapters.opcua.identity import Identity
from signbridge_adapters.opcua.plc.connecting import PLC_ERRORS, PlcError, connected, explain, resolve
from signbridge_adapters.opcua.plc.reader import Reader
from signbridge_adapters.opcua.plc.writer import Writer

_log = logging.getLogger("signbridge.plc")
_FIRST_RETRY, _SLOWEST_RETRY = 0.5, 4.0
_SEEK_MISSING_EVERY = 5


def feeds_of(hub: Hub, plc: str) -> dict[str, Feed]:
    return {
        f"{sign.name}/{key}": feed
        for sign, _, options in placed(hub.signs.values())
        for key, feed in options.feeds().items()
        if feed.plc == plc
    }


class PlcLink:
    def __init__(
        self, hub: Hub, clock: Clock, name: str, options: PlcOptions, identity: Callable[[], Identity]
    ) -> None:
        self._hub, self._name, self.options, self._identity = hub, name, options, identity
        self.feeds = feeds_of(hub, name)
        self._reader = Reader(hub, name, self.feeds)
        self._reason = "connecting"
        # The targets wait for each write's end, so at most one value for each tag is in here.
        self._outgoing: asyncio.Queue[tuple[Target, Value]] = asyncio.Queue()
        self._refusals: dict[str, str] = {}
        self._namespaces: list[str] = []
        self._targets = Targets(
            hub, clock, lambda *item: self._outgoing.put_nowait(item), name, confirms=True
        )
        self._targets.start()
        self._task = spawn(self._stay_connected())

    async def stop(self) -> None:
        self._targets.stop()
        if not self._reason:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._outgoing.join(), 0.4)
        self._task.cancel()
        await asyncio.wait([self._task], timeout=0.5)

    def connection(self) -> Connection:
        faults = [*filter(None, self._reader.missing.values()), *self._refusals.values()]
        return Connection("plc", self._name, not self._reason, self._reason or "; ".join(faults[:5]))

    async def _stay_connected(self) -> None:
        delay = _FIRST_RETRY
        while True:
            self._reader = Reader(self._hub, self._name, self.feeds)
            try:
                async with connected(self.options, self._identity) as client:
                    try:
                        await self._serve(client)
                    except PLC_ERRORS as error:
                        delay = _FIRST_RETRY if not self._reason else delay
                        self._lost(explain(error))  # At once: saying goodbye can take a while.
            except PLC_ERRORS as error:
                self._lost(explain(error))
            await asyncio.sleep(delay)
            delay = min(2 * delay, _SLOWEST_RETRY)

    def _lost(self, reason: str) -> None:
        self._reader.stop()
        self._targets.disconnected()
        self._outgoing = asyncio.Queue()
        if reason != self._reason:
            _log.warning("PLC %s (%s): %s", self._name, self.options.url, reason)
        self._reason = reason
        for path in self.feeds:
            self._hub.lose(path, f"PLC {self._name}: {reason}")

    async def _serve(self, client: Client) -> None:
        # An index may change with each download to the PLC, so namespaces are looked up anew.
        self._namespaces = await client.get_namespace_array()
        await self._reader.subscribe(client, self.options)
        await self._reader.add_missing(self._namespaces)
        self._reason = ""
        _log.info("connected to PLC %s", self._name)
        self._targets.connected(self._place)
        writer = Writer(client)
        tasks = [asyncio.create_task(work) for work in (self._write(writer), self._supervise(client, writer))]
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            for error in [task.exception() for task in done]:
                raise error or PlcError("the connection was lost")
        finally:
            self._reader.stop()
            for task in tasks:
                task.cancel()

    def _place(self, end: Feed | Target) -> tuple[object, int | None]:
        try:
            return resolve(str(end.node), self._namespaces), end.index
        except PlcError:
            return end.node, end.index

    async def _supervise(self, client: Client, writer: Writer) -> None:
        for second in itertools.count(1):
            state = await client.get_node(ua.ObjectIds.Server_ServerStatus_State).read_value()
            if self._reader.broken or state != ua.ServerState.Running:
                raise PlcError(self._reader.broken or "its server is not running")
            if second % _SEEK_MISSING_EVERY == 0:
                namespaces = await client.get_namespace_array()
                if namespaces != self._namespaces:
                    raise PlcError("its namespaces have changed")
                await self._reader.add_missing(namespaces)
            if tag := self.options.heartbeat:
                await self._attempt(tag, lambda node, count=second: writer.beat(node, count))  # type: ignore[misc]
            await asyncio.sleep(1)

    async def _write(self, writer: Writer) -> None:
        queue = self._outgoing
        while True:
            target, value = await queue.get()
            ok = await self._attempt(str(target.node), lambda node: writer.write(node, target.index, value))  # noqa: B023
            self._targets.delivered(target, ok)
            queue.task_done()

    async def _attempt(self, tag: str, write: Callable[[ua.NodeId], Awaitable[None]]) -> bool:
        try:
            await write(resolve(tag, self._namespaces))
        except (Rejected, PlcError, ua.UaStatusCodeError) as error:
            refusal = f"cannot write {tag}: {explain(error)}"
            if self._refusals.get(tag) != refusal:
                _log.error("PLC %s: %s", self._name, refusal)
            self._refusals[tag] = refusal
            return False
        self._refusals.pop(tag, None)
        return True
