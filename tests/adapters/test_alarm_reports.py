"""Alarms over MQTT, in `/metrics`, and for Home Assistant."""

import asyncio
import json
import re
from types import SimpleNamespace

from signbridge.model.events import AlarmRaised
from signbridge.model.monitor import Inspection
from signbridge_adapters.common.events import public_event
from signbridge_adapters.mqtt.alarm_events import alarm_document
from signbridge_adapters.mqtt.home_assistant import discovery
from signbridge_adapters.mqtt_common.options import MqttOptions
from signbridge_adapters.web.metrics import MOST_ALARM_SERIES, render_metrics
from tests.support.live import eventually
from tests.support.machines import andon
from tests.support.rig import Rig, load_text

SAW = """
buses: {b: {url: /dev/unused}}
signs: {s: {protocol: migra, bus: b, size: 64x16}}
machines:
  saw:
    messages:
      faults: {table: faults.csv, stale_after: 1min, words: [WORDS]}
""".replace("WORDS", ", ".join(["{bits: 32}"] * 20))
FAULTS = {"faults.csv": 'number,text\n1,"Say ""stop"" \\ now"\n2,Jam\n'}


async def test_an_alarm_is_three_events_on_the_topic_of_its_table(live, broker, flow):
    await live.start(andon(live.folder, f"name: hall\nmqtt: {{url: '{broker.url}'}}"))
    await eventually(lambda: flow.value("bridge/hall/state"), "online")
    for action, more in (("raise", {}), ("acknowledge_message", {"comment": "Öl"}), ("release", {})):
        result = await asyncio.to_thread(flow.ask, f"andon/actions/{action}", number=7, **more)
        assert result["status"] == "accepted"
    events = flow.documents("press/event")
    assert all(re.fullmatch(r"[\d-]{10}T[\d:]{8}\.\d{3}Z", event.pop("time")) for event in events)
    alarm = {"event": "alarm", "table": "faults", "number": 7, "text": "Jam"}
    assert events == [
        alarm | {"state": "raised"},
        alarm | {"state": "acknowledged", "by": "mqtt", "comment": "Öl"},
        alarm | {"state": "released"},
    ]
    assert [it for it in flow.documents("andon/event") if it["event"] == "alarm"] == []


def test_a_replayed_alarm_says_so_and_is_no_event_of_the_shared_stream():
    event = AlarmRaised(0.0, "saw", "faults", 2, "Jam", replayed=True)
    assert (alarm_document(event)["replayed"], public_event(event)) == (True, None)


def alarm_metrics(rig):
    context = SimpleNamespace(
        hub=rig.hub,
        plant=SimpleNamespace(options=SimpleNamespace(name="hall")),
        control=SimpleNamespace(outcome=SimpleNamespace(ok=True)),
        inspection=Inspection(SimpleNamespace(buses=list), {}, list),
    )
    found = re.findall(r"(?m)^signbridge_(alarm.*) (\S+)$", render_metrics(context))
    return {name.replace('machine="saw",table="faults"', ""): json.loads(value) for name, value in found}


def test_the_metrics_count_alarms_and_name_a_bounded_number():
    rig = Rig(SAW, FAULTS)
    none = {f"alarms_{it}{{}}": 0 for it in ("active", "unacknowledged", "stale", "waited_seconds")}
    assert alarm_metrics(rig) == none
    first = rig.clock.wall()
    rig.write("saw/messages/faults/words/1", 1)
    rig.run(10)
    rig.write("saw/messages/faults/words/1", 3)
    rig.act("saw/acknowledge_message", number=1)
    rig.run(20.5)
    assert alarm_metrics(rig) == {
        "alarms_active{}": 2,
        "alarms_unacknowledged{}": 1,
        "alarms_stale{}": 0,
        "alarms_waited_seconds{}": 20,
        r'alarm_raised_timestamp_seconds{,number="1",text="Say \"stop\" \\ now"}': first,
        'alarm_raised_timestamp_seconds{,number="2",text="Jam"}': first + 10,
    }
    rig.run(60)
    assert alarm_metrics(rig) == none | {"alarms_stale{}": 2}

    for word in range(1, 21):
        rig.write(f"saw/messages/faults/words/{word}", 2**32 - 1)
    flood = alarm_metrics(rig)
    assert (flood["alarms_active{}"], len(flood)) == (640, len(none) + MOST_ALARM_SERIES)
    assert first in flood.values()


def test_home_assistant_gets_the_wait_and_no_button_that_lacks_a_number():
    found = dict(discovery(load_text(SAW, FAULTS).signs["saw"], MqttOptions(), "state"))
    waited = found["homeassistant/sensor/signbridge--saw/messages--faults--waited/config"]
    assert waited["unit_of_measurement"] == "s"
    assert [it["name"] for topic, it in found.items() if "/button/" in topic] == ["acknowledge"]
