"""A sign on a bus: takes writes, covers and actions, and follows the sign going and coming."""

import math
from collections.abc import Callable, Mapping

from signbridge.engine.action_queue import ActionQueue
from signbridge.engine.desired import Desired
from signbridge.engine.element import Element, is_altered
from signbridge.engine.presence import Presence
from signbridge.engine.refresh import Refresh
from signbridge.engine.registry import Registry
from signbridge.engine.reporter import Reporter
from signbridge.engine.waiters import result_for, value_in
from signbridge.model.actions import Effect
from signbridge.model.clock import Timer
from signbridge.model.driver import Wanted
from signbridge.model.family import AnyFamily
from signbridge.model.hub import Content, Layer
from signbridge.model.line import LineSettings
from signbridge.model.options.sign import SignOptions
from signbridge.model.points import Point
from signbridge.model.results import Status, Ticket
from signbridge.model.roles import PointRole
from signbridge.model.values import Value

_BEHIND_AFTER = 2.0
_OFFLINE = "the sign is offline and gets it on its return"


class Sign:
    """It is also its driver's `SignView`."""

    def __init__(
        self,
        name: str,
        family: AnyFamily,
        options: SignOptions,
        line: LineSettings,
        points: Mapping[str, Point],
        registry: Registry,
        wake: Callable[[], None],
        url: str,
    ) -> None:
        self.name = name
        self.family = family
        self.options = options
        self.line = line
        self._clock = registry.clock
        self._wake = wake
        self._notes = registry.notes
        # A note holds only for the device that it was made for.
        self._where = f"{family.name} {url} {options.address}"
        self.desired = Desired(points, options.action_timeout, options.passive, self.now())
        self.actions = ActionQueue(self._clock, options.action_timeout, self._action_over)
        self.refresh = Refresh(name, options.refresh, self.desired)
        self.reporter = Reporter(name, points, registry)
        self.driver = family.driver(options, line, self)
        intervals = [self.driver.poll_interval, options.poll if options.inputs else None]
        self.presence = Presence(min(filter(None, intervals), default=None))
        self.rest_until = -math.inf
        # The scheduler's note of its next poll, chore or refresh. Only an exchange or a repaint moves those.
        self.idle_until: float | None = None
        # Whether its driver lets a poll ride on a write.
        self.polls_ride = True
        self._in_sync = False
        self._sync_timer: Timer | None = None

    def wanted(self, key: str) -> Wanted:
        return self.desired.elements[key].head

    def now(self) -> float:
        return self._clock.now()

    def wall(self) -> float:
        return self._clock.wall()

    def recall(self, key: str) -> str | None:
        where, _, text = (self._notes.recall(f"{self.name}#{key}") or "").partition("\n")
        return text if where == self._where else None

    def note(self, key: str, text: str) -> None:
        self._notes.note(f"{self.name}#{key}", f"{self._where}\n{text}")

    def revise(self, key: str) -> None:
        """One of an element's points was written."""
        element = self.desired.elements[key]
        # The same text again must still be sent if it was refused, or if a macro draws over it.
        overdrawn = element.suspended or (
            element.point.spec.role is PointRole.FIELD and self.actions.will(Effect.SUSPENDS_FIELDS)
        )
        self._revise(element, again=overdrawn or (element.refused and not element.pending))

    def cover(self, key: str, layer: Layer, content: Content | None) -> None:
        element = self.desired.elements[key]
        if content is None:
            element.covers.pop(layer, None)
        else:
            element.covers[layer] = content
        self._revise(element, again=element.untouched and content is not None)

    def _revise(self, element: Element, again: bool) -> None:
        now = self.now()
        if element.revise(now, self.actions.asked, again=again):
            element.suspended = element.untouched = False
            if self.presence.online is False or Layer.SHUTDOWN in element.covers:
                element.drop_edges()
            self.desired.review(element, now)
            self._wake()
            if self._in_sync and not self._sync_timer:
                self._sync_timer = self._clock.call_at(now + _BEHIND_AFTER, self._sync_timer_fired)

    def follow(self, point: Point, value: Value, note: str, ticket: Ticket) -> None:
        """Give a write its result now, or when it is known."""
        element = self.desired.elements[str(point.spec.element)]
        shown = element.shown
        if value_in(element.latest, point) != value:
            ticket.resolve(result_for(point, Status.ACCEPTED, note, element.why_held()))
        elif self.presence.online is False:
            ticket.resolve(result_for(point, Status.DEFERRED, note, _OFFLINE))
        elif shown and shown.wanted.revision == element.latest.revision:
            ticket.resolve(result_for(point, shown.status, note, shown.detail, is_altered(shown)))
        else:
            element.wait(point, value, ticket, note)

    def _action_over(self) -> None:
        self.desired.pass_action(self.now())
        self._wake()

    def come_online(self) -> None:
        returned = self.presence.online is False
        self.presence.online, self.idle_until = True, None
        if returned:
            self.repaint()
        else:
            self.refresh.restart(self.now())
        self.reporter.online(returned)
        self.review_sync()

    def go_offline(self, reason: str) -> None:
        if self.presence.online is False:
            return
        self.presence.online = False
        self.review_sync()
        self.reporter.offline(reason)
        for element in self.desired.elements.values():
            element.release_all(Status.DEFERRED, _OFFLINE)
            element.drop_edges()
            self.desired.review(element, self.now())

    def repaint(self) -> None:
        self.driver.forget()
        self.desired.forget(self.now())
        self.refresh.restart(self.now())

    def review_sync(self) -> None:
        behind_at = self.desired.waiting_since + _BEHIND_AFTER
        in_sync = bool(self.presence.online) and not self.desired.refused and self.now() < behind_at
        if in_sync and behind_at != math.inf and not self._sync_timer:
            self._sync_timer = self._clock.call_at(behind_at, self._sync_timer_fired)
        if in_sync != self._in_sync:
            self._in_sync = in_sync
            self.reporter.in_sync(in_sync)

    def _sync_timer_fired(self) -> None:
        self._sync_timer = None
        self.review_sync()

    def retire(self, why: str) -> None:
        """Answer all who still wait."""
        if self._sync_timer:
            self._sync_timer.cancel()
        self.actions.fail_waiting(why)
        for element in self.desired.elements.values():
            element.release_all(Status.DEFERRED, why)
