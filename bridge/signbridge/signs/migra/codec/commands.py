"""Every command of section 3.7."""

from dataclasses import dataclass

from signbridge.signs.common.grammar import Telegram
from signbridge.signs.common.slots import characters, choice, digits
from signbridge.signs.migra.codec.slots import BACKGROUND, COLOR, FLAG, LEVELS, NUMBER, SHOW, SIGNED, Color

LONGEST_VARIABLE = 127
LAST_BARGRAPH = 254
_DIRECTION = choice({"off": b"0", "up": b"1", "down": b"2"})


class Command(Telegram):
    __slots__ = ()


@dataclass(frozen=True, slots=True)
class OnlineText(Command):
    """Section 3.7.1. The line break is 0Ah or 0Dh; section 3.7 misprints them as 10h and 13h."""

    text: bytes
    layout = (characters(rb"\n\r\x20-\xff", 230),)


@dataclass(frozen=True, slots=True)
class SelectFont(Command):
    """Section 3.7.1.1."""

    fixed_pitch: bool
    number: int
    layout = (b"\x1b", choice({False: b"Z", True: b"z"}), digits(2))


@dataclass(frozen=True, slots=True)
class SetCursor(Command):
    """Section 3.7.1.2."""

    x: int
    y: int
    layout = (b"\x1bC", NUMBER, NUMBER)


@dataclass(frozen=True, slots=True)
class SetAttributes(Command):
    """Section 3.7.1.3."""

    color: Color
    background: Color
    blink: bool
    layout = (b"\x1bA", COLOR, BACKGROUND, FLAG)


@dataclass(frozen=True, slots=True)
class ShowText(Command):
    """Section 3.7.2.1. Hiding anything paints its area in the background colour last set."""

    show: bool
    number: int
    layout = (b"\x1bT", SHOW, NUMBER)


@dataclass(frozen=True, slots=True)
class SetTextSpeed(Command):
    """Section 3.7.2.2. 0 stands still; 1 is a step every 1.8 s, 9 every 0.2 s."""

    speed: int
    layout = (b"\x1bL", digits(1))


@dataclass(frozen=True, slots=True)
class ShowGraphic(Command):
    """Section 3.7.2.3."""

    show: bool
    number: int
    layout = (b"\x1bG", SHOW, NUMBER)


@dataclass(frozen=True, slots=True)
class ShowTallGraphic(ShowGraphic):
    """Section 3.6.1: a tall panel also takes four digits."""

    layout = (b"\x1bG", SHOW, digits(4))


@dataclass(frozen=True, slots=True)
class ShowVariable(Command):
    """Section 3.7.2.4."""

    show: bool
    number: int
    layout = (b"\x1bV", SHOW, NUMBER)


@dataclass(frozen=True, slots=True)
class SetVariable(Command):
    """Section 3.7.2.5. It overwrites only as many characters as it carries, from the left."""

    number: int
    text: bytes
    layout = (b"\x1bV=", NUMBER, characters(rb"\x20-\xff", LONGEST_VARIABLE))


@dataclass(frozen=True, slots=True)
class StepVariable(Command):
    """Section 3.7.2.6."""

    up: bool
    number: int
    layout = (b"\x1bV", choice({True: b"I", False: b"D"}), NUMBER)


@dataclass(frozen=True, slots=True)
class MoveVariable(Command):
    """Section 3.7.2.7."""

    number: int
    x: int
    y: int
    layout = (b"\x1bVP", NUMBER, NUMBER, NUMBER)


@dataclass(frozen=True, slots=True)
class ShowBargraph(Command):
    """Section 3.7.2.8."""

    show: bool
    number: int
    layout = (b"\x1bW", SHOW, digits(3, high=LAST_BARGRAPH))


@dataclass(frozen=True, slots=True)
class SetBargraph(Command):
    """Section 3.7.2.9. It also shows the bargraph."""

    number: int
    value: int
    layout = (b"\x1bW=", digits(3, high=LAST_BARGRAPH), b"A", SIGNED)


@dataclass(frozen=True, slots=True)
class Fill(Command):
    """Section 3.7.3.1."""

    color: Color
    layout = (b"\x1bF", COLOR)


@dataclass(frozen=True, slots=True)
class SetPixel(Command):
    """Section 3.7.3.2."""

    color: Color
    x: int
    y: int
    layout = (b"\x1bP", COLOR, NUMBER, NUMBER)


@dataclass(frozen=True, slots=True)
class ReadPixel(Command):
    """Section 3.7.3.3."""

    x: int
    y: int
    layout = (b"\x1bP?", NUMBER, NUMBER)


@dataclass(frozen=True, slots=True)
class DrawRectangle(Command):
    """Section 3.7.3.4. Both corners belong to it."""

    border: Color
    fill: Color
    left: int
    top: int
    right: int
    bottom: int
    layout = (b"\x1bR", COLOR, BACKGROUND, NUMBER, NUMBER, NUMBER, NUMBER)


@dataclass(frozen=True, slots=True)
class Scroll(Command):
    """Section 3.7.3.5.1. At speed 0 the rows move once."""

    direction: str
    speed: int
    step: int
    top: int
    bottom: int
    layout = (b"\x1bS", _DIRECTION, digits(1), digits(1), digits(2), digits(2))


@dataclass(frozen=True, slots=True)
class ScrollTall(Scroll):
    """Section 3.7.3.5.2."""

    layout = (b"\x1bS", _DIRECTION, digits(1), digits(1), NUMBER, NUMBER)


@dataclass(frozen=True, slots=True)
class SetBlinkSpeed(Command):
    """Section 3.7.4.1. 0 is a period of 2 s, 9 of 0.2 s."""

    speed: int
    layout = (b"\x1bB", digits(1))


@dataclass(frozen=True, slots=True)
class SetBrightness(Command):
    """Section 3.7.4.2."""

    color: Color
    percent: int
    layout = (b"\x1bH", choice({Color.GREEN: b"1", Color.RED: b"2"}), digits(3, high=100))


@dataclass(frozen=True, slots=True)
class DigitalIo(Command):
    """Section 3.7.5. None leaves an output alone. The reply holds the inputs."""

    outputs: tuple[bool | None, ...] = (None,) * 16
    layout = (b"\x1bD", LEVELS)


@dataclass(frozen=True, slots=True)
class RunMacro(Command):
    """Section 3.7.6.1."""

    number: int
    layout = (b"\x1bM", NUMBER)


@dataclass(frozen=True, slots=True)
class RunMacroIf(Command):
    """Section 3.7.6.2. Inputs count from 1 here as everywhere, and from 0 on the wire."""

    number: int
    input: int
    # The input had that level at some time since this command last ran.
    latched: bool
    level: bool
    layout = (
        b"\x1bM",
        NUMBER,
        b"E",
        choice({number + 1: b"%X" % number for number in range(16)}),
        choice({False: b"=", True: b"#"}),
        FLAG,
    )


@dataclass(frozen=True, slots=True)
class PauseMacros(Command):
    """Section 3.7.6.3. Its table misprints the letter as a capital."""

    tenths: int
    layout = (b"\x1bw", NUMBER)


@dataclass(frozen=True, slots=True)
class StopMacros(Command):
    """Section 3.7.6.4."""

    layout = (b"\x1bE",)


COMMANDS: tuple[type[Command], ...] = (
    *(OnlineText, SelectFont, SetCursor, SetAttributes, ShowText, SetTextSpeed, ShowGraphic, ShowTallGraphic),
    *(ShowVariable, SetVariable, StepVariable, MoveVariable, ShowBargraph, SetBargraph),
    *(Fill, SetPixel, ReadPixel, DrawRectangle, Scroll, ScrollTall, SetBlinkSpeed, SetBrightness),
    *(DigitalIo, RunMacro, RunMacroIf, PauseMacros, StopMacros),
)
