"""The keys of a sign's elements. Keys are built from a role and a name, and never taken apart."""

from collections.abc import Iterable

from signbridge.model.options.sign import SignOptions
from signbridge.model.roles import PointRole


def field_key(name: str) -> str:
    return f"fields/{name}"


def elements_by_key(sign: SignOptions, graphics: Iterable[str] = ()) -> dict[str, tuple[PointRole, str]]:
    """The role and the name of each element, for `Emulator.read`. Settings are not in it."""
    groups: dict[str, tuple[PointRole, Iterable[str]]] = {
        "fields": (PointRole.FIELD, sign.fields),
        "variables": (PointRole.VARIABLE, sign.variables),
        "bargraphs": (PointRole.BARGRAPH, sign.bargraphs),
        "outputs": (PointRole.OUTPUT, sign.outputs),
        "graphics": (PointRole.GRAPHIC, graphics),
    }
    return {f"{group}/{name}": (role, name) for group, (role, names) in groups.items() for name in names}
