"""One bus's traffic on its way to one page."""

from collections import deque

from signbridge.model.errors import BadTelegram
from signbridge.model.monitor import Traffic
from signbridge_adapters.web.site import Site
from signbridge_adapters.web.views import Json

MOST_WAITING = 100


class TelegramLog:
    """Keeps the newest, and counts what a slow page missed. Decodes only what is really sent to it."""

    def __init__(self, site: Site, bus: str) -> None:
        self.bus = bus
        self._site = site
        self._waiting: deque[Traffic] = deque(maxlen=MOST_WAITING)
        self._missed = 0
        self.close = site.inspection.monitor.tap(self._heard)

    def take(self) -> Json | None:
        if not self._waiting:
            return None
        news = {"bus": self.bus, "missed": self._missed, "rows": [self._row(one) for one in self._waiting]}
        self._waiting.clear()
        self._missed = 0
        return news

    def _heard(self, traffic: Traffic) -> None:
        if traffic.bus == self.bus:
            self._missed += len(self._waiting) == MOST_WAITING
            self._waiting.append(traffic)

    def _row(self, traffic: Traffic) -> Json:
        sign = self._site.hub.signs.get(traffic.sign)
        meaning: list[str] = []
        if traffic.data and sign and sign.family:
            try:
                meaning = sign.family.decode(traffic.data)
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
