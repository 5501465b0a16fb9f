"""How the engine tells the journal what the signs have."""

from collections.abc import Iterable
from typing import Protocol

from signbridge.model.driver import Delivery


class PanelWatcher(Protocol):
    """`seconds` says for how long already the sign may have shown something else than before."""

    def delivered(self, sign: str, delivery: Delivery, seconds: float, on_wire: float) -> None:
        """Also for each refresh, and for each step of a text that the bridge scrolls.

        If no reply is awaited, its telegram is still `on_wire` for so many seconds.
        """

    def doubted(self, sign: str, keys: Iterable[str], seconds: float) -> None:
        """Until their next delivery, it is not known what these elements show."""
