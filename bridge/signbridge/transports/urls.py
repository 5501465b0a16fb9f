"""What a bus's `url` means. Nothing here touches a port."""

import re
from dataclasses import dataclass, field
from typing import Literal
from urllib.parse import parse_qsl, urlsplit

from signbridge.model.errors import Rejected
from signbridge.model.options.base import parse_duration
from signbridge.model.values import to_bool
from signbridge.model.wording import quote, suggest

_FORMS = "write /dev/ttyUSB0, COM3, tcp://host:port or rfc2217://host:port"
_OPTIONS = {
    "serial": ("rts", "rts_before", "rts_after", "dtr", "rs485"),
    "tcp": ("connect_timeout",),
    # `ign_set_control` is always on, but a URL copied from elsewhere should work.
    "rfc2217": ("connect_timeout", "ign_set_control"),
}
_WINDOWS_PORT = re.compile(r"(?:\\\\\.\\)?(COM[1-9][0-9]{0,2}):?", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class SerialPort:
    """A local port with the options of its URL. Two are equal if they name the same port."""

    device: str
    # "send" raises RTS only while sending, "send-low" lowers it then.
    rts: str = field(default="on", compare=False)
    # How long RTS is held before the first byte and after the last.
    rts_before: float = field(default=0.0, compare=False)
    rts_after: float = field(default=0.0, compare=False)
    dtr: bool = field(default=True, compare=False)
    # The port's Linux driver switches the direction.
    rs485: bool = field(default=False, compare=False)

    def __str__(self) -> str:
        return self.device


@dataclass(frozen=True, slots=True)
class NetworkPort:
    """A host and a TCP port. Two are equal if they name the same port."""

    scheme: Literal["tcp", "rfc2217"] = field(compare=False)
    host: str
    port: int
    connect_timeout: float = field(default=5.0, compare=False)

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def check_url(url: str) -> SerialPort | NetworkPort:
    """The port that a URL names. Raises `ValueError` with the cause and the cure."""
    address, _, query = url.strip().partition("?")
    scheme, separator, rest = address.partition("://")
    if "@" in rest:
        raise ValueError("a bus URL takes no user or password; remove the part before the @")
    if not url.strip().isprintable():
        raise ValueError(f"{quote(url)} has a control character; {_FORMS}")
    if not separator:
        return _serial_port(address, _options("serial", query))
    if scheme.lower() == "tcp":
        return _network_port("tcp", address, _options("tcp", query))
    if scheme.lower() == "rfc2217":
        return _network_port("rfc2217", address, _options("rfc2217", query))
    cure = {"socket": f"write tcp://{rest}", "serial": f"write just {rest}"}.get(scheme.lower(), _FORMS)
    raise ValueError(f"{quote(scheme + separator)} is no kind of bus; {cure}")


def _options(kind: str, query: str) -> dict[str, str]:
    options: dict[str, str] = {}
    for given, value in parse_qsl(query, keep_blank_values=True):
        name = given.lower()
        if name in ("baud", "baudrate", "format", "parity"):
            raise ValueError(
                f"{quote(given)} is no part of the URL; give the bus `baud` and `format` instead"
            )
        if name not in _OPTIONS[kind]:
            raise ValueError(f"{quote(given)} is no option of a {kind} port; {suggest(name, _OPTIONS[kind])}")
        if name in options:
            raise ValueError(f"the option '{name}' is given twice; keep one")
        options[name] = value.lower()
    return options


def _serial_port(device: str, options: dict[str, str]) -> SerialPort:
    if windows := _WINDOWS_PORT.fullmatch(device):
        device = windows[1].upper()
    elif not device.startswith(("/", "./", "../", "\\\\.\\")):
        cure = _FORMS
        if re.fullmatch(r"[\w.-]+:[0-9]+", device):
            cure = f"write tcp://{device}"
        elif re.fullmatch(r"(dev/)?tty\w+", device):
            cure = f"write /dev/{device.removeprefix('dev/')}"
        raise ValueError(f"{quote(device)} is no port; {cure}")
    before, after = (_seconds(options, name, 0.0, 0, 1) for name in ("rts_before", "rts_after"))
    rs485 = _flag(options, "rs485", False)
    rts = options.get("rts", "send" if before or after or rs485 else "on")
    if rts not in ("on", "off", "send", "send-low"):
        raise ValueError(f"rts cannot be {quote(rts)}; use on, off, send or send-low")
    if (before or after or rs485) and not rts.startswith("send"):
        raise ValueError(
            f"rts={rts} never changes, but the other options switch it; use rts=send or send-low"
        )
    return SerialPort(device, rts, before, after, _flag(options, "dtr", True), rs485)


def _network_port(scheme: Literal["tcp", "rfc2217"], url: str, options: dict[str, str]) -> NetworkPort:
    try:
        parts = urlsplit(url)
        host, port = parts.hostname or "", parts.port
        host.encode("idna")
    except ValueError:
        raise ValueError(
            f"{quote(url)} has no valid host and port (1 to 65535); write {scheme}://host:port"
        ) from None
    if not host or " " in host or not port:
        lacks = "port" if host and " " not in host else "valid host"
        raise ValueError(f"{quote(url)} has no {lacks}; write it like {scheme}://192.0.2.7:10001")
    if parts.path.strip("/") or parts.fragment:
        raise ValueError(f"{quote(url)} goes on after the port; write just {scheme}://{parts.netloc}")
    return NetworkPort(scheme, host, port, _seconds(options, "connect_timeout", 5.0, 0.1, 120))


def _flag(options: dict[str, str], name: str, default: bool) -> bool:
    try:
        return to_bool(options.get(name, default) if options.get(name) != "" else True)
    except Rejected as error:
        raise ValueError(f"{name}: {error}") from None


def _seconds(options: dict[str, str], name: str, default: float, least: float, most: float) -> float:
    seconds = parse_duration(options[name]) if name in options else default
    if not least <= seconds <= most:
        raise ValueError(
            f"{name} is {seconds:g} seconds; use {least:g}s to {most:g}s, with a unit as in 100ms"
        )
    return seconds
