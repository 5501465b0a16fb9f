"""An emulated run and a real run keep their values apart."""

import sqlite3
from contextlib import asynccontextmanager, closing

from signbridge.model.sources import Source
from signbridge.runtime.bridge import Bridge
from signbridge.runtime.loading import load
from tests.support.rig import one_sign
from tests.unit.test_storage import VERSION_1

SPEED = "s/variables/speed"


@asynccontextmanager
async def running(folder, emulate):
    text = one_sign("migra", "variables: {speed: {type: int}}").replace(
        "/dev/ttyUSB0", str(folder / "no-port")
    )
    (folder / "plant.yaml").write_text(text)
    bridge = Bridge(load(folder / "plant.yaml", {}), emulate)
    try:
        yield bridge.hub
    finally:
        await bridge.stop()


async def swap(folder, emulate, value):
    """The value that a run starts with. It leaves another."""
    async with running(folder, emulate) as hub:
        found = hub.points[SPEED].value
        hub.write({SPEED: value}, Source("script"))
    return found


async def test_each_run_gets_back_only_its_own_values(tmp_path):
    runs = [(False, 1), (True, 2), (False, 3), (True, 4)]
    assert [await swap(tmp_path, *run) for run in runs] == [None, None, 1, 2]


async def test_an_emulated_run_can_start_beside_the_real_one(tmp_path):
    async with running(tmp_path, False) as real:
        await swap(tmp_path, True, 2)
        assert real.points[SPEED].value is None


async def test_the_file_that_both_runs_once_shared_opens_in_each(tmp_path):
    (tmp_path / "state").mkdir()
    with closing(sqlite3.connect(tmp_path / "state" / "state.sqlite")) as connection:
        connection.executescript(VERSION_1)
    runs = [(True, 1), (True, 2), (False, 3)]
    assert [await swap(tmp_path, *run) for run in runs] == [42, 1, 42]
