"""The seam between a bus and its transport."""

from dataclasses import dataclass
from typing import Protocol


@dataclass(frozen=True, slots=True)
class LineSettings:
    baud: int
    # Data bits, parity and stop bits: "8E1".
    format: str

    @property
    def byte_time(self) -> float:
        data_bits, parity, stop_bits = tuple(self.format)
        return (1 + int(data_bits) + (parity != "N") + int(stop_bits)) / self.baud

    def __str__(self) -> str:
        return f"{self.baud} {self.format}"


class Receiver(Protocol):
    """Called on the loop, and never from inside a call to the link."""

    def link_up(self) -> None: ...

    def link_down(self, reason: str) -> None:
        """Also after each failed attempt to connect. The reason names the cause and the cure."""

    def received(self, data: bytes) -> None: ...


class Link(Protocol):
    """A byte stream that reconnects by itself. No call blocks or raises."""

    def open(self, receiver: Receiver) -> None: ...

    def write(self, data: bytes) -> None:
        """Send now. While the link is down, bytes are dropped and never sent later."""

    def reconnect(self, reason: str) -> None:
        """Drop a connection that may be half open: `link_down` follows, and later `link_up`."""

    def close(self) -> None:
        """The receiver hears nothing more."""
