"""The bridge's state as JSON, the same for the API and the page."""

import base64
from dataclasses import asdict
from typing import Any

from signbridge.model.actions import ActionSpec
from signbridge.model.catalog import SignSpec
from signbridge.model.emulator import Picture
from signbridge.model.points import Point, PointSpec, ValueSpec
from signbridge.model.version import __version__
from signbridge_adapters.common.names import node_id, set_topic, state_topic
from signbridge_adapters.web.site import Site

Json = dict[str, Any]


def sign_summary(site: Site, sign: SignSpec) -> Json:
    if sign.family is None or sign.options is None:
        return {"name": sign.name, "members": sign.members}
    return {
        "name": sign.name,
        "description": sign.options.description,
        "protocol": sign.family.name,
        "bus": sign.options.bus,
        "address": sign.options.address,
        "size": "{}x{}".format(*sign.options.size),
        "emulated": sign.name in site.inspection.dummies,
    }


def sign_detail(site: Site, sign: SignSpec) -> Json:
    """All that the mapping says of a sign or group; nothing that changes while it runs."""
    return {
        **sign_summary(site, sign),
        "points": [_point(site, sign.name, spec) for spec in sign.points.values()],
        "actions": [_action(site, sign, action) for action in sign.actions.values()],
    }


def _point(site: Site, sign: str, spec: PointSpec) -> Json:
    path = f"{sign}/{spec.key}"
    mqtt = site.plant.options.mqtt
    return {
        "path": path,
        **_value_spec(spec),
        "writable": spec.open_to_clients,
        "owner": spec.owner,
        "topic": state_topic(mqtt.base_topic, path) if mqtt else None,
        "set_topic": set_topic(mqtt.base_topic, path) if mqtt and spec.open_to_clients else None,
        "node_id": node_id(path) if site.plant.options.opcua else None,
    }


def _action(site: Site, sign: SignSpec, action: ActionSpec) -> Json:
    mqtt = site.plant.options.mqtt
    return {
        "name": action.name,
        "description": action.description,
        "arguments": [{"name": argument.key, **_value_spec(argument)} for argument in action.arguments],
        "destructive": action.destructive,
        "set_topic": set_topic(mqtt.base_topic, f"{sign.name}/actions/{action.name}") if mqtt else None,
    }


def _value_spec(spec: ValueSpec) -> Json:
    return {
        "type": spec.kind,
        "description": spec.description,
        "default": spec.default,
        "min": spec.minimum,
        "max": spec.maximum,
        "choices": spec.choices,
        "unit": spec.unit,
    }


def point_value(point: Point) -> Json:
    return {
        "value": point.value,
        "uncertain": point.uncertain,
        "source": str(point.source) if point.source else None,
        "updated": point.updated or None,
    }


def emulator(site: Site, sign: SignSpec) -> Json | None:
    dummy = site.inspection.dummies.get(sign.name)
    if dummy is None or sign.options is None:
        return None
    levels = dummy.emulator.inputs
    inputs = {name: levels.get(wired.number, False) for name, wired in sign.options.inputs.items()}
    return {"powered": dummy.powered, "inputs": inputs}


def status(site: Site, with_buses: bool = True) -> Json:
    buses = {"buses": [asdict(bus) for bus in site.inspection.monitor.buses()]} if with_buses else {}
    return {
        "name": site.plant.options.name,
        "version": __version__,
        **buses,
        "connections": [asdict(connection) for connection in site.inspection.connections()],
    }


def outlines(sign: SignSpec) -> Json:
    return {name: (box.x, box.y, box.width, box.height) for name, box in sign.outlines.items()}


def frame(picture: Picture) -> Json:
    """Four pixels to a byte, the first in the lowest two bits."""
    # A pixel is below 4, so shifting whole numbers never carries from one byte into the next.
    packed = sum(int.from_bytes(picture.pixels[place::4], "little") << 2 * place for place in range(4))
    return {
        "width": picture.width,
        "height": picture.height,
        "pixels": base64.b64encode(packed.to_bytes((len(picture.pixels) + 3) // 4, "little")).decode(),
        "brightness": picture.brightness,
        "unknown": picture.unknown,
    }
