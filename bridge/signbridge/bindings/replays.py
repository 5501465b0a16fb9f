"""Tells whether the bridge has seen a replayed message before, also across restarts."""

from hashlib import blake2b

from signbridge.model.hub import Notes


class Replays:
    def __init__(self, notes: Notes) -> None:
        self._notes = notes

    def heard(self, path: str, payload: bytes) -> None:
        self._notes.note(f"{path}#last", _digest(payload))

    def is_last(self, path: str, payload: bytes) -> bool:
        return self._notes.recall(f"{path}#last") == _digest(payload)

    def is_new(self, path: str, payload: bytes) -> bool:
        """For a replayed payload: it is neither the last on its topic, nor the one replayed before."""
        digest = _digest(payload)
        new = digest not in (self._notes.recall(f"{path}#last"), self._notes.recall(f"{path}#replayed"))
        self._notes.note(f"{path}#replayed", digest)
        if new:
            self._notes.note(f"{path}#last", digest)
        return new


def _digest(payload: bytes) -> str:
    return blake2b(payload, digest_size=8).hexdigest()
