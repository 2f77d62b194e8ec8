"""Routes for other programs: GPX for navigation, GeoJSON for maps, and CSV for robots and spreadsheets."""

from __future__ import annotations

import csv
import io
import json
import os
import re
from pathlib import Path
from typing import Any

from cops_cli.errors import InputError
from cops_cli.io.formatting import FORMULA_STARTS
from cops_cli.model.day_text import date_text, day_number, has_night, route_name
from cops_cli.model.instance import Instance
from cops_cli.model.itinerary import Leg, chosen_subgroups, cost_unit, itineraries
from cops_cli.model.solution import STOP_TIMES, Solution, plain
from cops_cli.model.travel import named_loads
from cops_cli.model.verifier import verify, with_implied_subgroups
from cops_converters.model.data import InstanceData
from cops_converters.text.atomic import atomic_writer

_COLUMNS = ("vehicle", "stop", "id", "name", "x", "y", "z", "heading", "leg", "total", "unit", *STOP_TIMES)
_BREAK = ("break_start", "break_end")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def export(instance: Instance, solution: Solution, path: str | os.PathLike[str]) -> None:
    """Verify a solution and write its routes, atomically, to a .gpx, .geojson or .csv file."""
    suffix = export_format(path, instance)
    solution = with_implied_subgroups(instance, solution)
    verify(instance, solution)
    text = _WRITERS[suffix](instance.data, solution)
    with atomic_writer(path) as stream:
        stream.write(text.encode(errors="replace"))


def export_format(path: str | os.PathLike[str], instance: Instance) -> str:
    """The file's extension, or an InputError if this instance cannot be exported so."""
    if (suffix := Path(path).suffix.lower()) not in _WRITERS:
        raise InputError("an export ends in .gpx, .geojson or .csv", path)
    if suffix != ".csv" and instance.data.degrees is None:
        raise InputError(f"{suffix} needs latitudes and longitudes, and this instance has none: export a .csv", path)
    return suffix


def _lon_lat(data: InstanceData) -> list[list[float]]:
    """By vertex, with longitudes from -180 to 180."""
    assert data.degrees is not None
    return [[lon if -180 <= lon < 180 else (lon + 180) % 360 - 180, lat] for lat, lon in data.degrees.tolist()]


def _gpx(data: InstanceData, solution: Solution) -> str:
    from gpxpy.gpx import GPX, GPXRoute, GPXRoutePoint

    document, places = GPX(), _lon_lat(data)
    document.creator = "cops"
    for k, legs in enumerate(itineraries(data, solution)):
        name = route_name(data, k) if len(data.fleet) > 1 or any(data.vehicle_names) else date_text(data, k)
        night = f"night at {legs[-1].stop.name or legs[-1].stop.id}" if has_night(data, k) else None
        route = GPXRoute(", ".join(filter(None, (data.name, name))), night)
        for leg in legs:
            (lon, lat), stop = places[leg.vertex], leg.stop
            times = stop.clock and f"arrive {stop.clock[0]}, leave {stop.clock[2]}"
            if leg.pause and leg.pause.clock:
                times = f"{times}, break {' to '.join(leg.pause.clock)}"
            route.points.append(GPXRoutePoint(lat, lon, name=stop.name or str(stop.id), description=times or None))
        document.routes.append(route)
    return _NOT_XML.sub(" ", document.to_xml("1.1")) + "\n"


def _geojson(data: InstanceData, solution: Solution) -> str:
    places, features = _lon_lat(data), []
    visits: dict[int, dict[str, Any]] = {}
    nights: dict[int, list[int]] = {}
    for k, legs in enumerate(itineraries(data, solution)):
        who: dict[str, Any] = {"vehicle": data.vehicle_numbers[k] if data.days == 1 else k // data.days + 1}
        who |= _day(data, k)
        if any(data.vehicle_names):
            who["vehicle_name"] = str(data.vehicle_labels[k])
        line = [places[leg.vertex] for leg in legs] * (2 if len(legs) == 1 else 1)  # a line has two positions or more
        about = {"kind": "route", **who, "length": legs[-1].total, "unit": cost_unit(data) or None}
        if has_night(data, k):
            about["night"] = legs[-1].stop.name or legs[-1].stop.id
            nights.setdefault(legs[-1].vertex, []).append(day_number(data, k))
        if data.quantities:
            about["loads"] = named_loads(data, [leg.vertex for leg in legs])
        features.append(_feature("LineString", line, about))
        for number, leg in reversed(list(enumerate(legs))):  # so that a tour's depot is stop 0
            visits[leg.vertex] = {**who, "stop": number, **_times(data, leg)}
    collected = {v: data.subgroup_labels[g] for g in chosen_subgroups(data, solution) for v in data.subgroups[g]}
    for v, point in enumerate(data.vertex_ids):
        place: dict[str, Any] = {"id": data.own_id(point), "name": data.names.get(point), "subgroup": collected.get(v)}
        place |= {"nights": sorted(set(nights[v]))} if v in nights else {}
        kind = "visited" if v in visits else "done" if data.done is not None and data.done[v] else "skipped"
        features.append(_feature("Point", places[v], {"kind": kind, **place, **visits.get(v, {})}))
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False) + "\n"


def _feature(kind: str, coordinates: list[Any], properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}


def _day(data: InstanceData, route: int) -> dict[str, Any]:
    """Nothing for a plan of one day without a date."""
    day: dict[str, Any] = {"day": day_number(data, route)} if data.days > 1 else {}
    return day | dict(zip(("weekday", "date"), date_text(data, route).split(), strict=False))


def _times(data: InstanceData, leg: Leg) -> dict[str, Any]:
    times = leg.stop.clock or [plain(getattr(leg.stop, key)) for key in STOP_TIMES]
    pause = dict(zip(_BREAK, leg.pause.clock or map(plain, leg.pause[2:4]), strict=True)) if leg.pause else {}
    return {**dict(zip(STOP_TIMES, times, strict=True)), **pause} if data.timed else {}


def _csv(data: InstanceData, solution: Solution) -> str:
    stream, places = io.StringIO(), None if data.degrees is None else _lon_lat(data)
    load_columns = [f"load {name}" for name in data.quantities]
    days = [*_day(data, 0), *["night"] * any(has_night(data, k) for k in range(len(data.fleet)))]
    writer = csv.DictWriter(stream, [*_COLUMNS, *load_columns, *_BREAK * any(v.rest for v in data.fleet), *days])
    writer.writeheader()
    for k, legs in enumerate(itineraries(data, solution)):
        vehicle, so_far = _as_text(data.vehicle_labels[k]), _running_loads(data, legs)
        for number, leg in enumerate(legs):
            position = (leg.stop.position or ()) if places is None else places[leg.vertex]
            row = {"vehicle": vehicle, "stop": number, "id": _as_text(leg.stop.id), "name": _as_text(leg.stop.name)}
            way = {"heading": leg.heading, "leg": plain(leg.cost), "total": plain(leg.total), "unit": cost_unit(data)}
            way |= zip(load_columns, so_far[number], strict=True)
            way |= _day(data, k) | ({"night": "yes"} if leg is legs[-1] and has_night(data, k) else {})
            writer.writerow(row | dict(zip("xyz", map(plain, position), strict=False)) | way | _times(data, leg))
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


_WRITERS = {".gpx": _gpx, ".geojson": _geojson, ".csv": _csv}
