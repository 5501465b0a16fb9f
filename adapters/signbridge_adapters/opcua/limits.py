"""The server's fixed limits. Clients read most of them under Server/ServerCapabilities."""

from typing import TypeVar

from asyncua import ua

from signbridge_adapters.opcua_common.values import Codes

T = TypeVar("T")

MAX_MESSAGE_BYTES = 4 * 1024 * 1024
# For one request.
MAX_OPERATIONS = 10_000
MAX_SESSIONS_PER_CONNECTION = 10
# For one session.
MAX_CONTINUATION_POINTS = 100
MAX_TRIGGERING_LINKS = 10_000
# For one Publish response. More would keep the signs waiting while it is encoded.
MAX_NOTIFICATIONS = 1000
# For one monitored item.
MAX_VALUE_QUEUE, MAX_EVENT_QUEUE = 100, 1000
MAX_WAITING_ALARMS = 25_000
# Of one item's events in one Publish response. A client may select a hundred fields of each alarm.
MAX_EVENT_FIELDS = 4000
# For one HistoryRead request. With no more nodes than continuation points, each node can have one.
MAX_HISTORY_NODES = MAX_CONTINUATION_POINTS
MAX_HISTORY_VALUES, MAX_HISTORY_EVENTS = 10_000, 2000
# For one event filter. The operands of all elements of the where clause count together.
MAX_SELECT_CLAUSES, MAX_WHERE_OPERANDS = 1000, 1000


def check_count(operations: list[T] | None, most: int = MAX_OPERATIONS) -> list[T]:
    """Returns the operations. Raises `ua.UaStatusCodeError` if there are none or too many."""
    if not operations:
        raise ua.UaStatusCodeError(Codes.BadNothingToDo)
    if len(operations) > most:
        raise ua.UaStatusCodeError(Codes.BadTooManyOperations)
    return operations
