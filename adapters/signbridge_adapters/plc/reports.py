"""What a PLC session says of its tags."""

import logging
from collections.abc import Callable

from signbridge.model.bindings import Feeds
from signbridge_adapters.plc.options import Tag

_log = logging.getLogger("signbridge.plc")


class TagReports:
    """Passes one session's reports on to the feeds, in the same words for every protocol.

    A value that is the same as the last one is dropped, so a session may report all that it has read.
    Nothing passes after the session's end.
    """

    def __init__(self, feeds: Feeds, on_lost: Callable[[Exception], None]) -> None:
        self._feeds, self._on_lost = feeds, on_lost
        self._last: dict[Tag, tuple[type | str, object]] = {}
        self.closed = False

    @property
    def tags(self) -> list[Tag]:
        """Those that the mapping reads. They change with a reload."""
        return [tag for tag in self._feeds.readers if isinstance(tag, Tag)]

    def has_reported(self, tag: Tag) -> bool:
        return self._feeds.has_heard(tag)

    def value(self, tag: Tag, value: object) -> None:
        """`Feeds.value` lists the types that a value may have."""
        if self._is_change(tag, type(value), value):
            self._feeds.value(tag, value)

    def bad(self, tag: Tag, why: str) -> None:
        """The PLC has the tag, but no usable value."""
        if self._is_change(tag, "bad", why):
            self._feeds.bad(tag, f"{tag}: {why}")

    def missing(self, tag: Tag, why: str) -> None:
        """The PLC has no such tag. This is a mistake in the mapping, so it is logged too."""
        if self._is_change(tag, "missing", why):
            reason = f"PLC {tag.plc} has no usable tag {tag.node}: {why}"
            for feed in self._feeds.readers.get(tag, ()):
                _log.error("%s: %s", feed.point, reason)
            self._feeds.bad(tag, reason)

    def lost(self, error: Exception) -> None:
        """End the session at once, from a callback that cannot raise."""
        if not self.closed:
            self._on_lost(error)

    def close(self) -> None:
        self.closed = True

    def _is_change(self, tag: Tag, kind: type | str, content: object) -> bool:
        if self.closed or (self._last.get(tag) == (kind, content) and self._feeds.has_heard(tag)):
            return False
        # A copy, since a session may read into the same array again.
        self._last[tag] = kind, content.copy() if isinstance(content, list | dict | bytearray) else content
        return True
