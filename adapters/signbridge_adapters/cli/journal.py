"""What `history`, `alarms` and `shifts` share: finding the journal, and printing a listing."""

import os
import sys
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, NamedTuple

import click

from signbridge.mapping.state_dir import find_state_dir
from signbridge.model.errors import Rejected
from signbridge.model.history import HistoryError, Records
from signbridge.model.wording import counted
from signbridge.runtime.history import EMULATED, HISTORY_FILE, open_records
from signbridge_adapters.cli.environment import environment_with, secrets_file
from signbridge_adapters.cli.tables import TableFormat, shown
from signbridge_adapters.common.history.listings import CsvFormat, Format, JsonFormat, Listing
from signbridge_adapters.common.history.questions import check_signs, gaps_of, read_period
from signbridge_adapters.common.history.rows import gap_in_words

Command = Callable[..., None]
TIMES = (
    'A TIME is like 02:14 (the last one), "yesterday 02:14", "31.12.2026 02:14", 2026-12-31, '
    "2026-12-31T02:14+01:00, or 8h and 7d (that long ago). Without an offset, it is this host's."
)
_MOST_NAMED_GAPS = 5


class ListingFlags(NamedTuple):
    since: str | None
    until: str | None
    sign: tuple[str, ...]
    shape: str
    separator: str
    emulate: bool
    state_dir: Path | None


def journal_options(command: Command) -> Command:
    folder = click.Path(path_type=Path)
    return _with_options(
        command,
        click.option("--emulate", is_flag=True, help="Ask the history of `run --emulate`."),
        click.option("--state-dir", type=folder, help="The state folder, if not the mapping's."),
    )


def listing_options(command: Command) -> Command:
    shapes, separators = click.Choice(["table", "csv", "json"], False), click.Choice([",", ";"])
    return _with_options(
        journal_options(command),
        click.option("--since", metavar="TIME", help="From this time on."),
        click.option("--until", metavar="TIME", help="Before this time."),
        click.option("--sign", metavar="NAME", multiple=True, help="A sign or machine. It may be repeated."),
        click.option("--format", "shape", type=shapes, default="table"),
        click.option(
            "--separator", type=separators, default=",", help="For CSV; ; is for German Excel, with 1,5."
        ),
    )


def _with_options(command: Command, *options: Callable[[Command], Any]) -> Command:
    for option in reversed(options):
        command = option(command)
    return command


def note(text: str, word: str = "note") -> None:
    click.echo(shown(f"{word}: {text}"), err=True)


def open_journal(mapping: Path, state_dir: Path | None, emulate: bool) -> AbstractContextManager[Records]:
    """The mapping may be faulty, and its secrets unknown. Raises `HistoryError`."""
    if state_dir is None and not os.path.isfile(mapping):
        # The default folder may hold the history of another mapping.
        raise HistoryError(f"there is no file {mapping}; give the mapping, or add --state-dir")
    try:
        environment = environment_with(secrets_file(mapping))
    except OSError:
        environment = dict(os.environ)
    state_dir = state_dir or find_state_dir(mapping, environment)
    folder = state_dir / EMULATED if emulate else state_dir
    if not _has_journal(folder):
        if emulate or not _has_journal(state_dir / EMULATED):
            cure = (
                "it begins when the bridge runs with `history: {keep: 90d}` in its mapping; "
                "if the state is elsewhere, give --state-dir"
            )
            raise HistoryError(f"there is no history in {folder}; {cure}")
        folder = state_dir / EMULATED
        note("this is the history of `run --emulate`, as there is none of a real run")
    return open_records(mapping, folder, environment)


def _has_journal(folder: Path) -> bool:
    try:
        (folder / HISTORY_FILE).stat()
    except (FileNotFoundError, NotADirectoryError):
        return False
    except OSError as error:
        raise HistoryError(f"cannot read {folder}: {error.strerror}; run this as the bridge's user") from None
    return True


def print_listing(mapping: Path, kind: str, flags: ListingFlags, if_empty: str) -> None:
    now = time.time()
    try:
        period = read_period(flags.since, flags.until, flags.sign, now)
    except Rejected as error:
        raise click.UsageError(f"--{error}") from None
    formats: dict[str, Format] = {
        "table": TableFormat(),
        "csv": CsvFormat(flags.separator),
        "json": JsonFormat(),
    }
    listing = Listing(kind, period, formats[flags.shape])
    with open_journal(mapping, flags.state_dir, flags.emulate) as records:
        check_signs(records, period.signs)
        gaps = gaps_of(records, period, now)
        while not listing.is_done:
            page = listing.next_page(records)
            # A table is in the terminal's encoding. Bytes keep the line ends of CSV on Windows too.
            click.echo(page.decode() if flags.shape == "table" else page, nl=False)
    sys.stdout.flush()
    if not listing.count:
        note(if_empty)
    elif kind == "shift" and (flags.since or flags.until):
        note("a shift that reaches beyond this period has only the alarms that were raised within it")
    if len(gaps) > _MOST_NAMED_GAPS:
        note(f"this period has {counted(len(gaps), 'gap')}; these are the last {_MOST_NAMED_GAPS}", "warning")
    for gap in gaps[-_MOST_NAMED_GAPS:]:
        note(gap_in_words(gap), "warning")
