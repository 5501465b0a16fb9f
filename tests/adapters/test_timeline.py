"""Which times the time line takes for outages."""

from datetime import datetime

from signbridge_adapters.common.history.moments import picture_state
from signbridge_adapters.common.history.timeline import timeline_document
from tests.support.history import JournalRig, attach_history
from tests.support.past import FILES, PLANT
from tests.support.rig import load_text


def outages(rig):
    """The length of each."""
    now = rig.clock.wall()
    with rig.records() as records:
        found = timeline_document(records, "press", now - 3600, now, now)["outages"]
    return [(datetime.fromisoformat(it["until"]) - datetime.fromisoformat(it["since"])) for it in found]


def test_the_wait_for_a_first_reply_is_no_outage_but_the_shortest_failure_is(tmp_path):
    rig = JournalRig(PLANT, tmp_path, FILES)
    reloaded = rig.clock.wall()
    rig.reload(PLANT.replace("64x16", "128x16"))
    rig.run(2)
    starting = rig.ask("at", "press", reloaded + 0.01)
    assert (starting.online, picture_state(starting), outages(rig)) == (False, "behind", [])

    rig.emulated["press"].set_power(False)
    rig.write("press/fields/main", "Hello")
    while rig.hub.points["press/status/online"].value:
        rig.run(0.1)
    rig.emulated["press"].set_power(True)
    rig.run(2)
    (short,) = outages(rig)
    assert 0 < short.total_seconds() < 1


def test_an_outage_goes_on_after_a_gap(tmp_path):
    rig = JournalRig(PLANT, tmp_path, FILES)
    rig.history.turn_off()
    rig.emulated["press"].set_power(False)
    rig.run(30)
    rig.history = attach_history(load_text(PLANT, FILES), tmp_path, rig.installation, rig.clock)
    rig.run(5)
    assert [round(it.total_seconds()) for it in outages(rig)] == [5]
