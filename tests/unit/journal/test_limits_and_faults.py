"""`keep`, `max_size`, and what goes wrong with a disk, a file and a clock."""

import math
import random
import shutil
import sqlite3
from concurrent.futures import Future
from contextlib import closing, suppress
from types import SimpleNamespace

import pytest

from signbridge.journal import journal
from signbridge.journal.rows import Rows
from signbridge.model.history import HistoryError, Period
from signbridge.model.sources import Source
from tests.support.history import records_in
from tests.support.storage import NoThread

PLC = Source("plc", "press")
DAY = 86_400
ALL = (-math.inf, math.inf, 1_000_000)


def size_of(rig):
    return sum(file.stat().st_size for file in rig.folder.glob("history.sqlite*"))


def detail(rig):
    return rig.history.journal.connection().detail


def reason_at(rig, moment):
    snapshot = rig.ask("at", "s", moment)
    assert bool(snapshot.gap) != bool(snapshot.values)
    return snapshot.gap.reason if snapshot.gap else ""


def flood(rig, seconds, text=lambda step: f"Order {step:0100}"):
    """200 texts a second. Gives the largest size that the files had."""
    largest = 0
    for step in range(seconds * 200):
        rig.hub.write({"s/fields/main": text(step)}, PLC)
        if step % 100 == 99:
            rig.run(0.5)
            largest = max(largest, size_of(rig))
    return largest


@pytest.mark.parametrize(("end", "reason"), [("stop", "was stopped"), ("kill", "without a stop")])
def test_the_time_between_two_runs_is_a_gap(start, end, reason):
    rig = start()
    rig.write("s/variables/good", 4)
    before = rig.moment(2)
    getattr(rig, end)()
    between = rig.moment(60)
    rig = start()
    assert [reason_at(rig, it) for it in (before, rig.clock.wall())] == ["", ""]
    assert reason in reason_at(rig, between)
    assert "begins later" in reason_at(rig, before - 60)
    assert "nothing since" in reason_at(rig, rig.clock.wall() + 5)
    samples = rig.ask("samples", "s/variables/good", before - 5, rig.clock.wall(), 10)
    assert [(it.value, it.gap) for it in samples] == [(4, False), (None, True), (None, False)]
    assert rig.ask("samples", "s/variables/good", before - 5, rig.clock.wall(), 2, True) == samples[:0:-1]


def test_keep_deletes_the_old_but_not_what_still_holds(start):
    rig = start("{keep: 1h}")
    rig.write("s/fields/main", "Old")
    for number in (1, 0):
        rig.write("s/messages/alarms", number)
    rig.write("s/fields/main", "Stays")
    old = rig.moment()
    rig.leap(1800)
    assert len(rig.ask("alarms", Period(), 10)) == 1
    rig.leap(2400)
    assert "deleted" in reason_at(rig, old)
    assert rig.shown("fields/main", rig.clock.wall() - 3000).text == "Stays"
    assert [it.value for it in rig.ask("samples", "s/fields/main", *ALL)] == ["Stays", None]
    assert rig.ask("alarms", Period(), 10) == rig.ask("events", None, *ALL) == []
    with closing(sqlite3.connect(rig.folder / "history.sqlite")) as file:
        assert file.execute("SELECT count(*) FROM changes WHERE value = 'Old'").fetchone() == (0,)


def test_after_a_week_a_number_has_the_last_value_of_each_minute(start):
    rig = start()
    rig.run(60.5 - rig.clock.wall() % 60)
    began = rig.clock.wall()
    for step in range(150):
        rig.hub.write({"s/variables/good": step, "s/fields/main": f"Part {step}"}, PLC)
        rig.run(1)
    rig.leap(6.9 * DAY)
    assert rig.held("variables/good", began + 70.5)[1::4] == (70, True)
    rig.leap(0.2 * DAY)
    samples = rig.ask("samples", "s/variables/good", began - 1, began + 999, 1000)
    assert [(it.value, it.thinned) for it in samples] == [(0, False), (59, True), (119, True), (149, True)]
    assert [rig.shown("fields/count", began + it)[1::8] for it in (70.5, 200)] == [
        ("Good 59", False),
        ("Good 149", True),
    ]
    assert rig.shown("fields/main", began + 70.5)[1::8] == ("Part 70", True)


def test_max_size_holds_and_values_go_before_alarms(start):
    rig = start("{max_size: 1MB}")
    for number in (1, 0):
        rig.write("s/messages/alarms", number)
    early = rig.moment()
    assert 600_000 < flood(rig, 60) <= 10**6
    assert (detail(rig), len(rig.ask("alarms", Period(), 10))) == ("", 1)
    assert "deleted" in reason_at(rig, early)
    assert reason_at(rig, rig.clock.wall() - 10) == ""


def test_max_size_holds_in_a_flood_of_alarms(start):
    rig = start("{max_size: 1MB}")
    for step in range(4000):
        rig.hub.write({"s/messages/alarms": step % 2 + 1}, PLC)
        if step % 40 == 0:
            rig.run(0.5)
            assert size_of(rig) <= 10**6
    assert detail(rig) == ""
    assert 500 < len(rig.ask("alarms", Period(), 8000)) < 3500


def test_a_lower_max_size_shrinks_the_file(start):
    rig = start()
    assert flood(rig, 15, lambda step: f"{step:0600}") > 2 * 10**6
    rig.reload(rig.text.replace("history: {}", "history: {max_size: 1MB}"))
    rig.run(30)
    assert size_of(rig) <= 10**6
    assert detail(rig) == ""


def full_disk(patch, rig):
    patch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(total=10**10, free=10**6))


def failing_disk(patch, rig):
    def fail(rows, batch):
        error = sqlite3.OperationalError("disk I/O error")
        error.sqlite_errorcode = sqlite3.SQLITE_IOERR
        raise error

    patch.setattr(Rows, "write", fail)


def bug(patch, rig):
    patch.setattr(Rows, "write", lambda rows, batch: 1 / 0)


@pytest.mark.parametrize(
    ("fault", "words"), [(full_disk, "disk is full"), (failing_disk, "I/O error"), (bug, "ZeroDivisionError")]
)
def test_a_fault_costs_only_history_and_is_a_gap(start, caplog, fault, words):
    rig = start()
    rig.hub.write({"s/messages/alarms": 1, "s/variables/good": 1}, PLC)
    before = rig.moment(4)
    rig.run(1)
    with pytest.MonkeyPatch.context() as patch:
        fault(patch, rig)
        rig.write("s/variables/good", 2)
        assert rig.shows("s/fields/count") == "Good 2"
        during = rig.moment(60)
        assert words in detail(rig)
    after = rig.moment(12)
    assert (detail(rig), caplog.text.count("cannot save the history")) == ("", 1)
    assert words in reason_at(rig, during)
    assert [rig.shown("fields/count", it).text for it in (before, after)] == ["Good 1", "Good 2"]
    [alarm] = rig.ask("alarms", Period(), 10)
    assert (alarm.released, alarm.gap) == (None, True)
    assert rig.ask("alarms_by_message", Period())[0].figures.seconds < 20


def test_a_disk_that_hangs_takes_bounded_memory(start, monkeypatch):
    monkeypatch.setattr(journal, "_MOST_WAITING", 500)
    rig, stuck = start(), Future()
    rig.history.journal._thread = SimpleNamespace(submit=lambda *call: stuck)
    flood(rig, 32)
    during = rig.clock.wall() - 10
    assert len(rig.history.journal._tracks.waiting) < 700
    assert "has not answered" in detail(rig)
    rig.history.journal._thread = NoThread()
    stuck.set_result(None)
    assert reason_at(rig, rig.moment(2)) == ""
    assert reason_at(rig, during) == "the disk was too slow"


@pytest.mark.parametrize("seed", range(12))
async def test_a_damaged_file_is_set_aside_or_still_works(start, seed):
    rig, chance = start(), random.Random(seed)
    flood(rig, 2)
    rig.stop()
    data = bytearray((rig.folder / "history.sqlite").read_bytes())
    at = 0 if seed < 2 else chance.randrange(0, len(data), 4096)
    data[at : at + 4096 * (1 + seed % 2 * 9)] = chance.randbytes(4096)
    (rig.folder / "history.sqlite").write_bytes(data)
    rig.run(60)
    rig = start()
    rig.write("s/fields/main", "New")
    with suppress(HistoryError):  # Only a reader may come upon the damage.
        await rig.history.journal.ask(lambda records: records.at("s", rig.clock.wall()))
    assert rig.shown("fields/main", rig.moment(3)).text == "New"
    assert ("damaged" in detail(rig)) == (rig.folder / "history.sqlite.damaged").exists()
    if seed < 2:
        assert "damaged" in reason_at(rig, rig.clock.wall() - 30)
        (rig.folder / "history.sqlite.damaged").unlink()
        rig.run(1)
        assert detail(rig) == ""


def test_a_deleted_file_is_begun_anew(start):
    rig = start()
    rig.write("s/fields/main", "Stays")
    before = rig.moment()
    (rig.folder / "history.sqlite").unlink()
    assert rig.shown("fields/main", rig.moment(2)).text == "Stays"
    assert "deleted or replaced" in reason_at(rig, before)


def test_the_file_of_a_later_release_is_left_alone(start):
    rig = start()
    rig.stop()
    with closing(sqlite3.connect(file := rig.folder / "history.sqlite")) as later:
        later.execute("PRAGMA user_version = 2")
    before, rig = file.read_bytes(), start()
    assert "format version 2" in detail(rig)
    with pytest.raises(HistoryError, match="newer signbridge"):
        records_in(rig.folder, rig.clock)
    assert file.read_bytes() == before


def test_a_clock_that_is_set_back_mixes_nothing(start):
    rig = start()
    rig.write("s/fields/main", "First")
    first = rig.moment(30)
    rig.run(30)
    rig.write("s/fields/main", "Second")
    second = rig.moment(30)
    rig.write("s/fields/main", "Third")
    rig.clock.jump(-50)
    third = rig.moment(25)
    assert [rig.shown("fields/main", it).text for it in (first, third, second)] == [
        "First",
        "Third",
        "Second",
    ]


def test_a_clock_that_is_years_ahead_for_a_moment_deletes_nothing(start):
    rig = start()
    rig.write("s/fields/main", "Kept")
    before = rig.moment()
    for jump in (3000 * DAY, -3000 * DAY):
        rig.clock.jump(jump)
        rig.run(60)
    assert rig.shown("fields/main", before).text == "Kept"
    assert reason_at(rig, before + 30) == "the host's clock was set"


def test_nothing_is_kept_before_the_clock_is_set(start):
    rig = start()
    rig.stop()
    rig.clock.jump(-54 * 365 * DAY)
    rig = start()
    rig.write("s/messages/alarms", 1)
    assert "clock" in detail(rig)
    rig.clock.jump(54 * 365 * DAY)
    rig.run(2)
    [alarm] = rig.ask("alarms", Period(), 10)
    assert (alarm.raised, alarm.gap) == (pytest.approx(rig.clock.wall(), abs=3), True)
