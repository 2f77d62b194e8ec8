"""What every rival is given, and how its routes become a verified solution."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from importlib import import_module
from itertools import cycle
from typing import Any

from cops_cli.errors import InputError, SolverError
from cops_cli.model.instance import Instance
from cops_cli.model.solution import Progress, Solution
from cops_cli.solvers.support import check_support
from cops_cli.verifier.plan import fits, obeys_limits, scored
from cops_converters.model.data import InstanceData
from cops_converters.model.metrics import costs
from cops_converters.model.validate import check_size

_LIBRARIES = {  # the name, the module, and the package that has it
    "ortools": ("OR-Tools", "ortools.constraint_solver.pywrapcp", "ortools"),
    "pyvrp": ("PyVRP", "pyvrp", "pyvrp"),
    "vroom": ("VROOM", "vroom", "pyvroom"),
}


def library(method: str) -> Any:
    name, module, package = _LIBRARIES[method]
    try:
        return import_module(module)
    except ImportError:
        raise SolverError(f"the method {method} needs {name}: pip install {package}") from None


def check(method: str, data: InstanceData, further: Mapping[str, object]) -> None:
    """Every rival is given all costs as a matrix, and none obeys every rule. `further` has its own refusals."""
    check_size(data.num_vertices, matrix=True)
    check_support(method, data)
    for name in filter(further.get, further):
        raise InputError(f"{method} does not take {name}, which this instance has: use --method lns")


def charges_time(data: InstanceData) -> bool:
    return any(vehicle.rates.duration or vehicle.rates.overtime for vehicle in data.fleet)


def required(data: InstanceData) -> set[int]:
    """The subgroups of the required clusters."""
    return {g for cluster in data.required for g in data.clusters[cluster]}


def prepare() -> None:
    """Compile all that the clock leaves out."""
    within_reach(Instance.from_coordinates([[0, 0], [1, 0]], [0, 1], 2).data)


def depots(data: InstanceData) -> dict[int, int]:
    """The one subgroup of each start and end cluster."""
    return {cluster: data.clusters[cluster][0] for cluster in data.terminal_clusters}


def within_reach(data: InstanceData) -> list[list[int]]:
    """The other clusters, less what no vehicle can serve. Left in, it would dilute the prizes that can be won."""
    from cops_cli.solvers.core.graph import build_graph
    from cops_cli.solvers.core.reachability import compute_reachability

    if data.has_costs or data.own_matrices is not None or data.reload_time is not None:
        clusters = data.clusters.restricted(~data.subgroups.hold_any(data.is_reload)[data.clusters.members])
    else:
        clusters = compute_reachability(data, build_graph(data)).clusters
    terminals = depots(data)
    return [row for cluster, row in enumerate(clusters) if cluster not in terminals]


def whole_prizes(data: InstanceData, clusters: list[list[int]], worth: float) -> dict[int, int]:
    """By subgroup. A rival minimises length less prizes, so they are scaled to be `worth` so much together."""
    rewards = {g: float(data.rewards[g]) for row in clusters for g in row}
    unit = max(rewards.values(), default=0) or 1  # dividing by it first keeps every sum and quotient in range
    total = sum(max(rewards[g] for g in row) / unit for row in clusters) or 1
    return {g: round(reward / unit / total * worth) for g, reward in rewards.items()}


def with_history(solution: Solution, history: list[Progress]) -> Solution:
    """`history` has what a rival's best routes were worth on the way."""
    if solution.reward is None:
        return solution
    reached = (point.elapsed for point in history if (point.reward or 0) >= solution.reward * (1 - 1e-12))
    if solution.profit is not None:  # the rival's own figures are rounded, but only rise
        reached = (point.elapsed for point in history[-1:])
    return replace(solution, history=tuple(history), time_to_best=next(reached, solution.runtime))


def with_trips(
    unknown: Solution, instance: Instance, depots: Mapping[int, int], trips: Iterable[list[int]]
) -> Solution:
    """The solution with the subgroups that each vehicle serves, a shipment twice, between those of its `depots`.

    A call at the reload place v stands among them as ~v.
    """
    data, routes, chosen = instance.data, [], set[int]()
    for vehicle, trip in zip(data.fleet, trips, strict=True):
        assert vehicle.end is not None
        served = [depots[vehicle.start], *trip, depots[vehicle.end]]
        stops = {g: cycle([~g] if g < 0 else data.subgroups[g]) for g in served}
        route = [next(stops[g]) for g in served]
        routes.append(tuple(data.vertex_ids[v] for v in route))
        chosen.update(g for g in served if g >= 0)
        # A rival leaves an idle vehicle where it is, and does not wait for an end to open. Ours must do both in time.
        no_edge = not trip and costs(data.seen_by(vehicle), *route) == math.inf
        alone = replace(data, fleet=(vehicle,))
        if (not trip or data.timed) and (no_edge or not fits(alone, route) or not obeys_limits(alone, [route])):
            return unknown
    if any(chosen.isdisjoint(data.clusters[cluster]) for cluster in data.required):
        return unknown
    subgroups = tuple(data.subgroup_ids[g] for g in sorted(chosen))
    return scored(instance, replace(unknown, status="feasible", routes=tuple(routes), subgroups=subgroups))
