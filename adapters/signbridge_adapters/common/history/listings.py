"""Listings of alarms and shifts. They come in pages, so that a long one needs little memory."""

from collections.abc import Sequence
from operator import itemgetter
from typing import Protocol

from signbridge.model.history import Period, Records
from signbridge_adapters.common.history import rows
from signbridge_adapters.common.history.questions import MICROSECOND
from signbridge_adapters.common.history.rows import Row
from signbridge_adapters.common.spreadsheets import UTF8_MARK, csv_lines

PAGE = 1000
# By what is listed. "message" and "shift" are the sums of alarms.
_COLUMNS = {
    "alarms": rows.ALARM_COLUMNS,
    "message": rows.MESSAGE_COLUMNS,
    "shift": rows.SHIFT_COLUMNS,
    "counts": rows.COUNT_COLUMNS,
}


class Format(Protocol):
    def page(self, columns: Sequence[str], page: list[Row], first: bool, last: bool) -> bytes:
        """Only the last page can be empty."""


class JsonFormat:
    """A bare array, with a line for each row."""

    def page(self, columns: Sequence[str], page: list[Row], first: bool, last: bool) -> bytes:
        lines = "".join(f",\n{rows.as_json(row)}" for row in page)
        return ((f"[{lines[1:]}" if first else lines) + ("\n]\n" if last else "")).encode()


class CsvFormat:
    def __init__(self, separator: str) -> None:
        self._separator = separator

    def page(self, columns: Sequence[str], page: list[Row], first: bool, last: bool) -> bytes:
        head = UTF8_MARK + csv_lines([columns], self._separator) if first else b""
        return head + csv_lines(map(itemgetter(*columns), page), self._separator)


class Listing:
    def __init__(self, kind: str, period: Period, shape: Format) -> None:
        self._kind, self._period, self._format = kind, period, shape
        self.count, self.is_done = 0, False

    def next_page(self, records: Records) -> bytes:
        page, first = self._fetch(records), not self.count
        self.count += len(page)
        self.is_done = self._kind != "alarms" or len(page) < PAGE
        return self._format.page(_COLUMNS[self._kind], page, first, self.is_done)

    def _fetch(self, records: Records) -> list[Row]:
        period = self._period
        if self._kind == "message":
            return [rows.message_row(each) for each in records.alarms_by_message(period)]
        if self._kind == "shift":
            return [rows.shift_row(each) for each in records.alarms_by_shift(period)]
        if self._kind == "counts":
            return [rows.count_row(each) for each in records.shift_counts(period)]
        if alarms := records.alarms(period, PAGE):
            self._period = period._replace(since=alarms[-1].raised + MICROSECOND)
        return [rows.alarm_row(alarm) for alarm in alarms]
