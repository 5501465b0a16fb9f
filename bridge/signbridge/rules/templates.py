"""Texts with placeholders, and the conditions that style them."""

import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from signbridge.model.catalog import SignSpec
from signbridge.model.errors import Reason, Rejected
from signbridge.model.markup import escape_markup
from signbridge.model.options.rules import Lookups
from signbridge.model.points import Point, PointSpec
from signbridge.model.style import COLORS, SYNONYMS, Style
from signbridge.model.values import Kind, Value, plain, to_bool, to_float
from signbridge.model.wording import quote, suggest
from signbridge.rules.placeholders import CLOCKS, Placeholder, with_clock_format, with_format

_TOKEN = re.compile(r"\{\{|\}\}|\{([^{}]*)\}|[{}]")
_CONDITION = re.compile(r"\s*(?:(not) +)?([\w/-]+)\s*(?:(<=|>=|==|!=|<>|<|>|=)\s*(.+?))?\s*")
_COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "==": operator.eq,
    "!=": operator.ne,
    "<>": operator.ne,
}
_MOST_PLACEHOLDERS = 64


class UnknownName(ValueError):
    pass


@dataclass(frozen=True, slots=True)
class Template:
    parts: tuple[str | Placeholder, ...]
    timezone: str | None = None

    @property
    def paths(self) -> set[str]:
        return {part.path for part in self.parts if isinstance(part, Placeholder) and part.path}

    @property
    def ticks(self) -> bool:
        return any(isinstance(part, Placeholder) and not part.path for part in self.parts)

    def render(self, points: Mapping[str, Point], wall: float, markup: bool) -> str:
        pieces = []
        for part in self.parts:
            if isinstance(part, str):
                pieces.append(part)
            elif part.path:
                text, trusted = part.render(points.get(part.path))
                pieces.append(escape_markup(text) if markup and not trusted else text)
            else:
                zone = ZoneInfo(self.timezone) if self.timezone else None
                pieces.append(part.clock(datetime.fromtimestamp(wall, zone)))
        return "".join(pieces)


@dataclass(frozen=True, slots=True)
class Condition:
    paths: tuple[str, ...]
    compare: Callable[[Any, Any], bool]
    # The right side, unless that is a second path.
    constant: Value | None
    style: Style

    def holds(self, points: Mapping[str, Point]) -> bool:
        """Never on a value that is unknown or stale."""
        found = [points.get(path) for path in self.paths]
        values = [point.value for point in found if point and point.value is not None and not point.uncertain]
        if len(values) < len(found):
            return False
        return self.compare(values[0], values[1] if self.constant is None else self.constant)


class Names:
    """What the names in one sign's templates mean. Its methods raise `ValueError`."""

    def __init__(self, sign: SignSpec, signs: Mapping[str, SignSpec], lookups: Lookups) -> None:
        assert sign.options
        self._sign, self._options, self._signs, self._lookups = sign, sign.options, signs, lookups

    def find(self, name: str) -> tuple[SignSpec, PointSpec]:
        other, _, rest = name.partition("/")
        for sign, key in ((self._sign, name), (self._signs.get(other), rest)):
            if sign and (point := sign.points.get(f"variables/{key}") or sign.points.get(key)):
                return sign, point
        known = [*self._options.variables, *CLOCKS]
        if (sign := self._signs.get(re.split("[./]", name)[0])) and sign.options:
            known = [f"{sign.name}/{variable}" for variable in sign.options.variables]
        raise UnknownName(f"there is no variable {quote(name)}; {suggest(name, known)}")

    def template(self, text: str) -> Template:
        parts: list[str | Placeholder] = []
        position = 0
        for token in _TOKEN.finditer(text):
            if len(token[0]) == 1:
                raise ValueError(
                    f"a {token[0]} stands alone; close it, or write {token[0] * 2} for the brace itself"
                )
            parts += [
                text[position : token.start()],
                token[0][0] if token[1] is None else self._placeholder(token[1]),
            ]
            position = token.end()
        if sum(isinstance(part, Placeholder) for part in parts) > _MOST_PLACEHOLDERS:
            raise ValueError(f"this is over the limit of {_MOST_PLACEHOLDERS} placeholders")
        return Template((*parts, text[position:]), self._options.timezone)

    def _placeholder(self, text: str) -> Placeholder:
        name = re.split("[:|]", text, maxsplit=1)[0]
        shape, name = text[len(name) :].removeprefix(":"), name.strip()
        if name in CLOCKS and name not in self._options.variables:
            return with_clock_format(Placeholder(name), shape)
        sign, point = self.find(name)
        element = dict(sign.options.elements()).get(point.key) if sign.options else None
        base = Placeholder(
            name,
            f"{sign.name}/{point.key}",
            decimals=getattr(element, "decimals", None),
            comma=point.decimal_comma or self._options.decimal_comma,
            stale_text=element.stale_text if element else None,
        )
        lookup = {_lookup_key(key, point): text for key, text in self._lookups.get(name, {}).items()}
        placeholder = replace(with_format(base, shape), lookup=lookup)
        numeric = placeholder.pattern or placeholder.offset or placeholder.scale != 1
        if numeric and point.kind not in (Kind.INT, Kind.FLOAT):
            raise ValueError(f"{quote(name)} is no number; give it type: int or type: float")
        return placeholder

    def condition(self, text: str, style: str) -> Condition:
        found = _CONDITION.fullmatch(text)
        if not found or (found[1] and found[3]):
            raise ValueError(
                f"{quote(text)} is no condition; write it like good < target, state = 3 or not running"
            )
        negated, name, comparison, right = found.groups()
        sign, point = self.find(name)
        paths: tuple[str, ...] = (f"{sign.name}/{point.key}",)
        constant = None
        if not comparison:
            return Condition(paths, lambda value, wanted: bool(value) == wanted, not negated, _style(style))
        try:
            constant = _constant(right, point.kind)
        except Rejected:
            other_sign, other = self.find(right)
            if (other.kind is Kind.TEXT) != (point.kind is Kind.TEXT):
                raise ValueError(
                    f"{quote(name)} and {quote(right)} have different types; set type:"
                ) from None
            paths += (f"{other_sign.name}/{other.key}",)
        if point.kind is Kind.TEXT and comparison in ("<", "<=", ">", ">="):
            raise ValueError(f"{quote(name)} is a text, which has no order; give it type: int or type: float")
        return Condition(paths, _COMPARISONS[comparison], constant, _style(style))


def _constant(text: str, kind: Kind) -> Value:
    """Raises `Rejected` if it must be a name."""
    if kind is not Kind.TEXT:
        return to_bool(text) if kind is Kind.BOOL else to_float(text)
    if len(text) < 2 or text[0] != text[-1] or text[0] not in "'\"":
        raise Rejected(Reason.WRONG_TYPE, "no text in quotes")
    return text[1:-1]


def _lookup_key(key: str, point: PointSpec) -> str:
    if key.lower() == "else":
        return "else"
    try:
        return plain(point.accept(key)[0])
    except Rejected as error:
        raise ValueError(f"lookup: {error}") from None


def _style(text: str) -> Style:
    style: dict[str, Value] = {}
    for given in re.findall(r"[^\s,]+", text.lower()):
        word = SYNONYMS.get(given, given)
        if word in COLORS:
            style["color"] = word
        elif word in ("blink", "inverse"):
            style[word] = True
        else:
            raise ValueError(f"{quote(given)} is no style; {suggest(given, [*COLORS, 'blink', 'inverse'])}")
    return style
