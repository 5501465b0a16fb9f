"""`to: {plc, node}`: writes bare values in each tag's own type, as an S7 demands."""

from asyncua import Client, ua

from signbridge.model.errors import Reason, Rejected
from signbridge.model.values import Value
from signbridge_adapters.opcua.values import to_variant

_HEARTBEAT_WRAP = {"SByte": 2**7, "Byte": 2**8}


class Writer:
    """Its methods raise `Rejected` or `ua.UaStatusCodeError` for a tag that cannot take the value."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._types: dict[ua.NodeId, str] = {}

    async def write(self, node: ua.NodeId, index: int | None, value: Value) -> None:
        variant = to_variant(value, await self._type_of(node))
        part = None
        if index is not None:
            found = (await self._read(node, str(index))).Value
            if isinstance(found, list) and len(found) == 1:
                variant, part = ua.Variant([variant.Value], variant.VariantType), str(index)
            elif isinstance(found, list) and index < len(found):
                # This server ignores index ranges, and would take the one element for the whole array.
                variant = ua.Variant(
                    [*found[:index], variant.Value, *found[index + 1 :]], variant.VariantType
                )
            else:
                raise Rejected(Reason.OUT_OF_RANGE, f"the tag has no element {index}; index counts from 0")
        item = ua.WriteValue(node, ua.AttributeIds.Value, part, ua.DataValue(variant, StatusCode=None))
        (await self._client.uaclient.write(ua.WriteParameters([item])))[0].check()

    async def beat(self, node: ua.NodeId, count: int) -> None:
        kind = await self._type_of(node)
        await self.write(node, None, count % (2 if kind == "Boolean" else _HEARTBEAT_WRAP.get(kind, 2**15)))

    async def _type_of(self, node: ua.NodeId) -> str:
        if node not in self._types:
            kind = (await self._read(node, None)).VariantType
            if kind is ua.VariantType.Null:
                kind = await self._client.get_node(node).read_data_type_as_variant_type()
            self._types[node] = kind.name
        return self._types[node]

    async def _read(self, node: ua.NodeId, part: str | None) -> ua.Variant:
        item = ua.ReadValueId(node, ua.AttributeIds.Value, part)
        found = (await self._client.uaclient.read(ua.ReadParameters(NodesToRead=[item])))[0]
        if found.StatusCode and found.StatusCode.value == ua.StatusCodes.BadNodeIdUnknown:
            found.StatusCode.check()
        return found.Value or ua.Variant()
