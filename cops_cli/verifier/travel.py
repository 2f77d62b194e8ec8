"""A route's length, time of flight and loads, as the verifier works them out: plainly, apart from the solvers."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

from cops_cli.errors import InvalidSolution
from cops_converters.model.data import ORDERS, InstanceData
from cops_converters.model.terrain import Flight
from cops_converters.text.units import LENGTH


class Load(NamedTuple):
    """Of one quantity on one route. With positive amounts alone, both are their sum."""

    peak: float  # the most that is on board at once
    moved: float  # all that is on board at some time


def route_length(data: InstanceData, route: list[int]) -> float:
    """The data is as `seen_by` the route's vehicle."""
    legs = legs_of(data, route)
    return total(legs if data.distances is None else [float(data.distances[a, b]) for a, b in pairwise(route)])


def route_lengths(data: InstanceData, routes: list[list[int]]) -> list[float]:
    return [route_length(data.seen_by(vehicle), route) for vehicle, route in zip(data.fleet, routes, strict=True)]


def path_length(data: InstanceData, points: list[list[float]]) -> float:
    """Along straight lines, or great circles, through points in the instance's own axes."""
    metric = "euclidean" if data.degrees is None else "great-circle"
    return total([_distance(metric, p, q) for p, q in pairwise(points)])


def metres_of(data: InstanceData, path: list[list[float]]) -> float:
    return path_length(data, path) * (1000 if data.degrees is not None else LENGTH.sizes[data.length_unit])


def minutes_of(data: InstanceData, flight: Flight, path: list[list[float]]) -> float:
    """Step by step along a path, from the wind triangle."""
    return total([_seconds(data, flight, p, q) for p, q in pairwise(path)]) / 60


def _seconds(data: InstanceData, flight: Flight, p: list[float], q: list[float]) -> float:
    up, course = q[2] - p[2] if p[2:] else 0.0, math.atan2(q[0] - p[0], q[1] - p[1])
    if data.degrees is None:
        up *= LENGTH.sizes[data.length_unit]
    else:
        course = math.atan2(math.remainder(q[1] - p[1], 360) * math.cos(math.radians(p[0] + q[0]) / 2), q[0] - p[0])
    level, vertical = metres_of(data, [p[:2], q[:2]]), up / flight.climb if up > 0 else -up / flight.descent
    if level <= 1e-6:
        return vertical
    off_course = math.radians(flight.wind_from) - course
    sine = flight.wind / flight.speed * math.sin(off_course)  # of the angle by which it heads into the wind
    speed = flight.speed * math.cos(math.asin(sine)) - flight.wind * math.cos(off_course) if abs(sine) <= 1 else 0
    return max(vertical, level / speed) if speed > 0 else math.inf


def trip_spans(data: InstanceData, route: list[int]) -> list[tuple[int, int]]:
    """The positions in a route at which each trip begins and ends: its calls at reload places cut it."""
    calls = [] if data.reload_time is None else [k for k in range(1, len(route) - 1) if data.is_reload[route[k]]]
    return list(pairwise([0, *calls, len(route) - 1]))


def without_calls(data: InstanceData, route: list[int]) -> list[int]:
    if data.reload_time is None or len(route) < 3:
        return route
    return [route[0], *(v for v in route[1:-1] if not data.is_reload[v]), route[-1]]


def loads(data: InstanceData, route: list[int]) -> list[Load]:
    """For each quantity, as if the route made no call. Its first and its last vertex count for nothing."""
    stops = without_calls(data, route)[1:-1]
    columns = [] if data.demand is None else data.demand[stops].T.tolist()
    return [_load(data, q, stops, amounts) for q, amounts in enumerate(columns)]


def _load(data: InstanceData, q: int, stops: list[int], amounts: list[float]) -> Load:
    if min(amounts, default=0) >= 0:
        return Load(math.fsum(amounts), math.fsum(amounts))
    first = _first_load(_shipments(data)[q], stops, amounts)
    return Load(max(accumulate(amounts, initial=first)), math.fsum([first, *(x for x in amounts if x > 0)]))


def _first_load(shipment_of: dict[int, int], stops: list[int], amounts: list[float]) -> float:
    """Whatever is left at a stop, and was not picked up for it at an earlier one, is on board from the start."""
    consignments: dict[int, list[float]] = {}
    for v, amount in zip(stops, amounts, strict=True):
        consignments.setdefault(shipment_of.get(v, v), []).append(amount)
    return 0.0 - math.fsum(min(accumulate(own, initial=0.0)) for own in consignments.values())


def trip_peaks(data: InstanceData, route: list[int]) -> list[list[float]]:
    """By trip and quantity. A trip leaves with its own deliveries, and with the shipments that are on board."""
    spans = trip_spans(data, route)
    if len(spans) == 1 or data.demand is None:
        return [[load.peak for load in loads(data, route)]] * len(spans)
    stops, peaks = without_calls(data, route)[1:-1], [[0.0] * len(data.quantities) for _ in spans]
    for q, (amounts, shipment_of) in enumerate(zip(data.demand[route].T.tolist(), _shipments(data), strict=True)):
        shipping = [v for v in stops if v in shipment_of]
        carried = _first_load(shipment_of, shipping, data.demand[shipping, q].tolist())
        for own, (a, b) in zip(peaks, spans, strict=True):
            shipped = [amounts[k] for k in range(a + 1, b) if route[k] in shipment_of]
            loaded = -math.fsum(min(amounts[k], 0) for k in range(a + 1, b) if route[k] not in shipment_of)
            own[q] = max(accumulate(amounts[a + 1 : b], initial=carried + loaded))
            carried = math.fsum([carried, *shipped])
    return peaks


@lru_cache(maxsize=2)
def _shipments(data: InstanceData) -> list[dict[int, int]]:
    """For each quantity, the first vertex of a shipment by each of its vertices."""
    assert data.demand is not None
    kinds = () if data.order is None else enumerate(data.order.tolist())
    rows = [data.subgroups[g] for g, kind in kinds if ORDERS[kind] in ("ordered", "consecutive")]
    return [
        {v: row[0] for row in rows if min(amounts[v] for v in row) < 0 < max(amounts[v] for v in row) for v in row}
        for amounts in data.demand.T.tolist()
    ]


def named_loads(data: InstanceData, route: list[int]) -> dict[str, float]:
    """The peak loads of a whole route, by the name of the quantity. Calls empty only what is cargo."""
    peaks = [load.peak for load in loads(data, route)]
    for q, own in enumerate(zip(*trip_peaks(data, route), strict=True) if data.reload_time is not None else ()):
        peaks[q] = max(own) if q in data.cargo else peaks[q]
    return dict(zip(data.quantities, peaks, strict=True))


def legs_of(data: InstanceData, route: list[int]) -> list[float]:
    """Their costs."""
    if data.matrix is not None:
        costs = data.matrix[route[:-1], route[1:]].tolist()
    else:
        assert data.coordinates is not None
        points = zip(*data.coordinates[route].T.tolist(), strict=True)
        costs = [_distance(data.metric, p, q) for p, q in pairwise(points)]
    legs = [0.0 if a == b else _rounded(data, cost) for (a, b), cost in zip(pairwise(route), costs, strict=True)]
    if math.inf in legs:
        a, b = map(data.describe, route[legs.index(math.inf) :][:2])
        raise InvalidSolution(f"there is no edge from {a} to {b}")
    return legs


def total(lengths: list[float]) -> float:
    return math.fsum(lengths) if sum(lengths) < math.inf else math.inf


def _rounded(data: InstanceData, cost: float) -> float:
    if data.rounding == "none" or cost == math.inf:
        return cost
    if data.rounding == "nearest":
        return math.floor(cost + 0.5)
    if data.rounding in ("floor1", "floor2"):
        steps = 10 if data.rounding == "floor1" else 100
        return math.floor(cost * steps + 1e-9) / steps if cost * steps < math.inf else math.inf
    return math.floor(cost + 1) if data.metric in ("geo", "geom") else math.ceil(cost)


def _distance(metric: str, p: Sequence[float], q: Sequence[float]) -> float:
    if metric == "geo":
        lat_p, lon_p, lat_q, lon_q = (3.141592 * (int(x) + 5 * (x - int(x)) / 3) / 180 for x in (*p, *q))
        q1, q2, q3 = math.cos(lon_p - lon_q), math.cos(lat_p - lat_q), math.cos(lat_p + lat_q)
        return 6378.388 * math.acos(max(-1.0, min(1.0, ((1 + q1) * q2 - (1 - q1) * q3) / 2)))
    if metric in ("great-circle", "geom"):
        lat_p, lon_p, lat_q, lon_q = map(math.radians, (*p[:2], *q[:2]))
        east = math.cos(lat_p) * math.cos(lat_q) * math.sin((lon_p - lon_q) / 2) ** 2
        radius = 6378388.0 if metric == "geom" else 6371.0088
        level = 2 * radius * math.asin(math.sqrt(max(0.0, min(1.0, math.sin((lat_p - lat_q) / 2) ** 2 + east))))
        return level if len(p) == 2 else math.hypot(level, (p[2] - q[2]) / 1000)
    dx, dy, dz = abs(p[0] - q[0]), abs(p[1] - q[1]), abs(p[2] - q[2]) if len(p) > 2 else 0.0
    if metric == "manhattan":
        return dx + dy + dz
    if metric == "maximum":
        return max(dx, dy, dz)
    squared = dx * dx + dy * dy + dz * dz
    return math.sqrt(squared / 10 if metric == "att" else squared)
