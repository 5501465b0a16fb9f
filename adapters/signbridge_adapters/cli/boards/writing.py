"""A board as a commented mapping."""

import json
import re
import textwrap
from collections.abc import Mapping
from pathlib import Path

from signbridge.mapping.text import SavedFiles
from signbridge.model.errors import MappingError
from signbridge.model.family import AnyFamily
from signbridge.model.options.base import Size
from signbridge.runtime.loading import load
from signbridge_adapters.cli.boards.board import Board, DoesNotFit
from signbridge_adapters.cli.boards.grids import Grid, grids
from signbridge_adapters.cli.boards.layout import Fields, place_figures, place_ranking

_WEB = "127.0.0.1:8080"
_PAGE_TIME = "5s"
_MAPPING = """\
{about}
# Try it: run `signbridge run --emulate FILE`, open http://{web}/, and give it values:
{commands}
# Connect a PLC: remove the # before plcs, plc1 and each from, and delete each stale_after, as a tag is
# stale by itself when the PLC is lost. `signbridge browse URL` lists your tags.
version: 1
web: {{listen: "{web}"}}
mqtt: {{url: "embedded://127.0.0.1:1883"}}   # or your broker: mqtt://broker.example:1883
history: {{keep: 90d, max_size: 1GB}}   # for `signbridge shifts`, `signbridge history` and the console
# plcs:
#   plc1: {{url: "opc.tcp://plc.example:4840"}}
buses:
  line1: {{url: {url}, baud: {line.baud}, format: {line.format}}}
{sections}signs:
  board:
    protocol: {protocol}
    bus: line1
{sign}"""


def board_mapping(board: Board, family: AnyFamily, size: Size, url: str) -> str:
    """Raises `DoesNotFit` with the reason."""
    try:
        text = _text(board, family, size, url, _layout(board, grids(family, size)))
        # Only the family knows all its limits.
        file = Path("board.yaml")
        load(file, {}, SavedFiles({file: text.encode()}))
    except MappingError as error:
        raise DoesNotFit(error.faults[0].message) from None
    return text


def _layout(board: Board, fonts: list[Grid]) -> str:
    if board.ranking:
        return _fields(place_ranking(board.ranking, fonts))
    pages = place_figures(board.figures, board.extras, fonts)
    if len(pages) == 1:
        return _fields(pages[0])
    return "pages:\n" + "".join(
        f"  page{number}:\n" + textwrap.indent(f"time: {_PAGE_TIME}\n{_fields(fields)}", "    ")
        for number, fields in enumerate(pages, 1)
    )


def _fields(fields: Fields) -> str:
    return "fields:\n" + "".join(f"  {name}: {_flow(keys)}\n" for name, keys in fields.items())


def _flow(value: object) -> str:
    if not isinstance(value, Mapping):
        return str(value)
    return "{" + ", ".join(f"{key}: {_flow(inner)}" for key, inner in value.items()) + "}"


def _text(board: Board, family: AnyFamily, size: Size, url: str, layout: str) -> str:
    # The starter's keys before its fields are those that must match the sign.
    keys = re.split(r"(?m)^fields:", family.starter)[0]
    keys = re.sub(r"(?m)^size: *\S+", f"size: {size.width}x{size.height}", keys)
    commands = "\n".join(board.commands).replace("URL", f"http://{_WEB}/api/points")
    return _MAPPING.format(
        about=textwrap.indent(board.about, "# "),
        commands=textwrap.indent(commands, "#   "),
        web=_WEB,
        url=json.dumps(url),
        line=family.lines[0],
        sections=board.sections,
        protocol=family.name,
        sign=textwrap.indent(keys + layout, "    "),
    )
