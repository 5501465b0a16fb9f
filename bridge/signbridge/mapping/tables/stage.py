"""The stage of loading that reads each sign's message tables."""

from dataclasses import replace
from hashlib import blake2b
from pathlib import Path

from signbridge.mapping.tables.messages import is_header, read_messages
from signbridge.mapping.tables.sheets import read_rows
from signbridge.mapping.text import FileReader, Unreadable
from signbridge.model.catalog import placed
from signbridge.model.errors import Location, Problem
from signbridge.model.messages import MessageTable
from signbridge.model.plant import Plant


def read_tables(files: FileReader, plant: Plant) -> tuple[Plant, list[Problem]]:
    problems: list[Problem] = []
    read: dict[tuple[Path, str | None], MessageTable] = {}
    signs = dict(plant.signs)
    for sign, _, options in placed(plant.signs.values()):
        tables = {}
        for name, keys in options.messages.items():
            if keys.table:
                source = keys.table, keys.sheet
                if source not in read:
                    read[source] = _read(
                        files, *source, ("signs", sign.name, "messages", name, "table"), problems
                    )
                tables[name] = read[source]
        signs[sign.name] = replace(sign, tables=tables)
    return replace(plant, signs=signs), problems


def _read(
    files: FileReader, file: Path, sheet: str | None, at: Location, problems: list[Problem]
) -> MessageTable:
    data = None
    try:
        data = files.read(file)
        messages = read_messages(read_rows(data, sheet, is_header), str(file), problems)
        return MessageTable(str(file), messages, blake2b(data + repr(sheet).encode()).digest())
    except Unreadable as error:
        problems.append(Problem(at, str(error), origin="" if data is None else f"{file}:{error.line}"))
        return MessageTable(str(file), {})
