"""The commands for what the sign has of its own: variables, bargraphs, graphics, outputs and settings."""

from decimal import Decimal

from signbridge.model.driver import Wanted
from signbridge.model.numbers import format_number
from signbridge.model.roles import PointRole
from signbridge.model.values import plain
from signbridge.signs.common.points import BRIGHTNESS
from signbridge.signs.common.variables import render_variable
from signbridge.signs.migra.catalog import BLINK_SPEED
from signbridge.signs.migra.codec import commands as c
from signbridge.signs.migra.codec.slots import Color
from signbridge.signs.migra.driver.channel import Channel
from signbridge.signs.migra.driver.fields import DARK_GROUND
from signbridge.signs.migra.driver.parts import Part
from signbridge.signs.migra.options import CHARSETS, MigraOptions


class Elements:
    def __init__(self, options: MigraOptions, channel: Channel) -> None:
        self._options, self._channel = options, channel
        # The streak in which each variable was last made visible.
        self._visible: dict[str, int] = {}

    def forget(self) -> None:
        self._visible.clear()

    def part(self, wanted: Wanted, refresh: bool, steady: bool) -> Part:
        role, name = wanted.role, wanted.name
        if wanted.value is None and (role is PointRole.SETTING or self._options.broadcast):
            return Part(wanted)
        if role is PointRole.VARIABLE:
            return self._variable(name, wanted, refresh, steady)
        if role is PointRole.BARGRAPH:
            return self._bargraph(name, wanted)
        assert wanted.value is not None
        part = Part(wanted, shown=plain(wanted.value))
        if role is PointRole.OUTPUT:
            number = self._options.outputs[name].number
            levels = tuple(bool(wanted.value) if at == number else None for at in range(1, 17))
            part.commands = [c.DigitalIo(levels)]
        elif role is PointRole.GRAPHIC:
            part.commands = self._graphic(name, wanted, refresh)
        elif wanted.key == BRIGHTNESS:
            part.commands = [
                c.SetBrightness(color, round(int(wanted.value) * int(wanted.style[str(color)]) / 100))
                for color in (Color.GREEN, Color.RED)
            ]
        else:
            part.commands = [
                (c.SetBlinkSpeed if wanted.key == BLINK_SPEED else c.SetTextSpeed)(int(wanted.value))
            ]
        return part

    def _variable(self, name: str, wanted: Wanted, refresh: bool, steady: bool) -> Part:
        options, variable = self._options, self._options.variables[name]
        assert variable.number is not None
        charset, number = CHARSETS[options.charset], variable.number
        text, detail = render_variable(
            wanted.value, variable, variable.length or 1, charset, options.uses_decimal_comma(variable)
        )
        commands: list[c.Command] = [c.SetVariable(number, charset.encode(text))]
        part = Part(wanted, commands, text.strip(), detail)
        whole = refresh or name not in self._visible
        if options.batching and not whole:
            # A restart hides it. Without chaining that is left to the refresh, to save a telegram.
            part.relative = steady and self._visible[name] == self._channel.streak
            whole = not part.relative
        if variable.proportional and not refresh:
            commands[:] = [
                DARK_GROUND,
                c.ShowVariable(False, number),
                *commands,
                c.ShowVariable(True, number),
            ]
        elif whole:
            # In a chain the value goes last, to be the one that is answered. Alone it must come first, or the
            # sign's own default would show in between.
            first = options.batching and not variable.proportional
            commands.insert(0 if first else 1, c.ShowVariable(True, number))
        if whole:
            part.on_delivery = lambda: self._visible.update({name: self._channel.streak})
            if variable.x is not None and variable.y is not None:
                commands.insert(0, c.MoveVariable(number, variable.x, variable.y))
        return part

    def _bargraph(self, name: str, wanted: Wanted) -> Part:
        bar = self._options.bargraphs[name]
        assert bar.number is not None
        if wanted.value is None or isinstance(wanted.value, str):
            return Part(wanted, [DARK_GROUND, c.ShowBargraph(False, bar.number)])
        value = int(format_number(Decimal(str(wanted.value)).scaleb(bar.decimals)))
        return Part(wanted, [c.SetBargraph(bar.number, value)], str(value))

    def _graphic(self, name: str, wanted: Wanted, refresh: bool) -> list[c.Command]:
        number = self._options.graphics[name].number
        if wanted.value:
            return [c.ShowGraphic(True, number)]
        # Hiding paints the area dark, with whatever else is there: so only if it can be on show.
        return [] if refresh or not wanted.revision else [DARK_GROUND, c.ShowGraphic(False, number)]
