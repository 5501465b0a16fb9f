"""Draws a sign as the journal remembers it."""

import hashlib
import io
import logging
from collections.abc import Callable, Mapping
from pathlib import Path

from signbridge.engine.replay import Replay
from signbridge.mapping.text import SavedFiles
from signbridge.model.catalog import SignSpec
from signbridge.model.driver import Wanted
from signbridge.model.emulator import Picture
from signbridge.model.errors import MappingError, PluginError
from signbridge.model.history import HIDDEN, REFUSED, HistoryError, Shown, Snapshot
from signbridge.model.plant import Plant
from signbridge.model.points import PointSpec
from signbridge.model.roles import PointRole
from signbridge.runtime.archive import BadArchive, unpack
from signbridge.runtime.loading import load_guarded

_log = logging.getLogger("signbridge.history")
_ON_TOP = ("notification", "message", "shutdown")


def digest_of(plant: Plant) -> str:
    digest = hashlib.sha256()
    for data in plant.files.values():
        digest.update(hashlib.sha256(data).digest())
    return digest.hexdigest()[:32]


class PastPictures:
    """It loads the mapping of that time from the journal, unless it is the one that runs. It blocks."""

    def __init__(self, mapping: Path, environment: Mapping[str, str]) -> None:
        self._mapping, self._environment = mapping, environment
        # Each by its digest: the one that runs, and the last one that was loaded.
        self.running: dict[str, Plant] = {}
        self._loaded: dict[str, Plant] = {}

    def draw(self, snapshot: Snapshot, digest: str, archive: Callable[[], bytes]) -> Picture | None:
        plant = self.running.get(digest) or self._loaded.get(digest)
        if plant is None:
            plant = self._load(archive())
            self._loaded = {digest: plant}
        sign = plant.signs.get(snapshot.sign)
        if not (sign and sign.family and sign.options):
            return None
        known = {it.key: it for it in snapshot.elements if it.status != REFUSED}
        points = [it for key, it in sign.points.items() if it.element == key]
        # As in a repaint: page and brightness decide how the rest looks.
        points.sort(key=lambda point: point.role is not PointRole.SETTING)
        elements = {point.key: _wanted(sign, point, known.get(point.key)) for point in points}
        try:
            replay = Replay(sign.family, sign.options, lambda: 0.0, lambda: snapshot.time)
            replay.paint(plant.lines[sign.options.bus], elements, [key for key in elements if key in known])
            return replay.picture()
        except Exception as error:  # noqa: BLE001  A family may raise anything.
            _log.debug("%s: its picture could not be drawn", sign.name, exc_info=error)
            raise HistoryError(str(PluginError.raised_by("the sign's emulator", error))) from None

    def _load(self, packed: bytes) -> Plant:
        try:
            archive = unpack(io.BytesIO(packed), Path("its copy in the journal"))
            folder = self._mapping.parent
            files = SavedFiles({folder / place: stored.data for place, stored in archive.files.items()})
            return load_guarded(folder / archive.mapping, self._environment, files, to_draw=True)
        except (BadArchive, MappingError) as error:
            raise HistoryError(f"the picture needs the mapping of that time, but {_why(error)}") from None


def _why(error: BadArchive | MappingError) -> str:
    if isinstance(error, BadArchive):
        return str(error)
    # It has loaded before, and its first fault is often only a consequence of an empty variable.
    causes = dict.fromkeys(fault.message.partition(";")[0] for fault in error.faults)
    if unset := [cause for cause in causes if cause.startswith("the environment variable")]:
        return f"{', and '.join(unset)}; set each in the environment, or in secrets.env beside the mapping"
    return f"it does not load: {error.faults[0]}"


def _wanted(sign: SignSpec, point: PointSpec, shown: Shown | None) -> Wanted:
    if shown is None or shown.status == HIDDEN:
        attributes = (it for it in sign.points.values() if it.element == point.key and it is not point)
        style = {it.name: it.default for it in attributes if it.default is not None}
        return Wanted(point.key, None, style, 0, 0.0, role=point.role, name=point.name)
    images = sign.images.get(point.name, ()) if shown.cover == "template" else ()
    image = next((it.bitmap for it in images if it.name == shown.value), None)
    role, alarm = point.role, shown.cover in _ON_TOP
    return Wanted(point.key, shown.value, shown.style, 0, 0.0, False, role, point.name, image, alarm)
