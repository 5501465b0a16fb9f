"""Chooses what goes into each telegram, and judges the reply."""

import math
from collections.abc import Generator, Hashable, Sequence
from typing import Any

from signbridge.model.actions import Call, Effect
from signbridge.model.driver import Answer, Delivery, Driver, Exchange, Outcome, SignView, Step, Wanted
from signbridge.model.errors import CannotEncode
from signbridge.model.line import LineSettings
from signbridge.model.results import Status
from signbridge.model.roles import PointRole
from signbridge.signs.migra.catalog import ACTIONS
from signbridge.signs.migra.codec import commands as c
from signbridge.signs.migra.codec.chain import chained_size
from signbridge.signs.migra.codec.frames import MAX_DATA
from signbridge.signs.migra.codec.replies import Inputs, Pixel, Reply
from signbridge.signs.migra.codec.slots import Color
from signbridge.signs.migra.driver.actions import commands_for
from signbridge.signs.migra.driver.channel import DAMAGED, RESTART_TIME, Channel, refusal
from signbridge.signs.migra.driver.elements import Elements
from signbridge.signs.migra.driver.fields import Fields, filled, outside_fields
from signbridge.signs.migra.driver.parts import Part, subject, telegrams, unproven_ends
from signbridge.signs.migra.driver.restart_pixel import RestartPixel
from signbridge.signs.migra.options import BOARD_HEIGHT, MigraOptions

_DRAWING = {action.name for action in ACTIONS if Effect.SUSPENDS_FIELDS in action.effect}
_POLL = c.DigitalIo()
# A frame and its reply.
_FRAMING_BYTES = 15
_REFRESH_BYTES = 120
_USUAL_BYTES = 100
_BUSY_FOR = 5.0
_FEWEST_CHAINED = 3
_RETRY_DAMAGED_AFTER = 1.0

Pen = dict[type[c.Command], c.Command]


class MigraDriver(Driver):
    def __init__(self, options: MigraOptions, line: LineSettings, view: SignView) -> None:
        super().__init__(view)
        self._options = options
        self.answers = options.answers
        # After a broadcast, no other sign's driver may trust what it knows of font and attributes.
        self.gap = RESTART_TIME if options.broadcast else options.receive_timeout * 1.1
        self._byte_time = line.byte_time
        self._overhead = _FRAMING_BYTES * line.byte_time + options.receive_timeout
        # What has priority rides in every chain, so it gains from shorter ones.
        self._chain_factor = 0.8 if any(it.priority == "high" for _, it in options.elements()) else 1.0
        self._channel = Channel(options, view)
        self._fields = Fields(options, view, self._channel)
        self._elements = Elements(options, self._channel)
        self._proven: set[Hashable] = set()
        # The sign's current font and attributes, and the streak in which they were set.
        self._pen: tuple[Pen, int] = {}, -1
        self._painted_at = -math.inf
        place, color = options.restart_pixel, Color[options.colors[0].upper()]
        self._restart_pixel = RestartPixel(place, color, view) if place else None
        self.forget()

    def forget(self) -> None:
        self._proven.clear()
        self._channel.break_streak()
        self._fields.forget()
        self._elements.forget()
        self._must_clear = self._options.clear_first and not self._options.broadcast
        # Whether a macro or an action may have drawn something that is not ours.
        self._shared = not self._must_clear
        if self._restart_pixel:
            self._restart_pixel.forget()

    def restate(self) -> None:
        self._channel.break_streak()
        if self._restart_pixel:
            self._restart_pixel.restate()

    def paint(self, changes: Sequence[Wanted], poll_due: bool) -> Exchange:
        self._painted_at = self.view.now()
        if changes[0].urgent:
            changes = [wanted for wanted in changes if wanted.urgent]
        return self._deliver(changes, refresh=False, poll_due=poll_due)

    def refresh(self, elements: Sequence[Wanted]) -> Exchange:
        return self._deliver(elements, refresh=True, poll_due=False)

    def _deliver(self, offered: Sequence[Wanted], refresh: bool, poll_due: bool) -> Exchange:
        outcome, channel = Outcome(), self._channel
        if self._must_clear:
            reply = yield from channel.send([c.Fill(Color.BLACK)], outcome)
            self._must_clear = reply is None or reply in DAMAGED
            outcome.error = refusal(reply) if reply else ""
            return outcome
        streak = channel.streak
        parts, pen, size = self._choose(offered, refresh, outcome)
        if not parts:
            return outcome
        commands = [command for part in parts for command in part.commands]
        ends = unproven_ends(commands, self._proven)
        rides = poll_due and not ends and self._can_ride(commands[-1], size)
        self._pen = {}, -1
        try:
            reply = yield from self._send([*commands, _POLL] if rides else commands, ends, outcome)
        except GeneratorExit:
            channel.break_streak()
            raise
        if reply is None:
            return outcome
        if problem := refusal(reply):
            # The reply blames only the last command. What went before it is offered again.
            if not rides:
                again_at = self.view.now() + _RETRY_DAMAGED_AFTER if reply in DAMAGED else None
                outcome.deliveries.append(Delivery(parts[-1].wanted, Status.FAILED, "", problem, again_at))
            return outcome
        unbroken = channel.streak == streak
        status = Status.CONFIRMED if channel.asks(commands[-1]) else Status.SENT
        for part in parts:
            if unbroken or not part.relative:
                if part.on_delivery:
                    part.on_delivery()
                outcome.deliveries.append(
                    Delivery(part.wanted, status, part.shown, part.detail, part.again_at)
                )
        self._pen = pen, channel.streak
        if not unbroken and (ends or size > MAX_DATA or any(part.relative for part in parts)):
            # The sign may have restarted amid these telegrams, so nothing may build on them.
            channel.break_streak()
        return outcome

    def _choose(
        self, offered: Sequence[Wanted], refresh: bool, outcome: Outcome
    ) -> tuple[list[Part], Pen, int]:
        """The parts of the next chain. Only its last may be unproven, or need a telegram of its own."""
        options = self._options
        steady = not refresh and self._channel.unbroken_for(self._overhead + _USUAL_BYTES * self._byte_time)
        trusting = steady and options.partial_redraw and options.batching and not self._shared
        pen = self._pen[0] if trusting and self._pen[1] == self._channel.streak else {}
        inherited = bool(pen)
        parts: list[Part] = []
        size, most = 0, self._refresh_bytes() if refresh else MAX_DATA
        for wanted in offered:
            part = (
                self._field(wanted, refresh, trusting)
                if wanted.role is PointRole.FIELD
                else self._elements.part(wanted, refresh, steady)
            )
            if not part.commands:
                outcome.deliveries.append(_unsent(part))
                continue
            after = dict(pen)
            count = len(part.commands)
            part.commands = [command for command in part.commands if _changes_pen(command, after)]
            part.relative |= inherited and len(part.commands) < count
            more = sum(map(chained_size, part.commands))
            unasked = self._channel.asks(part.commands[-1]) != self.answers
            if parts and (unasked or size + more > most):
                break
            ends = unproven_ends(part.commands, self._proven) if self.answers else set()
            parts.append(part)
            pen, size = after, size + more
            if ends or unasked or not options.batching:
                break
            # The blanks of a shutdown do not grow old, and there is little time for them.
            ages = not refresh and not (wanted.urgent and wanted.value == "")
            if ages and len(parts) >= self._best_length(len(offered), size / len(parts)):
                break
        return parts, pen, size

    def _refresh_bytes(self) -> float:
        """While values are coming, a refresh goes in pieces that do not keep them waiting."""
        if self.view.now() - self._painted_at > _BUSY_FOR:
            return _REFRESH_BYTES
        return min(_REFRESH_BYTES, 2 * self._overhead / self._byte_time)

    def _field(self, wanted: Wanted, refresh: bool, trusting: bool) -> Part:
        part = self._fields.part(wanted, refresh, trusting)
        if (
            refresh
            and part.commands
            and self._owns_panel()
            and wanted.name == next(iter(self._options.fields))
        ):
            # An unnoticed restart leaves the sign's interface settings on the panel.
            part.commands[:0] = map(filled, outside_fields(self._options))
        return part

    def _owns_panel(self) -> bool:
        options = self._options
        stored = [it.number for group in (options.variables, options.bargraphs) for it in group.values()]
        unplaced = self._fields.shows_stored or options.graphics or set(stored) - {None}
        return not (self._shared or unplaced or self._restart_pixel)

    def _best_length(self, waiting: int, bytes_each: float) -> float:
        """A long chain moves more values, but each is older when it shows. This is the freshest."""
        if not self.answers:
            return math.inf  # The pause after each telegram outweighs any length.
        best = math.sqrt(waiting * self._overhead / (2 * bytes_each * self._byte_time))
        return max(_FEWEST_CHAINED, best * self._chain_factor - 1)

    def _can_ride(self, last: c.Command, size: int) -> bool:
        if isinstance(last, c.DigitalIo) or self._options.tall or not self._options.batching:
            return False
        return subject(_POLL) in self._proven and size + chained_size(_POLL) <= MAX_DATA

    def _send(
        self, commands: list[c.Command], ends: set[int], outcome: Outcome
    ) -> Generator[Step, Any, Reply | None]:
        """Stops at the first telegram that is lost or refused."""
        reply: Reply | None = None
        for telegram in telegrams(commands, ends if self.answers else set(), self._options.batching):
            last = telegram[-1]
            board = last.y // BOARD_HEIGHT if isinstance(last, c.ReadPixel) else None
            reply = yield from self._channel.send(telegram, outcome, 0 if last is _POLL else board)
            if reply is None:
                break
            if refusal(reply):
                self._proven.discard(subject(last))
                break
            self._proven.add(subject(last))
            if isinstance(reply, Inputs):
                outcome.polled = True
                for name, wired in self._options.inputs.items():
                    outcome.readings[f"inputs/{name}"] = reply.levels[wired.number - 1]
        return reply

    def poll(self) -> Exchange:
        outcome = Outcome()
        questions: list[c.Command] = [
            c.ReadPixel(0, board * BOARD_HEIGHT) for board in range(len(self._options.boards))
        ]
        if self._options.inputs:
            questions[0] = _POLL
        for question in questions:
            reply = yield from self._send([question], set(), outcome)
            if reply is None:
                break
            if question is _POLL and refusal(reply):
                outcome.error = f"the inputs cannot be read: {refusal(reply)}"
        return outcome

    def chore_due(self) -> float | None:
        return self._restart_pixel.due_at if self._restart_pixel and not self._must_clear else None

    def chore(self) -> Exchange:
        assert self._restart_pixel
        outcome = Outcome()
        if (reply := (yield from self._send([self._restart_pixel.command], set(), outcome))) is not None:
            self._restart_pixel.judge(reply, outcome)
        return outcome

    def act(self, call: Call) -> Exchange:
        outcome = Outcome()
        try:
            commands = commands_for(call, self._options)
        except CannotEncode as error:
            return Outcome(answer=Answer(Status.FAILED, str(error)))
        self._shared |= call.name in _DRAWING
        if self._restart_pixel and call.name in _DRAWING:
            self._restart_pixel.forget()
        self._pen = {}, -1
        self._fields.forget()
        reply = yield from self._send(commands, unproven_ends(commands, self._proven), outcome)
        if call.name == "clear":
            outcome.lost_content = not self._options.broadcast
        if reply is None:
            outcome.answer = Answer(Status.UNKNOWN, "it was sent, but no reply came")
        elif refusal(reply):
            outcome.answer = Answer(Status.FAILED, refusal(reply))
        else:
            value = str(reply.color) if isinstance(reply, Pixel) else None
            outcome.answer = Answer(Status.CONFIRMED if self.answers else Status.SENT, value=value)
        return outcome


def _unsent(part: Part) -> Delivery:
    status = Status.CONFIRMED if part.relative else Status.ACCEPTED
    return Delivery(part.wanted, status, part.shown, part.detail, part.again_at)


def _changes_pen(command: c.Command, pen: Pen) -> bool:
    """False for a font or attributes that are set already."""
    if not isinstance(command, c.SelectFont | c.SetAttributes):
        return True
    before, pen[type(command)] = pen.get(type(command)), command
    return before != command
