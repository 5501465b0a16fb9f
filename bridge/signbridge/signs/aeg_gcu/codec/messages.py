"""The sign's 10 messages, section 4.2."""

from dataclasses import dataclass

from signbridge.signs.aeg_gcu.codec.setup import BoardSetup
from signbridge.signs.aeg_gcu.codec.slots import BYTE, CONFIGURATION, REGION, WORD, numbers, pairs
from signbridge.signs.common.grammar import Grammar, Telegram


@dataclass(frozen=True, slots=True)
class Configuration(BoardSetup):
    """Section 4.2.1."""

    layout = (b"\x81\0", *CONFIGURATION)


@dataclass(frozen=True, slots=True)
class FaultReport(Telegram):
    """Section 4.2.2. Code 8: the LCD voltage is missing."""

    code: int
    unit: int
    layout = (b"\x82\0", BYTE, BYTE)
    title = "fault"


@dataclass(frozen=True, slots=True)
class Defects(Telegram):
    """Section 4.2.3."""

    rows: tuple[int, ...]
    layout = (b"\x83\0", numbers(0, 251))


@dataclass(frozen=True, slots=True)
class InputsChanged(Telegram):
    """Section 4.2.4. The new levels are `before` XOR `changed`."""

    unit: int
    before: int
    changed: int
    layout = (b"\x84\0", BYTE, BYTE, BYTE)


@dataclass(frozen=True, slots=True)
class RowsChanged(Telegram):
    """Section 4.2.5: each row with its state. 0 is good; a defect is 1 (module), 2 (lamp) or 3 (both)."""

    states: tuple[tuple[int, int], ...]
    layout = (b"\x85\0", pairs(125))


@dataclass(frozen=True, slots=True)
class WasReset(BoardSetup):
    """Section 4.2.6."""

    layout = (b"\x86\0", *CONFIGURATION)


@dataclass(frozen=True, slots=True)
class TextTooLong(Telegram):
    """Section 4.2.7. It has eight bytes, though the manual's figure shows four."""

    board: int
    page: int
    row: int
    excess: int
    left: int
    right: int
    layout = (b"\x8a\0", BYTE, BYTE, BYTE, BYTE, WORD, WORD)


@dataclass(frozen=True, slots=True)
class BroadcastCounter(Telegram):
    """Section 4.2.8."""

    count: int
    layout = (b"\x8f\0", BYTE)


@dataclass(frozen=True, slots=True)
class RegionText(Telegram):
    """Section 4.2.9."""

    align: str
    page: int
    row: int
    left: int
    right: int
    text: bytes
    layout = (b"\x95\0", *REGION)


@dataclass(frozen=True, slots=True)
class InputLevels(Telegram):
    """Section 4.2.10."""

    unit: int
    bits: int
    layout = (b"\xa1\0", BYTE, BYTE)
    title = "inputs"


GRAMMAR: Grammar[Telegram] = Grammar(
    (
        *(Configuration, FaultReport, Defects, InputsChanged, RowsChanged, WasReset),
        *(TextTooLong, BroadcastCounter, RegionText, InputLevels),
    )
)
