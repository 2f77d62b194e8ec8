"""The constrained tour: a fleet's, with the rules. Its fields are the one list of them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, get_type_hints

import numpy as np

from cops_cli.solvers.core.presolve import Presolved
from cops_cli.solvers.core.tour import count_choice, count_stop, note_reversal
from cops_cli.solvers.jit.compiling import field_getter, inline, inner, overrides
from cops_cli.solvers.jit.structs import Struct
from cops_cli.solvers.lns.constraints.allowed import Allowed, barred
from cops_cli.solvers.lns.constraints.loads import Loads
from cops_cli.solvers.lns.constraints.orders import Orders
from cops_cli.solvers.lns.constraints.peaks import Peaks
from cops_cli.solvers.lns.constraints.range import Range
from cops_cli.solvers.lns.constraints.road_range import RoadRange
from cops_cli.solvers.lns.constraints.rule import (
    Rule,
    count_in,
    joined_excess,
    note_choice,
    recount,
    reordered_excess,
    route_excess,
    summarise,
    turn,
)
from cops_cli.solvers.lns.constraints.table import Constraints
from cops_cli.solvers.lns.constraints.times import Times, is_open_on_shift
from cops_cli.solvers.lns.fleet.tour import FleetTour, may_serve, recount_stops, summarise_rules
from cops_converters.model.data import Floats, Ints


class Sequence(Struct):
    """The subgroup that `sequences.py` is threading through a route, and its labels."""

    size: int = 0
    is_chain: bool = False  # whether no stop may come between its vertices
    trail: Ints  # for each step, the node after which a vertex goes, and the step before
    num_steps: int = 0
    most_steps: int
    most: float = 0.0  # the length that the cheapest way so far adds, or a bound on that
    best: int = -1  # its last step
    tried: Ints  # by vehicle, the stamp of the last subgroup that was tried on it
    stamp: int = 0

    # By stage
    vertices: Ints
    loads: Floats  # then by constraint of `Peaks`
    lengths: Floats
    clocks: Floats
    steps: Ints

    @classmethod
    def of(cls, presolved: Presolved) -> Sequence:
        problem, stages = presolved.problem, int(presolved.data.subgroups.sizes.max()) + 1
        most_steps = 0 if presolved.data.order is None else stages + min(stages * problem.num_nodes, 1 << 20)
        floats = {"loads": stages * len(presolved.data.quantities), "lengths": stages, "clocks": 4 * stages}
        ints = {"trail": 2 * most_steps, "tried": problem.num_vehicles, "vertices": stages, "steps": stages}
        arrays: dict[str, Any] = {name: np.zeros(size) for name, size in floats.items()}
        arrays |= {name: np.zeros(size, np.int64) for name, size in ints.items()}
        return cls(most_steps=most_steps, **arrays)


class ConstrainedTour(FleetTour):
    # The rules, the dearest to ask first
    times: Times
    loads: Loads
    range: Range
    allowed: Allowed
    road_range: RoadRange
    peaks: Peaks
    orders: Orders

    constraints: Constraints
    has_least_values: bool
    on_offer: float = np.inf  # for the insertion in hand; a higher price need not be worked out
    is_ordered: bool  # whether some rule in use binds the order of the stops
    is_tight: bool  # whether it leaves so little choice of order that length no longer guides the search
    reward_per_length: float = np.inf  # the most that a unit of travel or service is worth in reward
    ends: Ints  # of the stretches of the route in hand
    sequence: Sequence
    blink: float = 0.0  # the chance that a place that fits is overlooked

    # What the constraints that ignore the place charge for the last vertex that was priced, until anything changes
    priced_vertex: int = -1
    priced_vehicle: int = -1
    price_in_plan: float = 0.0
    price_on_route: float = 0.0


RULES = {name: kind for name, kind in get_type_hints(ConstrainedTour).items() if Rule in getattr(kind, "__mro__", ())}
LOADS, PEAKS = map(list(RULES).index, ("loads", "peaks"))


def _of_its_rule(ask: Callable[..., float], place: int = 0) -> Callable[..., float]:
    """From `ask(rule, k, tour, ...)`, a compiled function of `(tour, c, ...)`."""
    rule_of = field_getter(list(RULES)[place])
    later = _of_its_rule(ask, place + 1) if place + 1 < len(RULES) else _nothing

    @inline
    def answer(tour: ConstrainedTour, c: int, *rest: Any) -> float:
        if tour.constraints.rules[c] == place:
            return ask(rule_of(tour), tour.constraints.numbers[c], tour, *rest)
        return later(tour, c, *rest)

    return answer


def _for_all_rules(tell: Callable[..., None], place: int = 0) -> Callable[..., None]:
    """From `tell(rule, tour, ...)`, a compiled function of `(tour, ...)` that tells those in use."""
    rule_of = field_getter(list(RULES)[place])
    later = _for_all_rules(tell, place + 1) if place + 1 < len(RULES) else _nothing

    @inline
    def tell_all(tour: ConstrainedTour, *rest: Any) -> None:
        if rule_of(tour).count:
            tell(rule_of(tour), tour, *rest)
        later(tour, *rest)

    return tell_all


@inline
def _nothing(tour: ConstrainedTour, *rest: Any) -> Any:
    return 0.0


excess_on, excess_if_joined = _of_its_rule(route_excess), _of_its_rule(joined_excess)
excess_if_reordered = _of_its_rule(reordered_excess)
_summarise, count_in_rules = _for_all_rules(summarise), _for_all_rules(count_in)
_turn, recount_rules = _for_all_rules(turn), _for_all_rules(recount)
note_choice_in_rules = _for_all_rules(note_choice)


@overrides(summarise_rules)
@inner
def _summarise_rules(tour: ConstrainedTour, vehicle: int) -> None:
    _summarise(tour, vehicle)


@overrides(count_stop)
@inner
def _count_stop(tour: ConstrainedTour, v: int, change: int) -> None:
    tour.priced_vertex = -1
    count_in_rules(tour, v, change)


@overrides(count_choice)
@inline
def _count_choice(tour: ConstrainedTour, subgroup: int) -> None:
    note_choice_in_rules(tour, subgroup)


@overrides(note_reversal)
@inline
def _note_reversal(tour: ConstrainedTour, first: int, last: int) -> None:
    _turn(tour, first, last)


@overrides(recount_stops)
@inner
def _recount_stops(tour: ConstrainedTour, vehicle: int) -> None:
    tour.priced_vertex = -1
    recount_rules(tour, vehicle)


@overrides(may_serve)
@inline
def _may_serve(tour: ConstrainedTour, vehicle: int, v: int) -> bool:
    is_allowed = tour.allowed.count == 0 or barred(tour.allowed, vehicle, v) == 0
    return is_allowed and (not tour.times.has_shifts or is_open_on_shift(tour.times, vehicle, v))
