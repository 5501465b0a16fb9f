"""Logins, TLS, WebSockets and MQTT 5, against mosquitto; and the embedded broker's own logins."""

import json
import subprocess

import paho.mqtt.client as paho
import pytest
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from tests.support.brokers import Mosquitto
from tests.support.certificates import make_pair
from tests.support.mqtt import Flow
from tests.support.peers import free_port, require_program, wait_until
from tests.support.plants import PASSWORD, USERS, press


def works(bench, broker, mqtt, login=None, **keywords):
    bridge, flow = bench.bridge(press(f"mqtt: {{{mqtt}}}"), "--emulate", **keywords), Flow(broker.port, login)
    bench.keep(flow).sees("bridge/hall/state", "online")
    assert flow.ask("press/variables/speed", value=42)["status"] == "confirmed"
    assert bridge.stop() == 0
    flow.sees("bridge/hall/state", "offline")
    return bridge.log + str(flow.latest)


@pytest.mark.parametrize("scheme", ["mqtts", "wss"])
def test_tls_verifies_the_broker_and_shows_a_client_certificate(bench, scheme):
    authority, port = make_pair(bench.folder, "ca"), free_port()
    server, client = (make_pair(bench.folder, name, authority) for name in ("server", "client"))
    listener = (
        f"listener {port} 127.0.0.1\n{'protocol websockets' * (scheme == 'wss')}\nsocket_domain ipv4\n"
        f"cafile {authority.certificate}\ncertfile {server.certificate}\nkeyfile {server.key}\n"
        "require_certificate true"
    )
    broker, url = bench.keep(Mosquitto(bench.folder, listener)).start(), f"url: '{scheme}://127.0.0.1:{port}'"
    distrustful = bench.bridge(press(f"mqtt: {{{url}}}"), "--emulate")
    distrustful.says("certificate is not trusted")
    distrustful.stop()
    works(bench, broker, f"{url}, ca_file: ca.pem, cert_file: {client.certificate}, key_file: {client.key}")


def test_websocket(bench):
    port = free_port()
    listener = f"listener {port} 127.0.0.1\nprotocol websockets\nsocket_domain ipv4"
    works(bench, bench.keep(Mosquitto(bench.folder, listener)).start(), f"url: 'ws://127.0.0.1:{port}'")


def test_a_password_comes_from_the_environment_or_a_file_and_goes_nowhere(bench):
    file = bench.folder / "passwords"
    subprocess.run([require_program("mosquitto_passwd"), "-c", "-b", file, "bridge", "s3cret"], check=True)
    broker = bench.keep(Mosquitto(bench.folder, first=f"password_file {file}")).start()
    login, keys = ("bridge", "s3cret"), f"url: '{broker.url}', username: bridge"
    refused = bench.bridge(press(f"mqtt: {{{keys}, password: wr0ng}}"), "--emulate")
    refused.says("refuses the login.*check username and password")
    refused.stop()
    bench.file("secret", "s3cret\r\n")
    said = works(bench, broker, f"{keys}, password_file: secret", login)
    said += works(bench, broker, keys + ", password: '${SECRET}'", login, env={"SECRET": "s3cret"})
    assert "s3cret" not in said
    assert "wr0ng" not in refused.log


def test_mqtt_5_answers_on_the_response_topic(bench):
    broker = bench.keep(Mosquitto(bench.folder)).start()
    bench.bridge(press(f"mqtt: {{url: '{broker.url}', version: 5}}"), "--emulate")
    flow = bench.keep(Flow(broker.port, version=paho.MQTTv5))
    flow.sees("bridge/hall/state", "online")
    properties = Properties(PacketTypes.PUBLISH)
    properties.ResponseTopic, properties.CorrelationData = "mine/replies", b"\0\1"
    flow.publish("press/variables/speed/set", "42", properties=properties)
    [reply] = wait_until(lambda: [each for each in flow.heard if each.topic == "mine/replies"], "the reply")
    assert (json.loads(reply.payload)["status"], reply.properties.CorrelationData) == ("confirmed", b"\0\1")


def test_the_embedded_broker_knows_users_and_roles(bench):
    port = free_port()
    bench.bridge(press(f"mqtt: {{url: 'embedded://127.0.0.1:{port}'}}\n{USERS}"), "--emulate")
    viewer, operator = (bench.keep(Flow(port, (name, PASSWORD))) for name in ("viewer", "operator"))
    viewer.sees("bridge/hall/state", "online")
    viewer.publish("press/variables/batch/set", "viewer")
    assert operator.ask("press/variables/speed", value=1)["status"] == "confirmed"
    viewer.sees("press/variables/speed", "1")
    assert not viewer.value("press/variables/batch")
    stranger = paho.Client(paho.CallbackAPIVersion.VERSION2)
    stranger.username_pw_set("operator", "guess")
    stranger.connect("127.0.0.1", port)
    wait_until(lambda: stranger.loop(0.1), "the refusal")
    assert not stranger.is_connected()


def test_topics_that_the_plant_already_has(bench, broker, flow):
    text = press(f"mqtt: {{url: '{broker.url}'}}").replace(
        "unset: {type: int}",
        "unset: {type: int, from: {topic: plant/plan, path: shift.target}, to: {topic: plant/copy}}",
    )
    flow.publish("/plant/plan", {"shift": {"target": 420}}, retain=True)
    bench.bridge(text, "--emulate")
    flow.sees("press/variables/unset", "420")
    flow.publish("/plant/plan", {"shift": {"target": 421}})
    flow.sees("/plant/copy", "421")
    flow.sees("press/variables/unset/stale", "false")
    assert flow.ask("press/variables/unset", value=1)["status"] == "rejected"
    flow.publish("/plant/plan", {"shift": {}})
    flow.sees("press/variables/unset/stale", "true")
