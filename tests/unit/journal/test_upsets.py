"""Clocks that are set, calendars that change, backups, and what a question may find unsaved."""

import asyncio
import math
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import pytest

from signbridge.journal import reader
from signbridge.model.history import HistoryError, Period
from signbridge.model.hub import BACKUP_NOTE, MemoryNotes
from tests.support.clock import SimulatedClock
from tests.support.history import records_in
from tests.support.rig import Rig
from tests.unit.journal.test_alarms_and_shifts import HOUR, PLC, SHIFTS, alarm, at_time, make
from tests.unit.journal.test_limits_and_faults import DAY, full_disk, reason_at


def counts(rig):
    return [(it.shift.name, it.value, it.final) for it in rig.ask("shift_counts", Period())]


def hours(rig):
    shifts = [it.shift for it in rig.ask("alarms_by_shift", Period()) if it.shift.name]
    return [(it.name, it.start % DAY / HOUR, round(it.end % DAY / HOUR)) for it in shifts]


def test_a_figure_goes_to_its_own_shift_after_a_long_stop(start):
    notes, top = MemoryNotes(), SHIFTS.replace("plant.shift", "plant.shift_end")
    rig = start(top=top, clock=at_time(13), notes=notes)
    make(rig, 0)
    make(rig, 25)
    rig.stop()
    assert counts(start(top=top, clock=at_time(23), notes=notes)) == [
        ("early", 25, True),
        ("late", None, False),
    ]


def test_the_figure_of_a_shift_without_history_goes_to_no_other(start):
    rig = start(top=SHIFTS, clock=at_time(13), notes=(notes := MemoryNotes()))
    make(rig, 0)
    make(rig, 25)
    rig.stop()
    make(Rig(rig.text, rig.files, notes=notes, clock=at_time(15)), 28)
    (clock := at_time(7)).jump(DAY)
    assert counts(start(top=SHIFTS, clock=clock, notes=notes))[0] == ("early", 25, False)


def test_a_reload_that_removes_a_table_ends_its_alarms(start):
    rig = start()
    rig.write("s/messages/alarms", 1)
    rig.reload(rig.text.replace("{alarms:", "{calls:"))
    assert rig.ask("at", "s", rig.moment()).alarms == []
    assert [(bool(it.released), it.gap) for it in rig.ask("alarms", Period(), 9)] == [(True, False)]


@pytest.mark.parametrize("ran_on", [False, True])
def test_a_figure_from_a_backup_is_not_final(start, ran_on):
    rig = start(top=SHIFTS, clock=at_time(13), notes=(notes := MemoryNotes()))
    make(rig, 0)
    make(rig, 25)
    backup = MemoryNotes(notes)
    backup.note(BACKUP_NOTE, "1")
    make(rig, 10)
    if ran_on:
        rig.leap(HOUR)
    rig.stop()
    assert counts(start(top=SHIFTS, clock=at_time(15), notes=backup))[0] == ("early", 35, ran_on)


def test_a_shift_that_is_played_again_has_its_new_figure(start):
    for parts in (25, 7):
        rig = start(top=SHIFTS, clock=at_time(13))
        make(rig, 0)
        make(rig, parts)
        rig.leap(HOUR)
        assert counts(rig)[0] == ("early", parts, True)
        rig.stop()


def test_a_figure_outlasts_a_full_disk(start):
    rig = start(top=SHIFTS, clock=at_time(13))
    make(rig, 0)
    with pytest.MonkeyPatch.context() as patch:
        full_disk(patch, rig)
        make(rig, 25)
        rig.leap(HOUR)
    rig.run(12)
    assert counts(rig)[0] == ("early", 25, True)


@pytest.mark.parametrize(
    ("hour", "expected"),
    [
        (10, [("early", 5, 13)]),
        (13.5, [("early", 6, 13), ("late", 13, 21)]),
        (15, [("early", 6, 14), ("late", 14, 21)]),
    ],
)
def test_shifts_that_a_reload_moves_do_not_overlap(start, hour, expected):
    rig = start(top=SHIFTS, clock=at_time(7))
    rig.leap((hour - 7) * HOUR)
    for _ in range(2):
        rig.reload(rig.text.replace("06:00-14:00", "05:00-13:00").replace("14:00-22:00", "13:00-21:00"))
        rig.run(1)
        assert hours(rig) == expected
    make(rig, 0)
    make(rig, 9)
    rig.leap((expected[-1][2] - hour) * HOUR + (9 * HOUR if hour > 13 else 0))
    assert counts(rig)[len(expected) - 1] == (expected[-1][0], 9, True)


def test_a_run_in_the_future_spoils_no_later_one(start):
    rig = start("{keep: 1h}", clock=SimulatedClock(datetime(2030, 1, 1, tzinfo=UTC)))
    lost = rig.moment()
    rig.leap(2 * HOUR)
    kept = rig.moment()
    rig.clock.jump(-400 * DAY)
    rig.run(1)
    rig.write("s/fields/main", "Now")
    now = rig.moment()
    assert rig.shown("fields/main", now).text == "Now"
    assert [bool(reason_at(rig, it)) for it in (lost, kept)] == [True, False]
    rig.leap(2 * HOUR)
    assert "deleted" in reason_at(rig, now)


def test_alarms_while_the_clock_is_set_back(start):
    rig = start()
    alarm(rig, 2, 5)
    rig.hub.write({"s/messages/alarms": 1}, PLC)
    rig.run(10)
    rig.clock.jump(-HOUR)
    assert [it.number for it in rig.ask("at", "s", rig.moment(20)).alarms] == [1]
    rig.hub.write({"s/messages/alarms": 0}, PLC)
    found = rig.ask("alarms", Period(), 10)
    assert [(it.number, round(it.released - it.raised), it.gap) for it in found] == [
        (1, 30, True),
        (2, 5, True),
    ]


def test_alarms_that_max_size_has_deleted_are_a_gap(start):
    rig = start("{max_size: 1MB}", top=SHIFTS, clock=at_time(5))
    rig.leap(HOUR)
    alarm(rig, 2, 2)
    first = rig.clock.wall() - 2
    rig.leap(8 * HOUR)
    for step in range(1, 500):
        rig.hub.write({"s/messages/alarms": step % 2}, PLC)
        if step % 2:
            rig.hub.act("s/actions/acknowledge_message", {"number": 1, "comment": "x" * 900}, PLC)
        rig.run(0.5 if step % 10 == 0 else 0)
    [early] = [it for it in rig.ask("alarms_by_shift", Period()) if it.shift.name == "early"]
    assert (early.figures.alarms, early.shift.gap) == (0, True)
    assert "deleted" in reason_at(rig, first)


def test_what_is_not_saved_yet_is_not_sure(start):
    rig = start()
    rig.run(0.6)
    rig.write("s/fields/main", "Unsaved")
    with records_in(rig.folder, rig.clock) as records:
        snapshot = records.at("s", rig.clock.wall())
    assert {it.sure for it in (*snapshot.elements, *snapshot.values)} == {False}


async def test_a_question_during_a_save_gets_the_newest(start):
    rig, go_on = start(), threading.Event()
    journal = rig.history.journal
    with ThreadPoolExecutor(1) as journal._thread:
        journal._thread.submit(go_on.wait)
        rig.run(0.6)
        rig.write("s/variables/good", 7)
        asyncio.get_running_loop().call_later(0.01, go_on.set)
        found = await journal.ask(lambda it: it.samples("s/variables/good", 0, math.inf, 9))
    assert 7 in [it.value for it in found]


async def test_a_question_without_memory_does_not_cost_the_file(start, monkeypatch):
    def fail(*_):
        raise MemoryError

    rig = start()
    before = rig.moment()
    monkeypatch.setattr(reader, "standing_at", fail)
    with pytest.raises(HistoryError, match="memory"):
        await rig.history.journal.ask(lambda records: records.at("s", before))
    monkeypatch.undo()
    rig.run(2)
    assert reason_at(rig, before) == ""
