"""A table with a row for each vehicle: a CSV, or a sheet of a workbook."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cops_converters.limit import LENGTH, STOPS, quantity_key
from cops_converters.model.data import InstanceData
from cops_converters.model.errors import InputError
from cops_converters.model.validate import MAX_VEHICLES, check_fleet_size
from cops_converters.options import ReadOptions
from cops_converters.tables.header import is_usual_header
from cops_converters.tables.places import TOTAL
from cops_converters.tables.roles import refuse_error_cells, roles_named
from cops_converters.tables.sheet import NumberParser, number_parser
from cops_converters.tables.sources import delimited, xlsx
from cops_converters.tables.table import Table
from cops_converters.text.amounts import split_amount, unit_in_header
from cops_converters.text.decoding import blaming, is_xlsx, quoted, read_unpacked
from cops_converters.text.numbers import is_number, spelled
from cops_converters.text.units import LENGTH as LENGTHS
from cops_converters.text.units import TIME, speed_units, words_of
from cops_converters.times import is_blank
from cops_converters.vehicle import Fleet, Vehicle

# By role, a pattern for the names of its column, without punctuation and units.
_ROLES = {
    "name": "(vehicle|driver)?name|vehicle",
    "start": "start(place|location|depot)?|depot",
    "end": "end(place|location|depot)?",
    "budget": "budget",
    "from": "from|shift(from|start|begin)|starttime",
    "to": "to|until|shift(to|end)|endtime",
    "shift": "shift",
    "speed": "speed",
    "skills": "skills?",
    "break": "break",
    "depart": "depart(ure)?",
}
_OTHER_NAMES = ("id", "vehicle id", "vehicle_id", "driver")  # they name a vehicle where nothing else does
_NUMERIC = ("budget", "from", "to", "speed", "depart")
_NO_AMOUNTS = {"x", "y", "z", "latitude", "longitude", "id", "open", "close"}


def read_file(path: str | os.PathLike[str]) -> Fleet:
    """Each numeric column without a role is a capacity, until `matched` has compared it with the places."""
    with blaming(path):
        content, options = read_unpacked(path), ReadOptions(header_tests=(_is_sure, _is_likely, _has_role, bool))
        if not (is_workbook := is_xlsx(content)) and content.count(b"\n") > 100 * MAX_VEHICLES:
            check_fleet_size(len(content.split()))  # before any row is kept
        return _fleet((xlsx if is_workbook else delimited).read(content, options), path)


def _role(name: str) -> str | None:
    words = words_of(name)
    for letters in ("".join(words), "".join(words[:-1]) if words and _unit(words[-1]) else ""):
        if role := next((role for role, names in _ROLES.items() if re.fullmatch(names, letters)), None):
            return role
    return None


def _unit(word: str) -> str:
    return (
        word
        if all(speed_units(word))
        else TIME.named(word)
        if word != "m" and TIME.named(word)
        else LENGTHS.named(word)
    )


def _has_role(names: list[str]) -> bool:
    """A row with numbers is no header, though a place in it may be called Depot."""
    return any(map(_role, names)) and not any(map(is_number, names))


def _is_likely(names: list[str]) -> bool:
    """A sheet of places has names and skills too."""
    return sum(map(bool, names)) > 1 and _has_role(names) and not is_usual_header(names)


def _is_sure(names: list[str]) -> bool:
    return _is_likely(names) and _has_own_role(names)


def _has_own_role(names: list[str]) -> bool:
    return bool({*map(_role, names)} - {None, "name", "skills"})


def _fleet(table: Table, path: str | os.PathLike[str]) -> Fleet:
    if is_usual_header(table.names) and not _has_own_role(table.names):
        raise InputError("this is a table of places: a fleet's has a row for each vehicle", line=table.header_line)
    places = _places_by_role(table)
    if not table.rows:
        raise InputError("there are no vehicles below the header", line=table.header_line)
    check_fleet_size(len(table.rows), table.lines[-1])
    if TOTAL.fullmatch(next(filter(None, table.rows[-1][1]))):
        cause = "this looks like a row of totals, not a vehicle: delete it, or rename the vehicle"
        raise InputError(cause, line=table.lines[-1])
    others = [place for place, name in enumerate(table.names) if name and place not in places.values()]
    amounts = {table.names[place]: place for place in others if _holds_amounts(table, place)}
    for place in others:
        if amounts.get(table.names[place], place) != place and _holds_amounts(table, place):
            raise InputError(f"several columns are named {quoted(table.names[place])}", line=table.header_line)
    numeric = [*amounts.values(), *(places[role] for role in _NUMERIC if role in places)]
    parse = number_parser([cell for place in numeric for cell in table.column(place).cells], table.separator)
    roles = {role: _cells(table, place, role, parse) for role, place in places.items()}
    capacities = {what: _cells(table, place, "capacity", parse) for what, place in amounts.items()}
    vehicles = tuple(_vehicle(_row(roles, k), _row(capacities, k)) for k in range(len(table.rows)))
    warnings = [f"{os.fspath(path)}: {warning}" for warning in table.warnings]
    if unread := [quoted(table.names[place]) for place in others if place not in amounts.values()]:
        warnings.append(f"{os.fspath(path)}: ignored the columns {', '.join(unread)}: it takes {', '.join(_ROLES)}")
    return Fleet(vehicles, heeds_needs=True, path=path, lines=tuple(table.lines), warnings=tuple(warnings))


def _places_by_role(table: Table) -> dict[str, int]:
    places: dict[str, int] = {}
    for place, role in enumerate(map(_role, table.names)):
        if role and (first := places.setdefault(role, place)) != place:
            cause = f"the columns {table.header[first]} and {table.header[place]} both give the {role}"
            raise InputError(f"{cause}: rename one", line=table.header_line)
    if "shift" in places and places.keys() & {"from", "to"}:
        raise InputError("give the column shift, or from and to, not both", line=table.header_line)
    if other := next((name for name in _OTHER_NAMES if name in table.names), None):
        places.setdefault("name", table.names.index(other))
    if not places:
        cause = f"a fleet's table needs a header with some of {', '.join(_ROLES)}"
        raise InputError(f"{cause}, but has {', '.join(map(quoted, table.header[:20]))}", line=table.header_line)
    return places


def _holds_amounts(table: Table, place: int) -> bool:
    """Most cells do. Positions, ids and times of day add up to nothing."""
    cells = [cell for cell in table.column(place).cells if not is_blank(cell)]
    numbers = sum(bool(re.fullmatch(r"[-+]?[\d., ':]+(e[-+]?\d+)?|inf", split_amount(cell)[0])) for cell in cells)
    return 2 * numbers >= max(len(cells), 1) and not _NO_AMOUNTS.intersection(roles_named(table.names[place]))


def _cells(table: Table, place: int, role: str, parse: NumberParser) -> list[str]:
    """As an option would have them: empty if blank, and a number with a decimal point and the header's unit."""
    column, words = table.column(place), words_of(table.names[place])
    refuse_error_cells(column, role, table.lines)
    if role == "capacity":
        unit = unit_in_header(column.header, table.bracketed(place))
    else:
        unit = _unit(table.bracketed(place)) or (_unit(words[-1]) if len(words) > 1 else "")
        if role in ("budget", "speed") and table.bracketed(place) and not unit:
            raise InputError(f"the unit in the header {quoted(column.header)} is not known", line=table.header_line)

    def text(cell: str, line: int) -> str:
        if role in ("name", "start", "end", "break") and cell.lower() in ("na", "none"):
            return cell
        if role in (*_NUMERIC, "capacity") and is_number(cell) and not is_blank(cell):
            bare = cell if cell.isdecimal() else spelled(parse(cell, f"the {table.names[place]}", line))
            return f"{bare} {unit}".strip() if bare != "inf" else bare
        if role == "break" and unit:
            return re.sub(r"^([\d.,]+)\s*@", rf"\1 {unit}@", cell)
        return "" if is_blank(cell) else cell

    return list(map(text, column.cells, table.lines))


def _row(columns: Mapping[str, list[str]], k: int) -> dict[str, str]:
    return {name: cells[k] for name, cells in columns.items() if cells[k]}


def _vehicle(cells: Mapping[str, str], capacity: Mapping[str, str]) -> Vehicle:
    stated: dict[str, Any] = {role: cells.get(role) for role in ("start", "end", "budget", "speed", "shift", "depart")}
    if cells.keys() & {"from", "to"}:
        stated["shift"] = cells.get("from"), cells.get("to")
    return Vehicle(
        cells.get("name", ""), rest=cells.get("break"), skills=cells.get("skills"), capacity=capacity, **stated
    )


def matched(data: InstanceData, fleet: Fleet) -> tuple[InstanceData, Fleet]:
    """The fleet less the columns of its table that name no quantity of the places, and the data with that warning."""
    known = {STOPS, LENGTH, *map(quantity_key, data.quantities)}
    if fleet.path is None or not (unknown := [what for what in fleet.capacities if quantity_key(what) not in known]):
        return data, fleet
    listed = (replace(v, capacity={w: c for w, c in v.capacity.items() if w not in unknown}) for v in fleet.listed)
    ignored = f"{os.fspath(fleet.path)}: ignored the columns {', '.join(map(quoted, unknown))}"
    have = f", and theirs are {', '.join(data.quantities)}" * bool(data.quantities and not data.columns)
    warning = f"{ignored}: a capacity has the name of a column of the places{have}"
    return replace(data, warnings=(*data.warnings, warning)), replace(fleet, listed=tuple(listed))
