"""Marks the methods that replace one of asyncua's."""

from collections.abc import Callable
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])

_marked: set[object] = set()


def overrides(method: F) -> F:
    """The start-up check makes sure that asyncua still has this method, with the same parameters.

    Give the parameters asyncua's names, because asyncua passes some arguments by name.
    The method itself is not changed.
    """
    _marked.add(method)
    return method


def is_marked(method: object) -> bool:
    return method in _marked
