"""A reload that changes `mqtt:`, and each QoS."""

import asyncio
import json
import socket
import threading

import pytest

from tests.support.brokers import Mosquitto, best_broker
from tests.support.live import eventually
from tests.support.mqtt import Flow
from tests.support.peers import wait_until
from tests.support.plants import press
from tests.support.rig import one_sign

FED = "s/variables/fed"


def mapping(url, keys=""):
    variables = f"variables: {{fed: {{number: 0, length: 4, from: {{topic: t}}, {keys}}}}}"
    return one_sign("migra", variables, top=f"name: hall\nmqtt: {{url: '{url}'}}")


async def fed_by(live, broker, flow, keys=""):
    await live.start(mapping(broker.url, keys))
    await eventually(lambda: flow.value("bridge/hall/state"), "online")
    flow.publish("/t", "1")
    await live.shows(FED, "1")


async def test_the_old_brokers_values_are_stale_until_the_new_one_sends_them(live, bench, broker, flow):
    other = bench.keep(best_broker(bench.folder)).start()
    other_flow = bench.keep(Flow(other.port))
    await fed_by(live, broker, flow)
    await live.reload(mapping(other.url))
    assert live.hub.points[FED].uncertain
    await eventually(lambda: flow.value("bridge/hall/state"), "offline")
    await eventually(lambda: other_flow.value("bridge/hall/state"), "online")
    flow.publish("/t", "2")
    await live.shows(FED, "---")
    other_flow.publish("/t", "3")
    await live.shows(FED, "3")


async def test_the_new_brokers_retained_value_gets_none_of_the_old_ones_time(live, bench, broker, flow):
    other = bench.keep(best_broker(bench.folder)).start()
    bench.keep(Flow(other.port)).publish("/t", "old", retain=True)
    await fed_by(live, broker, flow, "stale_after: 1h")
    await live.reload(mapping(other.url, "stale_after: 1h"))
    await eventually(lambda: live.value(FED), "old")
    assert live.hub.points[FED].uncertain


async def test_a_reload_that_leaves_the_section_alone_keeps_connection_and_values(live, broker, flow):
    await fed_by(live, broker, flow)
    adapter = live.adapter("mqtt")
    await live.reload(mapping(broker.url, "description: new"))
    assert (live.adapter("mqtt"), live.hub.points[FED].uncertain) == (adapter, False)


async def test_a_new_connection_to_the_same_broker_keeps_the_values(live, broker, flow):
    await fed_by(live, broker, flow)
    adapter = live.adapter("mqtt")
    await live.reload(mapping(broker.url).replace("mqtt: {", "mqtt: {keepalive: 20s, "))
    await eventually(lambda: live.connection("broker").up)
    assert (live.adapter("mqtt") is adapter, live.hub.points[FED].uncertain) == (False, False)


@pytest.fixture
async def mute_broker():
    """It never answers. Its queue gets all that a client has sent, once that client has hung up."""
    greeted, ended = asyncio.Event(), asyncio.Queue()

    async def listen(reader, writer):
        first = await reader.read(1)
        greeted.set()
        ended.put_nowait(first + await reader.read())
        writer.close()

    server = await asyncio.start_server(listen, "127.0.0.1", 0)
    yield f"mqtt://127.0.0.1:{server.sockets[0].getsockname()[1]}", greeted, ended
    server.close()


async def test_a_reload_while_the_broker_has_not_answered_closes_the_connection(live, mute_broker):
    url, greeted, ended = mute_broker
    await live.start(mapping(url))
    await greeted.wait()
    await live.reload(one_sign("migra"))
    # Sooner than the 10 s after which a silent broker is given up.
    sent = await asyncio.wait_for(ended.get(), 5)
    assert (sent[:1], sent[-2:]) == (b"\x10", b"\xe0\0")  # CONNECT, and DISCONNECT so that no will follows.


async def test_a_reload_while_the_socket_is_opening_sends_no_connect(live, mute_broker, monkeypatch):
    url, _, ended = mute_broker
    opening, go_on, connect = threading.Event(), threading.Event(), socket.create_connection

    def slowly(*arguments, **keywords):
        opening.set()
        go_on.wait(20)
        return connect(*arguments, **keywords)

    monkeypatch.setattr(socket, "create_connection", slowly)
    await live.start(mapping(url))
    await eventually(opening.is_set)
    await live.reload(one_sign("migra"))
    go_on.set()
    assert await asyncio.wait_for(ended.get(), 5) == b""


@pytest.mark.parametrize("qos", [0, 2])
def test_each_qos_carries_a_burst_both_ways(bench, qos):
    broker = bench.keep(Mosquitto(bench.folder)).start()
    flow = bench.keep(Flow(broker.port, qos=2))
    bridge = bench.bridge(press(f"mqtt: {{url: '{broker.url}', qos: {qos}}}"), "--emulate")
    flow.sees("bridge/hall/state", "online")
    # More than the bridge leaves unacknowledged.
    for number in range(300):
        flow.client.publish(
            "signbridge/press/actions/increment/set", json.dumps({"name": "unset", "id": number}), 2
        )
    wait_until(lambda: len(flow.documents("press/result")) >= 300, "all results")
    flow.sees("press/variables/unset", "300")
    assert [result["id"] for result in flow.documents("press/result")] == list(range(300))
    assert {message.qos for message in flow.heard if not message.topic.endswith("/set")} == {qos}
    assert bridge.stop() == 0
    flow.sees("bridge/hall/state", "offline")
