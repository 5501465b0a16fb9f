"""A morning in a plant, in a real journal, for the tests that ask it."""

from datetime import datetime

from signbridge.model.sources import Source
from tests.support.clock import SimulatedClock
from tests.support.history import JournalRig

PLANT = """\
history: {keep: 90d}
state_dir: kept
buses: {line1: {url: /dev/unused}}
calendars:
  plant: {timezone: UTC, shifts: {early: 06:00-07:00, late: 07:00-08:00}}
machines:
  saw:
    variables:
      total: {type: int}
      actual: {count: total, reset: plant.shift}
signs:
  press:
    protocol: migra
    bus: line1
    size: 64x16
    fields:
      main: {width: 64, height: 8}
      alarm: {y: 8, width: 64, height: 8}
    messages: {alarms: {field: alarm, table: alarms.csv}}
"""
FILES = {"alarms.csv": "number,text\n1,Öl\n2,=1+1\n"}
ANNA = Source("web", "anna\x1b[2J")


def moment(time_of_day):
    return datetime.fromisoformat(f"2024-05-06T{time_of_day}Z")


def record_morning(folder, top=""):
    """Gives the mapping's file. The bridge runs from 06:50 to 07:10, and from 07:20 to 07:30."""
    text = PLANT + top
    for name, content in {"plant.yaml": text, **FILES}.items():
        (folder / name).write_text(content, "utf-8")

    def start(time_of_day):
        clock = SimulatedClock(moment(time_of_day))
        return JournalRig(text, folder / "kept" / "emulated", FILES, clock)

    def until(time_of_day):
        rig.run(1)
        rig.leap(moment(time_of_day).timestamp() - rig.clock.wall() - 1)

    def act(time_of_day, action, **arguments):
        until(time_of_day)
        rig.hub.act(f"press/actions/{action}", arguments, ANNA)
        rig.run(1)

    rig = start("06:50")
    # It tells the journal of the shift that has already begun.
    rig.reload(text)
    rig.write("saw/variables/total", 100)
    until("06:51")
    rig.write("press/fields/main", "Hello", ANNA)
    act("06:52", "raise", number=1)
    act("06:52:30", "acknowledge_message", number=1, comment="-refilled")
    act("06:54:00.5", "release", number=1)
    rig.write("saw/variables/total", 142)
    until("06:55")
    rig.write("press/fields/main", "Bye")
    until("07:00:05")
    act("07:01", "raise", number=2)
    act("07:01:10", "release", number=2)
    rig.write("saw/variables/total", 149)
    until("07:05")
    rig.emulated["press"].set_power(False)
    rig.run(40)
    rig.emulated["press"].set_power(True)
    rig.run(20)
    until("07:10")
    rig.stop()
    rig = start("07:20")
    act("07:21", "raise", number=1)
    act("07:21:20", "release", number=1)
    until("07:30")
    rig.stop()
    return folder / "plant.yaml"
