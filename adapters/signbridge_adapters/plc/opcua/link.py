"""Stays connected to one PLC."""

import asyncio
import itertools
import logging
import time
from collections.abc import Callable, Sequence
from contextlib import suppress

from asyncua import Client, ua

from signbridge.model.clock import Clock
from signbridge.model.hub import Hub
from signbridge.model.monitor import Connection
from signbridge.model.options.feeds import Feed, Target
from signbridge.model.options.plc import PlcOptions
from signbridge.model.values import Value
from signbridge_adapters.common.background import spawn
from signbridge_adapters.common.targets import Targets
from signbridge_adapters.opcua_common.identity import Identity
from signbridge_adapters.plc.opcua.connecting import connected, resolve
from signbridge_adapters.plc.opcua.errors import PLC_ERRORS, PlcError, explain
from signbridge_adapters.plc.opcua.reader import Reader
from signbridge_adapters.plc.opcua.subscription import Subscription
from signbridge_adapters.plc.opcua.writer import Writer

_log = logging.getLogger("signbridge.plc")
_FIRST_RETRY, _SLOWEST_RETRY = 0.5, 4.0
# A connection that ends sooner does not reset the back-off.
_STEADY_AFTER = 10.0
SEEK_MISSING_EVERY = 5.0


class PlcLink:
    def __init__(
        self,
        hub: Hub,
        clock: Clock,
        name: str,
        options: PlcOptions,
        identity: Callable[[], Identity],
        after: Sequence[asyncio.Task[None]] = (),
    ) -> None:
        """It connects once the tasks in `after` are done."""
        self._name, self.options, self._identity = name, options, identity
        self._reader = Reader(hub, name)
        self._writer: Writer | None = None
        self._reason = "connecting"
        self._stopped = False
        self._wake, self._seek_at = asyncio.Event(), 0.0
        # The targets wait for each write's end, so at most one value for each tag is in here.
        self._outgoing: asyncio.Queue[tuple[Target, Value]] = asyncio.Queue()
        self._targets = Targets(
            hub, clock, lambda *item: self._outgoing.put_nowait(item), name, confirms=True
        )
        self._targets.start()
        self.follow_mapping()
        self._task = spawn(self._stay_connected(after))

    def follow_mapping(self) -> None:
        """The session stays, so that the PLC sees no gap in `online` or the heartbeat."""
        self._reader.follow_mapping()
        self._seek_at = 0.0
        self._wake.set()

    def stop(self) -> asyncio.Task[None]:
        """No value comes in from now on. The task ends once the last ones are out."""
        self._stopped = True
        self._reader.disconnected()
        self._targets.stop()
        return spawn(self._leave())

    async def _leave(self) -> None:
        if not self._reason:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._outgoing.join(), 0.4)
        self._task.cancel()
        await asyncio.wait([self._task], timeout=0.5)

    def connection(self) -> Connection:
        faults = [*self._reader.faults.values(), *(self._writer.refusals.values() if self._writer else ())]
        return Connection("plc", self._name, not self._reason, self._reason or "; ".join(faults[:5]))

    async def _stay_connected(self, after: Sequence[asyncio.Task[None]]) -> None:
        if after:
            await asyncio.wait(after)
        delay = _FIRST_RETRY
        while not self._stopped:  # asyncua can swallow a cancellation.
            began = time.monotonic()
            try:
                async with connected(self.options, self._identity) as client:
                    try:
                        await self._serve(client)
                    except Exception as error:  # noqa: BLE001  An odd PLC must not end the bridge.
                        delay = _FIRST_RETRY if time.monotonic() - began > _STEADY_AFTER else delay
                        self._lost(error)  # At once: saying goodbye can take a while.
            except PLC_ERRORS as error:
                self._lost(error)
            await asyncio.sleep(delay)
            delay = min(2 * delay, _SLOWEST_RETRY)

    def _lost(self, error: Exception) -> None:
        if self._stopped:
            return
        reason, unforeseen = explain(error), None if isinstance(error, PLC_ERRORS) else error
        if reason != self._reason:
            _log.warning("PLC %s (%s): %s", self._name, self.options.url, reason, exc_info=unforeseen)
        self._reason, self._writer = reason, None
        self._targets.disconnected()
        self._outgoing = asyncio.Queue()
        self._reader.disconnected(reason)

    async def _serve(self, client: Client) -> None:
        await _check_running(client)
        # An index may change with each download to the PLC, so namespaces are looked up anew.
        namespaces = await client.get_namespace_array()
        if self._stopped:
            return
        subscription = Subscription(client, self.options, self._reader.heard, self._wake)
        self._reader.connected(namespaces)
        await self._reader.subscribe(subscription)
        self._reason = ""
        _log.info("connected to PLC %s", self._name)
        writer = self._writer = Writer(client, self._name, namespaces)
        self._targets.connected(lambda end: _place(end, namespaces))
        jobs = [self._supervise(client, subscription, namespaces), self._write(writer)]
        if self.options.heartbeat:
            jobs.append(_beat(writer, self.options.heartbeat))
        tasks = [asyncio.create_task(job) for job in jobs]
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            errors = [task.exception() for task in tasks if task in done and not task.cancelled()]
            raise next(filter(None, errors), PlcError("the connection was lost"))
        finally:
            for task in tasks:
                task.cancel()

    async def _supervise(self, client: Client, subscription: Subscription, namespaces: list[str]) -> None:
        while True:
            self._wake.clear()
            await _check_running(client)
            subscription.check()
            if time.monotonic() >= self._seek_at:
                self._seek_at = time.monotonic() + SEEK_MISSING_EVERY
                if await client.get_namespace_array() != namespaces:
                    raise PlcError("its namespaces have changed")
                await self._reader.subscribe(subscription)
            with suppress(TimeoutError):
                async with asyncio.timeout(1):
                    await self._wake.wait()

    async def _write(self, writer: Writer) -> None:
        queue = self._outgoing
        while True:
            target, value = await queue.get()
            self._targets.delivered(target, await writer.write(str(target.node), target.index, value))
            queue.task_done()


async def _check_running(client: Client) -> None:
    if await client.nodes.server_state.read_value() != ua.ServerState.Running:
        raise PlcError("its server is not running")


async def _beat(writer: Writer, tag: str) -> None:
    for count in itertools.count(1):
        await writer.beat(tag, count)
        await asyncio.sleep(1)


def _place(end: Feed | Target, namespaces: list[str]) -> tuple[object, int | None]:
    try:
        return resolve(str(end.node), namespaces), end.index
    except PlcError:
        return end.node, end.index
