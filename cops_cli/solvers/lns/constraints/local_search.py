"""The local search with windows. 3-opt would seldom keep to them; instead, a late route sheds the stops at fault."""

from __future__ import annotations

from cops_cli.solvers.core.subgroups import drop
from cops_cli.solvers.core.three_opt import shorten
from cops_cli.solvers.core.tour import truncate_queue
from cops_cli.solvers.jit.compiling import inline, inner, overrides
from cops_cli.solvers.lns.constraints.objective import TimedSearch
from cops_cli.solvers.lns.constraints.schedule import TimedTour, warp_of
from cops_cli.solvers.lns.fleet.between_routes import move_stop
from cops_cli.solvers.lns.fleet.objective import removal_price
from cops_cli.solvers.lns.fleet.tails import can_turn_round
from cops_cli.solvers.lns.fleet.tour import head, is_dummy
from cops_cli.solvers.lns.local_search import move_between_routes, sole_subgroup


@overrides(shorten)
@inline
def _shorten(tour: TimedTour, three_opt: bool) -> None:
    truncate_queue(tour, 0)


@overrides(can_turn_round)
@inline
def _can_turn_round(tour: TimedTour, vehicle: int) -> bool:
    return False


@overrides(move_between_routes)
@inner
def _move_between_routes(search: TimedSearch, v: int, stamp: int) -> None:
    tour = search.tour
    if tour.problem.num_vehicles > 1:
        move_stop(search, v, stamp)
    vehicle = tour.vehicle_of[v]
    if search.moved[head(tour, vehicle)] != stamp and warp_of(tour, vehicle) > 0:
        search.moved[head(tour, vehicle)] = stamp
        while warp_of(tour, vehicle) > 0 and eject(tour, vehicle, -1):
            pass


@inner
def eject(tour: TimedTour, vehicle: int, spared: int) -> bool:
    """Drop the single stop whose removal gains most, if any gains."""
    worst, most, v = -1, 0.0, tour.next[head(tour, vehicle)]
    while not is_dummy(tour, v):
        subgroup = sole_subgroup(tour, v)
        if subgroup >= 0 and v != spared:
            gain = -removal_price(tour, v) - tour.problem.rewards[subgroup]
            if gain > most:
                worst, most = subgroup, gain
        v = tour.next[v]
    if worst >= 0:
        drop(tour, worst)
    return worst >= 0
