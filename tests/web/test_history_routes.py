"""The history over HTTP, from a real bridge that goes on from a recorded morning."""

import base64
import csv
import io
import json
from datetime import datetime
from types import SimpleNamespace

import aiohttp
import pytest
from PIL import Image

from signbridge.journal.reader import Reader
from signbridge.model.history import HistoryError
from signbridge.runtime.clock import TrialTime
from signbridge_adapters.common.history import listings
from tests.support.past import ANNA, PLANT, moment, record_morning
from tests.support.peers import free_port
from tests.support.plants import PASSWORD, USERS


@pytest.fixture
async def plant(live):
    port = free_port()
    top = f"web: {{listen: '127.0.0.1:{port}', allow_anonymous: false}}\n{USERS}"
    record_morning(live.folder, top)
    await live.start(PLANT + top, TrialTime(moment("07:40").timestamp()))
    login = {"Authorization": "Basic " + base64.b64encode(f"viewer:{PASSWORD}".encode()).decode()}
    async with aiohttp.ClientSession(f"http://127.0.0.1:{port}") as session:

        async def get(path, headers=login, **query):
            async with session.get(f"/api/{path}", params=query, headers=headers) as response:
                body = await response.read()
            document = json.loads(body) if response.content_type == "application/json" else None
            return SimpleNamespace(status=response.status, headers=response.headers, body=body, json=document)

        yield SimpleNamespace(get=get, top=top)


def at(time_of_day):
    return moment(time_of_day).isoformat()


def clock(time):
    """The whole seconds since 06:00."""
    return int((datetime.fromisoformat(time) - moment("06:00")).total_seconds())


def main_field(answer):
    return next(it for it in answer.json["elements"] if it["key"] == "fields/main")


async def test_a_viewer_asks_for_moments_pictures_and_the_time_line(plant):
    get = plant.get
    overview = (await get("history")).json
    assert (clock(overview["since"]), overview["calendars"], overview["problem"]) == (3000, ["plant"], "")
    assert {"name": "saw", "kind": "machine"} in overview["signs"]
    status = (await get("status")).json
    assert (status["history"], "history" in [it["kind"] for it in status["connections"]]) == (True, True)

    # The + is not escaped, so it arrives as a space.
    then = await get("history/press?at=2024-05-06T08:53+02:00")
    hello = main_field(then)
    assert (hello["text"], hello["by"], then.json["alarms"][0]["seconds"]) == ("Hello", str(ANNA), 120.5)
    first = await get("history/press", at=hello["since"])
    assert main_field(first) == hello
    times = [(await get("history/press", at=first.json["next"])).json["time"]]
    for _ in range(3):
        times.append((await get("history/press", at=times[-1])).json["previous"])
    assert times == sorted(set(times), reverse=True)

    now = (await get("history/press")).json
    assert (now["gap"], 6000 <= clock(now["time"]) < 6060) == (None, True)

    for time, state in {"06:53": "online", "07:05:35": "offline"}.items():
        picture = await get("history/press.png", at=at(time), scale=2)
        assert (Image.open(io.BytesIO(picture.body)).size, picture.headers["X-Sign-State"]) == (
            (128, 32),
            state,
        )
    in_gap = await get("history/press.png", at=at("07:15"))
    assert (in_gap.status, "the bridge was stopped" in in_gap.json["error"]) == (404, True)

    line = (await get("history/press/timeline", since=at("06:53"), until=at("07:25"))).json
    assert [(clock(it["since"]), clock(it["until"])) for it in line["gaps"]] == [(4200, 4800)]
    (outage,) = line["outages"]
    assert 3900 < clock(outage["since"]) < 3940 <= clock(outage["until"]) < 3960
    assert ([it["number"] for it in line["alarms"]], line["more"]) == ([1, 2, 1], False)
    assert {"offline", "online", "stop", "released"} <= {it["kind"] for it in line["events"]}
    inside = (await get("history/press/timeline", since=at("07:05:30"), until=at("07:05:35"))).json
    assert [(clock(it["since"]), clock(it["until"])) for it in inside["outages"]] == [(3930, 3935)]

    period = {"since": at("06:56"), "until": at("07:20"), "buckets": 3}
    chart = (await get("history/saw/chart", key="variables/total", **period)).json
    assert [(it["low"], it["high"]) for it in chart] == [(142, 149), (149, 149), (None, None)]


async def test_listings_come_in_pages_and_a_broken_one_does_not_pass_for_whole(plant, monkeypatch):
    get = plant.get
    whole = await get("alarms")
    assert ([it["number"] for it in whole.json], whole.headers["X-History-Gaps"]) == ([1, 2, 1], "2")
    assert (await get("alarms", until=at("07:09"))).headers["X-History-Gaps"] == "0"
    assert [it["count"] for it in (await get("alarms?sign=press&sign=saw&by=message")).json] == [2, 1]
    assert [it["value"] for it in (await get("shifts", until=at("07:00"))).json] == [42]

    monkeypatch.setattr(listings, "PAGE", 1)
    assert (await get("alarms")).body == whole.body
    sheet = await get("alarms", format="csv", separator="semicolon")
    rows = csv.DictReader(io.StringIO(sheet.body.decode("utf-8-sig")), delimiter=";")
    assert [(it["text"], it["seconds"]) for it in rows] == [("Öl", "120,5"), ("'=1+1", "10"), ("Öl", "20")]
    names = ("Transfer-Encoding", "X-Content-Type-Options", "Content-Disposition")
    assert [sheet.headers[it] for it in names] == ["chunked", "nosniff", 'attachment; filename="alarms.csv"']

    def fails_after_seven(reader, period, limit):
        if period.since > moment("07:00").timestamp():
            raise HistoryError("the disk is gone")
        return alarms(reader, period, limit)

    alarms = Reader.alarms
    monkeypatch.setattr(Reader, "alarms", fails_after_seven)
    with pytest.raises(aiohttp.ClientPayloadError):
        await get("alarms", format="csv")
    failed = await get("alarms", since=at("07:01"))
    assert (failed.status, failed.json) == (503, {"error": "the disk is gone"})


async def test_a_refusal_names_the_cause(plant, live):
    for path, (status, cause) in {
        "history/pres": (404, "did you mean 'press'"),
        "alarms?sign=pres": (404, "did you mean 'press'"),
        "history/saw.png": (404, "was no sign on a bus"),
        "history/saw/chart?key=variables/totl": (404, "did you mean 'variables/total'"),
        "history/saw/chart": (400, "key is missing"),
        "history/saw/chart?key=variables/total&buckets=4001": (400, "from 1 to 4000"),
        "history/press?at=noon": (400, "at: 'noon' is no time"),
        "history/press.png?scale=0": (400, "from 1 to 16"),
        "history/press/timeline?since=2999-01-01": (400, "is not after since"),
        "alarms?sinse=8h": (400, "did you mean 'since'"),
        "alarms?since=8h&since=9h": (400, "since is given twice"),
        "shifts?format=xml": (400, "use 'json' or 'csv'"),
    }.items():
        answer = await plant.get(path)
        assert (answer.status, cause in answer.json["error"]) == (status, True), answer.json

    routes = [
        "history",
        "alarms",
        "shifts",
        *(f"history/press{it}" for it in ("", ".png", "/timeline", "/chart")),
    ]
    assert {(await plant.get(route, headers={})).status for route in routes} == {401}
    await live.reload(PLANT.partition("\n")[2] + plant.top)
    assert (await plant.get("status")).json["history"] is False
    for route in routes:
        answer = await plant.get(route)
        assert (answer.status, "keeps no history" in answer.json["error"]) == (404, True)
