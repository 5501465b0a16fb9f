"""A value that is no longer fresh shows dashes, and an output falls to its safe state."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from signbridge.model.hub import Content, Layer
from signbridge.model.options.feeds import Feed
from signbridge.model.options.sign import SignOptions
from signbridge.model.points import Point
from signbridge.model.sources import Owner
from signbridge.model.values import Value
from signbridge.rules.placeholders import DASHES
from signbridge.rules.scope import Scope

HEARTBEAT = "settings/heartbeat"


@dataclass(frozen=True, slots=True)
class Perishable:
    key: str
    # How long a write lasts. Infinite for a point that only its source's loss makes stale.
    lifetime: float
    fed: bool
    # The sign's heartbeat keeps it fresh.
    watched: bool
    stand_in: Value


def perishables(sign: SignOptions) -> Iterator[Perishable]:
    """The points that can go stale."""
    feeds = sign.feeds()
    drawn = {f"fields/{name}" for name, field in sign.fields.items() if field.template is not None}
    drawn |= {f"fields/{bar.field}" for bar in sign.bargraphs.values()}
    drawn |= {f"fields/{table.field}" for table in sign.messages.values() if table.idle is not None}
    candidates: list[tuple[str, float | None, Value]] = []
    for key, element in sign.elements():
        if key not in drawn:
            dashes = DASHES if element.stale_text is None else element.stale_text
            candidates.append((key, element.stale_after, getattr(element, "safe", dashes)))
    for name, table in sign.messages.items():
        below = [f"/words/{index}" for index in range(1, len(table.words) + 1)]
        if table.table:
            sources = below + [""] * (not below or table.feed is not None)
            candidates += [(f"messages/{name}{part}", table.stale_after, "") for part in sources]
    for key, stale_after, stand_in in candidates:
        if found := _perishable(key, stale_after, feeds.get(key), sign.watchdog, stand_in):
            yield found


def _perishable(
    key: str, stale_after: float | None, feed: Feed | None, watchdog: float | None, stand_in: Value
) -> Perishable | None:
    if feed and feed.plc:
        # A PLC reports only changes, so silence says nothing. Its heartbeat can still stop.
        return Perishable(key, watchdog or math.inf, True, bool(watchdog), stand_in)
    lifetime = stale_after or watchdog
    return (
        Perishable(key, lifetime or math.inf, bool(feed), bool(watchdog), stand_in)
        if lifetime or feed
        else None
    )


class Staleness:
    def __init__(self, scope: Scope, lost: set[str]) -> None:
        self._scope = scope
        # Paths whose source is away or sent nonsense.
        self._lost = lost
        self._rules = {scope.path(rule.key): rule for rule in perishables(scope.options)}
        self._fresh_until: dict[str, float] = {}
        self._stale: dict[str, bool] = {}
        self._countdown = scope.countdown(self._review_all)
        self._next_review = math.inf
        self._beating_until = -math.inf
        if scope.options.watchdog:
            self._beating_until = self._fresh_since_reload(scope.point(HEARTBEAT), scope.options.watchdog)
            scope.on_change(scope.path(HEARTBEAT), self._beat)
        for path, rule in self._rules.items():
            self._fresh_until[path] = self._fresh_since_reload(scope.core.points[path], rule.lifetime)
            scope.on_write(path, self._written)
        self._review_all()

    def lose(self, path: str) -> None:
        if path in self._rules:
            self._review(path)

    def _fresh_since_reload(self, point: Point, lifetime: float) -> float:
        clock, source = self._scope.clock, point.source
        if source and (source.fresh or (source.owner is Owner.FEED and lifetime == math.inf)):
            return clock.now() + lifetime - max(0.0, clock.wall() - point.updated)
        return -math.inf

    def _written(self, point: Point) -> None:
        source, rule = point.source, self._rules[point.path]
        if source and not source.internal:
            self._lost.discard(point.path)
            if source.fresh or rule.lifetime == math.inf:
                self._fresh_until[point.path] = self._scope.clock.now() + rule.lifetime
        self._review(point.path)

    def _beat(self, point: Point) -> None:
        if point.source and point.source.fresh:
            now = self._scope.clock.now()
            revived = self._beating_until <= now
            self._beating_until = now + (self._scope.options.watchdog or 0)
            if revived:
                self._review_all()

    def _review_all(self) -> None:
        self._next_review = math.inf
        for path in self._rules:
            self._review(path)

    def _review(self, path: str) -> None:
        core, rule, now = self._scope.core, self._rules[path], self._scope.clock.now()
        point = core.points[path]
        until = self._fresh_until[path]
        # A restored value is not the PLC's, however alive that is.
        if rule.watched and (not rule.fed or (point.source and point.source.owner is Owner.FEED)):
            until = max(until, self._beating_until)
        stale = path in self._lost or now >= until
        if not stale and until < self._next_review:
            self._next_review = until
            self._countdown.start(until - now + 1e-6)
        if stale != self._stale.get(path):
            self._stale[path] = stale
            core.report(f"{path}/stale", stale)
        # A field's own text stands until something is written.
        waiting = point.source is None and bool(point.value) and rule.key.startswith("fields/")
        core.cover(path, Layer.STALE, Content(rule.stand_in) if stale and not waiting else None)
        core.set_uncertain(path, stale)
