"""A sign's picture, drawn by an emulator from the telegrams that the sign was really sent."""

from collections.abc import Sequence

from signbridge.engine.replay import Replay
from signbridge.engine.sign import LiveSign


class Preview(Replay):
    """An emulator that shows what a real sign was sent.

    It starts from a full repaint. Then it gets each delivered telegram.
    """

    def __init__(self, sign: LiveSign) -> None:
        super().__init__(sign.family, sign.options, sign.now, sign.wall)
        elements = sign.desired.elements
        shown = {
            key: element.shown.wanted if element.shown else element.wanted(None, element.head.style, 0, 0.0)
            for key, element in elements.items()
        }
        self.paint(sign.line, shown, [key for key, element in elements.items() if element.shown])

    def follow(self, telegrams: Sequence[bytes]) -> None:
        for telegram in telegrams:
            self._run.feed(telegram)
