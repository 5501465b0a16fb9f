"""New contents for a mapping's files: where they belong, and saving them. Both raise `MappingError`."""

import os
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from signbridge.model.control import Drafts
from signbridge.model.errors import Fault, MappingError
from signbridge.model.wording import quote


def place_drafts(folder: Path, drafts: Drafts) -> dict[Path, bytes]:
    """By resolved path."""
    placed = {}
    for name, data in drafts.items():
        file = None if "\0" in name else Path(os.path.realpath(folder / name))
        if file is None or not file.is_relative_to(folder.resolve()):
            raise MappingError([Fault("", 0, f"{quote(name)} is not a file in the mapping's folder")])
        placed[file] = data
    return placed


def save_drafts(drafts: Mapping[Path, bytes]) -> None:
    """All are written before the first is moved into place, so a full disk changes no file. It blocks."""
    beside = {file: file.with_name(f".{file.name}.new") for file in drafts}
    try:
        for file, data in drafts.items():
            beside[file].unlink(missing_ok=True)
            with beside[file].open("xb") as stream:
                if file.exists():
                    shutil.copymode(file, beside[file])
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
        for file in drafts:
            beside[file].replace(file)
    except OSError as error:
        for unfinished in beside.values():
            with suppress(OSError):
                unfinished.unlink()
        raise MappingError([Fault(str(file), 1, f"cannot save this file: {error.strerror}")]) from None
