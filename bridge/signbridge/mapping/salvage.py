"""Goes on checking without the parts at fault, so that one run finds every fault."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from signbridge.mapping.sign_checks import NAMED_GROUPS
from signbridge.mapping.tree import Table
from signbridge.mapping.validation import ModelT, known_keys, validate
from signbridge.model.errors import Location, Problem
from signbridge.model.wording import nearest

_ROUNDS = 4
# Past this, a part is too far from sound for more findings to help.
_MOST_LEFT_OUT = 50
_WORD = re.compile(r"[\w-]+")
_NAMED = (*NAMED_GROUPS, "points", "buses", "plcs", "groups")


class Salvage:
    def __init__(self, folder: Path, problems: list[Problem]) -> None:
        self._folder, self._problems = folder, problems
        # The keys and names that were left out, by where: () or ("signs", name).
        self._left_out: dict[Location, set[str]] = {}

    def sound_part(
        self, model: type[ModelT], keys: Table, at: Location, check: Callable[[ModelT], Iterable[Problem]]
    ) -> ModelT | None:
        for attempt in range(_ROUNDS):
            found: list[Problem] = []
            options = validate(model, keys, self._folder, found)
            found += check(options) if options else ()
            located = [problem.under(*at) for problem in found]
            self._problems += self.independent(located) if attempt else located
            faults = [problem.location for problem in found if not problem.warning]
            if not faults:
                return options
            if not all(faults) or len(faults) > _MOST_LEFT_OUT:
                break
            words = self._left_out.setdefault(at, set())
            for location in faults:
                keys = _without(keys, location, known_keys(model, ()), words)
        return None

    def independent(self, problems: Iterable[Problem]) -> list[Problem]:
        """Without those that may only follow from what was left out: they name it."""
        return [problem for problem in problems if not (self._left_out and self._follows(problem))]

    def _follows(self, problem: Problem) -> bool:
        said = set(_WORD.findall(problem.message))
        named: list[Location] = [("signs", word) for word in said if ("signs", word) in self._left_out]
        if named and problem.follows_from_missing_sign:
            return True
        return any(said & self._left_out.get(place, set()) for place in ((), problem.location[:2], *named))


def _without(keys: Table, location: Location, known: list[str], words: set[str]) -> Table:
    key = str(location[0]).lower()
    section: Any = keys.keyword(key)
    if key in _NAMED and len(location) > 1 and isinstance(section, Table):
        name = str(location[1])
        words.add(name)
        rest = keys.without()
        rest[str(keys.spelling(key))] = section.without(name.lower())
        return rest
    # Of a misspelt key, also the one that was meant, and the names under that.
    meant = nearest(key, known) or key
    words.update((key, meant), section if isinstance(section, Table) and meant in _NAMED else ())
    return keys.without(key)
