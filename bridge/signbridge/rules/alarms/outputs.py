"""An output that alarms switch on."""

from signbridge.model.hub import Content, Layer
from signbridge.rules.scope import RuleScope


class AlarmOutput:
    """It is on while any of the sign's tables wants it."""

    def __init__(self, scope: RuleScope, name: str, before: "AlarmOutput | None") -> None:
        self._engine, self._path = scope.engine, scope.path(f"outputs/{name}")
        self._options = scope.options.outputs[name]
        self._limit = scope.countdown(self._time_is_up)
        self._tables: set[str] = set()
        # `max_on` has ended it, until there is a new alarm.
        self._timed_out = False
        if before:
            self._tables, self._timed_out = before._tables & scope.options.messages.keys(), before._timed_out
            if self._options.max_on:
                self._limit.resume(before._limit, self._options.max_on)

    def want(self, table: str, wanted: bool, new: bool) -> None:
        (self._tables.add if wanted else self._tables.discard)(table)
        self._timed_out &= bool(self._tables) and not new
        self._switch()

    def _time_is_up(self) -> None:
        self._timed_out = True
        self._switch()

    def _switch(self) -> None:
        on = bool(self._tables) and not self._timed_out
        if not on:
            self._limit.cancel()
        elif self._options.max_on and not self._limit.running:
            self._limit.start(self._options.max_on)
        self._engine.cover(self._path, Layer.MESSAGE, Content(not self._options.safe) if on else None)
