"""Field definitions. No telegram deletes one, so a field that the mapping drops would keep its last text."""

from signbridge.model.driver import SignView
from signbridge.signs.wibond_mp1406 import codec
from signbridge.signs.wibond_mp1406.options import Mp1406Options


def definition(options: Mp1406Options, name: str) -> codec.DefineField:
    field = options.fields[name]
    corners = field.x + 1, field.y + 1, field.x + field.width, field.y + field.height
    return codec.DefineField(codec.Place(field.page, options.field_numbers()[name]), *options.size, *corners)


def leftovers(options: Mp1406Options, page: int, view: SignView) -> list[codec.Place]:
    """The fields of a mask that an earlier mapping had, and that this one has dropped or moved."""
    gone = set((view.recall(f"mask/{page}") or "").split()) - set(_marks(options, page))
    return [codec.Place(page, int(mark[0])) for mark in sorted(gone)]


def remember(options: Mp1406Options, page: int, view: SignView) -> None:
    marks = " ".join(_marks(options, page))
    if view.recall(f"mask/{page}") != marks:
        view.note(f"mask/{page}", marks)


def _marks(options: Mp1406Options, page: int) -> list[str]:
    numbers = options.field_numbers()
    return [
        f"{numbers[name]}:{it.x},{it.y},{it.width},{it.height}"
        for name, it in options.fields.items()
        if it.page == page
    ]
