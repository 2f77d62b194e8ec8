"""A route as its stops: which of the user's points, where and when."""

import math
from collections.abc import Sequence
from itertools import repeat

import numpy as np

from cops_cli.model.solution import Cargo, Pause, Stop, Waypoint
from cops_cli.routes.loads import amounts_at, changes_along, changes_by_trip
from cops_cli.rules.day_text import midnight_before
from cops_cli.rules.meals import meal_name, meals_along
from cops_cli.verifier.schedule import schedule
from cops_converters.model.data import Floats, InstanceData, Vehicle
from cops_converters.model.metrics import costs
from cops_converters.model.time_text import clock_text, time_text


def stops_along(
    data: InstanceData, vehicle: Vehicle, route: list[int], length: float, waypoints: Sequence[Waypoint]
) -> tuple[Stop, ...]:
    """The stops of one vehicle's route, which is given in positions. A sample goes by its waypoint's id and name."""
    vertices = [data.vertex_ids[v] for v in route]
    points = [waypoint.vertex for waypoint in waypoints] or vertices
    ids, names = map(data.own_id, points), map(data.names.get, points)
    coordinates = _coordinates(data)
    places = [None] * len(route) if coordinates is None else zip(*coordinates[route].T.tolist(), strict=True)
    cargo = _cargo(data, route) if data.cargo else repeat(())
    calls = [False, *data.is_reload[route[1:-1]].tolist(), False]
    if data.timed:
        visits, pause = schedule(data, route, vehicle)
        waits = [visit.service - visit.arrival for visit in visits]
        if pause and pause.is_before_service:
            waits[pause.place] = pause.start - visits[pause.place].arrival + visits[pause.place].service - pause.end
        midnight = midnight_before(data, vehicle)
        clocks = (tuple(time_text(time - midnight, True) for time in visit) if data.clock else None for visit in visits)
        meals = {v: meal_name(data, m) for v, m in meals_along(data, vehicle, route).items()}
        rest = waits, clocks, cargo, calls, map(meals.get, route, repeat(""))
        return tuple(map(Stop, vertices, ids, names, places, *zip(*visits, strict=True), *rest))
    arrivals = _arrivals(data.seen_by(vehicle), route, length).tolist()
    return tuple(map(Stop, vertices, ids, names, places, *[arrivals] * 3, repeat(None), repeat(None), cargo, calls))


def load_changes(data: InstanceData, route: list[int]) -> Floats:
    """By stop and quantity. A shipment is also seen to arrive where a route ends freely."""
    changes, last = changes_along(data, np.array(route)), np.array(route[-1:])
    if data.reload_time is not None:
        changes[:, data.cargo] = changes_by_trip(data, np.array(route))[0][:, data.cargo]
    if len(route) > 1 and (data.done is None or not data.done[route[-1]]):
        changes[-1:] = np.clip(amounts_at(data, last) * data.shipped[last], -changes.sum(axis=0), 0)
    return changes


def _cargo(data: InstanceData, route: list[int]) -> list[tuple[Cargo, ...]]:
    changes, names = load_changes(data, route)[:, data.cargo], [data.quantities[q] for q in data.cargo]
    taken_on = (changes + changes_by_trip(data, np.array(route))[1][:, data.cargo]).clip(0)
    figures = np.stack([taken_on, taken_on - changes, changes.cumsum(axis=0)], axis=2).clip(0).tolist()
    return [tuple(Cargo(q, *(round(x, 9) + 0.0 for x in row[k])) for k, q in enumerate(names)) for row in figures]


def break_along(data: InstanceData, vehicle: Vehicle, route: list[int]) -> Pause | None:
    """None if the vehicle has no break, or is back before it needs it."""
    if vehicle.rest is None or (pause := schedule(data, route, vehicle).pause) is None:
        return None
    start, end = (clock_text(time - midnight_before(data, vehicle)) for time in (pause.start, pause.end))
    return pause._replace(clock=(start, end)) if data.clock else pause


def waypoints_along(
    data: InstanceData, routes: list[list[int]], subgroups: list[int]
) -> tuple[tuple[Waypoint, ...], ...]:
    """Each route of a sampled instance in the user's terms; nothing for any other instance."""
    if (sampling := data.sampling) is None:
        return ()
    served: dict[int, set[int]] = {}
    for g in subgroups:
        for v in data.subgroups[g]:
            client = sampling.origins[v] if data.subgroups.sizes[g] > 1 else sampling.clients[g]
            served.setdefault(v, set()).add(int(client))

    def waypoint(v: int) -> Waypoint:
        origin, (x, y, heading) = int(sampling.origins[v]), sampling.poses[v].tolist()
        serves = served.get(v, set())  # a free start may serve nobody
        vertex = origin if origin in serves else min(serves, default=origin)
        return Waypoint(vertex, x, y, None if math.isnan(heading) else heading, tuple(sorted(serves)))

    return tuple(tuple(map(waypoint, route)) for route in routes)


def _coordinates(data: InstanceData) -> Floats | None:
    if data.sampling is not None:
        return data.sampling.poses[:, :2]
    return data.coordinates if data.display is None else data.display


def _arrivals(data: InstanceData, route: list[int], length: float) -> Floats:
    """The running length. It ends at the verified `length`, from which a running sum differs in the last digits."""
    visited = np.array(route)
    arrivals = np.minimum(np.cumsum(np.r_[0.0, costs(data, visited[:-1], visited[1:])]), length)
    arrivals[-1] = length
    return arrivals
