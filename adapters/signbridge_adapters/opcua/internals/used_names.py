"""The attributes and methods of asyncua's server that this package uses without overriding them.

The start-up check looks for each of them. Attributes that we only set are listed too: if asyncua renamed
one, our value would be ignored and nothing would fail. A test finds names that are missing here.
"""

import asyncio
import logging
from collections.abc import Callable
from dataclasses import dataclass

from asyncua import Server, ua
from asyncua.common.connection import TransportLimits
from asyncua.common.utils import Buffer
from asyncua.server.address_space import AddressSpace, AttributeValue, NodeData
from asyncua.server.internal_server import InternalServer
from asyncua.server.internal_session import InternalSession
from asyncua.server.internal_subscription import InternalSubscription
from asyncua.server.monitored_item_service import (
    MonitoredItemData,
    MonitoredItemService,
    WhereClauseEvaluator,
)
from asyncua.server.subscription_service import SubscriptionService
from asyncua.server.uaprocessor import UaProcessor


@dataclass(frozen=True, slots=True)
class UsedClass:
    cls: type
    # Most attributes exist only on an instance, so the check makes one. This must be quick and open nothing.
    make_sample: Callable[[], object]
    # An attribute of an attribute is written with a dot.
    attributes: tuple[str, ...] = ()
    # Each with its parameters, up to the last one that we pass. asyncua may have more, if they are optional.
    methods: tuple[str, ...] = ()


def _sample_subscription() -> InternalSubscription:
    return InternalSubscription(ua.CreateSubscriptionResult(), AddressSpace(), None, None)


USED_CLASSES = (
    UsedClass(
        Server,
        Server,
        attributes=("_policies", "name", "product_uri", "application_type"),
        methods=("__init__(iserver)", "async _setup_server_nodes()", "async init()"),
    ),
    UsedClass(
        InternalServer,
        InternalServer,
        attributes=(
            "_external_sessions",
            "user_manager",
            "certificate",
            "private_key",
            "time_task",
            "aspace",
            "isession.aspace",
            "subscription_service.aspace",
            "attribute_service",
            "view_service",
            "method_service",
            "node_mgt_service",
        ),
        methods=(
            "__init__()",
            "async start()",
            "register_external_session(session)",
            "lookup_external_session(auth_token)",
            "verify_x509_token(isession, token, signature)",
        ),
    ),
    UsedClass(
        UaProcessor,
        lambda: UaProcessor(None, asyncio.Transport(), TransportLimits()),
        attributes=(
            "_connection.security_policy.Mode",
            "_connection.security_policy.peer_certificate",
            "_publish_requests",
            "_publish_results_subs",
            "_transport",
            "iserver",
            "name",
            "session",
        ),
        methods=(
            "__init__(internal_server, transport, limits)",
            "set_policies(policies)",
            "async process(header, body)",
            "get_publish_request(subscription_id)",
            "async forward_publish_response(result, requestdata)",
        ),
    ),
    UsedClass(
        InternalSession,
        lambda: InternalSession(None, None, None, ""),
        attributes=("auth_token", "external", "name", "nonce", "subscription_service"),
        methods=("__init__(internal_server, aspace, submgr, name, user)",),
    ),
    UsedClass(
        SubscriptionService,
        lambda: SubscriptionService(AddressSpace()),
        attributes=("aspace", "subscriptions"),
        methods=("__init__(aspace)", "async trigger_event(event)"),
    ),
    UsedClass(
        InternalSubscription,
        _sample_subscription,
        attributes=("_not_acknowledged_results", "_task", "data", "monitored_item_srv"),
        methods=(
            "__init__(data, aspace, callback, session_id, request_callback, delete_callback, no_acks_limit, "
            "max_queue_size, publishing_enabled)",
            "async start()",
            "async enqueue_datachange_event(mid, eventdata, maxsize)",
        ),
    ),
    UsedClass(
        MonitoredItemService,
        lambda: MonitoredItemService(_sample_subscription(), AddressSpace()),
        attributes=("_monitored_datachange", "_monitored_items", "aspace", "isub"),
        methods=(
            "__init__(isub, aspace)",
            "_create_events_monitored_item(params)",
            "async _create_data_change_monitored_item(params)",
            "delete_all_monitored_items()",
        ),
    ),
    UsedClass(
        MonitoredItemData,
        MonitoredItemData,
        attributes=(
            "callback_handle",
            "client_handle",
            "filter",
            "mode",
            "mvalue.current_dvalue",
            "queue_size",
            "read_value_id",
            "where_clause_evaluator",
        ),
    ),
    UsedClass(
        WhereClauseEvaluator,
        lambda: WhereClauseEvaluator(logging.getLogger("asyncua"), AddressSpace(), ua.ContentFilter()),
        attributes=("elements",),
    ),
    UsedClass(AddressSpace, AddressSpace, attributes=("_nodes",), methods=("__init__()", "keys()")),
    UsedClass(
        NodeData,
        lambda: NodeData(ua.NodeId()),
        attributes=("attributes", "references"),
        methods=("__init__(nodeid)",),
    ),
    UsedClass(AttributeValue, lambda: AttributeValue(ua.DataValue()), methods=("__init__(value)",)),
    UsedClass(Buffer, lambda: Buffer(b""), methods=("__init__(data)", "copy()")),
)
