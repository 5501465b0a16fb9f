"""Whether a sign can show its messages. A table is gone through once, however many signs use it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import islice

from signbridge.model.catalog import SignSpec
from signbridge.model.errors import Problem
from signbridge.model.messages import GONG, Message, MessageTable
from signbridge.model.options.sign import SignOptions
from signbridge.model.values import Kind, Value
from signbridge.model.wording import quote, suggest
from signbridge.rules.fields import check_style
from signbridge.rules.message_display import find_table, message_text
from signbridge.rules.templates import Names, braces_of, problems_of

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
            if braces := braces_of(message_text(row, "")):
                self.placeholders.setdefault(braces, []).append(origin)
            for column, value in (("color", row.color), ("blink", row.blink)):
                if value:
                    self.styles.setdefault((column, value), origin)
            for output in row.outputs:
                self.outputs.setdefault(output, origin)


class MessageChecks:
    def __init__(self, signs: Mapping[str, SignSpec]) -> None:
        self._signs = signs
        self._demands: dict[int, _Demands] = {}

    def problems(self, sign: SignSpec, options: SignOptions, name: str) -> Iterator[Problem]:
        at, keys = ("messages", name), options.messages[name]
        if keys.field not in options.fields:
            message = f"there is no field {quote(keys.field)}; {suggest(keys.field, options.fields)}"
            yield Problem((*at, "field"), message, depends_on=(("fields", keys.field),))
            return
        bools = [
            key for key, point in sign.points.items() if point.kind is Kind.BOOL and not point.role.is_detail
        ]
        for key in keys.acknowledge:
            if key not in bools:
                yield Problem(
                    (*at, "acknowledge"),
                    f"{quote(key)} is no input or bool; {suggest(key, bools)}",
                    depends_on=(tuple(key.split("/")),),
                )
        names = Names(sign, self._signs, keys.lookup)
        yield from problems_of((*at, "idle"), partial(names.template, keys.idle or ""))
        yield from problems_of(
            (*at, "unknown"), partial(names.template, message_text(Message(1), keys.unknown))
        )
        for variable in keys.lookup:
            yield from problems_of((*at, "lookup", variable), partial(names.lookup, variable))
        found = find_table(sign, name, self._signs)
        if found is None:
            known = [f"{other.name}/{table}" for other in self._signs.values() for table in other.tables]
            message = f"{quote(keys.same_as)} is not one message table; {suggest(str(keys.same_as), known)}"
            yield Problem(
                (*at, "same_as"),
                message,
                refers_to=(("signs", str(keys.same_as).partition("/")[0], "messages"),),
            )
            return
        table = self._signs[found[0]].tables[found[1]]
        if id(table) not in self._demands:
            self._demands[id(table)] = _Demands(table)
        demands = self._demands[id(table)]
        if keys.table:
            yield from islice(_bad_texts(names, demands), _MOST_FAULTS)
        yield from islice(_lacks(sign, options, name, demands), _MOST_FAULTS)


def _bad_texts(names: Names, demands: _Demands) -> Iterator[Problem]:
    for braces, origins in demands.placeholders.items():
        for problem in problems_of((), partial(names.template, braces)):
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
