"""The stage of loading that checks every `from:` and `to:`, and gives fed points their owner."""

from collections.abc import Iterator
from dataclasses import replace

from signbridge.model.catalog import placed
from signbridge.model.errors import Location, Problem
from signbridge.model.options.bridge import BridgeOptions
from signbridge.model.options.feeds import Feed, Target
from signbridge.model.options.sign import SignOptions
from signbridge.model.plant import Plant
from signbridge.model.points import PointSpec
from signbridge.model.roles import PointRole
from signbridge.model.sources import Owner
from signbridge.model.wording import quote, suggest


def tie_points(plant: Plant) -> tuple[Plant, list[Problem]]:
    problems: list[Problem] = []
    signs = dict(plant.signs)
    for sign, _, options in placed(plant.signs.values()):
        points = dict(sign.points)
        if options.points:
            problems += [problem.under("signs", sign.name, "points") for problem in _check_ties(options)]
        for word, ends in (("from", options.feeds()), ("to", options.targets())):
            for key, end in ends.items():
                parts = ("points", key) if key in options.points else tuple(key.split("/"))
                at: Location = ("signs", sign.name, *parts, word)
                problems += _check_end(end, plant.options, at)
                if key not in points:
                    problems.append(Problem(at, f"there is no point {quote(key)}; {suggest(key, points)}"))
                elif word == "from" and not _takes_feed(points[key]):
                    problems.append(Problem(at, f"{key} is read-only; it can only have to:"))
                elif word == "from":
                    points[key] = replace(points[key], owner=Owner.FEED)
        signs[sign.name] = replace(sign, points=points)
    return replace(plant, signs=signs), problems


def _takes_feed(point: PointSpec) -> bool:
    # A field's owners are checked by the rules, which can name them.
    return point.writable and point.role is not PointRole.ALARM_STATE


def _check_ties(sign: SignOptions) -> Iterator[Problem]:
    own = sign.model_copy(update={"points": {}})
    feeds, targets = own.feeds(), own.targets()
    for key, tie in sign.points.items():
        if not (tie.feed or tie.to):
            yield Problem((key,), f"{quote(key)} is tied to nothing; give it from: or to:")
        for word, twice in (("from", tie.feed and key in feeds), ("to", tie.to and key in targets)):
            if twice:
                yield Problem((key, word), f"{key} has {word}: in its own entry too; keep one")


def _check_end(end: Feed | Target, bridge: BridgeOptions, at: Location) -> Iterator[Problem]:
    if end.plc is not None and end.plc not in bridge.plcs:
        yield Problem(at, f"there is no PLC {quote(end.plc)} under plcs:; {suggest(end.plc, bridge.plcs)}")
    if end.topic is not None and bridge.mqtt is None:
        yield Problem(at, "a topic needs a broker; add the section mqtt:")
