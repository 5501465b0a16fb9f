"""The real journal on simulated time."""

from contextlib import closing
from pathlib import Path

from signbridge.journal.file import HISTORY_FILE
from signbridge.journal.reader import Reader
from signbridge.model.clock import REAL_PACE
from signbridge.runtime.history import RunningHistory
from signbridge.runtime.past_pictures import PastPictures
from tests.support.rig import Rig, load_text
from tests.support.storage import NoThread


def attach_history(plant, folder, installation, clock):
    history = RunningHistory(plant, Path(folder), {}, installation, clock, REAL_PACE)
    history.journal._thread = NoThread()
    return history


def kill_history(history):
    """What is not saved yet is lost."""
    history.journal._timer.cancel()
    history.journal._writer.close()


def records_in(folder, clock):
    draw = PastPictures(Path(folder, "plant.yaml"), {}).draw
    return closing(Reader(Path(folder, HISTORY_FILE), draw, clock.wall))


class JournalRig(Rig):
    """Its mapping must have `history:`."""

    def __init__(self, text, folder, files=None, clock=None, settle=5.0, **more):
        self.folder, self.history, self._text = Path(folder), None, text
        super().__init__(text, files, clock=clock, settle=settle, **more)

    def run(self, seconds):
        if not self.history:  # As in a bridge, it begins before any timer has run.
            plant = load_text(self._text, self.files)
            self.history = attach_history(plant, self.folder, self.installation, self.clock)
        super().run(seconds)

    def reload(self, text):
        super().reload(text)
        self.history.follow(load_text(text, self.files))

    def records(self):
        """With all up to now."""
        self.history.journal._save()
        return records_in(self.folder, self.clock)

    def stop(self):
        self.history.stop()
        self.engine.close()

    def kill(self):
        kill_history(self.history)

    def ask(self, question, *arguments, **more):
        with self.records() as records:
            return getattr(records, question)(*arguments, **more)

    def shown(self, key, time, sign="s"):
        return next(it for it in self.ask("at", sign, time).elements if it.key == key)

    def held(self, key, time, sign="s"):
        return next(it for it in self.ask("at", sign, time).values if it.key == key)

    def moment(self, after=1.0):
        """Lets time pass, and gives a moment within that."""
        self.run(after)
        return self.clock.wall() - min(after / 2, 0.1)

    def leap(self, seconds):
        """A quiet time, without the work of each half second in it."""
        self.history.journal._save()
        self.clock.leap(seconds)
        self.run(1)
