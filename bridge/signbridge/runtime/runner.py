"""One adapter, from its building to its stop."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from signbridge.background import off_loop
from signbridge.bindings.feeds import SectionFeeds
from signbridge.bindings.targets import SectionTargets
from signbridge.model.adapter import Adapter, AdapterType, Context
from signbridge.model.clock import Clock
from signbridge.model.control import Control
from signbridge.model.errors import PluginError, StartError
from signbridge.model.hub import FeedHub, Notes
from signbridge.model.monitor import Connection, Inspection
from signbridge.model.options.listen import ServerPort
from signbridge.model.plant import Plant
from signbridge.model.sections import Section
from signbridge.runtime.guard import Guard, contained
from signbridge.runtime.guarded_context import (
    GuardedClock,
    GuardedFeeds,
    GuardedHub,
    GuardedMonitor,
    GuardedNotes,
    GuardedTargets,
)

_log = logging.getLogger("signbridge")
# The very first start of the OPC UA server takes long on a small computer.
_LONGEST_START = 120.0
_LONGEST_STOP = 1.5


@dataclass(frozen=True, slots=True)
class Services:
    """What all adapters share. Each gets it through a `Guard` of its own."""

    hub: FeedHub
    clock: Clock
    notes: Notes
    control: Control
    inspection: Inspection


def start_order(section: Section) -> int:
    return _adapter_type(section).start_order


class AdapterRunner:
    """Gives an adapter its context, and makes every call into it.

    The steps are `prepare`, `follow`, `start`, and at last `stop`. `prepare` and `start` raise `StartError`
    for a cause that the user can cure, and `PluginError` for a bug in the adapter. A later bug makes the
    adapter's feeds stale, and goes to `on_failure`, once.
    """

    def __init__(
        self,
        section: Section,
        plant: Plant,
        services: Services,
        on_failure: Callable[["AdapterRunner"], None],
    ) -> None:
        self.section, self._on_failure = section, on_failure
        self.failure: PluginError | None = None
        # Known after `prepare`.
        self.port: ServerPort | None = None
        self._adapter: Adapter[Any] | None = None
        self._started, self.started_at = False, 0.0
        self._feeds = SectionFeeds(services.hub, services.notes, (section.key, section.name))
        self._targets = SectionTargets(services.hub, services.clock)
        guard = self._guard = Guard(self._fail)
        inspection = services.inspection
        self._context = Context(
            section.name,
            plant,
            GuardedHub(services.hub, guard),
            GuardedClock(services.clock, guard),
            guard.spawn,
            GuardedNotes(services.notes, guard),
            GuardedFeeds(self._feeds, guard),
            GuardedTargets(self._targets, guard),
            services.control,
            replace(inspection, monitor=GuardedMonitor(inspection.monitor, guard)),
        )

    async def prepare(self) -> None:
        async def build() -> None:
            adapter_class = await off_loop(_adapter_type(self.section).load)
            self._adapter = adapter_class(self.section.options, self._context)
            self.port = self._adapter.port
            await self._adapter.prepare()

        await self._attempt(build)

    def can_follow(self, section: Section, plant: Plant) -> bool:
        if self._adapter is None or self.failure or section.type != self.section.type:
            return False
        return bool(self._guard.into_adapter(self._adapter.can_follow)(section.options, plant))

    def keep_values_of(self, old: "AdapterRunner") -> None:
        """Before the first `follow`: if both read the very same source, its values stay fresh."""
        new, same = self.section, self._guard.into_adapter(self.section.type.same_source)
        if not old.failure and old.section.type == new.type and same(old.section.options, new.options):
            self._feeds.keep_values()

    def follow(self, section: Section, plant: Plant) -> StartError | None:
        """Call it right after the hub has got the plant's signs. Gives what the adapter could not follow."""
        assert self._adapter
        self.section, self._context.plant, self._adapter.options = section, plant, section.options
        self._feeds.follow(section.feeds)
        self._targets.follow(section.targets, section.feeds)
        return self._guard.into_adapter(_follow)(self._adapter) if self._started else None

    async def start(self) -> None:
        assert self._adapter
        try:
            await self._attempt(self._adapter.start)
        except (StartError, PluginError):
            # It may have opened a port already. It is half started, so its `stop` may well fail.
            with suppress(Exception):
                await asyncio.wait_for(contained(self._adapter.stop()), _LONGEST_STOP)
            raise
        self._started, self.started_at = True, self._context.clock.now()

    def unbind(self) -> None:
        """No value comes in from now on, and the targets send their last ones."""
        self._feeds.close()
        self._targets.close()

    async def stop(self) -> None:
        self.unbind()
        started, self._started = self._started, False
        try:
            if started and self._adapter:
                async with asyncio.timeout(_LONGEST_STOP):
                    await contained(self._adapter.stop())
        except Exception:  # noqa: BLE001  An adapter may raise anything.
            _log.exception("the adapter '%s' did not stop cleanly; please report this", self.section.id)
        finally:
            self._guard.close()

    def connections(self) -> Sequence[Connection]:
        if self._adapter is None or not self._started:
            return ()
        return self._guard.into_adapter(self._adapter.connections)() or ()

    async def _attempt(self, step: Callable[[], Awaitable[None]]) -> None:
        try:
            async with asyncio.timeout(_LONGEST_START):
                await contained(step())
        except StartError as error:
            self._abandon(str(error))
            raise
        except Exception as error:  # noqa: BLE001  An adapter may raise anything.
            self.failure = self._logged(error)
            self._abandon(str(self.failure))
            raise self.failure from None

    def _abandon(self, reason: str) -> None:
        self._feeds.lost(reason)
        self.unbind()
        self._guard.close()

    def _fail(self, error: BaseException) -> None:
        if self.failure is None:
            self.failure = self._logged(error)
            # Not at once: the core may be in the middle of a write.
            asyncio.get_running_loop().call_soon(self._report_failure)

    def _report_failure(self) -> None:
        self._feeds.lost(str(self.failure))
        self._feeds.close()
        self._on_failure(self)

    def _logged(self, error: BaseException) -> PluginError:
        failure = PluginError.raised_by(f"the adapter '{self.section.id}'", error)
        _log.error("%s", failure, exc_info=error)
        return failure


def _follow(adapter: Adapter[Any]) -> StartError | None:
    try:
        adapter.follow()
    except StartError as error:
        return error
    return None


def _adapter_type(section: Section) -> AdapterType[Any]:
    assert isinstance(section.type, AdapterType)
    return section.type
