"""Whether a sign can show its messages. A table is gone through once, however many signs use it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import islice
from weakref import WeakKeyDictionary

from signbridge.model.catalog import SignSpec
from signbridge.model.errors import Problem, location_of
from signbridge.model.messages import GONG, Message, MessageTable
from signbridge.model.options.sign import SignOptions
from signbridge.model.values import Kind, Value
from signbridge.model.wording import quote, suggest
from signbridge.rules.alarms.display import find_table
from signbridge.rules.stale_rules import check_stale_after
from signbridge.rules.styles import check_style
from signbridge.rules.templates import TemplateReader, braces_of, problems_of

_MOST_FAULTS = 50


class _Demands:
    """What a table's rows ask of a sign."""

    def __init__(self, table: MessageTable) -> None:
        # The rows by their placeholders, and the first row of each style and output.
        self.placeholders: dict[str, list[str]] = {}
        self.styles: dict[tuple[str, Value], str] = {}
        self.outputs: dict[str, str] = {}
        for row in table.messages.values():
            origin = table.origin(row)
            if braces := braces_of(row.template("")):
                self.placeholders.setdefault(braces, []).append(origin)
            for column, value in (("color", row.color), ("blink", row.blink)):
                if value:
                    self.styles.setdefault((column, value), origin)
            for output in row.outputs:
                self.outputs.setdefault(output, origin)


_DEMANDS: WeakKeyDictionary[MessageTable, _Demands] = WeakKeyDictionary()


def check_messages(sign: SignSpec, options: SignOptions, signs: Mapping[str, SignSpec]) -> Iterator[Problem]:
    users: dict[str, str] = {}
    for name, keys in options.messages.items():
        at = ("messages", name)
        if users.setdefault(keys.field, name) != name:
            yield Problem((*at, "field"), f"two tables use the field {quote(keys.field)}; give each its own")
        if keys.stale_after:
            words = [f"messages/{name}/words/{index + 1}" for index in range(len(keys.words))]
            yield from check_stale_after(sign, words or [f"messages/{name}"], at)
        if keys.field in options.fields:
            yield from _check_entry(sign, options, name, signs)
        else:
            message = f"there is no field {quote(keys.field)}; {suggest(keys.field, options.fields)}"
            yield Problem((*at, "field"), message, depends_on=(("fields", keys.field),))


def _check_entry(
    sign: SignSpec, options: SignOptions, name: str, signs: Mapping[str, SignSpec]
) -> Iterator[Problem]:
    at, keys = ("messages", name), options.messages[name]
    bools = [
        key for key, point in sign.points.items() if point.kind is Kind.BOOL and not point.role.is_detail
    ]
    for key in keys.acknowledge:
        if key not in bools:
            message = f"{quote(key)} is no input or bool; {suggest(key, bools)}"
            yield Problem((*at, "acknowledge"), message, depends_on=(location_of(key),))
    reader = TemplateReader(sign, signs, keys.lookup)
    yield from problems_of((*at, "idle"), partial(reader.template, keys.idle or ""))
    yield from problems_of((*at, "unknown"), partial(reader.template, Message(1).template(keys.unknown)))
    for variable in keys.lookup:
        yield from problems_of((*at, "lookup", variable), partial(reader.lookup, variable))
    found = find_table(sign, name, signs)
    if found is None:
        known = [f"{other.name}/{table}" for other in signs.values() for table in other.tables]
        message = f"{quote(keys.same_as)} is not one message table; {suggest(str(keys.same_as), known)}"
        other_sign = str(keys.same_as).partition("/")[0]
        yield Problem((*at, "same_as"), message, refers_to=(("signs", other_sign, "messages"),))
        return
    table = signs[found[0]].tables[found[1]]
    demands = _DEMANDS.get(table) or _DEMANDS.setdefault(table, _Demands(table))
    if keys.table:
        yield from islice(_bad_texts(reader, demands), _MOST_FAULTS)
    yield from islice(_lacks(sign, options, name, demands), _MOST_FAULTS)


def _bad_texts(reader: TemplateReader, demands: _Demands) -> Iterator[Problem]:
    for braces, origins in demands.placeholders.items():
        for problem in problems_of((), partial(reader.template, braces)):
            yield from (replace(problem, origin=origin) for origin in origins)


def _lacks(sign: SignSpec, options: SignOptions, name: str, demands: _Demands) -> Iterator[Problem]:
    keys = options.messages[name]
    for (column, value), origin in demands.styles.items():
        if column not in keys.ignore:
            for problem in problems_of((), partial(check_style, sign, keys.field, {column: value})):
                message = f"{problem.message}; to do without, add ignore: [{column}] under its messages"
                yield Problem((), message, warning=True, origin=origin)
    known = [*options.outputs, *([GONG] if GONG in sign.actions else [])]
    for output, origin in () if "output" in keys.ignore else demands.outputs.items():
        if output not in known:
            cure = "add it under outputs:, or ignore: [output] under its messages"
            hint = f"; or correct it: {suggest(output, known)}" if known else ""
            message = f"sign '{sign.name}' has no output {quote(output)}; {cure}{hint}"
            yield Problem(
                (), message, warning=keys.table is None, origin=origin, depends_on=(("outputs", output),)
            )
