"""What the board's messages say, as status points and events."""

import json

from signbridge.model.driver import Notice, Outcome
from signbridge.model.values import Value
from signbridge.signs.aeg_gcu import catalog
from signbridge.signs.aeg_gcu.codec import messages as m
from signbridge.signs.aeg_gcu.codec.slots import attributed_runs
from signbridge.signs.aeg_gcu.options import AegOptions
from signbridge.signs.common.grammar import Telegram

_DEFECTS = {1: "an LCD module", 2: "the lamp", 3: "an LCD module and the lamp"}
_NO_VOLTAGE = 8


def value_of(message: Telegram) -> Value:
    """A message as the value of an action's answer or of a status point."""
    match message:
        case m.RegionText(text=text):
            return "".join(run for run, _ in attributed_runs(text))
        case m.Defects(rows):
            return json.dumps(sorted(rows), separators=(",", ":"))
        case m.InputLevels(bits=number) | m.BroadcastCounter(count=number):
            return number
    return message.in_words(str).partition("(")[2].rstrip(")")


class Reports:
    """Keeps the board's present faults, and turns each message into readings and notices."""

    def __init__(self, options: AegOptions) -> None:
        self._options = options
        self._defects: dict[int, str] = {}
        self._fault = ""
        self._resets = 0

    def take(self, message: Telegram, outcome: Outcome) -> None:
        match message:
            case m.InputLevels(bits=bits):
                self._inputs(bits, outcome)
            case m.InputsChanged(_, before, changed):
                self._inputs(before ^ changed, outcome)
            case m.Configuration() | m.WasReset():
                outcome.readings[catalog.CONFIGURATION.key] = value_of(message)
            case m.FaultReport(code):
                self._fault = "the LCD voltage is missing" if code == _NO_VOLTAGE else f"fault {code:02X}h"
                outcome.notices.append(Notice("fault", self._fault))
            case m.RowsChanged(states):
                self._rows(dict(states), outcome)
            case m.Defects(rows):
                new = {row: -1 for row in rows if row not in self._defects}
                self._rows({row: 0 for row in self._defects if row not in rows} | new, outcome)
        outcome.readings[catalog.DEFECTIVE_ROWS.key] = value_of(m.Defects(tuple(self._defects)))
        faults = "; ".join(filter(None, [self._fault, *self._defects.values()]))
        outcome.readings[catalog.FAULT.key] = faults[:1000]

    def restarted(self, outcome: Outcome) -> None:
        self._resets += 1
        self._fault = ""
        outcome.readings[catalog.RESETS.key] = self._resets
        outcome.notices.append(Notice("restart", "the board was reset"))

    def _inputs(self, bits: int, outcome: Outcome) -> None:
        for name, wired in self._options.inputs.items():
            outcome.readings[f"inputs/{name}"] = bool(bits >> wired.number & 1)

    def _rows(self, states: dict[int, int], outcome: Outcome) -> None:
        for row, state in states.items():
            if state:
                self._defects[row] = f"row {row} is defective" + (
                    f": {_DEFECTS[state]}" if state in _DEFECTS else ""
                )
                outcome.notices.append(Notice("fault", self._defects[row]))
            else:
                # Section 4.1.3: the host then brings the board up to date.
                self._defects.pop(row, None)
                self._fault = ""
                outcome.notices.append(Notice("recovery", f"row {row} works again"))
                outcome.lost_content = True
