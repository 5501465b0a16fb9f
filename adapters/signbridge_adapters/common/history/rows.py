"""The journal's records as rows. A time is an `IsoTime`, so that each format can write it in its way."""

import json
from typing import Any

from signbridge.model.history import (
    AlarmFigures,
    AlarmRecord,
    Gap,
    MessageFigures,
    ShiftCount,
    ShiftFigures,
    ShiftRecord,
)
from signbridge_adapters.common.history.times import in_words, local

Row = dict[str, Any]
ALARM_COLUMNS = (
    *("sign", "table", "number", "text", "raised", "acknowledged", "by", "released", "seconds"),
    *("waited", "comment", "gap"),
)
_FIGURES = ("count", "acknowledged", "waited", "mean_wait", "longest_wait", "seconds", "longest")
_SHIFT = ("calendar", "shift", "start", "end", "gap")
MESSAGE_COLUMNS = ("sign", "table", "number", "text", *_FIGURES)
SHIFT_COLUMNS = (*_SHIFT, *_FIGURES)
COUNT_COLUMNS = (*_SHIFT, "sign", "name", "value", "final")
# The columns that hold seconds.
DURATIONS = frozenset(("seconds", "waited", "mean_wait", "longest_wait", "longest"))
# Only ASCII, so that no control character reaches a terminal.
as_json = json.JSONEncoder(allow_nan=False).encode
as_indented_json = json.JSONEncoder(allow_nan=False, indent=2).encode


def alarm_row(alarm: AlarmRecord) -> Row:
    answered = alarm.released if alarm.acknowledged is None else alarm.acknowledged
    return {
        "sign": alarm.sign,
        "table": alarm.table,
        "number": alarm.number,
        "text": alarm.text,
        "raised": local(alarm.raised),
        "acknowledged": local(alarm.acknowledged),
        "by": alarm.by,
        "released": local(alarm.released),
        "seconds": None if alarm.released is None else round(alarm.released - alarm.raised, 3),
        "waited": None if answered is None else round(answered - alarm.raised, 3),
        "comment": alarm.comment,
        "gap": alarm.gap,
    }


def message_row(message: MessageFigures) -> Row:
    *names, figures = message
    return dict(zip(MESSAGE_COLUMNS, (*names, *_figures(figures)), strict=True))


def shift_row(shift: ShiftFigures) -> Row:
    return dict(zip(SHIFT_COLUMNS, (*_shift(shift.shift), *_figures(shift.figures)), strict=True))


def count_row(count: ShiftCount) -> Row:
    value = count.value
    if value is not None:
        value = int(value) if value == int(value) else round(value, 6)
    cells = (*_shift(count.shift), count.sign, count.name, value, count.final)
    return dict(zip(COUNT_COLUMNS, cells, strict=True))


def _shift(shift: ShiftRecord) -> tuple[object, ...]:
    return shift.calendar, shift.name, local(shift.start), local(shift.end), shift.gap


def _figures(figures: AlarmFigures) -> tuple[object, ...]:
    mean_wait = round(figures.waited / figures.alarms, 3) if figures.alarms else None
    rest = (round(seconds, 3) for seconds in (figures.longest_wait, figures.seconds, figures.longest))
    return figures.alarms, figures.acknowledged, round(figures.waited, 3), mean_wait, *rest


def gap_row(gap: Gap) -> Row:
    return {"since": local(gap.since), "until": local(gap.until), "reason": gap.reason}


def gap_in_words(gap: Gap) -> str:
    since = f" from {in_words(gap.since)}" if local(gap.since) else ""
    until = f" until {in_words(gap.until)}" if local(gap.until) else " on" if since else ""
    return f"the history has a gap{since}{until}: {gap.reason}"
