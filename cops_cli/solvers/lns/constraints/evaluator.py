"""The one evaluator: it weighs the rules' excesses into the objective and into the price of a move."""

from __future__ import annotations

from cops_cli.solvers.core.snapshot import save_routes
from cops_cli.solvers.core.tour import cost, feasible, removal_gain
from cops_cli.solvers.jit.compiling import inline, inner, overrides
from cops_cli.solvers.lns.constraints.rule import Rule, joined_excess, route_excess, summarise
from cops_cli.solvers.lns.constraints.tour import ConstrainedTour, over_rules
from cops_cli.solvers.lns.fleet.objective import NO_STOP, FleetSearch, FleetSnapshot, price_of_rules, total_penalty
from cops_cli.solvers.lns.fleet.stored import save_giant_tour
from cops_cli.solvers.lns.fleet.tour import excess_of, excess_saved, summarise_rules
from cops_cli.solvers.lns.state import current_objective, stored_objective
from cops_converters.model.data import Floats


class ConstrainedSnapshot(FleetSnapshot):
    excesses: Floats  # by constraint, then by vehicle


class ConstrainedSearch(FleetSearch):
    tour: ConstrainedTour
    best: ConstrainedSnapshot
    near_feasible: ConstrainedSnapshot
    is_ordered: bool  # as the tour is


@inline
def weight(tour: ConstrainedTour) -> float:
    """What a unit of excess costs in reward."""
    return (1 + tour.excess_weight) * tour.penalty.rate / 2


@over_rules
@inline
def _summarise(rule: Rule, tour: ConstrainedTour, vehicle: int) -> float:
    summarise(rule, tour, vehicle)
    return 0.0


@over_rules
@inline
def violation(rule: Rule, tour: ConstrainedTour, vehicle: int) -> float:
    """The sum of a route's excesses."""
    total = 0.0
    for k in range(rule.count):
        total += max(0.0, route_excess(rule, k, tour, vehicle))
    return total


@over_rules
@inline
def added_violation(rule: Rule, tour: ConstrainedTour, a: int, v: int, b: int, there: float, onward: float) -> float:
    total = 0.0
    for k in range(rule.count):
        before = max(0.0, route_excess(rule, k, tour, tour.vehicle_of[a]))
        total += max(0.0, joined_excess(rule, k, tour, a, v, b, there, onward)) - before
    return total


@over_rules
@inline
def _save_excesses(rule: Rule, tour: ConstrainedTour, excesses: Floats) -> float:
    vehicles = tour.problem.num_vehicles
    for k in range(rule.count):
        for vehicle in range(vehicles):
            excesses[(rule.first + k) * vehicles + vehicle] = route_excess(rule, k, tour, vehicle)
    return 0.0


@over_rules
@inline
def _stored_violation(rule: Rule, tour: ConstrainedTour, excesses: Floats) -> float:
    total, vehicles = 0.0, tour.problem.num_vehicles
    for entry in range(rule.first * vehicles, (rule.first + rule.count) * vehicles):
        total += max(0.0, excesses[entry])
    return total


@inner
def _total_violation(tour: ConstrainedTour) -> float:
    total = 0.0
    for vehicle in range(tour.problem.num_vehicles):
        total += violation(tour, vehicle)
    return total


@overrides(summarise_rules)
@inline
def _summarise_rules(tour: ConstrainedTour, vehicle: int) -> None:
    _summarise(tour, vehicle)


@overrides(price_of_rules)
@inner
def _price_of_rules(tour: ConstrainedTour, a: int, v: int, b: int) -> float:
    there, onward = (cost(tour, a, b), 0.0) if v == NO_STOP else (cost(tour, a, v), cost(tour, v, b))
    return weight(tour) * added_violation(tour, a, v, b, there, onward)


@overrides(feasible)
@inline
def _feasible(tour: ConstrainedTour) -> bool:
    return tour.num_missing == 0 and tour.num_too_long == 0 and _total_violation(tour) == 0


@overrides(excess_of)
@inline
def _excess_of(tour: ConstrainedTour, vehicle: int) -> float:
    return max(violation(tour, vehicle), tour.lengths[vehicle] - tour.budgets[vehicle])


@overrides(excess_saved)
@inline
def _excess_saved(tour: ConstrainedTour, v: int) -> float:
    if violation(tour, tour.vehicle_of[v]) == 0:
        return removal_gain(tour, v)
    return -added_violation(tour, tour.prev[v], NO_STOP, tour.next[v], cost(tour, tour.prev[v], tour.next[v]), 0.0)


@overrides(current_objective)
@inline
def _current_objective(search: ConstrainedSearch) -> float:
    tour = search.tour
    return tour.reward - total_penalty(tour, tour.lengths) - weight(tour) * _total_violation(tour)


@overrides(stored_objective)
@inline
def _stored_objective(search: ConstrainedSearch, snapshot: ConstrainedSnapshot) -> float:
    tour = search.tour
    broken = _stored_violation(tour, snapshot.excesses)
    return snapshot.reward - total_penalty(tour, snapshot.lengths) - weight(tour) * broken


@overrides(save_routes)
@inline
def _save_routes(tour: ConstrainedTour, snapshot: ConstrainedSnapshot) -> None:
    save_giant_tour(tour, snapshot)
    _save_excesses(tour, snapshot.excesses)
