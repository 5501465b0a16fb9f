"""How many characters each field takes. The board's font is not known, so its complaints correct this."""

from signbridge.model.driver import Outcome
from signbridge.signs.aeg_gcu.codec import commands as c
from signbridge.signs.aeg_gcu.codec import messages as m
from signbridge.signs.aeg_gcu.codec.slots import attributed_runs
from signbridge.signs.aeg_gcu.driver.content import LONGEST_TEXT
from signbridge.signs.aeg_gcu.options import AegOptions
from signbridge.signs.common.element_keys import field_key

# A region's page, row and first column.
Place = tuple[int, int, int]


class Capacities:
    def __init__(self, options: AegOptions) -> None:
        self.columns = {
            name: min(it.width // options.char_width, LONGEST_TEXT) for name, it in options.fields.items()
        }
        self._fields = {
            (it.page, y // options.row_height, it.x): name
            for name, it in options.fields.items()
            for y in range(it.y, it.y + it.height, options.row_height)
        }
        # Lengths of texts: the last, the longest of all, and the longest that the board may yet complain of.
        self._last: dict[Place, int] = {}
        self._longest: dict[Place, int] = {}
        self._unreported: dict[Place, int] = {}

    def is_longest_yet(self, region: c.WriteRegion) -> bool:
        """Takes note of a text that is being sent."""
        place = region.page, region.row, region.left
        length = self._last[place] = sum(len(run) for run, _ in attributed_runs(region.text))
        self._unreported[place] = max(length, self._unreported.get(place, 0))
        before = self._longest.get(place, 0)
        self._longest[place] = max(length, before)
        return length > before

    def all_reported(self) -> None:
        self._unreported.clear()

    def correct(self, message: m.TextTooLong, outcome: Outcome) -> None:
        """Section 4.2.7. The board's own cut may have left half a number, so the field is drawn again."""
        outcome.error = (
            f"a text in row {message.row} was {message.excess} characters too long; raise char_width"
        )
        place = message.page, message.row, message.left
        # It does not say which text it means. Taking a shorter one would shrink the field too far.
        fitting = self._unreported.get(place, self._last.get(place, 0)) - message.excess
        name = self._fields.get(place)
        if name and 0 < fitting < self.columns[name]:
            self.columns[name] = fitting
            outcome.redraw.append(field_key(name))
