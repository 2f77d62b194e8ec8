"""A CSV with a row for each stop, for robots and spreadsheets."""

from __future__ import annotations

import csv
import io

from cops_cli.io.exports.visits import BREAK_TIMES, day_of, lon_lat, times_of
from cops_cli.io.formatting import FORMULA_STARTS
from cops_cli.model.day_text import has_night
from cops_cli.model.itinerary import Leg, cost_unit, itineraries
from cops_cli.model.solution import STOP_TIMES, Solution, plain
from cops_converters.model.data import InstanceData

_COLUMNS = ("vehicle", "stop", "id", "name", "x", "y", "z", "heading", "leg", "total", "unit", *STOP_TIMES)


def write(data: InstanceData, solution: Solution) -> str:
    stream, places = io.StringIO(), None if data.degrees is None else lon_lat(data)
    load_columns = [f"load {name}" for name in data.quantities]
    days = [*day_of(data, 0), *["night"] * any(has_night(data, k) for k in range(len(data.fleet)))]
    writer = csv.DictWriter(stream, [*_COLUMNS, *load_columns, *BREAK_TIMES * any(v.rest for v in data.fleet), *days])
    writer.writeheader()
    for k, legs in enumerate(itineraries(data, solution)):
        vehicle, so_far = _as_text(data.vehicle_labels[k]), _running_loads(data, legs)
        for number, leg in enumerate(legs):
            position = (leg.stop.position or ()) if places is None else places[leg.vertex]
            row = {"vehicle": vehicle, "stop": number, "id": _as_text(leg.stop.id), "name": _as_text(leg.stop.name)}
            way = {"heading": leg.heading, "leg": plain(leg.cost), "total": plain(leg.total), "unit": cost_unit(data)}
            way |= zip(load_columns, so_far[number], strict=True)
            way |= day_of(data, k) | ({"night": "yes"} if leg is legs[-1] and has_night(data, k) else {})
            writer.writerow(row | dict(zip("xyz", map(plain, position), strict=False)) | way | times_of(data, leg))
    text = stream.getvalue()
    return text if text.isascii() else f"\ufeff{text}"  # Excel reads UTF-8 only after this mark


def _running_loads(data: InstanceData, legs: list[Leg]) -> list[list[float | None]]:
    """For each stop, the sums up to it. The first and the last add nothing."""
    if data.demand is None:
        return [[]] * len(legs)
    amounts = data.demand[[leg.vertex for leg in legs]]
    amounts[[0, -1]] = 0
    return [[plain(round(load, 9)) for load in row] for row in amounts.cumsum(axis=0).tolist()]


def _as_text(label: object) -> object:
    """An apostrophe keeps a spreadsheet from running a name as a formula."""
    return f"'{label}" if isinstance(label, str) and label.lstrip().startswith(FORMULA_STARTS) else label
