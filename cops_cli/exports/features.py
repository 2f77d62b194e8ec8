"""A plan as the features of a map: a line for each trip and a point for each place, with their properties."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from cops_cli.model.paths import paths_along
from cops_cli.model.solution import as_json, plain
from cops_cli.views.plan import PlanView, RouteView, Trip
from cops_converters.model.data import Floats, InstanceData
from cops_converters.tables.roles import AXES, ROLE_NAMED
from cops_converters.tables.sources.exported import PLAN_PROPERTIES
from cops_converters.tables.table import column_names

Position = list[float]  # longitude, latitude and any height, as map formats write them
Properties = dict[str, Any]

NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ALWAYS_WRITTEN = ("id", "name", "reward", "subgroup", *AXES)  # of the roles of a table's columns


def trip_line(plan: PlanView, route: RouteView, trip: Trip) -> tuple[list[list[Position]], Properties]:
    """It has one part, unless it crosses the antimeridian."""
    about = {"kind": "route", **_who(route, trip), "length": trip.length, "unit": plan.units.length or None}
    if plan.accounts and trip.number == 1:  # they are those of the whole route
        about |= plan.accounts[route.index].figures | {"cost_by_kind": as_json(plan.accounts[route.index].costs)}
    if route.has_night and trip is route.trips[-1]:
        about["night"] = route.legs[-1].stop.name or route.legs[-1].stop.id
    if trip.loads:
        about["loads"] = trip.loads
    if cargo := trip.legs[0].stop.cargo:
        about["loads_at_start"] = {own.quantity: own.on_board for own in cargo}
    return cut_at_antimeridian(line_along(route, trip)), about


def place_points(plan: PlanView) -> Iterator[tuple[Position, Properties]]:
    data, stops, nights = plan.data, dict[int, Properties](), dict[int, set[int]]()
    for route in plan.routes:
        if route.has_night:
            nights.setdefault(route.vertices[-1], set()).add(route.day)
        for trip in reversed(route.trips):  # so that a tour's depot is stop 0
            who = _who(route, trip)
            for place in filter(route.numbers.__contains__, reversed(trip.places)):
                leg = route.legs[place]
                times = leg.times(plain) if data.timed else {}
                stops[leg.vertex] = {**who, "stop": route.numbers[place], **times, **leg.stop.cargo_figures}
    calls = Counter(route.vertices[place] for route in plan.routes for place in route.calls)
    reserved = (*PLAN_PROPERTIES, *("trip", "calls") * (data.reload_time is not None))
    own, rewards = own_columns(data, reserved), _rewards_alone(data) | plan.reward_at
    for v, (point, position) in enumerate(zip(data.vertex_ids, lon_lat(data.points), strict=True)):
        if plan.is_part and v not in stops and v not in calls:
            continue
        kind = "visited" if v in stops else "done" if data.done is not None and data.done[v] else "skipped"
        about: Properties = {"kind": kind, "id": data.own_id(point), "name": data.names.get(point)}
        about["subgroup"] = plan.subgroup_at.get(v)
        if data.is_reload[v]:
            about |= {"kind": kind if v in stops else "reload", "calls": calls[v]}
        if v in nights:
            about["nights"] = sorted(nights[v])
        about |= stops.get(v, {}) | {"reward": plain(rewards.get(v))}
        yield position, about | {header: texts[point] for header, texts in own.items() if point in texts}


def _who(route: RouteView, trip: Trip) -> Properties:
    who = {"vehicle": route.vehicle_number, **route.calendar}
    who |= {"trip": trip.number} if route.trip_title(trip) else {}
    return who | ({"vehicle_name": str(route.vehicle_label)} if any(route.data.vehicle_names) else {})


def _rewards_alone(data: InstanceData) -> dict[int, float]:
    """For each vertex that is a subgroup by itself, the most that it pays so."""
    alone = np.flatnonzero(data.subgroups.sizes == 1)
    alone = alone[np.argsort(data.rewards[alone])]
    vertices = data.subgroups.members[data.subgroups.offsets[alone]]
    return dict(zip(vertices.tolist(), data.rewards[alone].tolist(), strict=True))


def own_columns(data: InstanceData, reserved: Iterable[str]) -> dict[str, Mapping[int, str]]:
    """The user's columns, by point. One that could be taken for a column of the export gets `own` before its name."""
    taken = {*column_names(reserved), *(name for name, role in ROLE_NAMED.items() if role in _ALWAYS_WRITTEN)}
    columns: dict[str, Mapping[int, str]] = {}
    for header, texts in data.own_columns.items():
        name = header
        while column_names([name])[0] in taken or (name != header and (name in data.own_columns or name in columns)):
            name = f"own {name}"
        columns[name] = texts
    return columns


def lon_lat(points: Floats | None) -> list[Position]:
    """From points with the latitude first. Longitudes run from -180 up to 180."""
    assert points is not None
    return [[lon if -180 <= lon < 180 else (lon + 180) % 360 - 180, lat, *up] for lat, lon, *up in points.tolist()]


def line_along(route: RouteView, trip: Trip) -> list[Position]:
    """The stops of a trip and the corners between them. A line has two positions or more."""
    paths = paths_along(route.data, [leg.vertex for leg in trip.legs] * (2 if len(trip.legs) == 1 else 1))
    return lon_lat(paths[0][:1]) + [position for path in paths for position in lon_lat(path[1:])]


def cut_at_antimeridian(line: list[Position]) -> list[list[Position]]:
    """Parts of which none crosses the longitude 180, as RFC 7946 asks in section 3.1.9."""
    parts = [[line[0]]]
    for here, there in pairwise(line):
        if abs(there[0] - here[0]) > 180:
            edge = math.copysign(180, here[0])
            share = (edge - here[0]) / (there[0] + 2 * edge - here[0])
            crossing = [a + share * (b - a) for a, b in zip(here[1:], there[1:], strict=True)]
            parts[-1].append([edge, *crossing])
            parts.append([[-edge, *crossing]])
        parts[-1].append(there)
    # A place on the antimeridian itself leaves a part of no length.
    return [part for part in parts if any(position != part[0] for position in part)] or parts[:1]
