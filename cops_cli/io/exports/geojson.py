"""GeoJSON, for maps."""

from __future__ import annotations

import json
from typing import Any

from cops_cli.io.exports.visits import day_of, lon_lat, times_of
from cops_cli.model.day_text import day_number, has_night
from cops_cli.model.itinerary import chosen_subgroups, cost_unit, itineraries
from cops_cli.model.solution import Solution
from cops_cli.model.travel import named_loads
from cops_converters.model.data import InstanceData


def write(data: InstanceData, solution: Solution) -> str:
    places, features = lon_lat(data), []
    visits: dict[int, dict[str, Any]] = {}
    nights: dict[int, list[int]] = {}
    for k, legs in enumerate(itineraries(data, solution)):
        who: dict[str, Any] = {"vehicle": data.vehicle_numbers[k] if data.days == 1 else k // data.days + 1}
        who |= day_of(data, k)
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
            visits[leg.vertex] = {**who, "stop": number, **times_of(data, leg)}
    collected = {v: data.subgroup_labels[g] for g in chosen_subgroups(data, solution) for v in data.subgroups[g]}
    for v, point in enumerate(data.vertex_ids):
        place: dict[str, Any] = {"id": data.own_id(point), "name": data.names.get(point), "subgroup": collected.get(v)}
        place |= {"nights": sorted(set(nights[v]))} if v in nights else {}
        kind = "visited" if v in visits else "done" if data.done is not None and data.done[v] else "skipped"
        features.append(_feature("Point", places[v], {"kind": kind, **place, **visits.get(v, {})}))
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False) + "\n"


def _feature(kind: str, coordinates: list[Any], properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}
