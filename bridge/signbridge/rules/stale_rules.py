"""Which points of a sign can go stale, how soon, and what shows instead."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from signbridge.model.catalog import SignSpec
from signbridge.model.errors import Location, Problem
from signbridge.model.points import PointSpec, reading
from signbridge.model.roles import ELEMENT_ROLES, PointRole
from signbridge.model.sources import Owner
from signbridge.model.values import Kind, Value
from signbridge.rules.placeholders import dashes_or

# `watchdog:` applies to these, with or without `from:`.
_WATCHED_ROLES = (*ELEMENT_ROLES, PointRole.MESSAGE_NUMBER, PointRole.ALARM_WORD)
# Only the changes of these count, so they have no value that could be stale.
_EDGE_ROLES = (PointRole.TRIGGER, PointRole.HEARTBEAT)


@dataclass(frozen=True, slots=True)
class StaleRule:
    key: str
    # How long a write stays fresh. Infinite for a point that is stale only while its source is lost.
    lifetime: float
    # The key of the element that then shows `stand_in`, if there is one.
    element: str = ""
    stand_in: Value = ""


def stale_rules(sign: SignSpec) -> Iterator[StaleRule]:
    options = sign.options
    assert options
    for key, point in sign.points.items():
        feed = sign.feeds.get(key)
        if (
            not (feed or point.role in _WATCHED_ROLES)
            or point.role in _EDGE_ROLES
            or is_filled_by_rule(point)
        ):
            continue
        # A PLC reports only changes, so silence says nothing. Its heartbeat can still stop.
        own = None if feed and feed.address.supervised else point.stale_after
        if lifetime := own or options.watchdog or (math.inf if feed else None):
            shown_in = sign.points[point.element] if point.element and point.is_stored_text else point
            if element := options.element(shown_in):
                stand_in = getattr(element, "safe", dashes_or(element.stale_text))
                yield StaleRule(key, lifetime, shown_in.key, stand_in)
            else:
                yield StaleRule(key, lifetime)


def stale_flags(sign: SignSpec) -> Iterator[PointSpec]:
    for rule in stale_rules(sign):
        yield reading(
            f"{rule.key}/stale", Kind.BOOL, "The value is not fresh", True, role=PointRole.STALE_FLAG
        )


def is_filled_by_rule(point: PointSpec) -> bool:
    return point.owner not in (None, Owner.FEED, Owner.CLOCK)


def check_stale_after(sign: SignSpec, keys: list[str], at: Location) -> Iterator[Problem]:
    """A `stale_after` without effect would let its author trust a dead value."""
    if all(key in sign.feeds and sign.feeds[key].address.supervised for key in keys):
        message = (
            "stale_after has no effect on a PLC tag, which is fresh while its quality is Good; "
            "to notice a stopped program, use watchdog: with a heartbeat from the PLC"
        )
        yield Problem((*at, "stale_after"), message, warning=True)
