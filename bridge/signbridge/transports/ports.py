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


def open_port(place: SerialPort | NetworkPort, line: LineSettings) -> serial.Serial:
    """It blocks. Raises one of `PORT_ERRORS`."""
    bits, parity, stops = tuple(line.format)
    if isinstance(place, NetworkPort):
        # ser2net never confirms the control lines.
        url = f"rfc2217://{place}?ign_set_control&timeout={place.connect_timeout}"
        return serial.serial_for_url(url, line.baud, int(bits), parity, int(stops), _READ_TIMEOUT)
    if os.path.realpath(place.device).startswith("/dev/pts/"):
        # A pseudo-terminal has no parity, and refuses to be opened a second time with one.
        bits, parity = "8", "N"
    port = serial.Serial(None, line.baud, int(bits), parity, int(stops), _READ_TIMEOUT, exclusive=True)
    port.port, port.write_timeout = place.device, _WRITE_TIMEOUT
    port.rts, port.dtr = place.rts in ("on", "send-low"), place.dtr
    port.open()
    try:
        _tune(port, place)
    except PORT_ERRORS:
        port.close()
        raise
    return port


def _tune(port: serial.Serial, place: SerialPort) -> None:
    if place.rs485:
        from serial.rs485 import RS485Settings

        high = place.rts == "send"
        port.rs485_mode = RS485Settings(
            rts_level_for_tx=high,
            rts_level_for_rx=not high,
            loopback=False,
            delay_before_tx=_up_to_milliseconds(place.rts_before),
            delay_before_rx=_up_to_milliseconds(place.rts_after),
        )
    if sys.platform == "linux":
        # An FTDI adapter otherwise holds each reply back for 16 ms. Other ports do not know the setting.
        with suppress(*PORT_ERRORS):
            port.set_low_latency_mode(True)


def _up_to_milliseconds(seconds: float) -> float:
    """The kernel takes whole milliseconds. pyserial would round down, and so hold RTS too briefly."""
    return math.ceil(round(seconds * 1000, 6)) / 1000


def switches_rts(place: SerialPort | NetworkPort) -> bool:
    return isinstance(place, SerialPort) and place.rts.startswith("send") and not place.rs485


def writes_at_once(place: SerialPort | NetworkPort) -> bool:
    """Whether a write cannot block, so that it needs no thread."""
    return isinstance(place, SerialPort) and not switches_rts(place) and sys.platform != "win32"


def why_not_open(place: SerialPort | NetworkPort, error: Exception) -> str:
    text, number = str(error), getattr(error, "errno", None)
    if isinstance(place, NetworkPort):
        if "refused" in text or "timed out" in text or "Could not open" in text:
            return f"cannot connect to {place}; check the address, the port number and the device's power"
        return f"{place} does not speak RFC 2217 to us; is another client connected, or is it plain tcp://?"
    # Windows says "access denied" for a port that is in use.
    if number in (errno.EBUSY, errno.EAGAIN) or "PermissionError(13" in text:
        return f"{place} is in use; stop the other program or bridge that has it open"
    if number == errno.EACCES:
        return f"no permission for {place}; add this user to its group (often dialout) and log in again"
    if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in text:
        return f"there is no port {place}; plug the adapter in, or list the ports with `pyserial-ports`"
    return f"cannot open {place} as a serial port: {text}"
