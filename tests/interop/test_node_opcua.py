"""The server against node-opcua, a stack that shares nothing with ours."""

import json
import urllib.request

import pytest

from tests.support.peers import NODE_PEERS, free_port, require_node_package
from tests.support.plants import PASSWORD, USERS, press
from tests.support.processes import Program, signbridge


@pytest.mark.parametrize("mode", ["None", "SignAndEncrypt"])
def test_a_scada_client(bench, mode):
    require_node_package("node-opcua")
    port, web = free_port(), free_port()
    top = (
        f"opcua: {{listen: '127.0.0.1:{port}', trust_all_clients: true}}\n{USERS}"
        f"web: {{listen: '127.0.0.1:{web}', allow_anonymous: true, anonymous_role: operator}}"
    )
    bench.bridge(press(top), "--emulate")
    url = f"opc.tcp://127.0.0.1:{port}"
    scada = bench.keep(Program("node", NODE_PEERS / "scada.js", url, mode, PASSWORD, bench.folder / "pki"))
    scada.says("waiting for the button", timeout=90)
    emulator = f"http://127.0.0.1:{web}/api/signs/press/emulator"
    urllib.request.urlopen(emulator, b'{"inputs": {"ack": true}}', timeout=10).close()
    seen = json.loads(scada.says(r"seen (.*)"))

    assert {"ns=2;s=press.fields.header", "ns=2;s=press.status.online"} <= set(seen["nodes"])
    assert (seen["description"], seen["unit"]) == ("Belt speed", "m/min")
    assert seen["writes"] == dict.fromkeys(["Int16", "UInt32", "Byte", "Float", "Double"], True) | {
        "String": False
    }
    assert seen["values"][-1] == 5
    assert seen["called"][0] == "confirmed"
    assert "press/inputs/ack" in seen["events"]


def test_the_exported_nodeset_loads(bench):
    require_node_package("node-opcua")
    exported = signbridge("points", bench.file("plant.yaml", press("")), "--format", "nodeset").stdout
    file = bench.file("plant.xml", exported)
    loader = bench.keep(Program("node", NODE_PEERS / "load_nodeset.js", file, "press.variables.speed"))
    assert json.loads(loader.says(r"seen (.*)", timeout=90)) == ["Int32", "Belt speed", "m/min"]
    assert loader.wait() == 0
