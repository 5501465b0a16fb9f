"""Field definitions, which the sign keeps in non-volatile memory (section 3.6)."""

from signbridge.model.driver import SignView
from signbridge.signs.common.wibond.options import PAGES
from signbridge.signs.wibond_mp2703.codec import DefineField, DeleteFields
from signbridge.signs.wibond_mp2703.options import Mp2703Options


class Definitions:
    """Which field definitions the sign has. That is remembered across restarts of the bridge."""

    def __init__(self, options: Mp2703Options, view: SignView) -> None:
        self._options, self._view = options, view
        numbers = options.field_numbers()
        self._fields = {
            name: DefineField(numbers[name], it.page, it.x + 1, it.x + it.width, it.y + 1, it.y + it.height)
            for name, it in options.fields.items()
        }
        # The field numbers that each mask has. A mask that is not here may still have another mapping's.
        self._defined: dict[int, str] = {}
        for page in PAGES:
            signature, _, defined = (view.recall(f"mask/{page}") or "").partition("|")
            if signature == self._signature(page):
                self._defined[page] = defined

    def missing(self, name: str) -> list[DefineField | DeleteFields]:
        """What must be sent before a text. One definition that the sign refuses holds up no other field."""
        own, page = self._fields[name], self._options.fields[name].page
        if not self._options.define_fields or str(own.field) in self._defined.get(page, ""):
            return []
        if page in self._defined or self._options.passive:
            return [own]
        return [DeleteFields(page), *self._fields_on(page)]

    def mark_stored(self, telegram: DefineField | DeleteFields) -> None:
        page = telegram.mask or 1
        before = self._defined.get(page, "")
        self._defined[page] = before + str(telegram.field) if isinstance(telegram, DefineField) else ""
        self._view.note(f"mask/{page}", f"{self._signature(page)}|{self._defined[page]}")

    def mark_lost(self, *pages: int) -> None:
        for page in pages:
            self._defined.pop(page, None)
            self._view.note(f"mask/{page}", "")

    def _fields_on(self, page: int) -> list[DefineField]:
        return [field for field in self._fields.values() if field.mask == page]

    def _signature(self, page: int) -> str:
        return " ".join(sorted(field.encode().decode() for field in self._fields_on(page)))
