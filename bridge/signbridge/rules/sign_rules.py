"""All the rules of one sign, and their actions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from signbridge.model.catalog import SignSpec
from signbridge.model.errors import Reason, Rejected
from signbridge.model.hub import Content, Layer
from signbridge.model.options.sign import SignOptions
from signbridge.model.results import Result, Status, Ticket
from signbridge.model.sources import Source
from signbridge.model.values import Kind, Value
from signbridge.model.wording import quote, suggest
from signbridge.rules import actions
from signbridge.rules.alarms import AlarmMemory, Alarms
from signbridge.rules.fields import CharacterBar, Notification, TemplateField
from signbridge.rules.message_display import MessageDisplay
from signbridge.rules.outputs import TimedOutput
from signbridge.rules.scope import Scope
from signbridge.rules.staleness import Staleness
from signbridge.rules.triggers import Act, Trigger


@dataclass(slots=True)
class Shared:
    """What the signs' rules have in common, and what outlasts a reload."""

    lost: set[str] = field(default_factory=set)
    # Both by the path of a table's point.
    alarms: dict[str, Alarms] = field(default_factory=dict)
    memories: dict[str, AlarmMemory] = field(default_factory=dict)


def table_path(sign: SignSpec, name: str, signs: Mapping[str, SignSpec]) -> str | None:
    """The point of the table that an entry under `messages:` shows, if there is exactly one."""
    assert sign.options
    same_as = sign.options.messages[name].same_as
    if same_as is None:
        return f"{sign.name}/messages/{name}"
    owner, _, table = same_as.replace("/messages/", "/").partition("/")
    tables = list(signs[owner].tables) if owner in signs else []
    found = [each for each in tables if table in ("", each)]
    return f"{owner}/messages/{found[0]}" if len(found) == 1 else None


def element_named(sign: SignOptions, action: str, name: str) -> str:
    """Raises `Rejected`."""
    group = actions.SUBJECTS[action]
    names, name = list(getattr(sign, group)), name.removeprefix(f"{group}/")
    if name in names or (not name and len(names) == 1):
        return name or names[0]
    what = (
        f"there is no {quote(name)} under {group}" if name else f"the sign has several {group}; give a name"
    )
    raise Rejected(Reason.BAD_ARGUMENTS, f"{what}; {suggest(name, names)}")


class SignRules:
    def __init__(self, scope: Scope, shared: Shared, act: Act) -> None:
        self.scope, self._shared = scope, shared
        options = scope.options
        self.staleness = Staleness(scope, shared.lost)
        self._outputs = {name: TimedOutput(scope, name) for name in options.outputs}
        self._notifications: dict[str, Notification] = {}
        self._tables: dict[str, str] = {}
        for name, place in options.fields.items():
            if place.template is not None:
                TemplateField(scope, name)
        for name, bar in options.bargraphs.items():
            if bar.field is not None:
                CharacterBar(scope, name)
        for name in options.triggers:
            Trigger(scope, name, act)
        for name in scope.sign.tables:
            path = scope.path(f"messages/{name}")
            memory = shared.memories.setdefault(path, AlarmMemory())
            # Until the new object stands, the displays would ask the old one.
            displays, memory.displays = memory.displays, {}
            shared.alarms[path] = Alarms(scope, name, memory)
            memory.displays = displays

    def show_messages(self) -> None:
        """Once the tables of all signs stand."""
        for name in self.scope.options.messages:
            path = self._tables[name] = str(table_path(self.scope.sign, name, self.scope.core.signs))
            displays, key = self._shared.memories[path].displays, self.scope.path(name)
            if key not in displays:
                displays[key] = MessageDisplay(self.scope, name, self._finder(path)).update
            displays[key](set(), False)

    def _finder(self, path: str) -> Callable[[], Alarms]:
        return lambda: self._shared.alarms[path]

    def close(self) -> None:
        self.scope.close()
        for name, path in self._tables.items():
            self._shared.memories[path].displays.pop(self.scope.path(name), None)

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
            scope.core.cover(scope.path(key), Layer.SHUTDOWN, content)

    def act(self, action: str, given: Mapping[str, Value], source: Source) -> Ticket:
        """Raises `Rejected`."""
        scope = self.scope
        accepted = Result(scope.path(f"actions/{action}"), Status.ACCEPTED)
        if action == actions.ACKNOWLEDGE.name and not given["name"]:
            for path in self._tables.values():
                self._shared.alarms[path].acknowledge()
            return Ticket.of(accepted)
        name = element_named(scope.options, action, str(given["name"]))
        if action == actions.INCREMENT.name:
            return self._increment(name, float(given["by"]), source)
        if action == actions.PULSE.name:
            return self._outputs[name].pulse(float(given["duration"]), source)
        if action == actions.NOTIFY.name:
            return self._notify(name, given)
        alarms = self._shared.alarms[self._tables[name]]
        if action == actions.ACKNOWLEDGE.name:
            alarms.acknowledge()
        else:
            alarms.set_raised(int(given["number"]), action == actions.RAISE.name, source)
        return Ticket.of(accepted)

    def _increment(self, name: str, by: float, source: Source) -> Ticket:
        point = self.scope.point(f"variables/{name}")
        if point.spec.kind not in (Kind.INT, Kind.FLOAT):
            raise Rejected(Reason.WRONG_TYPE, f"variables/{name} is no number; give it type: int")
        total = Decimal(str(point.value or 0)) + Decimal(str(by))
        return self.scope.core.write(
            {point.path: int(total) if total == int(total) else float(total)}, source
        )

    def _notify(self, name: str, given: Mapping[str, Value]) -> Ticket:
        style = {}
        for attribute in ("color", "blink"):
            if given[attribute]:
                point = self.scope.sign.points.get(f"fields/{name}/{attribute}")
                if point is None:
                    raise Rejected(Reason.BAD_ARGUMENTS, f"this sign's fields have no {attribute}")
                style[attribute] = point.accept(given[attribute])[0]
        if name not in self._notifications:
            self._notifications[name] = Notification(self.scope, name)
        return self._notifications[name].show(str(given["text"]), style, float(given["duration"]))
