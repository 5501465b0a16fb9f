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
from signbridge.model.roles import PointRole
from signbridge.model.sources import Owner
from signbridge.model.values import Kind
from signbridge.model.wording import quote, suggest
from signbridge.rules.actions import rule_actions
from signbridge.rules.perishables import HEARTBEAT, owners, perishables

# A table's state is in points, so that it outlasts a restart.
_KEPT = {
    "raised": "held by the action raise",
    "latched": "held until they are acknowledged",
    "acknowledged": "that are acknowledged and still stand",
}


def declare_rules(plant: Plant) -> tuple[Plant, list[Problem]]:
    signs = dict(plant.signs)
    for sign, _, options in placed(plant.signs.values()):
        points = {**sign.points, **{point.key: point for point in _points(options)}}
        for key in [f"{rule.key}/stale" for rule in perishables(options) if rule.key in points]:
            points[key] = reading(key, Kind.BOOL, "The value is not fresh", True, role=PointRole.STALE_FLAG)
        for key, owner in owners(options):
            if key in points:
                points[key] = replace(points[key], owner=owner, restore=False)
        actions = {**sign.actions, **{action.name: action for action in rule_actions(options)}}
        signs[sign.name] = replace(sign, points=points, actions=actions)
    return replace(plant, signs=signs), []


def _points(sign: SignOptions) -> Iterator[PointSpec]:
    yield PointSpec(
        HEARTBEAT,
        Kind.INT,
        "While it changes, `watchdog:` keeps all values fresh",
        0,
        restore=False,
        role=PointRole.HEARTBEAT,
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
            f"triggers/{name}",
            Kind.INT if counter else Kind.BOOL,
            about,
            0 if counter else False,
            role=PointRole.TRIGGER,
        )


def _message_points(key: str, table: MessageOptions) -> Iterator[PointSpec]:
    yield PointSpec(
        key, Kind.INT, "A message number; 0 is none", 0, 0, MAX_MESSAGE_NUMBER, role=PointRole.MESSAGE_NUMBER
    )
    for index, (word, first) in enumerate(zip(table.words, table.first_numbers(), strict=True), 1):
        about = f"Alarm bits of the messages {first} to {first + word.bits - 1}"
        if word.bits == 1:
            yield PointSpec(f"{key}/words/{index}", Kind.BOOL, about, role=PointRole.ALARM_WORD)
        else:
            low, high, kind = -(2 ** (word.bits - 1)), 2**word.bits - 1, "Int64" if word.bits == 32 else None
            yield PointSpec(
                f"{key}/words/{index}",
                Kind.INT,
                about,
                None,
                low,
                high,
                opcua_type=kind,
                role=PointRole.ALARM_WORD,
            )
    yield reading(
        f"{key}/active",
        Kind.TEXT,
        "The active numbers as a JSON list, most urgent first",
        "[]",
        role=PointRole.ALARM_STATE,
    )
    yield reading(
        f"{key}/unacknowledged",
        Kind.INT,
        "How many of them are not acknowledged",
        0,
        role=PointRole.ALARM_STATE,
    )
    for name, about in _KEPT.items():
        yield PointSpec(
            f"{key}/{name}",
            Kind.TEXT,
            f"The numbers {about}",
            "[]",
            owner=Owner.MESSAGES,
            role=PointRole.ALARM_STATE,
        )


def declare_groups(plant: Plant) -> tuple[Plant, list[Problem]]:
    signs, problems = dict(plant.signs), []
    for name, members in plant.options.groups.items():
        at = ("groups", name)
        for member in members:
            if member not in plant.signs:
                message = f"there is no sign {quote(member)}; {suggest(member, plant.signs)}"
                problems.append(Problem(at, message, refers_to=(("signs", member, "protocol"),)))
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
            # The members may differ by now, so a group's point is only what was last written to it. But
            # an output's default is its safe level, which tells a pulse from its end.
            safe = point.role is PointRole.OUTPUT and all(twin and twin.default for twin in twins)
            points[key] = replace(point, element=None, default=True if safe else None, restore=False)
    actions = {
        key: action
        for key, action in first.actions.items()
        if not action.destructive and all(other.actions.get(key) == action for other in others)
    }
    return SignSpec(name, points, actions, members=members)
