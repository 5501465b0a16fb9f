"""The bridge's environment, for commands that run in another shell than the bridge."""

import os
import re
from pathlib import Path

from signbridge.model.texts import decode_text

# The systemd unit reads the bridge's environment from this file beside the mapping.
_SECRETS = "secrets.env"
_ASSIGNMENT = re.compile(r"""^[ \t]*(\w+)[ \t]*=[ \t]*(["']?)(.*?)\2[ \t\r]*$""", re.MULTILINE)


def secrets_file(mapping: Path) -> Path | None:
    file = mapping.parent / _SECRETS
    return file if os.path.isfile(file) else None


def environment_with(secrets: Path | None) -> dict[str, str]:
    """The shell's own variables go first. Raises `OSError`."""
    text = decode_text(secrets.read_bytes()) if secrets else ""
    return {name: value for name, _, value in _ASSIGNMENT.findall(text)} | dict(os.environ)
