"""`from: {topic, path}`: values out of what the plant already publishes."""

import re
from typing import Any

from signbridge.model.catalog import placed
from signbridge.model.errors import Reason, Rejected
from signbridge.model.hub import Hub
from signbridge.model.roles import PointRole
from signbridge.model.sources import Owner, Source
from signbridge.model.values import Kind
from signbridge.model.wording import quote
from signbridge_adapters.common.payloads import parse_json, payload_text
from signbridge_adapters.mqtt.replays import Replays


class TopicFeeds:
    def __init__(self, hub: Hub, replays: Replays) -> None:
        self._hub, self._replays = hub, replays
        # By topic: each point, with where its value is in the JSON.
        self.readers: dict[str, list[tuple[str, str | None]]] = {}

    def scan(self) -> None:
        self.readers = {}
        for sign, _, options in placed(self._hub.signs.values()):
            for key, feed in options.feeds().items():
                if feed.topic is not None:
                    self.readers.setdefault(feed.topic, []).append((f"{sign.name}/{key}", feed.path))

    def lose_all(self, reason: str) -> None:
        for readers in self.readers.values():
            for path, _ in readers:
                self._hub.lose(path, reason)

    def take(self, topic: str, payload: bytes, replayed: bool) -> None:
        source = Source("mqtt", topic, Owner.FEED, fresh=not replayed, edge=not replayed)
        document: list[Any] = []
        for path, inner in self.readers.get(topic, ()):
            point = self._hub.points.get(path)
            if point is None or (replayed and point.spec.role is PointRole.OUTPUT):
                continue
            if not replayed:
                self._replays.heard(path, payload)
            elif not (self._replays.is_news(path, payload) or self._replays.is_last(path, payload)):
                continue
            try:
                if inner is not None:
                    document = document or [parse_json(payload)]
                    value = pick(document[0], inner)
                elif (value := payload_text(payload)) == "" and point.spec.kind is not Kind.TEXT:
                    continue
                result = self._hub.write({path: value}, source).result
                if result and result.reason:
                    raise Rejected(result.reason, result.detail)
            except Rejected as error:
                self._hub.lose(path, f"from {topic}: {error}")


def pick(document: Any, path: str) -> Any:
    """`shift.target`, `values.0` or `values[0]`. A key may itself have dots. Raises `Rejected`."""
    rest = re.sub(r"\[([0-9]+)\]", r".\1", path).removeprefix("$.").lstrip(".")
    while rest:
        if isinstance(document, dict) and rest in document:
            return document[rest]
        step, _, rest = rest.partition(".")
        if isinstance(document, dict) and step in document:
            document = document[step]
        elif isinstance(document, list) and re.fullmatch("[0-9]{1,9}", step) and int(step) < len(document):
            document = document[int(step)]
        else:
            raise Rejected(Reason.UNKNOWN_POINT, f"the JSON has no {quote(path)}")
    return document
