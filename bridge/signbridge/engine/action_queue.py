"""A sign's actions: in order, at most once, and each with a time limit."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from signbridge.model.actions import Call, Effect
from signbridge.model.clock import Clock, Timer
from signbridge.model.driver import Answer
from signbridge.model.errors import Reason, Rejected
from signbridge.model.limits import MAX_WAITING_ACTIONS
from signbridge.model.results import Result, Status, Ticket


@dataclass(frozen=True, slots=True)
class QueuedAction:
    path: str
    call: Call
    effect: Effect
    ticket: Ticket
    expires: float


class ActionQueue:
    """An action waits, runs and ends, or fails when its time is over.

    Each value notes how many actions were asked for before it, its epoch. That keeps both in order.
    """

    def __init__(self, clock: Clock, timeout: float, on_over: Callable[[], None]) -> None:
        self._clock = clock
        self.timeout = timeout
        self._on_over = on_over
        self._timer: Timer | None = None
        self.waiting: deque[QueuedAction] = deque()
        self.running: QueuedAction | None = None
        # How many were ever asked for: the epoch of a value written now.
        self.asked = 0

    def add(self, path: str, call: Call, effect: Effect) -> Ticket:
        if len(self.waiting) >= MAX_WAITING_ACTIONS:
            raise Rejected(Reason.OVER_LIMIT, f"over the limit of {MAX_WAITING_ACTIONS} waiting actions")
        action = QueuedAction(path, call, effect, Ticket(), self._clock.now() + self.timeout)
        self.waiting.append(action)
        self.asked += 1
        self._arm()
        return action.ticket

    def will(self, effect: Effect) -> bool:
        if self.running and effect in self.running.effect:
            return True
        return any(effect in action.effect for action in self.waiting)

    def start(self) -> QueuedAction:
        """Take the next one off the queue for good, whatever becomes of it."""
        self.running = self.waiting.popleft()
        return self.running

    def finish(self, answer: Answer) -> None:
        action, self.running = self.running, None
        if action:
            self._end(action, answer)

    def fail_waiting(self, detail: str) -> None:
        while self.waiting:
            self._end(self.waiting.popleft(), Answer(Status.FAILED, detail))

    def _end(self, action: QueuedAction, answer: Answer) -> None:
        self._on_over()
        action.ticket.resolve(Result(action.path, answer.status, answer.detail, value=answer.value))

    def _arm(self) -> None:
        if self.waiting and not self._timer:
            self._timer = self._clock.call_at(self.waiting[0].expires, self._expire)

    def _expire(self) -> None:
        self._timer = None
        while self.waiting and self.waiting[0].expires <= self._clock.now():
            self._end(self.waiting.popleft(), Answer(Status.FAILED, f"not sent within {self.timeout:g} s"))
        self._arm()
