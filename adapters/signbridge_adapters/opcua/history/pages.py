"""Cuts one node's entries to what fits into a response."""

import time
from collections.abc import Iterator
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple, TypeAlias

from asyncua import ua
from asyncua.ua.ua_binary import struct_to_binary

from signbridge_adapters.opcua.history.spans import Span


class Hidden(Enum):
    """What the client's filter does not pass."""

    EVENT = auto()
    GAP = auto()


# Each with its time.
Entries: TypeAlias = Iterator[tuple[int, ua.DataValue | ua.HistoryEventFieldList | Hidden]]


class Room(NamedTuple):
    """One node's share of a response."""

    entries: int
    size: int
    # By `time.monotonic`.
    deadline: float


class Page(NamedTuple):
    # Encoded here, because that would hold the loop for too long.
    entries: list[bytes]
    # None if the read is over.
    rest: Span | None
    hides_gap: bool = False

    def as_array(self, encoding: int) -> ua.ExtensionObject:
        """HistoryData and HistoryEvent are both one array."""
        body = len(self.entries).to_bytes(4, "little") + b"".join(self.entries)
        return ua.ExtensionObject(ua.NodeId(encoding), body)


def fill_page(entries: Entries, span: Span, room: Room) -> Page:
    """It always gets past one entry, so that a read comes to an end."""
    taken: list[bytes] = []
    most, size, last = min(span.count or room.entries, room.entries), 0, span.last
    is_counted, hides_gap = span.end is None and span.count > 0, False
    for moment, entry in entries:
        encoded = b"" if isinstance(entry, Hidden) else struct_to_binary(entry)
        size += len(encoded)
        is_full = bool(encoded and taken) and (len(taken) >= most or size > room.size)
        if is_full or (last != span.last and time.monotonic() > room.deadline):
            count = span.count - len(taken) if is_counted else span.count
            return Page(taken, replace(span, count=count, last=last), hides_gap)
        last = moment
        hides_gap |= entry is Hidden.GAP
        if encoded:
            taken.append(encoded)
        if is_counted and len(taken) == span.count:
            break
    return Page(taken, None, hides_gap)
