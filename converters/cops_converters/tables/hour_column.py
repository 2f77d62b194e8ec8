"""The column of a table of places that gives opening hours. They stay text until the days of the plan are known."""

from __future__ import annotations

from collections.abc import Sequence

from cops_converters.model.errors import InputError
from cops_converters.tables.time_columns import other_than_times
from cops_converters.times import is_blank


def holds_hours(cells: list[str]) -> bool:
    """A column `hours` of numbers or durations holds something else, such as the length of a job."""
    return bool(other_than_times(cells))


def read_hours(cells: Sequence[str], points: Sequence[int], lines: Sequence[int]) -> dict[int, str]:
    """By the id of each point that has any. The three lists go by row."""
    hours: dict[int, str] = {}
    for cell, point, line in zip(cells, points, lines, strict=True):
        if not is_blank(cell) and hours.setdefault(point, cell) != cell:
            raise InputError("this point has other opening hours on an earlier line: give all in one cell", line=line)
    return hours
