"""`signbridge send`."""

import logging
import sys
from typing import Any

import click

from signbridge.model.family import AnyFamily
from signbridge.model.results import Result, Status
from signbridge.model.values import plain
from signbridge.runtime.loading import SOLE, sole_sign
from signbridge_adapters.api import Sign
from signbridge_adapters.cli.arguments import PROTOCOL
from signbridge_adapters.cli.process import set_up_log

_GOOD = (Status.CONFIRMED, Status.SENT, Status.ACCEPTED)


def _pairs(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    if not all("=" in pair for pair in given):
        raise click.BadParameter("write it as NAME=VALUE")
    return {name: value for name, _, value in (pair.partition("=") for pair in given)}


@click.command(
    "send",
    short_help="Put one value, action or test pattern on a sign.",
    context_settings={"ignore_unknown_options": True},
)
@click.argument("protocol", type=PROTOCOL)
@click.argument("url")
@click.argument("value", required=False)
@click.option("--address", help="The sign's address.")
@click.option("--size", help="Its size, as in 192x32.")
@click.option("--baud", type=int, help="Defaults to the protocol's.")
@click.option("--format", "line_format", help="As in 8E1.")
@click.option("--point", help="Where VALUE goes, as in settings/brightness. Defaults to the first field.")
@click.option("--color", help="The text's colour.")
@click.option("--variable", type=int, help="VALUE goes to the sign's variable of this number.")
@click.option("--length", type=int, help="That variable's length, as stored in the sign.")
@click.option("--bargraph", type=int, help="VALUE goes to the bargraph of this number.")
@click.option("--output", type=int, help="VALUE goes to the output of this number, and stays.")
@click.option("--pattern", is_flag=True, help="Show a ruler that fills the sign.")
@click.option("--action", help="Run this action.")
@click.option("--arg", "arguments", multiple=True, callback=_pairs, help="NAME=VALUE, for the action.")
@click.option("--key", "keys", multiple=True, callback=_pairs, help="NAME=VALUE: any other key of a sign.")
def command(protocol: AnyFamily, url: str, value: str | None, **given: Any) -> None:
    """Put one value, action or test pattern on a sign, without a mapping or a broker."""
    if value and value.startswith("--") and value.strip("-"):
        raise click.NoSuchOption(value)
    _check_usage(value, given)
    set_up_log(logging.ERROR)
    keys = {"address": given["address"], "size": given["size"], **given["keys"]}
    point = given["point"] or _declare(given, value or "", keys)
    if given["action"] in [action.name for action in protocol.actions if action.destructive]:
        click.confirm(f"{given['action']} is destructive. Run it?", abort=True, err=True)
        keys["allow"] = [given["action"]]
    options = sole_sign(protocol.name, {"url": url}, keys).signs[SOLE].options
    assert options
    if given["pattern"]:
        values = {f"fields/{name}": _ruler(protocol.columns(options, name)) for name in options.fields}
    else:
        values = {} if value is None else {point or f"fields/{next(iter(options.fields))}": value}
    colors = {f"{path}/color": given["color"] for path in values if given["color"]}
    with Sign(protocol.name, url, baud=given["baud"], format=given["line_format"], **keys) as sign:
        if given["action"]:
            result = sign.act(given["action"], **given["arguments"])
        for path, text in (colors | values).items():
            if (result := sign.write(path, text)).status not in _GOOD:
                break
    _report(result)


def _check_usage(value: str | None, given: dict[str, Any]) -> None:
    if (value is not None) + given["pattern"] + bool(given["action"]) != 1:
        raise click.UsageError("give one of VALUE, --pattern and --action")
    places = [f"--{name}" for name in ("point", "variable", "bargraph", "output") if given[name] is not None]
    if len(places) > 1:
        raise click.UsageError(f"VALUE goes to one place; give only one of {' and '.join(places)}")
    if places and value is None:
        raise click.UsageError(f"{places[0]} says where a VALUE goes; give one, or leave it out")
    if (given["variable"] is None) != (given["length"] is None):
        raise click.UsageError(
            "--variable and --length go together: the sign overwrites only as many characters as it gets, "
            "so 42 over 123456 would show 423456"
        )
    if given["action"] and given["color"]:
        raise click.UsageError("an action takes its colour as --arg color=NAME")
    if given["arguments"] and not given["action"]:
        raise click.UsageError("--arg is for an --action; give one, or leave it out")
    if "protocol" in map(str.lower, given["keys"]):
        raise click.UsageError("the protocol is the first argument, not a --key")


def _declare(given: dict[str, Any], value: str, keys: dict[str, Any]) -> str | None:
    """Add the element that the options ask for, and return its point."""
    length = given["length"]
    extras = {"variable": {"length": length}, "bargraph": {"min": -99_999, "max": 99_999}, "output": {}}
    for kind, extra in extras.items():
        if given[kind] is not None:
            keys[f"{kind}s"] = {kind: {"number": given[kind], **extra}}
            if kind == "variable" and value.lstrip("+-").isdigit():
                keys["variables"][kind]["type"] = "int"
            return f"{kind}s/{kind}"
    return None


def _ruler(columns: int) -> str:
    """It ends in `>`, so one sees at a glance whether the size is right."""
    return "".join(
        "<" if not at else ">" if at == columns - 1 else "0123456789"[(at + 1) % 10] for at in range(columns)
    )


def _report(result: Result) -> None:
    words = [result.status.value, result.detail, "" if result.value is None else plain(result.value)]
    click.echo(": ".join(filter(None, words)), err=result.status not in _GOOD)
    sys.exit(result.status not in _GOOD)
