"""The standard's own nodes. Building them takes seconds and 50 MB, so they are kept in a cache file."""

import hashlib
import os
import pickle
import sys
import zlib
from contextlib import suppress
from pathlib import Path

import asyncua
from asyncua.server.address_space import AddressSpace, NodeData, NodeManagementService

_DIGEST = 32


def load_standard_nodes(state_dir: Path | None = None) -> dict[int, bytes]:
    """Each node packed, by its number. It blocks."""
    name = f"opcua-nodes-{asyncua.__version__}-{sys.implementation.cache_tag}.cache"
    home = (
        os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    )
    files = [state_dir / name] if state_dir else []
    if os.path.isabs(home):
        files.insert(0, Path(home, "signbridge", name))
    for file in files:
        with suppress(OSError):
            data = file.read_bytes()
            if _is_ours(file) and hashlib.sha256(data[_DIGEST:]).digest() == data[:_DIGEST]:
                nodes: dict[int, bytes] = pickle.loads(data[_DIGEST:])
                return nodes
    nodes = _build()
    data = pickle.dumps(nodes)
    for file in files:
        with suppress(OSError):
            file.parent.mkdir(parents=True, exist_ok=True)
            draft = file.with_suffix(f".{os.getpid()}")
            draft.touch(0o600)
            draft.write_bytes(hashlib.sha256(data).digest() + data)
            draft.replace(file)
            break
    return nodes


def unpack(packed: bytes) -> NodeData:
    return pickle.loads(zlib.decompress(packed))


def _is_ours(file: Path) -> bool:
    """Unpickling runs code, so no other user may have written the file."""
    found = file.stat()
    return sys.platform == "win32" or (found.st_uid == os.getuid() and not found.st_mode & 0o022)


def _build() -> dict[int, bytes]:
    from asyncua.server.standard_address_space.standard_address_space import fill_address_space

    space = AddressSpace()
    fill_address_space(NodeManagementService(space))
    return {node.Identifier: zlib.compress(pickle.dumps(space[node])) for node in space.keys()}  # noqa: SIM118
