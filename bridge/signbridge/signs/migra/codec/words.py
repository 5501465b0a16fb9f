"""Captured telegrams in words."""

from signbridge.model.errors import BadTelegram
from signbridge.signs.migra.codec import commands as c
from signbridge.signs.migra.codec.chain import decode_chain
from signbridge.signs.migra.codec.frames import BROADCAST, Frame, split_frames
from signbridge.signs.migra.codec.replies import InputLevels, Pixel, Reply, decode_reply


def describe(data: bytes) -> list[str]:
    return list(map(_frame, split_frames(data)))


def _frame(frame: Frame) -> str:
    # Only the content tells a reply from a request. A sign's address is at least 1, a host's usually lower.
    if not frame.wants_reply and not frame.checksum and frame.destination < frame.source:
        try:
            return f"from sign {frame.source}: {_reply(decode_reply(frame.data))}"
        except BadTelegram:
            if frame.destination == 0:
                raise
    target = "all signs" if frame.destination == BROADCAST else f"sign {frame.destination}"
    flags = ["checksum"] if frame.checksum else []
    flags.append("reply wanted" if frame.wants_reply else "no reply")
    commands = "; ".join(map(describe_command, decode_chain(frame.data))) or "nothing"
    return f"to {target} ({', '.join(flags)}): {commands}"


def _reply(reply: Reply) -> str:
    if isinstance(reply, Pixel):
        return f"the pixel is {reply.color}"
    if isinstance(reply, InputLevels):
        on = [str(number) for number, level in enumerate(reply.levels, 1) if level]
        return f"inputs on: {', '.join(on) or 'none'}"
    return str(reply)


def describe_command(command: c.Command) -> str:
    match command:
        case c.OnlineText(text):
            return f"text {_text(text)}"
        case c.SelectFont(fixed_pitch, number):
            return f"font {number}, {'fixed pitch' if fixed_pitch else 'proportional'}"
        case c.SetCursor(x, y):
            return f"cursor to {x},{y}"
        case c.SetAttributes(color, background, blink):
            return f"{color} on {background}" + (", blinking" if blink else "")
        case c.ShowText(show, number):
            return f"{_verb(show)} stored text {number}"
        case c.SetTextSpeed(speed):
            return f"running text speed {speed}"
        case c.ShowGraphic(show, number):
            return f"{_verb(show)} graphic {number}"
        case c.ShowVariable(show, number):
            return f"{_verb(show)} variable {number}"
        case c.SetVariable(number, text):
            return f"variable {number} = {_text(text)}"
        case c.StepVariable(up, number):
            return f"{'increment' if up else 'decrement'} variable {number}"
        case c.MoveVariable(number, x, y):
            return f"move variable {number} to {x},{y}"
        case c.ShowBargraph(show, number):
            return f"{_verb(show)} bargraph {number}"
        case c.SetBargraph(number, value):
            return f"bargraph {number} = {value}"
        case c.Fill(color):
            return f"fill {color}"
        case c.SetPixel(color, x, y):
            return f"pixel {x},{y} {color}"
        case c.ReadPixel(x, y):
            return f"read pixel {x},{y}"
        case c.DrawRectangle(border, fill, left, top, right, bottom):
            return f"{border} rectangle {left},{top} to {right},{bottom}, filled {fill}"
        case c.Scroll("off"):
            return "stop scrolling"
        case c.Scroll(direction, speed, step, top, bottom):
            return f"scroll rows {top} to {bottom} {direction} by {step}, " + (
                f"speed {speed}" if speed else "once"
            )
        case c.SetBlinkSpeed(speed):
            return f"blink period {(10 - speed) / 5:g} s"
        case c.SetBrightness(color, percent):
            return f"{color} brightness {percent} %"
        case c.DigitalIo(outputs):
            switched = [f"output {n} {_level(on)}" for n, on in enumerate(outputs, 1) if on is not None]
            return ", ".join([*switched, "read inputs"])
        case c.RunMacro(number):
            return f"macro {number}"
        case c.RunMacroIf(number, wired, latched, level):
            return f"macro {number} if input {wired} {'was' if latched else 'is'} {_level(level)}"
        case c.PauseMacros(tenths):
            return f"pause macros for {tenths / 10:g} s"
        case c.StopMacros():
            return "stop macros"
    raise AssertionError(f"no words for {command}")


def _text(text: bytes) -> str:
    return repr(text.decode("cp1252", errors="replace"))


def _verb(show: bool) -> str:
    return "show" if show else "hide"


def _level(on: bool) -> str:
    return "on" if on else "off"
