"""Shows a table's active messages in a field, and switches their outputs."""

from collections.abc import Callable

from signbridge.model.hub import Content, Layer
from signbridge.model.messages import Message
from signbridge.model.points import Point
from signbridge.model.sources import Source
from signbridge.model.values import Value
from signbridge.rules.alarms import Alarms
from signbridge.rules.fields import until_next_second
from signbridge.rules.placeholders import DASHES
from signbridge.rules.scope import Scope
from signbridge.rules.templates import Names, Template

GONG = "gong"
# A text that scrolls or pages gets time to be read to its end, but never stops the rotation.
_READING_TIME = 0.35
_LONGEST_TURN = 30.0


def message_text(message: Message, unknown: str) -> str:
    return (message.text or unknown).replace("{number}", str(message.number))


class MessageDisplay:
    def __init__(self, scope: Scope, name: str, alarms: Callable[[], Alarms]) -> None:
        self._scope, self._options = scope, scope.options.messages[name]
        # A reload may replace the table's sign, and with it the object.
        self._alarms = alarms
        self._field = scope.options.fields[self._options.field]
        self._path = scope.path(f"fields/{self._options.field}")
        idle = self._options.idle
        self._idle = (
            None if idle is None else Names(scope.sign, scope.core.signs, self._options.lookup).template(idle)
        )
        self._shown: tuple[Message, Template] | None = None
        self._followed: set[str] = set()
        self._turn = scope.countdown(self._rotate)
        self._tick = scope.countdown(self._draw)
        self._outputs = {output: _AlarmOutput(scope, output) for output in scope.options.outputs}
        for key in self._options.acknowledge:
            scope.on_change(scope.path(key), self._edge_watcher(scope.point(key)))
        self.update(set(), False)

    def _edge_watcher(self, point: Point) -> Callable[[Point], None]:
        level = point.value

        def changed(point: Point) -> None:
            nonlocal level
            before, level = level, None if point.uncertain else point.value
            # An input's first reading is no edge: the button may be stuck.
            edge = point.source.edge if point.source else before is not None
            if level and not before and edge:
                self._alarms().acknowledge()

        return changed

    def update(self, arrived: set[int], may_ring: bool) -> None:
        alarms = self._alarms()
        top = self._most_urgent()
        newest = [number for number in top if number in arrived]
        if newest or not self._shown or self._shown[0].number not in top:
            self._show(newest[0] if newest else self._after(top))
        elif len(top) > 1 and not self._turn.running:
            self._turn.start(self._options.rotate)
        self._draw()
        if "output" not in self._options.ignore:
            self._sound(alarms, arrived, may_ring)

    def _sound(self, alarms: Alarms, arrived: set[int], may_ring: bool) -> None:
        sounding = alarms.active - alarms.memory.acknowledged
        wanted = {output for number in sounding for output in alarms.message(number).outputs}
        new = {output for number in arrived & sounding for output in alarms.message(number).outputs}
        for name, output in self._outputs.items():
            output.set(name in wanted, name in new)
        if may_ring and GONG in new and GONG in self._scope.sign.actions and GONG not in self._outputs:
            self._scope.core.act(self._scope.path(f"actions/{GONG}"), {}, Source("rule", "messages"))

    def _most_urgent(self) -> list[int]:
        alarms = self._alarms()
        highest = max((alarms.message(number).priority for number in alarms.active), default=0)
        return sorted(number for number in alarms.active if alarms.message(number).priority == highest)

    def _after(self, top: list[int]) -> int | None:
        current = self._shown[0].number if self._shown else 0
        return next((number for number in top if number > current), top[0] if top else None)

    def _rotate(self) -> None:
        top = self._most_urgent()
        if len(top) > 1:
            self._show(self._after(top))
            self._draw()

    def _show(self, number: int | None) -> None:
        if number is None:
            self._shown = None
            self._turn.cancel()
            return
        alarms, scope = self._alarms(), self._scope
        message = alarms.message(number)
        text = message_text(message, alarms.options.unknown)
        self._shown = message, Names(alarms.sign, scope.core.signs, alarms.options.lookup).template(text)
        assert scope.sign.family
        moves = getattr(self._field, "overflow", "cut") != "cut"
        long = moves and len(text) > scope.sign.family.columns(scope.options, self._options.field)
        self._turn.start(max(self._options.rotate, min(len(text) * _READING_TIME, _LONGEST_TURN) * long))

    def _draw(self, _: object = None) -> None:
        alarms, core, options = self._alarms(), self._scope.core, self._options
        message = self._shown and Content(self._render(self._shown[1]), self._style(self._shown[0]))
        blind = not alarms.known if self._idle else alarms.stale
        dashes = DASHES if options.stale_text is None else options.stale_text
        core.cover(self._path, Layer.BLIND, Content(dashes) if blind else None)
        if self._idle:
            core.cover(self._path, Layer.TEMPLATE, Content(self._render(self._idle)))
        core.cover(self._path, Layer.MESSAGE, message)

    def _render(self, template: Template) -> str:
        scope = self._scope
        for path in template.paths - self._followed:
            self._followed.add(path)
            scope.on_change(path, self._draw)
        if template.ticks:
            self._tick.start(until_next_second(scope))
        return template.render(scope.core.points, scope.clock.wall(), self._field.markup)

    def _style(self, message: Message) -> dict[str, Value]:
        given: dict[str, Value | None] = {"color": message.color, "blink": message.blink}
        return {
            name: value
            for name, value in given.items()
            if value is not None and name not in self._options.ignore
            if f"{self._path}/{name}" in self._scope.core.points
        }


class _AlarmOutput:
    def __init__(self, scope: Scope, name: str) -> None:
        self._core, self._path = scope.core, scope.path(f"outputs/{name}")
        self._options = scope.options.outputs[name]
        self._wanted = False
        self._limit = scope.countdown(self._silence)

    def set(self, wanted: bool, new: bool) -> None:
        if wanted and (new or not self._wanted):
            self._core.cover(self._path, Layer.MESSAGE, Content(not self._options.safe))
            if self._options.max_on and not self._limit.running:
                self._limit.start(self._options.max_on)
        elif self._wanted and not wanted:
            self._silence()
        self._wanted = wanted

    def _silence(self) -> None:
        self._limit.cancel()
        self._core.cover(self._path, Layer.MESSAGE, None)
