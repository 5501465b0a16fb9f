"""The stage of loading that adds the rules' points, actions and groups."""

from signbridge.model.errors import Problem
from signbridge.model.plant import Plant


def declare_rules(plant: Plant) -> tuple[Plant, list[Problem]]:
    return plant, []
