"""The columns of a table that give service times and time windows."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence

import numpy as np

from cops_converters.model.errors import InputError
from cops_converters.tables.table import Column
from cops_converters.text.clock import is_clock, may_be_hours, minutes_per, split_unit
from cops_converters.text.numbers import is_number
from cops_converters.times import Parse, Times, duration, is_blank, read_windows


def other_than_times(column: Column, *, may_be_flags: bool) -> str:
    """A sample, if the column mostly holds something else, such as yes and no."""
    stated = [cell for cell in column.cells if not is_blank(cell)]
    flags = may_be_flags and set(stated) in ({"0", "1"}, {"1"})
    others = stated if flags else [cell for cell in stated if not _is_time(cell)]
    return others[0] if 2 * len(others) > len(stated) else ""


def _is_time(cell: str) -> bool:
    """Digits with thousands separators count, so that they are refused and not ignored."""
    amount = split_unit(cell)[0]
    return is_clock(cell) or is_number(amount) or re.sub(r"[\s.,']", "", amount).isdecimal()


def read_times(
    columns: Mapping[str, Column], lines: Sequence[int], vertex_of_row: Sequence[int], parse: Parse, *, in_minutes: bool
) -> Times:
    """A header's unit becomes minutes if times are `in_minutes`, are clock times, or differ in their units."""
    minutes = {role: factor for role, column in columns.items() if (factor := minutes_per(column.unit))}
    in_minutes |= len(set(minutes.values())) > 1 or any(any(map(is_clock, c.cells)) for c in columns.values())

    def parser(role: str) -> Parse:
        return lambda cell, what, line: parse(cell, what, line) * (minutes.get(role, 1) if in_minutes else 1)

    def stated(role: str) -> list[tuple[int, str, int]]:
        rows = zip(vertex_of_row, columns[role].cells, lines, strict=True) if role in columns else ()
        return [(v, cell, line) for v, cell, line in rows if not is_blank(cell)]

    count = max(vertex_of_row) + 1
    times = Times(service := np.full(count, math.nan))
    for v, cell, line in stated("service"):
        time = duration(cell, "the service time", line, parse if split_unit(cell)[1] else parser("service"))
        if (first := times.lines.setdefault(("service", v), line)) != line and service[v] != time:
            raise InputError(f"this point has another service time on line {first}", line=line)
        service[v] = time
    sides = [(v, side, cell, line) for side, role in enumerate(("open", "close")) for v, cell, line in stated(role)]
    times.windows, times.clock = read_windows(count, sides, (parser("open"), parser("close")))
    times.lines |= {("window", v): line for v, _, _, line in sides}
    return times


def warnings_about_hours(times: Times) -> tuple[str, ...]:
    """For a file whose times are minutes: a warning if its windows look like hours or fractions of a day."""
    stated = np.empty(0) if times.windows is None else times.windows[np.isfinite(times.windows)]
    if times.clock or not may_be_hours(stated.max(initial=0)):
        return ()
    return (f"every window ends by minute {stated.max():g}: if these are times of day, write them like 9:30",)
