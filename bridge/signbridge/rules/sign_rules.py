"""All the rules of one sign, and their actions."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import partial

from signbridge.model.hub import Content, Layer
from signbridge.model.results import Result, Status, Ticket
from signbridge.model.sources import Source
from signbridge.model.values import Value
from signbridge.rules import actions
from signbridge.rules.alarms import Alarms
from signbridge.rules.fields import CharacterBar, Notification, TemplateField
from signbridge.rules.message_display import MessageDisplay, find_table
from signbridge.rules.outputs import AlarmOutput, TimedOutput
from signbridge.rules.scope import Scope
from signbridge.rules.staleness import Staleness
from signbridge.rules.triggers import Act, Trigger, on_edge


class SignRules:
    """After a reload, each rule takes over the state of the one before it."""

    def __init__(self, new_scope: Callable[[], Scope], act: Act, before: "SignRules | None") -> None:
        self._new_scope = new_scope
        scope = self.scope = new_scope()
        options = scope.options
        self.staleness: Staleness = Staleness(scope, before.staleness if before else None)
        self._outputs: dict[str, TimedOutput] = {
            name: TimedOutput(scope, name, before._outputs.get(name) if before else None)
            for name in options.outputs
        }
        self._horns: dict[str, AlarmOutput] = {
            name: AlarmOutput(scope, name, before._horns.get(name) if before else None)
            for name in (options.outputs if options.messages else ())
        }
        self._notifications: dict[str, Notification] = {
            name: Notification(scope, name, old)
            for name, old in (before._notifications.items() if before else ())
            if name in options.fields
        }
        self._tables: dict[str, Alarms] = {
            name: Alarms(scope, name, before._tables.get(name) if before else None)
            for name in scope.sign.tables
        }
        for name, bar in options.bargraphs.items():
            if bar.field is not None:
                CharacterBar(scope, name)
        for name in options.triggers:
            Trigger(scope, name, act)
        for name, table in options.messages.items():
            for key in table.acknowledge:
                on_edge(scope, key, partial(self._acknowledge, name))
        self._views = new_scope()
        self._displays: dict[str, MessageDisplay] = before._displays if before else {}

    def open_views(self, rules: Mapping[str, "SignRules"]) -> None:
        """Templates and messages may read other signs, so they start anew once all signs stand."""
        scope = self._views = self._new_scope()
        for name, field in scope.options.fields.items():
            if field.template is not None:
                TemplateField(scope, name)
        before, self._displays = self._displays, {}
        for name in scope.options.messages:
            found = find_table(scope.sign, name, scope.core.signs)
            assert found
            alarms = rules[found[0]]._tables[found[1]]
            self._displays[name] = MessageDisplay(scope, name, alarms, self._horns, before.get(name))

    def close_views(self) -> None:
        self._views.close()
        for alarms in self._tables.values():
            alarms.displays.clear()

    def shut_down(self) -> None:
        scope, text = self.scope, self.scope.options.on_shutdown
        pages: set[object] = set()
        for key, element in scope.options.elements():
            content = None if text is None else Content("")
            if key.startswith("outputs/"):
                content = Content(getattr(element, "safe", False))
            elif text and key.startswith("fields/") and (page := getattr(element, "page", None)) not in pages:
                pages.add(page)
                content = Content(text)
            if content:
                scope.core.cover(scope.path(key), Layer.SHUTDOWN, content)

    def act(self, action: str, given: Mapping[str, Value], source: Source) -> Ticket:
        """Raises `Rejected`."""
        scope, name = self.scope, actions.subject_of(self.scope.sign, action, given)
        if action == actions.INCREMENT.name:
            point = scope.point(f"variables/{name}")
            total = Decimal(str(point.value or 0)) + Decimal(str(given["by"]))
            return scope.core.write({point.path: int(total) if total == int(total) else float(total)}, source)
        if action == actions.PULSE.name:
            return self._outputs[name].pulse(float(given["duration"]), source)
        if action == actions.NOTIFY.name:
            if name not in self._notifications:
                self._notifications[name] = Notification(scope, name, None)
            content = Content(given["text"], actions.notification_style(given))
            return self._notifications[name].show(content, float(given["duration"]))
        if action == actions.ACKNOWLEDGE.name:
            for table in [name] if name else self._displays:
                self._acknowledge(table)
        else:
            self._displays[name].alarms.set_raised(int(given["number"]), action == actions.RAISE.name, source)
        return Ticket.of(Result(scope.path(f"actions/{action}"), Status.ACCEPTED))

    def _acknowledge(self, name: str, _: object = None) -> None:
        self._displays[name].alarms.acknowledge()
