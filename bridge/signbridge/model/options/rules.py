"""The keys that the rules read."""

from typing import Literal

from pydantic import Field

from signbridge.model.options.base import Options, Text
from signbridge.model.options.feeds import Feed


class TemplateKeys(Options):
    template: Text | None = None
    """A text with placeholders: `Ist {good} Soll {target}`."""


class MessageOptions(Options):
    field: str
    feed: Feed | None = Field(None, alias="from")

    def feeds(self) -> dict[str, Feed]:
        """By key below this table's point: "" for the number, "/words/1" for a word."""
        return {"": self.feed} if self.feed else {}


class TriggerOptions(Options):
    type: Literal["bool", "counter"] = "bool"
    action: str
    feed: Feed | None = Field(None, alias="from")
