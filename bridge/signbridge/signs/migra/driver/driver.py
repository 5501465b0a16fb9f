"""Chooses what goes into each telegram, and evaluates the reply."""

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
from signbridge.signs.migra.codec.replies import InputLevels, Pixel, Reply
from signbridge.signs.migra.codec.slots import Color
from signbridge.signs.migra.driver.actions import commands_for
from signbridge.signs.migra.driver.channel import DAMAGED, RESTART_TIME, Channel, refusal
from signbridge.signs.migra.driver.elements import ElementPainter
from signbridge.signs.migra.driver.fields import FieldPainter, filled, outside_fields
from signbridge.signs.migra.driver.restart_pixel import RestartPixel
from signbridge.signs.migra.driver.updates import Update, requirement, telegrams, unproven_ends
from signbridge.signs.migra.options import BOARD_HEIGHT, MigraOptions

_DRAWING = {action.name for action in ACTIONS if Effect.SUSPENDS_FIELDS in action.effect}
_POLL = c.DigitalIo()
# The bytes of a frame and its reply, without the commands.
_FRAMING_BYTES = 15
_REFRESH_BYTES = 120
_USUAL_BYTES = 100
_BUSY_FOR = 5.0
_FEWEST_CHAINED = 3
_RETRY_DAMAGED_AFTER = 1.0

# The last `SelectFont` and `SetAttributes` that the sign was sent.
TextSettings = dict[type[c.Command], c.Command]


class MigraDriver(Driver):
    """Drives a migra sign. It chains the commands of several elements in one telegram.

    The engine calls `paint` or `refresh`. After `forget`, the first such call only clears the panel, unless
    `clear_first` is off or the address is the broadcast. Later calls get an `Update` for each element from
    `FieldPainter` or `ElementPainter`, and send as many of them as keeps the panel freshest.

    A reply speaks only for the last command of a chain. So a command that needs something in the sign, such
    as a font or a variable, ends its telegram until the sign has accepted it once. From then on it is proven,
    and can stand anywhere in a chain.

    To save bytes, an update may build on what the sign already has: the unchanged characters, the font and
    the attributes. That is allowed only within one generation of the `Channel`. `chore` lights and reads the
    restart pixel.
    """

    def __init__(self, options: MigraOptions, line: LineSettings, view: SignView) -> None:
        super().__init__(view)
        self._options = options
        self.answers = options.answers
        # After a broadcast, no other sign's driver may trust what it knows of font and attributes.
        self.gap = RESTART_TIME if options.broadcast else options.receive_timeout * 1.1
        self._byte_time = line.byte_time
        self._overhead = _FRAMING_BYTES * line.byte_time + options.receive_timeout
        # An element with high priority is in every chain, so shorter chains keep it fresher.
        self._chain_factor = 0.8 if any(it.priority == "high" for _, it in options.elements()) else 1.0
        self._channel = Channel(options, view)
        self._fields = FieldPainter(options, view, self._channel)
        self._elements = ElementPainter(options, self._channel)
        self._proven: set[Hashable] = set()
        # The sign's current font and attributes, and the generation in which they were set.
        self._text_settings: tuple[TextSettings, int] = {}, -1
        self._painted_at = -math.inf
        pixel, color = options.restart_pixel, Color[options.colors[0].upper()]
        self._restart_pixel = RestartPixel(pixel, color, view) if pixel else None
        self.forget()

    def forget(self) -> None:
        self._proven.clear()
        self._channel.new_generation()
        self._fields.forget()
        self._elements.forget()
        self._must_clear = self._options.clear_first and not self._options.broadcast
        # Whether a macro or an action may have drawn something that is not ours.
        self._others_draw = not self._must_clear
        if self._restart_pixel:
            self._restart_pixel.forget()

    def restate(self) -> None:
        self._channel.new_generation()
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
        generation = channel.generation
        updates, settings, size = self._choose(offered, refresh, outcome)
        if not updates:
            return outcome
        commands = [command for update in updates for command in update.commands]
        ends = unproven_ends(commands, self._proven)
        adds_poll = poll_due and not ends and self._can_add_poll(commands[-1], size)
        self._text_settings = {}, -1
        try:
            reply = yield from self._send([*commands, _POLL] if adds_poll else commands, ends, outcome)
        except GeneratorExit:
            channel.new_generation()
            raise
        if reply is None:
            return outcome
        if problem := refusal(reply):
            # The reply is about the last command only. The engine offers the other elements again.
            if not adds_poll:
                again_at = self.view.now() + _RETRY_DAMAGED_AFTER if reply in DAMAGED else None
                outcome.deliveries.append(Delivery(updates[-1].wanted, Status.FAILED, "", problem, again_at))
            return outcome
        same_generation = channel.generation == generation
        status = Status.CONFIRMED if channel.asks(commands[-1]) else Status.SENT
        for update in updates:
            if same_generation or not update.incremental:
                if update.on_delivery:
                    update.on_delivery()
                outcome.deliveries.append(
                    Delivery(update.wanted, status, update.shown, update.detail, update.again_at)
                )
        self._text_settings = settings, channel.generation
        if not same_generation and (ends or size > MAX_DATA or any(update.incremental for update in updates)):
            # The sign may have restarted between these telegrams, so nothing may build on them.
            channel.new_generation()
        return outcome

    def _choose(
        self, offered: Sequence[Wanted], refresh: bool, outcome: Outcome
    ) -> tuple[list[Update], TextSettings, int]:
        """The updates of the next chain. Only the last may be unproven, or need a telegram of its own."""
        options = self._options
        no_restart = not refresh and self._channel.rules_out_restart(
            self._overhead + _USUAL_BYTES * self._byte_time
        )
        redraw_partly = no_restart and options.partial_redraw and options.batching and not self._others_draw
        settings = (
            self._text_settings[0]
            if redraw_partly and self._text_settings[1] == self._channel.generation
            else {}
        )
        inherited = bool(settings)
        updates: list[Update] = []
        size, most = 0, self._refresh_bytes() if refresh else MAX_DATA
        for wanted in offered:
            update = (
                self._field(wanted, refresh, redraw_partly)
                if wanted.role is PointRole.FIELD
                else self._elements.update_for(wanted, refresh, no_restart)
            )
            if not update.commands:
                outcome.deliveries.append(_delivery_without_sending(update))
                continue
            after = dict(settings)
            count = len(update.commands)
            update.commands = [command for command in update.commands if _changes_settings(command, after)]
            update.incremental |= inherited and len(update.commands) < count
            more = sum(map(chained_size, update.commands))
            unanswered = self._channel.asks(update.commands[-1]) != self.answers
            if updates and (unanswered or size + more > most):
                break
            ends = unproven_ends(update.commands, self._proven) if self.answers else set()
            updates.append(update)
            settings, size = after, size + more
            if ends or unanswered or not options.batching:
                break
            # At shutdown the fields are blanked. Blanks cannot go out of date and time is short,
            # so their chain is not limited.
            can_age = not refresh and not (wanted.urgent and wanted.value == "")
            if can_age and len(updates) >= self._best_length(len(offered), size / len(updates)):
                break
        return updates, settings, size

    def _refresh_bytes(self) -> float:
        """While values are being written, refresh telegrams are short, so that the values wait less."""
        if self.view.now() - self._painted_at > _BUSY_FOR:
            return _REFRESH_BYTES
        return min(_REFRESH_BYTES, 2 * self._overhead / self._byte_time)

    def _field(self, wanted: Wanted, refresh: bool, redraw_partly: bool) -> Update:
        update = self._fields.update_for(wanted, refresh, redraw_partly)
        if (
            refresh
            and update.commands
            and self._owns_panel()
            and wanted.name == next(iter(self._options.fields))
        ):
            # An unnoticed restart leaves the sign's interface settings on the panel.
            update.commands[:0] = map(filled, outside_fields(self._options))
        return update

    def _owns_panel(self) -> bool:
        """Whether all that is outside the fields is known to be empty, so that it may be cleared."""
        options = self._options
        stored = [it.number for group in (options.variables, options.bargraphs) for it in group.values()]
        unplaced = self._fields.shows_stored or options.graphics or set(stored) - {None}
        return not (self._others_draw or unplaced or self._restart_pixel)

    def _best_length(self, waiting: int, bytes_each: float) -> float:
        """The number of updates in a chain that keeps the panel freshest.

        A long chain moves more values, but each is older when it shows.
        """
        if not self.answers:
            return math.inf  # Each telegram is followed by a long pause, so the longest chain is best.
        best = math.sqrt(waiting * self._overhead / (2 * bytes_each * self._byte_time))
        return max(_FEWEST_CHAINED, best * self._chain_factor - 1)

    def _can_add_poll(self, last: c.Command, size: int) -> bool:
        if isinstance(last, c.DigitalIo) or self._options.tall or not self._options.batching:
            return False
        return requirement(_POLL) in self._proven and size + chained_size(_POLL) <= MAX_DATA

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
                self._proven.discard(requirement(last))
                break
            self._proven.add(requirement(last))
            if isinstance(reply, InputLevels):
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
            self._restart_pixel.evaluate(reply, outcome)
        return outcome

    def act(self, call: Call) -> Exchange:
        outcome = Outcome()
        try:
            commands = commands_for(call, self._options)
        except CannotEncode as error:
            return Outcome(answer=Answer(Status.FAILED, str(error)))
        self._others_draw |= call.name in _DRAWING
        if self._restart_pixel and call.name in _DRAWING:
            self._restart_pixel.forget()
        self._text_settings = {}, -1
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


def _delivery_without_sending(update: Update) -> Delivery:
    status = Status.CONFIRMED if update.incremental else Status.ACCEPTED
    return Delivery(update.wanted, status, update.shown, update.detail, update.again_at)


def _changes_settings(command: c.Command, settings: TextSettings) -> bool:
    """Notes a command in `settings`. False for a font or attributes that are set already."""
    if not isinstance(command, c.SelectFont | c.SetAttributes):
        return True
    before, settings[type(command)] = settings.get(type(command)), command
    return before != command
