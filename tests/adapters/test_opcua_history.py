"""HistoryRead from a real journal, with asyncua's client. The expected values are from OPC 10000-11."""

import asyncio
import threading
from datetime import UTC, datetime, timedelta

import pytest
import pytest_asyncio
from asyncua import ua

from signbridge.journal.reader import Reader
from signbridge.model.history import HistoryError
from signbridge.model.sources import Source
from signbridge_adapters.opcua.history import reader
from tests.support.live import Live
from tests.support.opcua import node
from tests.support.opcua_alarms import (
    HISTORY,
    TABLE,
    event_filter,
    field,
    literal,
    log_in,
    make_past,
    plant,
    simple,
)
from tests.support.peers import free_port

pytestmark = pytest.mark.asyncio(loop_scope="module")
Ids, Stamps, Attribute = ua.ObjectIds, ua.TimestampsToReturn, ua.AttributeIds
SPEED, SERVER, PRESS = node("variables.speed"), ua.NodeId(Ids.Server), ua.NodeId("press", 2)
MISSING, LOST, NO_VALUE = "BadBoundNotFound", "BadDataLost", "BadWaitingForInitialData"
INCOMPLETE = "GoodResultsMayBeIncomplete"


class Historian:
    """A viewer. Its times are the minutes of `make_past`."""

    def __init__(self, live, port, zero, client):
        self.live, self.port, self.zero, self.client = live, port, zero, client

    def time(self, minute):
        return ua.get_win_epoch() if minute is None else self.zero + timedelta(minutes=minute)

    def raw(self, start, end, count=0, bounds=False):
        return ua.ReadRawModifiedDetails(False, self.time(start), self.time(end), count, bounds)

    def events(self, start, end, count=0, paths=("Message",), where=()):
        return ua.ReadEventDetails(count, self.time(start), self.time(end), event_filter(paths, *where))

    async def ask(self, details, nodes, point=None, stamps=Stamps.Both, release=False, **more):
        asked = [ua.HistoryReadValueId(each, ContinuationPoint=point, **more) for each in nodes]
        return await self.client.uaclient.history_read(
            ua.HistoryReadParameters(details, stamps, release, asked)
        )

    async def status(self, details, nodeid=SPEED, **more):
        try:
            return (await self.ask(details, [nodeid], **more))[0].StatusCode.name
        except ua.UaStatusCodeError as fault:
            return f"fault {type(fault).__name__}"

    async def pages(self, details, nodeid=SPEED, **more):
        found, point = [], None
        while point or not found:
            (result,) = await self.ask(details, [nodeid], point, **more)
            data, point = result.HistoryData, result.ContinuationPoint
            found.append(data.DataValues if isinstance(data, ua.HistoryData) else data.Events)
            assert result.StatusCode.name in (INCOMPLETE, "Good" if found[-1] or point else "GoodNoData")
        return found

    async def all(self, *arguments, **more):
        return [each for page in await self.pages(*arguments, **more) for each in page]


def brief(entries):
    if entries and isinstance(entries[0], ua.HistoryEventFieldList):
        return [simple(each.EventFields[0]) for each in entries]
    return [each.StatusCode.name if each.StatusCode.is_bad() else each.Value.Value for each in entries]


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def past(tmp_path_factory):
    live, port = Live(tmp_path_factory.mktemp("history")), free_port()
    (live.folder / "alarms.csv").write_text(TABLE)
    zero = make_past(live.folder)
    await live.start(plant(port, top=HISTORY))
    client = await log_in(port, "viewer")
    yield Historian(live, port, zero, client)
    await client.disconnect()
    await live.stop()


@pytest.mark.parametrize(
    ("start", "end", "without_bounds", "with_bounds"),
    [
        (1, 4, [2, 3], [0, 2, 3, 5]),
        (4, 1, [3, 2], [5, 3, 2, 0]),
        (1, 1, [], [0, 2]),
        (-12, -10, [], [MISSING, NO_VALUE]),
        (-10, -12, [], [NO_VALUE, MISSING]),
        (-12, 1, [NO_VALUE, 0], [MISSING, NO_VALUE, 0, 2]),
        (5.5, 20.5, [6, LOST, NO_VALUE, 20], [5, 6, LOST, NO_VALUE, 20, LOST]),
        (10, 20.5, [LOST, NO_VALUE, 20], [LOST, NO_VALUE, 20, LOST]),
        (20.5, 10, [20, NO_VALUE, LOST], [LOST, 20, NO_VALUE, LOST]),
        (10, 11, [LOST], [LOST, NO_VALUE]),
        (500, 600, [], [NO_VALUE, MISSING]),
    ],
)
async def test_a_range_gives_the_same_in_pages_of_any_size(past, start, end, without_bounds, with_bounds):
    for bounds, expected in ((False, without_bounds), (True, with_bounds)):
        for count in (0, 1, 2):
            pages = await past.pages(past.raw(start, end, count, bounds))
            size = count or 99
            assert list(map(brief, pages)) == [
                expected[at : at + size] for at in range(0, len(expected) or 1, size)
            ]


async def test_the_start_is_included_and_the_end_is_not(past):
    two, _, five = (each.SourceTimestamp for each in await past.all(past.raw(1, 5.5)))
    for start, end, bounds, expected in (
        (two, five, False, [2, 3]),
        (two, five, True, [2, 3, 5]),
        (five, two, False, [5, 3]),
        (five, two, True, [5, 3, 2]),
        (two, two, False, [2]),
        (two, two, True, [2, 3]),
    ):
        assert brief(await past.all(ua.ReadRawModifiedDetails(False, start, end, 0, bounds))) == expected


async def test_an_open_end_gives_the_number_that_was_asked_for(past, monkeypatch):
    assert list(map(brief, await past.pages(past.raw(1, None, 2)))) == [[2, 3]]
    assert list(map(brief, await past.pages(past.raw(None, 4, 2)))) == [[3, 2]]
    *_, oldest, missing = found = await past.all(past.raw(None, 1, 9, True))
    assert brief(found) == [2, 0, NO_VALUE, MISSING]
    assert missing.SourceTimestamp == oldest.SourceTimestamp - timedelta(seconds=1)
    monkeypatch.setattr(reader.ValueRead, "MOST", 2)
    assert list(map(brief, await past.pages(past.raw(1, None, 3)))) == [[2, 3], [5]]


async def test_asyncuas_defaults_give_no_time_or_only_one(past, monkeypatch):
    speed, server = past.client.get_node(SPEED), past.client.nodes.server
    everything = [NO_VALUE, 0, 2, 3, 5, 6, LOST, NO_VALUE, 20, LOST, NO_VALUE]
    events = await server.read_event_history()
    assert [each.Message.Text for each in events[-4:]] == ["Oil low", *["Jam at the belt"] * 3]
    # It begins with events that the filter hides.
    alarms = await server.read_event_history(evtypes=Ids.AlarmConditionType)
    assert [each.ConditionName for each in alarms] == ["3", "1", "1", "1"]
    monkeypatch.setattr(reader.ValueRead, "MOST", 3)
    assert brief(await speed.read_raw_history()) == everything[::-1]
    assert brief(await speed.read_raw_history(numvalues=3)) == everything[:-4:-1]
    assert brief(await speed.read_raw_history(past.time(1))) == [*everything[1:], MISSING]
    assert brief(await speed.read_raw_history(None, past.time(4), return_bounds=False)) == [3, 2, 0, NO_VALUE]


async def test_a_gap_that_the_filter_hides_is_in_the_status(past):
    alarms = [(ua.FilterOperator.OfType, literal(ua.NodeId(Ids.AlarmConditionType)))]
    for start, end, where, expected in (
        (10, 11, alarms, INCOMPLETE),
        (0, 10, alarms, INCOMPLETE),
        (0, 6.9, alarms, "Good"),
        (1, 2, alarms, "GoodNoData"),
        (0, 10, (), "Good"),
    ):
        assert await past.status(past.events(start, end, where=where), SERVER) == expected


async def test_a_value_has_the_type_quality_and_timestamps_of_its_node(past):
    fresh, stale = (await past.all(past.raw(5.5, 6.9), node("variables.temp")))[-2:]
    assert (fresh.Value, fresh.StatusCode.name) == (ua.Variant(21.5, ua.VariantType.Double), "Good")
    assert (stale.Value.Value, stale.StatusCode.name) == (21.5, "UncertainLastUsableValue")
    assert abs(stale.SourceTimestamp - past.time(6.5)) < timedelta(seconds=1)
    for stamps, expected in ((Stamps.Source, [1, 0]), (Stamps.Server, [0, 1]), (Stamps.Both, [1, 1])):
        (value,) = await past.all(past.raw(1, 2.5), stamps=stamps)
        assert [bool(value.SourceTimestamp), bool(value.ServerTimestamp)] == expected
    texts = await past.all(past.raw(5, 6.9), node("variables.batch"), IndexRange="0:1")
    assert list(map(int, brief(texts))) == list(range(40))


async def test_a_value_that_was_just_written_is_the_last_and_no_gap_follows_it(past):
    since = datetime.now(UTC) - timedelta(milliseconds=10)
    past.live.hub.write({"press/variables/batch": "now"}, Source("script"))
    found = await past.client.get_node(node("variables.batch")).read_raw_history(
        since, past.time(999), 0, False
    )
    assert brief(found) == ["now"]


async def test_a_page_fits_the_clients_largest_message(past):
    small = Historian(past.live, past.port, past.zero, await log_in(past.port, max_bytes=16_000))
    assert list(map(len, await small.pages(past.raw(5, 6.9), node("variables.batch")))) == [15, 15, 10]
    await small.client.disconnect()


async def test_events_are_those_of_a_subscription_with_a_mark_for_each_gap(past, monkeypatch):
    gap = f"The history has a gap until {past.time(20):%Y-%m-%d %H:%M:%S} UTC: the bridge was stopped"
    expected = [*["Jam at the belt"] * 3, "Oil low", "press/inputs/ack input true", gap]
    for count in (0, 1, 4):
        assert brief(await past.all(past.events(0, 10, count), SERVER)) == expected
        assert brief(await past.all(past.events(10, 0, count), SERVER)) == expected[::-1]
    assert brief(await past.all(past.events(10, 11), PRESS)) == [gap]
    assert brief(await past.all(past.events(None, 10, 2), PRESS)) == expected[:-3:-1]
    assert brief(await past.all(past.events(0, 6.9), ua.NodeId("oven", 2))) == ["Oil low"]
    assert await past.status(past.events(1, 2), SERVER) == "GoodNoData"
    first, again = [brief(await past.all(past.events(0, 10, paths=["EventId"]), SERVER)) for _ in range(2)]
    assert (first, len(set(first))) == (again, len(expected))

    monkeypatch.setattr(reader, "_MAX_SECONDS", -1)
    oil = ua.FilterOperator.Equals, field("Severity"), literal(ua.UInt16(500))
    pages = await past.pages(past.events(0, 10, where=[oil]), SERVER)
    assert list(map(brief, pages)) == [[], [], [], ["Oil low"], [], []]


async def test_a_continuation_point_is_for_one_use_node_and_session(past):
    async def point():
        return (await past.ask(details, [SPEED]))[0].ContinuationPoint

    details, invalid = past.raw(1, 10, 1), "BadContinuationPointInvalid"
    other = Historian(past.live, past.port, past.zero, await log_in(past.port))
    used, released, misused, oldest = [await point() for _ in range(4)]
    assert await other.status(details, point=used) == invalid
    await other.client.disconnect()
    assert [await past.status(details, point=used) for _ in range(2)] == ["Good", invalid]
    assert [await past.status(details, point=released, release=it) for it in (True, False)] == [
        "Good",
        invalid,
    ]
    assert await past.status(details, node("variables.temp"), point=misused) == invalid
    many = await past.ask(details, [SPEED] * 100)
    assert await past.status(details, point=oldest) == invalid
    assert await past.status(details, point=many[0].ContinuationPoint) == "Good"


async def test_what_cannot_be_read_gets_its_own_status(past):
    raw, unsupported = past.raw(0, 10), "BadHistoryOperationUnsupported"
    nodes = [
        node("nothing"),
        SPEED,
        ua.NodeId("bridge.heartbeat", 2),
        PRESS,
        ua.NodeId(Ids.Server_ServiceLevel),
    ]
    found = [each.StatusCode.name for each in await past.ask(raw, nodes)]
    assert found == ["BadNodeIdUnknown", "Good", *[unsupported] * 3]
    modified = ua.ReadRawModifiedDetails(True, raw.StartTime, raw.EndTime)
    for details in (modified, ua.ReadProcessedDetails(), ua.ReadAtTimeDetails(), past.events(0, 10)):
        assert await past.status(details) == unsupported
    assert await past.status(ua.ExtensionObject()) == "fault BadHistoryOperationInvalid"
    assert await past.status(raw, stamps=Stamps.Neither) == "fault BadTimestampsToReturnInvalid"
    assert await past.status(raw, IndexRange="2:1") == "BadIndexRangeInvalid"
    assert await past.status(past.events(0, 10, paths=()), SERVER) == "BadEventFilterInvalid"
    with pytest.raises(ua.uaerrors.BadTooManyOperations):
        await past.ask(raw, [SPEED] * 101)


async def test_a_disk_that_hangs_and_fails_holds_no_other_request_and_costs_no_continuation(
    past, monkeypatch
):
    def hang(*_):
        asked.set()
        go_on.wait(30)
        raise HistoryError("cannot read the file")

    asked, go_on, details = threading.Event(), threading.Event(), past.raw(1, 10, 1)
    point = (await past.ask(details, [SPEED]))[0].ContinuationPoint
    with monkeypatch.context() as patch:
        patch.setattr(Reader, "samples", hang)
        slow = asyncio.create_task(past.status(details, point=point))
        await asyncio.to_thread(asked.wait, 30)
        assert await past.client.get_node(Ids.Server_ServiceLevel).read_value() == 255
        assert not slow.done()
        go_on.set()
        assert await slow == "BadDataUnavailable"
    assert brief((await past.ask(details, [SPEED], point))[0].HistoryData.DataValues) == [3]


async def test_a_value_from_before_a_change_of_type_is_not_rounded(past):
    text = plant(past.port, top=HISTORY).replace("temp: {type: float", "temp: {type: int")
    await past.live.reload(text.replace("type: int, opcua_type: UInt16", "type: bool"))
    assert brief(await past.all(past.raw(5.5, 6.9), node("variables.temp"))) == ["BadTypeMismatch"] * 2
    assert brief(await past.all(past.raw(-0.5, 2.5))) == [False, "BadTypeMismatch"]


async def test_the_attributes_follow_a_reload_that_turns_history_off_and_on(past):
    async def told():
        asked = [
            *(
                (SPEED, it)
                for it in (Attribute.Historizing, Attribute.AccessLevel, Attribute.UserAccessLevel)
            ),
            *((it, Attribute.EventNotifier) for it in (SERVER, PRESS)),
            (ua.NodeId("bridge.heartbeat", 2), Attribute.Historizing),
            (ua.NodeId(Ids.Server_ServerCapabilities_MaxHistoryContinuationPoints), Attribute.Value),
            (ua.NodeId(Ids.HistoryServerCapabilities_AccessHistoryDataCapability), Attribute.Value),
        ]
        found = await past.client.uaclient.read(
            ua.ReadParameters(NodesToRead=[ua.ReadValueId(*it) for it in asked])
        )
        return [*brief(found), await past.status(past.raw(0, 10))]

    on = [True, 7, 5, 5, 5, False, 100, True, "Good"]
    assert await told() == on
    await past.live.reload(plant(past.port))
    assert await told() == [False, 3, 1, 1, 1, False, 0, "BadNodeIdUnknown", "fault BadServiceUnsupported"]
    await past.live.reload(plant(past.port, top=HISTORY))
    assert await told() == on
