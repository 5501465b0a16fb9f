"""Message tables, from CSV and xlsx files."""

from signbridge.model.errors import Problem
from signbridge.model.plant import Plant


def read_tables(plant: Plant) -> tuple[Plant, list[Problem]]:
    return plant, []
