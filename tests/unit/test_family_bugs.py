"""A family that raises stops its own sign, and says so. The sign beside it on the bus goes on."""

import pytest

from signbridge.model.driver import Delivery, Expect, Outcome, Pause, Send, Wanted
from signbridge.model.errors import BadTelegram, MappingError
from signbridge.model.family import explain_telegram
from signbridge.model.results import Status
from signbridge.runtime.loading import FAMILIES
from signbridge.signs.wibond_mp1406.driver import Mp1406Driver as Driver
from signbridge.signs.wibond_mp1406.emulator import Mp1406Emulator as Emulator
from tests.support.rig import Rig, load_text

Family = type(FAMILIES["wibond-mp1406"])
MAPPING = """
buses: {b: {url: /dev/ttyUSB0, baud: 9600, format: 8E1}}
signs:
  bad: {protocol: wibond-mp1406, bus: b, size: 192x16, reply: %s}
  good: {protocol: migra, bus: b, address: 2, size: 64x8}
"""
BAD, GOOD = "bad/fields/main", "good/fields/main"


def fail(*_):
    raise RuntimeError("s3cret")


def exchange(step=None, outcome=None):
    def run(*_):
        if step is not None:
            yield step
        return outcome

    return run


def start(reply="true", settle=5):
    bugs = []
    return Rig(MAPPING % reply, on_bug=lambda sign, error: bugs.append(sign), settle=settle), bugs


def good_sign_works(rig):
    text = str(round(rig.clock.now()))
    return rig.write(GOOD, text).status == "confirmed" and rig.shows(GOOD) == text


@pytest.mark.parametrize("reply", ["true", "false"])
@pytest.mark.parametrize(
    ("owner", "name", "broken"),
    [
        (Family, "driver", fail),
        (Family, "driver", lambda *_: None),
        (Driver, "chore_due", fail),
        (Driver, "chore_due", lambda _: "soon"),
    ],
)
def test_a_driver_that_cannot_run_leaves_its_sign_offline_until_it_can(
    monkeypatch, owner, name, broken, reply
):
    with monkeypatch.context() as patch:
        patch.setattr(owner, name, broken)
        rig, bugs = start(reply, settle=35)
        assert good_sign_works(rig)
        assert rig.write(BAD, "Hi").status == "deferred"
        assert "its driver has failed" in rig.value("bad/status/last_error")
        assert "s3cret" not in rig.value("bad/status/last_error")
    assert rig.shows(BAD, after=15) == "Hi"
    assert rig.value("bad/status/in_sync")
    assert bugs == ["bad"]


@pytest.mark.parametrize(
    "poll",
    [
        fail,
        exchange(),
        exchange("step"),
        exchange(Send("text")),
        exchange(Pause(None)),
        exchange(Expect(len, None)),
        exchange(None, Outcome(rest="1")),
        exchange(None, Outcome(notices=["fault"])),
        exchange(None, Outcome(readings={"inputs/x": 1})),
    ],
)
def test_a_poll_that_fails_takes_its_sign_offline(monkeypatch, poll):
    rig, bugs = start()
    monkeypatch.setattr(Driver, "poll", poll)
    rig.run(30)
    assert (rig.value("bad/status/online"), bugs) == (False, ["bad"])
    assert good_sign_works(rig)


def test_a_driver_that_fails_at_a_repaint(monkeypatch):
    rig, bugs = start()
    monkeypatch.setattr(Driver, "forget", fail)
    rig.power_cycle("bad", off=20)
    rig.run(12)
    assert (rig.value("bad/status/online"), bugs) == (False, ["bad"])
    assert good_sign_works(rig)


@pytest.mark.parametrize(
    "paint",
    [fail, exchange(None, Outcome(deliveries=[Delivery(Wanted("fields/x", "", {}, 0, 0), Status.SENT)]))],
)
def test_a_write_that_makes_the_driver_fail_fails_alone(monkeypatch, paint):
    rig, bugs = start()
    with monkeypatch.context() as patch:
        patch.setattr(Driver, "paint", paint)
        assert rig.write(BAD, "Hi").status == "failed"
        assert (rig.value("bad/status/in_sync"), bugs) == (False, ["bad"])
        assert good_sign_works(rig)
    assert rig.write(BAD, "Ho").status == "confirmed"


def test_an_action_that_makes_the_driver_fail(monkeypatch):
    rig, bugs = start()
    monkeypatch.setattr(Driver, "act", fail)
    assert (rig.act("bad/clear").status, bugs) == ("failed", ["bad"])
    assert good_sign_works(rig)


@pytest.mark.parametrize(("owner", "name"), [(Family, "emulator"), (Emulator, "feed"), (Emulator, "picture")])
def test_an_emulator_that_fails_costs_only_its_picture(monkeypatch, owner, name):
    monkeypatch.setattr(owner, name, fail)
    rig, _ = start()
    mirror = rig.engine.mirror("bad")
    assert good_sign_works(rig)
    assert "emulator has failed" in mirror.picture().unknown[0]


def test_a_decoder_that_fails_gives_a_bad_telegram(monkeypatch):
    monkeypatch.setattr(Family, "decode", fail)
    with pytest.raises(BadTelegram, match="decoder has failed"):
        explain_telegram(FAMILIES["wibond-mp1406"], b"x")


@pytest.mark.parametrize(
    "name", ["points", "check", "claims", "columns", "outlines", "poll_time", "default_line"]
)
def test_a_family_that_fails_while_the_mapping_is_checked_is_a_fault_at_its_sign(monkeypatch, name):
    monkeypatch.setattr(Family, name, fail)
    with pytest.raises(MappingError) as refused:
        load_text(MAPPING % "true")
    [fault] = refused.value.faults
    assert fault.line == 4
    assert "'wibond-mp1406' has failed (RuntimeError in test_family_bugs.py" in fault.message
