"""Real brokers: in a container where an engine answers, else a local mosquitto, else the embedded one."""

import getpass
import os
import socket
import sys
from contextlib import suppress

from tests.support.peers import find_program, free_port, missing, require_program, wait_until
from tests.support.processes import Program

IMAGE = os.environ.get("SIGNBRIDGE_TEST_IMAGE", "eclipse-mosquitto:2")
TUNING = "set_tcp_nodelay true\nmax_queued_messages 0\n"
_EMBEDDED = """
import asyncio, sys
from amqtt.broker import Broker
async def main():
    await Broker({
        "listeners": {"default": {"type": "tcp", "bind": "127.0.0.1:" + sys.argv[1]}},
        "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
    }).start()
    await asyncio.Event().wait()
asyncio.run(main())
"""


def broker_kind():
    """`container`, `mosquitto` or `embedded`. SIGNBRIDGE_TEST_BROKER chooses, and tells the workers."""
    if "SIGNBRIDGE_TEST_BROKER" not in os.environ:
        local = "mosquitto" if find_program("mosquitto") else "embedded"
        os.environ["SIGNBRIDGE_TEST_BROKER"] = "container" if _has_image() else local
    return os.environ["SIGNBRIDGE_TEST_BROKER"]


def _has_image():
    import docker

    with suppress(docker.errors.DockerException, OSError):
        engine = docker.from_env(timeout=20)
        return bool(engine.images.list(IMAGE) or engine.images.pull(IMAGE))
    return False


def _answers(port):
    """A container's port is open before its broker is, so only a CONNACK counts."""
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), 1) as probe:
        probe.sendall(b"\x10\x0d\0\4MQTT\4\2\0\0\0\1p")
        return probe.recv(1) == b"\x20"
    return False


class Broker:
    """It keeps its port over a restart, and nothing else."""

    def __init__(self, folder):
        self.folder, self.port, self._program = folder, free_port(), None
        self.url = f"mqtt://127.0.0.1:{self.port}"

    def start(self):
        self._launch()
        wait_until(lambda: _answers(self.port), "the broker")
        return self

    def _launch(self):
        self._program = Program(sys.executable, "-c", _EMBEDDED, self.port)

    def close(self):
        if self._program:
            self._program.close()
            self._program = None


class Mosquitto(Broker):
    def __init__(self, folder, more="", first="allow_anonymous true"):
        super().__init__(folder)
        self._config = f"user {getpass.getuser()}\n{TUNING}{first}\nlistener {self.port} 127.0.0.1\n{more}\n"

    def _launch(self):
        file = self.folder / f"mosquitto-{self.port}.conf"
        file.write_text(self._config)
        self._program = Program(require_program("mosquitto"), "-c", file)


class ContainerBroker(Broker):
    def _launch(self):
        from testcontainers.core.container import DockerContainer

        config = f"{TUNING}allow_anonymous true\nlistener 1883\n"
        script = f"printf '%s' '{config}' > /tmp/test.conf && exec mosquitto -c /tmp/test.conf"
        container = DockerContainer(IMAGE).with_command(["sh", "-c", script])
        container.ports["1883/tcp"] = ("127.0.0.1", self.port)
        self._program = container.start()

    def close(self):
        if self._program:
            self._program.stop()
            self._program = None


def best_broker(folder):
    kind = broker_kind()
    if kind == "embedded" and os.environ.get("CI"):
        missing("mosquitto is not installed")
    return {"container": ContainerBroker, "mosquitto": Mosquitto, "embedded": Broker}[kind](folder)
