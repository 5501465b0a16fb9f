"""`signbridge history`."""

import re
import sys
import time
from collections.abc import Sequence
from pathlib import Path

import click
from rich.console import Console

from signbridge.model.emulator import Picture
from signbridge.model.errors import Rejected, SignbridgeError
from signbridge.model.history import Held, HistoryError, Records, Shown, Snapshot
from signbridge_adapters.cli.arguments import MAPPING
from signbridge_adapters.cli.journal import TIMES, journal_options, note, open_journal
from signbridge_adapters.cli.tables import TableFormat, shown
from signbridge_adapters.cli.terminal import draw
from signbridge_adapters.common.history.moments import (
    picture_state,
    required_picture,
    snapshot_at,
    snapshot_document,
)
from signbridge_adapters.common.history.questions import check_signs, named_time
from signbridge_adapters.common.history.rows import (
    ALARM_COLUMNS,
    Row,
    alarm_row,
    as_indented_json,
    gap_in_words,
)
from signbridge_adapters.common.history.times import in_words, local
from signbridge_adapters.web.png import sign_png

_SCALE = 4
# JSON also has the status, the attributes and the parts of message tables.
_MAIN_POINT = re.compile(r"(?!status/|settings/|messages/)[^/]+/[^/]+")
_STATES = {
    "offline": "the sign was offline, so it may have shown something else",
    "behind": "the sign did not have all of this",
    "unsure": "the sign may have shown other values where it says 'not sure'",
}
_STARTING = "the bridge was waiting for the sign's first reply, so what it showed is not known"


@click.command("history", short_help="Say what a sign showed at a time, and who wrote it.", epilog=TIMES)
@MAPPING
@click.argument("sign")
@click.option("--at", metavar="TIME", help="Without it, the last moment in the history.")
@click.option("--format", "shape", type=click.Choice(["table", "json"], False), default="table")
@click.option(
    "--picture",
    "file",
    metavar="FILE.png",
    type=click.Path(path_type=Path, dir_okay=False),
    help="Also save the sign's picture.",
)
@journal_options
def command(
    mapping: Path,
    sign: str,
    at: str | None,
    shape: str,
    file: Path | None,
    emulate: bool,
    state_dir: Path | None,
) -> None:
    """Say what each element of SIGN showed, since when, and who had written it. The bridge need not run."""
    now = time.time()
    try:
        asked = None if at is None else named_time("--at", at, now)
    except Rejected as error:
        raise click.UsageError(str(error)) from None
    # A slip must not replace the mapping.
    if file and file.suffix.lower() != ".png":
        raise click.BadParameter("the file's name must end in .png", param_hint="--picture")
    with open_journal(mapping, state_dir, emulate) as records:
        check_signs(records, [sign])
        snapshot = _newest(records, sign, now) if asked is None else snapshot_at(records, sign, asked)
        if shape == "json":
            click.echo(as_indented_json(snapshot_document(records, snapshot)))
        else:
            _print_snapshot(records, snapshot)
        if file:
            picture = required_picture(records, snapshot)
            _save(file, sign_png(picture, _SCALE, picture_state(snapshot)))


def _newest(records: Records, sign: str, now: float) -> Snapshot:
    if (extent := records.extent()) is None:
        raise HistoryError("the history has no values yet")
    if records.gaps(now, now):
        note(f"the history ends at {in_words(extent[1])}, so this is that moment")
    return records.at(sign, extent[1])


def _save(file: Path, png: bytes) -> None:
    try:
        file.write_bytes(png)
    except OSError as error:
        raise SignbridgeError(f"cannot write {file}: {error.strerror}") from None


def _print_snapshot(records: Records, snapshot: Snapshot) -> None:
    title = f"{snapshot.sign} at {in_words(snapshot.time)}"
    if snapshot.gap:
        click.echo(shown(f"{title}: not known, as {gap_in_words(snapshot.gap)}"))
        return
    state = picture_state(snapshot)
    doubt = _STARTING if snapshot.online is False and state != "offline" else _STATES.get(state)
    click.echo(shown(f"{title}: {doubt}" if doubt else title))
    if not (snapshot.elements or snapshot.values or snapshot.alarms):
        click.echo("The history has no value of it at that time.")
    elif sys.stdout.isatty():
        try:
            _print_panel(records.picture(snapshot))
        except HistoryError as error:
            note(f"there is no picture: {error}")
    elements = [it for it in snapshot.elements if it.value is not None or not it.key.startswith("settings/")]
    _print_table(("element", "text", "since", "by", "note"), [_element(each) for each in elements])
    # What was written to an element is news only if the sign showed something else.
    same = {it.key: it.value for it in elements}
    values = [
        _value(held)
        for held in snapshot.values
        if _MAIN_POINT.fullmatch(held.key)
        and (held.key not in same or (held.by and held.value != same[held.key]))
    ]
    _print_table(("point", "value", "since", "by", "note"), values)
    _print_table(ALARM_COLUMNS[1:], [alarm_row(alarm) for alarm in snapshot.alarms])


def _print_panel(picture: Picture | None) -> None:
    """Only if it fits: a number that is cut at the edge reads as another."""
    console = Console(markup=False, highlight=False)
    if picture is None or not console.encoding.startswith("utf"):
        return
    if picture.width > 2 * console.width:
        note(f"the panel needs {(picture.width + 1) // 2} columns; widen the terminal, or use --picture")
        return
    console.print()
    for line in draw(picture, compact=picture.width > console.width):
        console.print(line, no_wrap=True)
    if picture.unknown:
        click.echo(shown(f"Not drawn as on the sign: {', '.join(picture.unknown)}"))


def _element(element: Shown) -> Row:
    style = element.style
    looks = (str(style.get("color", "")), "blinking" if style.get("blink") else "") if element.text else ()
    status = "" if element.status == "confirmed" else element.status
    return {
        "element": element.key,
        "text": element.text,
        "since": local(element.since),
        "by": element.by,
        "note": _joined(*looks, element.cover, status, element.detail, "" if element.sure else "not sure"),
    }


def _value(held: Held) -> Row:
    doubts = _joined("stale" if held.stale else "", "" if held.sure else "not sure")
    return {"point": held.key, "value": held.value, "since": local(held.since), "by": held.by, "note": doubts}


def _joined(*words: str) -> str:
    return ", ".join(filter(None, words))


def _print_table(columns: Sequence[str], rows: list[Row]) -> None:
    if rows:
        click.echo("\n" + TableFormat().page(columns, rows, True, True).decode(), nl=False)
