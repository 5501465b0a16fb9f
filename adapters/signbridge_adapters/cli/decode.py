"""`signbridge decode`."""

import re
import sys

import click

from signbridge.model.errors import BadTelegram
from signbridge.model.family import AnyFamily
from signbridge.model.limits import MAX_PAYLOAD_BYTES
from signbridge.model.wording import quote
from signbridge_adapters.cli.families import PROTOCOL

_MOST_CHARACTERS = 6 * MAX_PAYLOAD_BYTES


@click.command("decode")
@click.argument("protocol", type=PROTOCOL)
@click.argument("hex", nargs=-1)
def command(protocol: AnyFamily, hex: tuple[str, ...]) -> None:
    """Explain captured telegrams. Without HEX, they are read from standard input."""
    text = " ".join(hex) if hex not in ((), ("-",)) else sys.stdin.read(_MOST_CHARACTERS + 1)
    if len(text) > _MOST_CHARACTERS:
        raise BadTelegram(f"the input is over the limit of {_MOST_CHARACTERS} characters")
    for line in protocol.decode(parse_hex(text)):
        click.echo(line)


def parse_hex(text: str) -> bytes:
    """`02 81`, `0281`, `0x02,0x81`, `02h 81H`, `\\x02\\x81`, `$02`, `16#02`, `<02>`, `02:81` and `02-81`."""
    data = bytearray()
    for word in re.split(
        r"""[\s,;:<>\[\]{}()"'.|\ufeff-]+|(?=\\x|\$|%|0x)""", text.strip().removeprefix("b'").lower()
    ):
        found = re.fullmatch(r"(?:\\x|0x|\$|%|(?:b#)?16#|#)?([0-9a-f]+)(?:_?h)?", word)
        if word and not (found and (len(found[1]) == 1 or len(found[1]) % 2 == 0)):
            raise BadTelegram(f"{quote(word)} is not hex; write each byte as two digits, like 02 81 80")
        if found:
            data += bytes.fromhex(found[1].zfill(2))
    if not data:
        raise BadTelegram("there are no bytes; write them like 02 81 80")
    return bytes(data)
