"""The configuration, as one telegram and two messages carry it."""

from dataclasses import dataclass

from signbridge.signs.common.grammar import Telegram


@dataclass(frozen=True, slots=True)
class BoardSetup(Telegram):
    module_type: int
    units: int
    digits: int
    rows: int
    last_digits: int
    last_rows: int
    # In half seconds.
    host_timeout: int
