"""Writes that wait for their result."""

from dataclasses import dataclass

from signbridge.model.driver import Wanted
from signbridge.model.points import Point
from signbridge.model.results import Result, Status, Ticket
from signbridge.model.roles import PointRole
from signbridge.model.values import Value


@dataclass(slots=True, eq=False)
class Waiter:
    """All the writes of one value to one point, from one revision on."""

    point: Point
    value: Value
    revision: int
    # Each with the note that its value was limited, if it was.
    tickets: list[tuple[Ticket, str]]

    def is_carried_by(self, wanted: Wanted) -> bool:
        return wanted.revision >= self.revision and value_in(wanted, self.point) == self.value

    def resolve(self, status: Status, detail: str = "", altered: bool = False) -> None:
        for ticket, note in self.tickets:
            ticket.resolve(result_for(self.point, status, note, detail, altered))


def value_in(wanted: Wanted, point: Point) -> Value | None:
    """What a revision holds for the element's own point, or for one of its attributes."""
    spec = point.spec
    return wanted.style.get(spec.name) if spec.role is PointRole.ATTRIBUTE else wanted.value


def result_for(point: Point, status: Status, note: str, detail: str = "", altered: bool = False) -> Result:
    text = f"{note}; {detail}" if note and detail else note or detail
    return Result(point.path, status, text, altered or bool(note))
