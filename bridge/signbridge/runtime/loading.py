"""Loading a mapping with the installed plug-ins and all its stages."""

import logging
import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from signbridge.mapping.bindings import claim_fed_points
from signbridge.mapping.cut_texts import check_lengths
from signbridge.mapping.holidays.stage import read_holidays
from signbridge.mapping.images.stage import read_images
from signbridge.mapping.loader import Installed, build_plant, load_mapping
from signbridge.mapping.sections import AdapterPlugin
from signbridge.mapping.sign_checks import check_typed_variables
from signbridge.mapping.syntax import parse
from signbridge.mapping.tables.stage import read_tables
from signbridge.mapping.text import FileReader
from signbridge.mapping.tree import from_plain
from signbridge.model.adapter import AdapterType
from signbridge.model.errors import Fault, MappingError, Problem
from signbridge.model.family import AnyFamily, Family
from signbridge.model.plant import Plant, Stage
from signbridge.model.sections import SectionList
from signbridge.plugins import Plugins
from signbridge.rules.declare import check_rules, declare_rules
from signbridge.rules.fixed_texts import check_characters
from signbridge.rules.groups import declare_groups
from signbridge.transports.urls import check_url

FAMILIES: Plugins[AnyFamily] = Plugins("signbridge.families", "sign family", Family)
ADAPTERS: Plugins[AdapterPlugin] = Plugins("signbridge.adapters", "adapter", AdapterType, SectionList)
_INSTALLED = Installed(FAMILIES, ADAPTERS)
# The name of the sign and of the bus in a plant that has no file.
SOLE = "sign"
_log = logging.getLogger("signbridge")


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


def _stages(files: FileReader) -> tuple[Stage, ...]:
    readers = (partial(stage, files) for stage in (read_tables, read_images, read_holidays))
    rules = declare_rules, check_typed_variables, claim_fed_points, declare_groups, check_rules
    return _check_ports, *readers, *rules, check_characters, check_lengths


def load(
    file: Path,
    environment: Mapping[str, str] = os.environ,
    files: FileReader | None = None,
    to_draw: bool = False,
) -> Plant:
    """Raises `MappingError`. For `to_draw`, see `load_mapping`."""
    files = files or FileReader()
    return load_mapping(file, _INSTALLED, _stages(files), environment, files, to_draw)


def load_guarded(
    file: Path, environment: Mapping[str, str], files: FileReader | None = None, to_draw: bool = False
) -> Plant:
    """For a caller with another mapping to run. A bug in the checks is a `MappingError` too."""
    try:
        return load(file, environment, files, to_draw)
    except MappingError:
        raise
    except Exception as error:  # noqa: BLE001  A restart would meet the same bug, with no signs running.
        _log.exception("the mapping could not be checked; please report this")
        raise MappingError(
            [Fault(str(file), 1, f"it could not be checked ({type(error).__name__})")]
        ) from None


def sole_sign(protocol: str, bus: Mapping[str, Any], keys: Mapping[str, Any]) -> Plant:
    """One sign, by default of the starter's size. What is None is left out. Raises `MappingError`."""
    sign: dict[str, Any] = {"protocol": protocol, "bus": SOLE}
    if family := FAMILIES.get(protocol.lower()):
        sign["size"] = parse(family.starter, "")["size"]
    sign.update((key, value) for key, value in keys.items() if value is not None)
    line = {key: value for key, value in bus.items() if value is not None}
    problems: list[Problem] = []
    tree = from_plain({"buses": {SOLE: line}, "signs": {SOLE: sign}}, "")
    plant = build_plant(tree, Path("mapping"), _INSTALLED, _stages(FileReader()), problems)
    faults = [Fault("", 0, problem.message) for problem in problems if problem.is_fatal]
    if faults or plant is None:
        raise MappingError(faults)
    return plant
