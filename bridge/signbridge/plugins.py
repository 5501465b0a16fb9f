"""Finds plug-ins by their entry points. Each is imported only when it is asked for."""

import importlib
import logging
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.metadata import EntryPoint, EntryPoints, entry_points
from typing import TypeVar, cast

from signbridge.model.errors import PluginError

T = TypeVar("T")
_log = logging.getLogger("signbridge")


class Plugins(Mapping[str, T]):
    """The plug-ins of one entry point group, by name. Getting a broken one raises `PluginError`."""

    def __init__(self, group: str, title: str, *base_classes: type) -> None:
        self._group, self._title, self._base_classes = group, title, base_classes

    def __getitem__(self, name: str) -> T:
        entry = _entries(self._group)[name]
        try:
            plugin = _load(entry)
            if not isinstance(plugin, self._base_classes):
                raise TypeError(f"{entry.value} is no {self._base_classes[0].__name__}")
        except (Exception, SystemExit) as error:  # noqa: BLE001  Importing runs the plug-in's own code.
            raise PluginError(
                f"the {self._title} '{name}' cannot be loaded ({type(error).__name__}: {error}); "
                f"reinstall or upgrade the package {entry.dist.name if entry.dist else entry.module}"
            ) from None
        return cast(T, plugin)

    def __contains__(self, name: object) -> bool:
        return name in _entries(self._group)

    def __iter__(self) -> Iterator[str]:
        return iter(_entries(self._group))

    def __len__(self) -> int:
        return len(_entries(self._group))

    def usable(self) -> dict[str, T]:
        """Imports them all. A broken one is logged and left out."""
        found = {}
        for name in self:
            try:
                found[name] = self[name]
            except PluginError as error:
                _log.warning("%s", error)
        return found


def look_again() -> None:
    """Find plug-ins that were installed since the last look."""
    importlib.invalidate_caches()
    _installed.cache_clear()
    _entries.cache_clear()


@cache
def _installed() -> EntryPoints:
    # One pass over the installed packages serves all groups.
    return cast(EntryPoints, entry_points())


@cache
def _entries(group: str) -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in _installed().select(group=group)}


@cache
def _load(entry: EntryPoint) -> object:
    return entry.load()
