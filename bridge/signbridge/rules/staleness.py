"""A value that is no longer fresh shows dashes, and an output falls to its safe state."""

import math

from signbridge.model.hub import Content, Layer
from signbridge.model.points import Point
from signbridge.model.roles import PointRole
from signbridge.model.sources import RESTORED, Owner
from signbridge.rules.perishables import HEARTBEAT, perishables
from signbridge.rules.scope import Scope


class Staleness:
    def __init__(self, scope: Scope, before: "Staleness | None") -> None:
        self._scope, self._watchdog = scope, scope.options.watchdog
        # All of these are by key.
        self._rules = {rule.key: rule for rule in perishables(scope.options)}
        self._feeds = scope.options.feeds()
        self._renewed: dict[str, float] = {}
        # Stale until the next write, whatever the time and the heartbeat say.
        self._doubted: set[str] = set()
        # Whose loss has been reported.
        self._lost: set[str] = set()
        self._states: dict[str, tuple[bool, bool]] = {}
        self._covering: dict[str, set[str]] = {}
        self._last_beat: float = before._last_beat if before else -math.inf
        self._countdown = scope.countdown(self._review_all)
        self._next_review = math.inf
        if self._watchdog:
            scope.on_change(scope.path(HEARTBEAT), self._beat)
        for key in {*self._rules, *self._feeds}:
            self._take_over(scope.point(key), before)
            scope.on_write(scope.path(key), self._written)
        self._review_all()

    def lose(self, key: str) -> bool:
        """A point's source is away or sent nonsense. Returns whether that is news."""
        if key in self._lost or not (key in self._feeds or key in self._rules):
            return False
        self._lost.add(key)
        self._doubted.add(key)
        if key in self._rules:
            self._review(key)
        return True

    def _take_over(self, point: Point, before: "Staleness | None") -> None:
        key, source, clock = point.spec.key, point.source, self._scope.clock
        feed = self._feeds.get(key)
        if before and key in before._lost and feed == before._feeds.get(key):
            self._lost.add(key)
        # After a reload, what the old source said is not what the new one says.
        unheard = feed and not (source and before and feed == before._feeds.get(key))
        if unheard or source is RESTORED or (before and key in before._doubted and source):
            self._doubted.add(key)
        elif source and before and key in before._rules:
            self._renewed[key] = before._renewed.get(key, -math.inf)
        elif source and source.fresh:
            self._renewed[key] = clock.now() - max(0.0, clock.wall() - point.updated)

    def _written(self, point: Point) -> None:
        source, key = point.source, point.spec.key
        if source is RESTORED:
            self._doubted.add(key)
        elif source and not source.internal and (source.owner is Owner.FEED or key not in self._feeds):
            self._doubted.discard(key)
            self._lost.discard(key)
            # A stopped PLC still answers a new connection, so there only the heartbeat tells.
            if source.fresh and (source.edge or not self._watchdog):
                self._renewed[key] = self._scope.clock.now()
        if key in self._rules:
            self._review(key)

    def _beat(self, point: Point) -> None:
        if point.source and point.source.fresh and point.source.edge:
            before, self._last_beat = self._last_beat, self._scope.clock.now()
            if before + (self._watchdog or 0) <= self._last_beat:
                self._review_all()

    def _review_all(self) -> None:
        self._next_review = math.inf
        for key in self._rules:
            self._review(key)

    def _review(self, key: str) -> None:
        scope, rule = self._scope, self._rules[key]
        now, until = scope.clock.now(), math.inf
        if rule.lifetime != math.inf:
            until = self._renewed.get(key, -math.inf) + rule.lifetime
            if self._watchdog:
                until = max(until, self._last_beat + self._watchdog)
        stale = key in self._doubted or now >= until
        if not stale and until < self._next_review:
            self._next_review = until
            self._countdown.start(until - now + 1e-6)
        state = stale, stale and not self._left_alone(scope.point(key))
        if state == self._states.get(key):
            return
        self._states[key] = state
        scope.core.report(scope.path(f"{key}/stale"), stale)
        if rule.place:
            # A field can be stale by its text and by its stored text.
            reasons = self._covering.setdefault(rule.place, set())
            (reasons.add if state[1] else reasons.discard)(key)
            scope.core.cover(scope.path(rule.place), Layer.STALE, Content(rule.stand_in) if reasons else None)
        scope.core.set_uncertain(scope.path(key), stale)

    def _left_alone(self, point: Point) -> bool:
        """Until something is written, a field's own text stands, and so does all of a passive sign."""
        own_text = point.spec.role is PointRole.FIELD and isinstance(point.value, str) and point.value != ""
        return point.source is None and (own_text or self._scope.options.passive)
