"""Goes on checking without the parts at fault, so that one run finds every fault."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from signbridge.mapping.tree import Table
from signbridge.mapping.validation import ModelT, known_keys, validate
from signbridge.model.errors import Location, Problem
from signbridge.model.options.sign import NAMED_GROUPS
from signbridge.model.wording import nearest

_ROUNDS = 4
# Past this, a part is too far from sound for more findings to help.
_MOST_LEFT_OUT = 50
# Of these, only the faulty entry is left out.
_NAMED = (*NAMED_GROUPS, "points", "buses", "groups")


class PartialReader:
    """Reads keys into options, and leaves out each key that has a fault.

    A later check may then miss what was left out, and find a fault where there is none. So the reader
    remembers those places, and drops each problem that lies in one, or that names one in its `depends_on`
    or `refers_to`.
    """

    def __init__(self, folder: Path, problems: list[Problem]) -> None:
        self._folder, self._problems = folder, problems
        self._left_out: set[Location] = set()
        # The places that hold something that was left out.
        self._incomplete: set[Location] = set()

    def read(
        self,
        model: type[ModelT],
        keys: Table,
        at: Location,
        check: Callable[[ModelT], Iterable[Problem]] = lambda _: (),
        other_keys: Sequence[str] = (),
    ) -> ModelT | None:
        """The options from the sound keys. `other_keys` may stand beside them, and are skipped."""
        for _ in range(_ROUNDS):
            found: list[Problem] = []
            options = validate(model, keys.without(*other_keys), self._folder, found, other_keys)
            found += check(options) if options else ()
            self._problems += self.independent(problem.under(*at) for problem in found)
            faults = [problem.location for problem in found if not problem.warning]
            if not faults:
                return options
            if not all(faults) or len(faults) > _MOST_LEFT_OUT:
                break
            for location in faults:
                keys = self._without(keys, at, location, [*known_keys(model, ()), *other_keys])
        return None

    def leave_out(self, location: Location) -> None:
        location = _lowered(location)
        self._left_out.add(location)
        self._incomplete.update(location[:end] for end in range(1, len(location)))

    def independent(self, problems: Iterable[Problem]) -> list[Problem]:
        """Without those that may only follow from what was left out."""
        return [problem for problem in problems if not (self._left_out and self._follows(problem))]

    def _follows(self, problem: Problem) -> bool:
        needed = [_lowered(place) for place in (*problem.depends_on, *problem.refers_to)]
        if any(place in self._incomplete for place in needed):
            return True
        places = [_lowered(problem.location), *needed]
        return any(place[:end] in self._left_out for place in places for end in range(1, len(place) + 1))

    def _without(self, keys: Table, at: Location, location: Location, known: list[str]) -> Table:
        key = str(location[0]).lower()
        section = keys.keyword(key)
        if key in _NAMED and len(location) > 1 and isinstance(section, Table):
            self.leave_out((*at, key, location[1]))
            rest = keys.without()
            rest[str(keys.spelling(key))] = section.without(str(location[1]).lower())
            return rest
        # A misspelt key stands for the one that was meant.
        meant = nearest(key, known) or key
        if meant == key or keys.spelling(meant) is None:
            self.leave_out((*at, meant))
        self.leave_out((*at, key))
        return keys.without(key)


def _lowered(location: Location) -> Location:
    return tuple(str(part).lower() for part in location)
