"""`signbridge scan`."""

import asyncio
import sys
from dataclasses import replace
from typing import Any

import click
from rich.console import Console
from rich.progress import Progress

from signbridge.model.family import AnyFamily
from signbridge.model.options.bus import parse_format
from signbridge.transports.urls import NetworkPort, check_url
from signbridge_adapters.cli.families import FAMILIES, PROTOCOL
from signbridge_adapters.cli.scanner import Asker, Pass, plan
from signbridge_adapters.cli.starter import starter_mapping

_CAUSES = """\
No sign answered. The usual causes:
  - The sign has no power, or is still in its self-test.
  - RS-485: A and B are swapped, or the ground is missing. RS-232: RxD and TxD are not crossed.
  - It is another port, or the adapter is for the other standard.
  - A device server has other line settings than the sign; over tcp:// they cannot be tried.
  - The sign has a rare baud rate, address or timeout: try --thorough, or power it up and read what it shows.
  - The sign cannot answer (replies off, or no return wire): try `signbridge send`."""


@click.command("scan")
@click.argument("url")
@click.option("--protocol", "families", type=PROTOCOL, multiple=True, help="Try only this protocol.")
@click.option("--baud", type=click.IntRange(50), help="Try only this baud rate.")
@click.option("--format", "line_format", help="Try only this format, as in 8E1.")
@click.option("--first", is_flag=True, help="Stop at the first sign.")
@click.option("--thorough", is_flag=True, help="Try every address at every setting. This takes long.")
@click.option("--yes", "-y", is_flag=True, help="Also use telegrams that change a setting, without asking.")
def command(
    url: str, families: tuple[AnyFamily, ...], baud: int | None, line_format: str | None, **flags: Any
) -> None:
    """Find protocol, baud rate, format and addresses on a line, and print a mapping."""
    try:
        place = check_url(url)
        known = {"baud": baud, "format": line_format and parse_format(line_format)}
    except ValueError as error:
        raise click.BadParameter(str(error)) from None
    fixed = isinstance(place, NetworkPort) and place.scheme == "tcp"
    line: dict[str, object] = {key: value for key, value in known.items() if value}
    passes = plan(families or list(FAMILIES.values()), line, fixed, flags["thorough"])
    found = asyncio.run(_scan(url, fixed, passes, flags["first"], True if flags["yes"] else None))
    if not found:
        sys.exit(1)
    click.echo("# Set each sign's size: no telegram tells it.")
    click.echo(
        starter_mapping(url, found[0][0].line, [(step.family, address) for step, address in found]), nl=False
    )


async def _scan(
    url: str, fixed: bool, passes: list[Pass], first: bool, allowed: bool | None
) -> list[tuple[Pass, int]]:
    console, asker = Console(stderr=True, markup=False, highlight=False, soft_wrap=True), Asker(url, fixed)
    found: list[tuple[Pass, int]] = []
    try:
        with Progress(console=console, transient=True) as progress:
            bar = progress.add_task("", total=sum(len(step.addresses) for step in passes))
            while passes and not (first and found):
                step = passes.pop(0)
                if step.side_effect and allowed is None:
                    progress.stop()
                    allowed = _may_change(step, console)
                    progress.start()
                before = len(found)
                for address in step.addresses if allowed or not step.side_effect else ():
                    progress.update(
                        bar, advance=1, description=f"{step.family.name} {step.line} address {address}"
                    )
                    if await asker.ask(step, address):
                        console.print(
                            f"Found {step.family.title} at address {address}" + f", {step.line}" * (not fixed)
                        )
                        found.append((step, address))
                        if first:
                            break
                if found and not before:
                    # Others on this line are most likely of the same make.
                    passes = [replace(step, addresses=[it for it in step.family.addresses if it > address])]
                    progress.update(bar, completed=0, total=len(passes[0].addresses))
                    passes = [each for each in passes if each.addresses]
    finally:
        asker.close()
    if not found:
        noise = (
            "\nSome bytes came back, so the wiring is good and a line setting is wrong." * asker.heard_noise
        )
        console.print(_CAUSES + noise)
    return found


def _may_change(step: Pass, console: Console) -> bool:
    question = f"{step.family.name} has no harmless question. Its probe {step.side_effect}."
    if sys.stdin.isatty():
        return click.confirm(f"{question} Try it?", err=True)
    console.print(f"{question} It is left out; add --yes to try it.")
    return False
