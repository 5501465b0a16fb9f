"""Turns deliveries into changes of what each element showed."""

from collections.abc import Iterable, Mapping

from signbridge.journal.entries import ENDLESS, FAST
from signbridge.journal.tracks import Track, Tracks
from signbridge.model.catalog import PAGE_ON_SHOW, SignSpec
from signbridge.model.driver import Delivery, Wanted
from signbridge.model.history import HIDDEN, REFUSED, UNKNOWN
from signbridge.model.markup import without_markup
from signbridge.model.results import Status
from signbridge.model.roles import PointRole
from signbridge.model.values import plain

_STATUS = {Status.CONFIRMED: "confirmed", Status.SENT: "sent", Status.ACCEPTED: HIDDEN}
_WITHOUT_FIGURES = str.maketrans("", "", "0123456789 +-.,:'█")


class PanelRecorder:
    """A `PanelWatcher`. A refresh is no change, and a text that the bridge scrolls or pages is kept once."""

    def __init__(self, tracks: Tracks, signs: Mapping[str, SignSpec], micros_a_second: float) -> None:
        self._tracks, self._signs, self._micros_a_second = tracks, signs, micros_a_second

    def delivered(self, sign: str, delivery: Delivery, seconds: float, on_wire: float) -> None:
        wanted = delivery.wanted
        track = self._tracks.of(sign, wanted.key, True)
        status, text = _STATUS.get(delivery.status, REFUSED), delivery.shown
        if wanted.key == PAGE_ON_SHOW.key:
            status, text = _STATUS[Status.SENT], str(wanted.value or "")
        elif delivery.again_at is not None and status != REFUSED:
            text = self._whole_text(sign, wanted)
        if track.status == status and track.text == text and (status == HIDDEN or _is_same(track, wanted)):
            return
        is_fast = status == HIDDEN or (
            status != REFUSED and track.style is not None and _is_fast(track, wanted)
        )
        # A hidden field keeps what it last showed, to tell whether that only comes up again.
        if status != HIDDEN:
            track.value, track.by, track.cover, track.style = (
                wanted.value,
                wanted.by,
                wanted.cover,
                wanted.style,
            )
        track.status, track.text, track.detail = status, text, delivery.detail
        self._tracks.record(
            track, FAST if is_fast else 0, self._micros(seconds + on_wire), self._micros(on_wire)
        )

    def doubted(self, sign: str, keys: Iterable[str], seconds: float) -> None:
        for key in keys:
            track = self._tracks.of(sign, key, True)
            if track.time and track.status != UNKNOWN:
                track.status = UNKNOWN
                self._tracks.record(track, FAST, self._micros(seconds))

    def _micros(self, seconds: float) -> int:
        return int(min(seconds * self._micros_a_second, ENDLESS))

    def _whole_text(self, sign: str, wanted: Wanted) -> str:
        text, options = "" if wanted.value is None else plain(wanted.value), self._signs[sign].options
        field = options.fields.get(wanted.name) if options and wanted.role is PointRole.FIELD else None
        return without_markup(text) if field and field.markup else text


def _is_same(last: Track, wanted: Wanted) -> bool:
    return last.value == wanted.value and last.style == wanted.style and last.cover == wanted.cover


def _is_fast(last: Track, wanted: Wanted) -> bool:
    """Whether it only comes up again, or differs from the last one only in a number."""
    if wanted.key == PAGE_ON_SHOW.key or (wanted.turn and wanted.cover == "message"):
        return True
    if wanted.role is PointRole.OUTPUT or last.cover != wanted.cover:
        return False
    if last.value == wanted.value:
        return last.style == wanted.style
    if wanted.role is not PointRole.FIELD:
        is_number = wanted.role in (PointRole.VARIABLE, PointRole.BARGRAPH) and not isinstance(
            wanted.value, str
        )
        return is_number and last.by == wanted.by
    # Another alarm may differ only in a number too.
    has_figures = wanted.cover == "template" or (wanted.cover == "message" and last.by == wanted.by)
    return (
        has_figures
        and not wanted.image
        and last.style == wanted.style
        and str(last.value).translate(_WITHOUT_FIGURES) == str(wanted.value).translate(_WITHOUT_FIGURES)
    )
