"""Numbers as a sign shows them."""

import re
import struct
from decimal import ROUND_HALF_UP, Context, Decimal

# Wide enough for any float, so that rounding never raises.
_EXACT = Context(prec=400, rounding=ROUND_HALF_UP)
OVERFLOW = "#"
# A number inside a text: also with thousands set apart (1 234, 1'234), and a time (12:30).
NUMBER_IN_TEXT = re.compile(r"[+-]?[.,]?(?:\d{1,3}(?: \d{3}(?!\d))+|\d+)(?:[.,:']\d+)*(?:[eE][+-]?\d+)?")
_MOST_DECIMALS = 6
_LARGEST_FLOAT32 = 3.4028234663852886e38


def format_number(number: float | Decimal, decimals: int = 0, decimal_comma: bool = False) -> str:
    """Round half away from zero, on the digits as written: 2.675 gives 2.68."""
    if isinstance(number, int) and not decimals:
        return str(int(number))
    rounded = _EXACT.quantize(Decimal(str(number)), Decimal(1).scaleb(-decimals))
    text = f"{rounded if rounded else abs(rounded):f}"
    return text.replace(".", ",") if decimal_comma else text


def shortest_float32(value: float) -> float:
    """The number that a 32-bit float stands for. Its 2.675 is 2.67499995…, and would round the wrong way."""
    for digits in range(1, 10):
        short = float(f"{value:.{digits}g}")
        if abs(short) <= _LARGEST_FLOAT32 and struct.pack("f", short) == struct.pack("f", value):
            return short
    return value


def fit_number(digits: str, width: int) -> str:
    """Right-aligned, or `###` across the whole width: never a shortened, wrong number."""
    return digits.rjust(width) if len(digits) <= width else OVERFLOW * width


def natural_digits(
    number: float | Decimal, width: int = 0, decimal_comma: bool = False, fewest: int = 0
) -> str:
    """With as many decimals as the number has, or `fewest`, but no more than fit a `width`."""
    own = len(format_number(number, _MOST_DECIMALS).rstrip("0").partition(".")[2])
    for decimals in range(min(max(own, fewest), _MOST_DECIMALS), 0, -1):
        digits = format_number(number, decimals, decimal_comma)
        if not width or len(digits) <= width:
            return digits
    return format_number(number)


def cut_text(text: str, width: int) -> str:
    """The start of a text, or all of it for no width. What is left of a number shows `#` for its digits."""
    if not width or len(text) <= width:
        return text
    start = next((found.start() for found in NUMBER_IN_TEXT.finditer(text) if found.end() > width), width)
    return text[: min(start, width)] + re.sub(r"\d", OVERFLOW, text[start:width])
