"""Shows emulated signs: drawn live in a terminal, or as lines of text in a pipe."""

import asyncio
from collections.abc import Callable, Iterator, Mapping

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.text import Text

from signbridge.model.catalog import SignSpec
from signbridge.model.clock import Clock
from signbridge.transports.emulated import EmulatedSign
from signbridge_adapters.cli.terminal import draw


class Display:
    def __init__(
        self, signs: Mapping[str, SignSpec], dummies: Mapping[str, EmulatedSign], clock: Clock
    ) -> None:
        self._signs, self._dummies, self._clock = signs, dummies, clock
        self.console = Console(markup=False, highlight=False, soft_wrap=True)

    async def show(self, footer: Callable[[], str]) -> None:
        if not self.console.is_terminal:
            await self._print_changes()
        with Live(console=self.console, auto_refresh=False, vertical_overflow="crop") as live:
            while True:
                live.update(Group(*self._panels(footer())), refresh=True)
                await asyncio.sleep(0.1)

    def _panels(self, footer: str) -> Iterator[RenderableType]:
        yield Text(footer)
        room = self.console.height - footer.count("\n") - 2
        for name, dummy in self._dummies.items():
            picture = dummy.emulator.picture(self._clock.now())
            panel = draw(picture, self.console.width, compact=len(self._dummies) > 1)
            room -= panel.plain.count("\n") + 2
            if room >= 0 or len(self._dummies) == 1:
                yield Text(" · ".join([name, *self._notes(dummy), *picture.unknown]), "bold", no_wrap=True)
                yield panel if dummy.powered else Text("\n" * panel.plain.count("\n"))

    def _notes(self, dummy: EmulatedSign) -> list[str]:
        emulator = dummy.emulator
        levels = {"inputs on": emulator.inputs, "outputs on": emulator.outputs}
        on = {
            title: " ".join(str(number) for number, high in it.items() if high)
            for title, it in levels.items()
        }
        notes = [f"{title}: {numbers}" for title, numbers in on.items() if numbers]
        return ["power off"] * (not dummy.powered) + notes + emulator.happenings[-1:]

    async def _print_changes(self) -> None:
        shown: dict[str, str] = {}
        while True:
            for name, dummy in self._dummies.items():
                picture = dummy.emulator.picture(self._clock.now())
                points = self._signs[name].points.values()
                elements = [
                    it.key for it in points if it.element == it.key and it.group in ("fields", "variables")
                ]
                lines = {f"{name}/{key}": repr(dummy.emulator.read(key)) for key in elements}
                lines[name] = "; ".join([*self._notes(dummy), *picture.unknown])
                for what, line in lines.items():
                    if shown.get(what, "") != line:
                        shown[what] = line
                        print(f"{what}: {line}", flush=True)
            await asyncio.sleep(0.1)
