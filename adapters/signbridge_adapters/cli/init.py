"""`signbridge init`."""

import sys
from pathlib import Path

import click

from signbridge.model.family import AnyFamily
from signbridge.transports.urls import check_url
from signbridge_adapters.cli.arguments import PROTOCOL
from signbridge_adapters.cli.starter import starter_mapping


@click.command("init")
@click.argument("protocol", type=PROTOCOL)
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path), required=False)
@click.option("--url", default="COM3" if sys.platform == "win32" else "/dev/ttyUSB0", help="The sign's port.")
def command(protocol: AnyFamily, file: Path | None, url: str) -> None:
    """Write a commented starter mapping to FILE, or print it."""
    try:
        check_url(url)
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint="--url") from None
    text = starter_mapping(url, protocol.lines[0], [(protocol, None)])
    if file is None:
        click.echo(text, nl=False)
        return
    try:
        with file.open("x", encoding="utf-8") as stream:
            stream.write(text)
    except OSError as error:
        raise click.ClickException(f"cannot write {file}: {error.strerror}; choose another name") from None
    click.echo(f"Wrote {file}. Try it with: signbridge run --emulate {file}")
