"""A sign that refuses a value, as the console tells it."""

from signbridge.model.monitor import Inspection
from signbridge.signs.migra.codec.commands import SetVariable
from signbridge_adapters.web.site import Site
from signbridge_adapters.web.states import Condition, sign_state
from signbridge_adapters.web.telegrams import TelegramLog
from tests.support.rig import Rig, load_text, one_sign

MAPPING = one_sign("migra", "variables: {speed: {number: 0, length: 6, type: int}}")


def watched():
    rig = Rig(MAPPING)
    site = Site(rig.hub, load_text(MAPPING), rig.clock, Inspection(rig.engine, rig.dummies, list))
    return rig, TelegramLog(site, "b")


def test_a_refusal_is_marked_in_the_monitor_and_explains_why_the_sign_is_behind():
    rig, log = watched()
    rig.emulator().lacks = lambda command: isinstance(command, SetVariable)
    refusal = rig.write("s/variables/speed", 42)
    rig.run(0.1)
    assert refusal.status == "failed"
    assert f"variables/speed: {refusal.detail}" in [row["error"] for row in log.take()["rows"]]
    condition, detail = sign_state(rig.hub, rig.hub.signs["s"])
    assert condition is Condition.BEHIND
    assert refusal.detail in detail


def test_a_missing_reply_is_marked_once():
    rig, log = watched()
    rig.dummies["s"].set_power(False)
    rig.write("s/variables/speed", 42)
    assert {row["error"] for row in log.take()["rows"] if not row["outgoing"]} == {"no reply"}
