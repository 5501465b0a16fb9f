"""What the command line expects of an adapter."""

from collections.abc import Sequence
from typing import Protocol

from signbridge.model.monitor import Connection
from signbridge.model.plant import Plant


class Adapter(Protocol):
    async def start(self) -> None:
        """Return without waiting for a peer that is away. Raises `StartError` if it cannot listen."""

    async def stop(self) -> None:
        """Take at most a second."""

    def reload(self, plant: Plant) -> bool:
        """Follow a new mapping, whose signs the hub has already announced.

        False if its own section changed so that it must be stopped and built anew.
        """

    def connections(self) -> Sequence[Connection]: ...
