"""The constrained tour: a fleet's, with the rules. This is the one place that lists them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from cops_cli.solvers.core.presolve import Presolved
from cops_cli.solvers.jit.compiling import inline, overrides
from cops_cli.solvers.lns.constraints.allowed import Allowed, barred, new_allowed
from cops_cli.solvers.lns.constraints.clock import Times
from cops_cli.solvers.lns.constraints.loads import Loads, new_loads
from cops_cli.solvers.lns.constraints.range import Range, new_range
from cops_cli.solvers.lns.constraints.rule import Rule
from cops_cli.solvers.lns.constraints.times import new_times
from cops_cli.solvers.lns.fleet.tour import FleetTour, may_serve


class ConstrainedTour(FleetTour):
    times: Times
    loads: Loads
    range: Range
    allowed: Allowed
    has_rules: bool
    has_totals: bool
    needs_legs: bool  # whether some rule in use reads them
    is_ordered: bool  # whether some rule in use binds the order of the stops
    reward_per_length: float = np.inf  # the most that a unit of travel or service is worth in reward


def new_rules(presolved: Presolved) -> dict[str, Rule]:
    return {
        "times": new_times(presolved),
        "loads": new_loads(presolved),
        "range": new_range(presolved),
        "allowed": new_allowed(presolved),
    }


def over_rules(term: Callable[..., float]) -> Callable[..., float]:
    """From `term(rule, tour, ...)`, a compiled function of `(tour, ...)` that adds it up over the rules in use."""

    @inline
    def total(tour: ConstrainedTour, *rest: Any) -> float:
        return (
            (term(tour.times, tour, *rest) if tour.times.count else 0.0)
            + (term(tour.loads, tour, *rest) if tour.loads.count else 0.0)
            + (term(tour.range, tour, *rest) if tour.range.count else 0.0)
            + (term(tour.allowed, tour, *rest) if tour.allowed.count else 0.0)
        )

    return total


@overrides(may_serve)
@inline
def _may_serve(tour: ConstrainedTour, vehicle: int, v: int) -> bool:
    return tour.allowed.count == 0 or barred(tour.allowed, vehicle, v) == 0
