"""Checks a write or a call before anything changes."""

from collections.abc import Mapping

from signbridge.model.actions import ActionSpec
from signbridge.model.catalog import SignSpec
from signbridge.model.errors import Reason, Rejected
from signbridge.model.points import Point
from signbridge.model.sources import Source
from signbridge.model.wording import quote, suggest


def find_writable(
    path: str, source: Source, points: Mapping[str, Point], signs: Mapping[str, SignSpec]
) -> Point:
    point = points.get(path)
    if point is None:
        name, _, key = path.partition("/")
        known = _find_sign(name, signs).points
        raise Rejected(Reason.UNKNOWN_POINT, f"{name} has no point {quote(key)}; {suggest(key, known)}")
    spec = point.spec
    if not spec.writable:
        raise Rejected(Reason.NOT_WRITABLE, f"{spec.key} is read-only")
    if spec.owner and spec.owner is not source.owner and not source.internal:
        raise spec.refusal_by_owner()
    return point


def find_action(path: str, signs: Mapping[str, SignSpec]) -> tuple[SignSpec, ActionSpec]:
    name, _, key = path.partition("/")
    sign = _find_sign(name, signs)
    wanted = key.removeprefix("actions/")
    action = sign.actions.get(wanted)
    if action is None or key == wanted:
        raise Rejected(
            Reason.UNKNOWN_POINT, f"{name} has no action {quote(wanted)}; {suggest(wanted, sign.actions)}"
        )
    if action.destructive and not (sign.options and action.name in sign.options.allow):
        raise Rejected(
            Reason.NOT_WRITABLE,
            f"{action.name} is destructive; to enable it, add `allow: [{action.name}]` to the sign's mapping",
        )
    return sign, action


def _find_sign(name: str, signs: Mapping[str, SignSpec]) -> SignSpec:
    if name not in signs:
        raise Rejected(Reason.UNKNOWN_POINT, f"there is no sign {quote(name)}; {suggest(name, signs)}")
    return signs[name]
