"""The keys of `from:` and `to:`."""

from collections.abc import Hashable
from typing import ClassVar

from pydantic import ConfigDict, Field

from signbridge.model.options.base import Duration, Options


class BindingOptions(Options):
    """The keys that all sources share. The others are kept as they are, for the adapter's `PeerAddress`."""

    model_config = ConfigDict(extra="allow")

    index: int | None = Field(None, ge=0)
    """One element of an array tag."""


class FromOptions(BindingOptions):
    path: str | None = None
    """Where the value is in the topic's JSON: `shift.target`, `values.0`."""


class ToOptions(BindingOptions):
    hold: Duration = 0.5
    """An input stays true for at least this long, so that a slow PLC cycle sees it."""
    retain: bool = False
    """Publish to the topic retained."""


class PointBindings(Options):
    """`from:` or `to:` for a point that has no entry of its own, such as `settings/brightness`."""

    feed: FromOptions | None = Field(None, alias="from")
    to: ToOptions | None = None


class PeerAddress(Options):
    """The keys that say where a value is: a topic, a tag. Each adapter with `from:` or `to:` subclasses it.

    `str()` of it begins the messages about its values.
    """

    # True if the source reports only changes, and notices by itself when it is lost, as a PLC client does.
    # Then `stale_after` does not apply, and the first value after a gap runs no trigger.
    supervised: ClassVar[bool] = False

    @property
    def place(self) -> Hashable:
        """Equal for two spellings of one address."""
        return self

    @property
    def writer(self) -> tuple[str, str] | None:
        """The adapter and the name that the audit log shows for its values. By default its section's."""
        return None

    def check_with(self, keys: BindingOptions) -> None:
        """Raises `ValueError` if a shared key makes no sense at this address."""
