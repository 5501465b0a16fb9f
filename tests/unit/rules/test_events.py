"""Alarms, actions and outputs in the stream of events, and in the audit log."""

import logging

import pytest

from signbridge.model.events import ActionRun, AlarmEvent
from signbridge.model.sources import Owner, Source
from tests.support.rig import CLIENT, Rig, Stream, one_sign

TABLE = "number,text,output\n1,Oil {level} l,horn\n2,Door,horn\n"
WORD, HORN, LEVEL = "s/messages/a/words/1", "s/outputs/horn", "s/outputs/horn/level"


def mapping(table="words: 1", horn=""):
    keys = f"""
        fields: {{main: {{width: 192, height: 8}}}}
        variables: {{level: {{type: int}}}}
        inputs: {{ack: {{number: 1}}}}
        outputs: {{horn: {{number: 1, {horn}}}}}
        messages: {{a: {{field: main, table: t.csv, acknowledge: inputs/ack, {table}}}}}"""
    return one_sign("migra", keys, top="mqtt: {}")


def start(*keys, **more):
    rig = Rig(mapping(*keys, **more), {"t.csv": TABLE}, settle=1)
    return rig, Stream(rig.hub, AlarmEvent)


def steps(stream):
    return [(type(event).__name__.removeprefix("Alarm"), event.number) for event in stream.take()]


def test_an_alarm_is_raised_acknowledged_and_released_once():
    rig, alarms = start()
    rig.write("s/variables/level", 4)
    for _ in range(2):
        rig.write(WORD, 1)
        rig.act("s/acknowledge")
    rig.write("s/variables/level", 9)
    rig.write(WORD, 0)
    raised, acknowledged, released = alarms.take()
    assert (raised.sign, raised.table, raised.number, raised.replayed) == ("s", "a", 1, False)
    assert (raised.text, released.text, acknowledged.by) == ("Oil 4 l", "Oil 4 l", CLIENT)


def test_a_latched_alarm_is_released_by_its_button():
    rig, alarms = start("words: 1, latch: true")
    rig.write(WORD, 2)
    rig.write(WORD, 0)
    assert steps(alarms) == [("Raised", 2)]
    rig.emulator().inputs[1] = True
    rig.run(1)
    acknowledged, released = alarms.take()
    assert (str(acknowledged.by), type(released).__name__) == ("sign:s/inputs/ack", "AlarmReleased")


def test_an_alarm_with_two_causes_stands_until_both_are_gone():
    rig, alarms = start()
    rig.write(WORD, 2)
    rig.act("s/raise", number=2)
    rig.write(WORD, 0)
    assert steps(alarms) == [("Raised", 2)]
    rig.act("s/release", number=2)
    assert steps(alarms) == [("Released", 2)]


def test_a_lost_source_releases_nothing_and_a_replay_says_so():
    rig, alarms = start("words: [{from: {topic: t}}]")
    rig.write(WORD, 1, Source("mqtt", "t", Owner.FEED, fresh=False, edge=False))
    assert [event.replayed for event in alarms.take()] == [True]
    rig.hub.lose(WORD, "gone")
    rig.write(WORD, 1, Source("mqtt", "t", Owner.FEED))
    assert steps(alarms) == []


@pytest.mark.parametrize("without", [one_sign("migra"), one_sign("migra").replace("  s:", "  t:")])
def test_a_reload_releases_an_alarm_only_if_it_removes_its_table(without):
    rig, alarms = start()
    rig.write(WORD, 1)
    rig.reload(mapping("words: 2"))
    assert steps(alarms) == [("Raised", 1)]
    rig.reload(without)
    assert steps(alarms) == [("Released", 1)]


def test_an_action_is_an_event_unless_it_is_rejected():
    rig, _ = start()
    actions = Stream(rig.hub, ActionRun)
    rig.act("s/macro", number=3)
    rig.act("s/increment", name="nothing")
    rig.act("s/increment", by=2)
    assert [(it.action, dict(it.arguments), it.by) for it in actions.take()] == [
        ("macro", {"number": 3}, CLIENT),
        ("increment", {"name": "", "by": 2}, CLIENT),
    ]


def test_the_level_and_the_audit_log_follow_an_alarms_horn(caplog):
    rig, _ = start()
    caplog.set_level(logging.INFO, "signbridge.audit")
    for bits, level in ((1, True), (0, False)):
        rig.write(WORD, bits)
        rig.run(0.5)
        assert (rig.value(HORN), rig.value(LEVEL), rig.emulator().outputs[1]) == (False, level, level)
    assert caplog.messages == [f"rule:message set {HORN} to true", f"rule:end of message set {HORN} to false"]
    assert rig.write(LEVEL, True).status == "rejected"


def test_the_level_and_the_audit_log_follow_a_stale_output(caplog):
    rig, _ = start(horn="stale_after: 2s")
    caplog.set_level(logging.INFO, "signbridge.audit")
    rig.write(HORN, True)
    assert rig.value(LEVEL) is True
    rig.run(3)
    assert (rig.value(HORN), rig.value(LEVEL)) == (True, False)
    rig.write(HORN, True)
    switched = [("mqtt", "true"), ("rule:stale", "false"), ("rule:end of stale", "true")]
    assert caplog.messages == [f"{by} set {HORN} to {level}" for by, level in switched]


def test_the_level_claims_nothing_that_an_offline_sign_has_not_got():
    rig, _ = start()
    rig.emulated["s"].set_power(False)
    rig.write(WORD, 1)
    rig.run(5)
    level = rig.hub.points[LEVEL]
    assert (level.value, level.uncertain) == (False, True)
    rig.emulated["s"].set_power(True)
    rig.run(10)
    assert (level.value, level.uncertain) == (True, False)
