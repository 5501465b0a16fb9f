"""The raw values of one point, with their bounds, OPC 10000-11, sections 4.6 and 6.5.3.2."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

from asyncua import ua

from signbridge.model.history import Records, Sample
from signbridge.model.points import Point
from signbridge.model.values import Kind, Value
from signbridge_adapters.opcua.history.pages import Entries
from signbridge_adapters.opcua.history.spans import (
    EARLIEST,
    LATEST,
    SECOND,
    Span,
    date_of,
    fetch_all,
    lost_times,
)
from signbridge_adapters.opcua.limits import MAX_HISTORY_VALUES
from signbridge_adapters.opcua.reading import Timestamps, as_asked, bad_value, with_timestamps
from signbridge_adapters.opcua_common.values import Codes, data_value

_Values = Iterator[tuple[int, ua.DataValue]]


@dataclass(frozen=True, slots=True)
class ValueRead:
    ENCODING: ClassVar[int] = ua.ObjectIds.HistoryData_Encoding_DefaultBinary
    MOST: ClassVar[int] = MAX_HISTORY_VALUES

    # Only its path and its spec are used, which never change.
    point: Point
    asked: ua.HistoryReadValueId
    timestamps: Timestamps
    with_bounds: bool

    def entries(self, records: Records, span: Span, now: int) -> Entries:
        for time, value in (self._bounded if self.with_bounds else self._plain)(records, span, now):
            date = date_of(time)
            stamped = replace(as_asked(value, self.asked), SourceTimestamp=date, ServerTimestamp=date)
            yield time, with_timestamps(stamped, self.timestamps)

    def _plain(self, records: Records, span: Span, now: int) -> _Values:
        """A gap that began before the range is marked at the range's earliest moment."""
        (low, high), earliest = span.rest, span.whole[0]
        gaps = lost_times(records, low, low, now) if earliest == low <= high else []
        mark = [(low, bad_value(Codes.BadDataLost)) for since, _ in gaps if since < low]
        yield from () if span.backwards else mark
        yield from self._between(records, low, high, span.backwards, now)
        yield from mark if span.backwards else ()

    def _bounded(self, records: Records, span: Span, now: int) -> _Values:
        last = span.last
        if last is None:
            last, value = self._bound(records, span.start, not span.backwards, now)
            yield last, value
        low, high = replace(span, last=last).rest
        for last, value in self._between(records, low, high, span.backwards, now):
            yield last, value
        if span.end is None:
            yield last + span.step * SECOND, bad_value(Codes.BadBoundNotFound)
        else:
            # One value cannot be both bounds.
            yield self._bound(records, span.end, span.backwards, now, skip=int(span.end == span.start))

    def _bound(
        self, records: Records, time: int, backwards: bool, now: int, skip: int = 0
    ) -> tuple[int, ua.DataValue]:
        """The value at this time, or the next one in this direction."""
        low, high = (EARLIEST, time - skip) if backwards else (time + skip, LATEST)
        found = self._between(records, low, high, backwards, now)
        return next(found, (time, bad_value(Codes.BadBoundNotFound)))

    def _between(self, records: Records, low: int, high: int, backwards: bool, now: int) -> _Values:
        for time, sample in fetch_all(partial(records.samples, self.point.path), low, high, backwards):
            # To the journal, the future is a gap too.
            if not sample.gap or time <= now:
                yield time, self._value(sample)

    def _value(self, sample: Sample) -> ua.DataValue:
        if sample.gap:
            return bad_value(Codes.BadDataLost)
        if sample.value is not None and not _is_of_kind(sample.value, self.point.spec.kind):
            return bad_value(Codes.BadTypeMismatch)
        return data_value(
            Point(self.point.path, self.point.sign, self.point.spec, sample.value, sample.stale)
        )


def _is_of_kind(value: Value, kind: Kind) -> bool:
    """A reload may have changed the point's type. Rounding would give a value that it never had."""
    if kind is Kind.BOOL:
        return value in (False, True)
    return kind is not Kind.INT or (not isinstance(value, str) and value % 1 == 0)
