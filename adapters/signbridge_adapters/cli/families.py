"""The installed sign families. One is imported only when it is used."""

from collections.abc import Iterator, Mapping
from functools import cache, cached_property
from importlib.metadata import EntryPoint, entry_points
from typing import Any

import click

from signbridge.model.family import AnyFamily
from signbridge.model.wording import quote, suggest


@cache
def _load(entry: EntryPoint) -> AnyFamily:
    family: AnyFamily = entry.load()
    return family


class _Families(Mapping[str, AnyFamily]):
    @cached_property
    def _entries(self) -> dict[str, EntryPoint]:
        return {entry.name: entry for entry in entry_points(group="signbridge.families")}

    def __getitem__(self, name: str) -> AnyFamily:
        return _load(self._entries[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)


FAMILIES = _Families()


class _Protocol(click.ParamType):  # type: ignore[type-arg]  # Generic only in newer releases.
    name = "protocol"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> AnyFamily:
        name = str(value).strip().lower()
        if name not in FAMILIES:
            self.fail(f"unknown protocol {quote(value)}; {suggest(name, FAMILIES)}", param, ctx)
        return FAMILIES[name]

    def get_missing_message(self, param: click.Parameter, ctx: click.Context | None) -> str:
        return f"Use one of {', '.join(FAMILIES)}."


PROTOCOL = _Protocol()
