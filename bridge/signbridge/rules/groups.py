"""The stage of loading that adds the groups. A group has the points and actions that all its members have."""

from collections.abc import Mapping
from dataclasses import replace

from signbridge.model.catalog import SignSpec
from signbridge.model.errors import Problem
from signbridge.model.plant import Plant
from signbridge.model.roles import PointRole
from signbridge.model.wording import quote, suggest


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
