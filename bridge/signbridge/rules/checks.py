"""The stage of loading that checks the rules' keys."""

from collections.abc import Iterator, Mapping
from functools import partial

from signbridge.model.actions import ActionSpec
from signbridge.model.catalog import SignSpec, placed
from signbridge.model.errors import Problem
from signbridge.model.options.sign import SignOptions
from signbridge.model.plant import Plant
from signbridge.model.wording import quote, suggest
from signbridge.rules.actions import SUBJECTS, subject_of
from signbridge.rules.conditions import parse_condition
from signbridge.rules.fields import check_style
from signbridge.rules.message_checks import MessageChecks
from signbridge.rules.perishables import owners
from signbridge.rules.templates import Names, problems_of


def check_rules(plant: Plant) -> tuple[Plant, list[Problem]]:
    problems: list[Problem] = []
    messages = MessageChecks(plant.signs)
    for sign, _, options in placed(plant.signs.values()):
        found = [*_fields(sign, options, plant.signs), *_owners(options), *_triggers(sign, options)]
        found += _time_limits(options)
        for name in options.messages:
            found += messages.problems(sign, options, name)
        problems += [problem.under("signs", sign.name) for problem in found]
    return plant, problems


def _fields(sign: SignSpec, options: SignOptions, signs: Mapping[str, SignSpec]) -> Iterator[Problem]:
    for name, field in options.fields.items():
        at, names = ("fields", name), Names(sign, signs, field.lookup)
        if field.template is None:
            if field.lookup or field.when:
                yield Problem(at, "lookup and when belong to a template; add template:")
            continue
        for variable in field.lookup:
            yield from problems_of((*at, "lookup", variable), partial(names.lookup, variable))
        yield from problems_of((*at, "template"), partial(names.template, field.template))
        for condition, style in field.when.items():
            yield from problems_of(
                (*at, "when", condition), partial(_when, sign, name, names, condition, style)
            )


def _when(sign: SignSpec, field: str, names: Names, condition: str, style: str) -> None:
    check_style(sign, field, parse_condition(names, condition, style).style)


def _owners(options: SignOptions) -> Iterator[Problem]:
    for name, bar in options.bargraphs.items():
        if (bar.number is None) == (bar.field is None):
            yield Problem(("bargraphs", name), "give either its number in the sign, or a field to draw it in")
        elif bar.field is not None and bar.field not in options.fields:
            message = f"there is no field {quote(bar.field)}; {suggest(bar.field, options.fields)}"
            yield Problem(("bargraphs", name, "field"), message, depends_on=(("fields", bar.field),))
    taken: dict[str, object] = dict.fromkeys(options.feeds(), "from:")
    for key, owner in owners(options):
        if key in taken:
            yield Problem(tuple(key.split("/")), f"{key} is fed by both {taken[key]} and {owner}; keep one")
        taken[key] = owner
    users: dict[str, str] = {}
    for name, table in options.messages.items():
        if users.setdefault(table.field, name) != name:
            message = f"two tables use the field {quote(table.field)}; give each its own"
            yield Problem(("messages", name, "field"), message)


def _time_limits(options: SignOptions) -> Iterator[Problem]:
    """A `stale_after` without effect would let its author trust a dead value."""
    drawn = dict(owners(options))
    from_plc = {key for key, feed in options.feeds().items() if feed.plc}
    limits = {key: [key] for key, element in options.elements() if element.stale_after}
    for name, table in options.messages.items():
        if table.stale_after:
            words = [f"messages/{name}/words/{index + 1}" for index in range(len(table.words))]
            limits[f"messages/{name}"] = words or [f"messages/{name}"]
    for key, points in limits.items():
        at = (*key.split("/"), "stale_after")
        if key in drawn:
            yield Problem(at, f"{drawn[key]} fills this field; set stale_after on the values that it shows")
        elif from_plc.issuperset(points):
            message = (
                "stale_after has no effect on a PLC tag, which is fresh while its quality is Good; "
                "to notice a stopped program, use watchdog: with a heartbeat from the PLC"
            )
            yield Problem(at, message, warning=True)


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
        yield from problems_of((*at, "args"), partial(_check_call, sign, action, trigger.args))


def _check_call(sign: SignSpec, action: ActionSpec, arguments: Mapping[str, str]) -> None:
    given = action.accept(arguments)
    if action.name in SUBJECTS:
        subject_of(sign, action.name, given)
