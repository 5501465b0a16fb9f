"""Keeps an AEG board set up and painted, and fetches its messages."""

import math
from collections.abc import Generator, Sequence
from dataclasses import replace
from typing import Any

from signbridge.model.actions import Call
from signbridge.model.driver import (
    Answer,
    Contact,
    Delivery,
    Driver,
    Exchange,
    Outcome,
    Pause,
    SignView,
    Step,
    Wanted,
)
from signbridge.model.errors import BadTelegram, CannotEncode
from signbridge.model.results import Status
from signbridge.model.roles import PointRole
from signbridge.model.values import plain
from signbridge.signs.aeg_gcu.codec import commands as c
from signbridge.signs.aeg_gcu.codec import messages as m
from signbridge.signs.aeg_gcu.driver import content
from signbridge.signs.aeg_gcu.driver.capacities import Capacities
from signbridge.signs.aeg_gcu.driver.link_layers import Din66348Layer, LinkLayer, Mis1Layer, StatusSteps
from signbridge.signs.aeg_gcu.driver.reports import Reports, value_of
from signbridge.signs.aeg_gcu.options import AegOptions
from signbridge.signs.common.answers import UNANSWERED
from signbridge.signs.common.clocks import local_time, next_minute
from signbridge.signs.common.grammar import Telegram
from signbridge.signs.common.points import PAGE
from signbridge.signs.common.scroll_timer import RESEND_MOVING_AFTER, ScrollTimer

POLL_INTERVAL = 1.0
_RESETTING_TIME = 0.5
# A reset message so soon after our configuration was caused by it.
_OWN_RESET_WITHIN = 10.0
# The board refuses only damaged frames, so a later try can succeed.
_RETRY_REFUSED_AFTER = 2.0
_POLLS_FOR_AN_ANSWER = 6
_REFUSED = "the board refuses the telegram"


class AegDriver(Driver):
    """Drives an AEG board. The board never sends by itself: it keeps its messages until they are fetched.

    After `forget`, the driver goes through three states. First (`_check_for_reset`) it fetches the waiting
    messages, because a reset among them would undo all that is sent. Then it sends the telegrams in
    `_set_up`, one in each exchange. Only then does `paint` send fields, pages and outputs. A reset message
    makes the engine call `forget` again.

    The engine calls `chore` for the first two states, for further messages (`_must_fetch`), for the clock,
    and to keep the board's watchdog from expiring. A `LinkLayer` carries the payloads.
    """

    poll_interval = POLL_INTERVAL

    def __init__(self, options: AegOptions, view: SignView) -> None:
        super().__init__(view)
        self._options = options
        self._link_layer: LinkLayer = (
            Mis1Layer(options.address, view) if options.link == "mis1" else Din66348Layer(options.address)
        )
        self._reports = Reports(options)
        self._capacities = Capacities(options)
        self._scroll_timer = ScrollTimer(view)
        self._configured = not options.sign_watchdog
        # Configuring clears the board, and so does a reset.
        self._must_clear = self._configured and not options.passive
        self._own_reset_until = -math.inf
        self._last_telegram_at = -math.inf
        self.forget()

    def forget(self) -> None:
        group = self._options.group_byte
        self._set_up: list[Telegram] = [] if group in (None, c.FIRST_GROUP) else [c.SetGroup(group or 0)]
        self._set_up += [] if self._configured else [content.configuration(self._options)]
        self._set_up += content.clearing(self._options) if self._must_clear else []
        self._set_up += content.settings(self._options)
        self._must_fetch = self._check_for_reset = True
        self._clock_at = -math.inf if self._options.keeps_time else math.inf
        # When a running text or a sequence of pages was sent. Sending it again would restart it.
        self._moving: dict[str, float] = {}
        self._pages: c.ShowPages | None = None

    def _send(self, telegram: Telegram, outcome: Outcome) -> StatusSteps:
        group = c.FIRST_GROUP if isinstance(telegram, c.SetGroup) else self._options.group_byte
        if isinstance(telegram, c.Configure):
            self._own_reset_until = self.view.now() + _OWN_RESET_WITHIN
        if isinstance(telegram, c.WriteRegion):
            # The board may cut this text within a number. Fetch its report at once.
            self._must_fetch |= self._capacities.is_longest_yet(telegram)
        status = yield from self._link_layer.send(
            (b"" if group is None else bytes([group])) + telegram.encode(), outcome
        )
        if status:
            self._last_telegram_at = self.view.now()
        if isinstance(telegram, c.Configure | c.Reset):
            outcome.lost_content = status in (Status.SENT, Status.CONFIRMED)
            configured = isinstance(telegram, c.Configure) and outcome.lost_content
            self._configured = configured or not self._options.sign_watchdog
            outcome.rest = _RESETTING_TIME
        self._must_fetch |= type(telegram) in content.ANSWERS and not isinstance(telegram, c.AskInputs)
        return status

    def _fetch(self, outcome: Outcome) -> Generator[Step, Any, Telegram | None]:
        payload = yield from self._link_layer.fetch(outcome)
        if payload == b"":
            self._capacities.all_reported()
        if not payload:
            self._must_fetch = self._check_for_reset = self._check_for_reset and payload is None
            return None
        try:
            message = m.GRAMMAR.decode(payload)
        except BadTelegram as error:
            outcome.error = f"the board sent an unknown message: {error}"
            self._must_fetch = self._check_for_reset = False
            return None
        self._must_fetch |= not isinstance(message, m.InputLevels)
        self._check_for_reset = self._check_for_reset and not isinstance(
            message, m.InputLevels | m.FaultReport
        )
        if isinstance(message, m.WasReset):
            if self.view.now() > self._own_reset_until:
                self._configured = not self._options.sign_watchdog
                self._reports.restarted(outcome)
            self._own_reset_until, self._must_clear = -math.inf, False
            outcome.lost_content = True
        elif isinstance(message, m.TextTooLong):
            self._capacities.correct(message, outcome)
        elif isinstance(message, m.InputLevels):
            self._capacities.all_reported()
        self._reports.take(message, outcome)
        return message

    def _prepare(self) -> Exchange:
        outcome = Outcome()
        if self._check_for_reset:
            yield from self._fetch(outcome)
        elif status := (yield from self._send(self._set_up[0], outcome)):
            outcome.error = f"{_REFUSED} {self._set_up[0].in_words(str)}" if status is Status.FAILED else ""
            del self._set_up[0]
            self._must_clear &= bool(self._set_up)
        return outcome

    def paint(self, changes: Sequence[Wanted], poll_due: bool) -> Exchange:
        if self._check_for_reset or self._set_up:
            return (yield from self._prepare())
        first = changes[0]
        if first.key == PAGE and content.pages(first) == self._pages and first.style["sequence"]:
            detail = "the sequence goes before the page"
            return Outcome(
                deliveries=[Delivery(first, Status.ACCEPTED, str(first.style["sequence"]), detail)]
            )
        return (yield from self._deliver(changes, refresh=False))

    def refresh(self, elements: Sequence[Wanted]) -> Exchange:
        first = elements[0]
        if first.key == PAGE and not self._set_up:
            self._set_up = content.settings(self._options)
        if self.view.now() < self._moving.get(first.key, -math.inf) + RESEND_MOVING_AFTER:
            return Outcome(deliveries=[Delivery(first, Status.ACCEPTED)])
        return (yield from self._deliver(elements, refresh=True))

    def _deliver(self, offered: Sequence[Wanted], refresh: bool) -> Exchange:
        outcome, first = Outcome(), offered[0]
        telegrams, deliveries, moving = self._content(offered, refresh)
        if first.key == PAGE:
            self._pages = None
        statuses = []
        for telegram in telegrams:
            statuses.append((yield from self._send(telegram, outcome)))
            if statuses[-1] is None:
                return outcome
        if Status.FAILED in statuses:
            again_at = self.view.now() + _RETRY_REFUSED_AFTER
            outcome.deliveries = [
                Delivery(it.wanted, Status.FAILED, "", _REFUSED, again_at) for it in deliveries
            ]
            return outcome
        for delivery in deliveries:
            confirmed = delivery.status is Status.SENT and Status.SENT not in statuses
            outcome.deliveries.append(replace(delivery, status=Status.CONFIRMED) if confirmed else delivery)
        self._moving[first.key] = self.view.now() if moving else -math.inf
        if isinstance(telegrams[0], c.ShowPages):
            self._pages = telegrams[0]
        return outcome

    def _content(
        self, offered: Sequence[Wanted], refresh: bool
    ) -> tuple[list[Telegram], list[Delivery], bool]:
        """The telegrams for the first element, what they deliver, and whether the board then moves it."""
        first, options = offered[0], self._options
        if first.role is PointRole.OUTPUT:
            outputs = [wanted for wanted in offered if wanted.role is PointRole.OUTPUT]
            deliveries = [Delivery(wanted, Status.SENT, plain(bool(wanted.value))) for wanted in outputs]
            return [content.outputs(options, self.view)], deliveries, False
        if first.key == PAGE:
            pages = content.pages(first)
            sent = Delivery(first, Status.SENT, str(first.style["sequence"] or first.value))
            return [pages], [sent], len(pages.pages) > 1
        regions, layout = content.field_regions(
            options, first, self._scroll_timer, self._capacities.columns[first.name]
        )
        if not options.fields[first.name].clock:
            return regions, [layout.delivery(first, Status.SENT)], layout.running
        clocks = content.clock_display(options, self.view)
        if first.value:
            return [clocks, *regions], [layout.delivery(first, Status.SENT)], layout.running
        # The empty regions remove a text that covered the clock.
        return [*([] if refresh else regions), clocks], [Delivery(first, Status.SENT, "the clock")], False

    def poll(self) -> Exchange:
        outcome = Outcome()
        asks = self._options.inputs and not self._must_fetch
        if not asks or (yield from self._send(c.AskInputs(), outcome)):
            yield from self._fetch(outcome)
        return outcome

    def chore_due(self) -> float:
        if self._must_fetch or self._set_up:
            return -math.inf
        # Section 4.1.1: polls do not count against the timeout.
        return min(self._clock_at, self._last_telegram_at + (self._options.sign_watchdog / 3 or math.inf))

    def chore(self) -> Exchange:
        outcome = Outcome()
        if self._check_for_reset or self._set_up:
            return (yield from self._prepare())
        if self._must_fetch:
            yield from self._fetch(outcome)
        elif self._clock_at <= self.view.now():
            if (yield from self._send(c.SetClock(local_time(self.view, self._options.timezone)), outcome)):
                self._clock_at = next_minute(self.view)
        else:
            yield from self._send(c.KeepAlive(), outcome)
        return outcome

    def act(self, call: Call) -> Exchange:
        if call.name == "clear":
            return Outcome(answer=Answer(Status.ACCEPTED))
        try:
            telegram = content.action(call, self._options, self.view)
        except CannotEncode as error:
            return Outcome(answer=Answer(Status.FAILED, str(error)))
        outcome = Outcome(answer=UNANSWERED)
        if self._options.group_byte not in (None, c.FIRST_GROUP):
            # After a reset the board would acknowledge the frame, and ignore it as another group's.
            yield from self._fetch(outcome)
            if outcome.lost_content or outcome.contact is Contact.MISSED:
                outcome.answer = Answer(Status.FAILED, "not sent: the board is away or has just restarted")
                return outcome
        status = yield from self._send(telegram, outcome)
        answer = content.ANSWERS.get(type(telegram))
        if status is Status.FAILED or (status and not answer):
            outcome.answer = Answer(status, _REFUSED if status is Status.FAILED else "")
        for _ in range(_POLLS_FOR_AN_ANSWER if answer and status and status is not Status.FAILED else 0):
            message = yield from self._fetch(outcome)
            if message and type(message) is answer:
                outcome.answer = Answer(Status.CONFIRMED, value=value_of(message))
                break
            yield Pause(0.05)
        return outcome
