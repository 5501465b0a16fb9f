"""What the bridge draws into fields: templates, bargraphs in characters, and notifications."""

from contextlib import suppress
from functools import partial

from signbridge.model.catalog import SignSpec
from signbridge.model.errors import Reason, Rejected
from signbridge.model.hub import Content, Layer
from signbridge.model.results import Ticket
from signbridge.model.style import NO_STYLE, Style
from signbridge.model.values import Value
from signbridge.rules.conditions import parse_condition
from signbridge.rules.placeholders import dashes_or
from signbridge.rules.scope import Scope
from signbridge.rules.templates import Names


def until_next_second(scope: Scope) -> float:
    return 1.001 - scope.clock.wall() % 1


def check_style(sign: SignSpec, field: str, style: Style) -> None:
    """Raises `Rejected`."""
    for attribute, value in style.items():
        point = sign.points.get(f"fields/{field}/{attribute}")
        if point is None:
            raise Rejected(Reason.BAD_ARGUMENTS, f"the fields of sign '{sign.name}' have no {attribute}")
        point.accept(value)


def possible_style(sign: SignSpec, field: str, style: Style) -> dict[str, Value]:
    """Without what this field cannot show."""
    possible = {}
    for attribute, value in style.items():
        with suppress(Rejected):
            check_style(sign, field, {attribute: value})
            possible[attribute] = value
    return possible


class TemplateField:
    def __init__(self, scope: Scope, name: str) -> None:
        field = scope.options.fields[name]
        names = Names(scope.sign, scope.core.signs, field.lookup)
        self._scope, self._path, self._markup = scope, scope.path(f"fields/{name}"), field.markup
        self._template = names.template(field.template or "")
        self._conditions = [parse_condition(names, *entry) for entry in field.when.items()]
        self._tick = scope.countdown(self._draw) if self._template.ticks else None
        for path in self._template.paths.union(*(condition.paths for condition in self._conditions)):
            scope.on_change(path, self._draw)
        self._draw()

    def _draw(self, _: object = None) -> None:
        core = self._scope.core
        text = self._template.render(core.points, self._scope.clock.wall(), self._markup)
        style = next((each.style for each in self._conditions if each.holds(core.points)), NO_STYLE)
        core.cover(self._path, Layer.TEMPLATE, Content(text, style))
        if self._tick:
            self._tick.start(until_next_second(self._scope))


class CharacterBar:
    def __init__(self, scope: Scope, name: str) -> None:
        self._scope, self._bar = scope, scope.options.bargraphs[name]
        self._point = scope.point(f"bargraphs/{name}")
        assert scope.sign.family
        self._columns = scope.sign.family.columns(scope.options, str(self._bar.field))
        scope.on_change(self._point.path, self._draw)
        self._draw()

    def _draw(self, _: object = None) -> None:
        bar, value = self._bar, self._point.value
        if self._point.uncertain:
            text = dashes_or(bar.stale_text)
        else:
            share = (float(value) - bar.min) / (bar.max - bar.min) if value is not None else 0.0
            text = "█" * int(share * self._columns + 0.5)
        self._scope.core.cover(self._scope.path(f"fields/{bar.field}"), Layer.TEMPLATE, Content(text))


class Notification:
    def __init__(self, scope: Scope, name: str, before: "Notification | None") -> None:
        self._core, self._path = scope.core, scope.path(f"fields/{name}")
        self._countdown = scope.countdown(partial(self._lay, None))
        self._content: Content | None = None
        if before and (old := before._content):
            self._lay(Content(old.value, possible_style(scope.sign, name, old.style)))
            self._countdown.resume(before._countdown)

    def show(self, content: Content, seconds: float) -> Ticket:
        self._lay(content)
        self._countdown.start(seconds)
        return self._core.follow(self._path, content.value)

    def _lay(self, content: Content | None) -> None:
        self._content = content
        self._core.cover(self._path, Layer.NOTIFICATION, content)
