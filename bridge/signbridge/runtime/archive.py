"""A mapping with its files as one ZIP file: the last good mapping, and a backup.

`about.json` has the format version, the time, the mapping's name and the number of files. `mapping/` has the
files of the mapping's folder, `outside/` those from elsewhere under their whole paths, and `state/` those of
the state folder.
"""

import io
import json
import os
import time
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO, NamedTuple

from signbridge.model.errors import SignbridgeError
from signbridge.model.version import __version__
from signbridge.model.wording import quote

ARCHIVE_VERSION = 1
_ABOUT = "about.json"
_MOST_BYTES, _MOST_FILES = 1024**3, 20_000
# zipfile raises each of these for some kind of damage.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, OverflowError, OSError)


class BadArchive(SignbridgeError):
    pass


class StoredFile(NamedTuple):
    data: bytes
    mode: int = 0o600


@dataclass(frozen=True, slots=True)
class Archive:
    # The name of the mapping's main file.
    mapping: str
    # Seconds since the epoch.
    time: float
    # By `place_of`.
    files: Mapping[Path, StoredFile]
    # By path from the state folder.
    state: Mapping[Path, StoredFile] = field(default_factory=dict)

    @property
    def date(self) -> str:
        return time.strftime("%Y-%m-%d %H:%M", time.localtime(self.time))


def place_of(file: Path, mapping: Path) -> Path:
    """From the mapping's folder, so that the folder can move. Absolute for a file outside it."""
    whole, folder = Path(os.path.abspath(file)), os.path.abspath(mapping.parent)
    return whole.relative_to(folder) if whole.is_relative_to(folder) else whole


def pack(archive: Archive) -> bytes:
    about = {"format": ARCHIVE_VERSION, "signbridge": __version__}
    about |= {
        "time": archive.time,
        "mapping": archive.mapping,
        "files": len(archive.files) + len(archive.state),
    }
    members = {_ABOUT: StoredFile(json.dumps(about).encode())}
    for place, stored in archive.files.items():
        members[f"{'outside' if place.anchor else 'mapping'}/{place.as_posix().lstrip('/')}"] = stored
    members.update((f"state/{place.as_posix()}", stored) for place, stored in archive.state.items())
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as target:
        for name, (data, mode) in members.items():
            member = zipfile.ZipInfo(name.encode(errors="replace").decode())
            member.external_attr = (0o100000 | mode) << 16
            target.writestr(member, data, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def read_archive(file: Path) -> Archive:
    """Raises `BadArchive`."""
    try:
        stream = file.open("rb")
    except OSError as error:
        raise BadArchive(f"cannot read {file}: {error.strerror}") from None
    with stream:
        return unpack(stream, file)


def unpack(stream: BinaryIO, file: Path) -> Archive:
    """`file` is for the messages. Raises `BadArchive`."""
    try:
        with zipfile.ZipFile(stream) as source:
            return _unpack(source, file)
    except (*_DAMAGE, KeyError, TypeError):
        raise BadArchive(f"{file} is damaged, or was not made by signbridge") from None


def _unpack(source: zipfile.ZipFile, file: Path) -> Archive:
    members = [member for member in source.infolist() if not member.filename.endswith("/")]
    if len(members) > _MOST_FILES or sum(member.file_size for member in members) > _MOST_BYTES:
        raise BadArchive(f"{file} is over the limit of 1 GiB or {_MOST_FILES} files")
    about = json.loads(source.read(_ABOUT))
    if about["format"] != ARCHIVE_VERSION:
        raise BadArchive(
            f"{file} has format version {quote(about['format'])}, from a newer signbridge; this one reads "
            f"{ARCHIVE_VERSION}. Upgrade it"
        )
    files, state = {}, {}
    for member in members:
        part, _, name = member.filename.partition("/")
        place = Path(name)
        if ".." in place.parts or (place.anchor and part != "outside"):
            raise BadArchive(f"{file} has the file {quote(member.filename)}, which leads out of its folder")
        stored = StoredFile(source.read(member), member.external_attr >> 16 & 0o777 or 0o600)
        if part == "state" and place.name:
            state[place] = stored
        elif part in ("mapping", "outside") and place.name:
            files[Path("/", place) if part == "outside" else place] = stored
        elif member.filename != _ABOUT:
            raise ValueError
    # Damage to a ZIP file's directory can hide files, and no checksum tells of that.
    if len(files) + len(state) < about["files"]:
        raise ValueError
    archive = Archive(about["mapping"], float(about["time"]), files, state)
    if (
        Path(archive.mapping).name != archive.mapping
        or Path(archive.mapping) not in files
        or not archive.date
    ):
        raise ValueError
    return archive
