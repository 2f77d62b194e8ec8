"""The objective with windows, and what each move changes in it.

The penalty's rate adapts to how often routes are late, and prices the time warp. Length has a small linear price, which
follows that rate only up to the going one: with much waiting, dear length would empty the routes without helping.
"""

from __future__ import annotations

from cops_cli.solvers.core.snapshot import save_routes
from cops_cli.solvers.core.tour import cost, feasible, removal_gain
from cops_cli.solvers.jit.compiling import inline, inner, overrides
from cops_cli.solvers.lns.constraints.schedule import TimedTour, warp_joining, warp_of, warp_through
from cops_cli.solvers.lns.fleet.objective import (
    FleetSearch,
    FleetSnapshot,
    lateness_of_join,
    lateness_of_visit,
    route_penalty,
    total_penalty,
)
from cops_cli.solvers.lns.fleet.stored import save_giant_tour
from cops_cli.solvers.lns.fleet.tour import excess_of, excess_saved, refresh
from cops_cli.solvers.lns.state import current_objective, stored_objective, typical_rate
from cops_converters.model.data import Floats


class TimedSnapshot(FleetSnapshot):
    warps: Floats


class TimedSearch(FleetSearch):
    tour: TimedTour
    best: TimedSnapshot
    near_feasible: TimedSnapshot


@inline
def warp_rate(tour: TimedTour) -> float:
    return (1 + tour.excess_weight) * tour.penalty.rate / 2


@inline
def time_rate(tour: TimedTour) -> float:
    return min(tour.penalty.rate, tour.reward_per_length)


@overrides(typical_rate)
@inline
def _typical_rate(search: TimedSearch) -> float:
    return time_rate(search.tour)


@overrides(route_penalty)
@inline
def _route_penalty(tour: TimedTour, vehicle: int, length: float) -> float:
    return max(tour.penalty.min_rate, tour.penalty.floor_share * time_rate(tour)) * length


@inner
def _total_warp(tour: TimedTour) -> float:
    total = 0.0
    for vehicle in range(tour.problem.num_vehicles):
        total += warp_of(tour, vehicle)
    return total


@overrides(feasible)
@inline
def _feasible(tour: TimedTour) -> bool:
    return tour.num_missing == 0 and tour.num_too_long == 0 and _total_warp(tour) == 0


@overrides(excess_of)
@inline
def _excess_of(tour: TimedTour, vehicle: int) -> float:
    return max(warp_of(tour, vehicle), tour.lengths[vehicle] - tour.budgets[vehicle])


@overrides(excess_saved)
@inline
def _excess_saved(tour: TimedTour, v: int) -> float:
    warp = warp_of(tour, tour.vehicle_of[v])
    return warp - warp_joining(tour, tour.prev[v], tour.next[v]) if warp else removal_gain(tour, v)


@overrides(current_objective)
@inline
def _current_objective(search: TimedSearch) -> float:
    tour = search.tour
    return tour.reward - total_penalty(tour, tour.lengths) - warp_rate(tour) * _total_warp(tour)


@overrides(stored_objective)
@inline
def _stored_objective(search: TimedSearch, snapshot: TimedSnapshot) -> float:
    warp = 0.0
    for vehicle in range(search.tour.problem.num_vehicles):
        warp += snapshot.warps[vehicle]
    return snapshot.reward - total_penalty(search.tour, snapshot.lengths) - warp_rate(search.tour) * warp


@overrides(save_routes)
@inline
def _save_routes(tour: TimedTour, snapshot: TimedSnapshot) -> None:
    save_giant_tour(tour, snapshot)
    for vehicle in range(tour.problem.num_vehicles):
        snapshot.warps[vehicle] = warp_of(tour, vehicle)


@overrides(lateness_of_join)
@inner
def _lateness_of_join(tour: TimedTour, a: int, b: int) -> float:
    refresh(tour, tour.vehicle_of[b])
    before = warp_of(tour, tour.vehicle_of[a])
    return warp_rate(tour) * (warp_joining(tour, a, b) - before)


@overrides(lateness_of_visit)
@inner
def _lateness_of_visit(tour: TimedTour, a: int, v: int, b: int) -> float:
    before = warp_of(tour, tour.vehicle_of[a])
    return warp_rate(tour) * (warp_through(tour, a, v, b, cost(tour, a, v), cost(tour, v, b)) - before)
