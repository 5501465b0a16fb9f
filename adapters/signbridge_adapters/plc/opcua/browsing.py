"""A PLC's tags."""

from collections.abc import AsyncIterator
from urllib import parse

from asyncua import Client, ua

from signbridge.model.wording import quote
from signbridge_adapters.plc.protocol import FoundTag

_BATCH = 50
_DEEPEST = 20


async def browse_tags(client: Client) -> AsyncIterator[FoundTag]:
    namespaces = await client.get_namespace_array()
    seen = {ua.NodeId(ua.ObjectIds.Server).to_string()}
    waiting = [(client.nodes.objects.nodeid, "", 0)]
    while waiting:
        parent, path, depth = waiting.pop()
        children = [
            child
            for child in await client.get_node(parent).get_children_descriptions()
            if child.NodeId.to_string() not in seen
            and child.ReferenceTypeId != ua.NodeId(ua.ObjectIds.HasProperty)
            if child.NodeClass in (ua.NodeClass.Object, ua.NodeClass.Variable) and child.NodeId.NamespaceIndex
        ]
        seen.update(child.NodeId.to_string() for child in children)
        variables = [child for child in children if child.NodeClass == ua.NodeClass.Variable]
        for start in range(0, len(variables), _BATCH):
            batch = variables[start : start + _BATCH]
            values = await client.read_attributes([client.get_node(child.NodeId) for child in batch])
            for child, value in zip(batch, values, strict=True):
                yield _found(_with_uri(child.NodeId, namespaces), f"{path}{child.BrowseName.Name}", value)
        if depth < _DEEPEST:
            waiting += [
                (child.NodeId, f"{path}{child.BrowseName.Name}/", depth + 1) for child in reversed(children)
            ]


def _found(node: str, path: str, reading: ua.DataValue) -> FoundTag:
    variant, status = reading.Value, reading.StatusCode
    if variant is not None and (status is None or status.is_good()):
        state = f"{variant.VariantType.name} {quote(variant.Value)}"
    else:
        state = status.name if status else "no value"
    return FoundTag(node, path, state, variant is not None and isinstance(variant.Value, list))


def _with_uri(node: ua.NodeId, namespaces: list[str]) -> str:
    """A namespace's URI stays the same after a download to the PLC. Its index may not."""
    text = ua.NodeId(node.Identifier, node.NamespaceIndex).to_string()
    if node.NamespaceIndex >= len(namespaces):
        return text
    return f"nsu={parse.quote(namespaces[node.NamespaceIndex], safe=':/#?=&@ ')};{text.partition(';')[2]}"
