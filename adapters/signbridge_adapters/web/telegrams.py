"""One bus's traffic on its way to one page."""

from collections import deque

from signbridge.model.adapter import Context
from signbridge.model.catalog import ERRORS, LAST_ERROR
from signbridge.model.errors import BadTelegram
from signbridge.model.family import explain_telegram
from signbridge.model.hub import Listener
from signbridge.model.monitor import Traffic
from signbridge.model.points import Point
from signbridge_adapters.web.views import Json

MOST_WAITING = 100


class TelegramLog(Listener):
    """Keeps the newest, and counts what a slow page missed. Decodes only what is really sent to it."""

    def __init__(self, context: Context, bus: str) -> None:
        self.bus = bus
        self._context = context
        self._waiting: deque[Traffic] = deque(maxlen=MOST_WAITING)
        self._missed = 0
        self._last: Traffic | None = None
        self._untap = context.inspection.monitor.tap(self._heard)
        context.hub.watch(self)

    def close(self) -> None:
        self._untap()
        self._context.hub.unwatch(self)

    def changed(self, point: Point) -> None:
        """To the wire a refusal is a reply like any other; only the sign's error count tells."""
        last = self._last
        if last and not last.error and point.path == f"{last.sign}/{ERRORS.key}":
            why = self._context.hub.points[f"{last.sign}/{LAST_ERROR.key}"].value
            self._add(Traffic(self.bus, last.sign, False, b"", last.time, str(why)))

    def take(self) -> Json | None:
        if not self._waiting:
            return None
        news = {"bus": self.bus, "missed": self._missed, "rows": [self._row(one) for one in self._waiting]}
        self._waiting.clear()
        self._missed = 0
        return news

    def _heard(self, traffic: Traffic) -> None:
        if traffic.bus == self.bus:
            self._last = traffic
            self._add(traffic)

    def _add(self, traffic: Traffic) -> None:
        self._missed += len(self._waiting) == MOST_WAITING
        self._waiting.append(traffic)

    def _row(self, traffic: Traffic) -> Json:
        sign = self._context.hub.signs.get(traffic.sign)
        meaning: list[str] = []
        if traffic.data and sign and sign.family:
            try:
                meaning = explain_telegram(sign.family, traffic.data)
            except BadTelegram as fault:
                # Perhaps only a piece of a reply; whether it is an error is for the bus to say.
                meaning = [f"not decoded: {fault}"]
        return {
            "time": traffic.time,
            "sign": traffic.sign,
            "outgoing": traffic.outgoing,
            "hex": traffic.data.hex(" ").upper(),
            "meaning": meaning,
            "error": traffic.error,
            "reply_time": traffic.reply_time,
        }
