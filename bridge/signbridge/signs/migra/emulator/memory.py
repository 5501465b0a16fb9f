"""Variables and bargraphs. A real sign's configuration places them; here they go where no field is."""

from dataclasses import dataclass

from signbridge.model.emulator import GREEN, YELLOW, Box
from signbridge.signs.common.panel import Panel, Pen
from signbridge.signs.migra.options import MigraOptions

_PEN = Pen(YELLOW)
_BAR_WIDTH = 48


@dataclass(slots=True)
class StoredElement:
    """One variable or bargraph."""

    # None if the panel has no room for it.
    box: Box | None
    text: str = ""
    # A bargraph's range.
    span: tuple[float, float] | None = None
    shown: bool = False
    # Shown, and not wiped since.
    lit: bool = False


class Memory:
    def __init__(self, options: MigraOptions, panel: Panel) -> None:
        self._panel = panel
        self._taken = [field.box for field in options.fields.values()]
        self._spots = [
            (x, y) for y in range(0, panel.height - 7, 8) for x in range(0, panel.width, _PEN.width)
        ]
        self.variables: dict[int, StoredElement] = {}
        self.bargraphs: dict[int, StoredElement] = {}
        for variable in options.variables.values():
            if variable.number is not None:
                length = variable.length or 1
                box = self._free_box(length * _PEN.width) if variable.x is None else None
                self.variables[variable.number] = StoredElement(box, "0" * length)
        for bar in options.bargraphs.values():
            if bar.number is not None:
                span = bar.min * 10**bar.decimals, bar.max * 10**bar.decimals
                self.bargraphs[bar.number] = StoredElement(self._free_box(_BAR_WIDTH), "0", span)

    def variable(self, number: int, length: int = 6) -> StoredElement:
        if number not in self.variables:
            self.variables[number] = StoredElement(self._free_box(length * _PEN.width), "0" * length)
        return self.variables[number]

    def bargraph(self, number: int) -> StoredElement:
        if number not in self.bargraphs:
            self.bargraphs[number] = StoredElement(self._free_box(_BAR_WIDTH), "0", (0, 100))
        return self.bargraphs[number]

    def _free_box(self, width: int) -> Box | None:
        for index, (x, y) in enumerate(self._spots):
            box = Box(x, y, width, _PEN.height)
            if x + width <= self._panel.width and not any(map(box.overlaps, self._taken)):
                del self._spots[: index + 1]
                self._taken.append(Box(x, y, width + _PEN.width, _PEN.height))
                return box
        return None

    def draw(self, stored: StoredElement) -> None:
        stored.lit = stored.shown
        if not (stored.box and stored.shown):
            return
        box = stored.box
        if stored.span is None:
            self._panel.text(box.x, box.y, stored.text, _PEN)
            return
        low, high = stored.span
        share = min(1.0, max(0.0, (int(stored.text) - low) / ((high - low) or 1)))
        self._panel.fill(box)
        self._panel.outline(Box(box.x, box.y, box.width, 7), YELLOW)
        self._panel.fill(Box(box.x + 1, box.y + 1, round(share * (box.width - 2)), 5), GREEN)

    def show(self, stored: StoredElement, show: bool, background: int) -> None:
        stored.shown = show
        if not show and stored.box:
            self._panel.fill(stored.box, background)
        self.draw(stored)

    def mark_wiped(self, box: Box | None = None) -> None:
        for stored in (*self.variables.values(), *self.bargraphs.values()):
            if box is None or (stored.box and stored.box.overlaps(box)):
                stored.lit = False

    def unplaced(self) -> list[str]:
        return [
            f"{kind} {number}: {stored.text.strip()}"
            for kind, table in (("variable", self.variables), ("bargraph", self.bargraphs))
            for number, stored in table.items()
            if stored.lit and not stored.box and stored.text.strip()
        ]


def stepped(text: str, up: bool) -> str:
    """Section 3.7.2.6: the digits count as one number, and all else stays."""
    digits = [char for char in text if "0" <= char <= "9"]
    if not digits:
        return text
    number = (int("".join(digits)) + (1 if up else -1)) % 10 ** len(digits)
    new = iter(str(number).zfill(len(digits)))
    return "".join(next(new) if "0" <= char <= "9" else char for char in text)
