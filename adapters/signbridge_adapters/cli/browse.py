"""`signbridge browse`."""

import asyncio
import logging
import os
from functools import partial
from pathlib import Path
from typing import Any

import click
from pydantic import ValidationError

from signbridge.model.errors import SignbridgeError
from signbridge.model.options.bridge import BridgeOptions
from signbridge.model.options.plc import PlcOptions
from signbridge.model.wording import quote, suggest
from signbridge_adapters.cli.loading import load
from signbridge_adapters.cli.process import set_up_log
from signbridge_adapters.opcua_common.identity import load_identity
from signbridge_adapters.plc.opcua.browsing import browse_tags
from signbridge_adapters.plc.opcua.connecting import connected
from signbridge_adapters.plc.opcua.errors import PLC_ERRORS, explain


@click.command("browse")
@click.argument("url")
@click.option("--mapping", type=click.Path(path_type=Path), help="URL is the name of a PLC in this mapping.")
@click.option("--name", default="plc", help="What the PLC is called in your mapping.")
@click.option("--match", default="", help="List only tags whose path has this text.")
@click.option("--limit", default=2000, show_default=True, help="List at most so many.")
@click.option("--security", help="none, best, or a policy's name.")
@click.option("--server-fingerprint", help="Of the PLC's certificate.")
@click.option("--username", help="The password comes from PLC_PASSWORD, or is asked for.")
def command(url: str, mapping: Path | None, name: str, match: str, limit: int, **keys: Any) -> None:
    """List a PLC's tags, ready to paste into a mapping."""
    set_up_log(logging.ERROR)
    bridge = load(mapping).options if mapping else BridgeOptions()
    if mapping:
        if url not in bridge.plcs:
            raise click.UsageError(f"the mapping has no PLC {quote(url)}; {suggest(url, bridge.plcs)}")
        options, name = bridge.plcs[url], url
    else:
        if keys["username"]:
            keys["password"] = os.environ.get("PLC_PASSWORD") or click.prompt(
                "Password", hide_input=True, err=True
            )
        try:
            options = PlcOptions.model_validate({"url": url, **{key: it for key, it in keys.items() if it}})
        except ValidationError as error:
            raise click.UsageError(error.errors()[0]["msg"].removeprefix("Value error, ")) from None
    try:
        asyncio.run(_list(options, bridge, name, match.lower(), limit))
    except PLC_ERRORS as error:
        raise SignbridgeError(f"{options.url}: {explain(error)}") from None


async def _list(options: PlcOptions, bridge: BridgeOptions, name: str, match: str, limit: int) -> None:
    async with connected(options, partial(load_identity, bridge)) as client:
        async for tag in browse_tags(client):
            if match not in tag.path.lower():
                continue
            if (limit := limit - 1) < 0:
                click.echo("# There are more; use --match or --limit.")
                break
            variant, status = tag.value.Value, tag.value.StatusCode
            good = variant is not None and (status is None or status.is_good())
            state = (
                f"{variant.VariantType.name} {quote(variant.Value)}"
                if variant and good
                else status and status.name
            )
            index = ", index: 0" if variant and isinstance(variant.Value, list) else ""
            node = tag.node.replace("'", "''")
            line = f"from: {{plc: {name}, node: '{node}'{index}}}  # {tag.path}: {state}"
            click.echo("".join(char if char.isprintable() else "?" for char in line))
