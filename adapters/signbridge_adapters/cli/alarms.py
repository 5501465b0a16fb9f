"""`signbridge alarms`."""

from pathlib import Path
from typing import Any

import click

from signbridge_adapters.cli.arguments import MAPPING
from signbridge_adapters.cli.journal import TIMES, ListingFlags, listing_options, print_listing


@click.command("alarms", short_help="List past alarms, or sum them by message or shift.", epilog=TIMES)
@MAPPING
@click.option("--by", type=click.Choice(["message", "shift"], False), help="Give sums in place of alarms.")
@listing_options
def command(mapping: Path, by: str | None, **given: Any) -> None:
    """List the alarms that were raised in a period, oldest first. The bridge need not run."""
    if_empty = "no alarm was raised in this period, as far as the history knows"
    if by == "shift":
        if_empty = "the history has no shift in this period; shifts need `calendars:` in the mapping"
    print_listing(mapping, by or "alarms", ListingFlags(**given), if_empty)
