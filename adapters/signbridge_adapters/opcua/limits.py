"""The size limits of one request."""

from typing import TypeVar

from asyncua import ua

from signbridge_adapters.opcua_common.values import Codes

T = TypeVar("T")

MAX_MESSAGE_BYTES = 4 * 1024 * 1024
_MAX_OPERATIONS = 10_000


def check_count(operations: list[T] | None) -> list[T]:
    """Returns the operations. Raises `ua.UaStatusCodeError` if there are none or too many."""
    if not operations:
        raise ua.UaStatusCodeError(Codes.BadNothingToDo)
    if len(operations) > _MAX_OPERATIONS:
        raise ua.UaStatusCodeError(Codes.BadTooManyOperations)
    return operations
