"""The asyncua version that this package is written for."""

from collections.abc import Sequence

import asyncua

from signbridge.model.errors import StartError

# The same as in pyproject.toml and constraints.txt.
PINNED_VERSION = "2.1.0"
_MAX_NAMED_CAUSES = 5


def incompatible_asyncua(causes: Sequence[str]) -> StartError:
    named = "; ".join(causes[:_MAX_NAMED_CAUSES])
    more = f"; and {len(causes) - _MAX_NAMED_CAUSES} more" if len(causes) > _MAX_NAMED_CAUSES else ""
    return StartError(
        f"the OPC UA server cannot run safely with the installed asyncua {asyncua.__version__}: "
        f"{named}{more}; install the pinned version: pip install asyncua=={PINNED_VERSION}"
    )
