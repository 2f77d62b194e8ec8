"""What is scarce, and how scarce. Each constraint's rate adapts by itself, like a Lagrange multiplier.

Where a limit binds and the budget does not, the rate of length falls away, and the search values a stop as a knapsack
would: by its reward against its amounts.
"""

from __future__ import annotations

from cops_cli.solvers.core.problem_data import subgroups_of, vertices_of
from cops_cli.solvers.core.rng import randint
from cops_cli.solvers.jit.compiling import inline, inner, overrides
from cops_cli.solvers.lns.annealing import adapt_rates
from cops_cli.solvers.lns.constraints.evaluator import ConstrainedSearch, bound_routes
from cops_cli.solvers.lns.constraints.rule import Rule, route_excess, used_by
from cops_cli.solvers.lns.constraints.tour import ConstrainedTour, over_rules
from cops_cli.solvers.lns.construction import spent
from cops_cli.solvers.lns.fleet.objective import is_any_too_long, watched_vehicles
from cops_cli.solvers.lns.penalty import adapted
from cops_cli.solvers.lns.repair import candidate_place
from cops_cli.solvers.lns.state import in_reward, load_worth, typical_rate


@over_rules
@inline
def _adapt(rule: Rule, tour: ConstrainedTour, first: int, end: int) -> float:
    """Adapt a rule's rates, and count its broken constraints that have the rate of length."""
    late = 0.0
    for k in range(rule.count):
        is_broken = False
        for vehicle in range(first, first + 1 if rule.is_total[k] else end):
            is_broken |= route_excess(rule, k, tour, vehicle) > 0
        rule.rates[k] = adapted(tour.penalty, rule.rates[k], is_broken)
        late += is_broken and rule.binds_order
    return late


@overrides(adapt_rates)
@inner
def _adapt_rates(search: ConstrainedSearch) -> None:
    first, end = watched_vehicles(search)
    is_late = _adapt(search.tour, first, end) > 0 or is_any_too_long(search.tour, first, end)
    search.penalty.rate = adapted(search.penalty, search.penalty.rate, is_late)


@over_rules
@inline
def _heat(rule: Rule, tour: ConstrainedTour) -> float:
    total = 0.0
    for k in range(rule.count):
        total += rule.is_resource[k] * rule.rates[k]
    return rule.shape.temperature_scale * min(total * tour.problem.budget, tour.reward)


@overrides(in_reward)
@inline
def _in_reward(search: ConstrainedSearch, temperature: float) -> float:
    """All of a resource counts as the budget does. Once only length is left to gain, resources are worth nothing."""
    tour = search.tour
    of_length = temperature * typical_rate(search) * min(tour.length, tour.problem.budget)
    of_resources = _heat(tour) if tour.penalty.floor_share else 0.0
    return (of_length + temperature * of_resources) / max(tour.size, 1)


@over_rules
@inline
def _worth(rule: Rule, tour: ConstrainedTour, v: int) -> float:
    total = 0.0
    for k in range(rule.count):
        total += rule.is_resource[k] * rule.rates[k] * used_by(rule, k, v)
    return total


@overrides(load_worth)
@inline
def _load_worth(search: ConstrainedSearch, v: int) -> float:
    return _worth(search.tour, v)


@overrides(candidate_place)
@inline
def _candidate_place(search: ConstrainedSearch) -> int:
    """Of a few random candidates, that which pays most for its loads and for half of an average stop's length."""
    tour, problem, best, most = search.tour, search.tour.problem, 0, -1.0
    for_length = typical_rate(search) * max(tour.length, problem.epsilon) / (2 * tour.size)
    for _ in range(search.tournament):
        place, score = randint(search.rng, search.num_candidates), 0.0
        subgroups = subgroups_of(problem, search.candidates[place])
        if len(subgroups):
            score = problem.rewards[subgroups[0]] / (for_length + _worth(tour, vertices_of(problem, subgroups[0])[0]))
        if score > most:
            best, most = place, score
    return best


@over_rules
@inline
def _beyond(rule: Rule, tour: ConstrainedTour) -> float:
    """By how much the rule's scarcest resource is more spent than the budget."""
    most = tour.length
    for k in range(rule.count):
        if rule.is_resource[k]:
            used = tour.problem.budget
            for vehicle in range(bound_routes(rule, k, tour)):
                used += route_excess(rule, k, tour, vehicle)
            most = max(most, used)
    return most - tour.length


@overrides(spent)
@inner
def _spent(tour: ConstrainedTour) -> float:
    return tour.length + _beyond(tour)
