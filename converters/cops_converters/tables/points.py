"""Reads a table of points, with optional rewards, subgroups, clusters and times."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from cops_converters.cost_table import CostTable
from cops_converters.model.data import Floats, Id, InstanceData, Vehicle
from cops_converters.model.errors import InputError
from cops_converters.model.validate import Part, check_size
from cops_converters.options import ReadOptions
from cops_converters.tables.columns import ROLES, header_tests, is_header, is_loose_header, places_sheet
from cops_converters.tables.labels import Member, layout, unlabelled_layout
from cops_converters.tables.sheet import NumberParser, Sheet, column_names, find_header, likely_separator, split_rows
from cops_converters.tables.time_columns import TIME_ROLES, read_times, time_columns, warnings_about_hours
from cops_converters.text.block import Row
from cops_converters.text.clock import is_clock
from cops_converters.text.decoding import quoted
from cops_converters.text.numbers import is_number, whole
from cops_converters.times import UNSTATED, completed
from cops_converters.unsupported import refuse_statement

_PLAIN_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,14}")
_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|average|mean):?", re.IGNORECASE)


@dataclass(frozen=True)
class _Table:
    lines: list[int]
    cells: dict[str, list[str]]  # by role

    def column(self, role: str) -> list[str]:
        return self.cells.get(role, [""] * len(self.lines))


def read(text: str, options: ReadOptions) -> InstanceData:
    found = next(filter(None, (find_header(text, test) for test in header_tests(options))), None)
    separator = found[0] if found else likely_separator(text)
    return read_rows(list(split_rows(text, separator)), options, separator)


def read_matrix(table: CostTable, options: ReadOptions) -> InstanceData:
    """A matrix alone: its labels are the places, and each pays 1."""
    if options.matrix is not None:
        raise InputError("this is a cost matrix itself: --matrix goes with a file of places")
    labels = table.labels or tuple(map(str, range(len(table.costs))))
    header = ["id" if all(_PLAIN_NUMBER.fullmatch(label) for label in labels) else "name"]
    rows = [(1, header), *((line, [label]) for line, label in enumerate(labels, 2))]
    return read_rows(rows, replace(options, matrix=table))


def read_rows(rows: list[Row], options: ReadOptions, separator: str = ",") -> InstanceData:
    sheet = places_sheet(rows, options, separator)
    _refuse_all_but_one_table(sheet)
    table, axes = _table(sheet), _axes(sheet)
    warnings = _unread_columns(sheet, table)
    timed = time_columns(sheet, warnings)
    numeric = [cell for role in (*axes, "reward") for cell in table.column(role)]
    parse = sheet.numbers([*numeric, *(cell for column in timed.values() for _, cell in column.cells)])
    points = np.array([_numbers(table, axis, parse) for axis in axes]).reshape(len(axes), len(table.lines)).T
    own_ids, vertex_of_row, first_rows = _vertices(table, points)
    numbers = [id_ for id_ in own_ids if isinstance(id_, int)]
    ids = numbers if len(numbers) == len(own_ids) else list(range(len(own_ids)))
    on_globe = "latitude" in axes
    in_minutes = (
        on_globe or is_clock(str(options.depart)) or (options.matrix is not None and options.matrix.unit == "min")
    )
    times = read_times(timed, table.lines, vertex_of_row, parse, in_minutes=in_minutes)
    warnings += warnings_about_hours(times) if on_globe else ()
    start = 0 if options.start is None else _vertex_named(table, own_ids, vertex_of_row, options.start, warnings)
    end = start if options.end is None else _vertex_named(table, own_ids, vertex_of_row, options.end, warnings)
    if "reward" in table.cells:
        rewards = _rewards(table, parse)
    else:
        depots = (start, end) if not options.start_anywhere else () if options.end is None else (end,)
        rewards = np.where(np.isin(vertex_of_row, depots), 0.0, 1.0)
    named_rows = [(ids[vertex], name) for vertex, name in zip(vertex_of_row, table.column("name"), strict=True) if name]
    budget = UNSTATED if options.budget is None and "close" in timed else options.given_budget(options.format or "csv")
    labels = table.column("subgroup"), table.column("cluster")
    if len(ids) == len(rewards) and ids == own_ids and not any(map(any, labels)) and not np.isnan(rewards).any():
        groups = unlabelled_layout(rewards, ids, Vehicle(budget, start, end))
    else:
        stated = [None if math.isnan(reward) else reward for reward in rewards.tolist()]
        members = list(map(Member, table.lines, vertex_of_row, stated, *labels))
        groups = layout(
            members, ids, own_ids, start, end, warnings, budget=budget, stated_rewards="reward" in table.cells
        )
    data = InstanceData(
        name="",
        metric="great-circle" if on_globe else "euclidean",
        coordinates=np.ascontiguousarray(points[first_rows]) if axes else None,
        vertex_ids=tuple(ids),
        own_ids={} if ids == own_ids else dict(enumerate(own_ids)),
        names=dict(reversed(named_rows)),  # the first of a point's names
        from_table=True,
        **groups,
        warnings=tuple(warnings),
    )

    def line_of(part: Part, position: int) -> int | None:
        return table.lines[first_rows[position]] if part == "vertex" else None

    return completed(data, times, options, line_of)


def _refuse_all_but_one_table(sheet: Sheet) -> None:
    for line, cells in sheet.rows:
        if not any(map(is_number, cells)) and is_loose_header(column_names(cells)):
            cause = f"a second header begins another table, after that of line {sheet.header_line}"
            raise InputError(f"{cause}: put all points in one table, with the start first", line=line)
    for line, cells in sheet.above:
        text = sheet.separator.join(cells)
        if re.search(r"[:=,;|\t]", text):  # or it is a title, such as "Depot 3"
            refuse_statement(text, line)


def _table(sheet: Sheet) -> _Table:
    places: dict[str, int] = {}
    for place, name in enumerate(sheet.header):
        if name in ROLES and places.setdefault(ROLES[name], place) != place:
            cause = f"the columns {sheet.header[places[ROLES[name]]]} and {name} both give the {ROLES[name]}"
            raise InputError(f"{cause}: rename one", line=sheet.header_line)
    if not sheet.rows:
        raise InputError("there are no points below the header", line=sheet.header_line)
    check_size(len(sheet.rows), matrix=False, line=sheet.rows[-1][0])
    width = max(place for place, name in enumerate(sheet.header) if name) + 1
    for line, cells in sheet.rows:
        if len(cells) == width:
            continue
        if any(cells[len(sheet.header) :]) or (len(cells) < width and sheet.separator == " "):
            raise InputError(f"this row has {len(cells)} cells, but the header has {width}", line=line)
        cells += [""] * (width - len(cells))
    line, last = sheet.rows[-1]
    if any(_TOTAL.fullmatch(cell) for cell in last):
        raise InputError("this looks like a row of totals, not a point: delete it, or rename the point", line=line)
    cells_by_role = {role: [cells[place] for _, cells in sheet.rows] for role, place in places.items()}
    return _Table([line for line, _ in sheet.rows], cells_by_role)


def _axes(sheet: Sheet) -> list[str]:
    roles = {ROLES.get(name) for name in sheet.header}
    if roles & {"x", "y", "z"} and roles & {"latitude", "longitude"}:
        cause = "there are columns both for x, y or z and for latitude or longitude: rename those not to be used"
        raise InputError(cause, line=sheet.header_line)
    if not is_header(sheet.header):
        return []  # a matrix gives the costs
    return [axis for axis in ("x", "y", "z", "latitude", "longitude") if axis in roles]


def _cells(table: _Table, role: str) -> list[tuple[str, str, int]]:
    return [(cell, role, line) for cell, line in zip(table.cells[role], table.lines, strict=True)]


def _numbers(table: _Table, role: str, parse: NumberParser) -> Floats:
    values = parse.at_once(table.cells[role])
    return np.array([parse(*cell) for cell in _cells(table, role)]) if values is None else values


def _rewards(table: _Table, parse: NumberParser) -> Floats:
    """By row, with NaN for a blank."""
    rewards = parse.at_once(table.cells["reward"])
    if rewards is None:
        rewards = np.array([parse(*cell) if cell[0] else math.nan for cell in _cells(table, "reward")])
    for row in np.flatnonzero((rewards < 0) | (rewards == math.inf))[:1]:
        raise InputError(f"the reward is {rewards[row]:g}: rewards are finite, 0 or more", line=table.lines[row])
    return rewards


def _vertices(table: _Table, points: Floats) -> tuple[list[Id], list[int], list[int]]:
    """The file's ids, each row's vertex and each vertex's first row. Rows with one id are one vertex."""
    count = len(table.lines)
    if not any(labels := table.column("id")):
        return list(range(count)), list(range(count)), list(range(count))
    if "".join(labels).isdecimal() and all(labels) and max(map(len, labels)) < 16:
        plain: list[Id] = list(map(int, labels))
        if len(set(plain)) == count:
            return plain, list(range(count)), list(range(count))
    numeric = all(is_number(label) for label in labels if label)
    first_row: dict[int | str, int] = {}
    keys = [whole(*cell) if numeric or not cell[0] else cell[0] for cell in _cells(table, "id")]
    for row, key in enumerate(keys):
        first = first_row.setdefault(key, row)
        if first != row and (points[first] != points[row]).any():
            raise InputError(f"id {key} is at another place on line {table.lines[first]}", line=table.lines[row])
    vertex = {key: position for position, key in enumerate(first_row)}
    ids = [int(key) if isinstance(key, str) and _PLAIN_NUMBER.fullmatch(key) else key for key in vertex]
    return ids, [vertex[key] for key in keys], list(first_row.values())


def _vertex_named(table: _Table, ids: list[Id], vertex_of_row: list[int], wanted: Id, warnings: list[str]) -> int:
    """The vertex with this id or, failing that, this name."""
    word = unicodedata.normalize("NFC", str(wanted))

    def lines_by_vertex(labels: Iterable[str]) -> dict[int, int]:
        return {v: line for v, line, label in zip(vertex_of_row, table.lines, labels, strict=True) if label == word}

    by_id = lines_by_vertex(str(ids[v]) for v in vertex_of_row) or lines_by_vertex(table.column("id"))
    by_name = lines_by_vertex(table.column("name"))
    if not (found := by_id or by_name):
        listed = ", ".join(map(str, ids[:8])) + (", ..." if len(ids) > 8 else "")
        raise InputError(f"no point has the id or name {quoted(word)}: the ids are {listed}")
    if len(found) > 1:
        raise InputError(f"several points are named {quoted(word)}", line=max(found.values()))
    ((vertex, line),) = found.items()
    if by_name and vertex not in by_name:
        other = min(by_name)
        cause = f"line {line}: took {quoted(word)} for this point's id"
        warnings.append(f"{cause}; for the point of that name, on line {by_name[other]}, give {ids[other]}")
    return vertex


def _unread_columns(sheet: Sheet, table: _Table) -> list[str]:
    unread = ", ".join(quoted(name) for name in sheet.header if name and name not in ROLES | TIME_ROLES)
    paid = "" if "reward" in table.cells else "; without a reward column each point pays 1"
    return [f"line {sheet.header_line}: ignored the columns {unread}{paid}"] if unread else []
