"""A PLC's tags."""

from collections.abc import AsyncIterator
from dataclasses import dataclass
from urllib.parse import quote

from asyncua import Client, ua

_BATCH = 50
_DEEPEST = 20


@dataclass(frozen=True, slots=True)
class Tag:
    path: str
    # With its namespace as a URI, which outlasts a download to the PLC.
    node: str
    value: ua.DataValue


async def browse_tags(client: Client) -> AsyncIterator[Tag]:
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
                yield Tag(f"{path}{child.BrowseName.Name}", _lasting(child.NodeId, namespaces), value)
        if depth < _DEEPEST:
            waiting += [
                (child.NodeId, f"{path}{child.BrowseName.Name}/", depth + 1) for child in reversed(children)
            ]


def _lasting(node: ua.NodeId, namespaces: list[str]) -> str:
    text = ua.NodeId(node.Identifier, node.NamespaceIndex).to_string()
    if node.NamespaceIndex >= len(namespaces):
        return text
    return f"nsu={quote(namespaces[node.NamespaceIndex], safe=':/#?=&@ ')};{text.partition(';')[2]}"
