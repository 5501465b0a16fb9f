"""Four masks of eight fields, and texts that the mapping stores in the sign."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from signbridge.model.errors import Problem
from signbridge.model.options.base import Name, Size, Text
from signbridge.model.options.elements import FieldOptions
from signbridge.model.options.sign import SignOptions
from signbridge.signs.common import keys
from signbridge.signs.common.checks import check_fields, check_numbers

PAGES = range(1, 5)
_NUMBERS = range(1, 9)
TALLEST_FIELD = 16


class MaskedField(
    FieldOptions,
    keys.ColorKey,
    keys.BlinkKey,
    keys.AlignKey,
    keys.ScrollKeys,
    keys.FontKey,
    keys.StoredTextKey,
    keys.PageKey,
):
    page: int = Field(1, ge=PAGES[0], le=PAGES[-1])
    """Its mask."""
    number: int | None = Field(None, ge=_NUMBERS[0], le=_NUMBERS[-1])
    """Its number in the mask. By default the fields are counted in their order."""


class StoredText(keys.ColorKey):
    text: Text
    font: int = 2
    markup: bool = False


def _just_a_text(given: Any) -> Any:
    return {"text": given} if isinstance(given, str) else given


_Stored = Annotated[StoredText, BeforeValidator(_just_a_text, json_schema_input_type=str | StoredText)]


class MaskedOptions(SignOptions):
    fields: Mapping[Name, MaskedField] = Field(default_factory=dict)
    page: int | None = Field(None, ge=PAGES[0], le=PAGES[-1])
    """The mask shown at first. Defaults to the lowest that has a field."""
    stored_texts: Mapping[int, _Stored] = Field(default_factory=dict)
    """Texts to keep in the sign's memory, by number."""

    @classmethod
    def default_fields(cls, size: Size) -> dict[str, dict[str, Any]]:
        return {"main": {"width": size.width, "height": min(size.height, TALLEST_FIELD)}}

    @property
    def first_page(self) -> int:
        return self.page or min((field.page for field in self.fields.values()), default=PAGES[0])

    def field_numbers(self) -> dict[str, int]:
        """0 for a field that its mask has no number left for."""
        taken = {(field.page, field.number) for field in self.fields.values()}
        free = {page: iter([number for number in _NUMBERS if (page, number) not in taken]) for page in PAGES}
        return {name: field.number or next(free[field.page], 0) for name, field in self.fields.items()}


def check_masks(sign: MaskedOptions, texts: range, longest_text: int, fonts: range) -> Iterator[Problem]:
    if max(sign.size) > 999:
        yield Problem(("size",), "the protocol has three digits for a size")
    yield from check_fields(sign)
    yield from check_numbers(sign)
    places: dict[tuple[int, int], str] = {}
    for name, number in sign.field_numbers().items():
        field = sign.fields[name]
        if not number:
            yield Problem(
                ("fields", name), f"page {field.page} has 8 fields already; move this one to another"
            )
        elif (other := places.setdefault((field.page, number), name)) != name:
            yield Problem(
                ("fields", name, "number"), f"field '{other}' has this number too; give each its own"
            )
        if field.stored_text is not None and field.stored_text not in texts:
            yield Problem(("fields", name, "stored_text"), f"stored texts are {texts[0]} to {texts[-1]}")
    if not any(field.page == sign.first_page for field in sign.fields.values()):
        yield Problem(
            ("page",), f"page {sign.first_page} has no field, and only a field can select it; add one"
        )
    for number, stored in sign.stored_texts.items():
        if number not in texts or len(stored.text) > longest_text or stored.font not in fonts:
            yield Problem(
                ("stored_texts", number),
                f"a stored text has a number from {texts[0]} to {texts[-1]}, up to {longest_text} characters "
                f"and a font from {fonts[0]} to {fonts[-1]}",
            )
