"""Looks at the emulators at random moments, and later asks the journal what they showed."""

import random
from collections import Counter
from typing import NamedTuple

from tests.support.history import records_in

# A power cut between two telegrams may go unnoticed. The refresh heals it within this time.
_HEALING = 45
_DARK = ("", "false")


class Sight(NamedTuple):
    time: float
    sign: str
    texts: dict
    pixels: bytes
    near_power_cut: bool


class Witness:
    def __init__(self, world, seed):
        # Its own chance, so that the run is the same as without it.
        self._world, self._random = world, random.Random(-seed)
        self._sights, self.counts = [], Counter()
        self._look_later()

    def _look_later(self):
        clock = self._world.clock
        clock.call_at(clock.now() + self._random.expovariate(0.7), self._look)

    def _look(self):
        world, now = self._world, self._world.clock.now()
        for name in world.names:
            sign = world.link.signs[name]
            texts = {path[2:]: world.read(path) for path in world.paths if path[0] == name}
            near_cut = not sign.powered or now < world.powered_at[name] + _HEALING
            self._sights.append(
                Sight(world.clock.wall(), name, texts, sign.emulator.picture(now).pixels, near_cut)
            )
        self._look_later()

    def judge_journal(self):
        """Whatever the journal calls sure must be so."""
        world, findings = self._world, []
        world.clock.advance(1)
        # A sign that does not confirm may have missed a telegram.
        is_calm = not world.faults
        with records_in(world.folder.name, world.clock) as records:
            for place, sight in enumerate(self._sights):
                snapshot = records.at(sight.sign, sight.time)
                self.counts["gaps"] += bool(snapshot.gap)
                for shown in snapshot.elements:
                    if shown.key in sight.texts and (is_calm or self._is_confirmed(shown)):
                        findings += self._judge(shown, sight)
                is_sure = snapshot.elements and all(shown.sure for shown in snapshot.elements)
                if is_calm and is_sure and not sight.near_power_cut and place % 5 == 0:
                    self.counts["pictures"] += 1
                    if records.picture(snapshot).pixels != sight.pixels:
                        findings.append(f"the journal's picture of {sight.sign} at {sight.time} is wrong")
        return findings

    def _is_confirmed(self, shown):
        """A line display never confirms, so a page that has left may still stand there."""
        world = self._world
        return shown.status != "sent" and "reply: false" not in world.keys and world.family != "line-v134"

    def _judge(self, shown, sight):
        self.counts["asked"] += 1
        self.counts["sure"] += shown.sure
        read = sight.texts[shown.key]
        was_written = read not in _DARK and read in self._world.history.get(f"{sight.sign}/{shown.key}", ())
        # The field of another page may lie in the place of a hidden one.
        is_excused = not was_written and (shown.status == "hidden" or sight.near_power_cut)
        if shown.sure and shown.text != read and not is_excused:
            yield f"the journal has {shown.text!r} for {sight.sign}/{shown.key}, but it showed {read!r}"
