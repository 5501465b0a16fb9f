"""Arguments that several commands take."""

from pathlib import Path
from typing import Any

import click

from signbridge.model.family import AnyFamily
from signbridge.model.wording import quote, suggest
from signbridge.runtime.loading import FAMILIES

MAPPING = click.argument("mapping", type=click.Path(path_type=Path))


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
