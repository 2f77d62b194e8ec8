"""The schedule of each route, from which a move is tested against the windows in constant time.

A vehicle that is late for a window is put back to its closing, and the sum of these *time warps* is penalised, after
Nagata, Bräysy and Dullaert. Each node keeps its earliest start with the warp up to it, and its latest start with the
warp from it on. The budget is one more window, on the tail. Times are in units of cost.
"""

from __future__ import annotations

import numpy as np

from cops_cli.solvers.core.tour import cost
from cops_cli.solvers.jit.compiling import inline, inner, overrides
from cops_cli.solvers.lns.fleet.tour import FleetTour, head, refresh, tail, walk_route
from cops_converters.model.data import Floats


class TimedTour(FleetTour):
    reward_per_length: float = np.inf  # the most that a unit of travel or service is worth in reward
    departures: Floats  # by vertex, for a vehicle that starts there

    # By vehicle
    allowances: Floats  # the longest duration
    warps: Floats

    # By node. A tail has the window of its terminal, cut short by the budget.
    opens: Floats
    closes: Floats
    earliest: Floats
    latest: Floats
    warp_before: Floats
    warp_after: Floats


@overrides(walk_route)
@inner
def _walk_route(tour: TimedTour, vehicle: int) -> None:
    first, last, service = head(tour, vehicle), tail(tour, vehicle), tour.problem.service
    start, end = tour.places[2 * vehicle], tour.places[2 * vehicle + 1]
    time = tour.departures[start] if start >= 0 else 0.0
    deadline = time + tour.allowances[vehicle]
    tour.closes[last] = min(tour.closes[end], deadline) if end >= 0 else deadline
    v, warp = first, 0.0
    tour.along[v], tour.earliest[v], tour.warp_before[v] = 0.0, time, 0.0
    while v != last:
        ahead = tour.next[v]
        leg = cost(tour, v, ahead)
        tour.along[ahead] = tour.along[v] + leg + (service[v] + service[ahead]) / 2
        tour.latest[v] = service[v] + leg  # until the backward pass
        time = max(time + service[v] + leg, tour.opens[ahead])
        warp += max(0.0, time - tour.closes[ahead])
        time = tour.earliest[ahead] = min(time, tour.closes[ahead])
        tour.warp_before[ahead], v = warp, ahead
    never_open = max(0.0, tour.opens[end] - tour.closes[last]) if end >= 0 else 0.0
    tour.warps[vehicle] = warp + never_open
    time, warp = tour.closes[last], never_open
    tour.latest[v], tour.warp_after[v] = time, warp
    while tour.prev[v] != first:
        v = tour.prev[v]
        time = min(time - tour.latest[v], tour.closes[v])
        warp += max(0.0, tour.opens[v] - time)
        time = tour.latest[v] = max(time, tour.opens[v])
        tour.warp_after[v] = warp


@inline
def warp_of(tour: TimedTour, vehicle: int) -> float:
    refresh(tour, vehicle)
    return tour.warps[vehicle]


@inline
def _ready(tour: TimedTour, v: int) -> float:
    return tour.earliest[v] + tour.problem.service[v]


@inline
def warp_joining(tour: TimedTour, a: int, b: int) -> float:
    """Of the route up to a, followed by the route from b on. Both must be refreshed."""
    return tour.warp_before[a] + tour.warp_after[b] + max(0.0, _ready(tour, a) + cost(tour, a, b) - tour.latest[b])


@inline
def warp_through(tour: TimedTour, a: int, v: int, b: int, there: float, onward: float) -> float:
    """The same with v in between, to and from which it costs so much."""
    arrival = _ready(tour, a) + there
    leaving = min(max(arrival, tour.opens[v]), tour.closes[v]) + tour.problem.service[v]
    late = max(0.0, arrival - tour.closes[v]) + max(0.0, leaving + onward - tour.latest[b])
    return tour.warp_before[a] + tour.warp_after[b] + late
