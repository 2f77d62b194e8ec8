"""The one evaluator: it weighs the rules' excesses into the objective and into the price of a move.

A resource has a penalty like that on length, with a rate and a shape of its own. Any other excess has a linear one.
"""

from __future__ import annotations

import numpy as np

from cops_cli.solvers.core.snapshot import save_routes
from cops_cli.solvers.core.subgroups import detour
from cops_cli.solvers.core.tour import cost, count_stop, feasible, removal_gain
from cops_cli.solvers.jit.compiling import inline, inner, overrides
from cops_cli.solvers.lns.annealing import is_worth
from cops_cli.solvers.lns.constraints.rule import (
    Rule,
    count_in,
    is_touched,
    joined_excess,
    recount,
    route_excess,
    summarise,
)
from cops_cli.solvers.lns.constraints.tour import ConstrainedTour, over_rules
from cops_cli.solvers.lns.fleet.insertion import length_price
from cops_cli.solvers.lns.fleet.objective import (
    NO_STOP,
    FleetSearch,
    FleetSnapshot,
    price_of_rules,
    price_of_totals,
    total_penalty,
)
from cops_cli.solvers.lns.fleet.stored import save_giant_tour
from cops_cli.solvers.lns.fleet.tour import (
    excess_of,
    excess_of_plan,
    excess_saved,
    is_tail,
    recount_stops,
    summarise_rules,
)
from cops_cli.solvers.lns.state import acceptance_value, current_objective, load_price, stored_objective
from cops_converters.model.data import Floats


class ConstrainedSnapshot(FleetSnapshot):
    excesses: Floats  # by constraint, then by vehicle


class ConstrainedSearch(FleetSearch):
    tour: ConstrainedTour
    best: ConstrainedSnapshot
    near_feasible: ConstrainedSnapshot
    is_ordered: bool  # as the tour is
    tournament: int  # candidates of the repair, of which the best is tried next


@inline
def _penalty(rule: Rule, k: int, tour: ConstrainedTour, excess: float) -> float:
    rate, shape = tour.penalty.rate if rule.binds_order else rule.rates[k], rule.shape
    if not rule.is_resource[k]:
        return (1 + tour.excess_weight) * rate / 2 * max(0.0, excess)
    width, floor = shape.width_scale * tour.penalty.width, shape.floor_share if tour.penalty.floor_share else 0.0
    steep = max(0.0, excess + width * (1 - floor))
    linear = floor * excess + shape.excess_scale * tour.excess_weight * max(0.0, excess)
    return rate * (linear + steep * (steep / (2 * width)))


@inline
def bound_routes(rule: Rule, k: int, tour: ConstrainedTour) -> int:
    """For how many vehicles a constraint's excess counts: a total's counts once."""
    return 1 if rule.is_total[k] else tour.problem.num_vehicles


# What the rules keep


@over_rules
@inline
def _summarise(rule: Rule, tour: ConstrainedTour, vehicle: int) -> float:
    summarise(rule, tour, vehicle)
    return 0.0


@over_rules
@inline
def _count_in(rule: Rule, tour: ConstrainedTour, v: int, change: int) -> float:
    count_in(rule, tour, v, change)
    return 0.0


@over_rules
@inline
def _recount(rule: Rule, tour: ConstrainedTour, vehicle: int) -> float:
    recount(rule, tour, vehicle)
    return 0.0


@overrides(summarise_rules)
@inner
def _summarise_rules(tour: ConstrainedTour, vehicle: int) -> None:
    _summarise(tour, vehicle)


@overrides(count_stop)
@inner
def _count_stop(tour: ConstrainedTour, v: int, change: int) -> None:
    _count_in(tour, v, change)


@overrides(recount_stops)
@inner
def _recount_stops(tour: ConstrainedTour, vehicle: int) -> None:
    _recount(tour, vehicle)


# What fits


@over_rules
@inline
def _violation(rule: Rule, tour: ConstrainedTour, vehicle: int, of_totals: bool) -> float:
    total = 0.0
    for k in range(rule.count):
        if rule.is_total[k] == of_totals:
            total += max(0.0, route_excess(rule, k, tour, vehicle))
    return total


@inner
def violation(tour: ConstrainedTour, vehicle: int, of_totals: bool) -> float:
    """The sum of a route's excesses, or of the plan's."""
    return _violation(tour, vehicle, of_totals)


@over_rules
@inline
def _violation_saved(rule: Rule, tour: ConstrainedTour, v: int, of_totals: bool) -> float:
    total, a, b = 0.0, tour.prev[v], tour.next[v]
    for k in range(rule.count):
        if rule.is_total[k] == of_totals:
            total += max(0.0, route_excess(rule, k, tour, tour.vehicle_of[v]))
            total -= max(0.0, joined_excess(rule, k, tour, a, NO_STOP, b, cost(tour, a, b), 0.0))
    return total


@overrides(feasible)
@inner
def _feasible(tour: ConstrainedTour) -> bool:
    if tour.num_missing or tour.num_too_long:
        return False
    for vehicle in range(tour.problem.num_vehicles):
        if violation(tour, vehicle, False) > 0:
            return False
    return violation(tour, 0, True) == 0


@overrides(excess_of)
@inline
def _excess_of(tour: ConstrainedTour, vehicle: int) -> float:
    return max(violation(tour, vehicle, False), tour.lengths[vehicle] - tour.budgets[vehicle])


@overrides(excess_of_plan)
@inline
def _excess_of_plan(tour: ConstrainedTour) -> float:
    return violation(tour, 0, True)


@overrides(excess_saved)
@inner
def _excess_saved(tour: ConstrainedTour, v: int) -> float:
    vehicle = tour.vehicle_of[v]
    is_broken = violation(tour, vehicle, False) > 0
    if not is_broken and tour.lengths[vehicle] > tour.budgets[vehicle]:
        return removal_gain(tour, v)
    return _violation_saved(tour, v, not is_broken)


# What a move costs


@over_rules
@inline
def _added_penalty(
    rule: Rule, tour: ConstrainedTour, a: int, v: int, b: int, there: float, onward: float, of_totals: bool
) -> float:
    total = 0.0
    for k in range(rule.count):
        if rule.is_total[k] == of_totals:
            before = _penalty(rule, k, tour, route_excess(rule, k, tour, tour.vehicle_of[a]))
            total += _penalty(rule, k, tour, joined_excess(rule, k, tour, a, v, b, there, onward)) - before
    return total


@inner
def _price(tour: ConstrainedTour, a: int, v: int, b: int, of_totals: bool) -> float:
    there = onward = 0.0
    if tour.needs_legs:
        there, onward = (cost(tour, a, b), 0.0) if v == NO_STOP else (cost(tour, a, v), cost(tour, v, b))
    return _added_penalty(tour, a, v, b, there, onward, of_totals)


@overrides(price_of_rules)
@inline
def _price_of_rules(tour: ConstrainedTour, a: int, v: int, b: int) -> float:
    return _price(tour, a, v, b, False)


@overrides(price_of_totals)
@inline
def _price_of_totals(tour: ConstrainedTour, a: int, v: int, b: int) -> float:
    return _price(tour, a, v, b, True) if tour.has_totals else 0.0


@overrides(load_price)
@inner
def _load_price(search: ConstrainedSearch, old: int, new: int) -> float:
    tour = search.tour
    a, b = tour.prev[old], tour.next[old]
    return price_of_rules(tour, a, new, b) + price_of_totals(tour, a, new, b)


@over_rules
@inline
def _insertion_price(rule: Rule, tour: ConstrainedTour, a: int, v: int, b: int, there: float, onward: float) -> float:
    """A resource is priced as `length_price` prices length: even slack has its price, as other candidates compete."""
    total = 0.0
    for k in range(rule.count):
        if not is_touched(rule, k, v):
            continue
        before, after = (
            route_excess(rule, k, tour, tour.vehicle_of[a]),
            joined_excess(rule, k, tour, a, v, b, there, onward),
        )
        if rule.is_resource[k]:
            marginal = 1 + (before + after) / (2 * rule.shape.width_scale * tour.penalty.width)
            total += (after - before) * rule.rates[k] * max(rule.shape.least_rate, marginal)
        else:
            total += _penalty(rule, k, tour, after) - _penalty(rule, k, tour, before)
    return total


@overrides(detour)
@inner
def _detour(tour: ConstrainedTour, v: int, after: int) -> float:
    if is_tail(tour, after):
        return np.inf
    before = tour.next[after]
    there, onward = cost(tour, after, v), cost(tour, v, before)
    extra = there + onward - cost(tour, after, before) + tour.problem.service[v]
    return length_price(tour, tour.vehicle_of[after], extra) + _insertion_price(tour, after, v, before, there, onward)


# The objective


@over_rules
@inline
def _current_penalty(rule: Rule, tour: ConstrainedTour) -> float:
    total = 0.0
    for k in range(rule.count):
        for vehicle in range(bound_routes(rule, k, tour)):
            total += _penalty(rule, k, tour, route_excess(rule, k, tour, vehicle))
    return total


@over_rules
@inline
def _stored_penalty(rule: Rule, tour: ConstrainedTour, excesses: Floats) -> float:
    total = 0.0
    for k in range(rule.count):
        for vehicle in range(bound_routes(rule, k, tour)):
            total += _penalty(rule, k, tour, excesses[(rule.first + k) * tour.problem.num_vehicles + vehicle])
    return total


@over_rules
@inline
def _save_excesses(rule: Rule, tour: ConstrainedTour, excesses: Floats) -> float:
    vehicles = tour.problem.num_vehicles
    for k in range(rule.count):
        for vehicle in range(vehicles):
            at = (rule.first + k) * vehicles + vehicle
            excesses[at] = excesses[at - 1] if vehicle and rule.is_total[k] else route_excess(rule, k, tour, vehicle)
    return 0.0


@overrides(current_objective)
@inner
def _current_objective(search: ConstrainedSearch) -> float:
    tour = search.tour
    return tour.reward - total_penalty(tour, tour.lengths) - _current_penalty(tour)


@overrides(stored_objective)
@inline
def _stored_objective(search: ConstrainedSearch, snapshot: ConstrainedSnapshot) -> float:
    tour = search.tour
    return snapshot.reward - total_penalty(tour, snapshot.lengths) - _stored_penalty(tour, snapshot.excesses)


@overrides(is_worth)
@inline
def _is_worth(search: ConstrainedSearch, value: float) -> bool:
    return not search.tour.has_rules or abs(acceptance_value(search) - value) <= 1e-12 * abs(value)


@overrides(save_routes)
@inline
def _save_routes(tour: ConstrainedTour, snapshot: ConstrainedSnapshot) -> None:
    save_giant_tour(tour, snapshot)
    _save_excesses(tour, snapshot.excesses)
