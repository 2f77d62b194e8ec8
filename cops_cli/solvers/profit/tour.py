"""The tour of the search for profit: a constrained one, with calls at reload places and a *ledger* of its routes.

A call is a node between the vertices and the dummies, and each reload place has a stock of them. The tour's own lengths
are all 0, since a leg depends on who travels it. `walk.py` writes the true figures into the ledger.
Times are in units of cost, as `Times` has them.
"""

import numpy as np

from cops_cli.solvers.core.graph import Graph, distance
from cops_cli.solvers.core.problem_data import vertices_of
from cops_cli.solvers.core.rows import Rows
from cops_cli.solvers.core.snapshot import save_routes
from cops_cli.solvers.core.subgroups import detour
from cops_cli.solvers.core.tour import add_length, count_choice, count_stop, note_reversal, on_tour
from cops_cli.solvers.jit.compiling import inline, inner, overrides
from cops_cli.solvers.jit.structs import Flags, Struct
from cops_cli.solvers.lns.constraints.tour import ConstrainedTour, count_in_rules, note_choice_in_rules, recount_rules
from cops_cli.solvers.lns.fleet.objective import FleetSnapshot
from cops_cli.solvers.lns.fleet.stored import save_giant_tour
from cops_cli.solvers.lns.fleet.tour import is_tail, mark_stale, recount_stops
from cops_converters.model.data import Floats, Ints

NONE = -1
OUTDATED, WALKED, AMENDED = range(3)  # the entry of a route; an amended one may be off by rounding


class Ledger(Struct):
    """A trip's *opener* is the head or the call that it leaves from, and its *closer* the call or the tail after it."""

    # By node
    legs: Floats  # the cost of the leg to it
    ready: Floats  # the earliest departure, were there no break and only one window for each place
    due: Floats  # likewise, the latest arrival
    since: Floats  # the travel and service from the opener until it is left
    openers: Ints

    # By opener
    closers: Ints
    trip_lengths: Floats
    trip_times: Floats
    rooms: Floats  # then by quantity: what the trip could carry besides

    # By vehicle
    stops: Ints
    travels: Floats  # the sum of the legs
    lengths: Floats
    durations: Floats
    waits: Floats
    costs: Floats
    bonuses: Floats  # for the stops that are on their planned route
    faults: Ints  # a node at which the route breaks a rule, or NONE


class ProfitTour(ConstrainedTour):
    graph: Graph  # with the matrices of all vehicles one below the other
    anywhere: int  # the number of vertices, and the place of a free end
    has_own_lengths: bool  # whether lengths are not costs
    has_releases: bool
    has_calls: bool
    has_waits: bool  # whether there are windows, releases or holds; if not, only a route's end has a time
    is_signed: bool  # whether loads rise and fall
    num_quantities: int
    guide: float = 0.0  # what the search charges for a unit of travel, beside the costs

    ledger: Ledger
    draft: Ledger  # for a route that is only tried
    cost: float = 0.0  # these five add up the routes
    travel: float = 0.0
    bonus: float = 0.0
    num_broken: int = 0
    shortfall: float = 0.0  # below the least values, in shares of them
    changed: Ints  # the vehicles whose routes have changed in this iteration
    num_changed: int = 0
    has_changed: Flags
    entries: Flags  # how the ledger has each route
    fleet_has_changed: bool = True  # a route has got its first stop, or lost its last

    # By place, which is a vertex or `anywhere`
    opens: Floats
    closes: Floats
    releases: Floats
    amounts: Floats  # then by quantity
    deliveries: Floats  # likewise, what its trip needs on board from the start
    shipped: Floats  # and what stays on board at a call
    first_calls: Ints  # its calls are the nodes from its own entry up to the next

    # By node
    place_of: Ints
    stays: Floats  # the time of its service or its reload

    # By vehicle
    cost_rows: Ints  # where its matrices begin in the graph
    length_rows: Ints
    rates: Floats  # five each, as `Rates` has them
    ranges: Floats
    trip_ranges: Floats
    trip_durations: Floats
    capacities: Floats  # then by quantity, for a trip
    is_simple: Flags  # whether the ledger tells exactly what an insertion does
    shortfalls: Floats
    permits: Ints  # where its row of `is_barred` begins
    is_barred: Flags  # by place: it may not stop there, or call there

    # A replan
    pasts: Rows  # by vehicle, the nodes with which its route begins, from its head on
    past_starts: Ints  # by vehicle, its first vertex or NONE
    holds: Floats  # by node, the time before which it is not left
    is_replan: bool
    pinned: Flags  # by node, whether it is of a past
    planned_on: Ints  # by place
    change_price: float

    # A shipment that is being inserted is taken to leave the vehicle at its last vertex so far.
    pending: int = NONE
    cargo: Floats  # by quantity


@inline
def is_stop(tour: ProfitTour, v: int) -> bool:
    return v < tour.anywhere


@inline
def is_call(tour: ProfitTour, v: int) -> bool:
    return tour.anywhere < v < tour.problem.dummy


@inline
def is_past(tour: ProfitTour, v: int) -> bool:
    return tour.is_replan and tour.pinned[v] != 0


@inline
def leg(tour: ProfitTour, row: int, origin: int, target: int) -> float:
    """Between two places, in the matrix that begins at this row."""
    return 0.0 if target == tour.anywhere else distance(tour.graph, row + origin, target)


@inline
def cost_of(tour: ProfitTour, vehicle: int, length: float, duration: float) -> float:
    """Of a route that has a stop."""
    rates, at = tour.rates, 5 * vehicle
    return (
        rates[at]
        + rates[at + 1] * length
        + rates[at + 2] * duration
        + rates[at + 4] * max(0.0, duration - rates[at + 3])
    )


@inner
def spare_call(tour: ProfitTour, place: int, but: int) -> int:
    """A call at a reload place that is not in use, or NONE."""
    for call in range(tour.first_calls[place], tour.first_calls[place + 1]):
        if not on_tour(tour, call) and call != but:
            return call
    return NONE


@inline
def note_change(tour: ProfitTour, v: int) -> None:
    """To the route of a node that is on the tour."""
    vehicle = tour.vehicle_of[v]
    mark_stale(tour, v)
    tour.entries[vehicle] = OUTDATED
    if not tour.has_changed[vehicle]:
        tour.has_changed[vehicle], tour.changed[tour.num_changed] = 1, vehicle
        tour.num_changed += 1


@overrides(count_stop)
@inline
def _count_stop(tour: ProfitTour, v: int, change: int) -> None:
    note_change(tour, tour.prev[v])
    if tour.constraints.count:
        count_in_rules(tour, v, change)


@overrides(count_choice)
@inline
def _count_choice(tour: ProfitTour, subgroup: int) -> None:
    if tour.orders.count:
        note_choice_in_rules(tour, subgroup)
        for v in vertices_of(tour.problem, subgroup):
            if on_tour(tour, v):
                note_change(tour, v)


@overrides(note_reversal)
@inline
def _note_reversal(tour: ProfitTour, first: int, last: int) -> None:
    note_change(tour, first)


@overrides(recount_stops)
@inline
def _recount_stops(tour: ProfitTour, vehicle: int) -> None:
    note_change(tour, tour.problem.dummy + 2 * vehicle)
    recount_rules(tour, vehicle)


@overrides(add_length)
@inline
def _add_length(tour: ProfitTour, v: int, change: float) -> None:
    note_change(tour, v)


@overrides(save_routes)
@inline
def _save_routes(tour: ProfitTour, snapshot: FleetSnapshot) -> None:
    save_giant_tour(tour, snapshot)


@overrides(detour)
@inline
def _detour(tour: ProfitTour, v: int, after: int, most: float) -> float:
    """For a vertex that is no longer a terminal."""
    if is_tail(tour, after):
        return np.inf
    row, a, b = tour.cost_rows[tour.vehicle_of[after]], tour.place_of[after], tour.place_of[tour.next[after]]
    return min(leg(tour, row, a, v) + leg(tour, row, v, b), 1e300)
