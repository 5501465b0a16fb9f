"""The stage of loading that checks the rules' keys."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial

from signbridge.model.catalog import SignSpec, placed
from signbridge.model.errors import Location, Problem, Rejected
from signbridge.model.messages import Message
from signbridge.model.options.sign import SignOptions
from signbridge.model.plant import Plant
from signbridge.model.style import Style
from signbridge.model.values import Kind
from signbridge.model.wording import quote, suggest
from signbridge.rules.actions import ACKNOWLEDGE, SUBJECTS
from signbridge.rules.declare import owners
from signbridge.rules.message_display import GONG, message_text
from signbridge.rules.sign_rules import element_named, table_path
from signbridge.rules.templates import Names, UnknownName

Signs = Mapping[str, SignSpec]


def check_rules(plant: Plant) -> tuple[Plant, list[Problem]]:
    problems: list[Problem] = []
    for sign, _, options in placed(plant.signs.values()):
        found = [*_fields(sign, options, plant.signs), *_owners(options), *_triggers(sign, options)]
        for name in options.messages:
            found += _messages(sign, options, name, plant.signs)
        problems += [problem.under("signs", sign.name) for problem in found]
    return plant, problems


def _tried(at: Location, attempt: Callable[[], object], origin: str = "") -> Iterator[Problem]:
    try:
        attempt()
    except (ValueError, Rejected) as error:
        elsewhere = isinstance(error, UnknownName) and "/" in str(error)
        yield Problem(at, str(error), origin=origin, follows_from_missing_sign=elsewhere)


def _fields(sign: SignSpec, options: SignOptions, signs: Signs) -> Iterator[Problem]:
    for name, field in options.fields.items():
        at, names = ("fields", name), Names(sign, signs, field.lookup)
        if field.template is None:
            if field.lookup or field.when:
                yield Problem(at, "lookup and when belong to a template; add template:")
            continue
        if field.stale_after:
            yield Problem((*at, "stale_after"), "a template shows its variables' staleness; set it on them")
        yield from _tried((*at, "template"), partial(names.template, field.template))
        for variable in field.lookup:
            yield from _tried((*at, "lookup", variable), partial(names.find, variable))
        for condition, style in field.when.items():
            yield from _tried((*at, "when", condition), partial(_when, sign, name, names, condition, style))


def _when(sign: SignSpec, field: str, names: Names, condition: str, style: str) -> None:
    _check_style(sign, field, names.condition(condition, style).style)


def _check_style(sign: SignSpec, field: str, style: Style) -> None:
    for attribute, value in style.items():
        point = sign.points.get(f"fields/{field}/{attribute}")
        if point is None:
            raise ValueError(f"the fields of sign '{sign.name}' have no {attribute}")
        point.accept(value)


def _owners(options: SignOptions) -> Iterator[Problem]:
    for name, bar in options.bargraphs.items():
        if (bar.number is None) == (bar.field is None):
            yield Problem(("bargraphs", name), "give either its number in the sign, or a field to draw it in")
        elif bar.field is not None and bar.field not in options.fields:
            message = f"there is no field {quote(bar.field)}; {suggest(bar.field, options.fields)}"
            yield Problem(("bargraphs", name, "field"), message)
    taken: dict[str, object] = dict.fromkeys(options.feeds(), "from:")
    for key, owner in owners(options):
        if key in taken:
            yield Problem(tuple(key.split("/")), f"{key} is fed by both {taken[key]} and {owner}; keep one")
        taken[key] = owner
    fields = [table.field for table in options.messages.values()]
    for field in {field for field in fields if fields.count(field) > 1}:
        yield Problem(("messages",), f"two tables use the field '{field}'; give each its own")


def _triggers(sign: SignSpec, options: SignOptions) -> Iterator[Problem]:
    for name, trigger in options.triggers.items():
        at, action = ("triggers", name), sign.actions.get(trigger.action)
        if action is None:
            message = (
                f"the sign has no action {quote(trigger.action)}; {suggest(trigger.action, sign.actions)}"
            )
            yield Problem((*at, "action"), message)
            continue
        if action.destructive and action.name not in options.allow:
            yield Problem((*at, "action"), f"{action.name} is destructive; add allow: [{action.name}]")
        yield from _tried((*at, "args"), partial(action.accept, trigger.args))
        subject = trigger.args.get("name", "")
        if action.name in SUBJECTS and (subject or action is not ACKNOWLEDGE):
            yield from _tried((*at, "args"), partial(element_named, options, action.name, subject))


def _messages(sign: SignSpec, options: SignOptions, name: str, signs: Signs) -> Iterator[Problem]:
    at, keys = ("messages", name), options.messages[name]
    if keys.field not in options.fields:
        yield Problem(
            (*at, "field"), f"there is no field {quote(keys.field)}; {suggest(keys.field, options.fields)}"
        )
        return
    buttons = [key for key, point in sign.points.items() if point.kind is Kind.BOOL and key.count("/") == 1]
    for key in keys.acknowledge:
        if key not in buttons:
            yield Problem((*at, "acknowledge"), f"{quote(key)} is no input or bool; {suggest(key, buttons)}")
    names = Names(sign, signs, keys.lookup)
    yield from _tried((*at, "idle"), partial(names.template, keys.idle or ""))
    yield from _tried((*at, "unknown"), partial(names.template, message_text(Message(1), keys.unknown)))
    path = table_path(sign, name, signs)
    if path is None:
        known = [f"{other.name}/{table}" for other in signs.values() for table in other.tables]
        message = f"{quote(keys.same_as)} is not one message table; {suggest(str(keys.same_as), known)}"
        yield Problem((*at, "same_as"), message, follows_from_missing_sign=True)
        return
    owner, _, table_name = path.split("/")
    table = signs[owner].tables[table_name]
    # One report for each kind of lack, however many rows have it.
    lacks: dict[str, Problem] = {}
    for row in table.messages.values():
        if keys.table and ("{" in row.text or "}" in row.text):
            yield from _tried(at, partial(names.template, message_text(row, "")), table.origin(row))
        for problem in _lacks(sign, options, name, row):
            lacks.setdefault(problem.message, replace(problem, origin=table.origin(row)))
    yield from lacks.values()


def _lacks(sign: SignSpec, options: SignOptions, name: str, row: Message) -> Iterator[Problem]:
    keys = options.messages[name]
    for column, value in (("color", row.color), ("blink", row.blink)):
        if value and column not in keys.ignore:
            for problem in _tried((), partial(_check_style, sign, keys.field, {column: value})):
                yield Problem((), f"{problem.message}; ignore: [{column}] under its messages says so", True)
    known = [*options.outputs, *([GONG] if GONG in sign.actions else [])]
    for output in () if "output" in keys.ignore else row.outputs:
        if output not in known:
            cure = f"add ignore: [output] under its messages, or correct it: {suggest(output, known)}"
            yield Problem((), f"sign '{sign.name}' has no output {quote(output)}; {cure}", keys.table is None)
