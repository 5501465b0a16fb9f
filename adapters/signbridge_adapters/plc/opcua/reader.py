"""Keeps a subscription in step with the mapping's tags, and reports their values."""

from collections.abc import Sequence

from asyncua import Client, ua

from signbridge.model.bindings import Float32
from signbridge.model.errors import Rejected
from signbridge_adapters.opcua_common.values import Codes, scalar
from signbridge_adapters.plc.opcua.connecting import resolve
from signbridge_adapters.plc.opcua.options import OpcuaPlcOptions
from signbridge_adapters.plc.opcua.subscription import TagSubscription
from signbridge_adapters.plc.options import Tag
from signbridge_adapters.plc.protocol import PlcError
from signbridge_adapters.plc.reports import TagReports

# A download has removed the tag. Not every PLC takes it up again when it is back.
_VANISHED = (Codes.BadNodeIdUnknown, Codes.BadNodeIdInvalid)


class TagReader:
    def __init__(
        self, client: Client, options: OpcuaPlcOptions, namespaces: Sequence[str], reports: TagReports
    ) -> None:
        self._namespaces, self._reports = namespaces, reports
        self._subscription = TagSubscription(client, options, self._heard, reports.lost)
        # A node has several tags if the mapping spells it in several ways.
        self._tags: dict[ua.NodeId, list[Tag]] = {}
        self._readings: dict[ua.NodeId, ua.DataValue] = {}

    async def subscribe(self) -> None:
        """Make the subscription hold the mapping's tags, and try again those that were missing."""
        self._resolve()
        subscription = self._subscription
        vanished = {node for node, reading in self._readings.items() if _code(reading) in _VANISHED}
        unwanted = [node for node in subscription.items if node not in self._tags or node in vanished]
        for node in unwanted:
            self._readings.pop(node, None)
        await subscription.remove(unwanted)
        refused = await subscription.add([node for node in self._tags if node not in subscription.items])
        for node, status in refused.items():
            self._report(self._tags[node], ua.DataValue(StatusCode=status), missing=True)

    def check(self) -> None:
        self._subscription.check()

    def _resolve(self) -> None:
        self._tags = {}
        for tag in self._reports.tags:
            try:
                node = resolve(tag.node, self._namespaces)
            except PlcError as error:
                self._reports.missing(tag, str(error))
                continue
            self._tags.setdefault(node, []).append(tag)
            # The PLC does not repeat a value for a tag that a reload has added.
            if not self._reports.has_reported(tag) and (reading := self._readings.get(node)):
                self._report([tag], reading)

    def _heard(self, node: ua.NodeId, reading: ua.DataValue) -> None:
        self._readings[node] = reading
        self._report(self._tags.get(node, []), reading)

    def _report(self, tags: list[Tag], reading: ua.DataValue, missing: bool = False) -> None:
        code, reports = _code(reading), self._reports
        for tag in tags:
            if missing or code in _VANISHED:
                reports.missing(tag, f"{reading.StatusCode.name}; `signbridge browse` lists its tags")
            elif code >> 30:
                reports.bad(tag, f"its quality is {reading.StatusCode.name}")
            else:
                try:
                    value = _plain(reading.Value)
                except Rejected as error:
                    reports.bad(tag, str(error))
                else:
                    reports.value(tag, value)


def _code(reading: ua.DataValue) -> int:
    return reading.StatusCode.value if reading.StatusCode else Codes.Good


def _plain(variant: ua.Variant) -> object:
    """In Python's own types. Raises `Rejected` for a type that no point can hold."""
    value, kind = variant.Value, variant.VariantType
    if isinstance(value, list) and kind is ua.VariantType.Byte and variant.Dimensions is None:
        return bytearray(value)
    return [_item(each, kind) for each in value] if isinstance(value, list) else _item(value, kind)


def _item(value: object, kind: ua.VariantType) -> object:
    if isinstance(value, float) and kind is ua.VariantType.Float:
        return Float32(value)
    return value if isinstance(value, bytes | list) else scalar(value, kind)
