"""`signbridge passwd`."""

import sys

import click

from signbridge_adapters.common.users import MAX_PASSWORD_BYTES, hash_password


@click.command("passwd")
def command() -> None:
    """Make a `password_hash` for a user. The password is asked for, or read from a pipe."""
    if sys.stdin.isatty():
        password = click.prompt("Password", hide_input=True, confirmation_prompt=True, err=True)
    else:
        password = sys.stdin.readline(MAX_PASSWORD_BYTES + 2).rstrip("\r\n")
    if not 0 < len(password.encode(errors="replace")) <= MAX_PASSWORD_BYTES:
        raise click.ClickException(f"a password has 1 to {MAX_PASSWORD_BYTES} bytes")
    click.echo(hash_password(password))
