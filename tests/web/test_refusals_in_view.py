"""A sign that refuses a value, as the console tells it."""

from types import SimpleNamespace

from signbridge.model.monitor import Inspection
from signbridge.signs.migra.codec.commands import SetVariable
from signbridge_adapters.web.states import Health, sign_state
from signbridge_adapters.web.telegrams import TelegramLog
from tests.support.rig import Rig, one_sign

MAPPING = one_sign("migra", "variables: {speed: {number: 0, length: 6, type: int}}")


def watched():
    rig = Rig(MAPPING)
    context = SimpleNamespace(hub=rig.hub, inspection=Inspection(rig.engine, rig.emulated, list))
    return rig, TelegramLog(context, "b")


def test_a_refusal_is_marked_in_the_monitor_and_explains_why_the_sign_is_behind():
    rig, log = watched()
    rig.emulator().lacks = lambda command: isinstance(command, SetVariable)
    refusal = rig.write("s/variables/speed", 42)
    rig.run(0.1)
    assert refusal.status == "failed"
    assert f"variables/speed: {refusal.detail}" in [row["error"] for row in log.take()["rows"]]
    health, detail = sign_state(rig.hub, rig.hub.signs["s"])
    assert health is Health.BEHIND
    assert refusal.detail in detail


def test_a_missing_reply_is_marked_once():
    rig, log = watched()
    rig.emulated["s"].set_power(False)
    rig.write("s/variables/speed", 42)
    assert {row["error"] for row in log.take()["rows"] if not row["outgoing"]} == {"no reply"}
