"""From what a source sent to the value of one point. Each function raises `Rejected`."""

import re
from functools import cached_property
from typing import Any

from signbridge.model.bindings import Feed, Float32, Payload
from signbridge.model.errors import Reason, Rejected
from signbridge.model.numbers import shortest_float32
from signbridge.model.payloads import parse_json, payload_text
from signbridge.model.values import Kind, decode_text
from signbridge.model.wording import quote

# There is nothing to write.
NO_VALUE = object()


class Sample:
    """One value from a source. Its JSON is parsed once, however many points read it."""

    def __init__(self, given: object) -> None:
        self._given = given

    @property
    def data(self) -> bytes:
        """For telling whether it was seen before."""
        return self._given.data if isinstance(self._given, Payload) else ascii(self._given).encode()

    def value_for(self, feed: Feed, kind: Kind) -> object:
        given = self._given
        if not isinstance(given, Payload):
            return _from_tag(_part(given, feed), kind)
        if feed.path is not None or feed.index is not None:
            return _part(self._document, feed)
        # An empty message deletes a retained one. Only for a text is it a value too.
        text = payload_text(given.data)
        return text if text or kind is Kind.TEXT else NO_VALUE

    @cached_property
    def _document(self) -> object:
        return parse_json(self.data)


def _part(whole: object, feed: Feed) -> object:
    part = whole if feed.path is None else pick(whole, feed.path)
    if feed.index is None:
        return part
    if not isinstance(part, list | bytes | bytearray) or feed.index >= len(part):
        raise Rejected(Reason.OUT_OF_RANGE, f"the tag has no element {feed.index}; index counts from 0")
    return part[feed.index]


def _from_tag(value: object, kind: Kind) -> object:
    # PLCs keep a text as an array of bytes.
    if isinstance(value, bytes) or (isinstance(value, bytearray) and kind is Kind.TEXT):
        return decode_text(bytes(value))
    if isinstance(value, list | bytearray):
        raise Rejected(Reason.WRONG_TYPE, "an array is no single number, bool or text")
    if isinstance(value, Float32):
        return shortest_float32(float(value))
    return int(value) if isinstance(value, bool) and kind in (Kind.INT, Kind.FLOAT) else value


def pick(document: Any, path: str) -> Any:
    """`shift.target`, `values.0` or `values[0]`. A key may itself have dots."""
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
