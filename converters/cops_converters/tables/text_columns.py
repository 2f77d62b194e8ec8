"""The columns of a table of places that stay text: opening hours, who may serve a place, and what exports pass on."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache

import numpy as np

from cops_converters.model.data import InstanceData, Needs
from cops_converters.model.errors import InputError
from cops_converters.tables.camera_columns import CAMERA, FLAGS
from cops_converters.tables.table import NOT_COMPUTED, Column, Table
from cops_converters.tables.time_columns import other_than_times
from cops_converters.text.week import RANGE, WEEKDAYS, rewritten
from cops_converters.times import is_blank
from cops_converters.vehicle import skills_in

NEEDS = ("skills", "vehicle")
HOURS = ("hours", *WEEKDAYS)
_PASSED_ON = ("", "limit", "hours", "required", "day", *NEEDS, *CAMERA)  # of the roles


def holds_hours(cells: list[str]) -> bool:
    """A column `hours` of numbers or durations holds something else, such as the length of a job."""
    return bool(other_than_times(cells))


def holds_ranges(cells: list[str]) -> bool:
    """A column `monday` may also hold amounts, or say whether a place is called at."""
    stated = dict.fromkeys(cell[:200] for cell in cells[:1000] if not is_blank(cell))
    return any(RANGE.search(rewritten(cell).text) for cell in stated)


def read_hours(
    columns: Mapping[str, Column], points: Sequence[int], lines: Sequence[int], warnings: list[str]
) -> dict[int, str]:
    """By the id of each point that has any. `columns` goes by role, and the two lists by row."""
    hours: dict[int, str] = {}
    roles, gaps = [role for role in HOURS if role in columns], []
    for point, line, *cells in zip(points, lines, *(columns[role].cells for role in roles), strict=True):
        rules = [_rule(role, cell) for role, cell in zip(roles, cells, strict=True) if not is_blank(cell)]
        if rules and hours.setdefault(point, text := "; ".join(rules)) != text:
            raise InputError("this place has other opening hours on an earlier line: give all in one cell", line=line)
        if 0 < len(rules) < len(roles) and any(map(str.isdigit, text)):
            gaps.append(line)
    warnings += [f"line {line}: a blank weekday beside others with hours is taken for closed" for line in gaps[:1]]
    return hours


def _rule(role: str, cell: str) -> str:
    return cell if role == "hours" or cell.lower().startswith(role[:3]) else f"{role[:3].title()}: {cell}"


def read_required(rows: Iterable[tuple[int, str, int]], data: InstanceData) -> tuple[int, ...]:
    """From rows of a vertex, a cell and a line: the clusters that cannot be served without a marked one."""
    marked = {v: (cell, line) for v, cell, line in rows if not is_blank(cell) and FLAGS.get(cell.lower(), 1)}
    is_free = data.clusters.hold_any(~data.subgroups.hold_any(np.isin(range(data.num_vertices), list(marked))))
    first = {v: c for c in np.flatnonzero(~is_free)[::-1].tolist() for g in data.clusters[c] for v in data.subgroups[g]}
    for v, (cell, line) in marked.items():
        if cell.lower() not in FLAGS:
            raise InputError(f"required is yes or no, not {cell!r:.50}", line=line)
        if v not in first:
            raise InputError("this place is required, but an alternative to it is not: mark each, or none", line=line)
    return tuple(sorted({first[v] for v in marked}))


def read_needs(table: Table, places: Mapping[str, int], points: Sequence[int]) -> dict[int, Needs]:
    """By the id of each point that has any. `places` has the columns by role, and `points` the id in each row."""

    @cache
    def needs_of(skills: str, vehicle: str) -> Needs:
        return Needs(
            () if is_blank(skills) else skills_in(skills), "" if is_blank(vehicle) else " ".join(vehicle.split())
        )

    blanks, needs = [""] * len(table.rows), dict[int, Needs]()
    columns = (table.column(places[role]).cells if role in places else blanks for role in NEEDS)
    for line, point, own in zip(table.lines, points, map(needs_of, *columns), strict=True):
        if any(own) and (known := needs.setdefault(point, own)) != own:
            if own.vehicle and known.vehicle and own.vehicle.casefold() != known.vehicle.casefold():
                raise InputError(f"this place is for the vehicle {known.vehicle} on an earlier line", line=line)
            needs[point] = Needs(tuple(sorted({*known.skills, *own.skills})), known.vehicle or own.vehicle)
    return needs


def read_own_columns(table: Table, roles: Mapping[int, str], points: Sequence[int]) -> dict[str, dict[int, str]]:
    """By header, the first text of each point that has one. `roles` goes by the place of a column."""
    places = [k for k, header in enumerate(table.header) if header and roles.get(k, "") in _PASSED_ON]
    columns: dict[str, dict[int, str]] = {}
    for place in places:
        rows = zip(reversed(points), reversed(table.column(place).cells), strict=True)
        texts = {point: cell for point, cell in rows if cell and not cell.startswith(NOT_COMPUTED)}
        header = table.header[place]
        if texts:
            columns[f"{header} ({place + 1})" if header in columns else header] = texts
    return columns
