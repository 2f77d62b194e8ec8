"""The constrained tour: a fleet's, with the rules. This is the one place that lists them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from cops_cli.solvers.core.presolve import Presolved
from cops_cli.solvers.core.tour import count_stop
from cops_cli.solvers.jit.compiling import inline, inner, overrides
from cops_cli.solvers.lns.constraints.allowed import Allowed, barred, new_allowed
from cops_cli.solvers.lns.constraints.clock import Times
from cops_cli.solvers.lns.constraints.loads import Loads, new_loads
from cops_cli.solvers.lns.constraints.range import Range, new_range
from cops_cli.solvers.lns.constraints.road_range import RoadRange, new_road_range
from cops_cli.solvers.lns.constraints.rule import Rule, count_in, joined_excess, recount, route_excess, summarise
from cops_cli.solvers.lns.constraints.table import Constraints
from cops_cli.solvers.lns.constraints.times import new_times
from cops_cli.solvers.lns.fleet.tour import FleetTour, may_serve, recount_stops, summarise_rules


class ConstrainedTour(FleetTour):
    times: Times
    loads: Loads
    range: Range
    allowed: Allowed
    road_range: RoadRange
    constraints: Constraints
    has_only_windows: bool  # one a vertex, and no speeds, breaks or departures: the commonest case has a short cut
    has_least_values: bool
    on_offer: float = np.inf  # for the insertion in hand; a higher price need not be worked out
    is_ordered: bool  # whether some rule in use binds the order of the stops
    reward_per_length: float = np.inf  # the most that a unit of travel or service is worth in reward


def new_rules(presolved: Presolved) -> dict[str, Rule]:
    makers = {
        "times": new_times,
        "loads": new_loads,
        "range": new_range,
        "allowed": new_allowed,
        "road_range": new_road_range,
    }
    return {name: make(presolved) for name, make in makers.items()}


def _of_its_rule(ask: Callable[..., float]) -> Callable[..., float]:
    """From `ask(rule, k, tour, ...)`, a compiled function of `(tour, c, ...)`."""

    @inline
    def answer(tour: ConstrainedTour, c: int, *rest: Any) -> float:
        place, k = tour.constraints.rules[c], tour.constraints.numbers[c]
        if place == 0:
            return ask(tour.times, k, tour, *rest)
        if place == 1:
            return ask(tour.loads, k, tour, *rest)
        if place == 2:
            return ask(tour.range, k, tour, *rest)
        if place == 3:
            return ask(tour.allowed, k, tour, *rest)
        return ask(tour.road_range, k, tour, *rest)

    return answer


def _for_all_rules(tell: Callable[..., None]) -> Callable[..., None]:
    """From `tell(rule, tour, ...)`, a compiled function of `(tour, ...)` that tells those in use."""

    @inner
    def tell_all(tour: ConstrainedTour, *rest: Any) -> None:
        if tour.times.count:
            tell(tour.times, tour, *rest)
        if tour.loads.count:
            tell(tour.loads, tour, *rest)
        if tour.range.count:
            tell(tour.range, tour, *rest)
        if tour.allowed.count:
            tell(tour.allowed, tour, *rest)
        if tour.road_range.count:
            tell(tour.road_range, tour, *rest)

    return tell_all


excess_on, excess_if_joined = _of_its_rule(route_excess), _of_its_rule(joined_excess)
_summarise, _count_in, _recount = _for_all_rules(summarise), _for_all_rules(count_in), _for_all_rules(recount)


@overrides(summarise_rules)
@inline
def _summarise_rules(tour: ConstrainedTour, vehicle: int) -> None:
    _summarise(tour, vehicle)


@overrides(count_stop)
@inline
def _count_stop(tour: ConstrainedTour, v: int, change: int) -> None:
    if not tour.has_only_windows:
        _count_in(tour, v, change)


@overrides(recount_stops)
@inline
def _recount_stops(tour: ConstrainedTour, vehicle: int) -> None:
    _recount(tour, vehicle)


@overrides(may_serve)
@inline
def _may_serve(tour: ConstrainedTour, vehicle: int, v: int) -> bool:
    return tour.allowed.count == 0 or barred(tour.allowed, vehicle, v) == 0
