"""The keys of a bus."""

import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from signbridge.model.options.base import Duration, Keyword, Options
from signbridge.model.wording import quote


def parse_format(given: Any) -> str:
    text = re.sub(r"[ /,-]", "", str(given).upper())
    if not re.fullmatch(r"[78][NEO][12]", text):
        raise ValueError(f"{quote(given)} is no line format; write data bits, parity and stop bits like 8E1")
    return text


class BusOptions(Options):
    url: str
    """`/dev/ttyUSB0`, `COM3`, `tcp://host:port` or `rfc2217://host:port`."""
    baud: int | None = Field(None, ge=50, le=4_000_000)
    """Defaults to the protocol's. On `tcp://` it says how fast the line behind the device server is."""
    format: Annotated[str, BeforeValidator(parse_format)] | None = None
    gap: Duration = Field(0.0, le=10)
    """Silence between the traffic of two signs, if they need more than their protocol says."""
    reply_margin: Duration = Field(0.1, le=30)
    """Added to every reply timeout, for USB adapters and networks."""
    echo: Annotated[Literal["auto", "true", "false"], Keyword] = "auto"
    """Whether the adapter echoes what is sent, as two-wire RS-485 can."""
