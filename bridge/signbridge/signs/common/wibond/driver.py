"""What the drivers of both WIBOND protocols share."""

import math
import re
from abc import abstractmethod
from collections.abc import Generator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from signbridge.model.driver import (
    Answer,
    Contact,
    Delivery,
    Driver,
    Exchange,
    Expect,
    Outcome,
    Send,
    SignView,
    Step,
    Wanted,
)
from signbridge.model.results import Status
from signbridge.model.roles import PointRole
from signbridge.model.style import STORED_TEXT
from signbridge.model.values import plain
from signbridge.signs.common.answers import UNANSWERED
from signbridge.signs.common.element_keys import field_key
from signbridge.signs.common.grammar import Telegram
from signbridge.signs.common.points import PAGE
from signbridge.signs.common.scroll_timer import RESEND_MOVING_AFTER, ScrollTimer
from signbridge.signs.common.wibond.frames import encode_frame, take_reply
from signbridge.signs.common.wibond.options import MaskedOptions
from signbridge.signs.common.wibond.texts import StoredText, TextMemory

# The manuals give no reply time.
REPLY_TIME = 0.25
STORING_TIME = 1.0
ERASING_TIME = 10.5
MASK_CHANGE_TIME = 1.0
_REWRITE_AT_MOST_EVERY = 3600.0

# Parts of an exchange, named for what they return. None means that a reply is missing.
ReplySteps = Generator[Step, Any, bytes | None]
DeliverySteps = Generator[Step, Any, Delivery | None]


class MaskedDriver(Driver):
    """The base of both WIBOND drivers. A mask is the manual's word for a page of up to eight fields.

    A text for a field of another mask would select that mask. So only the fields of the mask on show (`page`)
    are sent; the others are delivered as ACCEPTED, and are sent when the page changes. The page and the
    brightness have no telegram of their own: they are sent with a field.

    The engine calls `paint` and `refresh`, and each call sends one element. A subclass builds the telegrams
    in `show` and `store`, and sends them with `ask`. These signs refuse a telegram only by not answering it,
    so `missed_replies` is how a subclass learns that the sign has lost a field or a stored text.
    """

    acknowledgement: re.Pattern[bytes]

    def __init__(self, options: MaskedOptions, view: SignView) -> None:
        super().__init__(view)
        self._mask_options = options
        self.numbers = options.field_numbers()
        self.page = options.first_page
        # For each field with a running text, when that was sent.
        self.running: dict[str, float] = {}
        # How often in a row a field's telegram got no reply.
        self.missed_replies: dict[str, int] = {}
        self.scroll_timer = ScrollTimer(view)
        self.texts = TextMemory(options.stored_texts, view)
        # When the last telegram left, and the longest time between two.
        self._sent_at, self.longest_silence = math.inf, 0.0
        self._extra_timeout = 0.0
        self._rewritten_at: dict[str, float] = {}

    @abstractmethod
    def show(self, name: str, wanted: Wanted, refresh: bool, outcome: Outcome) -> DeliverySteps:
        """Send a field of the mask on show. None if a reply is missing."""

    @abstractmethod
    def can_recall(self, name: str, stored: StoredText, scroll: bool) -> bool:
        """Whether the field would show the whole stored text, if the sign recalled it."""

    @abstractmethod
    def store(self, number: int, stored: StoredText, outcome: Outcome) -> ReplySteps: ...

    def forget(self) -> None:
        self.running.clear()
        self.missed_replies.clear()
        self._sent_at, self.longest_silence = math.inf, 0.0

    @property
    def status(self) -> Status:
        return Status.CONFIRMED if self.answers else Status.SENT

    def ask(
        self,
        telegram: Telegram,
        outcome: Outcome,
        timeout: float = REPLY_TIME,
        shape: re.Pattern[bytes] | None = None,
        length: int = 4,
        optional: bool = False,
    ) -> ReplySteps:
        """Sends a telegram, and returns the reply's body or None. With `optional`, silence is no fault."""
        address, now = self._mask_options.address, self.view.now()
        self._sent_at, self.longest_silence = now, max(self.longest_silence, now - self._sent_at)
        yield Send(encode_frame(address, telegram.encode()))
        scan = partial(take_reply, address, shape or self.acknowledgement)
        reply: bytes | None = yield Expect(scan, timeout + self._extra_timeout, length, optional)
        if reply is not None or not optional:
            outcome.contact = Contact.MISSED if reply is None else Contact.ANSWERED
        if reply is None and not optional:
            # The sign may be restarting, so the next refresh must also send the running texts.
            self.running = dict.fromkeys(self.running, -math.inf)
        return reply

    def answer(self, reply: bytes | None, value: str | None = None) -> Answer:
        return UNANSWERED if reply is None else Answer(self.status, value=value)

    def names_on_show(self) -> list[str]:
        return [name for name, field in self._mask_options.fields.items() if field.page == self.page]

    def keys_on_show(self) -> list[str]:
        return [field_key(name) for name in self.names_on_show()]

    def _is_on_show(self, wanted: Wanted) -> bool:
        return wanted.role is PointRole.FIELD and self._mask_options.fields[wanted.name].page == self.page

    def paint(self, changes: Sequence[Wanted], poll_due: bool) -> Exchange:
        outcome = Outcome()
        for wanted in changes:
            if wanted.key == PAGE:
                yield from self._turn_page(wanted, outcome)
            elif wanted.role is not PointRole.FIELD:
                yield from self._send_setting(wanted, outcome)
            elif self._is_on_show(wanted):
                yield from self._send_field(wanted, False, outcome)
            else:
                outcome.deliveries.append(Delivery(wanted, Status.ACCEPTED, detail="its page is not on show"))
                continue
            break
        return outcome

    def refresh(self, elements: Sequence[Wanted]) -> Exchange:
        outcome = Outcome()
        for wanted in elements:
            sent_at = self.running.get(wanted.name, -math.inf)
            if self._is_on_show(wanted) and self.view.now() >= sent_at + RESEND_MOVING_AFTER:
                yield from self._send_field(wanted, True, outcome)
                break
            outcome.deliveries.append(Delivery(wanted, Status.ACCEPTED))
        return outcome

    def _send_field(self, wanted: Wanted, refresh: bool, outcome: Outcome) -> DeliverySteps:
        name = wanted.name
        shown, stored = wanted, self._mask_options.stored_texts.get(int(wanted.style[STORED_TEXT]))
        if stored and not self.can_recall(name, stored, bool(wanted.style["scroll"])):
            # The sign would cut it anywhere, also within a number. So it is sent as a written text.
            shown = stored.as_written(wanted, self._mask_options.fields[name].markup)
        delivery = yield from self.show(name, shown, refresh, outcome)
        self.missed_replies[name] = 0 if delivery else self.missed_replies.get(name, 0) + 1
        if delivery:
            delivery = replace(delivery, wanted=wanted)
            outcome.deliveries.append(delivery)
        return delivery

    def _turn_page(self, wanted: Wanted, outcome: Outcome) -> Generator[Step, Any, None]:
        before, self.page = self.page, int(wanted.value or 0)
        if not self.keys_on_show():
            self.page = before
            detail = f"page {wanted.value} has no field, and only a field can select it"
            outcome.deliveries.append(Delivery(wanted, Status.FAILED, detail=detail, again_at=math.inf))
            return
        if self.page != before:
            self.running.clear()
            outcome.redraw = [field_key(name) for name in self._mask_options.fields]
        self._extra_timeout = MASK_CHANGE_TIME
        try:
            field_delivery = yield from self._send_setting(wanted, outcome)
        finally:
            self._extra_timeout = 0.0
        if self.page != before:
            outcome.rest = MASK_CHANGE_TIME
            if field_delivery:
                outcome.redraw.remove(field_delivery.wanted.key)

    def _send_setting(self, setting: Wanted, outcome: Outcome) -> DeliverySteps:
        """Sends a field of the mask on show, because a setting has no telegram of its own."""
        for name in sorted(self.names_on_show(), key=lambda name: name in self.running):
            delivery = yield from self._send_field(self.view.wanted(field_key(name)), False, outcome)
            if delivery is None:
                return None
            if delivery.status is not Status.FAILED:
                break
        else:
            delivery = replace(outcome.deliveries[-1], detail="no field of the page can be sent")
        detail = delivery.detail if delivery.status is Status.FAILED else ""
        outcome.deliveries.append(Delivery(setting, delivery.status, plain(setting.value or 0), detail))
        return delivery

    def may_rewrite(self, what: str) -> bool:
        """Whether to store again what the sign seems to have lost. True at most once an hour.

        A noisy line looks like such a loss, and must not wear out the sign's memory.
        """
        now = self.view.now()
        if now < self._rewritten_at.get(what, -math.inf) + _REWRITE_AT_MOST_EVERY:
            return False
        self._rewritten_at[what] = now
        return True

    def ensure_stored(self, number: int, outcome: Outcome) -> Generator[Step, Any, bool]:
        """Stores a text of the mapping if the sign lacks it. False if a reply is missing."""
        if number not in self.texts.missing:
            return True
        if (yield from self.store(number, self._mask_options.stored_texts[number], outcome)) is None:
            self.texts.retry_later(number)
            return False
        self.texts.mark_stored(number)
        return True

    def erase(self, telegram: Telegram) -> Exchange:
        outcome = Outcome(rest=ERASING_TIME, redraw=self.keys_on_show())
        self.texts.mark_lost(*self._mask_options.stored_texts)
        # The sign may start erasing before it answers, so silence is no outage.
        reply = yield from self.ask(telegram, outcome, 2 * REPLY_TIME, optional=True)
        outcome.answer = Answer(Status.SENT if reply is None else self.status)
        return outcome
