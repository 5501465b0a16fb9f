"""Each alarm's story, its sums, and each shift's final counters."""

from datetime import UTC, datetime

import pytest

from signbridge.model.history import Period
from signbridge.model.hub import MemoryNotes
from signbridge.model.sources import Source
from tests.support.clock import SimulatedClock

ANNA, PLC = Source("web", "anna"), Source("plc", "press")
HOUR = 3600
SHIFTS = """
calendars: {plant: {timezone: UTC, shifts: {early: {at: 06:00-14:00}, late: {at: 14:00-22:00}}}}
machines:
  press:
    variables:
      total: {type: int}
      actual: {count: total, reset: plant.shift}
      day: {count: total, reset: midnight}
"""


def alarm(rig, number, seconds, acknowledged_after=None):
    rig.hub.write({"s/messages/alarms": number}, PLC)
    if acknowledged_after:
        rig.run(acknowledged_after)
        rig.hub.act("s/actions/acknowledge_message", {"number": number, "comment": "On my way"}, ANNA)
    rig.run(seconds - (acknowledged_after or 0))
    rig.hub.write({"s/messages/alarms": 0}, PLC)
    rig.run(1)


def test_an_alarm_has_its_whole_story(start):
    rig = start()
    began = rig.clock.wall()
    alarm(rig, 1, 30, 12)
    [found] = rig.ask("alarms", Period(), 10)
    assert found[:4] == ("s", "alarms", 1, "Oil low")
    assert (found.by, found.comment, found.gap) == ("web:anna", "On my way", False)
    times = [found.raised, found.acknowledged, found.released]
    assert [it - began for it in times] == pytest.approx([0, 12, 30], abs=0.001)
    assert [len(rig.ask("at", "s", began + it).alarms) for it in (-1, 1, 29, 30.5)] == [0, 1, 1, 0]


def test_sums_by_message_and_listing_in_pages(start):
    rig = start()
    began = rig.clock.wall()
    alarm(rig, 1, 10, 4)
    alarm(rig, 2, 50)
    alarm(rig, 1, 20, 6)
    rig.hub.write({"s/messages/alarms": 1}, PLC)
    rig.run(3)
    found = rig.ask("alarms_by_message", Period())
    assert [it.text for it in found] == ["Door open", "Oil low"]
    assert found[0].figures == pytest.approx((1, 0, 50, 50, 50, 50), abs=0.01)
    assert found[1].figures == pytest.approx((3, 2, 13, 6, 33, 20), abs=0.01)
    assert [it.number for it in rig.ask("alarms_by_message", Period(began + 5, began + 20))] == [2]
    assert rig.ask("alarms_by_message", Period(signs=["other"])) == []
    first = rig.ask("alarms", Period(signs=["s"]), 3)
    rest = rig.ask("alarms", Period(first[-1].raised + 1e-6), 3)
    assert [(it.number, bool(it.released)) for it in first + rest] == [
        (1, True),
        (2, True),
        (1, True),
        (1, False),
    ]


def test_an_alarm_that_is_not_restored_ends_with_the_last_entry(start):
    rig = start()
    rig.hub.write({"s/messages/alarms": 1}, PLC)
    rig.run(10)
    rig.stop()
    rig.run(100)
    [found] = start().ask("alarms", Period(), 10)
    assert (found.released - found.raised, found.gap) == (pytest.approx(10, abs=0.01), True)


def at_time(hour):
    return SimulatedClock(datetime(2024, 5, 6, hour, tzinfo=UTC))


def make(rig, parts):
    rig.hub.write({"press/variables/total": (rig.value("press/variables/total") or 0) + parts}, PLC)
    rig.run(1)


def test_alarms_and_counters_by_shift(start):
    rig = start(top=SHIFTS, clock=at_time(5))
    make(rig, 0)
    alarm(rig, 2, 5)
    for parts, alarms in ((40, 2), (70, 1)):
        rig.leap(HOUR)
        make(rig, parts)
        for _ in range(alarms):
            alarm(rig, 1, 10)
        rig.leap(7 * HOUR)
    by_shift = rig.ask("alarms_by_shift", Period(at_time(5).wall()))
    assert [
        (it.shift.name, it.shift.gap, it.figures.alarms, round(it.figures.seconds)) for it in by_shift
    ] == [
        ("early", False, 2, 20),
        ("late", False, 1, 10),
        ("", False, 1, 5),
    ]
    counts = rig.ask("shift_counts", Period(at_time(7).wall()))
    assert [(it.shift.name, *it[1:]) for it in counts] == [
        ("early", "press", "actual", 40, True),
        ("late", "press", "actual", 70, False),
    ]


def test_a_shift_that_ended_while_the_bridge_was_down_gets_its_figure(start):
    notes = MemoryNotes()
    rig = start(top=SHIFTS, clock=at_time(13), notes=notes)
    make(rig, 0)
    make(rig, 25)
    rig.stop()
    rig = start(top=SHIFTS, clock=at_time(15), notes=notes)
    make(rig, 28)
    counts = rig.ask("shift_counts", Period())
    assert [(it.shift.name, it.shift.gap, it.value, it.final) for it in counts] == [
        ("early", True, 25, True),
        ("late", True, 3, False),
    ]
