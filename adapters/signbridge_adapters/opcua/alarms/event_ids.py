"""The EventIds of conditions. Each says which message it is of, and when that was raised.

So one holds over a restart: a client that reconnects without ConditionRefresh can still stop the horn.
"""

import hashlib
import itertools
import secrets

from signbridge_adapters.opcua.alarms.conditions import MessageKey

# The parts, in this order. The time is in microseconds.
_MESSAGE_BYTES, _TIME_BYTES, _COUNT_BYTES = 4, 7, 5
_RAISING_BYTES = _MESSAGE_BYTES + _TIME_BYTES
# The hub notes the time that outlasts a restart just before it announces the alarm.
_MAX_MICROSECONDS_LATER = 1_000_000


class EventIds:
    def __init__(self) -> None:
        # An earlier run has numbered events of the same raising.
        self._count = itertools.count(secrets.randbits(8 * _COUNT_BYTES))

    def first(self, key: MessageKey, raised: float) -> bytes:
        message = hashlib.blake2b(key.name.encode(), digest_size=_MESSAGE_BYTES).digest()
        return self.after(message + _as_bytes(round(raised * 1e6), _TIME_BYTES))

    def after(self, earlier: bytes) -> bytes:
        return earlier[:_RAISING_BYTES] + _as_bytes(next(self._count), _COUNT_BYTES)


def is_same_raising(given: bytes, own: bytes) -> bool:
    if len(given) != len(own) or given[:_MESSAGE_BYTES] != own[:_MESSAGE_BYTES]:
        return False
    given_time, own_time = (int.from_bytes(each[_MESSAGE_BYTES:_RAISING_BYTES]) for each in (given, own))
    return 0 <= given_time - own_time <= _MAX_MICROSECONDS_LATER


def _as_bytes(number: int, size: int) -> bytes:
    return (number % 256**size).to_bytes(size)
