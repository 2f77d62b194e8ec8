"""What a rule tells the evaluator. Each rule subclasses `Rule` in a file of its own, and overrides these functions.

A rule states some *constraints* on each route, numbered k from 0. A route's *excess* is by how much it breaks one, and
is 0 or less if it does not.
"""

from __future__ import annotations

from cops_cli.solvers.jit.compiling import inline, overridable
from cops_cli.solvers.jit.structs import Struct
from cops_cli.solvers.lns.fleet.tour import FleetTour


class Rule(Struct):
    count: int  # of its constraints; 0 if the instance does not have the rule
    binds_order: bool = False  # whether a shorter order of the same stops can break it
    first: int = 0  # the number of its first among those of all rules


@overridable
@inline
def summarise(rule: Rule, tour: FleetTour, vehicle: int) -> None:
    """Store what each prefix and each suffix of a route amounts to. `refresh_rules` calls it after a change."""


@overridable
@inline
def route_excess(rule: Rule, k: int, tour: FleetTour, vehicle: int) -> float:
    """Of a route as it stands."""
    return 0.0


@overridable
@inline
def joined_excess(rule: Rule, k: int, tour: FleetTour, a: int, v: int, b: int, there: float, onward: float) -> float:
    """If the vehicle of a drove its route up to a, then to v unless that is NO_STOP, and then the route from b on.

    The legs to v and from it cost `there` and `onward`. Without v, `there` is the leg from a to b. `route_excess`
    has just been asked of the route of a, and if b is on another, both have been refreshed.
    """
    return 0.0
