"""The keys that the rules read."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from signbridge.model.messages import MAX_MESSAGE_NUMBER
from signbridge.model.options.base import Duration, FilePath, Keyword, Options, Text, one_or_many
from signbridge.model.options.bindings import FromOptions
from signbridge.model.wording import quote

MAX_WORDS = 1024
Lookups = Mapping[str, Mapping[str, Text]]


class TemplateKeys(Options):
    template: Text | None = None
    """A text with placeholders: `Ist {good} Soll {target}`."""
    lookup: Lookups = Field(default_factory=dict)
    """Texts for the values of a placeholder: `{state: {0: Stopped, 1: Running, else: Fault}}`."""
    when: Mapping[Text, Text] = Field(default_factory=dict)
    """The template's style under the first condition that holds: `{good < target: red blink}`."""


class WordOptions(Options):
    """A number whose bits raise messages."""

    feed: FromOptions | None = Field(None, alias="from")
    bits: int = Field(16, ge=1, le=32)
    """With 1, the word is a bool."""
    swap_bytes: bool = False
    """Reverse the order of its bytes first."""
    first: int | None = Field(None, ge=1, le=MAX_MESSAGE_NUMBER - 32)
    """The message of bit 0. By default it follows the word before."""

    @model_validator(mode="after")
    def _swaps_whole_bytes(self) -> Self:
        if self.swap_bytes and self.bits not in (16, 32):
            raise ValueError("swap_bytes needs bits: 16 or 32")
        return self


def _counted(given: Any) -> Any:
    if not isinstance(given, str | int):
        return given
    count = str(given).strip()
    if not (count.isascii() and count.isdigit() and len(count) < 5 and int(count) <= MAX_WORDS):
        raise ValueError(
            f"{quote(given)} is no count of words; give 0…{MAX_WORDS}, or a list like [{{bits: 16}}]"
        )
    return [{}] * int(count)


Words = tuple[WordOptions, ...]
Ignored = tuple[Annotated[Literal["color", "blink", "output"], Keyword], ...]


class MessageOptions(Options):
    field: str
    """The field that shows the messages."""
    table: FilePath | None = None
    """A CSV or xlsx file with the columns `number` and `text`."""
    sheet: str | None = None
    """The worksheet, if several hold a table."""
    same_as: str | None = None
    """Instead of a table: show the messages of another sign, as in `press` or `press/alarms`."""
    feed: FromOptions | None = Field(None, alias="from")
    """Where the message number comes from."""
    words: Annotated[Words, BeforeValidator(_counted, json_schema_input_type=int | Words)] = Field(
        (), max_length=MAX_WORDS
    )
    """Alarm words: a count of 16-bit words, or a list."""
    rotate: Duration = Field(3.0, ge=0.1)
    """How long each of several equally urgent messages shows."""
    idle: Text | None = None
    """A template, shown while no message is active and all words are fresh."""
    unknown: Text = Field("#{number} unknown", min_length=1)
    """Shown for a number that the table lacks."""
    acknowledge: Annotated[
        tuple[str, ...], BeforeValidator(one_or_many, json_schema_input_type=str | tuple[str, ...])
    ] = ()
    """Inputs or bool variables whose rising edge acknowledges: `inputs/ack`."""
    latch: bool = False
    """A message stays after its cause has gone, until it is acknowledged."""
    stale_after: Duration | None = Field(None, gt=0)
    """For each word; without words, for the message number."""
    stale_text: Text | None = None
    """Shown instead of dashes."""
    lookup: Lookups = Field(default_factory=dict)
    """As on a field, for the placeholders in the messages."""
    ignore: Annotated[Ignored, BeforeValidator(one_or_many, json_schema_input_type=str | Ignored)] = ()
    """Columns of the table that this sign does without."""

    @model_validator(mode="after")
    def _has_one_table(self) -> Self:
        if (self.table is None) == (self.same_as is None):
            raise ValueError("give either table: with a CSV or xlsx file, or same_as: with another sign")
        if self.same_as is not None:
            for key in ("sheet", "feed", "words", "latch", "stale_after", "lookup", "unknown"):
                if key in self.model_fields_set:
                    written = "from" if key == "feed" else key
                    raise ValueError(f"{written} does not go with same_as; set it beside the table")
        return self

    def first_numbers(self) -> list[int]:
        """The message of each word's bit 0."""
        numbers, following = [], 1
        for word in self.words:
            numbers.append(word.first or following)
            following = numbers[-1] + word.bits
        return numbers


class TriggerOptions(Options):
    type: Annotated[Literal["bool", "counter"], Keyword] = "bool"
    """A bool runs the action on false → true, a counter on each change except to 0."""
    action: Annotated[str, Keyword]
    args: Mapping[Annotated[str, Keyword], Text] = Field(default_factory=dict)
    """The action's arguments."""
    description: Text = ""
    feed: FromOptions | None = Field(None, alias="from")
