"""`signbridge decode`."""

import ast
import re
import sys
import warnings

import click

from signbridge.model.errors import BadTelegram
from signbridge.model.family import AnyFamily
from signbridge.model.limits import MAX_PAYLOAD_BYTES
from signbridge.model.wording import quote
from signbridge_adapters.cli.arguments import PROTOCOL

_MOST_CHARACTERS = 6 * MAX_PAYLOAD_BYTES
_PYTHON_BYTES = re.compile(r"""(?:bytearray\()?(?P<literal>b(['"])(?:(?!\2)[^\\]|\\.)*\2)\)?""")


@click.command("decode")
@click.argument("protocol", type=PROTOCOL)
@click.argument("hex", nargs=-1)
def command(protocol: AnyFamily, hex: tuple[str, ...]) -> None:
    """Explain captured telegrams. Without HEX, they are read from standard input."""
    text = " ".join(hex)
    if text in ("", "-"):
        if sys.stdin.isatty():
            click.echo("Paste the bytes, and end with Ctrl-D (on Windows, Ctrl-Z).", err=True)
        # Windows' editors and PowerShell write UTF-16, and a raw capture is no text at all.
        given = sys.stdin.buffer.read(_MOST_CHARACTERS + 1)
        text = given.decode("utf-16" if given.startswith(b"\xff\xfe") else "utf-8", "replace")
    if len(text) > _MOST_CHARACTERS:
        raise BadTelegram(f"the input is over the limit of {_MOST_CHARACTERS} characters")
    printed = _PYTHON_BYTES.fullmatch(text.strip())
    data = _parse_python(printed["literal"]) if printed else _parse_hex(text)
    if not data:
        raise BadTelegram("there are no bytes; write them like 02 81 80")
    for line in protocol.decode(data):
        click.echo(line)


def _parse_python(literal: str) -> bytes:
    """As pyserial's users print them. In `b'\\x81AB'`, AB is two letters and not one more byte."""
    try:
        with warnings.catch_warnings(action="error"):
            return bytes(ast.literal_eval(literal))
    except (SyntaxError, ValueError):
        raise BadTelegram(f"{quote(literal)} is no Python bytes; write them like b'\\x02Hi'") from None


def _parse_hex(text: str) -> bytes:
    """`02 81`, `0281`, `0x02,0x81`, `02h 81H`, `\\x02\\x81`, `$02`, `16#02`, `<02>`, `02:81` and `02-81`."""
    data = bytearray()
    for word in re.split(r"""[\s,;:<>\[\]{}()"'.|\ufeff-]+|(?=\\x|\$|%|0x)""", text.lower()):
        found = re.fullmatch(r"(?:\\x|0x|\$|%|(?:b#)?16#|#)?([0-9a-f]+)(?:_?h)?", word)
        if word and not (found and (len(found[1]) == 1 or len(found[1]) % 2 == 0)):
            raise BadTelegram(f"{quote(word)} is not hex; write each byte as two digits, like 02 81 80")
        if found:
            data += bytes.fromhex(found[1].zfill(2))
    return bytes(data)
