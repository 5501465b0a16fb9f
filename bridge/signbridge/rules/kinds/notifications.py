"""The action `notify`: a text covers a field for a while."""

from functools import partial
from typing import Self

from signbridge.model.catalog import SignSpec
from signbridge.model.hub import Content, Layer
from signbridge.model.options.sign import SignOptions
from signbridge.model.points import ValueSpec
from signbridge.model.results import Ticket
from signbridge.model.style import COLORS, Style
from signbridge.model.unsupported import dropped_result
from signbridge.model.values import Kind
from signbridge.rules.actions import Arguments, RuleAction, RuleCall, duration_argument, name_argument
from signbridge.rules.rule import Rule
from signbridge.rules.scope import RuleScope
from signbridge.rules.styles import check_style, lacking_style, possible_style


def _style(given: Arguments) -> Style:
    return {attribute: given[attribute] for attribute in ("color", "blink") if given[attribute]}


def _check(sign: SignSpec, field: str, given: Arguments) -> None:
    check_style(sign, field, _style(given))


NOTIFY = RuleAction(
    "notify",
    "Cover a field with a text for a while",
    (
        name_argument("field"),
        ValueSpec("text", Kind.TEXT, "The text"),
        duration_argument(10.0),
        ValueSpec("color", Kind.TEXT, "Empty for the field's", "", choices=("", *COLORS)),
        ValueSpec("blink", Kind.BOOL, "The text blinks", False),
    ),
    group="fields",
    check=_check,
    style=_style,
)


class Notifications(Rule):
    actions = (NOTIFY,)

    @staticmethod
    def is_used(options: SignOptions) -> bool:
        return bool(options.fields)

    def __init__(self, scope: RuleScope, before: Self | None) -> None:
        super().__init__(scope, before)
        self._by_field: dict[str, _Notification] = {
            name: _Notification(scope, name, old)
            for name, old in (before._by_field.items() if before else ())
            if name in scope.options.fields
        }

    def act(self, call: RuleCall) -> Ticket:
        if call.name not in self._by_field:
            self._by_field[call.name] = _Notification(self.scope, call.name, None)
        sign, style = self.scope.sign, _style(call.arguments)
        content = Content(call.arguments["text"], possible_style(sign, call.name, style), by=call.source)
        shown = self._by_field[call.name].show(content, float(call.arguments["duration"]))
        if lacking := lacking_style(sign, call.name, style):
            path = self.scope.path(f"actions/{NOTIFY.name}")
            return Ticket.all_of([shown, Ticket.of(dropped_result(sign, path, " and no ".join(lacking)))])
        return shown


class _Notification:
    def __init__(self, scope: RuleScope, name: str, before: "_Notification | None") -> None:
        self._scope, self._path = scope, scope.path(f"fields/{name}")
        self._countdown = scope.countdown(partial(self._cover, None))
        self._content: Content | None = None
        if before and (old := before._content):
            self._cover(Content(old.value, possible_style(scope.sign, name, old.style), by=old.by))
            self._countdown.resume(before._countdown)

    def show(self, content: Content, seconds: float) -> Ticket:
        self._cover(content)
        self._countdown.start(seconds)
        return self._scope.engine.follow(self._path, content.value)

    def _cover(self, content: Content | None) -> None:
        self._content = content
        self._scope.cover(self._path, Layer.NOTIFICATION, content)
