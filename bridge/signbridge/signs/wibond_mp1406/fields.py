"""Field definitions. No telegram deletes one, so a field that the mapping drops would keep its last text."""

from signbridge.model.driver import SignView
from signbridge.signs.wibond_mp1406 import codec
from signbridge.signs.wibond_mp1406.options import Mp1406Options


def definition(options: Mp1406Options, name: str) -> codec.DefineField:
    field = options.fields[name]
    corners = field.x + 1, field.y + 1, field.x + field.width, field.y + field.height
    return codec.DefineField(
        codec.FieldId(field.page, options.field_numbers()[name]), *options.size, *corners
    )


def leftovers(options: Mp1406Options, page: int, view: SignView) -> list[codec.FieldId]:
    """The fields of a mask that an earlier mapping had, and that this one has dropped or moved."""
    gone = set((view.recall(f"mask/{page}") or "").split()) - set(_signatures(options, page))
    return [codec.FieldId(page, int(signature[0])) for signature in sorted(gone)]


def remember(options: Mp1406Options, page: int, view: SignView) -> None:
    """Notes the fields of a mask, so that `leftovers` can compare a later mapping with them."""
    signatures = " ".join(_signatures(options, page))
    if view.recall(f"mask/{page}") != signatures:
        view.note(f"mask/{page}", signatures)


def _signatures(options: Mp1406Options, page: int) -> list[str]:
    """Each field of a mask as a text that starts with its number, to compare across restarts."""
    numbers = options.field_numbers()
    return [
        f"{numbers[name]}:{it.x},{it.y},{it.width},{it.height}"
        for name, it in options.fields.items()
        if it.page == page
    ]
