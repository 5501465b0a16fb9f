"""Numbers as a sign shows them."""

from decimal import ROUND_HALF_UP, Context, Decimal

# Wide enough for any float, so that rounding never raises.
_EXACT = Context(prec=400, rounding=ROUND_HALF_UP)
OVERFLOW = "#"


def format_number(number: float | Decimal, decimals: int = 0, decimal_comma: bool = False) -> str:
    """Round half away from zero, on the digits as written: 2.675 gives 2.68."""
    if isinstance(number, int) and not decimals:
        return str(int(number))
    rounded = _EXACT.quantize(Decimal(str(number)), Decimal(1).scaleb(-decimals))
    text = f"{rounded if rounded else abs(rounded):f}"
    return text.replace(".", ",") if decimal_comma else text


def fit_number(digits: str, width: int) -> str:
    """Right-aligned, or `###` across the whole width: never a shortened, wrong number."""
    return digits.rjust(width) if len(digits) <= width else OVERFLOW * width
