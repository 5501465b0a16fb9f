"""`signbridge schema`."""

import json
from typing import Any

import click
from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from signbridge.model.options.bridge import BridgeOptions
from signbridge_adapters.cli.families import FAMILIES

# A value from the environment or a profile's parameter can stand anywhere.
_PLACEHOLDER = {"type": "string", "pattern": r"\$\{|\{\{"}


class _Quiet(GenerateJsonSchema):
    ignored_warning_kinds = {"non-serializable-default", "skipped-choice"}  # noqa: RUF012


@click.command("schema", short_help="Print the mapping's JSON Schema, for editors.")
def command() -> None:
    """Print the mapping's JSON Schema, which gives editors completion."""
    click.echo(json.dumps(mapping_schema(), indent=1))


def mapping_schema() -> dict[str, Any]:
    models: list[Any] = [BridgeOptions, *(family.options for family in FAMILIES.values())]
    _, found = models_json_schema([(model, "validation") for model in models], schema_generator=_Quiet)
    definitions = found["$defs"]
    for definition in definitions.values():
        definition.pop("required", None)  # A profile or another file may have the key.
        for key, shape in definition.get("properties", {}).items():
            about = {name: shape.pop(name) for name in ("description", "default") if name in shape}
            definition["properties"][key] = {**about, "anyOf": [shape, _PLACEHOLDER, {"type": "null"}]}
    inherited = {"profile": {"type": "string"}, "params": {"type": "object"}}
    choices = []
    for name, family in FAMILIES.items():
        definitions[family.options.__name__]["properties"].update(inherited)
        condition = {"properties": {"protocol": {"const": name}}, "required": ["protocol"]}
        choices.append({"if": condition, "then": {"$ref": f"#/$defs/{family.options.__name__}"}})
    sign = {
        "type": "object",
        "properties": {"protocol": {"enum": list(FAMILIES)}, **inherited},
        "allOf": choices,
    }
    top: dict[str, Any] = definitions.pop(BridgeOptions.__name__)
    signs = {"type": "object", "additionalProperties": {"$ref": "#/$defs/Sign"}}
    top["properties"].update(signs=signs, profiles=signs, include={"type": ["string", "array"]})
    return top | {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "signbridge mapping",
        "patternProperties": {"^x-": {}},
        "$defs": {**definitions, "Sign": sign},
    }
