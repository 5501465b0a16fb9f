"""Stale values, safe outputs, notifications, triggers and groups."""

import pytest

from signbridge.model.results import Status
from signbridge.model.sources import Owner, Source
from tests.support.rig import CLIENT, Rig, one_sign

FIELD = "fields: {main: {width: 192, height: 8%s}}\n"
FAMILIES = ["migra", "wibond-mp1406", "wibond-mp2703", "aeg-gcu", "line-v134"]


def migra(keys):
    return Rig(one_sign("migra", keys))


@pytest.mark.parametrize("protocol", FAMILIES)
def test_a_value_turns_to_dashes_and_comes_back(protocol):
    box = "width: 20" if protocol == "line-v134" else "width: 144, height: 8"
    rig = Rig(one_sign(protocol, f"fields: {{main: {{{box}, stale_after: 10s}}}}"), settle=15)
    rig.write("s/fields/main", "42")
    assert rig.shows("s/fields/main", after=8) == "42"
    assert rig.shows("s/fields/main", after=3) == "---"
    assert rig.hub.points["s/fields/main"].uncertain
    rig.write("s/fields/main", "42")
    assert rig.shows("s/fields/main", after=1) == "42"
    assert not rig.hub.points["s/fields/main"].uncertain


def test_writing_the_same_value_keeps_it_fresh():
    rig = migra(FIELD % ", stale_after: 2s, stale_text: keine Daten")
    for _ in range(5):
        rig.write("s/fields/main", "42")
        assert rig.shows("s/fields/main", after=1.5) == "42"
    assert rig.shows("s/fields/main", after=1) == "keine Daten"


def test_only_the_stale_placeholder_turns_to_dashes():
    variables = "variables: {a: {type: int, stale_after: 2s}, b: {type: int}}"
    rig = migra(FIELD % ", template: 'A {a} B {b}'" + variables)
    rig.write("s/variables/a", 1)
    rig.write("s/variables/b", 2)
    assert rig.shows("s/fields/main", after=3) == "A --- B 2"


def test_bad_quality_at_the_source_is_stale_at_once():
    rig = Rig(one_sign("migra", FIELD % ", from: {topic: t}", top="mqtt: {url: 'mqtt://127.0.0.1'}"))
    rig.write("s/fields/main", "42", Source("mqtt", "t", Owner.FEED))
    assert rig.shows("s/fields/main") == "42"
    rig.hub.lose("s/fields/main", "the PLC is gone")
    assert rig.shows("s/fields/main") == "---"


def test_a_heartbeat_keeps_every_value_fresh_only_while_it_changes():
    rig = migra(FIELD % "" + "watchdog: 3s")
    rig.write("s/fields/main", "42")
    for beat in range(5):
        rig.write("s/settings/heartbeat", beat)
        assert rig.shows("s/fields/main", after=2) == "42"
    rig.write("s/settings/heartbeat", 4)
    assert rig.shows("s/fields/main", after=2) == "---"


@pytest.mark.parametrize("keys", ["stale_after: 5s", "max_on: 5s"])
@pytest.mark.parametrize("safe", [False, True])
def test_an_output_falls_to_its_safe_level(keys, safe):
    rig = migra(f"outputs: {{horn: {{number: 1, safe: {safe}, {keys}}}}}")
    assert rig.emulator().outputs[1] is safe
    rig.write("s/outputs/horn", not safe)
    rig.run(4)
    assert rig.emulator().outputs[1] is not safe
    rig.run(2)
    assert rig.emulator().outputs[1] is safe


def test_a_pulse_ends_by_itself():
    rig = migra("outputs: {horn: {number: 1}}")
    rig.act("s/pulse", name="horn", duration=2)
    rig.run(1)
    assert rig.emulator().outputs[1]
    rig.run(1.5)
    assert not rig.emulator().outputs[1]


def test_a_notification_gives_way_to_the_newest_value():
    rig = migra(FIELD % "")
    rig.write("s/fields/main", "old")
    rig.act("s/notify", name="main", text="Pause", duration=5)
    rig.hub.write({"s/fields/main": "new"}, CLIENT)
    assert rig.shows("s/fields/main", after=4) == "Pause"
    assert rig.shows("s/fields/main", after=2) == "new"


TRIGGER = (
    "variables: {n: {type: int}}\ntriggers: {count: {type: %s, action: increment, args: {name: n, by: 1}}}"
)


@pytest.mark.parametrize(
    ("kind", "writes", "runs"),
    [
        ("bool", [False, True, True, False, True], 2),
        ("counter", [0, 1, 1, 2, 7, 0], 3),
    ],
)
def test_a_trigger_runs_once_for_each_edge(kind, writes, runs):
    rig = migra(TRIGGER % kind)
    rig.write("s/variables/n", 0)
    for value in writes:
        rig.write("s/triggers/count", value)
    rig.run(1)
    assert rig.value("s/variables/n") == runs


def test_the_first_value_after_a_reconnection_is_no_edge():
    rig = migra(TRIGGER % "bool")
    rig.write("s/variables/n", 0)
    rig.write("s/triggers/count", False)
    rig.write("s/triggers/count", True, Source("plc", "s7", Owner.FEED, edge=False))
    rig.run(1)
    assert rig.value("s/variables/n") == 0


GROUP = """
buses: {a: {url: /dev/ttyUSB0}, b: {url: /dev/ttyUSB1}}
signs:
  one: {protocol: migra, bus: a, size: 192x16, fields: {main: {width: 96, height: 8}, own: {y: 8, width: 96, height: 8}}}
  two: {protocol: line-v134, bus: b, size: 20x1, fields: {main: {width: 20}}}
groups: {all: [one, two]}
"""  # noqa: E501


def test_a_group_writes_the_points_that_its_members_share():
    rig = Rig(GROUP)
    assert rig.write("all/fields/main", "Feierabend").status is Status.SENT
    assert [rig.shows(f"{sign}/fields/main") for sign in ("one", "two")] == ["Feierabend"] * 2
    assert "all/fields/own" not in rig.hub.points


def test_a_group_reports_its_worst_member():
    rig = Rig(GROUP)
    rig.emulated["one"].set_power(False)
    rig.run(15)
    result = rig.write("all/fields/main", "Feierabend")
    assert result.status not in (Status.SENT, Status.CONFIRMED)
    assert "one" in result.detail
    assert rig.shows("two/fields/main") == "Feierabend"


def test_a_passive_sign_gets_no_dashes_for_what_was_never_written():
    rig = migra(FIELD % ", stale_after: 2s" + "passive: true")
    assert rig.shows("s/fields/main") == ""
    rig.write("s/fields/main", "42")
    assert rig.shows("s/fields/main", after=3) == "---"
