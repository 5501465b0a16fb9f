"""From a file to a checked plant, or to every fault in it."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from signbridge.mapping.bus_checks import settle_lines
from signbridge.mapping.files import Files
from signbridge.mapping.profiles import apply_profile
from signbridge.mapping.sign_checks import check_sign, check_unique
from signbridge.mapping.syntax import MAX_NODES
from signbridge.mapping.tree import Table, locate, size_of
from signbridge.mapping.validation import validate
from signbridge.model.catalog import SignSpec, describe_sign
from signbridge.model.errors import MappingError, Problem
from signbridge.model.family import AnyFamily
from signbridge.model.options.base import check_name
from signbridge.model.options.bridge import MAPPING_VERSION, BridgeOptions
from signbridge.model.plant import Plant, Stage
from signbridge.model.wording import quote, suggest

_MOST_FAULTS = 200
_SECRET_NAME = re.compile("PASS|SECRET|TOKEN|KEY|PW", re.IGNORECASE)


def load_mapping(
    file: Path,
    families: Mapping[str, AnyFamily],
    stages: Sequence[Stage] = (),
    environment: Mapping[str, str] = os.environ,
) -> Plant:
    """Touches no port. Raises `MappingError`."""
    files = Files(environment)
    tree = files.read(file)
    problems: list[Problem] = []
    plant = build_plant(tree, file, families, stages, problems)

    def line(problem: Problem) -> str:
        message = problem.message
        for name, secret in files.secrets.items():
            if _SECRET_NAME.search(name):
                message = message.replace(secret[:30], f"${{{name}}}")
        return f"{problem.origin or locate(tree, problem.location, f'{file}:1')}: {message}"

    faults = [*files.faults, *(line(problem) for problem in problems if not problem.warning)]
    if faults or plant is None:
        faults = sorted(set(faults), key=_reading_order)
        more = (
            [f"{file}:1: and {len(faults) - _MOST_FAULTS} more faults"] if len(faults) > _MOST_FAULTS else []
        )
        raise MappingError(faults[:_MOST_FAULTS] + more)
    return replace(plant, warnings=tuple(dict.fromkeys(map(line, problems))))


def _reading_order(fault: str) -> tuple[str, int, str]:
    found = re.match(r"(.*?):([0-9]+): ", fault)
    return (found[1], int(found[2]), fault) if found else ("", 0, fault)


def build_plant(
    tree: Table,
    file: Path,
    families: Mapping[str, AnyFamily],
    stages: Sequence[Stage],
    problems: list[Problem],
) -> Plant | None:
    version = tree.keyword("version")
    if version not in (None, str(MAPPING_VERSION), f"{MAPPING_VERSION}.0"):
        cure = f"this signbridge reads version {MAPPING_VERSION}; upgrade it if the mapping is newer"
        problems.append(Problem(("version",), f"the mapping has version {quote(version)}, but {cure}"))
        return None
    # Keys that start with x- may hold YAML anchors.
    skipped = ["signs", "profiles", *(key.lower() for key in tree if key.lower().startswith("x-"))]
    options = validate(BridgeOptions, tree.without(*skipped), file.parent, (), problems)
    signs, complete = _signs(tree, file.parent, families, problems)
    if options is None:
        return None
    names = [(name, ("signs", name)) for name in signs] + [
        (name, ("groups", name)) for name in options.groups
    ]
    problems += check_unique(names)
    problems += [
        Problem(at, f"'{name}' is reserved; choose another name") for name, at in names if _reserved(name)
    ]
    for section in ("buses", "plcs", "users"):
        problems += check_unique((name, (section, name)) for name in getattr(options, section))
    for section in ("mqtt", "opcua", "web"):
        if adapter := getattr(options, section):
            problems += [problem.under(section) for problem in adapter.problems(bool(options.users))]
    plant = Plant(file, options, signs, settle_lines(options.buses, signs.values(), problems))
    for stage in stages:
        plant, found = stage(plant)
        # With a sign left out, others that name it would seem wrong too.
        problems += [problem for problem in found if complete or not problem.follows_from_missing_sign]
    return plant


def _reserved(name: str) -> bool:
    return name.lower() == "bridge"


def _signs(
    tree: Table, folder: Path, families: Mapping[str, AnyFamily], problems: list[Problem]
) -> tuple[dict[str, SignSpec], bool]:
    """Those that are sound in themselves, and whether all are."""
    entries = tree.keyword("signs")
    if not isinstance(entries, Table) or not entries:
        problems.append(Problem(("signs",), "the mapping has no signs; list them by name under signs:"))
        return {}, False
    signs, nodes = {}, 0
    for name, entry in entries.items():
        keys = (
            apply_profile(name, entry, tree.keyword("profiles"), problems)
            if isinstance(entry, Table)
            else entry
        )
        if keys is None:
            continue
        nodes += size_of(keys)
        if nodes > MAX_NODES:
            problems.append(Problem(("signs", name), f"the signs are over the limit of {MAX_NODES} values"))
            break
        entries[name] = keys  # So that a fault is located in the profile that has it.
        if sign := _sign(name, keys, folder, families, problems):
            signs[name] = sign
    return signs, len(signs) == len(entries)


def _sign(
    name: str, keys: Any, folder: Path, families: Mapping[str, AnyFamily], problems: list[Problem]
) -> SignSpec | None:
    at = ("signs", name)
    try:
        check_name(name)
    except ValueError as error:
        problems.append(Problem(at, str(error)))
        return None
    protocol = keys.keyword("protocol") if isinstance(keys, Table) else None
    word = protocol.strip().lower() if isinstance(protocol, str) else ""
    if word not in families:
        what = f"unknown protocol {quote(protocol)}" if protocol else f"sign '{name}' has no key 'protocol'"
        problems.append(Problem((*at, "protocol"), f"{what}; {suggest(word, families)}"))
        return None
    family = families[word]
    options = validate(family.options, keys, folder, at, problems)
    if options is None:
        return None
    found = [problem.under(*at) for problem in check_sign(options, family)]
    problems += found
    return None if any(not problem.warning for problem in found) else describe_sign(name, family, options)
