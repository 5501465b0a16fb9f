"""The fault simulation, and proof that it can fail."""

import logging
from collections import Counter
from dataclasses import replace
from itertools import count

import pytest

from signbridge.engine.desired import DesiredState
from signbridge.engine.jobs import Job
from signbridge.engine.sign import LiveSign
from signbridge.engine.storage import Storage
from signbridge.journal.panel_recorder import PanelRecorder
from signbridge.model.results import Status
from signbridge.rules.kinds.pages import Pages
from tests.simulation.world import World
from tests.support.storage import kill


@pytest.fixture(autouse=True)
def _quiet(caplog):
    caplog.set_level(logging.ERROR, "signbridge")


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_signs_end_up_right(first):
    assert {seed: found for seed in range(first, first + 50) if (found := World(seed).run())} == {}


def is_found(words):
    return any(words in finding for seed in range(200) for finding in World(seed).run())


def test_it_fails_without_repainting(monkeypatch):
    monkeypatch.setattr(LiveSign, "repaint", lambda sign: None)
    assert is_found("after a long power cut")


def test_it_fails_without_the_revision_check(monkeypatch):
    deliver = DesiredState.deliver

    def mark_the_current_revision(desired, delivery, now):
        deliver(desired, replace(delivery, wanted=desired.elements[delivery.wanted.key].head), now)

    monkeypatch.setattr(DesiredState, "deliver", mark_the_current_revision)
    assert is_found("was confirmed, but the sign shows")


def test_it_fails_without_page_turns(monkeypatch):
    monkeypatch.setattr(Pages, "_next", lambda pages, names: names[0])
    assert is_found("do not turn")


def test_it_fails_without_at_most_once(monkeypatch):
    conclude = Job._conclude

    def try_again(job, action, answer):
        if answer.status is not Status.UNKNOWN:
            return conclude(job, action, answer)
        job.sign.actions.running = None
        return job.sign.actions.waiting.appendleft(action)

    monkeypatch.setattr(Job, "_conclude", try_again)
    assert is_found("ran twice")


@pytest.mark.parametrize("saving", ["_tick", "close"])
def test_it_fails_without_saving(monkeypatch, saving):
    monkeypatch.setattr(Storage, saving, kill if saving == "close" else lambda storage: None)
    assert is_found("after a restart")


def with_journal(seeds):
    """Every third run has no faults: then the pictures are checked too, and what is only sent."""
    for seed in seeds:
        world = World(seed, steps=30, fault_weight=3 * bool(seed % 3), journal=True)
        yield seed, world.run(), world.witness.counts


def test_the_journal_says_what_the_signs_showed():
    counts = Counter()
    for seed, findings, more in with_journal(range(15)):
        assert findings == [], seed
        counts += more
    # A journal that is never sure would pass too.
    assert counts["sure"] > 0.7 * counts["asked"] > 3000
    assert counts["gaps"] > 5
    assert counts["pictures"] > 100


@pytest.mark.parametrize("forgotten", ["doubted", "delivered"])
def test_it_fails_if_the_journal_misses_something(monkeypatch, forgotten):
    method, calls = getattr(PanelRecorder, forgotten), count()
    skips = {"doubted": lambda: True, "delivered": lambda: next(calls) % 20 == 0}[forgotten]
    monkeypatch.setattr(PanelRecorder, forgotten, lambda *given: skips() or method(*given))
    assert any("the journal has" in str(findings) for _, findings, _ in with_journal(range(50)))
