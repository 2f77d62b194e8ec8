"""Warnings about time windows that are valid, but probably not what the user means."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from cops_cli.model.terminals import with_terminals
from cops_converters.model.data import Floats, InstanceData, Ints, Vehicle
from cops_converters.model.metrics import costs

_SLACK = 2e-6  # more than the verifier allows, so that no client is named that a route could serve
_MOST_PAIRS = 5e7  # of vertices, over all kinds of vehicle, for which ways through other vertices are searched
_MOST_NAMED = 10

Mask = NDArray[np.bool_]


def about_windows(data: InstanceData) -> tuple[str, ...]:
    return (*_about_midnight(data), *(() if data.windows is None else _about_unreachable_clients(data)))


def _about_midnight(data: InstanceData) -> list[str]:
    unset = [
        v
        for v in set(data.fleet)
        if v.shift[0] == -np.inf and (data.windows is not None or v.rest or v.shift[1] < np.inf)
    ]
    if not (unset and data.clock and data.depart is None):
        return []
    if data.departures[np.concatenate([data.terminals(vehicle.start) for vehicle in unset])].all():
        return []
    if data.windows is None:
        return ["a break or a shift's end is a clock time, but the route starts at midnight: give --depart"]
    cause = "the windows are clock times, but the route starts at midnight, and waiting uses up the budget"
    return [f"{cause}: give --depart, or an opening time for the start"]


def _about_unreachable_clients(data: InstanceData) -> list[str]:
    """A sampled client is out of reach if all its samples are."""
    data = with_terminals(data)
    points = np.array(data.vertex_ids) if data.sampling is None else data.sampling.origins
    lost = np.setdiff1d(points[data.subgroups.members], points[_reachable(data) | data.off_the_list]).tolist()
    if not lost:
        return []
    names = [f"{data.own_id(p)}" + (f" ({data.names[p]})" if p in data.names else "") for p in lost[:_MOST_NAMED]]
    more = f" and {len(lost) - _MOST_NAMED:,} more" if len(lost) > _MOST_NAMED else ""
    return [f"no vehicle can serve these vertices within their windows and its budget: {', '.join(names)}{more}"]


def _reachable(data: InstanceData) -> Mask:
    """False only for a vertex that no route can serve. Starts and ends count as reachable."""
    reachable = np.zeros(data.num_vertices, bool)
    for cluster in data.terminal_clusters:
        reachable[data.terminals(cluster)] = True
    by_budget = sorted(data.fleet, key=lambda v: v.budget)
    vehicles = {(v.start, v.end, v.speed, v.shift, v.leaves_by): v for v in by_budget}.values()
    if len(vehicles) * data.num_vertices > _MOST_PAIRS:
        return np.ones_like(reachable)
    for vehicle in vehicles:
        reachable |= _in_time(data, vehicle, detours=False)
    if reachable.all() or (data.matrix is None and data.rounding in ("none", "ceil")):
        return reachable  # these costs obey the triangle inequality, so no way is quicker than the direct one
    if len(vehicles) * data.num_vertices**2 > _MOST_PAIRS:
        return np.ones_like(reachable)
    for vehicle in vehicles:
        reachable |= _in_time(data, vehicle, detours=True)
    return reachable


def _in_time(data: InstanceData, vehicle: Vehicle, *, detours: bool) -> Mask:
    """Where the vehicle can start service no later than it must to reach its end."""
    assert data.windows is not None
    starts = data.terminals(vehicle.start)
    service = np.zeros(data.num_vertices) if data.service is None else data.service
    departures, pace = np.array([data.departure_of(vehicle, v) for v in starts.tolist()]), data.pace_of(vehicle)
    last = min(
        vehicle.shift[1], vehicle.budget + (departures.max() if vehicle.leaves_by is None else vehicle.leaves_by)
    )
    opens, closes = data.windows[:, 0], np.minimum(data.windows[:, 1], last) + _SLACK
    earliest = _earliest(data, pace, starts, departures, opens, closes, service, backward=False, detours=detours)
    if vehicle.end is None:
        return earliest <= closes
    # The way back is the same search with time running backwards, in which service begins at its end.
    ends, mirrored = data.terminals(vehicle.end), (-closes - service, -opens - service)
    latest = -_earliest(data, pace, ends, -closes[ends], *mirrored, service, backward=True, detours=detours) - service
    return earliest <= latest


def _earliest(
    data: InstanceData,
    pace: float,
    sources: Ints,
    departures: Floats,
    opens: Floats,
    closes: Floats,
    service: Floats,
    *,
    backward: bool,
    detours: bool,
) -> Floats:
    """The earliest start of service at each vertex: directly from a source or, by Dijkstra's method, on any way."""
    everyone = np.arange(data.num_vertices)
    earliest = np.full(len(everyone), np.inf)

    def leave(vertex: int, time: float) -> None:
        legs = costs(data, everyone, vertex) if backward else costs(data, vertex, everyone)
        np.minimum(earliest, np.maximum(time + legs * pace, opens), out=earliest)
        for gap in () if backward or data.gaps is None else data.gaps.transpose(1, 2, 0):
            np.copyto(earliest, gap[1], where=(gap[0] + _SLACK < earliest) & (earliest < gap[1]))

    for source, time in zip(sources.tolist(), departures.tolist(), strict=True):
        leave(source, time)
    unsettled = np.full(len(everyone), detours)
    while len(candidates := np.flatnonzero(unsettled & (earliest <= closes) & (earliest < np.inf))):
        vertex = int(candidates[earliest[candidates].argmin()])
        unsettled[vertex] = False
        leave(vertex, earliest[vertex] + service[vertex])
    return earliest
