"""The hub that adapters get: the engine, with the rules around it."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import partial

from signbridge.model.catalog import LAST_ERROR, SignSpec, placed
from signbridge.model.clock import Clock
from signbridge.model.errors import Rejected
from signbridge.model.events import Event
from signbridge.model.hub import Content, Core, Layer, Listener
from signbridge.model.points import Point
from signbridge.model.results import Ticket
from signbridge.model.sources import Source
from signbridge.model.values import to_bool
from signbridge.rules.actions import SUBJECTS
from signbridge.rules.audit import Audit
from signbridge.rules.perishables import HEARTBEAT
from signbridge.rules.scope import Dispatcher, Scope
from signbridge.rules.sign_rules import SignRules


class RuleHub:
    def __init__(self, core: Core, clock: Clock) -> None:
        self._core, self._clock = core, clock
        self._dispatcher = Dispatcher()
        self._audit = Audit(clock)
        self._rules: dict[str, SignRules] = {}
        core.watch(self._dispatcher)
        core.watch(self._audit)

    @property
    def signs(self) -> Mapping[str, SignSpec]:
        return self._core.signs

    @property
    def points(self) -> Mapping[str, Point]:
        return self._core.points

    def follow_signs(self) -> None:
        """Call it after signs were set or removed, before the loop runs on."""
        before, self._rules = self._rules, {}
        for name, rules in before.items():
            rules.close_views()
            if self.signs.get(name) is not rules.scope.sign:
                rules.scope.close()
        for sign, _, _ in placed(self.signs.values()):
            old = before.get(sign.name)
            new_scope = partial(Scope, sign, self._core, self._clock, self._dispatcher)
            self._rules[sign.name] = (
                old if old and not old.scope.closed else SignRules(new_scope, self.act, old)
            )
        for rules in self._rules.values():
            rules.open_views(self._rules)

    def write(self, values: Mapping[str, object], source: Source) -> Ticket:
        spread: dict[str, object] = {}
        for path, value in values.items():
            name, _, key = path.partition("/")
            if key == HEARTBEAT:
                with suppress(Rejected):
                    value = int(to_bool(value))  # Many a PLC's heartbeat is a bit.
            sign = self.signs.get(name)
            if sign and sign.members and key in sign.points:
                spread.update((f"{member}/{key}", value) for member in sign.members)
            spread[path] = value
        return self._core.write(spread, source)

    def act(self, path: str, arguments: Mapping[str, object], source: Source) -> Ticket:
        name, _, key = path.partition("/")
        sign = self.signs.get(name)
        action = (
            sign.actions.get(key.removeprefix("actions/")) if sign and key.startswith("actions/") else None
        )
        if sign is None or action is None:
            return self._core.act(path, arguments, source)
        try:
            given = action.accept(arguments)
            if sign.members:
                return Ticket.all_of([self.act(f"{member}/{key}", given, source) for member in sign.members])
            if action.name in SUBJECTS:
                ticket = self._rules[name].act(action.name, given, source)
            else:
                ticket = self._core.act(path, given, source)
        except Rejected as error:
            return Ticket.rejected(path, error)
        if not (ticket.result and ticket.result.reason):
            self._audit.acted(path, given, source)
        return ticket

    def watch(self, listener: Listener) -> None:
        self._core.watch(listener)

    def unwatch(self, listener: Listener) -> None:
        self._core.unwatch(listener)

    def lose(self, path: str, reason: str) -> None:
        point = self.points.get(path)
        if not (
            point and point.sign in self._rules and self._rules[point.sign].staleness.lose(point.spec.key)
        ):
            return
        self._core.report(f"{point.sign}/{LAST_ERROR.key}", f"{point.spec.key}: {reason}")
        self._core.announce(Event(point.sign, "stale", self._clock.wall(), point.spec.key, detail=reason))

    def make_safe(self, outputs: Iterable[str]) -> None:
        """For outputs that a reload is about to take away."""
        for path in outputs:
            self._core.cover(path, Layer.SHUTDOWN, Content(bool(self.points[path].spec.default)))

    def shut_down(self, signs: Iterable[str]) -> None:
        """Outputs go to their safe level, and the signs show their `on_shutdown`."""
        for name in signs:
            if name in self._rules:
                self._rules[name].shut_down()
