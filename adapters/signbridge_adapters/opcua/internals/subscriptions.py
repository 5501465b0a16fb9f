"""The subscriptions of one session, OPC 10000-4, section 5.14. No other session can reach them."""

import asyncio
import itertools
import logging
from typing import Any

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.server.internal_subscription import InternalSubscription
from asyncua.server.subscription_service import SubscriptionService

from signbridge_adapters.opcua.internals.monitoring import MonitoredItems
from signbridge_adapters.opcua_common.values import Codes, status

_log = logging.getLogger("signbridge.opcua")
_FASTEST_MS, _SLOWEST_MS = 10.0, 3_600_000.0
_SHORTEST_LIFE_MS = 10_000
_LONGEST_KEEP_ALIVE = 5000
_MOST_UNACKNOWLEDGED = 32
_numbers = itertools.count(1)


class Subscriptions(SubscriptionService):
    @property
    def item_count(self) -> int:
        return sum(len(each.monitored_item_srv) for each in self.subscriptions.values())

    async def create_subscription(
        self, params: ua.CreateSubscriptionParameters, callback: Any, session_id: Any, request_callback: Any
    ) -> ua.CreateSubscriptionResult:
        asked, number = params.RequestedPublishingInterval, next(_numbers)
        keep_alive = min(params.RequestedMaxKeepAliveCount or 10, _LONGEST_KEEP_ALIVE)
        interval = min(asked, _SLOWEST_MS) if asked >= _FASTEST_MS else _FASTEST_MS
        lifetime = max(params.RequestedLifetimeCount, 3 * keep_alive, int(_SHORTEST_LIFE_MS / interval))
        granted = ua.CreateSubscriptionResult(0, interval, lifetime, keep_alive)
        subscription = InternalSubscription(
            granted,
            self.aspace,
            callback,
            session_id,
            request_callback,
            delete_callback=lambda: self.subscriptions.pop(number, None),
            no_acks_limit=_MOST_UNACKNOWLEDGED,
            publishing_enabled=params.PublishingEnabled,
        )
        subscription.monitored_item_srv = MonitoredItems(subscription, self.aspace)
        # Only now: asyncua names a logger after the number, and `logging` keeps each for ever.
        granted.SubscriptionId = number
        self.subscriptions[number] = subscription
        await subscription.start()
        subscription._task.add_done_callback(lambda task: self._ended(number, task))
        return granted

    def _ended(self, number: int, task: asyncio.Task[None]) -> None:
        """One that has died must not stay and look like a plant where nothing changes."""
        if not task.cancelled() and (error := task.exception()):
            _log.error("a client's subscription has failed; please report this", exc_info=error)
            self._delete(number)

    async def delete_subscriptions(self, ids: list[int]) -> list[ua.StatusCode]:
        """Without waiting, so that a client that hangs up meanwhile leaves nothing half done."""
        return [status(self._delete(number)) for number in ids]

    def _delete(self, number: int) -> int:
        subscription = self.subscriptions.pop(number, None)
        if subscription is None:
            return Codes.BadSubscriptionIdInvalid
        if subscription._task:
            subscription._task.cancel()
        subscription.monitored_item_srv.delete_all_monitored_items()
        return Codes.Good

    def republish(self, params: ua.RepublishParameters) -> ua.NotificationMessage:
        """A client asks for one message after another until it is refused, which asyncua never does."""
        subscription = self.subscriptions.get(params.SubscriptionId)
        if subscription is None:
            raise ServiceError(Codes.BadSubscriptionIdInvalid)
        kept = subscription._not_acknowledged_results.get(params.RetransmitSequenceNumber)
        if kept is None:
            raise ServiceError(Codes.BadMessageNotAvailable)
        return kept.NotificationMessage
