"""`from: {plc, node}`: a point has its tag's value, or is stale."""

import logging
from collections.abc import Sequence

from asyncua import ua

from signbridge.model.catalog import placed
from signbridge.model.errors import Reason, Rejected
from signbridge.model.hub import Hub
from signbridge.model.options.feeds import Feed
from signbridge.model.points import PointSpec
from signbridge.model.sources import Owner, Source
from signbridge.model.values import Kind, Value
from signbridge_adapters.opcua_common.values import Codes, scalar
from signbridge_adapters.plc.opcua.connecting import resolve
from signbridge_adapters.plc.opcua.errors import PlcError
from signbridge_adapters.plc.opcua.subscription import Subscription

_log = logging.getLogger("signbridge.plc")
# A download has removed the tag. Not every PLC takes it up again when it is back.
_VANISHED = (Codes.BadNodeIdUnknown, Codes.BadNodeIdInvalid)


class Reader:
    def __init__(self, hub: Hub, plc: str) -> None:
        self._hub, self._plc = hub, plc
        self._feeds: dict[str, tuple[Feed, PointSpec]] = {}
        # These three last for one connection.
        self._namespaces: Sequence[str] | None = None
        self._paths: dict[ua.NodeId, list[str]] = {}
        self._readings: dict[ua.NodeId, ua.DataValue] = {}
        # Why a point is stale, by its path.
        self.faults: dict[str, str] = {}

    def follow_mapping(self) -> None:
        """A point that has changed must not go on with what it had, and the PLC repeats nothing."""
        before = self._feeds
        self._feeds = {
            f"{sign.name}/{key}": (feed, sign.points[key])
            for sign, _, options in placed(self._hub.signs.values())
            for key, feed in options.feeds().items()
            if feed.plc == self._plc
        }
        changed = {path for path, tie in self._feeds.items() if before.get(path) != tie}
        unchanged = self._feeds.keys() - changed
        self.faults = {path: why for path, why in self.faults.items() if path in unchanged}
        self._resolve()
        known = {path: self._readings.get(node) for node, paths in self._paths.items() for path in paths}
        for path in changed:
            point = self._hub.points[path]
            if reading := known.get(path):
                self._deliver(path, reading, edge=False)
            elif point.source and not point.source.internal:
                self._hub.lose(path, f"PLC {self._plc}: waiting for the tag's value")

    def connected(self, namespaces: Sequence[str]) -> None:
        self._namespaces, self.faults = namespaces, {}
        self._resolve()

    def disconnected(self, reason: str | None = None) -> None:
        """With a reason, the points turn stale."""
        self._namespaces, self._paths, self._readings = None, {}, {}
        for path in self._feeds if reason else ():
            self._fault(path, f"PLC {self._plc}: {reason}")

    async def subscribe(self, subscription: Subscription) -> None:
        """Make it hold the tags of the mapping, and try again those that were missing."""
        vanished = {node for node, reading in self._readings.items() if _code(reading) in _VANISHED}
        unwanted = [node for node in subscription.items if node not in self._paths or node in vanished]
        for node in unwanted:
            self._readings.pop(node, None)
        await subscription.remove(unwanted)
        refused = await subscription.add([node for node in self._paths if node not in subscription.items])
        for node, status in refused.items():
            for path in self._paths.get(node, ()):
                self._missing(path, status)

    def heard(self, node: ua.NodeId, reading: ua.DataValue) -> None:
        if self._namespaces is not None:
            last, self._readings[node] = self._readings.get(node), reading
            for path in self._paths.get(node, ()):
                self._deliver(path, reading, edge=last is not None and _is_good(last))

    def _resolve(self) -> None:
        self._paths = {}
        if self._namespaces is not None:
            for path, (feed, _) in self._feeds.items():
                try:
                    self._paths.setdefault(resolve(str(feed.node), self._namespaces), []).append(path)
                except PlcError as error:
                    self._missing(path, error)

    def _deliver(self, path: str, reading: ua.DataValue, edge: bool) -> None:
        feed, spec = self._feeds[path]
        if _code(reading) in _VANISHED:
            self._missing(path, reading.StatusCode)
            return
        try:
            if not _is_good(reading):
                raise Rejected(Reason.WRONG_TYPE, f"its quality is {reading.StatusCode.name}")
            value = _value(reading.Value, feed.index, spec.kind)
            result = self._hub.write({path: value}, Source("plc", self._plc, Owner.FEED, edge=edge)).result
            if result and result.reason:
                raise Rejected(result.reason, result.detail)
        except Rejected as error:
            self._fault(path, f"PLC {self._plc}, tag {feed.node}: {error}")
        else:
            self.faults.pop(path, None)

    def _missing(self, path: str, cause: ua.StatusCode | PlcError) -> None:
        why = cause if isinstance(cause, PlcError) else f"{cause.name}; `signbridge browse` lists its tags"
        reason = f"PLC {self._plc} has no usable tag {self._feeds[path][0].node}: {why}"
        if self.faults.get(path) != reason:
            _log.error("%s: %s", path, reason)
        self._fault(path, reason)

    def _fault(self, path: str, reason: str) -> None:
        if self.faults.get(path) != reason:
            self.faults[path] = reason
            self._hub.lose(path, reason)


def _code(reading: ua.DataValue) -> int:
    return reading.StatusCode.value if reading.StatusCode else Codes.Good


def _is_good(reading: ua.DataValue) -> bool:
    return _code(reading) >> 30 == 0


def _value(variant: ua.Variant, index: int | None, kind: Kind) -> Value:
    value = variant.Value
    if index is not None:
        if not isinstance(value, list | bytes) or index >= len(value):
            raise Rejected(Reason.OUT_OF_RANGE, f"the tag has no element {index}; index counts from 0")
        value = value[index]
    elif kind is Kind.TEXT and isinstance(value, list) and variant.VariantType is ua.VariantType.Byte:
        value = bytes(value) if variant.Dimensions is None else value  # An array of characters.
    found = scalar(value, variant.VariantType)
    return int(found) if isinstance(found, bool) and kind in (Kind.INT, Kind.FLOAT) else found
