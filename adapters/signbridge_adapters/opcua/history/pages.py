"""Cuts one node's entries to what fits into a response."""

import time
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from asyncua import ua
from asyncua.ua.ua_binary import struct_to_binary

from signbridge_adapters.opcua.history.spans import Span

# Each with its time. None is an event that the filter does not pass.
Entries: TypeAlias = Iterator[tuple[int, ua.DataValue | ua.HistoryEventFieldList | None]]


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

    def as_array(self, encoding: int) -> ua.ExtensionObject:
        """HistoryData and HistoryEvent are both one array."""
        body = len(self.entries).to_bytes(4, "little") + b"".join(self.entries)
        return ua.ExtensionObject(ua.NodeId(encoding), body)


def fill_page(entries: Entries, span: Span, room: Room) -> Page:
    """It always gets past one entry, so that a read comes to an end."""
    taken: list[bytes] = []
    most, size, last = min(span.count or room.entries, room.entries), 0, span.last
    for moment, entry in entries:
        encoded = b"" if entry is None else struct_to_binary(entry)
        size += len(encoded)
        is_full = bool(encoded and taken) and (len(taken) >= most or size > room.size)
        if is_full or (last != span.last and time.monotonic() > room.deadline):
            count = span.count - len(taken) if span.end is None else span.count
            return Page(taken, replace(span, count=count, last=last))
        last = moment
        if encoded:
            taken.append(encoded)
        if span.end is None and len(taken) == span.count:
            break
    return Page(taken, None)
