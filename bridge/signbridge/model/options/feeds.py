"""`from:` and `to:`: a point's ties to a PLC tag or to a topic that the plant already has."""

from typing import Self

from pydantic import Field, model_validator

from signbridge.model.options.base import Duration, Name, Options


class _Endpoint(Options):
    plc: Name | None = None
    """A name under `plcs:`."""
    node: str | None = None
    """The tag's NodeId, best as `nsu=…;s=…`."""
    index: int | None = Field(None, ge=0)
    """One element of an array tag."""
    topic: str | None = None
    """An MQTT topic."""

    @model_validator(mode="after")
    def _names_one_place(self) -> Self:
        if (self.topic is None) == (self.plc is None) or (self.plc is None) != (self.node is None):
            raise ValueError("give either plc and node, or topic")
        if self.topic is not None and (not self.topic or set(self.topic) & set("+#\0")):
            raise ValueError("give one whole topic, without the wildcards + and #")
        if self.topic is not None and self.index is not None:
            raise ValueError("index is for PLC arrays; use path, as in values.0")
        return self


class Feed(_Endpoint):
    path: str | None = None
    """Where the value is in the topic's JSON: `shift.target`, `values.0`."""

    @model_validator(mode="after")
    def _path_needs_topic(self) -> Self:
        if self.path is not None and self.topic is None:
            raise ValueError("path is for topics; use index for an element of a PLC array")
        return self


class Target(_Endpoint):
    hold: Duration = 0.5
    """An input stays true for at least this long, so that a slow PLC cycle sees it."""
    retain: bool = False
    """Publish to the topic retained."""


class Tie(Options):
    """`from:` or `to:` for a point that has no entry of its own, such as `settings/brightness`."""

    feed: Feed | None = Field(None, alias="from")
    to: Target | None = None
