"""Fields. The sign has none, so each is drawn from a rectangle, cursor, attributes, font and text."""

import math
from dataclasses import dataclass
from itertools import pairwise

from signbridge.model.driver import SignView, Wanted
from signbridge.model.emulator import Box
from signbridge.model.options.base import Size
from signbridge.model.style import NO_STORED_TEXT, STORED_TEXT
from signbridge.signs.common.cells import TextLine, runs
from signbridge.signs.common.layout import lay_out, usable_font
from signbridge.signs.common.line_breaks import trimmed
from signbridge.signs.common.scroll_timer import RESEND_MOVING_AFTER, ScrollTimer
from signbridge.signs.migra.codec import commands as c
from signbridge.signs.migra.codec.slots import Color
from signbridge.signs.migra.driver.channel import Channel
from signbridge.signs.migra.driver.updates import Update
from signbridge.signs.migra.options import CHARSETS, MigraOptions

# Hiding anything paints its area in the background last set.
BLACK_BACKGROUND = c.SetAttributes(Color.RED, Color.BLACK, False)


@dataclass(frozen=True, slots=True)
class _Drawn:
    lines: tuple[TextLine, ...]
    # Font and background.
    look: tuple[int, Color]
    generation: int


def filled(box: Box, color: Color = Color.BLACK) -> c.DrawRectangle:
    return c.DrawRectangle(color, color, box.x, box.y, box.x + box.width - 1, box.y + box.height - 1)


class FieldPainter:
    """Builds the `Update` for a field, and remembers what each field shows once that is delivered.

    A field is drawn in one of three ways. Normally it is cleared, and its text is drawn. A partial redraw
    sends only the characters that changed. A refresh draws the text over itself and clears only around it, so
    nothing flickers.
    """

    def __init__(self, options: MigraOptions, view: SignView, channel: Channel) -> None:
        self._options = options
        self._view = view
        self._channel = channel
        self._font_sizes = options.cells
        self._scroll_timer = ScrollTimer(view)
        self._drawn: dict[str, _Drawn] = {}
        # The stored text of each field and when it was sent. Kept in an outage, as the text may still run.
        self._stored: dict[str, tuple[int, float]] = {}
        # A stored text that may run although its reply never came.
        self._unanswered: dict[str, int] = {}

    @property
    def shows_stored(self) -> bool:
        return bool(self._stored)

    def forget(self) -> None:
        self._drawn.clear()

    def update_for(self, wanted: Wanted, refresh: bool, redraw_partly: bool) -> Update:
        name = wanted.name
        stored = int(wanted.style[STORED_TEXT])
        if stored != NO_STORED_TEXT:
            return self._stored_text(name, wanted, stored, refresh)
        field = self._options.fields[name]
        font, note = usable_font(wanted, field.font, field.box, self._font_sizes)
        cell = self._font_sizes[font]
        columns, rows = field.width // cell.width, field.height // cell.height
        layout = lay_out(wanted, self._scroll_timer, field, CHARSETS[self._options.charset], columns, rows)
        inverse = bool(wanted.style["inverse"])
        look = font, self._color(str(wanted.style["color"])) if inverse else Color.BLACK
        update = Update(wanted, [], layout.shown, layout.with_note(note).detail, layout.again_at)
        if self._options.broadcast and not layout.shown and (refresh or name not in self._drawn):
            return update  # It would wipe what the single signs show.
        before = self._drawn.get(name)
        if (
            redraw_partly
            and not refresh
            and before
            and (before.look, before.generation) == (look, self._channel.generation)
        ):
            update.incremental = True
            spans = self._changes(before.lines, layout.lines, exact=font in self._options.fonts)
            to_clear = []
        else:
            spans = [(row, 0, trimmed(line)) for row, line in enumerate(layout.lines)]
            to_clear = _around(field.box, spans, cell) if refresh else [field.box]
        spans = [span for span in spans if span[2]]
        update.commands += self._hide_stored(name) + [filled(box, look[1]) for box in to_clear]
        # The font comes after the clearing: if the sign lacks it, the field is dark and not out of date.
        # A blank field proves its font too. Otherwise its first alarm would need one more telegram.
        proving = before is None and not refresh and self._options.answers
        if spans or proving:
            update.commands.append(c.SelectFont(True, font))
        for row, column, line in spans:
            update.commands.append(c.SetCursor(field.x + column * cell.width, field.y + row * cell.height))
            update.commands += self._text(line, inverse)

        def remember() -> None:
            self._stored.pop(name, None)
            self._unanswered.pop(name, None)
            self._drawn[name] = _Drawn(layout.lines, look, self._channel.generation)

        update.on_delivery = remember
        return update

    def _stored_text(self, name: str, wanted: Wanted, number: int, refresh: bool) -> Update:
        now = self._view.now()
        update = Update(wanted, shown=f"stored text {number}")
        # The sign cannot be asked whether it is a running text. The field's `scroll` says so.
        sent_at = self._stored[name][1] if name in self._stored and wanted.style["scroll"] else -math.inf
        if refresh and now < sent_at + RESEND_MOVING_AFTER:
            return update
        if not refresh:
            update.commands += [*self._hide_stored(name), filled(self._options.fields[name].box)]
        update.commands.append(c.ShowText(True, number))
        # Without chaining, the command that hides a missing text would be refused and fail the field.
        if self._options.batching:
            self._unanswered[name] = number

        def remember() -> None:
            self._drawn.pop(name, None)
            self._unanswered.pop(name, None)
            self._stored[name] = number, now

        update.on_delivery = remember
        return update

    def _hide_stored(self, name: str) -> list[c.Command]:
        numbers = {self._stored.get(name, (None,))[0], self._unanswered.get(name)}
        hidings = [c.ShowText(False, number) for number in numbers if number is not None]
        return [BLACK_BACKGROUND, *hidings] if hidings else []

    def _changes(
        self, old: tuple[TextLine, ...], new: tuple[TextLine, ...], exact: bool
    ) -> list[tuple[int, int, TextLine]]:
        """The changed part of each line, with its row and column.

        `exact` means that the mapping gives the font's width. Otherwise a part starts at column 0, where a
        wrong width cannot misplace it.
        """
        spans = []
        for row, (before, line) in enumerate(zip(old, new, strict=True)):
            differing = [at for at, pair in enumerate(zip(before, line, strict=True)) if pair[0] != pair[1]]
            if differing:
                start = differing[0] if exact else 0
                spans.append((row, start, line[start : differing[-1] + 1]))
        return spans

    def _text(self, line: TextLine, inverse: bool) -> list[c.Command]:
        commands: list[c.Command] = []
        for run in runs(line):
            color = self._color(run.color)
            foreground, background = (Color.BLACK, color) if inverse else (color, Color.BLACK)
            commands.append(c.SetAttributes(foreground, background, run.blink))
            commands.append(c.OnlineText(CHARSETS[self._options.charset].encode(run.text)))
        return commands

    def _color(self, name: str | None) -> Color:
        # A colour that the sign lacks would show nothing at all.
        return Color[(name if name and name in self._options.colors else self._options.colors[0]).upper()]


def _around(box: Box, spans: list[tuple[int, int, TextLine]], cell: Size) -> list[Box]:
    """The rest of a field beside and below its text, which can be cleared with no flicker."""
    rows = max((row + 1 for row, _, line in spans if line), default=0)
    boxes = [
        Box(
            box.x + len(line) * cell.width,
            box.y + row * cell.height,
            box.width - len(line) * cell.width,
            cell.height,
        )
        for row, _, line in spans[:rows]
    ]
    boxes.append(Box(box.x, box.y + rows * cell.height, box.width, box.height - rows * cell.height))
    return [rest for rest in boxes if rest.width and rest.height]


def outside_fields(options: MigraOptions) -> list[Box]:
    """The parts of the panel that belong to no field."""
    boxes = [field.box for field in options.fields.values()]
    edges = sorted({0, options.size.height, *(y for box in boxes for y in (box.y, box.y + box.height))})
    free = []
    for top, bottom in pairwise(edges):
        x = 0
        band = sorted((box.x, box.width) for box in boxes if box.y <= top < box.y + box.height)
        for left, width in [*band, (options.size.width, 0)]:
            if left > x:
                free.append(Box(x, top, left - x, bottom - top))
            x = left + width
    return free
