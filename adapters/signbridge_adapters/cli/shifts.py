"""`signbridge shifts`."""

from pathlib import Path
from typing import Any

import click

from signbridge_adapters.cli.arguments import MAPPING
from signbridge_adapters.cli.journal import TIMES, ListingFlags, listing_options, print_listing


@click.command("shifts", short_help="List each shift's final counters and timers.", epilog=TIMES)
@MAPPING
@listing_options
def command(mapping: Path, **given: Any) -> None:
    """List what each counter and timer had reached at the end of each shift. The bridge need not run."""
    if_empty = "no shift in this period has a counter or a timer; they need a key like `reset: plant.shift`"
    print_listing(mapping, "counts", ListingFlags(**given), if_empty)
