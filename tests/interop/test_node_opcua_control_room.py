"""Alarms and history, as node-opcua and its alarm helpers see them."""

import json

import pytest

from tests.support.opcua_alarms import HISTORY, TABLE, make_past, plant
from tests.support.peers import NODE_PEERS, free_port, require_node_package
from tests.support.plants import PASSWORD
from tests.support.processes import Program

JAM, LOST = "press.messages.alarms.1", "BadDataLost"
EXPECTED = {
    "rawPages": [[[0, 2, 3], [5, 6, LOST]], [[LOST, 6, 5], [3, 2, 0]]],
    "readHistoryValue": [[minute, "UInt16", 60 * minute] for minute in (0, 2, 3, 5)],
    "eventPages": [
        [[JAM, True, False, ""], [JAM, True, True, "Cleared"], [JAM, False, True, ""]],
        [["oven.messages.faults.3", True, False, ""]],
    ],
    "historyCapabilities": [True, True, 10_000, False],
    # Each state is ActiveState, AckedState and Retain.
    "alarmList": {
        "refreshed": ["Jam at the belt", 600, "press/messages/alarms", "1", True, False, True],
        "viewer": [1, "BadUserAccessDenied"],
        "acknowledge": "Good",
        "acknowledged": ["On my way", "opcua:operator@127.0.0.1", True, True, True],
        "again": "BadConditionBranchAlreadyAcked",
        "confirm": "BadMethodInvalid",
        "latched": [["Guard open", False, False, True]],
        "all": ["All seen", False, True, False],
    },
}


@pytest.fixture(scope="module")
def seen(shared_bench):
    require_node_package("node-opcua")
    port, zero = free_port(), make_past(shared_bench.folder)
    shared_bench.file("alarms.csv", TABLE)
    shared_bench.bridge(plant(port, top=HISTORY), "--emulate")
    arguments = f"opc.tcp://127.0.0.1:{port}", PASSWORD, shared_bench.folder / "pki", 1000 * zero.timestamp()
    client = shared_bench.keep(Program("node", NODE_PEERS / "control_room.js", *arguments))
    return json.loads(client.says(r"seen (\{.*)", timeout=110))


@pytest.mark.parametrize("check", EXPECTED)
def test_what_the_client_saw(seen, check):
    assert seen[check] == EXPECTED[check]
