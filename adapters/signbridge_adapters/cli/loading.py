"""Loading a mapping with all its stages."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from signbridge.mapping.loader import build_plant, load_mapping
from signbridge.mapping.syntax import parse
from signbridge.mapping.tables.stage import read_tables
from signbridge.mapping.ties import tie_points
from signbridge.mapping.tree import from_plain
from signbridge.model.errors import MappingError, Problem
from signbridge.model.plant import Plant
from signbridge.rules.declare import check_rules, declare_rules
from signbridge.rules.groups import declare_groups
from signbridge.transports.urls import check_url
from signbridge_adapters.cli.families import FAMILIES

MAPPING = click.argument("mapping", type=click.Path(path_type=Path))
# The name of the sign and of the bus in a plant that has no file.
SOLE = "sign"


def _check_ports(plant: Plant) -> tuple[Plant, list[Problem]]:
    problems = []
    users: dict[object, str] = {}
    for name, bus in plant.options.buses.items():
        try:
            other = users.setdefault(check_url(bus.url), name)
        except ValueError as error:
            problems.append(Problem(("buses", name, "url"), str(error)))
            continue
        if other != name:
            problems.append(
                Problem(("buses", name, "url"), f"bus '{other}' has this port too; put the signs on one")
            )
    return plant, problems


_STAGES = (_check_ports, read_tables, declare_rules, tie_points, declare_groups, check_rules)


def load(file: Path, environment: Mapping[str, str] = os.environ) -> Plant:
    """Raises `MappingError`."""
    return load_mapping(file, FAMILIES, _STAGES, environment)


def sole_sign(protocol: str, bus: Mapping[str, Any], keys: Mapping[str, Any]) -> Plant:
    """One sign, by default of the starter's size. What is None is left out. Raises `MappingError`."""
    sign: dict[str, Any] = {"protocol": protocol, "bus": SOLE}
    if family := FAMILIES.get(protocol.lower()):
        sign["size"] = parse(family.starter, "")["size"]
    sign.update((key, value) for key, value in keys.items() if value is not None)
    line = {key: value for key, value in bus.items() if value is not None}
    problems: list[Problem] = []
    tree = from_plain({"buses": {SOLE: line}, "signs": {SOLE: sign}}, "")
    plant = build_plant(tree, Path("mapping"), FAMILIES, _STAGES, problems)
    faults = [problem.message for problem in problems if not problem.warning]
    if faults or plant is None:
        raise MappingError(faults)
    return plant
