"""From the pools of routes to a set-packing problem, and from its solution back to a plan."""

import numpy as np

from cops_cli.solvers.base import Plan
from cops_cli.solvers.core.driver import StopSignal
from cops_cli.solvers.core.presolve import Presolved
from cops_cli.solvers.lns.fleet.packing import pack
from cops_cli.solvers.lns.fleet.route_pool import MOST_STOPS, RoutePool, new_route_pool
from cops_converters.model.data import Ints

_SLOTS_A_VERTEX, _MOST_SLOTS = 200, 1 << 16
_WORK_AN_ITERATION = 1000  # steps of the packing's search for each iteration since the last one


def route_pool_for(presolved: Presolved, kinds: list[int], *, wanted: bool) -> RoutePool:
    slots = min(_SLOTS_A_VERTEX * len(presolved.live_vertices), _MOST_SLOTS)
    return new_route_pool(
        slots if wanted and _has_separate_routes(presolved) else 0, kinds, presolved.problem.num_nodes
    )


def _has_separate_routes(presolved: Presolved) -> bool:
    """Whether each stop is for one subgroup of one cluster, on one route, and routes share nothing else."""
    data, problem = presolved.data, presolved.problem
    usable, holders = problem.usable, np.diff(problem.vertex_subgroups.offsets)
    terminals = [data.terminals(cluster) for cluster in data.terminal_clusters]
    clusters = np.diff(problem.subgroup_clusters.offsets)
    return bool(
        len(data.fleet) > 1
        and not (data.total_capacity or data.total_least)
        and ((data.subgroups.sizes == 1) | (data.order is not None and data.order > 0))[usable].all()
        and max(holders.max(), clusters.max()) == 1
        and all(len(vertices) == 1 and not holders[vertices[0]] for vertices in terminals)
        and not clusters[data.terminal_subgroups].any()
    )


def recombined(
    presolved: Presolved, pools: list[RoutePool], best: Plan, iterations: int, signal: StopSignal, cost: float = 0.0
) -> Plan | None:
    """A plan that earns more than the best one, which has this cost. The pools learn which routes are worth keeping."""
    data, problem = presolved.data, presolved.problem
    subgroups = np.unique(problem.usable)
    live = data.subgroups.members[data.subgroups.offsets[subgroups]]  # a subgroup's first vertex stands for it
    size = problem.num_nodes + 1
    subgroup_at, row_of, reward_at = np.zeros(size, np.int64), np.full(size, -1), np.zeros(size)
    subgroup_at[live] = subgroups
    clusters, row_of[live] = np.unique(
        problem.subgroup_clusters.members[problem.subgroup_clusters.offsets[subgroup_at[live]]], return_inverse=True
    )
    kinds, counts = np.unique(pools[0].kinds, return_counts=True)
    row_of[problem.dummy + 2 * kinds] = len(clusters) + np.arange(len(kinds))
    reward_at[live] = data.rewards[subgroup_at[live]]
    unit = 1.0 if (reward_at == np.round(reward_at)).all() and not data.has_costs else 0.0
    reward_at[live] += problem.required[clusters[row_of[live]]] * (reward_at.sum() + cost + 1)
    to_beat = reward_at[[v for route in best.routes for v in route]].sum() - cost
    stored = [pool.routes.reshape(pool.slots, -1)[pool.keys != 0] for pool in pools]
    routes: Ints = np.concatenate(stored)
    if not len(routes) or max(map(len, best.routes)) > MOST_STOPS + 2:
        return None
    routes = routes[:, : (routes >= 0).any(axis=0).sum()]
    supply = np.r_[np.ones(len(clusters)), counts]
    aim = to_beat * (1 + 1e-9) + 0.999 * unit
    values = reward_at[routes].sum(axis=1) - np.concatenate([pool.costs[pool.keys != 0] for pool in pools])
    if values.max() <= 0:
        return None
    packing = pack(row_of[routes], values, supply, aim, _WORK_AN_ITERATION * iterations, signal)
    prizes = reward_at - np.r_[packing.prices, 0][row_of]
    for pool, own in zip(pools, stored, strict=True):
        pool.prizes[:] = prizes[:-1]
        pool.values[pool.keys != 0] = prizes[own[:, : routes.shape[1]]].sum(axis=1) - pool.costs[pool.keys != 0]
    if not packing.chosen:
        return None
    unassigned, paths = routes[packing.chosen].tolist(), []
    for vehicle, kind in zip(data.fleet, pools[0].kinds.tolist(), strict=True):
        own = next((route for route in unassigned if route[0] == problem.dummy + 2 * kind), [])
        unassigned = [route for route in unassigned if route is not own]
        end = [] if vehicle.end is None else data.terminals(vehicle.end).tolist()
        paths.append([*data.terminals(vehicle.start).tolist(), *(v for v in own[1:] if v >= 0), *end])
    stops = routes[packing.chosen, 1:]
    return Plan(paths, [*data.terminal_subgroups, *subgroup_at[stops[row_of[stops] >= 0]].tolist()])
