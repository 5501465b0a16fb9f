"""Which colours and styles a field can show."""

from contextlib import suppress

from signbridge.model.catalog import SignSpec
from signbridge.model.errors import Reason, Rejected
from signbridge.model.style import Style
from signbridge.model.values import Value


def check_style(sign: SignSpec, field: str, style: Style) -> None:
    """Raises `Rejected`."""
    for attribute, value in style.items():
        point = sign.points.get(f"fields/{field}/{attribute}")
        if point is None:
            raise Rejected(Reason.BAD_ARGUMENTS, f"the fields of sign '{sign.name}' have no {attribute}")
        point.accept(value)


def possible_style(sign: SignSpec, field: str, style: Style) -> dict[str, Value]:
    """Without what this field cannot show."""
    possible = {}
    for attribute, value in style.items():
        with suppress(Rejected):
            check_style(sign, field, {attribute: value})
            possible[attribute] = value
    return possible
