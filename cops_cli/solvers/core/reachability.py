"""What the budget can reach. Costs need not obey the triangle inequality, so this goes by shortest paths."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from cops_cli.rules import TOLERANCE
from cops_cli.solvers.core.graph import Graph
from cops_cli.solvers.core.times import service_in_cost
from cops_cli.solvers.jit.compiling import kernel
from cops_converters.model import metrics
from cops_converters.model.data import Floats, Groups, InstanceData, Ints, Vehicle

_FEW_TERMINALS = 16  # in a cluster; without a matrix, each costs a pass over all vertices
_KEPT_TREES = 8  # of shortest paths, for the vehicles that share a start or an end


@dataclass(frozen=True)
class Reachability:
    from_start: Floats  # for each vertex, a lower bound on the first vehicle's way to it from a start
    to_end: Floats  # and on its way from there to an end
    path: list[int]  # its shortest path from a start to an end; empty if none is known
    max_length: float  # no route of its that the verifier accepts is longer, in whatever order the legs are added up
    usable: NDArray[np.bool_]  # false for a subgroup that no feasible solution can choose
    clusters: Groups  # with their usable subgroups only
    stranded: int | None  # a vehicle that cannot reach its end
    infeasible: bool  # proven
    upper_bound: float  # no solution earns more
    richest: Groups  # by cluster, the subgroups that give it its part of that bound
    num_richest: Ints  # by cluster, how many of those it takes

    def is_complete(self, subgroups: Sequence[int] | Ints) -> bool:
        """Whether these subgroups earn the upper bound. No sum is compared, as a small reward can vanish in one."""
        served = np.bincount(self.richest.rows, np.isin(self.richest.members, subgroups), len(self.richest))
        return bool((served >= self.num_richest).all())


def compute_reachability(data: InstanceData, graph: Graph) -> Reachability:
    n, subgroups = data.num_vertices, data.subgroups
    clustered = np.bincount(data.clusters.members, minlength=len(subgroups)) > 0
    visitable, all_service, longest = data.is_reload.copy(), service_in_cost(data), longest_route(data, graph)
    visitable[subgroups.members[clustered[subgroups.rows]]] = True

    @lru_cache(maxsize=_KEPT_TREES)
    def paths(cluster: int, backward: bool) -> tuple[Floats, Ints]:
        return _shortest_paths(data, graph, data.terminals(cluster), visitable, backward=backward)

    @lru_cache(maxsize=1)
    def ways(vehicle: Vehicle) -> tuple[Floats, Floats, float]:
        to_end = np.zeros(n) if vehicle.end is None else paths(vehicle.end, not graph.symmetric)[0]
        max_length = min(_allowance(data, vehicle), longest * (1 + 1e-12))
        return paths(vehicle.start, False)[0], to_end, max_length

    fits, stranded = np.zeros(n, bool), None
    for vehicle in dict.fromkeys(data.fleet):
        from_start, to_end, max_length = ways(vehicle)
        service = all_service * _sure_stops(data, vehicle)
        pace = data.pace_of(vehicle) / data.time_per_cost
        own = pace * from_start + service + pace * to_end <= (max_length if pace == 1 else _allowance(data, vehicle))
        if data.windows is not None:
            own &= _in_time(data, vehicle, pace * from_start, service + pace * to_end)
        own &= from_start + to_end <= (data.most_cost_in_range(vehicle) + TOLERANCE) * (1 + 1e-12)
        if vehicle.capacity or data.total_capacity:
            own &= _can_carry(data, vehicle)
        if data.allowed is not None and vehicle.serves is not None:
            own &= data.allowed[:, vehicle.serves] | _are_terminals(data, vehicle)
        fits |= own
        if stranded is None and not own[data.terminals(vehicle.terminal_clusters[-1])].any():
            stranded = data.fleet.index(vehicle)
    from_start, to_end, max_length = ways(data.fleet[0])
    path = []
    if data.end is not None and not data.closed:
        ends, parents = data.terminals(data.end), paths(data.start, False)[1]
        path = [int(ends[from_start[ends].argmin()])]
        while parents[path[-1]] >= 0:
            path.append(int(parents[path[-1]]))
    usable = clustered & np.logical_and.reduceat(fits[subgroups.members], subgroups.offsets[:-1])
    clusters = data.clusters.restricted(usable[data.clusters.members])
    infeasible = stranded is not None or not clusters.sizes[data.mandatory].all() or _lacks_a_least_total(data, usable)
    bound = _upper_bound(data, clusters)
    return Reachability(from_start, to_end, path[::-1], max_length, usable, clusters, stranded, infeasible, *bound)


def longest_route(data: InstanceData, graph: Graph) -> float:
    """No route over existing edges is longer, so a larger budget changes nothing.

    With calls, that holds only for the shortest way to a vertex and on.
    """
    legs = (data.num_vertices + 1) * (1 if data.reload_time is None else 2)
    return legs * graph.longest + float(service_in_cost(data).sum()) + TOLERANCE


def _sure_stops(data: InstanceData, vehicle: Vehicle) -> NDArray[np.bool_]:
    """The vertices that cannot be the vehicle's first or last."""
    return ~_are_terminals(data, vehicle) & (vehicle.end is not None)


def _are_terminals(data: InstanceData, vehicle: Vehicle) -> NDArray[np.bool_]:
    terminals = np.zeros(data.num_vertices, bool)
    for cluster in vehicle.terminal_clusters:
        terminals[data.terminals(cluster)] = True
    return terminals


def _allowance(data: InstanceData, vehicle: Vehicle) -> float:
    return (vehicle.budget + TOLERANCE) / data.time_per_cost * (1 + 1e-12)


def _can_carry(data: InstanceData, vehicle: Vehicle) -> NDArray[np.bool_]:
    assert data.demand is not None
    most = np.min([bounds for bounds in (vehicle.capacity, data.total_capacity) if bounds], axis=0)
    return ~_sure_stops(data, vehicle) | (np.abs(data.demand) <= most + TOLERANCE).all(axis=1)


def _lacks_a_least_total(data: InstanceData, usable: NDArray[np.bool_]) -> bool:
    if data.demand is None or not data.total_least:
        return False
    in_reach = np.unique(data.subgroups.members[usable[data.subgroups.rows]])
    return bool((data.handled[in_reach].sum(axis=0) * (1 + 1e-12) + TOLERANCE < data.total_least).any())


def _in_time(data: InstanceData, vehicle: Vehicle, there: Floats, onward: Floats) -> NDArray[np.bool_]:
    """Whether each vertex's window allows a visit, given lower bounds on the ways there and on."""
    assert data.windows is not None
    (opens, closes), departures = data.windows.T, data.departures[data.terminals(vehicle.start)]
    departures = departures if vehicle.shift[0] == -np.inf else np.array(vehicle.shift[:1])
    deadline = min(
        (departures.max() if vehicle.leaves_by is None else vehicle.leaves_by) + vehicle.budget, vehicle.shift[1]
    )
    if vehicle.end is not None:
        deadline = min(deadline, closes[data.terminals(vehicle.end)].max())
    start = np.maximum(departures.min() + there * data.time_per_cost, opens)
    slack = TOLERANCE + 1e-12 * max(abs(deadline), abs(departures).max())
    return (start <= closes + slack) & (start + onward * data.time_per_cost <= deadline + slack)


def _upper_bound(data: InstanceData, clusters: Groups) -> tuple[float, Groups, Ints]:
    """Each cluster pays its best subgroup, or one for each vehicle that is based there. Shared ones are split."""
    shares = data.rewards[clusters.members] / np.bincount(clusters.members)[clusters.members]
    parts = clusters.maxima(shares)
    richest, counts = (shares > 0) & (shares == parts[clusters.rows]), (parts > 0).astype(np.int64)
    for cluster, vehicles in Counter(c for vehicle in data.fleet for c in vehicle.terminal_clusters).items():
        if vehicles > 1:
            entries = slice(*clusters.offsets[cluster : cluster + 2])
            ranks = np.argsort(np.argsort(-shares[entries]))
            richest[entries] = best = (ranks < vehicles) & (shares[entries] > 0)
            parts[cluster], counts[cluster] = math.fsum(shares[entries][best]), best.sum()
    return math.fsum(parts), clusters.restricted(richest), counts


def _shortest_paths(
    data: InstanceData, graph: Graph, sources: Ints, visitable: NDArray[np.bool_], *, backward: bool
) -> tuple[Floats, Ints]:
    n = data.num_vertices
    lengths, parents = np.full(n, np.inf), np.full(n, -1)
    if graph.dense:
        lengths[sources] = 0
        if visitable.any():
            _dijkstra(graph, lengths, parents, np.flatnonzero(visitable), backward)
    elif data.rounding not in ("none", "ceil") or len(sources) > _FEW_TERMINALS:
        lengths[:] = 0  # short hops that round down can beat the direct edge by any amount
    else:
        for source in sources:
            np.minimum(lengths, metrics.costs(data, source, np.arange(n)), out=lengths)
    return lengths, parents


@kernel
def _dijkstra(graph: Graph, lengths: Floats, parents: Ints, unsettled: Ints, backward: bool) -> None:
    n, count = graph.size, len(unsettled)
    u = unsettled[0]
    for v in unsettled:
        if lengths[v] < lengths[u]:
            u = v
    while u >= 0:
        kept, nearest, least = 0, -1, np.inf
        for i in range(count):
            v = unsettled[i]
            if v == u:
                continue
            through = lengths[u] + graph.matrix[v * n + u if backward else u * n + v]
            if through < lengths[v]:
                lengths[v], parents[v] = through, u
            if lengths[v] < least:
                nearest, least = v, lengths[v]
            unsettled[kept] = v
            kept += 1
        u, count = nearest, kept
