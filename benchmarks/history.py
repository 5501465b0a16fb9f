"""Questions to 90 days of a plant with 50 signs, over HTTP, beside a plain table of the same rows."""

import json
import random
import sqlite3
import time
import urllib.request
from collections.abc import Callable
from contextlib import closing
from datetime import UTC, datetime
from functools import cache, partial
from pathlib import Path

from benchmarks.contenders import OURS, Arena
from benchmarks.one_sign import Figures
from signbridge.journal.entries import FAST, SECOND
from tests.support.clock import SimulatedClock
from tests.support.history import JournalRig
from tests.support.peers import free_port
from tests.support.processes import Bridge, signbridge

_SIGNS, _MESSAGES, _DAY = 50, 200, 86_400
_TABLE = "number,text\n" + "".join(f"{n},Fault {n} at the conveyor\n" for n in range(1, _MESSAGES + 1))
_MAPPING = """
history: {max_size: 2GB}
web: {listen: "127.0.0.1:${PORT:-1}"}
calendars:
  plant: {timezone: UTC, shifts: {a: {at: 06:00-14:00}, b: {at: 14:00-22:00}, c: {at: 22:00-06:00}}}
buses: {"b{{n}}": {each: {n: 1..50}, url: "/dev/tty{{n}}"}}
signs:
  "s{{n}}":
    each: {n: 1..50}
    protocol: migra
    bus: "b{{n}}"
    size: 192x32
    fields: {order: {width: 192, height: 16}, count: {y: 16, width: 192, height: 16, template: "Good {good}"}}
    variables: {total: {type: int}, good: {count: total, reset: plant.shift}}
    messages: {alarms: {field: order, table: alarms.csv}}
"""
_COUNT = "WITH RECURSIVE steps(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM steps WHERE n < :count) "


@cache
def _plant(folder: Path) -> tuple[Path, float]:
    """A real journal's first seconds, filled up by SQL: the bridge would take hours to write 90 days."""
    (state := folder / "state/emulated").mkdir(parents=True)
    (folder / "plant.yaml").write_text(_MAPPING)
    (folder / "alarms.csv").write_text(_TABLE)
    began = (time.time() - 89.9 * _DAY) // 60 * 60
    clock = SimulatedClock(datetime.fromtimestamp(began - 10, UTC))
    rig = JournalRig(_MAPPING, state, {"alarms.csv": _TABLE}, clock)
    rig.stop()
    with closing(sqlite3.connect(state / "history.sqlite")) as journal, journal:
        journal.execute("REPLACE INTO changes SELECT * FROM recent")
        journal.execute("DELETE FROM recent")
        _add_changes(journal, int(began * SECOND))
        _add_alarms_and_shifts(journal, int(began * SECOND))
        journal.execute("UPDATE spans SET until = ?", (int((began + 89.8 * _DAY) * SECOND),))
        journal.execute(
            "REPLACE INTO marks VALUES ('thinned_until', ?)", (int((began + 83 * _DAY) * SECOND),)
        )
    return folder / "plant.yaml", began


def _add_changes(journal: sqlite3.Connection, began: int) -> None:
    """A part every 10 s, thinned to one a minute but for the last week, and a new text every 15 minutes."""
    counting = ((0, 83, 60), (83, 6.8, 10))
    values = {
        "variables/total": ("n", counting),
        "variables/good": ("n % 480", counting),
        "fields/count": ("'Good ' || (n % 480)", counting),
        "fields/order": ("'Order ' || n", ((0, 89.8, 900),)),
    }
    for series, key, shown in journal.execute("SELECT id, key, shown FROM series ORDER BY id").fetchall():
        if key in values and (shown or key != "fields/count"):
            (look,) = journal.execute("SELECT max(look) FROM changes WHERE series = ?", (series,)).fetchone()
            value, periods = values[key]
            for first_day, days, every in periods:
                flags, lead = (0, 0) if key == "fields/order" else (FAST, (every - 10) * SECOND)
                journal.execute(
                    f"{_COUNT} INSERT INTO changes SELECT {series}, 1, :first + n * {every * SECOND}, {lead},"
                    f" {value}, 'plc:press', {flags}, :look, NULL, '' FROM steps",
                    {"count": days * _DAY // every, "first": began + first_day * _DAY * SECOND, "look": look},
                )


def _add_alarms_and_shifts(journal: sqlite3.Connection, began: int) -> None:
    """100 alarms a day on each sign, each with its three events."""
    every, given = _DAY * SECOND // (100 * _SIGNS), {"count": int(89.8 * 100 * _SIGNS) - 20}
    journal.execute(
        f"{_COUNT} INSERT INTO alarms SELECT 's' || (n % {_SIGNS} + 1), 'alarms', number, raised,"
        f" raised + 20000001, raised + 95000002, 0, 0, 0, 'web:anna', '',"
        f" 'Fault ' || number || ' at the conveyor' FROM (SELECT n, {began} + n * {every} AS raised,"
        f" n / {_SIGNS} * 7 % {_MESSAGES} + 1 AS number FROM steps)",
        given,
    )
    for kind in ("raised", "acknowledged", "released"):
        journal.execute(
            f"INSERT INTO events SELECT {kind}, sign, '{kind}', table_name, number, 0, text, '', ''"
            " FROM alarms"
        )
    length = 8 * 3600 * SECOND
    first = journal.execute("SELECT max(since) FROM shifts").fetchone()[0]
    for place in range(1, 269):
        since = first + place * length
        journal.execute(
            "INSERT INTO shifts VALUES ('plant', ?, ?, ?)", (since, since + length, "abc"[place % 3])
        )
        journal.execute(
            "INSERT INTO counts SELECT sign, key, ?, calendar, 2880 FROM counts WHERE since = ?",
            (since, first),
        )


@cache
def _plain_table(folder: Path) -> Path:
    """As a flow with an SQLite node would log the same rows, with the obvious indexes."""
    with closing(sqlite3.connect(file := folder / "plain.sqlite")) as plain, plain:
        plain.execute("ATTACH ? AS journal", (str(folder / "state/emulated/history.sqlite"),))
        plain.executescript(
            "CREATE TABLE log AS SELECT time, sign, key, value, by FROM changes JOIN series ON id = series"
            " ORDER BY time;"
            "CREATE INDEX log_of_key ON log (sign, key, time);"
            "CREATE TABLE calls AS SELECT sign, number, text, raised, acknowledged, released, by FROM alarms"
            " ORDER BY raised;"
            "CREATE INDEX calls_by_time ON calls (raised);"
        )
    return file


async def questions(arena: Arena, contender: str, seed: int) -> Figures:
    mapping, began = _plant(arena.folder / "history")
    chance = random.Random(seed)
    sign, moment = f"s{chance.randint(1, _SIGNS)}", began + chance.uniform(1, 88) * _DAY
    if contender != OURS:
        return _ask_plain_table(_plain_table(mapping.parent), sign, moment)
    first, at, day_later = (
        datetime.fromtimestamp(it, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
        for it in (began, moment, moment + _DAY)
    )
    routes = {
        "A sign at a moment (ms)": f"history/{sign}?at={at}",
        "… its picture (ms)": f"history/{sign}.png?at={at}",
        "Chart of a counter, 90 days (ms)": f"history/{sign}/chart?key=variables/good&since={first}",
        "Time line of a sign, 90 days (ms)": f"history/{sign}/timeline?since={first}",
        "Alarms by message, 90 days (ms)": "alarms?by=message",
        "Alarms by shift, 90 days (ms)": "alarms?by=shift",
        "Final counters, 90 days (ms)": "shifts",
        "List of one sign's alarms, 90 days (ms)": f"alarms?sign={sign}",
        "List of all alarms, one day (ms)": f"alarms?since={at}&until={day_later}",
        "List of all alarms, 90 days (ms)": "alarms",
    }
    port = free_port()
    with closing(Bridge(mapping, "--emulate", env={"PORT": str(port)})):
        figures = {title: _timed(partial(_get, port, route)) for title, route in routes.items()}
    figures["`signbridge history`, with the program's start (ms)"] = _timed(
        lambda: json.loads(signbridge("history", mapping, sign, "--at", at, "--format", "json").stdout)[
            "elements"
        ]
    )
    return figures | {"File (MB)": (mapping.parent / "state/emulated/history.sqlite").stat().st_size / 1e6}


def _ask_plain_table(file: Path, sign: str, moment: float) -> Figures:
    last = f"SELECT * FROM log WHERE sign = '{sign}' AND key = '%s' AND time <= {moment * SECOND:.0f}"
    keys = ("variables/total", "variables/good", "fields/count", "fields/order")
    queries = {
        "A sign at a moment (ms)": [f"{last % key} ORDER BY time DESC LIMIT 1" for key in keys],
        "Chart of a counter, 90 days (ms)": [
            f"SELECT min(value), max(value) FROM log WHERE sign = '{sign}' AND key = 'variables/good'"
            f" GROUP BY time / {90 * _DAY * SECOND // 400}"
        ],
        "Alarms by message, 90 days (ms)": [
            "SELECT sign, number, text, count(*), sum(acknowledged - raised), sum(released - raised)"
            " FROM calls GROUP BY sign, number"
        ],
        "List of all alarms, 90 days (ms)": ["SELECT * FROM calls ORDER BY raised"],
    }
    with closing(sqlite3.connect(file)) as plain:

        def ask(statements: list[str]) -> str:
            return json.dumps([plain.execute(statement).fetchall() for statement in statements])

        figures = {title: _timed(partial(ask, statements)) for title, statements in queries.items()}
    return figures | {"File (MB)": file.stat().st_size / 1e6}


def _get(port: int, route: str) -> bool:
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(f"http://127.0.0.1:{port}/api/{route}", timeout=100) as reply:
        return len(reply.read()) > 500


def _timed(ask: Callable[[], object]) -> float:
    began = time.perf_counter()
    assert ask(), "the answer is empty"
    return (time.perf_counter() - began) * 1000
