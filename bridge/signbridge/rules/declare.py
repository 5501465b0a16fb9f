"""The stages of loading that add the rules' points and actions, and the groups."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from signbridge.model.catalog import SignSpec, placed
from signbridge.model.errors import Problem
from signbridge.model.messages import MAX_MESSAGE_NUMBER
from signbridge.model.options.rules import MessageOptions
from signbridge.model.options.sign import SignOptions
from signbridge.model.plant import Plant
from signbridge.model.points import PointSpec, reading
from signbridge.model.sources import Owner
from signbridge.model.values import Kind
from signbridge.model.wording import quote, suggest
from signbridge.rules.actions import rule_actions
from signbridge.rules.staleness import HEARTBEAT, perishables


def declare_rules(plant: Plant) -> tuple[Plant, list[Problem]]:
    signs = dict(plant.signs)
    for sign, _, options in placed(plant.signs.values()):
        points = {**sign.points, **{point.key: point for point in _points(options)}}
        for key, owner in owners(options):
            if key in points:
                points[key] = replace(points[key], owner=owner, restore=False)
        actions = {**sign.actions, **{action.name: action for action in rule_actions(options)}}
        signs[sign.name] = replace(sign, points=points, actions=actions)
    return replace(plant, signs=signs), []


def owners(sign: SignOptions) -> Iterator[tuple[str, Owner]]:
    """The fields that the bridge fills. One without an idle text shows what is written while no alarm is."""
    for name, field in sign.fields.items():
        if field.template is not None:
            yield f"fields/{name}", Owner.TEMPLATE
    for bar in sign.bargraphs.values():
        if bar.field is not None:
            yield f"fields/{bar.field}", Owner.BARGRAPH
    for table in sign.messages.values():
        if table.idle is not None:
            yield f"fields/{table.field}", Owner.MESSAGES


def _points(sign: SignOptions) -> Iterator[PointSpec]:
    yield PointSpec(
        HEARTBEAT, Kind.INT, "While it changes, `watchdog:` keeps all values fresh", 0, restore=False
    )
    for name, table in sign.messages.items():
        if table.table:
            yield from _message_points(f"messages/{name}", table)
    for name, trigger in sign.triggers.items():
        counter = trigger.type == "counter"
        about = trigger.description or f"Runs {trigger.action} on " + (
            "each change" if counter else "false → true"
        )
        # It is kept, so that a client that writes the same value after a restart makes no edge.
        yield PointSpec(
            f"triggers/{name}", Kind.INT if counter else Kind.BOOL, about, 0 if counter else False
        )
    for rule in perishables(sign):
        yield reading(f"{rule.key}/stale", Kind.BOOL, "The value is not fresh", True)


def _message_points(key: str, table: MessageOptions) -> Iterator[PointSpec]:
    yield PointSpec(key, Kind.INT, "A message number; 0 is none", 0, 0, MAX_MESSAGE_NUMBER)
    for index, (word, first) in enumerate(zip(table.words, table.first_numbers(), strict=True), 1):
        about = f"Alarm bits of the messages {first} to {first + word.bits - 1}"
        if word.bits == 1:
            yield PointSpec(f"{key}/words/{index}", Kind.BOOL, about)
        else:
            low, high, kind = -(2 ** (word.bits - 1)), 2**word.bits - 1, "Int64" if word.bits == 32 else None
            yield PointSpec(f"{key}/words/{index}", Kind.INT, about, None, low, high, opcua_type=kind)
    yield reading(f"{key}/active", Kind.TEXT, "The active numbers as a JSON list, most urgent first", "[]")
    yield reading(f"{key}/unacknowledged", Kind.INT, "How many of them are not acknowledged", 0)
    for name, about in (("raised", "by the action raise"), ("latched", "until they are acknowledged")):
        yield PointSpec(f"{key}/{name}", Kind.TEXT, f"The numbers held {about}", "[]", owner=Owner.MESSAGES)


def declare_groups(plant: Plant) -> tuple[Plant, list[Problem]]:
    signs, problems = dict(plant.signs), []
    for name, members in plant.options.groups.items():
        at = ("groups", name)
        for member in members:
            if member not in plant.signs:
                message = f"there is no sign {quote(member)}; {suggest(member, plant.signs)}"
                problems.append(Problem(at, message, follows_from_missing_sign=True))
        if not members or len(set(members)) < len(members):
            problems.append(Problem(at, "a group lists one or more signs, each once"))
        elif name not in signs and all(member in plant.signs for member in members):
            signs[name] = _group(name, members, plant.signs)
    return replace(plant, signs=signs), problems


def _group(name: str, members: tuple[str, ...], signs: Mapping[str, SignSpec]) -> SignSpec:
    first, *others = (signs[member] for member in members)
    points = {}
    for key, point in first.points.items():
        twins = [point, *(other.points.get(key) for other in others)]
        if all(twin and twin.open_to_clients and twin.kind is point.kind for twin in twins):
            # The members may differ by now, so a group's point is only what was last written to it.
            points[key] = replace(point, element=None, default=None, restore=False)
    actions = {
        key: action
        for key, action in first.actions.items()
        if not action.destructive and all(other.actions.get(key) == action for other in others)
    }
    return SignSpec(name, points, actions, members=members)
