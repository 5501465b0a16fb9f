"""Journals of every released format version open, whole. Add to this file; change nothing."""

import sqlite3
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

from signbridge.model.history import Period
from tests.support.clock import SimulatedClock


def test_a_bridge_goes_on_from_format_1(start, tmp_path):
    with closing(sqlite3.connect(tmp_path / "history.sqlite")) as file:
        file.executescript(Path(__file__).with_name("format_1.sql").read_text("utf-8"))
    rig = start(clock=SimulatedClock(datetime(2024, 5, 6, 8, tzinfo=UTC)))
    rig.write("s/fields/main", "Later")
    then = datetime(2024, 5, 6, 7, 8, 15, tzinfo=UTC).timestamp()
    found = [rig.shown("fields/main", it) for it in (then, rig.moment())]
    assert [(it.text, it.by) for it in found] == [("Hello", "web:anna"), ("Later", "mqtt")]
    [alarm] = rig.ask("alarms", Period(), 10)
    assert (alarm.text, alarm.by, alarm.comment) == ("Oil low", "web:anna", "Filled")
    assert round(alarm.released - alarm.raised) == 3
