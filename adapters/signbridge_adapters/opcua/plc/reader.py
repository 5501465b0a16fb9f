"""`from: {plc, node}`: the subscription of one connection."""

import logging
from collections.abc import Mapping
from typing import Any

from asyncua import Client, ua

from signbridge.model.errors import Reason, Rejected
from signbridge.model.hub import Hub
from signbridge.model.options.feeds import Feed
from signbridge.model.options.plc import PlcOptions
from signbridge.model.sources import Owner, Source
from signbridge.model.values import Kind, Value
from signbridge_adapters.opcua.plc.connecting import PlcError, resolve
from signbridge_adapters.opcua.values import scalar

_log = logging.getLogger("signbridge.plc")
# A small PLC takes no more in one request.
_BATCH = 100


class Reader:
    def __init__(self, hub: Hub, name: str, feeds: Mapping[str, Feed]) -> None:
        self._hub, self._name, self._feeds = hub, name, feeds
        self._paths: dict[ua.NodeId, list[str]] = {}
        self._heard: set[ua.NodeId] = set()
        # Why a point cannot be subscribed, by its path.
        self.missing: dict[str, str] = dict.fromkeys(feeds, "")
        self.broken = ""

    async def subscribe(self, client: Client, options: PlcOptions) -> None:
        self._client, self._interval = client, options.interval * 1000
        if self._feeds:
            self._subscription = await client.create_subscription(self._interval, self)

    async def add_missing(self, namespaces: list[str]) -> None:
        wanted: dict[ua.NodeId, list[str]] = {}
        for path in list(self.missing):
            try:
                wanted.setdefault(resolve(str(self._feeds[path].node), namespaces), []).append(path)
            except PlcError as error:
                self._report_missing(path, str(error))
        self._paths.update(wanted)
        nodes = list(wanted)
        for batch in (nodes[start : start + _BATCH] for start in range(0, len(nodes), _BATCH)):
            handles: Any = await self._subscription.subscribe_data_change(
                [self._client.get_node(node) for node in batch],
                queuesize=10,
                sampling_interval=self._interval,
            )
            for node, handle in zip(batch, handles, strict=True):
                for path in wanted[node]:
                    if isinstance(handle, ua.StatusCode):
                        self._report_missing(path, f"{handle.name}; `signbridge browse` lists its tags")
                    else:
                        del self.missing[path]

    def _report_missing(self, path: str, why: str) -> None:
        reason = f"PLC {self._name} has no usable tag {self._feeds[path].node}: {why}"
        if self.missing[path] != reason:
            self.missing[path] = reason
            _log.error("%s: %s", path, reason)
            self._hub.lose(path, reason)

    def stop(self) -> None:
        self._paths = {}

    def status_change_notification(self, notification: Any) -> None:
        self.broken = f"it ended the subscription ({notification.Status.name})"

    def datachange_notification(self, node: Any, _: object, data: Any) -> None:
        reading: ua.DataValue = data.monitored_item.Value
        good = reading.StatusCode is None or reading.StatusCode.value >> 30 == 0
        source = Source("plc", self._name, Owner.FEED, edge=node.nodeid in self._heard)
        (self._heard.add if good else self._heard.discard)(node.nodeid)
        for path in self._paths.get(node.nodeid, ()):
            point = self._hub.points.get(path)
            if point is None:
                continue
            try:
                if not good:
                    raise Rejected(
                        Reason.WRONG_TYPE, f"its quality is {reading.StatusCode and reading.StatusCode.name}"
                    )
                value = _value(reading.Value or ua.Variant(), self._feeds[path].index, point.spec.kind)
                result = self._hub.write({path: value}, source).result
                if result and result.reason:
                    raise Rejected(result.reason, result.detail)
            except Rejected as error:
                self._hub.lose(path, f"from PLC {self._name}: {error}")


def _value(variant: ua.Variant, index: int | None, kind: Kind) -> Value:
    value = variant.Value
    if index is not None:
        if not isinstance(value, list | bytes) or index >= len(value):
            raise Rejected(Reason.OUT_OF_RANGE, f"the tag has no element {index}; index counts from 0")
        value = value[index]
    elif kind is Kind.TEXT and isinstance(value, list) and variant.VariantType is ua.VariantType.Byte:
        value = bytes(value)  # An array of characters.
    found = scalar(value, variant.VariantType)
    return int(found) if isinstance(found, bool) and kind in (Kind.INT, Kind.FLOAT) else found
