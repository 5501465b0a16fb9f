"""The bridge as a process that reloads, stops and is killed, while its line and its signs stay."""

import os
import tempfile
from functools import cache

from signbridge.engine.engine import Engine
from signbridge.model.clock import REAL_PACE
from signbridge.runtime.installation import Installation
from tests.support.faulty import FaultyLink
from tests.support.history import attach_history, kill_history
from tests.support.peers import ROOT
from tests.support.rig import load_text
from tests.support.storage import attach_storage, kill

FILES = {"a.png": (ROOT / "mappings/pictures/fault.png").read_bytes()}
_SETTLING_TIME = 1.9


def state_folder():
    """The state is saved thousands of times, so it is kept in memory if that is possible."""
    return tempfile.TemporaryDirectory(dir="/dev/shm" if os.access("/dev/shm", os.W_OK) else None)


@cache
def plant_of(text):
    return load_text(text, FILES)


class Line(FaultyLink):
    """A sign on it keeps its memory and its picture, whatever the bridge does."""

    def plug_in(self, name, emulator):
        if name not in self.signs:
            super().plug_in(name, emulator).unplug = lambda: None
        return self.signs[name]

    def open(self, receiver):
        self.half_open = False
        super().open(receiver)

    def _up(self):
        if not self.unplugged:
            super()._up()


class Process:
    """It takes the steps of `Bridge`. It is the clock of its parts, so that their timers end with it."""

    def __init__(self, clock, line, folder, text, pace=REAL_PACE):
        self._clock, self._alive = clock, True
        self.now, self.wall = clock.now, clock.wall
        self._line, self._storage = line, attach_storage(folder, self)
        self._engine = Engine(self, self._storage, _raise)
        self._installation = Installation(self._engine, self, lambda url, settings: line, self._storage, pace)
        self.hub = self._installation.hub
        self._installation.apply(plant_of(text))
        self._storage.restore(self._engine, self.hub.doubt)
        plant = plant_of(text)
        self._history = plant.options.history and attach_history(plant, folder, self._installation, self)

    def call_at(self, when, callback):
        return self._clock.call_at(when, lambda: self._alive and callback())

    def reload(self, text):
        if self._installation.prepare_for(plant_of(text)):
            self._settle()
        self._installation.apply(plant_of(text))
        if self._history:
            self._history.follow(plant_of(text))

    def stop(self):
        self._installation.shut_down()
        self._settle()
        if self._history:
            self._history.stop()
        self._engine.close()
        self._storage.close()
        self._alive = False

    def save(self):
        self._storage._timer.cancel()
        self._storage._tick()

    def kill(self):
        self._line.close()
        kill(self._storage)
        if self._history:
            kill_history(self._history)
        self._alive = False

    def _settle(self):
        for _ in range(int(_SETTLING_TIME / 0.02)):
            if self._engine.settled:
                return
            self._clock.advance(0.02)


def _raise(sign, error):
    raise error
