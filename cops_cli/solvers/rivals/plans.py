"""What every rival is given, and how its routes become a verified solution."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

from cops_cli.model.instance import Instance
from cops_cli.model.solution import Solution
from cops_cli.model.verifier import fits, obeys_limits, verify
from cops_converters.model.data import Groups, InstanceData


def prepare() -> None:
    """Compile all that the clock leaves out."""
    within_reach(Instance.from_coordinates([[0, 0], [1, 0]], [0, 1], 2).data)


def within_reach(data: InstanceData) -> Groups:
    """The clusters, less what no vehicle can serve. Left in, it would dilute the prizes that can be won."""
    from cops_cli.solvers.core.graph import build_graph
    from cops_cli.solvers.core.reachability import compute_reachability

    return compute_reachability(data, build_graph(data)).clusters


def with_trips(
    unknown: Solution, instance: Instance, depots: Mapping[int, int], trips: Iterable[list[int]]
) -> Solution:
    """The solution with the subgroups that each vehicle serves. `depots` has the subgroup of each start and end."""
    data, routes, chosen = instance.data, [], set()
    for vehicle, trip in zip(data.fleet, trips, strict=True):
        assert vehicle.end is not None
        served = [depots[vehicle.start], *trip, depots[vehicle.end]]
        route = data.subgroups.members[served].tolist()
        routes.append(tuple(data.vertex_ids[v] for v in route))
        chosen.update(served)
        # A rival leaves an idle vehicle where it is, and does not wait for an end to open. Ours must do both in time.
        no_edge = not trip and instance.cost(*routes[-1]) == math.inf
        alone = replace(data, fleet=(vehicle,))
        if (not trip or data.timed) and (no_edge or not fits(alone, route) or not obeys_limits(alone, [route])):
            return unknown
    subgroups = tuple(data.subgroup_ids[g] for g in sorted(chosen))
    solution = replace(unknown, status="feasible", routes=tuple(routes), subgroups=subgroups)
    return replace(solution, **verify(instance, solution)._asdict())
