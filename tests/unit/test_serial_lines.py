"""RTS, DTR and RS-485: what reaches the kernel.

Real pyserial runs on a pseudo-terminal. That has no control lines, so `Kernel` answers their ioctls.
"""

import errno
import os
import struct
import sys
import threading
import time
from types import SimpleNamespace

import pytest

from signbridge.model.line import LineSettings
from signbridge.transports import serial_link
from signbridge.transports.links import make_link
from signbridge.transports.urls import check_url
from tests.support.live import eventually

if sys.platform != "linux":
    pytest.skip("these are the ioctls of Linux", allow_module_level=True)

import fcntl
import termios

# From asm-generic/ioctls.h and linux/serial.h. `struct serial_rs485` holds the flags, the delays before and
# after sending in milliseconds, and padding.
TIOCGRS485, TIOCSRS485 = 0x542E, 0x542F
ENABLED, RTS_ON_SEND, RTS_AFTER_SEND, RX_DURING_TX, TERMINATE_BUS = 1, 2, 4, 16, 32
SERIAL_RS485 = struct.Struct("3I20x")

LINES = {termios.TIOCM_RTS: "rts", termios.TIOCM_DTR: "dtr"}
LEVELS = {termios.TIOCMBIS: "on", termios.TIOCMBIC: "off"}


class Kernel:
    """Records in `calls`, in their order, the system calls for one pseudo-terminal and the link's sleeps."""

    def __init__(self, monkeypatch):
        self.master, self.slave = os.openpty()
        self.device = os.ttyname(self.slave)
        self.calls = []
        self.has_lines = self.has_rs485 = True
        self.rs485 = (0, 0, 0)
        self.write_error = None
        self.while_sleeping = lambda: None
        self._intercept(monkeypatch, fcntl, "ioctl", self._ioctl)
        self._intercept(monkeypatch, os, "write", self._write)
        self._intercept(monkeypatch, os, "close", self._close)
        self._intercept(monkeypatch, termios, "tcdrain", lambda real, fd: self.calls.append("drain"))
        monkeypatch.setattr(serial_link, "time", SimpleNamespace(sleep=self._sleep, monotonic=time.monotonic))

    def _intercept(self, monkeypatch, module, name, handler):
        real, ours = getattr(module, name), os.fstat(self.slave)

        def call(fd, *arguments):
            if isinstance(fd, int) and os.path.samestat(os.fstat(fd), ours):
                return handler(real, fd, *arguments)
            return real(fd, *arguments)

        monkeypatch.setattr(module, name, call)

    def _ioctl(self, real, fd, request, argument):
        if request in LEVELS and self.has_lines:
            self.calls.append(f"{LINES[struct.unpack('I', argument)[0]]} {LEVELS[request]}")
        elif request == TIOCGRS485 and self.has_rs485:
            SERIAL_RS485.pack_into(argument, 0, *self.rs485)
        elif request == TIOCSRS485 and self.has_rs485:
            self.rs485 = SERIAL_RS485.unpack(argument)
        else:
            return real(fd, request, argument)
        return 0

    def _write(self, real, fd, data):
        if self.write_error:
            raise OSError(self.write_error, os.strerror(self.write_error))
        self.calls.append(bytes(data))
        return real(fd, data)

    def _close(self, real, fd):
        real(fd)
        self.calls.append("close")

    def _sleep(self, seconds):
        if seconds:
            self.calls.append(round(seconds, 6))
            self.while_sleeping()


class Bus:
    """Opens a link to the pseudo-terminal, and is its receiver."""

    def __init__(self, kernel):
        self.kernel, self.link, self.events = kernel, None, []

    def link_up(self):
        self.events.append("up")

    def link_down(self, reason):
        self.events.append(reason)

    def received(self, data):
        pass

    async def open(self, options):
        """Returns the calls that opening made."""
        self.link = make_link(f"{self.kernel.device}?{options}", LineSettings(9600, "8N1"))
        self.link.open(self)
        await eventually(lambda: bool(self.events))
        calls, self.kernel.calls = self.kernel.calls, []
        return calls

    async def calls_begin(self, *wanted):
        await eventually(lambda: self.kernel.calls[: len(wanted)], list(wanted), timeout=5)

    async def close(self):
        """Returns the calls since the opening, when no thread of the link is left to make one."""
        if self.link:
            self.link.close()
        await eventually(lambda: [it for it in threading.enumerate() if self.kernel.device in it.name], [])
        return self.kernel.calls


@pytest.fixture
def kernel(monkeypatch):
    kernel = Kernel(monkeypatch)
    yield kernel
    os.close(kernel.master)
    os.close(kernel.slave)


@pytest.fixture
async def bus(kernel):
    bus = Bus(kernel)
    yield bus
    await bus.close()


@pytest.mark.parametrize(
    ("options", "at_rest", "around_a_write"),
    [
        ("", "rts on", [b"A"]),
        ("rts=on", "rts on", [b"A"]),
        ("rts=off", "rts off", [b"A"]),
        ("rts=send", "rts off", ["rts on", b"A", "drain", "rts off"]),
        ("rts=send-low", "rts on", ["rts off", b"A", "drain", "rts on"]),
        ("rts_before=100ms", "rts off", ["rts on", 0.1, b"A", "drain", "rts off"]),
        ("rts_after=2ms", "rts off", ["rts on", b"A", "drain", 0.002, "rts off"]),
        (
            "rts=send-low&rts_before=5ms&rts_after=1s",
            "rts on",
            ["rts off", 0.005, b"A", "drain", 1, "rts on"],
        ),
    ],
)
async def test_rts_around_each_write(bus, kernel, options, at_rest, around_a_write):
    assert await bus.open(options) == ["dtr on", at_rest]
    bus.link.write(b"A")
    bus.link.write(b"A")
    await bus.calls_begin(*around_a_write * 2)
    assert await bus.close() == [*around_a_write * 2, "close"]
    assert kernel.rs485 == (0, 0, 0)


@pytest.mark.parametrize(("options", "level"), [("dtr=true", "dtr on"), ("dtr=false", "dtr off")])
async def test_dtr_is_set_at_the_opening(bus, options, level):
    assert await bus.open(options) == [level, "rts on"]


@pytest.mark.parametrize(
    ("options", "at_rest", "settings"),
    [
        ("rs485", "rts off", (ENABLED | RTS_ON_SEND, 0, 0)),
        ("rs485=true&rts=send-low", "rts on", (ENABLED | RTS_AFTER_SEND, 0, 0)),
        ("rs485=true&rts_before=9ms&rts_after=0.1s", "rts off", (ENABLED | RTS_ON_SEND, 9, 100)),
        ("rs485=true&rts_before=0.5ms&rts_after=1.2ms", "rts off", (ENABLED | RTS_ON_SEND, 1, 2)),
    ],
)
async def test_with_rs485_only_the_kernel_switches_rts(bus, kernel, options, at_rest, settings):
    assert await bus.open(options) == ["dtr on", at_rest]
    assert kernel.rs485 == settings
    bus.link.write(b"A")
    await bus.calls_begin(b"A")
    assert await bus.close() == [b"A", "close"]


async def test_rs485_replaces_earlier_settings_but_keeps_the_termination(bus, kernel):
    kernel.rs485 = (RTS_AFTER_SEND | RX_DURING_TX | TERMINATE_BUS, 7, 7)
    await bus.open("rs485=true")
    assert kernel.rs485 == (ENABLED | RTS_ON_SEND | TERMINATE_BUS, 0, 0)


async def test_a_port_that_refuses_rs485_is_reported_and_tried_again(bus, kernel):
    kernel.has_rs485 = False
    assert "close" in await bus.open("rs485=true")
    assert bus.events[0].startswith(f"cannot open {kernel.device} as a serial port: Failed to set RS485 mode")
    kernel.has_rs485 = True
    await eventually(lambda: bus.events[-1], "up")


async def test_a_port_without_rts_still_sends(bus, kernel):
    kernel.has_lines = False
    await bus.open("rts=send&rts_after=2ms")
    bus.link.write(b"A")
    bus.link.write(b"B")
    await bus.calls_begin(b"A", "drain", 0.002, b"B", "drain", 0.002)
    assert bus.events == ["up"]


async def test_a_failed_write_releases_rts(bus, kernel):
    await bus.open("rts=send")
    kernel.write_error = errno.EIO
    bus.link.write(b"A")
    await bus.calls_begin("rts on", "rts off", "close")
    await eventually(lambda: len(bus.events) > 1)
    assert bus.events[1].startswith(f"cannot write to {kernel.device}")


async def test_a_reconnect_waits_until_rts_is_released(bus, kernel):
    def reconnect():
        bus.link.reconnect("no reply")
        time.sleep(0.2)  # Time for the reading thread to close the port, if nothing stops it.

    await bus.open("rts_before=1s")
    kernel.while_sleeping = reconnect
    bus.link.write(b"A")
    await bus.calls_begin("rts on", 1, b"A", "drain", "rts off", "close")
    await eventually(lambda: bus.events, ["up", "no reply", "up"])


@pytest.mark.timeout(10)
async def test_a_full_port_does_not_block_the_loop(bus, kernel):
    await bus.open("")
    kernel.write_error = errno.EAGAIN
    bus.link.write(b"A")
    await eventually(lambda: len(bus.events) > 1)
    assert "it takes no more data" in bus.events[1]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("rts=high", "use on, off, send or send-low"),
        ("rts=on&rts_before=1ms", "never changes"),
        ("rts=off&rs485=true", "never changes"),
        ("rts_after=100", "with a unit"),
        ("dtr=maybe", "dtr: "),
    ],
)
def test_options_that_cannot_work_are_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        check_url(f"/dev/ttyS0?{options}")
