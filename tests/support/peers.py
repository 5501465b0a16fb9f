"""Programs that tests run against. A missing one skips the test on a desk, and fails it in CI."""

import os
import shutil
import socket
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
NODE_PEERS = ROOT / "tests" / "interop"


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
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, what, timeout=30):
    """For real processes only; everything else runs on simulated time."""
    deadline = time.monotonic() + timeout
    while not (found := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what() if callable(what) else what}"
        time.sleep(0.02)
    return found
