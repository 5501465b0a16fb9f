"""`signbridge backup`."""

import os
from pathlib import Path

import click

from signbridge.disk import write_whole
from signbridge.mapping.state_dir import find_state_dir
from signbridge.model.errors import SignbridgeError
from signbridge.model.wording import counted
from signbridge.runtime.archive import BadArchive, pack, read_archive
from signbridge.runtime.backup import gather
from signbridge_adapters.cli.arguments import MAPPING
from signbridge_adapters.cli.environment import environment_with, secrets_file


@click.command("backup", short_help="Put the mapping, its files and the state into one archive.")
@MAPPING
@click.argument("file", type=click.Path(path_type=Path, dir_okay=False))
@click.option("--state-dir", type=click.Path(path_type=Path), help="The state folder, if not the mapping's.")
@click.option(
    "--add",
    type=click.Path(path_type=Path, exists=True, dir_okay=False),
    multiple=True,
    help="One more file. It may be repeated.",
)
def command(mapping: Path, file: Path, state_dir: Path | None, add: tuple[Path, ...]) -> None:
    """Put all that a new PC needs into one ZIP file. The bridge may be running."""
    if os.path.lexists(file) and not _is_replaceable(file):
        raise SignbridgeError(f"{file} exists and is no backup; give another name")
    secrets = secrets_file(mapping)
    try:
        environment = environment_with(secrets)
    except OSError as error:
        raise SignbridgeError(f"cannot read {secrets}: {error.strerror}; no backup was made") from None
    add = (*add, secrets) if secrets else add
    state_dir = state_dir or find_state_dir(mapping, environment)
    archive, warnings = gather(mapping, state_dir, add, environment)
    for warning in warnings:
        click.echo(f"warning: {warning}", err=True)
    try:
        # A link stays a link: it may lead to another machine's disk.
        write_whole(Path(os.path.realpath(file)), pack(archive))
    except OSError as error:
        raise SignbridgeError(f"cannot write {file}: {error.strerror}") from None
    click.echo(
        f"{file} has {counted(len(archive.files), 'file')} of the mapping, and {len(archive.state)} from "
        f"{state_dir}. It may hold keys and passwords, so keep it safe."
    )


def _is_replaceable(file: Path) -> bool:
    """An empty file or an earlier backup. Reading a pipe could wait for ever."""
    if not os.path.isfile(file):
        return False
    try:
        return file.stat().st_size == 0 or bool(read_archive(file))
    except BadArchive:
        return False
