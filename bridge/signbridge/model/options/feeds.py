"""`from:` and `to:`: a point's ties to a PLC tag or to a topic that the plant already has."""

import base64
import re
import uuid
from typing import Annotated, NamedTuple, Self
from urllib.parse import unquote

from pydantic import AfterValidator, Field, model_validator

from signbridge.model.options.base import Duration, Name, Options
from signbridge.model.wording import quote

_NODE = re.compile(r"(?:ns *= *([0-9]{1,5}) *; *|nsu *= *([^;]+); *)?([isgb]) *=(.+)", re.IGNORECASE)
_LONGEST_NODE = 4096


class NodeAddress(NamedTuple):
    """A NodeId whose namespace, if it is a URI, only the server can turn into an index."""

    namespace: int | str
    identifier: int | str | uuid.UUID | bytes


def parse_node(given: str) -> NodeAddress:
    """The text form of OPC 10000-6. A string identifier is the whole rest, semicolons included."""
    if len(given) > _LONGEST_NODE:
        raise ValueError(f"a NodeId has at most {_LONGEST_NODE} characters")
    match = _NODE.fullmatch(given.strip())
    if not match:
        raise ValueError(
            f"{quote(given)} is not a NodeId; write it like 'nsu=urn:plc;s=\"DB1\".\"Good\"' or 'ns=3;i=12', "
            "as `signbridge browse` prints it"
        )
    index, uri, kind, text = match.groups()
    if index and int(index) > 0xFFFF:
        raise ValueError(f"the namespace index {index} is over 65535")
    return NodeAddress(unquote(uri.strip()) if uri else int(index or 0), _identifier(kind.lower(), text))


def _identifier(kind: str, text: str) -> int | str | uuid.UUID | bytes:
    if kind == "s":
        return text
    text = text.strip()
    if kind == "i":
        if not re.fullmatch(r"[0-9]{1,10}", text) or int(text) > 0xFFFF_FFFF:
            raise ValueError(f"i= takes a number up to 4294967295, not {quote(text)}; a name goes after s=")
        return int(text)
    try:
        return uuid.UUID(text) if kind == "g" else base64.b64decode(text, validate=True)
    except ValueError:
        wanted = "a GUID" if kind == "g" else "Base64"
        raise ValueError(f"{kind}= takes {wanted}, not {quote(text)}; a name goes after s=") from None


def _node(given: str) -> str:
    parse_node(given)
    return given.strip()


Node = Annotated[str, AfterValidator(_node)]


class _Endpoint(Options):
    plc: Name | None = None
    """A name under `plcs:`."""
    node: Node | None = None
    """The tag's NodeId, best as `nsu=…;s=…`."""
    index: int | None = Field(None, ge=0)
    """One element of an array tag."""
    topic: str | None = None
    """An MQTT topic."""

    @model_validator(mode="after")
    def _names_one_place(self) -> Self:
        if (self.topic is None) == (self.plc is None) or (self.plc is None) != (self.node is None):
            raise ValueError("give either plc and node, or topic")
        if self.topic is not None and (not self.topic or set(self.topic) & set("+#\0")):
            raise ValueError("give one whole topic, without the wildcards + and #")
        if self.topic is not None and self.index is not None:
            raise ValueError("index is for PLC arrays; use path, as in values.0")
        return self


class Feed(_Endpoint):
    path: str | None = None
    """Where the value is in the topic's JSON: `shift.target`, `values.0`."""

    @model_validator(mode="after")
    def _path_needs_topic(self) -> Self:
        if self.path is not None and self.topic is None:
            raise ValueError("path is for topics; use index for an element of a PLC array")
        return self


class Target(_Endpoint):
    hold: Duration = 0.5
    """An input stays true for at least this long, so that a slow PLC cycle sees it."""
    retain: bool = False
    """Publish to the topic retained."""


class Tie(Options):
    """`from:` or `to:` for a point that has no entry of its own, such as `settings/brightness`."""

    feed: Feed | None = Field(None, alias="from")
    to: Target | None = None
