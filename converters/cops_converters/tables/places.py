"""Reads a table of places, whatever its source."""

import math
import re
from dataclasses import replace
from functools import partial
from itertools import chain, compress, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cops_converters.cost_table import CostTable
from cops_converters.lookup import Places
from cops_converters.model.data import ANY_ORDER, Floats, Id, InstanceData, Vehicle, one_each
from cops_converters.model.errors import InputError
from cops_converters.model.orders import order_named
from cops_converters.model.validate import check_size
from cops_converters.options import ReadOptions
from cops_converters.record import Record, speaking_of
from cops_converters.tables.amount_columns import has_column, read_quantities, sources_of
from cops_converters.tables.camera_columns import CAMERA, read_cameras
from cops_converters.tables.labels import Member, about_districts, in_one_case, layout
from cops_converters.tables.positions import read_positions
from cops_converters.tables.roles import AXES, ROLE_NAMED, TIMES, columns_by_role
from cops_converters.tables.sheet import NumberParser
from cops_converters.tables.shipments import Shipments
from cops_converters.tables.table import Column, Table, as_text
from cops_converters.tables.text_columns import HOURS, NEEDS, read_hours, read_needs, read_own_columns, read_required
from cops_converters.tables.time_columns import read_times
from cops_converters.text.decoding import quoted
from cops_converters.text.numbers import is_number, whole
from cops_converters.text.units import currency_in, split_amount
from cops_converters.text.week import checked_days
from cops_converters.times import UNSTATED, day_texts, is_blank
from cops_converters.vehicle import text_of

_PLAIN_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,14}")
TOTAL = re.compile(r"(grand |sub)?(totals?|sum|average|mean):?", re.IGNORECASE)


def read_matrix(table: CostTable, options: ReadOptions) -> Record:
    """A matrix alone: its labels are the places, and each pays 1."""
    if options.matrix is not None:
        raise InputError("this is a cost matrix itself: --matrix goes with a file of places")
    labels = table.labels or tuple(map(str, range(len(table.costs))))
    header = ["id" if all(_PLAIN_NUMBER.fullmatch(label) for label in labels) else "name"]
    rows = [(line, [label]) for line, label in enumerate(labels, 2)]
    return read(Table(header, rows, header_line=1), replace(options, matrix=table))


def read(table: Table, options: ReadOptions) -> Record:
    if options.fleet is None:
        options = replace(options, end=table.end) if options.end is None else options
    elif options.fleet.defaults.end is None:
        fleet = replace(options.fleet, defaults=replace(options.fleet.defaults, end=table.end))
        options = replace(options, fleet=fleet)
    with speaking_of(table.item):
        return _record(table, options)


def _record(table: Table, options: ReadOptions) -> Record:
    lines, warnings = table.lines, list[str]()
    if not lines:
        raise InputError("there are no places below the header", line=table.header_line)
    check_size(len(lines), matrix=False, line=lines[-1])
    carried = [what for what in (options.fleet.capacities if options.fleet else ()) if has_column(table, what)]
    sources = sources_of(table, [*options.limited, *carried], warnings)
    limited = {source.place: "limit" for source in sources.values()}
    columns = columns_by_role(table, options, limited, warnings)
    numeric = list(chain(*(columns[role].cells for role in (*AXES, "reward", *TIMES) if role in columns)))
    parse = NumberParser(numeric, table.separator)
    _refuse_totals(table, columns)
    points, on_globe, units = read_positions(columns, lines, parse, warnings)
    used = limited | {column.place: "hours" if role in HOURS else role for role, column in columns.items()}
    if (unlocated := np.isnan(np.abs(points).max(axis=1, initial=0))).any():
        if options.matrix is None:
            columns = _without(unlocated, columns, lines, warnings)
            table = replace(table, rows=list(compress(table.rows, ~unlocated)))
            lines, points = table.lines, points[~unlocated]
        else:
            warnings.append(f"line {lines[unlocated.argmax()]}: this place has no position, so none are used")
            points = points[:, :0]

    def cells(role: str) -> list[str]:
        return columns[role].cells if role in columns else [""] * len(lines)

    own_ids, vertex_of_row, first_rows = _vertices(cells("id"), lines, points, table.item)
    numbers = [id_ for id_ in own_ids if isinstance(id_, int)]
    ids = numbers if len(numbers) == len(own_ids) else list(range(len(own_ids)))
    timed = {role: columns[role] for role in TIMES if role in columns}
    in_minutes = on_globe or bool(options.matrix and options.matrix.unit in ("min", "km"))
    times, time_unit, time_units = read_times(
        timed, vertex_of_row, lines, parse, options.depart, warnings, in_minutes=in_minutes
    )
    plane_unit = "" if on_globe or options.matrix else next(filter(None, units.values()), "")
    units |= time_units | {"window": time_units.get("close", "")}

    named = [(v, name) for v, name in zip(vertex_of_row, cells("name"), strict=True) if name]
    places = Places(own_ids, named)

    def vertex(word: str, role: str) -> int:
        v, namesakes = places.vertex(word, role), [other for other, name in named if name == word]
        if namesakes and v not in namesakes:
            cause = f"line {lines[first_rows[v]]}: took {quoted(word)} for this place's id"
            line, id_ = lines[first_rows[namesakes[0]]], own_ids[namesakes[0]]
            warnings.append(f"{cause}; for the place of that name, on line {line}, give {id_}")
        return v

    start = 0 if options.start is None else vertex(as_text(options.start), "start")
    end = start if options.end is None else vertex(as_text(options.end), "end")
    depots = {start, end} if not options.start_anywhere else set() if options.end is None else {end}
    has_ends = options.fleet is None or any(vehicle.start is None for vehicle in options.fleet.vehicles)
    if options.fleet is not None:
        depots = (depots if has_ends else set()).union(*options.fleet.each(partial(_terminals, places)))
    if paid := "reward" in columns:
        rewards, units["reward"] = _rewards(cells("reward"), lines, parse)
        for row in range(1, len(lines) if table.merged else 0):  # a subgroup is paid a merged cell's reward once
            if (lines[row], columns["reward"].place) in table.merged and "subgroup" in columns:
                rewards[row] *= cells("subgroup")[row] != cells("subgroup")[row - 1] or not cells("subgroup")[row]
    else:
        rewards = np.where(np.isin(vertex_of_row, list(depots)), 0.0, 1.0)
    left_to_windows = options.budget is None and timed.keys() & {"close", "window"}
    budget = UNSTATED if left_to_windows else options.given_budget(options.format or "csv")
    labels = [in_one_case(cells(role), lines, warnings) for role in ("subgroup", "cluster")]
    if not (paid or any(labels[0]) or "cluster" in map(ROLE_NAMED.get, map(str.lower, options.columns))):
        warnings += about_districts(labels[1], lines)
    if "shipment" in columns and "action" not in columns:
        raise InputError("shipments need a column action, which says pickup or delivery", line=table.header_line)
    shipments, has_labels = None, any(map(any, labels)) or columns.keys() & {"action", "subgroup_order"}
    if len(ids) == len(lines) and ids == own_ids and not has_labels and not np.isnan(rewards).any():
        groups = one_each(tuple(ids), rewards + 0.0)  # what `layout` would give, but quickly
        groups["fleet"] = (Vehicle(budget, start, end),)
    else:
        stated = [None if math.isnan(reward) else reward for reward in rewards.tolist()]
        words = zip(cells("subgroup_order"), lines, strict=True)
        orders = [order_named(word, line) if word and not is_blank(word) else ANY_ORDER for word, line in words]
        members = list(map(Member, lines, vertex_of_row, stated, labels[0], labels[1], orders))
        if "action" in columns:
            shipments = Shipments(members, in_one_case(cells("shipment"), lines, warnings), cells("action"))
            members = shipments.members(are_paid=paid)
        ends = (start, end) if has_ends else None
        unpaid = depots.union(ends or ())
        groups = layout(members, ids, own_ids, ends, unpaid, warnings, budget=budget, stated_rewards=paid)
    column_units = {place: units.get(role, "") for place, role in used.items()}
    if sources:
        known = {place: column_units[place] for place, role in used.items() if role != "limit"}
        groups |= read_quantities(table, sources, vertex_of_row, known, shipments.sign if shipments else None, warnings)
    id_of_row = [ids[v] for v in vertex_of_row]
    if asking := {role: columns[role].place for role in NEEDS if role in columns}:
        groups["needs"] = read_needs(table, asking, id_of_row)
        if not (options.fleet and options.fleet.heeds_needs):
            used = {place: role for place, role in used.items() if role not in NEEDS}
            used |= {place: "limit" for place in asking.values() if place in limited}
    if columns.keys() & CAMERA:
        views = zip(vertex_of_row, lines, zip(*map(cells, CAMERA), strict=True), strict=True)
        groups["cameras"] = read_cameras(len(ids), views, parse)
    for point, text, line in zip(id_of_row, day_texts(cells("day")), lines, strict=True) if "day" in columns else ():
        if text and groups.setdefault("place_days", {}).setdefault(point, checked_days(text, line)) != text:
            raise InputError("this place has other days on an earlier line: give all in one cell", line=line)
    if columns.keys() & HOURS:
        groups["hours"] = read_hours(columns, id_of_row, lines, warnings)
    data = InstanceData(
        name="instance",
        metric="great-circle" if on_globe and points.size else "euclidean",
        coordinates=np.ascontiguousarray(points[first_rows]) if points.size else None,
        length_unit=plane_unit,
        time_unit=time_unit,
        columns=tuple(
            (name, used.get(k, ""), column_units.get(k, "")) for k, name in enumerate(table.header) if name or k in used
        ),
        vertex_ids=tuple(ids),
        own_ids={} if ids == own_ids else dict(enumerate(own_ids)),
        names={ids[v]: name for v, name in reversed(named)},  # the first of a point's names
        own_columns=read_own_columns(table, used, id_of_row),
        from_table=True,
        **groups,
        warnings=tuple(warnings),
    )
    if "required" in columns:
        marks = (row for row in zip(vertex_of_row, cells("required"), lines, strict=True) if row[0] not in depots)
        data = replace(data, required=read_required(marks, data))
    return Record(
        data,
        lambda part, v: lines[first_rows[v]] if part in ("vertex", "demand") else None,
        times,
        matrix=options.matrix,
        fleet=options.fleet,
        item=table.item,
        remarks=table.warnings,
    )


def _terminals(places: Places, vehicle: Any) -> set[int]:
    """The places at which it starts or ends."""
    ends = {"start": vehicle.start, "end": vehicle.end}
    found = (places.terminal(text_of(place), role) for role, place in ends.items() if place is not None)
    return {v for v in found if v is not None}


def _refuse_totals(table: Table, columns: dict[str, Column]) -> None:
    """A place may be called Total, and then it lies among the others."""
    line, last = table.rows[-1]
    words = {next(filter(None, last), ""), *(column.cells[-1] for column in columns.values())}
    if table.item not in ("line", "row") or not (found := [word for word in words if TOTAL.fullmatch(word)]):
        return
    latitudes = [cell.replace(",", ".") for cell in columns["latitude"].cells[-2:]] if "latitude" in columns else [""]
    if found == ["Total"] and all(map(is_number, latitudes)) and abs(float(latitudes[0]) - float(latitudes[-1])) < 3:
        return
    raise InputError("this looks like a row of totals, not a place: delete it, or rename the place", line=line)


def _without(
    unlocated: NDArray[np.bool_], columns: dict[str, Column], lines: list[int], warnings: list[str]
) -> dict[str, Column]:
    """The columns less the rows that have no position. The others keep the ids that their order gave them."""
    rows, names = np.flatnonzero(unlocated).tolist(), columns.get("name") or columns.get("id")
    if len(rows) == len(lines):
        raise InputError("no place has a position", line=lines[0])
    for row, role in product(rows, columns.keys() & {"subgroup", "shipment"}):
        if label := columns[role].cells[row]:
            what = columns["action"].cells[row] if role == "shipment" and "action" in columns else "place"
            raise InputError(f"this {what} has no position, yet {role} {quoted(label)} needs it", line=lines[row])
    listed = [f"line {lines[r]}" + (f" ({names.cells[r]})" if names and names.cells[r] else "") for r in rows[:10]]
    more = f" and {len(rows) - 10:,} more" if len(rows) > 10 else ""
    first = f"; the first place is now line {lines[unlocated.argmin()]}" if unlocated[0] else ""
    warnings.append(f"skipped what has no position, or lies at 0, 0: {', '.join(listed)}{more}{first}")
    columns = {"id": Column("", list(map(str, range(len(lines)))), -1)} | columns
    return {role: column._replace(cells=list(compress(column.cells, ~unlocated))) for role, column in columns.items()}


def _rewards(cells: list[str], lines: list[int], parse: NumberParser) -> tuple[Floats, str]:
    """By row, with NaN for a blank, and the first currency that a cell names. No other is taken."""
    currency = ""
    if (rewards := parse.at_once(cells)) is None:
        split = [(amount, word and currency_in(word)) for amount, word in map(split_amount, cells)]
        if currency := next((word for _, word in split if word), ""):
            cells = [amount if word == currency else cell for cell, (amount, word) in zip(cells, split, strict=True)]
        rows = zip(cells, lines, strict=True)
        rewards = np.array([parse(cell, "reward", line) if cell else math.nan for cell, line in rows])
    for row in np.flatnonzero((rewards < 0) | (rewards == math.inf))[:1]:
        raise InputError(f"the reward is {rewards[row]:g}: rewards are finite, 0 or more", line=lines[row])
    return rewards, currency


def _vertices(labels: list[str], lines: list[int], points: Floats, item: str) -> tuple[list[Id], list[int], list[int]]:
    """The file's ids, each row's vertex and each vertex's first row. Rows with one id are one vertex.

    Among rows with ids, one without is called after its place in the file.
    """
    rows = list(range(len(lines)))
    if not any(labels):
        return list(rows), rows, rows
    if "".join(labels).isdecimal() and all(labels) and max(map(len, labels)) < 16:
        plain: list[Id] = list(map(int, labels))
        if len(set(plain)) == len(rows):
            return plain, rows, rows
    numeric = all(is_number(label) for label in labels if label)
    first_row: dict[int | str, int] = {}
    keys = [
        whole(id_, "id", line) if numeric and id_ else id_ or f"{item}-{line}"
        for id_, line in zip(labels, lines, strict=True)
    ]
    for row, key in enumerate(keys):
        first = first_row.setdefault(key, row)
        if first != row and (points[first] != points[row]).any():
            raise InputError(f"id {key} is at another place on line {lines[first]}", line=lines[row])
    vertex = {key: position for position, key in enumerate(first_row)}
    ids = [int(key) if isinstance(key, str) and _PLAIN_NUMBER.fullmatch(key) else key for key in vertex]
    return ids, [vertex[key] for key in keys], list(first_row.values())
