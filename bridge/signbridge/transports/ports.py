"""Opening a port through pyserial, and saying why it failed."""

import errno
import math
import os
import sys
from contextlib import suppress

import serial

from signbridge.model.line import LineSettings
from signbridge.transports.urls import NetworkPort, SerialPort

PORT_ERRORS: tuple[type[Exception], ...] = (OSError, ValueError, NotImplementedError)
if sys.platform != "win32":
    import termios

    PORT_ERRORS += (termios.error,)

_READ_TIMEOUT = 0.2
_WRITE_TIMEOUT = 2


def open_port(endpoint: SerialPort | NetworkPort, line: LineSettings) -> serial.Serial:
    """It blocks. Raises one of `PORT_ERRORS`."""
    bits, parity, stops = tuple(line.format)
    if isinstance(endpoint, NetworkPort):
        # ser2net never confirms the control lines.
        url = f"rfc2217://{endpoint}?ign_set_control&timeout={endpoint.connect_timeout}"
        return serial.serial_for_url(url, line.baud, int(bits), parity, int(stops), _READ_TIMEOUT)
    if os.path.realpath(endpoint.device).startswith("/dev/pts/"):
        # A pseudo-terminal has no parity, and refuses to be opened a second time with one.
        bits, parity = "8", "N"
    port = serial.Serial(None, line.baud, int(bits), parity, int(stops), _READ_TIMEOUT, exclusive=True)
    port.port, port.write_timeout = endpoint.device, _WRITE_TIMEOUT
    port.rts, port.dtr = endpoint.rts in ("on", "send-low"), endpoint.dtr
    port.open()
    try:
        _configure(port, endpoint)
    except PORT_ERRORS:
        port.close()
        raise
    return port


def _configure(port: serial.Serial, endpoint: SerialPort) -> None:
    """Sets what pyserial can only set on an open port."""
    if endpoint.rs485:
        from serial.rs485 import RS485Settings

        high = endpoint.rts == "send"
        port.rs485_mode = RS485Settings(
            rts_level_for_tx=high,
            rts_level_for_rx=not high,
            loopback=False,
            delay_before_tx=_up_to_milliseconds(endpoint.rts_before),
            delay_before_rx=_up_to_milliseconds(endpoint.rts_after),
        )
    if sys.platform == "linux":
        # An FTDI adapter otherwise holds each reply back for 16 ms. Other ports do not know the setting.
        with suppress(*PORT_ERRORS):
            port.set_low_latency_mode(True)


def _up_to_milliseconds(seconds: float) -> float:
    """The kernel takes whole milliseconds. pyserial would round down, and so hold RTS too briefly."""
    return math.ceil(round(seconds * 1000, 6)) / 1000


def switches_rts(endpoint: SerialPort | NetworkPort) -> bool:
    """Whether the bridge switches RTS around each write. With `rs485`, the kernel does."""
    return isinstance(endpoint, SerialPort) and endpoint.rts.startswith("send") and not endpoint.rs485


def writes_without_blocking(endpoint: SerialPort | NetworkPort) -> bool:
    """Whether a write cannot block, so that it needs no thread."""
    return isinstance(endpoint, SerialPort) and not switches_rts(endpoint) and sys.platform != "win32"


def why_not_open(endpoint: SerialPort | NetworkPort, error: Exception) -> str:
    text, number = str(error), getattr(error, "errno", None)
    if isinstance(endpoint, NetworkPort):
        if "refused" in text or "timed out" in text or "Could not open" in text:
            return f"cannot connect to {endpoint}; check the address, the port number and the device's power"
        return (
            f"{endpoint} does not speak RFC 2217 to us; is another client connected, or is it plain tcp://?"
        )
    # Windows says "access denied" for a port that is in use.
    if number in (errno.EBUSY, errno.EAGAIN) or "PermissionError(13" in text:
        return f"{endpoint} is in use; stop the other program or bridge that has it open"
    if number == errno.EACCES:
        return f"no permission for {endpoint}; add this user to its group (often dialout) and log in again"
    if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in text:
        return f"there is no port {endpoint}; plug the adapter in, or list the ports with `pyserial-ports`"
    return f"cannot open {endpoint} as a serial port: {text}"
