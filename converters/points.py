"""Reads a CSV of points, with optional rewards, subgroups and clusters."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

import numpy as np

from converters.errors import InputError
from converters.labels import Member, layout
from converters.numbers import is_number, whole
from converters.options import ReadOptions
from converters.record import Floats, Record
from converters.sheet import Sheet, read_sheet
from converters.text import quoted
from converters.validate import Part, check_size, validated

_COLUMNS = {
    "x": ("x",),
    "y": ("y",),
    "z": ("z",),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "lng", "long"),
    "reward": ("reward", "rewards", "score", "profit", "prize"),
    "subgroup": ("subgroup", "subgroups", "subgroup_id", "subgroup id", "sub-group"),
    "cluster": ("cluster", "clusters", "cluster_id", "cluster id"),
    "id": ("id", "vertex", "vertex_id", "vertex id"),
    "name": ("name", "label"),
}
_ROLES = {alias: role for role, aliases in _COLUMNS.items() for alias in aliases}
_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|average|mean):?", re.IGNORECASE)


@dataclass(frozen=True)
class _Table:
    lines: list[int]
    cells: dict[str, list[str]]  # by role

    def column(self, role: str) -> list[str]:
        return self.cells.get(role, [""] * len(self.lines))


def is_header(names: list[str]) -> bool:
    roles = {_ROLES.get(name) for name in names}
    return {"x", "y"} <= roles or {"latitude", "longitude"} <= roles


def read(text: str, options: ReadOptions) -> Record:
    sheet = read_sheet(text, is_header)
    if sheet is None:
        raise InputError("a CSV of points needs a header row that names x and y, or latitude and longitude", line=1)
    table, axes = _table(sheet), _axes(sheet)
    parse = sheet.numbers(cell for role in (*axes, "reward") for cell in table.column(role))
    points = np.array([[parse(*cell) for cell in _cells(table, axis)] for axis in axes]).T
    ids, vertex_of_row, first_rows = _vertices(table, points)
    start = 0 if options.start is None else vertex_of_row[_row_named(table, ids, vertex_of_row, options.start)]
    end = start if options.end is None else vertex_of_row[_row_named(table, ids, vertex_of_row, options.end)]
    if "reward" in table.cells:
        rewards = [parse(*cell) if cell[0] else None for cell in _cells(table, "reward")]
    else:
        rewards = [float(vertex not in (start, end)) for vertex in vertex_of_row]
    for reward, line in zip(rewards, table.lines, strict=True):
        if reward is not None and not 0 <= reward < math.inf:
            raise InputError(f"the reward is {reward:g}: rewards are finite, 0 or more", line=line)
    members = map(Member, table.lines, vertex_of_row, rewards, table.column("subgroup"), table.column("cluster"))
    warnings = _unread_columns(sheet, table)
    record = Record(
        name="",
        budget=options.given_budget("csv"),
        metric="euclidean" if axes[0] == "x" else "great-circle",
        coordinates=np.ascontiguousarray(points[first_rows]),
        vertex_ids=tuple(ids),
        **layout(list(members), ids, start, end, warnings, stated_rewards="reward" in table.cells),
        warnings=tuple(warnings),
    )

    def line_of(part: Part, position: int) -> int | None:
        return table.lines[first_rows[position]] if part == "vertex" else None

    return validated(record, line_of)


def _table(sheet: Sheet) -> _Table:
    places: dict[str, int] = {}
    for place, name in enumerate(sheet.header):
        if name in _ROLES and places.setdefault(_ROLES[name], place) != place:
            cause = f"the columns {sheet.header[places[_ROLES[name]]]} and {name} both give the {_ROLES[name]}"
            raise InputError(f"{cause}: rename one", line=sheet.header_line)
    if not sheet.rows:
        raise InputError("there are no points below the header", line=sheet.header_line)
    check_size(len(sheet.rows), matrix=False, line=sheet.rows[-1][0])
    width = max(place for place, name in enumerate(sheet.header) if name) + 1
    for line, cells in sheet.rows:
        if any(cells[len(sheet.header) :]) or (len(cells) < width and sheet.separator == " "):
            raise InputError(f"this row has {len(cells)} cells, but the header has {width}", line=line)
        cells += [""] * (width - len(cells))
    line, last = sheet.rows[-1]
    if any(_TOTAL.fullmatch(cell) for cell in last):
        raise InputError("this looks like a row of totals, not a point: delete it, or rename the point", line=line)
    cells_by_role = {role: [cells[place] for _, cells in sheet.rows] for role, place in places.items()}
    return _Table([line for line, _ in sheet.rows], cells_by_role)


def _axes(sheet: Sheet) -> list[str]:
    roles = {_ROLES.get(name) for name in sheet.header}
    if roles & {"x", "y", "z"} and roles & {"latitude", "longitude"}:
        cause = "there are columns both for x, y or z and for latitude or longitude: rename those not to be used"
        raise InputError(cause, line=sheet.header_line)
    return [axis for axis in ("x", "y", "z", "latitude", "longitude") if axis in roles]


def _cells(table: _Table, role: str) -> list[tuple[str, str, int]]:
    return [(cell, role, line) for cell, line in zip(table.cells[role], table.lines, strict=True)]


def _vertices(table: _Table, points: Floats) -> tuple[list[int], list[int], list[int]]:
    """The vertex ids, each row's vertex and each vertex's first row. Rows with one id are one vertex."""
    count = len(table.lines)
    if not any(labels := table.column("id")):
        return list(range(count)), list(range(count)), list(range(count))
    numeric = all(is_number(label) for label in labels if label)
    first_row: dict[int | str, int] = {}
    keys = [whole(*cell) if numeric or not cell[0] else cell[0] for cell in _cells(table, "id")]
    for row, key in enumerate(keys):
        first = first_row.setdefault(key, row)
        if first != row and (points[first] != points[row]).any():
            raise InputError(f"id {key} is at another place on line {table.lines[first]}", line=table.lines[row])
    vertex = {key: position for position, key in enumerate(first_row)}
    ids = [key if isinstance(key, int) else position for key, position in vertex.items()]
    return ids, [vertex[key] for key in keys], list(first_row.values())


def _row_named(table: _Table, ids: list[int], vertex_of_row: list[int], wanted: int | str) -> int:
    """The row of the point with this id or, failing that, this name."""
    numbers = [str(ids[vertex]) for vertex in vertex_of_row]
    for labels in (numbers, table.column("id"), table.column("name")):
        rows = [row for row, label in enumerate(labels) if label == str(wanted)]
        if len({vertex_of_row[row] for row in rows}) > 1:
            raise InputError(f"several points are named {quoted(str(wanted))}", line=table.lines[rows[-1]])
        if rows:
            return rows[0]
    raise InputError(f"no point has the id or name {quoted(str(wanted))}: ids run from {min(ids)} to {max(ids)}")


def _unread_columns(sheet: Sheet, table: _Table) -> list[str]:
    unread = ", ".join(quoted(name) for name in sheet.header if name and name not in _ROLES)
    paid = "" if "reward" in table.cells else "; without a reward column each point pays 1"
    return [f"line {sheet.header_line}: ignored the columns {unread}{paid}"] if unread else []
