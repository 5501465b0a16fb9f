"""A commented mapping to start from."""

import json
import re
import textwrap
from collections.abc import Sequence

from signbridge.model.family import AnyFamily
from signbridge.model.line import LineSettings

_HEAD = """\
# Check it with `signbridge check FILE`; try it without a sign with `signbridge run --emulate FILE`.
version: 1
name: signbridge
# state_dir: ./state
history: {keep: 90d, max_size: 1GB}   # for `signbridge history`, `signbridge alarms` and the console

mqtt:                     # leave a section out to turn it off
  url: embedded://127.0.0.1:1883   # or your broker: mqtt://broker.example:1883
opcua:
  listen: 127.0.0.1:4840
web:
  listen: 127.0.0.1:8080
"""


def sign_entry(name: str, family: AnyFamily, bus: str, address: int | None = None) -> str:
    keys = family.starter
    if address is not None:
        keys = f"address: {address}\n" + re.sub(r"(?m)^address:.*\n", "", keys)
    return textwrap.indent(f"{name}:\n", "  ") + textwrap.indent(
        f"protocol: {family.name}\nbus: {bus}\n{keys}", "    "
    )


def starter_mapping(
    url: str, line: LineSettings, signs: Sequence[tuple[AnyFamily, int | None]], margin: float | None = None
) -> str:
    names = ["sign"] if len(signs) == 1 else [f"sign{index}" for index in range(1, len(signs) + 1)]
    entries = "".join(
        sign_entry(name, family, "line1", address)
        for name, (family, address) in zip(names, signs, strict=True)
    )
    patience = f", reply_margin: {margin * 1000:.0f}ms" if margin else ""
    bus = f"  line1: {{url: {json.dumps(url)}, baud: {line.baud}, format: {line.format}{patience}}}\n"
    hint = f"# mosquitto_pub -t signbridge/{names[0]}/fields/main/set -m Hello\n"
    return f"{_HEAD}\nbuses:\n{bus}\n{hint}signs:\n{entries}"
