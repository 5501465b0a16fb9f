"""Reloading, and two bridges that meet."""

import pytest
from asyncua import Client, ua

from tests.support.peers import free_port, wait_until
from tests.support.plants import press


async def test_a_reload_keeps_clients_and_forgets_removed_points(bench, broker, flow):
    port = free_port()
    text = press(f"mqtt: {{url: '{broker.url}'}}\nopcua: {{listen: '127.0.0.1:{port}'}}")
    bridge = bench.bridge(text, "--emulate")
    flow.sees("bridge/hall/state", "online")
    flow.ask("press", variables={"speed": 42, "batch": "A"})
    flow.sees("press/variables/batch", "A")
    async with Client(f"opc.tcp://127.0.0.1:{port}") as client:
        assert not bridge.reload(text.replace("size:", "sise:"))
        bridge.says(r"plant.yaml:\d+: .*size")
        assert bridge.reload(
            text.replace("batch:", "aaa:") + "  more: {protocol: migra, bus: line1, address: 2, size: 64x16}"
        )
        flow.sees("press/variables/batch", "")
        assert await client.get_node("ns=2;s=press.variables.speed").read_value() == 42
        await client.get_node("ns=2;s=press.variables.aaa").write_value("B")
        with pytest.raises(ua.uaerrors.BadNodeIdUnknown):
            await client.get_node("ns=2;s=press.variables.batch").read_value()
    flow.sees("press/variables/aaa", "B")
    flow.sees("more/status/online", "true")
    wait_until(
        lambda: flow.publish("more/fields/main/set", "x") or flow.value("more/fields/main") == "x", "it"
    )
    assert bridge.log.count("connected to the broker") == 1


def test_two_halls_share_a_broker_and_a_base_topic(bench, broker, flow):
    for hall in "ab":
        text = press(f"mqtt: {{url: '{broker.url}'}}\nstate_dir: {hall}")
        text = text.replace("name: hall", f"name: hall-{hall}").replace("  press:", f"  press-{hall}:")
        last = bench.bridge(text, "--emulate", name=f"{hall}.yaml")
        flow.sees(f"bridge/hall-{hall}/state", "online")
    for hall in "ab":
        assert flow.ask(f"press-{hall}/variables/batch", value=hall)["status"] == "confirmed"
    last.stop()
    flow.sees("bridge/hall-b/state", "offline")
    assert flow.ask("press-a/variables/speed", value=1)["status"] == "confirmed"
    assert [len(flow.documents(f"press-{hall}/result")) for hall in "ab"] == [2, 1]
    assert flow.value("bridge/hall-a/state") == "online"


def test_a_second_bridge_gets_neither_state_nor_port_nor_address(bench):
    sign, web = bench.emulator(), f"web: {{listen: '127.0.0.1:{free_port()}'}}"
    bench.bridge(press(web, sign.url))
    second = bench.bridge(press("", sign.url), name="second.yaml", ready=False)
    assert (second.wait(), "state_dir" in second.log) == (1, True)
    second = bench.bridge(press(f"{web}\nstate_dir: other"), "--emulate", name="second.yaml", ready=False)
    assert (second.wait(), "in use" in second.log, "web.listen" in second.log) == (1, True, True)
    bench.bridge(press("state_dir: other", sign.url), name="second.yaml").says("another program|busy|in use")
