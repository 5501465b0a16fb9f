"""The subscriptions of one session, OPC 10000-4, section 5.14."""

import asyncio
import itertools
import logging
from typing import Any

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.server.internal_subscription import InternalSubscription
from asyncua.server.subscription_service import SubscriptionService

from signbridge_adapters.opcua.internals.monitoring import SubscriptionItems
from signbridge_adapters.opcua.internals.overrides import overrides
from signbridge_adapters.opcua.subscription_rules import MAX_UNACKNOWLEDGED, revise_subscription
from signbridge_adapters.opcua_common.values import Codes, status

_log = logging.getLogger("signbridge.opcua")
_numbers = itertools.count(1)


class SessionSubscriptions(SubscriptionService):
    """Creates and deletes the subscriptions of one session, which calls it.

    asyncua has one such service for the whole server, so any client could change another's subscriptions.
    Here each session has its own. Each subscription runs one task, which publishes until it is deleted.
    """

    @property
    def item_count(self) -> int:
        return sum(each.monitored_item_srv.item_count for each in self.subscriptions.values())

    @overrides
    async def create_subscription(
        self,
        params: ua.CreateSubscriptionParameters,
        callback: Any,
        session_id: Any,
        request_callback: Any = None,
    ) -> ua.CreateSubscriptionResult:
        granted, number = revise_subscription(params), next(_numbers)
        subscription = InternalSubscription(
            granted,
            self.aspace,
            callback,
            session_id,
            request_callback,
            delete_callback=lambda: self.subscriptions.pop(number, None),
            no_acks_limit=MAX_UNACKNOWLEDGED,
            publishing_enabled=params.PublishingEnabled,
        )
        subscription.monitored_item_srv = SubscriptionItems(subscription, self.aspace)
        # The id is set late. The constructors above name a logger after it, and loggers are never freed.
        granted.SubscriptionId = number
        self.subscriptions[number] = subscription
        await subscription.start()
        subscription._task.add_done_callback(lambda task: self._task_ended(number, task))
        return granted

    def _task_ended(self, number: int, task: asyncio.Task[None]) -> None:
        """Deletes a subscription whose task has failed. Otherwise its client would show old values."""
        if not task.cancelled() and (error := task.exception()):
            _log.error("a client's subscription has failed; please report this", exc_info=error)
            self._delete(number)

    @overrides
    async def delete_subscriptions(self, ids: list[int]) -> list[ua.StatusCode]:
        """It never waits, so a client that disconnects cannot interrupt it halfway."""
        return [status(self._delete(number)) for number in ids]

    def _delete(self, number: int) -> int:
        subscription = self.subscriptions.pop(number, None)
        if subscription is None:
            return Codes.BadSubscriptionIdInvalid
        if subscription._task:
            subscription._task.cancel()
        subscription.monitored_item_srv.delete_all_monitored_items()
        return Codes.Good

    @overrides
    def republish(self, params: ua.RepublishParameters) -> ua.NotificationMessage:
        """A client asks for the next message until it gets an error. asyncua never sends that error."""
        subscription = self.subscriptions.get(params.SubscriptionId)
        if subscription is None:
            raise ServiceError(Codes.BadSubscriptionIdInvalid)
        kept = subscription._not_acknowledged_results.get(params.RetransmitSequenceNumber)
        if kept is None:
            raise ServiceError(Codes.BadMessageNotAvailable)
        return kept.NotificationMessage
