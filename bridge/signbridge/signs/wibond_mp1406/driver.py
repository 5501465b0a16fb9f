"""Turns an MP1406 sign's state into telegrams."""

import math
from collections.abc import Generator, Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any

from signbridge.model.actions import Call
from signbridge.model.driver import (
    Answer,
    Contact,
    Delivery,
    Exchange,
    Notice,
    Outcome,
    SignView,
    Step,
    Wanted,
)
from signbridge.model.line import LineSettings
from signbridge.model.results import Status
from signbridge.model.style import NO_STORED_TEXT, STORED_TEXT
from signbridge.signs.common.answers import UNANSWERED
from signbridge.signs.common.cells import TextLine, runs
from signbridge.signs.common.clocks import local_time, next_minute
from signbridge.signs.common.grammar import Telegram
from signbridge.signs.common.layout import lay_out, usable_font
from signbridge.signs.common.line_breaks import cut, trimmed
from signbridge.signs.common.points import BRIGHTNESS
from signbridge.signs.common.wibond.driver import (
    MASK_CHANGE_TIME,
    REPLY_TIME,
    STORING_TIME,
    DeliverySteps,
    MaskedDriver,
    ReplySteps,
)
from signbridge.signs.common.wibond.texts import StoredText
from signbridge.signs.wibond_mp1406 import codec
from signbridge.signs.wibond_mp1406.fields import definition, leftovers, remember
from signbridge.signs.wibond_mp1406.options import Mp1406Options

_CLOCK_TOLERANCE = 2.0
_RETRY_CLOCK_AFTER = 5.0
# With replies off, the silence that follows each telegram.
_UNANSWERED_PAUSE = 0.15
_SET_WATCHDOG_AT_LEAST_EVERY = 20.0


def _colored(line: TextLine) -> bytes:
    plain = tuple(cell._replace(blink=False) for cell in line)
    return b"".join(
        codec.COLOR_BYTES[run.color or "red"] + codec.CHARSET.encode(run.text) for run in runs(plain)
    )


class Mp1406Driver(MaskedDriver):
    """Drives an MP1406 sign. `MaskedDriver` chooses the field; this class builds the telegrams.

    The sign may lose its field definitions in a power cut. So each field is defined before its first text,
    and again after a missed reply. `chore` sets the sign's watchdog again and again, keeps its clock right,
    and stores the missing texts.

    With `reply: false` the driver turns the sign's replies off. A reply that comes all the same shows that
    the sign has restarted. Replies are turned on only to define a field.
    """

    acknowledgement = codec.ACKNOWLEDGEMENT

    def __init__(self, options: Mp1406Options, line: LineSettings, view: SignView) -> None:
        super().__init__(options, view)
        self._options = options
        self._charset = codec.CHARSET.on(line)
        self.answers = options.reply
        self.forget()

    def forget(self) -> None:
        super().forget()
        self._defined: set[str] = set()
        # With replies off: fields whose definition may be lost, so that the refresh repeats it.
        self._maybe_undefined: set[str] = set()
        self._replies_off = False
        self._watchdog_at = -math.inf
        self._clock_at = -math.inf if self._options.keeps_time else math.inf

    def _send(self, telegram: Telegram, outcome: Outcome, timeout: float = REPLY_TIME) -> ReplySteps:
        """Like `ask`. With replies off it only pauses after the telegram, and returns an empty reply."""
        if self.answers:
            return (yield from self.ask(telegram, outcome, timeout))
        if not self._replies_off:
            yield from self.ask(codec.SetReplies(False), Outcome(), 2 * REPLY_TIME, optional=True)
            self._replies_off = True
        pause = _UNANSWERED_PAUSE + timeout - REPLY_TIME
        if (yield from self.ask(telegram, Outcome(), pause, optional=True)) is not None:
            # Section A.4.10: replies are on again after a power reset.
            outcome.lost_content = True
            outcome.notices.append(Notice("restart", "it answers again, so it has lost its settings"))
        return b""

    def _define_with_replies(self, name: str, outcome: Outcome) -> Generator[Step, Any, None]:
        """Turns replies on to define a field, because nothing else would notice a lost definition."""
        if self._replies_off:
            # Once replies are on, an answer no longer shows a restart. So test for one first.
            yield from self._send(codec.SetWatchdog(int(self._options.sign_watchdog)), outcome)
        self._replies_off = False
        replies = []
        for each in (codec.SetReplies(True), definition(self._options, name)):
            replies.append((yield from self.ask(each, Outcome(), optional=True)))
        if None in replies:
            # The silence may be a restart, in which the sign loses the other definitions too.
            self._maybe_undefined |= {name, *self._defined}
        else:
            self._maybe_undefined.discard(name)

    def show(self, name: str, wanted: Wanted, refresh: bool, outcome: Outcome) -> DeliverySteps:
        stored = int(wanted.style[STORED_TEXT])
        if self.missed_replies.get(name):
            # The manual does not say that definitions survive a power cut, so all of them may be lost.
            self._defined.clear()
            self.running.clear()
            self.missed_replies[name] = 0 if stored == NO_STORED_TEXT else self.missed_replies[name]
            if self.missed_replies[name] > 1 and self.may_rewrite(f"text/{stored}"):
                self.texts.mark_lost(stored)
            outcome.redraw += [
                key for key in self.keys_on_show() if key != wanted.key and key not in outcome.redraw
            ]
        if name not in self._defined or (refresh and name in self._maybe_undefined):
            yield from self._blank_leftovers()
            if not self.answers:
                yield from self._define_with_replies(name, outcome)
            elif (yield from self.ask(definition(self._options, name), outcome)) is None:
                return None
            self._defined.add(name)
        if not (yield from self.ensure_stored(stored, outcome)):
            return None
        telegram, delivery, running = self._telegram(name, wanted)
        # Noted before the reply comes: if only the reply is lost, the text runs all the same.
        self.running.pop(name, None)
        if running:
            self.running[name] = -math.inf
        if (yield from self._send(telegram, outcome)) is None:
            return None
        if running:
            self.running[name] = self.view.now()
        return delivery

    def _blank_leftovers(self) -> Generator[Step, Any, None]:
        for field_id in leftovers(self._options, self.page, self.view):
            blank = codec.ShowText(field_id, 1, codec.Look(), self._brightness_level(), b"")
            # Silence may only mean that the sign has lost the field already.
            for _ in range(2):
                if (
                    yield from self.ask(blank, Outcome(), MASK_CHANGE_TIME + REPLY_TIME, optional=True)
                ) is not None:
                    break
        remember(self._options, self.page, self.view)

    def _brightness_level(self) -> int:
        return min(3, 1 + int(self.view.wanted(BRIGHTNESS).value or 0) * 3 // 100)

    def _may_run(self, name: str) -> bool:
        """Section A.7: a second running text would erase the first, so the bridge scrolls the second."""
        return not self.running.keys() - {name}

    def can_recall(self, name: str, stored: StoredText, scroll: bool) -> bool:
        field, cell = self._options.fields[name], codec.FONTS[stored.font]
        whole = self._may_run(name) if scroll else len(stored.line(self._charset)) * cell.width <= field.width
        return whole and cell.height <= field.height

    def _telegram(self, name: str, wanted: Wanted) -> tuple[Telegram, Delivery, bool]:
        """The telegram for a field, its delivery, and whether it starts a running text."""
        field, style = self._options.fields[name], wanted.style
        field_id, level = codec.FieldId(field.page, self.numbers[name]), self._brightness_level()
        font, note = usable_font(wanted, field.font, field.box, codec.FONTS)
        stored, may_run = int(style[STORED_TEXT]), self._may_run(name)
        look = codec.Look(str(style["align"]), bool(style["blink"]), bool(style["inverse"]))
        moving = codec.Look(inverse=look.inverse, running=True)
        if stored != NO_STORED_TEXT:
            running = bool(style["scroll"]) and may_run
            recall = codec.RecallText(field_id, moving if running else look, level, stored)
            note = (
                "it stands still: another text of this page runs" if style["scroll"] and not running else ""
            )
            return recall, Delivery(wanted, self.status, f"stored text {stored}", note), running
        if field.clock and not wanted.value:
            if field.clock_length * codec.FONTS[font].width > field.width:
                font, note = field.font, f"font {font} would cut the clock, so font {field.font} is used"
            clock = codec.COLOR_BYTES[str(style["color"])] + field.clock_format()
            return (
                codec.ShowClock(field_id, font, look, level, clock),
                Delivery(wanted, self.status, "the clock", note),
                False,
            )
        columns = field.width // codec.FONTS[font].width
        layout = lay_out(
            wanted,
            self.scroll_timer,
            field,
            self._charset,
            columns,
            running_limit=codec.LONGEST_RUNNING if may_run else 0,
            pad=False,
        ).with_note(note)
        line = trimmed(layout.lines[0])
        look = look._replace(
            blink=any(cell.blink for cell in line), align="left" if layout.scrolled else look.align
        )
        show = codec.ShowText(field_id, font, moving if layout.running else look, level, _colored(line))
        return show, layout.delivery(wanted, self.status), layout.running

    def store(self, number: int, stored: StoredText, outcome: Outcome) -> ReplySteps:
        text = _colored(cut(stored.line(self._charset), codec.LONGEST_STORED))
        return self._send(codec.StoreText(stored.font, number, text), outcome, STORING_TIME)

    def refresh(self, elements: Sequence[Wanted]) -> Exchange:
        self._watchdog_at = min(self._watchdog_at, self.view.now() + 1)
        return super().refresh(elements)

    def poll(self) -> Exchange:
        # A sign answers this telegram even if its replies were off.
        outcome = Outcome()
        yield from self._send(codec.SetReplies(True), outcome)
        return outcome

    def chore_due(self) -> float:
        return min(self._watchdog_at, self._clock_at, self.texts.due_at)

    def chore(self) -> Exchange:
        outcome, now, seconds = Outcome(), self.view.now(), int(self._options.sign_watchdog)
        if self._watchdog_at <= now:
            # A power reset turns the watchdog off, so the keep-alive telegram sets it each time.
            if (yield from self._send(codec.SetWatchdog(seconds), outcome)) is not None:
                # If the bridge or the line was held up for that long, the sign shows "offline".
                outcome.lost_content |= 0 < seconds < self.longest_silence
                self._watchdog_at = now + min(seconds / 3 or math.inf, _SET_WATCHDOG_AT_LEAST_EVERY)
        elif self._clock_at <= now:
            self._clock_at = next_minute(self.view)
            its_time = (yield from self._read_clock(outcome)) if self.answers else None
            ours = local_time(self.view, self._options.timezone)
            if outcome.contact is not Contact.MISSED and (
                its_time is None or abs((its_time - ours).total_seconds()) > _CLOCK_TOLERANCE
            ):
                yield from self._send(codec.SetClock(ours), outcome)
            if outcome.contact is Contact.MISSED:
                self._clock_at = now + _RETRY_CLOCK_AFTER
        else:
            yield from self.ensure_stored(self.texts.missing[0], outcome)
        return outcome

    def _read_clock(self, outcome: Outcome) -> Generator[Step, Any, datetime | None]:
        reply = yield from self.ask(codec.ReadClock(), outcome, shape=codec.CLOCK_REPLY, length=16)
        with suppress(ValueError):
            return codec.read_moment(reply or b"")
        return None

    def act(self, call: Call) -> Exchange:
        outcome = Outcome(answer=Answer(Status.ACCEPTED))
        if call.name == "erase":
            self.running.clear()
            return (yield from self.erase(codec.EraseTexts()))
        if call.name == "store_texts":
            self.texts.mark_lost(*self._options.stored_texts)
        elif call.name == "set_clock":
            setting = codec.SetClock(local_time(self.view, self._options.timezone))
            outcome.answer = self.answer((yield from self._send(setting, outcome)))
        elif call.name == "read_clock" and not self.answers:
            outcome.answer = Answer(Status.FAILED, "this sign's replies are off")
        elif call.name == "read_clock":
            moment = yield from self._read_clock(outcome)
            failure = (
                UNANSWERED if outcome.contact is Contact.MISSED else Answer(Status.FAILED, "it is not set")
            )
            outcome.answer = Answer(Status.CONFIRMED, value=moment.isoformat()) if moment else failure
        return outcome
