"""JSON in and out, the same over MQTT and HTTP."""

import json
import re
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from typing import Any

from signbridge.model.actions import ActionSpec
from signbridge.model.catalog import SignSpec
from signbridge.model.errors import Reason, Rejected
from signbridge.model.limits import MAX_JSON_DEPTH, MAX_PAYLOAD_BYTES
from signbridge.model.points import PointSpec, ValueSpec
from signbridge.model.results import Result
from signbridge.model.values import decode_text
from signbridge.model.wording import quote
from signbridge_adapters.common.events import PublicEvent

PADDING = " \t\r\n\0"
_OBJECT = re.compile(r"""\s*\{\s*(["'}]|value\s*:)""")
# An unterminated string matches too, so that no text is scanned twice.
_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\]|\\.)*"?|[\[\]{}]', re.DOTALL)


def payload_text(data: bytes) -> str:
    """UTF-8 or Windows-1252, without the NULs that pad a PLC's string. Raises `Rejected`."""
    if len(data) > MAX_PAYLOAD_BYTES:
        raise Rejected(
            Reason.OVER_LIMIT, f"the payload is over the limit of 64 KiB ({MAX_PAYLOAD_BYTES} bytes)"
        )
    return decode_text(data).rstrip("\0")


def looks_like_object(text: str) -> bool:
    """Also a mistyped one, which is to be refused, not shown. Other texts may start with a brace."""
    return bool(_OBJECT.match(text))


def parse_json(data: bytes | str) -> Any:
    """Strict JSON within the limits: no NaN, no key twice. Raises `Rejected`."""
    text = payload_text(data) if isinstance(data, bytes) else data
    _check_depth(text)
    try:
        return _DECODER.decode(text.strip(PADDING))
    except json.JSONDecodeError as error:
        message = f"not valid JSON: {error.msg.removesuffix(' at')} at character {error.pos + 1}"
        raise Rejected(Reason.WRONG_TYPE, message) from None
    except ValueError:
        raise Rejected(Reason.OUT_OF_RANGE, "a number in the JSON has too many digits") from None


def parse_object(data: bytes | str) -> dict[str, Any]:
    found = parse_json(data)
    if not isinstance(found, dict):
        raise Rejected(Reason.WRONG_TYPE, f"{quote(found)} is not a JSON object")
    return found


def _check_depth(text: str) -> None:
    if text.count("{") + text.count("[") <= MAX_JSON_DEPTH:
        return
    depth = 0
    for token in _STRING_OR_BRACKET.finditer(text):
        depth += (token[0] in "[{") - (token[0] in "]}")
        if depth > MAX_JSON_DEPTH:
            raise Rejected(Reason.OVER_LIMIT, f"the JSON is over the limit of {MAX_JSON_DEPTH} levels deep")


def _no_constant(name: str) -> None:
    raise Rejected(Reason.OUT_OF_RANGE, f"{name} is not a finite number")


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise Rejected(Reason.BAD_ARGUMENTS, f"the key {quote(key)} is given twice")
        found[key] = value
    return found


_DECODER = json.JSONDecoder(parse_constant=_no_constant, object_pairs_hook=_unique_keys)
_ENCODER = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":"))


def to_json(document: object) -> bytes:
    # A lone surrogate, as in a sender's id, goes back as the JSON escape that brought it.
    return _ENCODER.encode(document).encode(errors="backslashreplace")


def flatten(path: str, tree: Mapping[str, Any]) -> dict[str, object]:
    """`{"fields": {"main": {"value": "Hi", "color": "red"}}}` as values by path. Raises `Rejected`."""
    values: dict[str, object] = {}
    for leaf, value in _leaves(path, tree):
        if leaf in values:
            raise Rejected(Reason.BAD_ARGUMENTS, f"{quote(leaf)} is given twice")
        values[leaf] = value
    return values


def _leaves(path: str, tree: Mapping[str, Any]) -> Iterator[tuple[str, object]]:
    for key, value in tree.items():
        # A point can itself be called "value": `<sign>/variables/value`.
        if key == "value" and path.count("/") >= 2:
            yield path, value
        elif isinstance(value, dict):
            yield from _leaves(f"{path}/{key}", value)
        else:
            yield f"{path}/{key}", value


def iso_time(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def result_document(result: Result) -> dict[str, object]:
    point = result.path.partition("/")[2]
    document: dict[str, object] = {"point": point, "status": result.status.value, "detail": result.detail}
    if result.value is not None:
        document["value"] = result.value
    return document


def event_document(event: PublicEvent) -> dict[str, object]:
    optional = {"point": event.point, "value": event.value, "detail": event.detail or None}
    return {"event": event.name, **_given(optional), "time": iso_time(event.time)}


def sign_document(sign: SignSpec) -> dict[str, object]:
    """A sign's or group's points, types, ranges and actions. It holds no address of a bus or a PLC."""
    about: dict[str, object] = {"members": sign.members}
    if sign.options:
        about = {
            "protocol": sign.options.protocol,
            "size": f"{sign.options.size.width}x{sign.options.size.height}",
            "description": sign.options.description,
        }
    return {
        "name": sign.name,
        **about,
        "points": {key: _point_document(point) for key, point in sign.points.items()},
        "actions": {name: _action_document(action) for name, action in sign.actions.items()},
    }


def _point_document(point: PointSpec) -> dict[str, object]:
    return {**_value_document(point), "writable": point.open_to_clients}


def _action_document(action: ActionSpec) -> dict[str, object]:
    arguments = {
        argument.key: {**_value_document(argument), "required": argument.default is None}
        for argument in action.arguments
    }
    return {"description": action.description, "arguments": arguments}


def _value_document(spec: ValueSpec) -> dict[str, object]:
    return _given(
        {
            "type": spec.kind.value,
            "description": spec.description or None,
            "default": spec.default,
            "min": spec.minimum,
            "max": spec.maximum,
            "choices": spec.choices or None,
            "unit": spec.unit or None,
        }
    )


def _given(document: Mapping[str, object]) -> dict[str, object]:
    return {key: value for key, value in document.items() if value is not None}
