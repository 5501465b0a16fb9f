"""From a file to a checked plant, or to every fault in it."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from signbridge.mapping.bus_checks import settle_lines
from signbridge.mapping.files import Files
from signbridge.mapping.partial import PartialReader
from signbridge.mapping.profiles import apply_profile
from signbridge.mapping.sign_checks import check_sign, check_unique
from signbridge.mapping.syntax import MAX_NODES
from signbridge.mapping.tree import Table, locate, size_of
from signbridge.mapping.validation import MOST_FAULTS
from signbridge.model.catalog import SignSpec, describe_sign
from signbridge.model.errors import Location, MappingError, Problem
from signbridge.model.family import AnyFamily
from signbridge.model.options.base import Options, check_name, missing_files
from signbridge.model.options.bridge import MAPPING_VERSION, BridgeOptions
from signbridge.model.plant import Plant, Stage
from signbridge.model.wording import quote, suggest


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
        origin = problem.origin or locate(tree, problem.location, f"{file}:1")
        return f"{origin}: {files.without_secrets(problem.message)}"

    faults = [*files.faults, *(line(problem) for problem in problems if not problem.warning)]
    if faults or plant is None:
        faults = sorted(set(faults), key=_reading_order)
        more = [f"{file}:1: there are more faults than these {MOST_FAULTS}"] * (len(faults) > MOST_FAULTS)
        raise MappingError(faults[:MOST_FAULTS] + more)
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
    skipped = [key.lower() for key in tree if key.lower().startswith("x-")]
    reader = PartialReader(file.parent, problems)
    options = reader.read(
        BridgeOptions, tree.without(*skipped), (), other_keys=("signs", "profiles", "include")
    )
    signs = _signs(tree, reader, families, problems)
    if options is None:
        return None
    found = list(_check_top(options, signs))
    plant = Plant(file, options, signs, settle_lines(options.buses, signs.values(), found))
    for stage in stages:
        plant, more = stage(plant)
        found += more
    problems += reader.independent(found)
    return plant


def _check_top(options: BridgeOptions, signs: Iterable[str]) -> Iterator[Problem]:
    names = [(name, ("signs", name)) for name in signs]
    names += [(name, ("groups", name)) for name in options.groups]
    yield from check_unique(names)
    for name, at in names:
        if name.lower() == "bridge":
            yield Problem(at, f"'{name}' is reserved; choose another name")
    for section in ("buses", "plcs", "users"):
        yield from check_unique((name, (section, name)) for name in getattr(options, section))
    for section in ("mqtt", "opcua", "web"):
        if adapter := getattr(options, section):
            yield from (problem.under(section) for problem in adapter.problems(bool(options.users)))
    yield from _missing_credentials(options)


def _missing_credentials(options: BridgeOptions) -> Iterator[Problem]:
    """Only warnings: these files are read when they are needed, and the signs work without them."""
    sections: dict[Location, Options | None] = {("mqtt",): options.mqtt}
    sections.update((("plcs", name), plc) for name, plc in options.plcs.items())
    sections.update((("users", name), user) for name, user in options.users.items())
    for at, section in sections.items():
        if section:
            yield from (problem.under(*at) for problem in missing_files(section, warning=True))


def _signs(
    tree: Table, reader: PartialReader, families: Mapping[str, AnyFamily], problems: list[Problem]
) -> dict[str, SignSpec]:
    """The signs that have a sound part."""
    entries = tree.keyword("signs")
    if not isinstance(entries, Table) or not entries:
        problems.append(
            Problem(("signs",), "the mapping has no signs; give each its name under signs:, as in press:")
        )
        return {}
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
        if sign := _sign(name, keys, reader, families, problems):
            signs[name] = sign
    for name in entries.keys() - signs.keys():
        reader.leave_out(("signs", name))
    return signs


def _sign(
    name: str, keys: Any, reader: PartialReader, families: Mapping[str, AnyFamily], problems: list[Problem]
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
    options = reader.read(
        family.options, keys, at, lambda options: check_sign(options, family), ("profile", "params")
    )
    return None if options is None else describe_sign(name, family, options)
