"""What a subscriber is granted and which changes it is sent, OPC 10000-4, sections 5.13 and 5.14."""

from asyncua import ua

from signbridge.model.points import Point
from signbridge_adapters.opcua_common.values import Codes

# How many sent messages a subscription keeps for Republish.
MAX_UNACKNOWLEDGED = 32
_MIN_INTERVAL_MS, _MAX_INTERVAL_MS = 10.0, 3_600_000.0
_MIN_LIFETIME_MS = 10_000
_DEFAULT_KEEP_ALIVE, _MAX_KEEP_ALIVE = 10, 5000
_DEFAULT_QUEUE, _MAX_QUEUE, _MAX_EVENT_QUEUE = 10, 100, 1000


def revise_subscription(request: ua.CreateSubscriptionParameters) -> ua.CreateSubscriptionResult:
    """The interval, lifetime and keep-alive count that the server grants. The id is still 0."""
    asked = request.RequestedPublishingInterval
    # NaN fails the comparison, so it gets the shortest interval.
    interval = min(asked, _MAX_INTERVAL_MS) if asked >= _MIN_INTERVAL_MS else _MIN_INTERVAL_MS
    keep_alive = min(request.RequestedMaxKeepAliveCount or _DEFAULT_KEEP_ALIVE, _MAX_KEEP_ALIVE)
    lifetime = max(request.RequestedLifetimeCount, 3 * keep_alive, int(_MIN_LIFETIME_MS / interval))
    return ua.CreateSubscriptionResult(0, interval, lifetime, keep_alive)


def revise_item(
    target: ua.ReadValueId, wanted: ua.MonitoringParameters, change_filter: ua.DataChangeFilter | None
) -> int:
    """Limits `wanted.QueueSize`. Returns Good, or the status code with which the item is refused."""
    if target.AttributeId == ua.AttributeIds.EventNotifier:
        wanted.QueueSize = min(wanted.QueueSize or _MAX_EVENT_QUEUE, _MAX_EVENT_QUEUE)
        return Codes.Good if isinstance(wanted.Filter, ua.EventFilter) else Codes.BadEventFilterInvalid
    wanted.QueueSize = min(wanted.QueueSize or _DEFAULT_QUEUE, _MAX_QUEUE)
    # Written with `not`, so that NaN is refused too.
    if change_filter and not change_filter.DeadbandValue >= 0:
        return Codes.BadDeadbandFilterInvalid
    return Codes.BadIndexRangeNoData if target.IndexRange else Codes.Good


def must_report(
    last: ua.DataValue | None,
    value: ua.DataValue,
    change_filter: ua.DataChangeFilter | None,
    point: Point | None,
) -> bool:
    """Whether `value` differs enough from `last`, the last value that was reported.

    The point gives the range for a deadband in percent.
    """
    if last is None or last.StatusCode != value.StatusCode:
        return True
    if change_filter is None:
        return last.Value != value.Value
    if change_filter.Trigger == ua.DataChangeTrigger.Status:
        return False
    old, new = last.Value.Value, value.Value.Value
    if change_filter.DeadbandType and {type(old), type(new)} <= {int, float}:
        return abs(new - old) > _deadband(change_filter, point)
    timestamp_counts = change_filter.Trigger == ua.DataChangeTrigger.StatusValueTimestamp
    return last.Value != value.Value or (timestamp_counts and last.SourceTimestamp != value.SourceTimestamp)


def _deadband(change_filter: ua.DataChangeFilter, point: Point | None) -> float:
    if change_filter.DeadbandType == ua.DeadbandType.Absolute:
        return change_filter.DeadbandValue
    if point is None or point.spec.minimum is None or point.spec.maximum is None:
        # Not an error: a SCADA sets one percentage for a whole group of tags, with or without a range.
        return 0.0
    return change_filter.DeadbandValue / 100 * (point.spec.maximum - point.spec.minimum)
