"""Turns an MP2703 sign's state into telegrams."""

from collections.abc import Generator, Iterable, Sequence
from typing import Any

from signbridge.model.actions import Call
from signbridge.model.driver import Answer, Delivery, Exchange, Outcome, Pause, SignView, Step, Wanted
from signbridge.model.line import LineSettings
from signbridge.model.results import Status
from signbridge.model.style import NO_STORED_TEXT, STORED_TEXT, Style
from signbridge.model.wording import quote
from signbridge.signs.common.cells import TextLine, cells, text_of
from signbridge.signs.common.charset import Charset
from signbridge.signs.common.grammar import Telegram
from signbridge.signs.common.layout import lay_out
from signbridge.signs.common.line_breaks import cut, trimmed
from signbridge.signs.common.wibond.driver import (
    REPLY_TIME,
    STORING_TIME,
    DeliverySteps,
    MaskedDriver,
    ReplySteps,
)
from signbridge.signs.common.wibond.options import PAGES
from signbridge.signs.common.wibond.texts import StoredText
from signbridge.signs.wibond_mp2703 import codec
from signbridge.signs.wibond_mp2703.fields import Definitions
from signbridge.signs.wibond_mp2703.options import Mp2703Options

# Part of an exchange. It returns False if a reply is missing.
SuccessSteps = Generator[Step, Any, bool]
# Section 3.4 says what a missing text shows, but not what the reply then carries.
_NO_TEXT = ("", "empty")


def _color_letters(line: TextLine) -> bytes:
    return b"".join(codec.COLOR_LETTERS[cell.color or "red"] for cell in line)


class Mp2703Driver(MaskedDriver):
    """Drives an MP2703 sign. `MaskedDriver` chooses the field; this class builds the telegrams.

    Before the first text it sets the country and the gong. Field definitions and stored texts are in the
    sign's non-volatile memory, so they are sent only if they are missing. Font and colours are telegrams of
    their own. They are sent if they differ from the last ones, in a refresh, and after a missed reply.
    `chore` stores the missing texts.
    """

    acknowledgement = codec.ACKNOWLEDGEMENT

    def __init__(self, options: Mp2703Options, line: LineSettings, view: SignView) -> None:
        super().__init__(options, view)
        self._options = options
        self._line = line
        self._definitions = Definitions(options, view)
        self.forget()

    def forget(self) -> None:
        super().forget()
        self._set_up = False
        # The font and the colours that each field's next text would get.
        self._fonts: dict[str, int] = {}
        self._colors: dict[str, bytes] = {}

    def _send_all(self, telegrams: Iterable[Telegram], outcome: Outcome) -> SuccessSteps:
        for telegram in telegrams:
            if (yield from self.ask(telegram, outcome)) is None:
                return False
        return True

    def _prepare(self, outcome: Outcome) -> SuccessSteps:
        if not self._set_up:
            if not (yield from self._send_all([codec.SetCountry(self._options.country)], outcome)):
                return False
            gong = self._options.gong_on_change
            # The gong is an option, and a sign without one may keep silent.
            setting = codec.SetUpGong(gong.tones, gong.volume) if gong else codec.SetUpGong(0, 1)
            if (yield from self.ask(setting, outcome, 2 * REPLY_TIME, optional=True)) is None:
                yield Pause(4 * REPLY_TIME)
            self._set_up = True
        return True

    def show(self, name: str, wanted: Wanted, refresh: bool, outcome: Outcome) -> DeliverySteps:
        unknown = self.missed_replies.get(name, 0) > 2 and not self._definitions.missing(name)
        if unknown and self._options.define_fields and self.may_rewrite("fields"):
            # The sign answers polls, but not this field's texts. Perhaps the sign was replaced.
            self._definitions.mark_lost(*PAGES)
            outcome.lost_content = True
        if not (yield from self._prepare(outcome)):
            return None
        for telegram in self._definitions.missing(name):
            if (yield from self.ask(telegram, outcome, STORING_TIME)) is None:
                return None
            self._definitions.mark_stored(telegram)
        if refresh or self.missed_replies.get(name):
            self._fonts.pop(name, None)
            self._colors.pop(name, None)
            if not (yield from self._send_all([codec.SetCountry(self._options.country)], outcome)):
                return None
        stored = int(wanted.style[STORED_TEXT])
        self.running.pop(name, None)
        return (
            yield from (
                self._send_text(name, wanted, outcome)
                if stored == NO_STORED_TEXT
                else self._recall(name, wanted, stored, outcome)
            )
        )

    def _mode(self, style: Style, blink: bool, running: bool) -> str:
        if running:
            return f"running {self._options.scroll_speed}"
        if blink:
            return f"blinking {self._options.blink_speed}"
        return codec.CENTRED if style["align"] == "center" else codec.STATIC

    def _send_style(self, name: str, font: int, line: TextLine, outcome: Outcome) -> SuccessSteps:
        field, colors = self._options.fields[name], _color_letters(line)
        field_id = self.numbers[name], field.page
        telegrams: list[Telegram] = []
        if self._fonts.pop(name, None) != font:
            telegrams.append(codec.SetFont(font, *field_id))
        known = self._colors.pop(name, b"")
        if not known.startswith(colors):
            # For the whole field, so that a longer text of the same colour needs no new telegram.
            known = colors.ljust(field.columns, colors[-1:])
            telegrams.append(codec.SetColors(known, *field_id))
        if not (yield from self._send_all(telegrams, outcome)):
            return False
        self._fonts[name], self._colors[name] = font, known
        return True

    def _send_text(self, name: str, wanted: Wanted, outcome: Outcome) -> DeliverySteps:
        field, style = self._options.fields[name], wanted.style
        characters = self._charset(field.height)
        layout = lay_out(
            wanted, self.scroll_timer, field, characters, field.columns, running_limit=codec.LONGEST_TEXT
        )
        line = trimmed(layout.lines[0])
        mode = self._mode(style, any(cell.blink for cell in line), layout.running)
        if mode == codec.CENTRED:
            line = line[len(line) - len(text_of(line).lstrip(" ")) :]
        line = line or cells(" ", str(style["color"]))  # An empty text may clear the whole display.
        if not (yield from self._send_style(name, int(style["font"]), line, outcome)):
            return None
        text = codec.ShowText(mode, characters.encode(text_of(line)), self.numbers[name], field.page)
        if (yield from self.ask(text, outcome)) is None:
            return None
        if layout.running:
            self.running[name] = self.view.now()
        return layout.delivery(wanted, Status.CONFIRMED)

    def _recall(self, name: str, wanted: Wanted, number: int, outcome: Outcome) -> DeliverySteps:
        field, style = self._options.fields[name], wanted.style
        if number not in codec.TEXTS:
            return Delivery(wanted, Status.FAILED, detail="stored texts are 1 to 300")
        mode = self._mode(style, bool(style["blink"]), bool(style["scroll"]))
        recall = codec.RecallText(field.recall == "stored", mode, number, self.numbers[name], field.page)
        declared = self._options.stored_texts.get(number)
        expected = text_of(self._stored_line(declared)).strip() if declared else None
        while True:
            if not (yield from self.ensure_stored(number, outcome)):
                return None
            line = cells(" " * codec.LONGEST_TEXT, str(style["color"]))
            if not recall.as_stored and not (
                yield from self._send_style(name, int(style["font"]), line, outcome)
            ):
                return None
            text = yield from self._read(recall, outcome)
            if text is None:
                return None
            if expected in (None, text.strip()) or not self.may_rewrite(f"text/{number}"):
                break
            self.texts.mark_lost(number)
        if text in _NO_TEXT and text != expected:
            return Delivery(wanted, Status.FAILED, "empty", f"the sign has no stored text {number}")
        detail = "" if expected in (None, text.strip()) else f"the sign has {quote(text)} under this number"
        if style["scroll"]:
            self.running[name] = self.view.now()
        elif len(text.rstrip()) > field.columns:
            detail = "too long for the field, so the sign cuts it; set `scroll`"
        return Delivery(wanted, Status.CONFIRMED, text.strip(), detail)

    def can_recall(self, name: str, stored: StoredText, scroll: bool) -> bool:
        return scroll or len(self._stored_line(stored)) <= self._options.fields[name].columns

    def _charset(self, height: int = 8) -> Charset:
        return self._options.charset(height).on(self._line)

    def _read(self, recall: codec.RecallText, outcome: Outcome) -> Generator[Step, Any, str | None]:
        reply = yield from self.ask(recall, outcome, shape=codec.TEXT_REPLY, length=codec.LONGEST_TEXT + 8)
        found = codec.TEXT_REPLY.fullmatch(reply or b"")
        return self._charset().decode(found[1]) if found else None

    def _stored_line(self, stored: StoredText) -> TextLine:
        return cut(stored.line(self._charset()), codec.LONGEST_TEXT)

    def store(self, number: int, stored: StoredText, outcome: Outcome) -> ReplySteps:
        if not (yield from self._prepare(outcome)):
            return None
        line = self._stored_line(stored)
        # A text is stored with the current font and colours. The manual does not say of which field,
        # so they are sent again for all fields.
        self._fonts.clear()
        self._colors.clear()
        for setting in (codec.SetFont(stored.font), codec.SetColors(_color_letters(line) or b"R")):
            if (yield from self.ask(setting, outcome)) is None:
                return None
        text = codec.StoreText(number, self._charset().encode(text_of(line)))
        return (yield from self.ask(text, outcome, STORING_TIME))

    def refresh(self, elements: Sequence[Wanted]) -> Exchange:
        if self._options.gong_on_change:
            return Outcome(deliveries=[Delivery(wanted, Status.ACCEPTED) for wanted in elements])
        return (yield from super().refresh(elements))

    def poll(self) -> Exchange:
        # The protocol has no status query, so this repeats a setting.
        outcome = Outcome()
        yield from self.ask(codec.SetCountry(self._options.country), outcome)
        return outcome

    def chore_due(self) -> float:
        return self.texts.due_at

    def chore(self) -> Exchange:
        outcome = Outcome()
        yield from self.ensure_stored(self.texts.missing[0], outcome)
        return outcome

    def act(self, call: Call) -> Exchange:
        outcome, given = Outcome(answer=Answer(Status.ACCEPTED)), call.arguments
        number = int(given.get("number", 0))
        if call.name == "erase":
            return (yield from self.erase(codec.EraseTexts()))
        if call.name == "gong":
            outcome.answer = self.answer(
                (yield from self.ask(codec.Gong(int(given["tones"]), int(given["volume"])), outcome))
            )
        elif call.name == "store_text" and number in self._options.stored_texts:
            outcome.answer = Answer(Status.FAILED, f"text {number} is in the mapping; change it there")
        elif call.name == "store_text":
            stored = StoredText.model_validate({key: given[key] for key in ("text", "color", "font")})
            if len(stored.line(self._charset())) > codec.LONGEST_TEXT:
                return Outcome(answer=Answer(Status.FAILED, "a stored text has at most 150 characters"))
            outcome.answer = self.answer((yield from self.store(number, stored, outcome)))
        elif call.name == "read_text":
            # A text can only be read by recalling it, so one field shows the text for a moment.
            outcome.redraw = self.keys_on_show()[:1]
            field_id = self.numbers[self.names_on_show()[0]], self.page
            text = yield from self._read(codec.RecallText(True, codec.STATIC, number, *field_id), outcome)
            missing = Answer(Status.FAILED, f"the sign has no stored text {number}")
            outcome.answer = missing if text in _NO_TEXT else self.answer(None if text is None else b"", text)
        elif call.name == "delete_fields":
            page = int(given["page"])
            deletion = codec.DefineField(number, page, 0, 0, 0, 0) if number else codec.DeleteFields(page)
            self._definitions.mark_lost(page)
            outcome.lost_content = page == self.page
            outcome.answer = self.answer((yield from self.ask(deletion, outcome, STORING_TIME)))
        return outcome
