"""The `signbridge` command."""

import importlib
import sys

import click

from signbridge.model.errors import MappingError, SignbridgeError
from signbridge.model.version import __version__

# Each is `command` in the module of its name, imported only when run: `run` must start quickly.
_COMMANDS = (
    "demo",
    "run",
    "check",
    "points",
    "init",
    "schema",
    "scan",
    "send",
    "selftest",
    "decode",
    "emulate",
    "browse",
    "listen",
    "passwd",
    "export",
    "history",
    "alarms",
    "shifts",
    "backup",
    "restore",
)


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"{__package__}.{cmd_name}").command
        return command


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="signbridge", message="%(prog)s %(version)s")
def cli() -> None:
    """Drive LED signs from MQTT and OPC UA. Try `signbridge demo`."""


def main() -> None:
    try:
        cli(prog_name="signbridge")
    except MappingError as error:
        click.echo(error, err=True)
        sys.exit(2)
    except SignbridgeError as error:
        click.echo(f"signbridge: {error}", err=True)
        sys.exit(1)
