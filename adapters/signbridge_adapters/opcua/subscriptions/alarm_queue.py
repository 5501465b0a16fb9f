"""The alarm events that one monitored item has yet to send."""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator

from asyncua import ua

from signbridge_adapters.opcua.limits import MAX_EVENT_QUEUE, MAX_WAITING_ALARMS
from signbridge_adapters.opcua.subscriptions.events import ServerEvent, overflow_event, refresh_event

_REFRESH, _OVERFLOW, _REFRESH_REQUIRED = "refresh", "overflow", "refresh required"
# For one message, so that a filter which few alarms pass does not hold the loop.
_MAX_FILTERED = 500


class AlarmQueue:
    """A lost event would leave a client's alarm list wrong. So this ignores the item's queue size.

    It keeps every event at first. When many wait, it keeps only the newest of each condition.
    A refresh is one entry, whose events are made and filtered as they are sent.
    """

    def __init__(self) -> None:
        self._entries: OrderedDict[Hashable, ServerEvent | Iterator[ServerEvent]] = OrderedDict()

    def __len__(self) -> int:
        return len(self._entries)

    @property
    def is_refreshing(self) -> bool:
        return _REFRESH in self._entries

    def refresh(self, events: Iterator[ServerEvent]) -> None:
        # It makes up for what was lost so far. A later loss must be told after it, not before.
        self._entries.pop(_REFRESH_REQUIRED, None)
        self._entries[_REFRESH] = events

    def put(self, condition: Hashable, event: ServerEvent) -> None:
        entries = self._entries
        if len(entries) < MAX_EVENT_QUEUE:
            entries[object()] = event
            return
        is_lost = entries.pop(condition, None) is not None
        if len(entries) < MAX_WAITING_ALARMS or is_lost:
            entries[condition] = event
        elif _REFRESH_REQUIRED not in entries:
            text = "Alarms were lost; call ConditionRefresh"
            entries[_REFRESH_REQUIRED] = refresh_event(ua.ObjectIds.RefreshRequiredEventType, text, 600)
            is_lost = True
        if is_lost and _OVERFLOW not in entries:
            entries[_OVERFLOW] = overflow_event()

    def take(self, room: int, wants: Callable[[ServerEvent], bool]) -> list[ServerEvent]:
        """It may give none although more wait. `wants` filters the events of a refresh."""
        taken: list[ServerEvent] = []
        filtered = 0
        while self._entries and len(taken) < room and filtered < _MAX_FILTERED:
            key, entry = next(iter(self._entries.items()))
            if isinstance(entry, ServerEvent):
                taken.append(entry)
                del self._entries[key]
                continue
            event = next(entry)
            filtered += 1
            if wants(event):
                taken.append(event)
            if event.types[0].Identifier == ua.ObjectIds.RefreshEndEventType:
                del self._entries[key]
        return taken
