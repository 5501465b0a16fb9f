"""Alarms & Conditions, with asyncua's client. The expected values are from OPC 10000-9."""

import asyncio
from types import SimpleNamespace

import pytest
import pytest_asyncio
from asyncua import ua

from signbridge.model.messages import Message, MessageTable
from signbridge.model.sources import Source
from signbridge_adapters.opcua.alarms.conditions import Condition, MessageKey, severity_of
from signbridge_adapters.opcua.limits import MAX_EVENT_QUEUE, MAX_WAITING_ALARMS
from signbridge_adapters.opcua.node_tree import NodeTree
from signbridge_adapters.opcua.subscriptions.alarm_queue import AlarmQueue
from signbridge_adapters.opcua.subscriptions.event_filter import EventFilter
from signbridge_adapters.opcua.subscriptions.events import refresh_event
from tests.support.live import Live, eventually
from tests.support.opcua_alarms import TABLE, event_filter, field, literal, log_in, plant, simple
from tests.support.peers import free_port

Ids, Kind, Operator = ua.ObjectIds, ua.VariantType, ua.FilterOperator
ACKNOWLEDGE = Ids.AcknowledgeableConditionType_Acknowledge
REFRESH, REFRESH_2 = Ids.ConditionType_ConditionRefresh, Ids.ConditionType_ConditionRefresh2
JAM, GUARD, OIL = "press.messages.alarms.1", "press.messages.alarms.2", "oven.messages.faults.3"
START, END = "RefreshStartEventType", "RefreshEndEventType"
WORD, PLC = "press/messages/alarms/words/1", Source("script")
STATE = ("", "ActiveState/Id", "AckedState/Id", "Retain")
ALARMS = (Operator.OfType, literal(ua.NodeId(Ids.ConditionType)))
in_one_loop = pytest.mark.asyncio(loop_scope="module")


def ours(name):
    return ua.NodeId(name, 2 if isinstance(name, str) else 0)


async def call(client, on, method, *arguments):
    request = ua.CallMethodRequest(ours(on), ours(method), [ua.Variant(each) for each in arguments])
    return (await client.uaclient.call([request]))[0].StatusCode.name


class AlarmList:
    """One subscription with one item. An event is its fields, or only its type if it is no condition."""

    @classmethod
    async def of(cls, client, paths=STATE, where=(ALARMS,), notifier=Ids.Server, queue=0):
        self = cls()
        self.client, self.events, self.ids = client, [], {}
        self.subscription = await client.create_subscription(10, self)
        self.number = self.subscription.subscription_id
        wanted = event_filter(["EventType", "EventId", "", *paths], *where)
        self.item = await self.subscription.subscribe_events(ours(notifier), evfilter=wanted, queuesize=queue)
        return self

    def event_notification(self, event):
        kind, event_id, condition, *fields = map(simple, event.event_fields)
        self.ids[condition] = event_id
        self.events.append(tuple(fields) if condition else kind)

    async def gets(self, *events):
        await eventually(lambda: len(self.events) >= len(events))
        found, self.events = self.events, []
        assert found == list(events)

    async def refresh(self):
        return await call(self.client, Ids.ConditionType, REFRESH, ua.UInt32(self.number))

    async def acknowledge(self, name, comment="", event_id=None):
        return await call(
            self.client, name, ACKNOWLEDGE, event_id or self.ids[name], ua.LocalizedText(comment)
        )


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def running(tmp_path_factory):
    live = Live(tmp_path_factory.mktemp("alarms"))
    live.port = free_port()
    (live.folder / "alarms.csv").write_text(TABLE)
    await live.start(plant(live.port))
    yield live
    await live.stop()


@pytest_asyncio.fixture(loop_scope="module")
async def client(running):
    """No alarm stands at first."""
    running.hub.write({WORD: 0, "press/messages/alarms": 0}, PLC)
    for sign in ("press", "oven"):
        running.hub.act(f"{sign}/actions/release", {"number": 0}, PLC)
        running.hub.act(f"{sign}/actions/acknowledge", {}, PLC)
    client = await log_in(running.port)
    yield client
    await client.disconnect()


@in_one_loop
async def test_the_button_at_the_sign_shows_with_its_name(running, client):
    seen = await AlarmList.of(client, (*STATE, "ClientUserId", "Comment"))
    running.hub.write({WORD: 1}, PLC)
    await seen.gets((JAM, True, False, True, "", ""))
    await eventually(lambda: running.value("press/inputs/ack"), False)
    running.emulator().inputs[1] = True
    await seen.gets((JAM, True, True, True, "sign:press/inputs/ack", ""))
    running.emulator().inputs[1] = False
    running.hub.write({WORD: 0}, PLC)
    await seen.gets((JAM, False, True, False, "sign:press/inputs/ack", ""))


@in_one_loop
async def test_an_alarm_that_goes_unacknowledged_leaves_the_list_unless_it_is_latched(running, client):
    seen = await AlarmList.of(client, (*STATE, "Comment"), queue=1)
    for word in (3, 0):
        running.hub.write({WORD: word}, PLC)
    await seen.gets(
        (JAM, True, False, True, ""),
        (GUARD, True, False, True, ""),
        (JAM, False, True, False, "Ended before anyone acknowledged it"),
        (GUARD, False, False, True, ""),
    )
    assert await seen.acknowledge(JAM) == "BadConditionBranchAlreadyAcked"
    for word in (2, 0):
        running.hub.write({WORD: word}, PLC)
        await seen.gets((GUARD, bool(word), False, True, ""))
    assert await seen.acknowledge(GUARD, "Closed") == "Good"
    await seen.gets((GUARD, False, True, False, "Closed"))
    assert await seen.refresh() == "Good"
    await seen.gets(START, END)


@in_one_loop
async def test_an_event_id_counts_for_its_own_raising_and_a_stale_alarm_is_refused(running, client):
    seen = await AlarmList.of(client, ("Quality", "Retain"))
    ids = []
    for word in (1, 0, 1):
        running.hub.write({WORD: word}, PLC)
        await seen.gets(("Good", bool(word)))
        ids.append(seen.ids[JAM])
    running.hub.doubt(WORD, "its sender is away")
    await seen.gets(("UncertainLastUsableValue", True))
    assert await seen.acknowledge(JAM) == "BadInvalidState"
    running.hub.write({WORD: 1}, PLC)
    await seen.gets(("Good", True))
    answers = [await seen.acknowledge(JAM, event_id=each) for each in (b"x", *ids)]
    assert answers == [*["BadEventIdUnknown"] * 3, "Good"]


@in_one_loop
async def test_each_wrong_call_gets_its_own_status(running, client):
    seen = await AlarmList.of(client)
    running.hub.write({WORD: 1}, PLC)
    await seen.gets((JAM, True, False, True))
    event_id, text, number = seen.ids[JAM], ua.LocalizedText("Seen"), ua.UInt32(seen.number)
    empty = ua.UInt32((await client.create_subscription(10, seen)).subscription_id)
    for status, *request in (
        ("BadArgumentsMissing", JAM, ACKNOWLEDGE, event_id),
        ("BadTooManyArguments", JAM, ACKNOWLEDGE, event_id, text, text),
        ("BadInvalidArgument", JAM, ACKNOWLEDGE, "an id", text),
        ("BadInvalidArgument", JAM, ACKNOWLEDGE, event_id, ua.LocalizedText("x" * 5000)),
        ("BadNodeIdInvalid", Ids.AcknowledgeableConditionType, ACKNOWLEDGE, event_id, text),
        ("BadNodeIdInvalid", f"{JAM}.Retain", ACKNOWLEDGE, event_id, text),
        ("BadNodeIdInvalid", "press.messages.alarms.99", ACKNOWLEDGE, event_id, text),
        ("BadConditionAlreadyEnabled", JAM, Ids.ConditionType_Enable),
        ("BadNotSupported", JAM, Ids.ConditionType_Disable),
        ("BadNotSupported", JAM, Ids.ConditionType_AddComment, event_id, text),
        ("BadMethodInvalid", JAM, Ids.ShelvedStateMachineType_OneShotShelve),
        ("BadMethodInvalid", JAM, REFRESH, number),
        ("BadNothingToDo", Ids.ConditionType, REFRESH, empty),
        ("BadInvalidArgument", Ids.ConditionType, REFRESH, [number]),
        ("BadMonitoredItemIdInvalid", Ids.ConditionType, REFRESH_2, number, ua.UInt32(99)),
    ):
        assert await call(client, *request) == status, request
    assert running.value("press/messages/alarms/unacknowledged") == 1


@in_one_loop
async def test_a_refresh_follows_each_filter_and_notifier_and_stays_in_its_session(running, client):
    running.hub.write({WORD: 3}, PLC)
    running.hub.act("oven/actions/raise", {"number": 3}, PLC)
    viewer = await log_in(running.port, "viewer")
    both = Operator.And, ua.ElementOperand(1), ua.ElementOperand(2)
    listed = Operator.InList, field("EventType"), literal(ua.NodeId(Ids.AlarmConditionType))
    urgent = Operator.GreaterThanOrEqual, field("Severity"), literal(ua.UInt16(700))
    filtered = await AlarmList.of(viewer, [""], (both, listed, urgent))
    oven = await AlarmList.of(viewer, [""], notifier="oven")
    assert (
        await call(client, Ids.ConditionType, REFRESH, ua.UInt32(oven.number)) == "BadSubscriptionIdInvalid"
    )
    assert await filtered.refresh() == "Good"
    assert (
        await call(viewer, Ids.ConditionType, REFRESH_2, ua.UInt32(oven.number), ua.UInt32(oven.item))
        == "Good"
    )
    await filtered.gets(START, (GUARD,), END)
    await oven.gets(START, (OIL,), END)
    running.hub.write({WORD: 7}, PLC)
    running.hub.act("oven/actions/raise", {"number": 2}, PLC)
    for each in (filtered, oven):
        await each.gets(("oven.messages.faults.2",))
    may_call = [
        viewer.get_node(it).read_attribute(ua.AttributeIds.UserExecutable) for it in (REFRESH, ACKNOWLEDGE)
    ]
    assert [each.Value.Value for each in await asyncio.gather(*may_call)] == [True, False]
    await viewer.disconnect()


@in_one_loop
async def test_a_condition_can_be_read_browsed_and_monitored(running, client):
    sources = await client.nodes.server.get_referenced_nodes(Ids.HasNotifier, ua.BrowseDirection.Forward)
    assert {each.nodeid.Identifier for each in sources} == {"press", "oven"}
    tables = await client.get_node(ours("press")).get_referenced_nodes(
        Ids.HasEventSource, ua.BrowseDirection.Forward
    )
    assert [each.nodeid.Identifier for each in tables] == ["press.messages.alarms"]
    jam = client.get_node(ours(JAM))
    assert await jam.read_type_definition() == ours(Ids.AlarmConditionType)
    assert (await jam.get_child("0:Acknowledge")).nodeid == ours(ACKNOWLEDGE)
    values = {
        (await it.read_browse_name()).Name: await it.read_data_value() for it in await jam.get_properties()
    }
    assert [simple(values[name].Value) for name in ("Message", "Retain")] == ["Jam at the belt", False]
    for name in ("press.messages.alarms.99", "press.messages.alarms.01", f"{JAM}.Nothing"):
        with pytest.raises(ua.uaerrors.BadNodeIdUnknown):
            await client.get_node(ours(name)).read_browse_name()

    seen = []
    ears = SimpleNamespace(
        datachange_notification=lambda _, value, data: seen.append(
            (value, data.monitored_item.Value.StatusCode.is_good())
        )
    )
    subscription = await client.create_subscription(10, ears)
    await subscription.subscribe_data_change(await jam.get_child(["0:ActiveState", "0:Id"]))
    running.hub.doubt(WORD, "its sender is away")
    await eventually(lambda: seen, [(False, True), (False, False)])
    running.hub.write({WORD: 1}, PLC)
    await eventually(lambda: seen[2:], [(True, True)])


@in_one_loop
async def test_a_sampling_item_keeps_its_alarms_and_a_disabled_one_drops_them(running, client):
    seen = await AlarmList.of(client, [""])
    for mode, word in ((ua.MonitoringMode.Disabled, 1), (ua.MonitoringMode.Sampling, 5)):
        await seen.subscription.set_monitoring_mode(mode)
        running.hub.write({WORD: word}, PLC)
        await client.nodes.server.read_browse_name()
    assert seen.events == []
    await seen.subscription.set_monitoring_mode(ua.MonitoringMode.Reporting)
    await seen.gets(("press.messages.alarms.3",))


@in_one_loop
async def test_reloads_change_severities_remove_tables_and_turn_alarms_off_and_on(running):
    client = await log_in(running.port)
    running.hub.write({WORD: 0}, PLC)
    running.hub.write({WORD: 1}, PLC)
    running.hub.act("oven/actions/release", {"number": 0}, PLC)
    running.hub.act("oven/actions/acknowledge", {}, PLC)
    running.hub.act("oven/actions/raise", {"number": 3}, PLC)
    await client.nodes.server.read_browse_name()
    seen = await AlarmList.of(client, ("", "Severity", "LastSeverity", "Retain"))
    (running.folder / "alarms.csv").write_text(TABLE.replace("belt,4", "belt,8"))
    await running.reload(plant(running.port).replace("oven:", "kiln:"))
    await seen.gets((OIL, 500, 0, False), (JAM, 700, 600, True))
    await client.disconnect()

    await running.reload(plant(running.port, ""))
    client = await log_in(running.port)
    seen = await AlarmList.of(client, where=())
    running.hub.write({WORD: 3}, PLC)
    running.hub.act("press/actions/acknowledge_message", {"number": 1}, PLC)
    running.hub.write({WORD: 1}, PLC)
    running.hub.doubt("press/variables/temp", "its sender is away")
    await seen.gets("BaseEventType")
    assert await seen.refresh() == "BadMethodInvalid"
    viewer = await log_in(running.port, "viewer")
    assert not (await viewer.get_node(REFRESH).read_attribute(ua.AttributeIds.UserExecutable)).Value.Value
    await viewer.disconnect()
    assert await client.get_node(ours("press")).read_event_notifier() == set()
    with pytest.raises(ua.uaerrors.BadNodeIdUnknown):
        await client.get_node(ours(JAM)).read_browse_name()
    await client.disconnect()

    await running.reload(plant(running.port))
    client = await log_in(running.port)
    seen = await AlarmList.of(client)
    assert await seen.refresh() == "Good"
    await seen.gets(START, (JAM, True, True, True), (GUARD, False, False, True), END)
    await client.disconnect()


@in_one_loop
async def test_an_event_id_holds_over_a_restart_but_only_for_its_own_raising_and_message(running):
    client = await log_in(running.port)
    running.hub.write({WORD: 0}, PLC)
    running.hub.act("press/actions/acknowledge", {}, PLC)
    seen, ids = await AlarmList.of(client, ["Retain"]), []
    for word in (1, 0, 1, 5):
        running.hub.write({WORD: word}, PLC)
        await seen.gets((bool(word),))
        ids.append(seen.ids[JAM])
    await client.disconnect()
    await running.stop()
    await running.start(plant(running.port))
    client = await log_in(running.port)
    tried = ids[0], seen.ids["press.messages.alarms.3"], ids[-1]
    answers = [await call(client, JAM, ACKNOWLEDGE, each, ua.LocalizedText("")) for each in tried]
    assert answers == ["BadEventIdUnknown", "BadEventIdUnknown", "Good"]
    await client.disconnect()


@in_one_loop
async def test_ten_thousand_messages_add_no_nodes_and_all_reach_a_small_queue(running, client):
    def all_nodes():
        return [each.name for each in NodeTree(running.hub.signs).walk()]

    text = plant(running.port).replace("words: 1", f"words: [{', '.join(['{bits: 32}'] * 313)}]")
    await running.reload(text)
    table = client.get_node(ours("press.messages.alarms"))
    before = all_nodes(), await table.get_references()
    (running.folder / "alarms.csv").write_text(
        "number,text\n" + "".join(f"{n},Fault {n}\n" for n in range(1, 10_001))
    )
    await running.reload(text)
    words = {f"press/messages/alarms/words/{n}": 2**32 - 1 if n < 313 else 2**16 - 1 for n in range(1, 314)}
    running.hub.write(words, PLC)
    assert len(running.hub.alarms("press")) == 10_000
    assert (all_nodes(), await table.get_references()) == before

    seen = await AlarmList.of(client, ["Retain"], queue=10)
    assert [await seen.refresh(), await seen.refresh()] == ["Good", "BadRefreshInProgress"]
    await seen.gets(START, *[(True,)] * 10_000, END)
    assert await seen.acknowledge("press.messages.alarms.10000") == "Good"
    assert running.value("press/messages/alarms/unacknowledged") == 9999
    running.hub.write(dict.fromkeys(list(words)[:40], 0), PLC)
    await seen.gets((True,), *[(False,)] * 40 * 32)


def test_a_full_queue_keeps_each_alarms_newest_state_and_says_what_it_lost():
    def taken():
        return [simple(it.fields["Message" if it.sign else "EventType"]) for it in queue.take(10**6, bool)]

    def event(text):
        return Condition(MessageKey("press", "alarms", 1), text, 500).event()

    queue, old = AlarmQueue(), event("old")
    for _ in range(MAX_EVENT_QUEUE + 5):
        queue.put(1, old)
    queue.put(1, event("new"))
    assert taken()[MAX_EVENT_QUEUE:] == ["EventQueueOverflowEventType", "new"]
    for number in range(MAX_WAITING_ALARMS + 5):
        queue.put(number, old)
    queue.take(MAX_WAITING_ALARMS, bool)
    assert taken() == ["RefreshRequiredEventType", "EventQueueOverflowEventType"]


def test_a_loss_during_a_refresh_is_told_after_it_whatever_type_the_client_selects_by():
    queue, alarm = AlarmQueue(), Condition(MessageKey("press", "alarms", 1), "", 500).event()
    for number in range(MAX_WAITING_ALARMS + 1):
        queue.put(number, alarm)
    queue.refresh(iter([refresh_event(Ids.RefreshEndEventType, "", 100)]))
    queue.put("lost", alarm)
    event_type = field("EventType")
    event_type.TypeDefinitionId = ua.NodeId(Ids.AlarmConditionType)
    wanted = EventFilter(ua.EventFilter([event_type]))
    last = queue.take(10**6, bool)[-2:]
    assert [simple(*wanted.select(each)) for each in last] == [END, "RefreshRequiredEventType"]


def test_the_severity_of_a_priority():
    expected = {-99: 1, -4: 400, 0: 500, 1: 525, 16: 900, 17: 901, 100: 984, 116: 1000, 5000: 1000}
    for priority, severity in expected.items():
        table = MessageTable("alarms.csv", {1: Message(1, priority=priority)})
        signs = {"press": SimpleNamespace(tables={"alarms": table})}
        assert severity_of(MessageKey("press", "alarms", 1), signs) == severity
