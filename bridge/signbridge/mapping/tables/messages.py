"""Rows into messages. Headers and words may be English or German, in any letter case."""

import re
from collections.abc import Callable
from typing import Any
from unicodedata import normalize

from signbridge.mapping.tables.sheets import Row
from signbridge.mapping.text import Unreadable
from signbridge.model.errors import Problem, Rejected
from signbridge.model.messages import GONG, MAX_MESSAGE_NUMBER, MAX_MESSAGES, Message
from signbridge.model.style import COLORS, SYNONYMS
from signbridge.model.values import to_bool, to_int, to_text
from signbridge.model.wording import quote

_HEADERS = {
    "number": "number no nr num nummer id meldenummer meldungsnummer meldungsnr messagenumber",
    "text": "text message meldung meldetext meldungstext alarmtext messagetext",
    "priority": "priority prio prioritat prioritaet",
    "color": "color colour farbe",
    "blink": "blink blinking blinken blinkend",
    "outputs": "output outputs ausgang ausgange ausgaenge",
    "latch": "latch latched speichernd selbsthaltung",
}
_COLUMNS = {word: column for column, words in _HEADERS.items() for word in words.split()}
_GERMAN = {"rot": "red", "grün": "green", "gruen": "green", "gelb": "yellow"}
_TRUTHS = {
    "ja": True,
    "j": True,
    "y": True,
    "x": True,
    "wahr": True,
    "nein": False,
    "n": False,
    "falsch": False,
}
_MOST_FAULTS = 50
_NOTHING = ("-", "–", "—")
_FORMULA_ERROR = re.compile(r"#(REF!|BEZUG!|NAME\?|N/A|NV|VALUE!|WERT!|DIV/0!|NUM!|ZAHL!|NULL!)")


def _column(cell: str) -> str | None:
    return _COLUMNS.get(re.sub(r"[^a-z]", "", normalize("NFD", cell.lower())))


def is_header(cells: list[str]) -> bool:
    return {"number", "text"} <= set(map(_column, cells))


def _whole(text: str) -> int:
    if re.fullmatch(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}", text):
        raise ValueError(f"{quote(text)} could be a thousand or a fraction; write it without a separator")
    return to_int(re.sub(r"(?<=[0-9])[ '’\xa0\u202f](?=[0-9]{3})", "", text).replace("−", "-"))


def _number(text: str) -> int:
    if not 1 <= (number := _whole(text)) <= MAX_MESSAGE_NUMBER:
        raise ValueError(f"{number} is outside 1…{MAX_MESSAGE_NUMBER}; 0 means no message")
    return number


def _message_text(text: str) -> str:
    if _FORMULA_ERROR.fullmatch(text):
        raise ValueError(f"{text} is the error of a formula; correct the cell")
    return to_text(text)


def _color(text: str) -> str:
    word = text.lower()
    if (color := _GERMAN.get(word) or SYNONYMS.get(word, word)) not in COLORS:
        raise ValueError(f"{quote(text)} is no colour; use {', '.join(COLORS)}")
    return color


def _flag(text: str) -> bool:
    return to_bool(_TRUTHS.get(text.lower(), text.replace(",", ".")))


def _outputs(text: str) -> tuple[str, ...]:
    names = re.findall(r"[^\s,;+]+", text)
    return tuple(GONG if name.lower() == GONG else name.removeprefix("outputs/") for name in names)


_READERS: dict[str, Callable[[str], Any]] = {
    "number": _number,
    "text": _message_text,
    "priority": _whole,
    "color": _color,
    "blink": _flag,
    "outputs": _outputs,
    "latch": _flag,
}


def read_messages(rows: list[Row], file: str, problems: list[Problem]) -> dict[int, Message]:
    """The first row is the header. Raises `Unreadable` if that is at fault."""
    (header_row, header), *body = rows
    places: dict[str, int] = {}
    for index, cell in enumerate(header):
        column = _column(cell)
        if column and places.setdefault(column, index) != index:
            both = f"{quote(header[places[column]])} and {quote(cell)}"
            raise Unreadable(f"the columns {both} both mean '{column}'; rename one", header_row)
        if cell.strip() and not column:
            message = f"the column {quote(cell)} is not used; known are {', '.join(_HEADERS)}"
            problems.append(Problem((), message, warning=True, origin=f"{file}:{header_row}"))
    width = max(index for index, cell in enumerate(header) if cell.strip()) + 1
    messages: dict[int, Message] = {}
    faults: list[Problem] = []
    for row, cells in body:
        if not any(map(str.strip, cells)) or is_header(cells) or cells[0].lstrip().startswith("# "):
            continue
        try:
            if any(map(str.strip, cells[width:])):
                raise ValueError(
                    "this row has more cells than the header; quote a text that has the separator"
                )
            message_read = _message(row, cells, places)
            if other := messages.get(message_read.number):
                raise ValueError(f"number {other.number} is also in row {other.row}; keep one")
        except ValueError as error:
            faults.append(Problem((), str(error), origin=f"{file}:{row}"))
            if len(faults) >= _MOST_FAULTS:
                break
            continue
        messages[message_read.number] = message_read
        if len(messages) > MAX_MESSAGES:
            raise Unreadable(f"the table is over the limit of {MAX_MESSAGES} messages", row)
    problems += faults
    if not faults and not any(message.text for message in messages.values()):
        message = "the table has no texts, so every number would show as unknown"
        problems.append(Problem((), message, warning=True, origin=f"{file}:{header_row}"))
    return messages


def _message(row: int, cells: list[str], places: dict[str, int]) -> Message:
    values = {}
    for column, index in places.items():
        text = cells[index].strip() if index < len(cells) else ""
        if text and (text not in _NOTHING or column in ("number", "text")):
            try:
                values[column] = _READERS[column](text)
            except (Rejected, ValueError) as error:
                raise ValueError(f"{column}: {error}") from None
    if "number" not in values:
        raise ValueError("this row has no number; give it one, or remove it")
    return Message(**values, row=row)
