"""The limits of a keyed file: VRPLIB's demands, capacities and ranges, and ours for totals, least values and names."""

import json
import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from cops_converters.model.data import Floats, InstanceData, Vehicle
from cops_converters.model.errors import InputError
from cops_converters.model.limits import LENGTH, Bounds, filled, quantity_key
from cops_converters.model.validate import MAX_MAGNITUDE, MAX_QUANTITIES
from cops_converters.text.block import Block, table
from cops_converters.text.numbers import number, spelled_row
from cops_converters.tsplib.keyed import Document, Ids
from cops_converters.tsplib.label_sections import label_rows
from cops_converters.tsplib.time_sections import RELOAD_SECTION

_DEMAND, _NAMES, _MEALS = "DEMAND_SECTION", "QUANTITY_LABEL_SECTION", "MEAL_TIME_SECTION"
# By field. A vehicle's key holds for each vehicle that has no row in the section of the same name.
_NUMBERS = {"range": "VEHICLES_MAX_DISTANCE", "trip_range": "TRIP_MAX_DISTANCE", "trip_duration": "TRIP_MAX_DURATION"}
_VEHICLE_KEYS = {"capacity": "ROUTE_CAPACITY", "least": "LEAST_LOAD", **_NUMBERS, "trip_capacity": "TRIP_CAPACITY"}
_CAPACITY = "CAPACITY"  # stands for the last of these in a file with reload places, and else for the first
_TOTAL_KEYS = {"total_capacity": "TOTAL_CAPACITY", "total_least": "TOTAL_LEAST_LOAD"}
LIMIT_NAMES = (
    *(_DEMAND, _NAMES, *_TOTAL_KEYS.values()),
    *(key + suffix for key in (_CAPACITY, *_VEHICLE_KEYS.values()) for suffix in ("", "_SECTION")),
)
_NUMERIC = re.compile(r"\W*(\d|inf\b)", re.IGNORECASE)


def _keys(*, has_reloads: bool) -> dict[str, str]:
    return _VEHICLE_KEYS | {"trip_capacity" if has_reloads else "capacity": _CAPACITY}


def read_limits(document: Document, vertices: Ids, vehicles: Ids, fleet: Sequence[Vehicle]) -> dict[str, Any]:
    """The fields of an instance that limits give or change."""
    fields: dict[str, Any] = {}
    count = 0
    if _DEMAND in document.sections:
        fields["demand"] = _demand(document, vertices)
        count = fields["demand"].shape[1]
        fields |= _labels(document, count)
        meals = table(document.section(_MEALS).rows() if document.has(_MEALS) else [], ["from", "to", "quantity"])
        fields["meals"] = tuple((a, b, int(np.nan_to_num(q)) - 1) for a, b, q in sorted(meals.tolist()))
    fields |= {name: _stated(document, key, count) for name, key in _TOTAL_KEYS.items()}
    fleet = list(fleet)
    keys = _keys(has_reloads=document.has(RELOAD_SECTION))
    for key in (key + s for key in {*_VEHICLE_KEYS.values()} - {*keys.values()} for s in ("", "_SECTION")):
        if document.has(key):
            which = "with" if document.has(RELOAD_SECTION) else "without"
            raise document.error(key, f"in a file {which} a {RELOAD_SECTION}, write {_CAPACITY} for {key}")
    for name, key in keys.items():
        width = 1 if name in _NUMBERS else count
        common, own = _stated(document, key, width), _by_vehicle(document, f"{key}_SECTION", vehicles, width)
        for k, vehicle in enumerate(fleet):
            if bounds := own.get(k, common):
                changes: dict[str, Any] = {name: bounds[0] if name in _NUMBERS else bounds}
                fleet[k] = vehicle._replace(**changes)
    return fields | {"fleet": tuple(fleet)}


def limit_keys(data: InstanceData) -> Iterator[str]:
    """The header's lines: the totals, and the limits that all vehicles share."""
    for name, key in _TOTAL_KEYS.items():
        if bounds := getattr(data, name):
            yield f"{key}: {spelled_row(bounds)}"
    for name, key in _keys(has_reloads=data.reload_time is not None).items():
        is_limited = any(getattr(vehicle, name) != Vehicle._field_defaults[name] for vehicle in data.fleet)
        if len(kinds := set(_vehicle_bounds(data, name))) == 1 and is_limited:
            yield f"{key}: {spelled_row(*kinds)}"


def limit_sections(data: InstanceData) -> Iterator[str]:
    """The limits in which vehicles differ, and the names of the quantities."""
    for name, key in _keys(has_reloads=data.reload_time is not None).items():
        if len(set(rows := _vehicle_bounds(data, name))) > 1:
            yield f"{key}_SECTION: vehicle_id limits"
            yield from (f"{id_} {spelled_row(row)}" for id_, row in zip(data.vehicle_numbers, rows, strict=True))
    if data.meals:
        yield from (f"{_MEALS}: from to quantity", *(spelled_row([a, b, q + 1]) for a, b, q in data.meals))
    if data.quantity_names:
        yield _NAMES
        for q, (name, unit) in enumerate(zip(data.quantity_names, data.units_of_quantities, strict=True), 1):
            yield f"{q} {json.dumps([name, unit] if unit else [name])}"


def _vehicle_bounds(data: InstanceData, name: str) -> list[Bounds]:
    own = [getattr(vehicle, name) for vehicle in data.fleet]
    return [(most,) if name in _NUMBERS else filled(data, most, most)[name != "least"] for most in own]


def _demand(document: Document, vertices: Ids) -> Floats:
    """The first row says how many quantities there are. A vertex without a row has nothing."""
    block = document.section(_DEMAND)
    if not (rows := block.rows()):
        raise InputError(f"{_DEMAND} has no rows: is the file cut short?", line=block.line)
    count = max(len(rows[0][1]) - 1, 1)
    if count > MAX_QUANTITIES:
        raise InputError(f"{count:,} quantities: an instance has up to {MAX_QUANTITIES}", line=rows[0][0])
    amounts = table(rows, ["an amount"] * count, skip=1)
    if (bad := np.argwhere(~(np.abs(amounts) <= MAX_MAGNITUDE))).size:
        (line, tokens), q = rows[bad[0, 0]], bad[0, 1]
        raise InputError(f"vertex {tokens[0]} has {tokens[1 + q]}: amounts are finite", line=line)
    demand = np.zeros((len(vertices.ids), count))
    demand[vertices.owning(rows, _DEMAND)] = amounts
    return demand


def _labels(document: Document, count: int) -> dict[str, tuple[str, ...]]:
    if not (rows := label_rows(document, _NAMES, Ids("quantity", range(1, count + 1)))):
        return {}
    labels = [[*map(str, rows.get(q, [f"demand {q}"])), ""][:2] for q in range(1, count + 1)]
    names, units = zip(*labels, strict=True)
    if len(set(map(quantity_key, names)) - {"", LENGTH}) < count:
        cause = f"no two quantities may have the same name, and none is blank or called {LENGTH}"
        raise document.error(_NAMES, cause)
    return {"quantity_names": names, "quantity_units": units}


def _stated(document: Document, key: str, count: int) -> Bounds:
    """The numbers after a key. In a file without amounts it may only describe, as `CAPACITY: large` does."""
    if key not in document.keys or not (count or any(_NUMERIC.match(value) for _, value in document.keys[key])):
        return ()
    text, line = document.text(key), document.keys[key][0][0]
    if text.upper() == "NONE":
        return ()
    is_one_number = count <= 1 and len(text.split()) == 1  # then a comma is a decimal mark
    tokens = [text] if is_one_number else [token for _, row in Block(key, line, text).rows() for token in row]
    return _bounds(tokens, key, line, count)


def _by_vehicle(document: Document, section: str, vehicles: Ids, count: int) -> dict[int, Bounds]:
    rows = document.section(section).rows() if section in document.sections else []
    listed = zip(vehicles.owning(rows, section), rows, strict=True)
    return {k: _bounds(tokens[1:], section, line, count) for k, (line, tokens) in listed}


def _bounds(tokens: list[str], what: str, line: int, count: int) -> Bounds:
    bounds = tuple(number(token, what, line) for token in tokens)
    if not count:
        if "LEAST" not in what and set(bounds) == {math.inf}:
            return ()
        raise InputError(f"{what} limits loads, but the file has no {_DEMAND} to give them", line=line)
    if len(bounds) != count:
        each = "" if count == 1 else f", one for each quantity of {_DEMAND}"
        raise InputError(f"{what} needs {count} number{'s' * (count > 1)}{each}, but has {len(bounds)}", line=line)
    if min(bounds) < 0:
        raise InputError(f"{what} must be 0 or more, not {min(bounds):g}", line=line)
    return bounds
