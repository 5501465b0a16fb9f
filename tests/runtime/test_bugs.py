"""An adapter that raises stops only itself, and comes back. A bug in the core ends the process."""

import asyncio
import sys
import urllib.request
from contextlib import suppress

import pytest

from signbridge.model.bindings import Payload
from signbridge.model.hub import Listener
from signbridge.model.sources import Source
from signbridge.runtime import adapters
from signbridge_adapters.mqtt.adapter import MqttAdapter
from signbridge_adapters.web.adapter import WebAdapter
from tests.support.live import eventually
from tests.support.peers import free_port
from tests.support.processes import Program
from tests.support.rig import one_sign

ME = Source("script")
FED, FREE = "s/variables/fed", "s/variables/free"
KEYS = "variables: {fed: {number: 0, length: 4, from: {topic: t}}, free: {number: 1, length: 4}}"


def fail(*_):
    raise RuntimeError("s3cret")


async def fail_later():
    fail()


async def exit_later():
    sys.exit(3)


async def await_cancelled():
    cancelled = asyncio.get_running_loop().create_future()
    cancelled.cancel()
    await cancelled


class FailingListener(Listener):
    changed = fail


FAILURES = {
    "listener": lambda context: context.hub.watch(FailingListener()),
    "timer": lambda context: context.clock.call_at(0, fail),
    "task": lambda context: context.spawn(fail_later()),
    "exit": lambda context: context.spawn(exit_later()),
    "cancellation": lambda context: context.spawn(await_cancelled()),
    "payload": lambda context: context.clock.call_at(0, lambda: Payload("text")),
    "address": lambda context: context.clock.call_at(0, lambda: context.feeds.value([], 1)),
    "note": lambda context: context.clock.call_at(0, lambda: context.notes.note("s#a", {})),
    "result": lambda context: context.hub.write({FREE: "new"}, ME).then(fail),
    "tap": lambda context: context.inspection.monitor.tap(fail),
}


@pytest.fixture
async def core_bugs(monkeypatch):
    monkeypatch.setattr(adapters, "FIRST_RESTART", 0.3)
    found = []
    asyncio.get_running_loop().set_exception_handler(lambda _, context: found.append(context))
    return found


def adapters_down(live):
    return [each.detail for each in live.bridge.connections() if each.kind == "adapter"]


@pytest.mark.parametrize("where", FAILURES)
async def test_an_adapter_that_raises_turns_its_values_stale_and_is_built_anew(
    live, broker, flow, core_bugs, where
):
    await live.start(one_sign("migra", KEYS, top=f"mqtt: {{url: '{broker.url}'}}"))
    await eventually(lambda: live.connection("broker").up)
    flow.publish("/t", "1")
    await live.shows(FED, "1")

    FAILURES[where](live.adapter("mqtt").context)
    live.hub.write({FREE: "on"}, ME)
    await eventually(lambda: len(adapters_down(live)), 1)
    assert "the adapter 'mqtt' has failed (" in adapters_down(live)[0]
    await live.shows(FED, "---")
    await live.shows(FREE, "on")

    await eventually(lambda: all(each.up for each in live.bridge.connections()))
    flow.publish("/t", "2")
    await live.shows(FED, "2")
    assert core_bugs == []


@pytest.mark.parametrize("step", ["__init__", "prepare", "start"])
async def test_an_adapter_that_fails_to_start_does_not_stop_the_signs(
    live, broker, core_bugs, monkeypatch, step
):
    with monkeypatch.context() as patch:
        patch.setattr(MqttAdapter, step, fail)
        await live.start(one_sign("migra", KEYS, top=f"mqtt: {{url: '{broker.url}'}}"))
        [fault] = live.control.outcome.faults
        assert (fault.line, "s3cret" in fault.message) == (1, False)
        live.hub.write({FREE: "on"}, ME)
        await live.shows(FREE, "on")
    await eventually(lambda: all(each.up for each in live.bridge.connections()))
    assert core_bugs == []


async def test_an_adapter_that_fails_half_way_through_its_start_gives_its_port_back(
    live, core_bugs, monkeypatch
):
    start = WebAdapter.start

    async def start_and_fail(adapter):
        await start(adapter)
        fail()

    with monkeypatch.context() as patch:
        patch.setattr(WebAdapter, "start", start_and_fail)
        await live.start(one_sign("migra", top=f"web: {{listen: '127.0.0.1:{free_port()}'}}"))
    assert len(adapters_down(live)) == 1
    await eventually(lambda: adapters_down(live), [])


async def test_a_cancellation_from_an_adapters_stop_does_not_end_the_reload(live, core_bugs, monkeypatch):
    await live.start(one_sign("migra", top=f"mqtt: {{url: 'mqtt://127.0.0.1:{free_port()}'}}"))
    monkeypatch.setattr(live.adapter("mqtt"), "stop", await_cancelled)
    await live.reload(one_sign("migra"))
    assert core_bugs == []


@pytest.mark.parametrize("step", ["can_follow", "follow", "stop", "connections"])
async def test_an_adapter_that_raises_in_a_reload(live, broker, core_bugs, monkeypatch, step):
    text = one_sign("migra", KEYS, top=f"mqtt: {{url: '{broker.url}'}}")
    await live.start(text)
    old = live.adapter("mqtt")
    monkeypatch.setattr(old, step, fail)
    live.bridge.connections()
    await live.reload(text.replace("mqtt: {", "mqtt: {qos: 0, ") if step == "stop" else text)
    await eventually(lambda: [each.up for each in live.bridge.connections() if each.kind == "broker"], [True])
    assert (live.adapter("mqtt") is old, core_bugs) == (False, [])


@pytest.mark.parametrize("way", ["set topic", "from topic", "http"])
def test_a_bug_in_the_core_ends_the_process_whichever_adapter_meets_it(bench, broker, flow, way):
    start = (
        "from signbridge.engine.engine import Engine; from signbridge_adapters.cli.main import main;"
        "Engine._store = None; main()"
    )
    port = free_port()
    top = f"name: hall\nmqtt: {{url: '{broker.url}'}}\nweb: {{listen: '127.0.0.1:{port}'}}"
    mapping = bench.file("plant.yaml", one_sign("migra", KEYS, top=top))
    bridge = bench.keep(Program(sys.executable, "-c", start, "run", mapping, "--emulate"))
    bridge.says("is ready")
    flow.sees("bridge/hall/state", "online")
    if way == "http":
        request = urllib.request.Request(f"http://127.0.0.1:{port}/api/points/{FREE}", b"1", method="PUT")
        with suppress(OSError):
            urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=20)
    else:
        flow.publish("/t" if way == "from topic" else f"{FREE}/set", "1")
    assert bridge.wait() == 1
    assert "please report this" in bridge.log
    flow.sees("bridge/hall/state", "offline")
