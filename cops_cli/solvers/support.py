"""What each method refuses. For rules, the refusals and the manual's table both come from `RULES`."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cops_cli.errors import InputError
from cops_cli.routes.orders import are_chains
from cops_cli.rules import TOLERANCE
from cops_cli.solvers.chains import can_collapse
from cops_cli.solvers.simplify import has_trip_limits, is_replan, without_idle_rules
from cops_converters.model.data import NO_SHIFT, ORDERED, TOGETHER, Bools, Floats, InstanceData
from cops_converters.model.limits import filled
from cops_converters.model.validate import MAX_MAGNITUDE

_TINY = 100 * TOLERANCE
_WIDEST = 1e9  # the ratio of two numbers of which the smaller keeps six digits in their sum
_LEAST_RATE = 1e-305  # of reward for a unit of length, below which floats run out
_EXACT = 4e9  # up to here, rounding stays within the tolerance


class Support(NamedTuple):
    name: str  # of a rule
    methods: str  # those that obey it; all others refuse
    is_in: Callable[[InstanceData], object]  # true of an instance that has it
    refusal: str = "{method} does not take {name}, which this instance has: use --method lns"


def has_overlaps(data: InstanceData) -> bool:
    return any(np.bincount(groups.members).max() > 1 for groups in (data.subgroups, data.clusters))


def _pairs(data: InstanceData) -> Bools:
    """For each subgroup, whether it is two stops in order, of which the second drops what the first picks up."""
    pairs = (data.subgroups.sizes == 2) & (data.order is not None and data.order == ORDERED)
    if data.demand is not None and pairs.any():
        first, second = (data.demand[data.subgroups.members[data.subgroups.offsets[:-1][pairs] + k]] for k in (0, 1))
        pairs[pairs] = (first == -second).all(axis=1)
    return pairs


def _has_loose_ends(data: InstanceData) -> bool:
    has_choice = data.clusters.sizes[data.terminal_clusters].max(initial=0) > 1
    return has_choice or data.start_anywhere or any(vehicle.end is None for vehicle in data.fleet)


def _has_least_values(data: InstanceData) -> bool:
    return bool(data.total_least) or any(vehicle.least for vehicle in data.fleet)


def _has_range(data: InstanceData) -> bool:
    return any(vehicle.range < np.inf for vehicle in data.fleet)


def _keeps_together(data: InstanceData) -> bool:
    return data.order is not None and TOGETHER in data.order and len(data.fleet) > 1


def _has_other_sequences(data: InstanceData) -> bool:
    return data.order is not None and ORDERED in data.order[~_pairs(data)]


METHODS = ("lns", "ilp", "tabu", "pyvrp", "vroom", "ortools")
_OURS, _NOT_TABU, _NOT_EXACT = "lns ilp tabu", "lns ilp pyvrp vroom ortools", "lns pyvrp vroom ortools"
# The rules that a route can break, other than by being too long.
_CONSTRAINTS = (
    Support("time windows", _NOT_TABU, lambda data: data.windows is not None),
    Support("capacities", _NOT_TABU, lambda data: any(v.capacity for v in data.fleet)),
    Support("a limit on length", _NOT_TABU, _has_range),
    Support(
        "a limit on length where costs are minutes of road",
        "lns ilp",
        lambda data: data.distances is not None and _has_range(data),
    ),
    Support("total limits", "lns ilp", lambda data: data.total_capacity),
    Support("least values", "lns ilp", _has_least_values),
    Support("own speeds", _NOT_TABU, lambda data: any(v.speed is not None for v in data.fleet)),
    Support("shifts", _NOT_TABU, lambda data: any(v.shift != NO_SHIFT and v.leaves_by is None for v in data.fleet)),
    Support("a range of departures", "lns pyvrp", lambda data: any(v.leaves_by is not None for v in data.fleet)),
    Support("breaks", "lns", lambda data: any(v.rest for v in data.fleet)),
    Support("skills or allowed vertices", _NOT_TABU, lambda data: any(v.serves is not None for v in data.fleet)),
    Support("several windows for a place", "lns", lambda data: data.gaps is not None),
    Support("hotels", "lns", lambda data: any(v.to_hotel for v in data.fleet)),
    Support("consecutive or reversible subgroups", _OURS, lambda data: are_chains(data).any()),
    Support("subgroups that stay together in a fleet", "lns", _keeps_together),
    Support("ordered pairs, such as a pickup and its delivery", "lns pyvrp vroom", lambda data: _pairs(data).any()),
    Support("ordered subgroups other than pairs", "lns", _has_other_sequences),
    Support("deliveries", " ".join(METHODS), lambda data: data.has_deliveries),
    Support(
        "pickups and deliveries under a capacity", "lns pyvrp vroom", lambda data: without_idle_rules(data).falling
    ),
    Support("costs", _NOT_TABU, lambda data: data.has_costs),
    Support("a matrix or a profile for each vehicle", _NOT_EXACT, lambda data: data.own_matrices is not None),
    Support("reloads or limits on a trip", "lns pyvrp", lambda data: data.is_reload.any() or has_trip_limits(data)),
    Support("a replan", "lns", is_replan),
    Support("meals", "lns ilp", lambda data: data.meals),
    Support("release times", "lns pyvrp", lambda data: data.release is not None),
)
RULES = (
    Support("subgroups of several vertices", _OURS, lambda data: (data.subgroups.sizes[~_pairs(data)] > 1).any()),
    Support("overlapping subgroups or clusters", _OURS, has_overlaps),
    Support("required clusters", " ".join(METHODS), lambda data: data.required),
    Support("places that are done or skipped", _OURS, lambda data: data.off_the_list.any()),
    Support("a choice of starts or ends", _OURS, _has_loose_ends),
    Support("service times", " ".join(METHODS), lambda data: data.service is not None),
    *_CONSTRAINTS,
    Support(
        "consecutive or reversible subgroups that cannot be collapsed",
        "lns ilp",
        lambda data: are_chains(data).any() and not can_collapse(data),
    ),
    Support(
        "several vehicles",
        _NOT_TABU,
        lambda data: len(data.fleet) > 1,
        "{method} routes one vehicle, but this instance has {vehicles}: use --method lns, or give --vehicles 1",
    ),
)


def check_support(method: str, data: InstanceData) -> None:
    """Raise InputError, naming the first rule of the instance that the method does not obey."""
    for rule in RULES:
        if method not in rule.methods.split() and rule.is_in(data):
            raise InputError(rule.refusal.format(method=method, name=data.worded(rule.name), vehicles=len(data.fleet)))


def is_constrained(data: InstanceData) -> bool:
    """Whether a route must do more than fit its budget. Each shortcut for plain instances asks this."""
    return any(rule.is_in(data) for rule in _CONSTRAINTS)


@np.errstate(over="ignore")
def check_magnitudes(data: InstanceData) -> None:
    """Refuse limits that no method could hold a route to: those that drown in the tolerance, or in rounding.

    A number that is merely too large to fit any limit does no harm, and neither does a limit that cannot bind.
    """
    budgets, paces, ranges = np.transpose([(v.budget, data.pace_of(v), v.range) for v in data.fleet])
    ranges = np.minimum(ranges, [min(v.trip_range, v.trip_duration / data.pace_of(v)) for v in data.fleet])
    distances, service = budgets / paces, np.zeros(1) if data.service is None else data.service
    if min(budgets.min(), distances.min(), ranges.min()) < _TINY:
        costs = np.diff(np.sort(np.asarray(data.coordinates), axis=0), axis=0) if data.matrix is None else data.matrix
        _check_tiny("the budget", budgets, np.append(costs * paces.min(), service))
        _check_tiny("the distance that the budget allows", distances, costs)
        _check_tiny("the range", ranges, costs)
    if data.matrix is not None and (farthest := budgets.max() / paces.min()) > MAX_MAGNITUDE:
        dearest = data.matrix.max(where=data.matrix < np.inf, initial=0)
        if dearest > MAX_MAGNITUDE:
            both = f"a cost of {dearest:g} and a budget that allows {farthest:g}"
            raise InputError(f"{both} are too large to add up: write inf for a missing edge, or use a larger unit")
    if 0 < (reward := data.rewards.max()) < _LEAST_RATE * min(distances.max(), MAX_MAGNITUDE):
        raise InputError(f"the largest reward, {reward:g}, is too small beside the budget: use a smaller unit")
    if data.timed:
        departures = np.abs(data.departures)
        for start, begins, budget in dict.fromkeys((v.start, v.shift[0], v.budget) for v in data.fleet):
            clock = departures[data.terminals(start)].max() if begins == -np.inf else abs(begins)
            _check_ratio("the time of departure", clock, "the budget", budget)
        longest = min(service.max(), budgets.max())
        _check_ratio("a service time", longest, "a vehicle's budget", budgets.min())
        _check_ratio("the distance that a service time is worth", longest / paces.min(), "the range", ranges.min())
    if data.demand is not None:
        own = np.array([filled(data, v.least, v.capacity) for v in dict.fromkeys(data.fleet)])
        totals = np.array(filled(data, data.total_least, data.total_capacity))
        trips = np.array([filled(data, (), v.trip_capacity)[1] for v in dict.fromkeys(data.fleet)])
        columns = zip(data.quantities, own.T, totals.T, trips.T, abs(data.demand.T), strict=True)
        for name, sides, total, for_trips, amounts in columns:
            _check_tiny(f"a limit on {name}", np.append(sides, [*total, *for_trips]), amounts)
            for limits in sides:
                if (binding := limits[(limits > 0) & (limits < amounts.sum())]).size:
                    _check_ratio("another's", binding.max(), f"one vehicle's limit on {name}", binding.min())


def _check_tiny(name: str, limits: Floats, steps: Floats) -> None:
    tiny = limits[(limits > 0) & (limits < _TINY)]
    if tiny.size and ((steps > 0) & (steps < _TINY)).any():
        raise InputError(f"{name} is {tiny[0]:g}, but limits hold only to within {TOLERANCE:g}: use a smaller unit")


def _check_ratio(name: str, large: float, other: str, small: float) -> None:
    if large > max(_EXACT, _WIDEST * small):
        raise InputError(f"{other}, {small:g}, would be lost in rounding beside {name}, {large:g}")
