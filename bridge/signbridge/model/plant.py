"""A checked mapping, ready to run."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from signbridge.model.catalog import SignSpec
from signbridge.model.errors import Problem
from signbridge.model.line import LineSettings
from signbridge.model.options.bridge import BridgeOptions


@dataclass(frozen=True, slots=True)
class Plant:
    file: Path
    options: BridgeOptions
    # Signs, then groups.
    signs: Mapping[str, SignSpec]
    # By bus, for the buses that have a sign.
    lines: Mapping[str, LineSettings]
    # As `file:line: text`.
    warnings: tuple[str, ...] = ()


# A further step of loading: it may add to the plant, and reports problems located from the mapping's top.
Stage = Callable[[Plant], tuple[Plant, Iterable[Problem]]]
