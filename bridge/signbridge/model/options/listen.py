"""Where a server listens."""

import errno
import ipaddress
import re
import socket
from typing import Annotated, Any, NamedTuple

from pydantic import PlainSerializer, PlainValidator, WithJsonSchema

from signbridge.model.errors import StartError
from signbridge.model.wording import quote

_ADDRESS = re.compile(r"(?:\[(?P<v6>[^\]]{2,80})\]|(?P<host>[A-Za-z0-9._-]{1,253})):(?P<port>[0-9]{1,5})")


class ListenAddress(NamedTuple):
    # An IPv6 address is kept without its brackets.
    host: str
    port: int

    @property
    def is_loopback(self) -> bool:
        """Whether only this machine can connect. No name but `localhost` counts: DNS may change."""
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host.lower() == "localhost"

    @property
    def is_everywhere(self) -> bool:
        return self.host in ("0.0.0.0", "::")

    def overlaps(self, other: "ListenAddress") -> bool:
        """Whether a server on the one may keep a server off the other. A name may stand for any address."""
        if self.port != other.port or self.is_everywhere or other.is_everywhere:
            return self.port == other.port
        try:
            return ipaddress.ip_address(self.host) == ipaddress.ip_address(other.host)
        except ValueError:
            return True

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


class ServerPort(NamedTuple):
    # As in "the web console".
    title: str
    address: ListenAddress
    # The mapping's key that sets it, as in "web.listen".
    key: str

    def cannot_listen(self, error: OSError) -> StartError:
        if error.errno == errno.EADDRINUSE or "in use" in str(error):
            why = f"the address is in use; stop the program that has it, or change {self.key}"
        elif error.errno == errno.EACCES:
            why = f"this user may not open that port; give {self.key} a port above 1023"
        elif isinstance(error, socket.gaierror) or error.errno in (errno.EADDRNOTAVAIL, None):
            why = f"this machine has no such address; change {self.key}"
        else:
            why = f"{error.strerror}; check {self.key}"
        return StartError(f"{self.title} cannot listen on {self.address}: {why}")


def parse_listen(given: Any) -> ListenAddress:
    match = _ADDRESS.fullmatch(str(given).strip())
    if not match:
        raise ValueError(
            f"{quote(given)} is no address to listen on; write host:port, like 127.0.0.1:4840 for this "
            'machine only, 0.0.0.0:4840 for every network, or "[::1]:4840"'
        )
    host, port = match["v6"] or match["host"], int(match["port"])
    if not 1 <= port <= 65535:
        raise ValueError(f"{port} is no port; use 1…65535")
    if match["v6"] or re.fullmatch(r"[0-9.]+", host):
        try:
            host = str(ipaddress.ip_address(host))
        except ValueError:
            raise ValueError(f"{quote(host)} is no IP address; write it like 192.168.0.10 or [::1]") from None
    return ListenAddress(host, port)


Listen = Annotated[
    ListenAddress, PlainValidator(parse_listen), PlainSerializer(str), WithJsonSchema({"type": "string"})
]
