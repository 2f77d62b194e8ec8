"""A feasible solution from the current one: of many routes that hover around their budgets, seldom all fit."""

from __future__ import annotations

import numpy as np

from cops_cli.solvers.core.problem_data import is_required, subgroups_at
from cops_cli.solvers.core.subgroups import drop
from cops_cli.solvers.core.three_opt import shorten
from cops_cli.solvers.core.tour import checkpoint, commit, is_chosen, rollback
from cops_cli.solvers.jit.compiling import inline, inner, overrides
from cops_cli.solvers.lns.annealing import finish_annealing
from cops_cli.solvers.lns.fleet.objective import FleetSearch
from cops_cli.solvers.lns.fleet.route_pool import keep_route
from cops_cli.solvers.lns.fleet.tour import (
    FleetTour,
    excess_of,
    excess_of_plan,
    excess_saved,
    has_excess,
    head,
    is_dummy,
)
from cops_cli.solvers.lns.incumbent import update_best


@overrides(finish_annealing)
@inner
def _finish_annealing(search: FleetSearch) -> None:
    """Trim a copy of each route that is too long, and keep the result if it is the best."""
    tour = search.tour
    tour.has_excess = has_excess(tour)
    commit(tour)
    before = checkpoint(tour)
    for vehicle in range(tour.problem.num_vehicles):
        while excess_of(tour, vehicle) > 0 and tour.reward >= search.best.reward:
            if not _drop_worst(search, vehicle, vehicle + 1, excess_of(tour, vehicle)):
                break
        if search.pool.slots:
            keep_route(search.pool, tour, vehicle)
    while excess_of_plan(tour) > 0 and tour.reward >= search.best.reward:
        if not _drop_worst(search, 0, tour.problem.num_vehicles, excess_of_plan(tour)):
            break
    update_best(search, True)
    rollback(tour, before)


@inner
def _drop_worst(search: FleetSearch, first: int, end: int, excess: float) -> bool:
    """Of a range of vehicles, drop the stop that loses least reward for the excess that it saves, if any may go."""
    tour, worst, most = search.tour, -1, -np.inf
    for vehicle in range(first, end):
        v = tour.next[head(tour, vehicle)]
        while not is_dummy(tour, v):
            loss = search.reward_shares[v] + 1e-9 * search.penalty.rate * excess
            saving = min(excess_saved(tour, v), excess) / loss
            if saving > most and _is_optional(tour, v):
                worst, most = v, saving
            v = tour.next[v]
    if worst >= 0:
        for subgroup in subgroups_at(tour.problem, worst):
            if is_chosen(tour, subgroup):
                drop(tour, subgroup)
        shorten(tour, True)
    return worst >= 0


@inline
def _is_optional(tour: FleetTour, v: int) -> bool:
    for subgroup in subgroups_at(tour.problem, v):
        if is_chosen(tour, subgroup) and is_required(tour.problem, subgroup):
            return False
    return True
