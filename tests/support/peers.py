"""Programs that tests run against. A missing one skips the test on a desk, and fails it in CI."""

import itertools
import os
import shutil
import socket
import time
from contextlib import suppress
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
NODE_PEERS = ROOT / "tests" / "interop"
_FIRST_PORT, _RANGES, _PORTS_IN_RANGE = 12_000, 10, 2000
# Two runs at once begin at different ports.
_port_count = itertools.count(os.getpid() * 101)


def missing(what):
    if os.environ.get("CI"):
        pytest.fail(f"{what}; CI must install it")
    pytest.skip(what)


def find_program(name):
    return shutil.which(name) or shutil.which(name, path="/usr/sbin:/usr/local/sbin")


def require_program(name):
    return find_program(name) or missing(f"{name} is not installed")


def require_node_package(name):
    require_program("node")
    folder = NODE_PEERS / "node_modules" / name
    return folder if folder.is_dir() else missing(f"{name} is not installed (make peers)")


def free_port():
    """Port 0 would give one that any outgoing connection may take before its server has started.

    So each test process has a range of its own, below those.
    """
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
    first = _FIRST_PORT + worker % _RANGES * _PORTS_IN_RANGE
    for _ in range(_PORTS_IN_RANGE):
        port = first + next(_port_count) % _PORTS_IN_RANGE
        with socket.socket() as probe, suppress(OSError):
            probe.bind(("127.0.0.1", port))
            return port
    raise OSError(f"no port from {first} on is free")


def wait_until(condition, what, timeout=30):
    """For real processes only; everything else runs on simulated time."""
    deadline = time.monotonic() + timeout
    while not (found := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what() if callable(what) else what}"
        time.sleep(0.02)
    return found
