"""The exported flow in real Node-RED, with the settings of deploy/."""

import json
import urllib.error
import urllib.request

import pytest

from tests.support.peers import ROOT, free_port, require_node_package
from tests.support.processes import Program, signbridge

MAPPING = """
    mqtt: {{url: '{broker}'}}
    web: {{listen: '127.0.0.1:{web}'}}
    buses: {{line1: {{url: /dev/ttyUSB0}}}}
    signs:
      press:
        protocol: migra
        bus: line1
        size: 192x32
        report_shown: true
        fields: {{main: {{width: 192, height: 8}}, alarm: {{y: 8, width: 192, height: 8}}}}
        inputs: {{ack: {{number: 1}}}}
        messages: {{alarms: {{field: alarm, table: alarms.csv}}}}
"""


def post(url, document, token=""):
    headers = {"Content-Type": "application/json", **({"Authorization": f"Bearer {token}"} if token else {})}
    request = urllib.request.Request(url, json.dumps(document).encode(), headers)
    with urllib.request.urlopen(request, timeout=20) as response:
        return response.read()


def test_the_exported_flow_sets_a_value_raises_an_alarm_and_hears_a_button(bench, broker, flow):
    red, web, port = require_node_package("node-red") / "red.js", free_port(), free_port()
    bench.file("alarms.csv", "number,text\n1,NOT-HALT\n")
    bridge = bench.bridge(MAPPING.format(broker=broker.url, web=web), "--emulate", "--trace")
    exported = signbridge("export", "node-red", bridge.mapping).stdout
    bench.file("red/flows.json", exported)
    settings = bench.file("red/settings.js", (ROOT / "deploy/node-red/settings.js").read_text())
    options = ["-u", settings.parent, "-p", port, "-D", "uiHost=127.0.0.1", "--no-telemetry"]
    node_red = bench.keep(Program("node", red, *options, env={"NODE_RED_PASSWORD": "secret"}))
    node_red.says("Connected to broker", timeout=90)
    assert "missing types" not in node_red.log

    editor = f"http://127.0.0.1:{port}"
    login = {"client_id": "node-red-admin", "grant_type": "password", "scope": "*", "username": "admin"}
    with pytest.raises(urllib.error.HTTPError, match="403"):
        post(f"{editor}/auth/token", login | {"password": "wrong"})
    token = json.loads(post(f"{editor}/auth/token", login | {"password": "secret"}))["access_token"]
    buttons = {node["name"]: node["id"] for node in json.loads(exported) if node["type"] == "inject"}

    post(f"{editor}/inject/{buttons['fields/main = ' + json.dumps('Hello')]}", {}, token)
    flow.sees("press/fields/main/shown", "Hello")
    post(f"{editor}/inject/{buttons['raise alarms 1']}", {}, token)
    flow.sees("press/fields/alarm/shown", "NOT-HALT")
    post(f"http://127.0.0.1:{web}/api/signs/press/emulator", {"inputs": {"ack": True}})
    assert node_red.says("debug:react here")
