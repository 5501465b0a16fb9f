"""Which events a client wants, and which of their fields, OPC 10000-4, sections 7.7 and 7.22.3."""

import fnmatch
import operator
import re
from collections.abc import Callable
from typing import Any

from asyncua import ua

from signbridge_adapters.opcua.limits import MAX_SELECT_CLAUSES, MAX_WHERE_OPERANDS
from signbridge_adapters.opcua.subscriptions.events import ServerEvent
from signbridge_adapters.opcua_common.values import Codes, part_of, status

Operator = ua.FilterOperator
_NULL = ua.Variant()
_MAX_PATTERN_LENGTH = 200
# From the wildcards of Like to those of `fnmatch`.
_WILDCARDS = {"%": "*", "_": "?", "*": "[*]", "?": "[?]"}


def _like(text: str, pattern: str) -> bool | None:
    def translate(match: re.Match[str]) -> str:
        if escaped := match[1]:
            return f"[{escaped}]" if escaped in "*?[" else escaped
        return _WILDCARDS.get(match[0]) or match[0].replace("[^", "[!", 1)

    if len(pattern) > _MAX_PATTERN_LENGTH:
        return None
    translated = fnmatch.translate(re.sub(r"\\(.)|\[[^\]]+\]|[%_*?]", translate, pattern))
    return bool(re.match(translated, text))


def _and(left: object, right: object) -> bool | None:
    if left is False or right is False:
        return False
    return True if left is True and right is True else None


def _or(left: object, right: object) -> bool | None:
    if left is True or right is True:
        return True
    return False if left is False and right is False else None


# The number of operands, and the function. None is the standard's NULL: neither true nor false.
_OPERATORS: dict[int, tuple[int, Callable[..., Any]]] = {
    Operator.Equals: (2, operator.eq),
    Operator.IsNull: (1, lambda value: value is None),
    Operator.GreaterThan: (2, operator.gt),
    Operator.LessThan: (2, operator.lt),
    Operator.GreaterThanOrEqual: (2, operator.ge),
    Operator.LessThanOrEqual: (2, operator.le),
    Operator.Like: (2, _like),
    Operator.Not: (1, operator.not_),
    Operator.Between: (3, lambda value, low, high: low <= value <= high),
    Operator.InList: (2, lambda value, *choices: value in choices),
    Operator.And: (2, _and),
    Operator.Or: (2, _or),
    Operator.OfType: (1, lambda types, wanted: wanted in types),
    Operator.BitwiseAnd: (2, operator.and_),
    Operator.BitwiseOr: (2, operator.or_),
}
_TAKE_NULL = (Operator.IsNull, Operator.And, Operator.Or)


class EventFilter:
    """A client's filter, checked. It may be used only if `refusal` is Good.

    A bad select clause does not refuse the filter: its field is null, and `result` says why.
    """

    def __init__(self, asked: ua.EventFilter) -> None:
        self._select, self._where = asked.SelectClauses or [], asked.WhereClause.Elements or []
        self.refusal: int = Codes.Good
        # For the client. An empty ExtensionObject if there is no fault.
        self.result: ua.EventFilterResult | ua.ExtensionObject = ua.ExtensionObject()
        operands = sum(len(each.FilterOperands or [None]) for each in self._where)
        if not 0 < len(self._select) <= MAX_SELECT_CLAUSES or operands > MAX_WHERE_OPERANDS:
            self.refusal = Codes.BadEventFilterInvalid
            return
        self.field_count = len(self._select)
        self._paths = [_path(each) for each in self._select]
        select_codes = [_check_field(each) for each in self._select]
        where_codes = [self._check_element(index) for index in range(len(self._where))]
        if Codes.BadFilterOperatorUnsupported in where_codes:
            self.refusal = Codes.BadMonitoredItemFilterUnsupported
        elif any(where_codes):
            self.refusal = Codes.BadEventFilterInvalid
        if any(select_codes) or any(where_codes):
            elements = [ua.ContentFilterElementResult(status(code)) for code in where_codes]
            self.result = ua.EventFilterResult(
                list(map(status, select_codes)), [], ua.ContentFilterResult(elements)
            )

    def _check_element(self, index: int) -> int:
        kind, operands = self._where[index].FilterOperator, self._where[index].FilterOperands or []
        if kind not in _OPERATORS:
            return Codes.BadFilterOperatorUnsupported
        needed = _OPERATORS[kind][0]
        if len(operands) < needed or (len(operands) > needed and kind != Operator.InList):
            return Codes.BadFilterOperandCountMismatch
        for each in operands:
            if isinstance(each, ua.ElementOperand):
                # An element may use only later ones, so there can be no loop.
                valid = index < each.Index < len(self._where)
            elif isinstance(each, ua.SimpleAttributeOperand):
                valid = _check_field(each) == Codes.Good
            else:
                valid = isinstance(each, ua.LiteralOperand)
            if not valid:
                return Codes.BadFilterOperandInvalid
        return Codes.Good

    def passes(self, event: ServerEvent) -> bool:
        results: dict[int, Any] = {}
        for index, element in reversed(list(enumerate(self._where))):
            values = [_operand(each, event, results) for each in element.FilterOperands]
            results[index] = _apply(element.FilterOperator, values, event)
        return results.get(0, True) is True

    def select(self, event: ServerEvent) -> list[ua.Variant]:
        pairs = zip(self._select, self._paths, strict=True)
        return [_field(each, path, event) for each, path in pairs]


def _apply(kind: int, values: list[Any], event: ServerEvent) -> Any:
    if kind not in _TAKE_NULL and any(each is None for each in values):
        return None
    if kind == Operator.OfType:
        values = [event.types, *values]
    try:
        return _OPERATORS[kind][1](*values)
    except (TypeError, AttributeError, re.error):  # The operator does not take operands of these types.
        return False


def _operand(operand: Any, event: ServerEvent, results: dict[int, Any]) -> Any:
    if isinstance(operand, ua.ElementOperand):
        return results[operand.Index]
    is_literal = isinstance(operand, ua.LiteralOperand)
    value = (operand.Value if is_literal else _field(operand, _path(operand), event)).Value
    return value.Text if isinstance(value, ua.LocalizedText) else value


def _check_field(field: ua.SimpleAttributeOperand) -> int:
    if field.AttributeId not in (ua.AttributeIds.Value, ua.AttributeIds.NodeId):
        return Codes.BadAttributeIdInvalid
    if not all(each.Name for each in field.BrowsePath or []):
        return Codes.BadBrowseNameInvalid
    if field.IndexRange:
        code = part_of(ua.DataValue(), field.IndexRange).StatusCode.value
        return code if code == Codes.BadIndexRangeInvalid else Codes.Good
    return Codes.Good


def _path(field: ua.SimpleAttributeOperand) -> str:
    return "/".join(each.Name or "?" for each in field.BrowsePath or [])


def _field(field: ua.SimpleAttributeOperand, path: str, event: ServerEvent) -> ua.Variant:
    """Null if the event does not have it."""
    if path not in event.fields:
        return _NULL
    of_this_type = field.TypeDefinitionId.is_null() or field.TypeDefinitionId in event.types
    attribute = ua.AttributeIds.Value if path else ua.AttributeIds.NodeId
    if not of_this_type or field.AttributeId != attribute:
        return _NULL
    found = event.fields[path]
    return part_of(ua.DataValue(found), field.IndexRange).Value if field.IndexRange else found
