"""The columns of a CSV that give service times and time windows."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cops_converters.model.errors import InputError
from cops_converters.tables.sheet import Sheet
from cops_converters.text.clock import is_clock, may_be_hours, minutes_per, split_unit
from cops_converters.text.decoding import quoted
from cops_converters.text.numbers import is_number
from cops_converters.times import Parse, Times, duration, is_blank, read_windows

_COLUMNS = {
    "service": ("service", "service time", "service_time"),
    "open": ("open", "opens", "opening time", "opening_time", "open time", "open_time"),
    "close": ("close", "closes", "closing time", "closing_time", "close time", "close_time"),
}
TIME_ROLES = {alias: role for role, aliases in _COLUMNS.items() for alias in aliases}


class Column(NamedTuple):
    name: str
    minutes: float | None  # in one of the unit that the header names, if it names one
    cells: list[tuple[int, str]]  # those that are not blank, with their rows


def time_columns(sheet: Sheet, warnings: list[str]) -> dict[str, Column]:
    """By role. A column of such a name that holds something else, such as yes and no, is left out with a warning."""
    columns: dict[str, Column] = {}
    for place, name in enumerate(sheet.header):
        if (role := TIME_ROLES.get(name)) is None:
            continue
        cells = [(row, cells[place]) for row, (_, cells) in enumerate(sheet.rows) if not is_blank(cells[place])]
        others = [cell for _, cell in cells if not _is_time(cell)]
        if role == "open" and "close" not in map(TIME_ROLES.get, sheet.header) and _are_flags(cells):
            others = [cell for _, cell in cells]
        if 2 * len(others) > len(cells):
            cause = f"ignored the column {quoted(name)}: it holds values such as {quoted(others[0])}, not times"
            warnings.append(f"line {sheet.header_line}: {cause}")
        elif role in columns:
            cause = f"the columns {columns[role].name} and {name} both give the {role} time"
            raise InputError(f"{cause}: rename one", line=sheet.header_line)
        else:
            columns[role] = Column(name, minutes_per(sheet.units[place]), cells)
    return columns


def _is_time(cell: str) -> bool:
    """Digits with thousands separators count, so that they are refused and not ignored."""
    amount = split_unit(cell)[0]
    return is_clock(cell) or is_number(amount) or re.sub(r"[\s.,']", "", amount).isdecimal()


def _are_flags(cells: list[tuple[int, str]]) -> bool:
    return {cell for _, cell in cells} in ({"0", "1"}, {"1"})


def read_times(
    columns: dict[str, Column], lines: Sequence[int], vertex_of_row: Sequence[int], parse: Parse, *, in_minutes: bool
) -> Times:
    """A header's unit becomes minutes if times are `in_minutes`, are clock times, or differ in their units."""
    in_minutes |= any(is_clock(cell) for column in columns.values() for _, cell in column.cells)
    in_minutes |= len({column.minutes for column in columns.values()} - {None}) > 1

    def parser(role: str) -> Parse:
        factor = (columns[role].minutes if in_minutes and role in columns else None) or 1.0
        return lambda cell, what, line: parse(cell, what, line) * factor

    times, count = Times(), max(vertex_of_row) + 1
    if "service" in columns:
        times.service, bare = np.full(count, math.nan), parser("service")
        for row, cell in columns["service"].cells:
            v, line = vertex_of_row[row], lines[row]
            time = duration(cell, "the service time", line, parse if split_unit(cell)[1] else bare)
            if (first := times.lines.setdefault(("service", v), line)) != line and times.service[v] != time:
                raise InputError(f"this point has another service time on line {first}", line=line)
            times.service[v] = time
    stated = ((side, columns[role]) for side, role in enumerate(("open", "close")) if role in columns)
    sides = [(vertex_of_row[row], side, cell, lines[row]) for side, column in stated for row, cell in column.cells]
    times.windows, times.clock = read_windows(count, sides, (parser("open"), parser("close")))
    times.lines |= {("window", v): line for v, _, _, line in sides}
    return times


def warnings_about_hours(times: Times) -> tuple[str, ...]:
    """For a file whose times are minutes: a warning if its windows look like hours or fractions of a day."""
    stated = np.empty(0) if times.windows is None else times.windows[np.isfinite(times.windows)]
    if times.clock or not may_be_hours(stated.max(initial=0)):
        return ()
    return (f"every window ends by minute {stated.max():g}: if these are times of day, write them like 9:30",)
