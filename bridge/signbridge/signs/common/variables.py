"""Formats a variable's value to its fixed number of characters."""

from signbridge.model.numbers import cut_text, fit_number, format_number, natural_digits
from signbridge.model.options.elements import VariableOptions
from signbridge.model.values import Kind, Value, plain
from signbridge.signs.common.charset import Charset


def render_variable(
    value: Value | None, variable: VariableOptions, length: int, charset: Charset, decimal_comma: bool = False
) -> tuple[str, str]:
    """Exactly `length` characters, and a note for the result if the value did not fit."""
    if value is None:
        return " " * length, ""
    if isinstance(value, str):
        text = charset.fold(value).replace("\n", " ").rstrip(" ")
        if len(text) <= length:
            return text.ljust(length) if variable.type is Kind.TEXT else text.rjust(length), ""
        # Dashes that replace a number mean the same in any length, so cutting them needs no note.
        return cut_text(text, length), f"cut to {length} characters" if text.strip("-") else ""
    digits = _digits(value, variable.decimals, length, decimal_comma)
    text = fit_number(digits, length)
    return text, "" if len(digits) <= length else f"{plain(value)} does not fit {length} characters: {text}"


def _digits(number: float, decimals: int | None, length: int, decimal_comma: bool) -> str:
    if decimals is not None or isinstance(number, int):
        return format_number(
            int(number) if isinstance(number, bool) else number, decimals or 0, decimal_comma
        )
    # With no `decimals`, a float is shown with as many of its decimals as fit.
    return natural_digits(number, length, decimal_comma)
