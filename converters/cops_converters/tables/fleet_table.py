"""A table with a row for each vehicle: a CSV, or a sheet of a workbook."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import Any

from cops_converters.model.errors import InputError
from cops_converters.model.limits import LENGTH, STOPS, quantity_key
from cops_converters.model.validate import MAX_VEHICLES, check_fleet_size
from cops_converters.options import PROFILES, Condition, ReadOptions
from cops_converters.tables import fleet_roles
from cops_converters.tables import roles as of_places
from cops_converters.tables.capacities import is_capacity, is_label
from cops_converters.tables.cost_columns import COST_ROLES, cost_cells, is_like_a_cost, with_cost_places
from cops_converters.tables.fleet_roles import ADVICE, IGNORE, ROLES, roles_named, split_unit, unit_named
from cops_converters.tables.header import is_usual_header, with_units
from cops_converters.tables.places import TOTAL
from cops_converters.tables.positions import read_positions
from cops_converters.tables.sheet import NumberParser
from cops_converters.tables.sources import delimited, xlsx
from cops_converters.tables.table import Table, is_position, key
from cops_converters.tables.where import kept_rows
from cops_converters.text.decoding import blaming, quoted, read_unpacked
from cops_converters.text.limits import is_workbook
from cops_converters.text.numbers import is_number, spelled
from cops_converters.text.units import currency_in, known_unit, split_amount, split_rate, unit_in_header, words_of
from cops_converters.times import day_texts, is_blank
from cops_converters.vehicle import Fleet, Vehicle

_NO_AMOUNTS = {"x", "y", "z", "latitude", "longitude", "id", "open", "close"}
_ONLY_PLACES = {"reward", "subgroup", "cluster", "service", "hours"}
_ENDS = ("start", "end")
_NOTE = re.compile(r"[#*]+ ?[^\d\s].*|(notes?|source|nb)\b.*|.*: .*|[-=_`~*]{3,}", re.IGNORECASE | re.DOTALL)


def read_file(
    path: str | os.PathLike[str], columns: Mapping[str, int | str], where: Sequence[Condition], profit: bool = False
) -> Fleet:
    """Each numeric column without a role is a capacity, until `both_tables` has compared it with the places."""
    wanted = {key(column) for role, column in columns.items() if role != IGNORE and not is_position(column)}

    def has_wanted(names: list[str]) -> bool:
        return bool(wanted) and wanted <= set(names)

    tests = (lambda names: has_wanted(names) and not _is_of_places(names), _is_sure, _has_homes, _is_likely, _has_role)
    with blaming(path):
        content, options = read_unpacked(path), ReadOptions(header_tests=(*tests, bool))
        if not (is_sheet := is_workbook(content)) and content.count(b"\n") > 100 * MAX_VEHICLES:
            check_fleet_size(len(content.split()))  # before any row is kept
        table = _without_notes(_with_row_of_units((xlsx if is_sheet else delimited).read(content, options)))
        fleet = _fleet(kept_rows(table, where), columns, [table.find(c.column) for c in where], profit)
    warnings = tuple(f"{os.fspath(path)}: {warning}" for warning in fleet.warnings)
    return replace(fleet, listed=tuple(_located(v, path) for v in fleet.listed), path=path, warnings=warnings)


def matrix_files(path: object, columns: Mapping[str, int | str]) -> list[str | os.PathLike[str]]:
    """Those that a table names. None if it is faulty, or a pipe, which can be read only once."""
    with suppress(InputError):
        if isinstance(path, str | os.PathLike) and os.path.isfile(path):
            return [v.profile for v in read_file(path, columns, ()).listed if v.profile and v.profile not in PROFILES]
    return []


def _located(vehicle: Vehicle, table: str | os.PathLike[str]) -> Vehicle:
    """The path of a matrix starts from the table's folder."""
    if not (name := str(vehicle.profile or "")):
        return vehicle
    file = os.path.join(os.path.dirname(table), name)
    return replace(vehicle, profile=name.lower() if name.lower() in PROFILES else file)


def _has_role(names: list[str]) -> bool:
    """A row with numbers is no header, though a place in it may be called Depot."""
    is_known = any(roles_named(name) or is_capacity(name) or is_like_a_cost(name) for name in names)
    return is_known and not any(map(is_number, names))


def _is_likely(names: list[str]) -> bool:
    """A sheet of places has names and skills too."""
    return sum(map(bool, names)) > 1 and _has_role(names) and not is_usual_header(names)


def _is_sure(names: list[str]) -> bool:
    return _is_likely(names) and _has_own_role(names)


def _has_homes(names: list[str]) -> bool:
    return is_usual_header(names) and _has_own_role(names) and not _is_of_places(names)


def _has_own_role(names: list[str]) -> bool:
    """One that a table of places has not."""
    shared = {*of_places.AXES, "position", "id", "name", "skills", "vehicle"}
    own = (name for name in names if name != "load" and not shared.intersection(of_places.roles_named(name)))
    return any(roles_named(name) or is_capacity(name) for name in own)


def _is_of_places(names: list[str]) -> bool:
    return is_usual_header(names) and any(_ONLY_PLACES.intersection(of_places.roles_named(name)) for name in names)


def _with_row_of_units(table: Table) -> Table:
    """A vehicle may be called L or M, but has more to its row than units."""
    units = ["" if is_blank(cell) else cell.strip("()[]") for _, cells in table.rows[:1] for cell in cells]
    words = (word for unit in units for word in ([unit] if unit_named(unit) else unit.split("/")) if word)
    are_units = all(known_unit(word) or unit_named(word) or word.upper() == currency_in(word) for word in words)
    return with_units(table, units) if any(units[1:]) and len(max(units, key=len)) > 1 and are_units else table


def _without_notes(table: Table) -> Table:
    """A note is one cell, where vehicles have more. It is marked as one, or set apart below them."""
    full = [line for line, cells in table.rows if sum(map(bool, cells)) > 1]
    step = min((b - a for a, b in pairwise([table.header_line, *full])), default=0)
    rows, warnings, is_apart = [], list(table.warnings), False
    for before, (line, cells) in zip([table.header_line, *table.lines], table.rows, strict=False):
        is_apart |= bool(full) and line > full[-1] and line - before > step
        if full and len(texts := list(filter(None, cells))) == 1 and (is_apart or _NOTE.fullmatch(texts[0])):
            warnings.append(f"line {line}: took {quoted(texts[0])} for a note, not a vehicle")
        else:
            rows.append((line, cells))
    return replace(table, rows=rows, warnings=tuple(warnings))


def _fleet(table: Table, columns: Mapping[str, int | str], filtered: list[int | None], profit: bool) -> Fleet:
    if _is_of_places(table.names) and not _has_own_role(table.names):
        raise InputError("this is a table of places: a fleet's has a row for each vehicle", line=table.header_line)
    places, warnings = fleet_roles.places_by_role(table, columns), list(table.warnings)
    places = with_cost_places(table, places, are_used=profit)
    if "days" in places.keys() - columns.keys():  # it may be there for `--where`, or say how many days each works
        (header, cells, place), names = table.column(places["days"]), table.column(places.get("name", 0)).cells
        is_count = header.lower().endswith("s") and "".join(cells).isdecimal() and of_places.are_distinct(names)
        if is_count or place in filtered:
            del places["days"]
    if not places and not _has_role(table.names):
        cause = f"a fleet's table needs a header with some of {', '.join(ROLES)}"
        found = ", ".join(map(quoted, table.header[:20]))
        raise InputError(f"{cause}, but has {found}: give {ADVICE}", line=table.header_line)
    if not table.rows:
        raise InputError("there are no vehicles below the header", line=table.header_line)
    check_fleet_size(len(table.rows), table.lines[-1])
    if TOTAL.fullmatch(next(filter(None, table.rows[-1][1]))):
        cause = "this looks like a row of totals, not a vehicle: delete it, or rename the vehicle"
        raise InputError(cause, line=table.lines[-1])
    paired = {what: place for what, place in places.items() if what not in ROLES and what.split()[0] != IGNORE}
    unused = [place for place, name in enumerate(table.names) if name and place not in places.values()]
    amounts = _amounts(table, unused, paired)
    if unread := [quoted(table.names[place]) for place in unused if place not in (*amounts.values(), *filtered)]:
        advice = f"to read one, give {ADVICE} with a role such as start, range or skills; to pick rows by it, --where"
        warnings.append(f"ignored the columns {', '.join(unread)}: {advice}")
    known = {role: place for role, place in places.items() if role in ROLES and role not in COST_ROLES}
    priced = [place for role, place in places.items() if role in COST_ROLES]
    if priced and not profit:
        headers = ", ".join(quoted(table.header[place]) for place in priced)
        warnings.append(f"left the columns {headers} unused: to plan for the most profit, give --profit")
    elif "overtime_cost" in places and "overtime" not in places:
        warnings.append("the overtime cost is never due, as no column overtime says how long a vehicle may work over")
    numeric = [*amounts.values(), *(place for role, place in known.items() if ROLES[role].is_numeric)]
    rates = [split_rate(cell)[0] for place in priced for cell in table.column(place).cells]
    parse = NumberParser([cell for place in numeric for cell in table.column(place).cells] + rates, table.separator)
    costs = cost_cells(table, places, parse) if profit else {}
    roles = {role: _cells(table, place, role, parse) for role, place in known.items()}
    capacities = {what: _cells(table, place, "capacity", parse) for what, place in amounts.items()}
    capacities |= {what: roles.pop(role) for role, what in (("range", LENGTH), ("stops", STOPS)) if role in roles}
    for place in (*amounts.values(), *(places[role] for role in ("range", "stops") if role in places)):
        header, cells, _ = table.column(place)
        for k in [k for k, cell in enumerate(cells) if len(cell) > 1 and is_blank(cell)][:1]:
            cause = f"took {quoted(cells[k])} in the column {quoted(header)} for no bound"
            warnings.append(f"line {table.lines[k]}: {cause}")
    named, units = dict[str, list[str]](), set[str]()
    for end in _ENDS:
        if axes := {role.removeprefix(f"{end}_"): place for role, place in known.items() if role.startswith(f"{end}_")}:
            positions, unit = _positions(table, end, axes, parse, warnings)
            named[end] = roles.get(end, [""] * len(positions))
            roles[end] = [position or name for position, name in zip(positions, named[end], strict=True)]
            units.add(unit)
            for line in [line for line, place in zip(table.lines, roles[end], strict=True) if not place][:1]:
                warnings.append(f"line {line}: this vehicle has no position for its {end}, so it has the usual one")
    rows = range(len(table.rows))
    vehicles = tuple(_vehicle(_row(roles, k), _row(capacities, k), _row(costs, k)) for k in rows)
    return Fleet(
        vehicles,
        heeds_needs=True,
        lines=tuple(table.lines),
        warnings=(*warnings, *_about_bare_rows(vehicles, table, priced)),
        header=tuple(table.header),
        paired=tuple(paired),
        units={what: unit_of_amounts(table, place) for what, place in amounts.items()},
        position_units=tuple(units),
        named_ends=tuple(_row(named, k) for k in rows),
    )


def _amounts(table: Table, unused: list[int], paired: Mapping[str, int]) -> dict[str, int]:
    """By the name of each, the columns that may be capacities."""
    amounts, taken = dict[str, int](), {STOPS, LENGTH, *map(quantity_key, paired)}
    for place, name in ((place, table.names[place]) for place in unused):
        is_bound = is_capacity(name) and any(map(str.isdecimal, "".join(table.column(place).cells)))
        is_amount = quantity_key(name) not in taken and not is_label(name) and (is_bound or holds_amounts(table, place))
        if is_amount and amounts.setdefault(name, place) != place:
            raise InputError(f"several columns are named {quoted(name)}", line=table.header_line)
    return {**amounts, **paired}


def holds_amounts(table: Table, place: int) -> bool:
    """Most cells do. Positions, ids and times of day add up to nothing."""
    cells = [cell for cell in table.column(place).cells[:MAX_VEHICLES] if not is_blank(cell)]
    numbers = sum(bool(re.fullmatch(r"[-+]?[\d., ':]+([eE][-+]?\d+)?|inf", split_amount(cell)[0])) for cell in cells)
    return 2 * numbers >= max(len(cells), 1) and not _NO_AMOUNTS.intersection(of_places.roles_named(table.names[place]))


def unit_of_amounts(table: Table, place: int) -> str:
    """That of the header, where it may be one letter as in `payload_t`."""
    *words, last = words_of(table.header[place]) or [""]
    short = last if words and last in ("t", "l", "g", "ton", "tons") else ""
    return unit_in_header(table.header[place], table.bracketed(place)) or known_unit(short) or short


def _positions(
    table: Table, end: str, axes: Mapping[str, int], parse: NumberParser, warnings: list[str]
) -> tuple[list[str], str]:
    """As `--start` takes them, or blank, and their unit."""
    complete = (pair for pair in (("latitude", "longitude"), ("x", "y"), ("position",)) if axes.keys() >= set(pair))
    if (pair := next(complete, None)) is None:
        cause = f"the column {quoted(table.header[min(axes.values())])} gives only half of the {end}'s position"
        raise InputError(f"{cause}: name the other half with {ADVICE}, or give ignore=HEADER", line=table.header_line)
    for axis in axes.keys() - pair:
        warnings.append(f"ignored the column {quoted(table.header[axes[axis]])}: others give the {end}")
    found = read_positions({axis: table.column(axes[axis]) for axis in pair}, table.lines, parse, warnings)
    texts = ["" if math.isnan(a + b) else f"@{spelled(a)},{spelled(b)}" for a, b in found.points.tolist()]
    return texts, "degrees" if found.on_globe else next(filter(None, found.units.values()), "")


def _about_bare_rows(vehicles: Sequence[Vehicle], table: Table, priced: list[int]) -> list[str]:
    """A row with no more than a name may be a note, and would be a vehicle that carries anything."""
    lines, costed = table.lines, {k for place in priced for k, cell in enumerate(table.column(place).cells) if cell}
    bare = [k for k, vehicle in enumerate(vehicles) if vehicle == Vehicle(vehicle.name) and k not in costed]
    if not bare or len(bare) == len(vehicles):
        return []
    cause = "this row has no more than a name, where others say more: if it is a note, delete it"
    if any(vehicle.capacity for vehicle in vehicles):
        raise InputError(f"{cause}; if it is a vehicle, give it a capacity, or inf", line=lines[bare[0]])
    return [f"line {lines[bare[0]]}: {cause}"]


def _cells(table: Table, place: int, role: str, parse: NumberParser) -> list[str]:
    """As an option would have them: empty if blank, and a number with a decimal point and the header's unit."""
    column = table.column(place)
    of_places.refuse_error_cells(column, role, table.lines)
    if role == "capacity":
        unit = unit_of_amounts(table, place)
    else:
        unit = "" if role == "stops" else unit_named(table.bracketed(place)) or split_unit(column.header)[1]
        if role in ("budget", "speed", "range") and table.bracketed(place) and not unit_named(table.bracketed(place)):
            raise InputError(f"the unit in the header {quoted(column.header)} is not known", line=table.header_line)
    is_numeric = role == "capacity" or ROLES[role].is_numeric

    def text(cell: str, line: int) -> str:
        if role in ("name", "start", "end", "break", "reload") and cell.lower() in ("na", "none"):
            return cell
        if is_numeric and is_number(cell) and not is_blank(cell):
            bare = cell if cell.isdecimal() else spelled(parse(cell, f"the {table.names[place]}", line))
            return f"{bare} {unit}".strip() if bare != "inf" else bare
        if role == "break" and unit:
            return re.sub(r"^([\d.,]+)\s*@", rf"\1 {unit}@", cell)
        return "" if is_blank(cell) else cell

    return day_texts(column.cells) if role == "days" else list(map(text, column.cells, table.lines))


def _row(columns: Mapping[str, list[str]], k: int) -> dict[str, str]:
    return {name: cells[k] for name, cells in columns.items() if cells[k]}


def _vehicle(cells: Mapping[str, str], capacity: Mapping[str, str], cost: Mapping[str, str]) -> Vehicle:
    roles = "start", "end", "budget", "speed", "shift", "depart", "skills", "profile", "reload", "days"
    stated: dict[str, Any] = {role: cells.get(role) for role in roles}
    if cells.keys() & {"from", "to"}:
        stated["shift"] = cells.get("from"), cells.get("to")
    return Vehicle(cells.get("name", ""), rest=cells.get("break"), capacity=capacity, cost=cost, **stated)
