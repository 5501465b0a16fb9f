"""The server's nodes as a NodeSet2 file (OPC 10000-6, annex F), for engineering tools."""

from collections.abc import Mapping
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from asyncua import ua

from signbridge.model.catalog import SignSpec
from signbridge.model.version import __version__
from signbridge_adapters.common.names import NAMESPACE_URI
from signbridge_adapters.opcua.node_tree import Ids, NodeName, NodeSpec, NodeTree

_UA = "http://opcfoundation.org/UA/"


def export_nodeset(signs: Mapping[str, SignSpec]) -> str:
    root = Element(
        "UANodeSet", {"xmlns": f"{_UA}2011/03/UANodeSet.xsd", "xmlns:uax": f"{_UA}2008/02/Types.xsd"}
    )
    SubElement(SubElement(root, "NamespaceUris"), "Uri").text = NAMESPACE_URI
    model = SubElement(SubElement(root, "Models"), "Model", ModelUri=NAMESPACE_URI, Version=__version__)
    SubElement(model, "RequiredModel", ModelUri=_UA, Version="1.04", PublicationDate="2019-05-01T00:00:00Z")
    SubElement(root, "Aliases")
    nodes = {node.name: node for node in NodeTree(signs).walk()}
    for node in nodes.values():
        root.append(_element(node, nodes))
    indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{tostring(root, "unicode")}\n'


def _id(name: NodeName) -> str:
    """A NodeSet file numbers its own namespaces, so ours is 1 here and not 2."""
    return f"ns=1;s={name}" if isinstance(name, str) else f"i={name}"


def _element(node: NodeSpec, nodes: Mapping[str, NodeSpec]) -> Element:
    prefix = "1:" if node.qualified_name.NamespaceIndex else ""
    element = Element(
        f"UA{node.node_class.name}", NodeId=_id(node.name), BrowseName=prefix + node.browse_name
    )
    if node.node_class is not ua.NodeClass.ObjectType:
        element.set("ParentNodeId", _id(node.parent))
    SubElement(element, "DisplayName").text = node.browse_name
    if node.description:
        SubElement(element, "Description").text = node.description
    references = SubElement(element, "References")
    SubElement(references, "Reference", ReferenceType=_id(node.reference), IsForward="false").text = _id(
        node.parent
    )
    targets: list[tuple[int, NodeName]] = [(nodes[child].reference, child) for child in node.children]
    if node.type_definition:
        targets.append((Ids.HasTypeDefinition, node.type_definition))
    for kind, target in targets:
        SubElement(references, "Reference", ReferenceType=_id(kind)).text = _id(target)
    if node.node_class is ua.NodeClass.Variable:
        access = str(node.access_level)
        element.attrib.update(DataType=_id(node.data_type), AccessLevel=access, UserAccessLevel=access)
    if isinstance(node.value, list):
        element.attrib.update(ValueRank="1", ArrayDimensions=str(len(node.value)))
        _fill(
            SubElement(element, "Value"), {"ListOfExtensionObject": [_structure(each) for each in node.value]}
        )
    elif node.value is not None:
        _fill(SubElement(element, "Value"), _structure(node.value))
    return element


def _structure(value: Any) -> dict[str, Any]:
    name = type(value).__name__
    body: dict[str, Any]
    if isinstance(value, ua.Range):
        body = {"Low": value.Low, "High": value.High}
    elif isinstance(value, ua.EUInformation):
        symbol = {"Text": value.DisplayName.Text}
        body = {
            "NamespaceUri": value.NamespaceUri,
            "UnitId": value.UnitId,
            "DisplayName": symbol,
            "Description": symbol,
        }
    else:
        body = {
            "Name": value.Name,
            "DataType": {"Identifier": value.DataType.to_string()},
            "ValueRank": -1,
            "ArrayDimensions": {},
            "Description": {"Text": value.Description.Text},
        }
    encoding = _id(getattr(Ids, f"{name}_Encoding_DefaultXml"))
    return {"ExtensionObject": {"TypeId": {"Identifier": encoding}, "Body": {name: body}}}


def _fill(parent: Element, content: Any) -> None:
    if isinstance(content, list):
        for each in content:
            _fill(parent, each)
    elif isinstance(content, dict):
        for tag, inner in content.items():
            _fill(SubElement(parent, f"uax:{tag}"), inner)
    else:
        parent.text = str(content)
