"""Telling the plant about a sign: status points, inputs, events and the log."""

import logging
import math
from collections.abc import Iterable, Mapping

from signbridge.engine.registry import Registry
from signbridge.model import events
from signbridge.model.catalog import ERRORS, IN_SYNC, LAST_ERROR, ONLINE, OUTAGES
from signbridge.model.driver import Delivery, Notice
from signbridge.model.points import Point
from signbridge.model.results import Status
from signbridge.model.roles import PointRole
from signbridge.model.values import Value

_log = logging.getLogger("signbridge.sign")
_REPEAT_AFTER = 600.0
_MOST_REMEMBERED = 64
# The points that a reporter sets.
REPORTED_ROLES = (
    PointRole.STATUS,
    PointRole.INPUT,
    PointRole.INPUT_COUNT,
    PointRole.OUTPUT_LEVEL,
    PointRole.SHOWN,
)


class Reporter:
    """Sets one sign's read-only points. An error that repeats is counted each time, but logged rarely."""

    def __init__(self, name: str, points: Mapping[str, Point], registry: Registry) -> None:
        self._name = name
        # By key.
        self.points = points
        self._registry = registry
        self._wall = registry.clock.wall
        self._said_at: dict[str, float] = {}
        self._outage_logged = False

    def online(self, returned: bool) -> None:
        self._registry.report(self.points[ONLINE.key], True)
        if returned:
            self._registry.announce(events.SignOnline(self._wall(), self._name))
        if self._outage_logged or not returned:
            _log.info("%s is online", self._name)
        self._outage_logged = False

    def offline(self, reason: str) -> None:
        self.explain(reason)
        self.stopped()
        self._registry.count(self.points[OUTAGES.key])
        self._registry.announce(events.SignOffline(self._wall(), self._name, reason))
        # A loose contact gives an event each time, but not a log line each time.
        self._outage_logged = self.is_news(reason, repeat_after=30.0)
        if self._outage_logged:
            _log.warning("%s is offline: %s", self._name, reason)

    def stopped(self) -> None:
        """Nothing more is known of the sign."""
        self._registry.report(self.points[ONLINE.key], False)
        self.in_sync(False)
        for point in self.points.values():
            if point.spec.role in (PointRole.INPUT, PointRole.OUTPUT_LEVEL):
                self._registry.set_uncertain(point, True)

    def explain(self, error: str) -> None:
        self._registry.report(self.points[LAST_ERROR.key], error)

    def in_sync(self, in_sync: bool) -> None:
        self._registry.report(self.points[IN_SYNC.key], in_sync)

    def miss(self) -> None:
        self._registry.count(self.points[ERRORS.key])

    def error(self, error: str, key: str | None = None) -> None:
        text = f"{key}: {error}" if key else error
        self.explain(text)
        self._registry.count(self.points[ERRORS.key])
        if self.is_news(text):
            self._registry.announce(events.SignError(self._wall(), self._name, key, error))
            _log.warning("%s: %s", self._name, text)

    def notice(self, notice: Notice) -> None:
        if notice.name == "fault":
            self.explain(notice.detail)
        self._registry.announce(events.SignNotice(self._wall(), self._name, notice.name, notice.detail))
        if self.is_news(f"{notice.name} {notice.detail}", repeat_after=30.0):
            _log.warning("%s reports a %s: %s", self._name, notice.name, notice.detail)

    def doubt(self, keys: Iterable[str], seconds: float = 0.0) -> None:
        """As `PanelWatcher.doubted`."""
        if watcher := self._registry.panel_watcher:
            watcher.doubted(self._name, keys, seconds)

    def delivered(self, delivery: Delivery, seconds: float, on_wire: float) -> None:
        """The times are those of `PanelWatcher.delivered`."""
        wanted = delivery.wanted
        if watcher := self._registry.panel_watcher:
            watcher.delivered(self._name, delivery, seconds, on_wire)
        if delivery.status is Status.FAILED:
            self.error(delivery.detail, wanted.key)
        elif delivery.status is not Status.ACCEPTED:
            self.shown(delivery)
            if wanted.role is PointRole.OUTPUT:
                self.reading(f"{wanted.key}/level", bool(wanted.value))

    def shown(self, delivery: Delivery) -> None:
        if point := self.points.get(f"{delivery.wanted.key}/shown"):
            self._registry.report(point, delivery.shown)

    def reading(self, key: str, value: Value) -> None:
        point = self.points[key]
        before = point.value
        if point.uncertain and value != before:
            point.uncertain = False  # One change, so that nobody sees the old level as certain.
        self._registry.report(point, value)
        self._registry.set_uncertain(point, False)
        if point.spec.role is PointRole.INPUT and before is not None and value != before:
            if value:
                self._registry.count(self.points[f"{key}/count"])
            self._registry.announce(events.InputChanged(self._wall(), self._name, key, bool(value)))

    def is_news(self, text: str, repeat_after: float = _REPEAT_AFTER) -> bool:
        """True for the first time, and then again after `repeat_after` seconds."""
        now = self._registry.clock.now()
        if now < self._said_at.get(text, -math.inf) + repeat_after:
            return False
        if len(self._said_at) >= _MOST_REMEMBERED:
            del self._said_at[next(iter(self._said_at))]
        self._said_at[text] = now
        return True
