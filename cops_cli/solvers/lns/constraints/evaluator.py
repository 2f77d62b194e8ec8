"""The one evaluator: it weighs the rules' excesses into the objective and into the price of a move.

A resource has a penalty like that on length, with a rate and a shape of its own. Any other excess has a linear one.
"""

from __future__ import annotations

import numpy as np

from cops_cli.solvers.core.snapshot import save_routes
from cops_cli.solvers.core.subgroups import detour
from cops_cli.solvers.core.tour import cost, feasible, removal_gain
from cops_cli.solvers.jit.compiling import inline, inner, overrides
from cops_cli.solvers.lns.annealing import is_worth
from cops_cli.solvers.lns.constraints.loads import is_untouched
from cops_cli.solvers.lns.constraints.times import added_warp, least_added_warp
from cops_cli.solvers.lns.constraints.tour import ConstrainedTour, excess_if_joined, excess_on
from cops_cli.solvers.lns.fleet.insertion import length_price
from cops_cli.solvers.lns.fleet.objective import (
    NO_STOP,
    FleetSearch,
    FleetSnapshot,
    price_of_rules,
    price_of_totals,
    relief,
    total_penalty,
)
from cops_cli.solvers.lns.fleet.stored import save_giant_tour
from cops_cli.solvers.lns.fleet.tour import excess_of, excess_of_plan, is_tail
from cops_cli.solvers.lns.repair import offer
from cops_cli.solvers.lns.state import acceptance_value, current_objective, load_price, stored_objective
from cops_cli.solvers.lns.trimming import excess_saved
from cops_converters.model.data import Floats

LOADS = 1  # the place of that rule


class ConstrainedSnapshot(FleetSnapshot):
    excesses: Floats  # by constraint, then by vehicle


class ConstrainedSearch(FleetSearch):
    tour: ConstrainedTour
    best: ConstrainedSnapshot
    near_feasible: ConstrainedSnapshot
    is_ordered: bool  # as the tour is
    tournament: int  # candidates of the repair, of which the best is tried next


@inline
def _weight(tour: ConstrainedTour, rate: float) -> float:
    """What a unit of excess costs where the penalty is linear."""
    return (1 + tour.excess_weight) * rate / 2


@inline
def _penalty(tour: ConstrainedTour, c: int, excess: float) -> float:
    table = tour.constraints
    if not table.is_resource[c]:
        return _weight(tour, tour.penalty.rate if table.binds_order[c] else table.rates[c]) * max(0.0, excess)
    width, floor = (
        table.width_scales[c] * tour.penalty.width,
        table.floor_shares[c] if tour.penalty.floor_share else 0.0,
    )
    steep = max(0.0, excess + width * (1 - floor))
    linear = floor * excess + table.excess_scales[c] * tour.excess_weight * max(0.0, excess)
    return table.rates[c] * (linear + steep * (steep / (2 * width)))


@inline
def _span(tour: ConstrainedTour, of_totals: bool) -> tuple[int, int]:
    """The constraints on each route, or those on the plan."""
    return (tour.constraints.first_total, tour.constraints.count) if of_totals else (0, tour.constraints.first_total)


@inline
def bound_routes(tour: ConstrainedTour, c: int) -> int:
    """For how many vehicles a constraint's excess counts: a total's counts once."""
    return tour.problem.num_vehicles if c < tour.constraints.first_total else 1


@inner
def excess(tour: ConstrainedTour, c: int, vehicle: int) -> float:
    return excess_on(tour, c, vehicle)


@inner
def _before_and_after(
    tour: ConstrainedTour, c: int, a: int, v: int, b: int, there: float, onward: float
) -> tuple[float, float]:
    """The excess of the route of a, and what it would be if that went on to v and from b."""
    return excess_on(tour, c, tour.vehicle_of[a]), excess_if_joined(tour, c, a, v, b, there, onward)


# What fits


@inner
def violation(tour: ConstrainedTour, vehicle: int, of_totals: bool) -> float:
    """The sum of a route's excesses, or of the plan's."""
    total, (first, end) = 0.0, _span(tour, of_totals)
    for c in range(first, end):
        total += max(0.0, excess(tour, c, vehicle))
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
    vehicle, a, b = tour.vehicle_of[v], tour.prev[v], tour.next[v]
    is_broken = violation(tour, vehicle, False) > 0
    if not is_broken and tour.lengths[vehicle] > tour.budgets[vehicle]:
        return removal_gain(tour, v)
    total, (first, end) = 0.0, _span(tour, not is_broken)
    for c in range(first, end):
        before, after = _before_and_after(tour, c, a, NO_STOP, b, cost(tour, a, b), 0.0)
        total += max(0.0, before) - max(0.0, after)
    return total


# What a move costs


@inner
def _price(tour: ConstrainedTour, a: int, v: int, b: int, of_totals: bool) -> float:
    there = onward = total = 0.0
    if tour.constraints.reads_legs:
        there, onward = (cost(tour, a, b), 0.0) if v == NO_STOP else (cost(tour, a, v), cost(tour, v, b))
    if tour.has_only_windows and tour.vehicle_of[a] == tour.vehicle_of[b]:
        return _weight(tour, tour.penalty.rate) * added_warp(tour.times, tour, a, v, b, there, onward)
    first, end = _span(tour, of_totals)
    for c in range(first, end):
        before, after = _before_and_after(tour, c, a, v, b, there, onward)
        total += _penalty(tour, c, after) - _penalty(tour, c, before)
    return total


@overrides(price_of_rules)
@inline
def _price_of_rules(tour: ConstrainedTour, a: int, v: int, b: int) -> float:
    return _price(tour, a, v, b, False)


@overrides(price_of_totals)
@inline
def _price_of_totals(tour: ConstrainedTour, a: int, v: int, b: int) -> float:
    return _price(tour, a, v, b, True) if tour.constraints.first_total < tour.constraints.count else 0.0


@overrides(relief)
@inner
def _relief(tour: ConstrainedTour, vehicle: int, leaving: int) -> float:
    total, table = 0.0, tour.constraints
    for c in range(table.first_total):
        if not table.is_resource[c]:
            total += _penalty(tour, c, excess(tour, c, vehicle))
            continue
        only_rises = table.rules[c] == LOADS and not tour.loads.has_free_ends
        if not only_rises or (leaving != NO_STOP and not is_untouched(tour.loads, table.numbers[c], leaving)):
            return np.inf
    return total


@overrides(load_price)
@inner
def _load_price(search: ConstrainedSearch, old: int, new: int) -> float:
    tour = search.tour
    a, b = tour.prev[old], tour.next[old]
    return price_of_rules(tour, a, new, b) + price_of_totals(tour, a, new, b)


@inner
def _insertion_price(tour: ConstrainedTour, a: int, v: int, b: int, there: float, onward: float, total: float) -> float:
    """Add the rules to the price of the length, the dearest question last, until it passes what the stop would earn.

    A resource is priced as `length_price` prices length: even slack has its price, as other candidates compete.
    """
    table = tour.constraints
    for c in range(table.count - 1, -1, -1):
        if total > tour.on_offer:
            break
        if table.rules[c] == LOADS and is_untouched(tour.loads, table.numbers[c], v):
            continue
        before, after = _before_and_after(tour, c, a, v, b, there, onward)
        if table.is_resource[c]:
            marginal = 1 + (before + after) / (2 * table.width_scales[c] * tour.penalty.width)
            total += (after - before) * table.rates[c] * max(table.least_rates[c], marginal)
        else:
            total += _penalty(tour, c, after) - _penalty(tour, c, before)
    return total


@overrides(detour)
@inline
def _detour(tour: ConstrainedTour, v: int, after: int) -> float:
    if is_tail(tour, after):
        return np.inf
    before = tour.next[after]
    if tour.has_only_windows:
        least = _weight(tour, tour.penalty.rate) * least_added_warp(tour.times, tour, after, v, before)
        if least > tour.on_offer:
            return least
    there, onward = cost(tour, after, v), cost(tour, v, before)
    extra = there + onward - cost(tour, after, before) + tour.problem.service[v]
    of_length = length_price(tour, tour.vehicle_of[after], extra)
    if not tour.has_only_windows:
        return _insertion_price(tour, after, v, before, there, onward, of_length)
    if of_length > tour.on_offer:
        return of_length
    return of_length + _weight(tour, tour.penalty.rate) * added_warp(tour.times, tour, after, v, before, there, onward)


@overrides(offer)
@inline
def _offer(tour: ConstrainedTour, reward: float) -> None:
    tour.on_offer = np.inf if tour.has_least_values else reward  # meeting one lowers the price


# The objective


@overrides(current_objective)
@inner
def _current_objective(search: ConstrainedSearch) -> float:
    tour, total = search.tour, 0.0
    for c in range(tour.constraints.count):
        for vehicle in range(bound_routes(tour, c)):
            total += _penalty(tour, c, excess(tour, c, vehicle))
    return tour.reward - total_penalty(tour, tour.lengths) - total


@overrides(stored_objective)
@inline
def _stored_objective(search: ConstrainedSearch, snapshot: ConstrainedSnapshot) -> float:
    tour, total = search.tour, 0.0
    for c in range(tour.constraints.count):
        for vehicle in range(bound_routes(tour, c)):
            total += _penalty(tour, c, snapshot.excesses[c * tour.problem.num_vehicles + vehicle])
    return snapshot.reward - total_penalty(tour, snapshot.lengths) - total


@overrides(is_worth)
@inline
def _is_worth(search: ConstrainedSearch, value: float) -> bool:
    return search.tour.constraints.count == 0 or abs(acceptance_value(search) - value) <= 1e-12 * abs(value)


@overrides(save_routes)
@inline
def _save_routes(tour: ConstrainedTour, snapshot: ConstrainedSnapshot) -> None:
    save_giant_tour(tour, snapshot)
    for c in range(tour.constraints.count):
        for vehicle in range(tour.problem.num_vehicles):
            at, is_new = c * tour.problem.num_vehicles + vehicle, vehicle < bound_routes(tour, c)
            snapshot.excesses[at] = excess(tour, c, vehicle) if is_new else snapshot.excesses[at - 1]
