"""Builds an instance from a table of places, whatever its source."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from cops_converters.cost_table import CostTable
from cops_converters.model.data import Floats, Groups, Id, InstanceData, Vehicle
from cops_converters.model.errors import InputError
from cops_converters.model.validate import check_size
from cops_converters.options import ReadOptions
from cops_converters.tables.labels import Member, layout
from cops_converters.tables.roles import AXES, TIMES, columns_by_role
from cops_converters.tables.sheet import NumberParser, number_parser
from cops_converters.tables.table import Table, as_text
from cops_converters.tables.time_columns import read_times, warnings_about_hours
from cops_converters.text.clock import is_clock
from cops_converters.text.decoding import quoted
from cops_converters.text.numbers import is_number, whole
from cops_converters.times import UNSTATED, completed

_PLAIN_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,14}")
_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|average|mean):?", re.IGNORECASE)


def read_matrix(table: CostTable, options: ReadOptions) -> InstanceData:
    """A matrix alone: its labels are the places, and each pays 1."""
    if options.matrix is not None:
        raise InputError("this is a cost matrix itself: --matrix goes with a file of places")
    labels = table.labels or tuple(map(str, range(len(table.costs))))
    header = ["id" if all(_PLAIN_NUMBER.fullmatch(label) for label in labels) else "name"]
    rows = [(line, [label]) for line, label in enumerate(labels, 2)]
    return read(Table(header, rows, header_line=1), replace(options, matrix=table))


def read(table: Table, options: ReadOptions) -> InstanceData:
    """Messages speak of the table's items, such as features, where those of a CSV speak of lines."""

    def reworded(message: str) -> str:
        return re.sub(r"\bline (?=\d)", f"{table.item} ", message.removeprefix("line 0: "))

    try:
        data = _instance(table, options)
    except InputError as error:
        if table.item == "line":
            raise
        raise InputError(reworded(f"line {error.line or 0}: {error.cause}"), error.path) from None
    return replace(data, warnings=(*map(reworded, data.warnings), *table.warnings))


def _instance(table: Table, options: ReadOptions) -> InstanceData:
    lines, warnings = table.lines, list[str]()
    columns = columns_by_role(table, options, warnings)
    if not lines:
        raise InputError("there are no points below the header", line=table.header_line)
    check_size(len(lines), matrix=False, line=lines[-1])
    if any(_TOTAL.fullmatch(cell) for cell in table.rows[-1][1]):
        raise InputError("this looks like a row of totals, not a point: delete it, or rename the point", line=lines[-1])

    def cells(role: str) -> list[str]:
        return columns[role].cells if role in columns else [""] * len(lines)

    numeric = [cell for role in (*AXES, "reward", *TIMES) if role in columns for cell in cells(role)]
    parse = number_parser(numeric, table.separator)
    axes, on_globe = [axis for axis in AXES if axis in columns], "latitude" in columns
    points = np.array([_numbers(cells(axis), axis, lines, parse) for axis in axes]).reshape(len(axes), len(lines)).T
    own_ids, vertex_of_row, first_rows = _vertices(cells("id"), lines, points)
    numbers = [id_ for id_ in own_ids if isinstance(id_, int)]
    ids = numbers if len(numbers) == len(own_ids) else list(range(len(own_ids)))
    timed = {role: columns[role] for role in TIMES if role in columns}
    in_minutes = on_globe or is_clock(str(options.depart)) or bool(options.matrix and options.matrix.unit == "min")
    times = read_times(timed, lines, vertex_of_row, parse, in_minutes=in_minutes)
    warnings += warnings_about_hours(times) if on_globe else ()

    def vertex(wanted: Id) -> int:
        return _vertex_named(as_text(wanted), own_ids, vertex_of_row, lines, cells("id"), cells("name"), warnings)

    start = 0 if options.start is None else vertex(options.start)
    end = start if options.end is None else vertex(options.end)
    if paid := "reward" in columns:
        rewards = _rewards(cells("reward"), lines, parse)
    else:
        depots = (start, end) if not options.start_anywhere else () if options.end is None else (end,)
        rewards = np.where(np.isin(vertex_of_row, depots), 0.0, 1.0)
    budget = UNSTATED if options.budget is None and "close" in timed else options.given_budget(options.format or "csv")
    labels = cells("subgroup"), cells("cluster")
    if len(ids) == len(lines) and ids == own_ids and not any(map(any, labels)) and not np.isnan(rewards).any():
        alone, own = Groups.singletons(len(ids)), tuple(ids)  # what `layout` would give, but quickly
        groups: dict[str, Any] = {"subgroups": alone, "clusters": alone, "subgroup_ids": own, "cluster_ids": own}
        groups |= {"rewards": rewards + 0.0, "fleet": (Vehicle(budget, start, end),)}
    else:
        stated = [None if math.isnan(reward) else reward for reward in rewards.tolist()]
        members = list(map(Member, lines, vertex_of_row, stated, *labels))
        groups = layout(members, ids, own_ids, start, end, warnings, budget=budget, stated_rewards=paid)
    named_rows = [(ids[v], name) for v, name in zip(vertex_of_row, cells("name"), strict=True) if name]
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
    return completed(data, times, options, lambda part, v: lines[first_rows[v]] if part == "vertex" else None)


def _numbers(cells: list[str], role: str, lines: list[int], parse: NumberParser) -> Floats:
    """One a row. Only a reward may be blank, and is NaN then."""
    if (values := parse.at_once(cells)) is not None:
        return values
    rows = zip(cells, lines, strict=True)
    return np.array([parse(cell, role, line) if cell or role != "reward" else math.nan for cell, line in rows])


def _rewards(cells: list[str], lines: list[int], parse: NumberParser) -> Floats:
    rewards = _numbers(cells, "reward", lines, parse)
    for row in np.flatnonzero((rewards < 0) | (rewards == math.inf))[:1]:
        raise InputError(f"the reward is {rewards[row]:g}: rewards are finite, 0 or more", line=lines[row])
    return rewards


def _vertices(labels: list[str], lines: list[int], points: Floats) -> tuple[list[Id], list[int], list[int]]:
    """The file's ids, each row's vertex and each vertex's first row. Rows with one id are one vertex."""
    rows = list(range(len(lines)))
    if not any(labels):
        return list(rows), rows, rows
    if "".join(labels).isdecimal() and all(labels) and max(map(len, labels)) < 16:
        plain: list[Id] = list(map(int, labels))
        if len(set(plain)) == len(rows):
            return plain, rows, rows
    numeric = all(is_number(label) for label in labels if label)
    first_row: dict[int | str, int] = {}
    keys = [whole(id_, "id", line) if numeric or not id_ else id_ for id_, line in zip(labels, lines, strict=True)]
    for row, key in enumerate(keys):
        first = first_row.setdefault(key, row)
        if first != row and (points[first] != points[row]).any():
            raise InputError(f"id {key} is at another place on line {lines[first]}", line=lines[row])
    vertex = {key: position for position, key in enumerate(first_row)}
    ids = [int(key) if isinstance(key, str) and _PLAIN_NUMBER.fullmatch(key) else key for key in vertex]
    return ids, [vertex[key] for key in keys], list(first_row.values())


def _vertex_named(
    word: str,
    ids: list[Id],
    vertices: list[int],
    lines: list[int],
    labels: list[str],
    names: list[str],
    warnings: list[str],
) -> int:
    """The vertex with this id or, failing that, this name. All lists but `ids` have an entry for each row."""

    def lines_by_vertex(cells: Iterable[str]) -> dict[int, int]:
        return {v: line for v, line, cell in zip(vertices, lines, cells, strict=True) if cell == word}

    by_id, by_name = lines_by_vertex(str(ids[v]) for v in vertices) or lines_by_vertex(labels), lines_by_vertex(names)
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
