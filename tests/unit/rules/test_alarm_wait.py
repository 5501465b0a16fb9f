"""Acknowledging one message, the list of standing alarms, and the point `waited`."""

import pytest

from signbridge.model.errors import MappingError
from signbridge.model.hub import MemoryNotes
from signbridge.model.results import Status
from signbridge.model.sources import RESTORED
from tests.support.rig import Rig, one_sign

FILES = {
    "t.csv": "number,text,output,latch\n1,Oil low,horn,\n2,Door open,horn,yes\n9,Call the foreman,lamp,\n"
}
WAITED, WORD = "s/messages/alarms/waited", "s/messages/alarms/words/1"


def mapping(keys="", more=""):
    table = f"{{field: main, table: t.csv, words: [{{bits: 8}}], {keys}}}"
    outputs = "fields: {main: {width: 192, height: 16}}\noutputs: {horn: {number: 1}, lamp: {number: 2}}"
    return one_sign("migra", f"{outputs}\nmessages: {{alarms: {table}}}\n{more}")


def test_one_message_is_acknowledged_alone():
    rig = Rig(mapping(), FILES)
    rig.write(WORD, 0b11)
    rig.act("s/acknowledge_message", number=1)
    assert [(it.number, it.acknowledged) for it in rig.hub.alarms()] == [(1, True), (2, False)]
    assert rig.shows("s/outputs/horn") == "true"
    rig.write(WORD, 0b01)
    assert [it.latched_only for it in rig.hub.alarms("s")] == [False, True]
    rig.act("s/acknowledge_message", number=2)
    assert (rig.shows("s/outputs/horn"), len(rig.hub.alarms())) == ("false", 1)
    refusal = rig.act("s/acknowledge_message", number=2)
    assert (refusal.status, refusal.detail) == (
        Status.REJECTED,
        "message 2 cannot be acknowledged: it is not active",
    )


def test_waited_follows_the_oldest_that_is_not_acknowledged():
    rig = Rig(mapping(), FILES)
    for word, seconds in ((0b01, 10), (0b11, 5.5)):
        rig.write(WORD, word)
        rig.run(seconds)
    assert rig.value(WAITED) == 15
    rig.clock.jump(3600)
    rig.reload(mapping("rotate: 9s"))
    rig.act("s/acknowledge_message", number=1)
    assert rig.value(WAITED) == 5
    rig.act("s/acknowledge")
    rig.run(5)
    assert rig.value(WAITED) == 0


def test_a_table_escalates_its_own_wait_and_ends_that_with_the_cause():
    rig = Rig(mapping("when: {messages/alarms/waited > 1min: 9}"), FILES)
    rig.write(WORD, 1)
    assert [rig.shows("s/outputs/lamp", after) for after in (59, 3, 200)] == ["false", "true", "true"]
    rig.write(WORD, 0)
    assert (rig.shows("s/outputs/lamp"), rig.hub.alarms()) == ("false", [])


def test_the_wait_is_stale_with_a_source_and_recovers():
    rig = Rig(mapping("stale_after: 10s, when: {messages/alarms/waited > 1min: 9}"), FILES)
    rig.write(WORD, 1)
    rig.run(20)
    assert rig.hub.points[WAITED].uncertain
    assert "stale" in rig.act("s/acknowledge_message", number=1).detail
    rig.write(WORD, 1)
    rig.run(0.5)
    assert (rig.value(WAITED), rig.hub.points["s/messages/alarms/active"].uncertain) == (20, False)


def test_a_restart_does_not_begin_the_wait_anew():
    notes = MemoryNotes()
    first = Rig(mapping(), FILES, notes=notes)
    first.write("s/messages/alarms", 1)
    raised = first.hub.alarms()[0].raised
    first.run(30)
    second = Rig(mapping(), FILES, notes=MemoryNotes(notes), clock=first.clock)
    second.write("s/messages/alarms", 1, RESTORED)
    assert (second.value(WAITED), second.hub.alarms()[0].raised) == (35, raised)


def test_a_wait_that_comes_back_through_a_variable_is_refused():
    with pytest.raises(MappingError, match="rests on itself"):
        Rig(mapping("when: {late: 9}", "variables: {late: {calc: messages/alarms/waited > 60}}"), FILES)


@pytest.mark.parametrize(("markup", "text"), [("true", "Jam [blink]"), ("false", "[red]Jam[/] [blink]")])
def test_an_alarm_has_the_text_that_a_person_reads(markup, text):
    keys = mapping(more="variables: {where: {type: text}}").replace("16}", f"16, markup: {markup}}}")
    rig = Rig(keys, {"t.csv": "number,text\n1,[red]Jam[/] {where}\n"})
    rig.write("s/variables/where", "[blink]")
    rig.write(WORD, 1)
    assert rig.hub.alarms()[0].text == text
