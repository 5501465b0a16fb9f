"""Gets one telegram to every board of a sign, and knows whether the sign has been there all along."""

import math
from collections.abc import Generator, Sequence
from functools import partial
from typing import Any

from signbridge.model.driver import Contact, Expect, Outcome, Pause, Send, SignView, Step
from signbridge.signs.migra.codec.chain import encode_chain
from signbridge.signs.migra.codec.commands import Command, SetBlinkSpeed, SetTextSpeed
from signbridge.signs.migra.codec.frames import HOST, Frame, encode_frame
from signbridge.signs.migra.codec.replies import Code, Reply, reply_length, take_reply
from signbridge.signs.migra.options import MigraOptions

# Section 3.5: what the sign may take for a telegram, after its receive timeout.
WORKING_TIME = 0.15
# The shortest silence in which a sign is assumed to be able to restart.
RESTART_TIME = 0.3
# These codes can come from a damaged telegram, which the sign has not run: so a repeat is safe.
DAMAGED = (Code.BAD_CHECKSUM, Code.MALFORMED)
_ATTEMPTS = 3


def refusal(reply: Reply) -> str:
    """Why the sign refused, or nothing."""
    return f"the sign answers {reply}" if isinstance(reply, Code) and reply is not Code.OK else ""


class Channel:
    def __init__(self, options: MigraOptions, view: SignView) -> None:
        self._options = options
        self._view = view
        self._answered_at = -math.inf
        # Grows whenever the sign may have restarted or may have run a telegram that we take for lost.
        self.streak = 0

    def unbroken_for(self, seconds: float) -> bool:
        """Whether a reply that comes within this time continues the streak."""
        return self._view.now() + seconds < self._answered_at + RESTART_TIME

    def break_streak(self) -> None:
        self._answered_at = -math.inf
        self.streak += 1

    def asks(self, last: Command) -> bool:
        # Section 3.6.1: the boards of a tall panel stay in step only if they get these at the same time.
        return self._options.answers and not (
            self._options.tall and isinstance(last, SetBlinkSpeed | SetTextSpeed)
        )

    def send(
        self, commands: Sequence[Command], outcome: Outcome, board: int | None = None
    ) -> Generator[Step, Any, Reply | None]:
        """The first refusal, else the last reply. None if one is missing; `Code.OK` if none was asked for."""
        options, data = self._options, encode_chain(commands)
        if outcome.rest:
            yield Pause(outcome.rest)
            outcome.rest = 0.0
        if not self.asks(commands[-1]):
            self.break_streak()
            yield Send(encode_frame(Frame(options.address, HOST, data, False, options.checksum)))
            outcome.rest = options.receive_timeout + WORKING_TIME
            return Code.OK
        boards = options.boards if board is None else [options.boards[board]]
        reply: Reply | None = None
        for address in boards:
            reply = yield from self._ask(address, data, commands[-1])
            outcome.contact = Contact.MISSED if reply is None else Contact.ANSWERED
            if reply is None or refusal(reply):
                self.break_streak()
                break
        return reply

    def _ask(self, address: int, data: bytes, last: Command) -> Generator[Step, Any, Reply | None]:
        options = self._options
        frame = encode_frame(Frame(address, HOST, data, True, options.checksum))
        expect = Expect(
            partial(take_reply, address, last), options.receive_timeout + WORKING_TIME, reply_length(last)
        )
        attempts = 0
        while True:
            if options.tall:
                yield Pause(options.receive_timeout * 1.1)  # The last telegram was for another board.
            yield Send(frame)
            reply: Reply | None = yield expect
            if reply is None:
                return None
            if not self.unbroken_for(0):
                self.streak += 1
            self._answered_at = self._view.now()
            attempts += 1
            if reply not in DAMAGED or attempts >= _ATTEMPTS:
                return reply
