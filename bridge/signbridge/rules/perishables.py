"""Which points of a sign can go stale, how soon, and what shows instead."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from signbridge.model.options.sign import SignOptions
from signbridge.model.sources import Owner
from signbridge.model.style import STORED_TEXT
from signbridge.model.values import Value
from signbridge.rules.placeholders import dashes_or

HEARTBEAT = "settings/heartbeat"


@dataclass(frozen=True, slots=True)
class Perishable:
    key: str
    # How long a write lasts. Infinite for a point that only its source's loss makes stale.
    lifetime: float
    # The element that gives way to the stand-in, if any does.
    place: str = ""
    stand_in: Value = ""


def owners(sign: SignOptions) -> Iterator[tuple[str, Owner]]:
    """The fields that the bridge fills. One without an idle text shows what is written while no alarm is."""
    for name, field in sign.fields.items():
        if field.template is not None:
            yield f"fields/{name}", Owner.TEMPLATE
    for bar in sign.bargraphs.values():
        if bar.field is not None:
            yield f"fields/{bar.field}", Owner.BARGRAPH
    for table in sign.messages.values():
        if table.idle is not None:
            yield f"fields/{table.field}", Owner.MESSAGES


def perishables(sign: SignOptions) -> Iterator[Perishable]:
    feeds, drawn = sign.feeds(), dict(owners(sign))

    def lifetime(key: str, stale_after: float | None) -> float | None:
        feed = feeds.pop(key, None)
        # A PLC reports only changes, so silence says nothing. Its heartbeat can still stop.
        own = None if feed and feed.plc else stale_after
        return own or sign.watchdog or (math.inf if feed else None)

    for key, element in sign.elements():
        if (seconds := lifetime(key, element.stale_after)) and key not in drawn:
            yield Perishable(key, seconds, key, getattr(element, "safe", dashes_or(element.stale_text)))
    for name, table in sign.messages.items():
        if table.table:
            key = f"messages/{name}"
            limits = {f"{key}/words/{index + 1}": table.stale_after for index in range(len(table.words))}
            limits[key] = table.stale_after if key in feeds or not table.words else None
            yield from (Perishable(at, time) for at, limit in limits.items() if (time := lifetime(at, limit)))
    # Triggers and the heartbeat are events rather than values.
    for key in [key for key in feeds if key != HEARTBEAT and not key.startswith("triggers/")]:
        name = key.removeprefix("fields/").removesuffix(f"/{STORED_TEXT}")
        if field := sign.fields.get(name):
            yield Perishable(key, sign.watchdog or math.inf, f"fields/{name}", dashes_or(field.stale_text))
        else:
            yield Perishable(key, sign.watchdog or math.inf)
