"""What an iteration does to a plan before it is recreated: strings of stops go, after Christiaens and Vanden Berghe.

Some iterations first make a change that no insertions would, and then drop stops until the routes are valid again.
"""

import numpy as np

from cops_cli.solvers.core.problem_data import neighbours_of, subgroups_at, usable_subgroups, vertices_of
from cops_cli.solvers.core.rng import choice, randint, uniform
from cops_cli.solvers.core.rows import row
from cops_cli.solvers.core.subgroups import can_force, choose, drop, release
from cops_cli.solvers.core.tour import REVERSED, is_chosen, is_visited, log_change, on_tour, remove, reverse_path
from cops_cli.solvers.jit.compiling import inline, inner
from cops_cli.solvers.lns.fleet.tails import relink_tails
from cops_cli.solvers.lns.fleet.tour import TAILS_SWAPPED, head, is_dummy, tail
from cops_cli.solvers.profit.insertion import Inserter, drop_idle_calls, put
from cops_cli.solvers.profit.tour import NONE, ProfitTour, is_call, is_past, is_stop, leg, spare_call
from cops_cli.solvers.profit.walk import enter, settle
from cops_converters.model.data import CONSECUTIVE, REVERSIBLE, Ints

_SPLIT_SHARE, _KEPT_LONGER = 0.5, 0.7  # of the strings, those of which a middle part stays; the chance that it grows
_NEIGHBOUR_TAKEN = 0.3  # the chance for each in turn


class Ruiner(Inserter):
    removed: float = 13.0  # stops in an average iteration
    longest: float = 18.0  # string
    scratch: Ints
    ruined: Ints  # by opener, a stamp
    reload_places: Ints
    num_reload_places: int


@inner
def drop_stop(tour: ProfitTour, v: int) -> None:
    """With the subgroups that hold it."""
    for subgroup in subgroups_at(tour.problem, v):
        if is_chosen(tour, subgroup) and not is_past(tour, v):
            drop(tour, subgroup)


@inner
def remove_strings(own: Ruiner, seed: int) -> None:
    """One from each of a few trips that pass near a vertex."""
    tour, rng = own.tour, own.rng
    stops = tour.size - 2 * tour.problem.num_vehicles
    longest = min(own.longest, max(1.0, stops / max(own.num_busy, 1)))
    strings = int(1 + uniform(rng) * max(0.0, 4 * min(own.removed, 0.4 * stops + 1) / (1 + longest) - 1))
    settle(tour)
    own.stamp, neighbours = own.stamp + 1, neighbours_of(tour.problem, seed)
    for rank in range(len(neighbours) + 1):
        v = neighbours[rank - 1] if rank else seed
        is_free = on_tour(tour, v) and not is_past(tour, v)
        if is_free and (own.ruined[tour.ledger.openers[v]] != own.stamp or uniform(rng) * own.num_busy < 0.3):
            own.ruined[tour.ledger.openers[v]], strings = own.stamp, strings - 1
            _remove_string(own, v, 1 + int(uniform(rng) * longest))
            if strings <= 0:
                break


@inner
def _remove_string(own: Ruiner, v: int, length: int) -> None:
    tour, kept, count = own.tour, int(length > 1 and uniform(own.rng) < _SPLIT_SHARE), 0
    while kept and uniform(own.rng) < _KEPT_LONGER:
        kept += 1
    for _ in range(randint(own.rng, length + kept)):
        v = tour.prev[v] if is_stop(tour, tour.prev[v]) else v
    gap = 1 + randint(own.rng, length - 1)
    for place in range(length + kept):
        if is_stop(tour, v):
            if not gap <= place < gap + kept:
                own.scratch[count], count = v, count + 1
            v = tour.next[v]
    for k in range(count):
        drop_stop(tour, own.scratch[k])


@inner
def empty_route(tour: ProfitTour, vehicle: int) -> None:
    """But for its past."""
    while not _is_bare(tour, vehicle):
        _remove_node(tour, tour.prev[tail(tour, vehicle)])


@inline
def _is_bare(tour: ProfitTour, vehicle: int) -> bool:
    last = tour.prev[tail(tour, vehicle)]
    return is_dummy(tour, last) or is_past(tour, last)


@inline
def _remove_node(tour: ProfitTour, v: int) -> None:
    if is_stop(tour, v):
        drop_stop(tour, v)
    if on_tour(tour, v) and not is_past(tour, v):
        remove(tour, v)


@inner
def mend_routes(own: Ruiner, most: int) -> None:
    """Drop up to so many stops from each changed route that is broken, near its fault."""
    tour, k = own.tour, 0
    while k < tour.num_changed:
        vehicle, k = tour.changed[k], k + 1
        for _ in range(most):
            enter(tour, vehicle)
            v = tour.ledger.faults[vehicle]
            if v == NONE or _is_bare(tour, vehicle):
                break
            steps = randint(own.rng, 3 if is_stop(tour, v) else 1 + min(tour.ledger.stops[vehicle], 12))
            steps *= not (is_stop(tour, v) and tour.is_barred[tour.permits[vehicle] + v])
            while (steps > 0 or v == tail(tour, vehicle)) and not is_dummy(tour, tour.prev[v]):
                v, steps = tour.prev[v], steps - 1
            while is_call(tour, v) and is_stop(tour, tour.prev[v]) and uniform(own.rng) < 0.9:
                v = tour.prev[v]
            _remove_node(tour, v)


@inner
def join_neighbour(own: Ruiner, a: int) -> None:
    """Lead a stop on to a neighbour: by a swap of tails, or by a reversal on their one route."""
    tour = own.tour
    for u in neighbours_of(tour.problem, a):
        if on_tour(tour, u) and tour.next[a] != u and uniform(own.rng) < _NEIGHBOUR_TAKEN:
            if tour.vehicle_of[u] != tour.vehicle_of[a]:
                swap_tails(tour, a, tour.prev[u])
            else:
                first, last = (a, u) if tour.labels[a] < tour.labels[u] else (u, a)
                first, last = (tour.next[first], last) if uniform(own.rng) < 0.5 else (first, tour.prev[last])
                log_change(tour, REVERSED, first, last)
                reverse_path(tour, first, last)
            break


@inner
def swap_tails(tour: ProfitTour, a: int, b: int) -> None:
    if tour.vehicle_of[a] != tour.vehicle_of[b]:
        log_change(tour, TAILS_SWAPPED, a, b)
        relink_tails(tour, a, b)


@inner
def move_trips(own: Ruiner, v: int) -> None:
    """Hand the trip of a stop to a random vehicle, at about its time: alone, in exchange, or with all later ones."""
    tour, ledger, rng = own.tour, own.tour.ledger, own.rng
    opener, other = ledger.openers[v], own.routes[randint(rng, own.num_routes)]
    rival, time = head(tour, other), ledger.ready[opener] + (2 * uniform(rng) - 1) * ledger.trip_times[opener]
    while rival != tail(tour, other) and ledger.ready[rival] < time:
        rival = ledger.closers[rival]
    if rival == tail(tour, other):  # the trip will be its last
        rival = _call_near(own, v, tour.prev[rival])
    closer, rival_closer, kind = _closer(tour, opener), _closer(tour, rival), randint(rng, 3)
    if rival == opener or is_stop(tour, rival):
        return
    if kind == 0:
        swap_tails(tour, opener, rival)
        return
    displaced, last = tour.next[rival], _move_stops(tour, tour.next[opener], closer, rival)
    if kind == 1:
        _move_stops(tour, displaced, rival_closer, opener)
    else:
        _call_near(own, v, last)


@inline
def _closer(tour: ProfitTour, v: int) -> int:
    while is_stop(tour, tour.next[v]):
        v = tour.next[v]
    return tour.next[v]


@inline
def _move_stops(tour: ProfitTour, v: int, end: int, after: int) -> int:
    while v != end:
        ahead = tour.next[v]
        remove(tour, v)
        after, v = put(tour, v, after), ahead
    return after


@inner
def _call_near(own: Ruiner, v: int, after: int) -> int:
    pads = row(own.pads, own.tour.permits[own.tour.vehicle_of[after]] + v)
    return put(own.tour, spare_call(own.tour, choice(own.rng, pads), NONE) if len(pads) else NONE, after)


@inner
def shift_call(own: Ruiner, v: int) -> None:
    """Have the trip of a stop end at another reload place, or at another point of the route."""
    tour = own.tour
    closer = tour.ledger.closers[tour.ledger.openers[v]]
    after = tour.prev[closer] if uniform(own.rng) < 0.5 else v
    if is_call(tour, closer) and not is_past(tour, closer) and uniform(own.rng) < 0.8:
        remove(tour, closer)
    _call_near(own, after, after)


@inner
def force_subgroup(own: Ruiner, subgroup: int, vehicle: int) -> None:
    """At random places, and whatever the rules say: some plans are valid only with several stops or calls at once."""
    tour, rng = own.tour, own.rng
    if is_chosen(tour, subgroup) or not can_force(tour, subgroup):
        return
    release(tour, subgroup)
    choose(tour, subgroup)
    vertices, kind, after = vertices_of(tour.problem, subgroup), tour.orders.kinds[subgroup], head(tour, vehicle)
    backward = kind == REVERSIBLE and uniform(rng) < 0.5
    for k in range(len(vertices)):
        v = vertices[len(vertices) - 1 - k if backward else k]
        if not is_visited(tour, v):
            if k and not kind and uniform(rng) < 0.3:
                vehicle = randint(rng, tour.problem.num_vehicles)
            if not (k and kind >= CONSECUTIVE):
                after = _random_node(own, after if kind > 1 else head(tour, vehicle))
            onward = tour.place_of[after if uniform(rng) < 0.5 else tour.next[after]]
            put(tour, v, _hop(own, after, v))
            _hop(own, v, onward)
        after = v if on_tour(tour, v) else after


@inline
def _random_node(own: Ruiner, v: int) -> int:
    """Of a route, from v on. Often it is one that opens a trip."""
    tour, drawn, count, only_openers = own.tour, v, 1, own.tour.has_calls and uniform(own.rng) < 0.4
    while not is_dummy(tour, tour.next[v]):
        v = tour.next[v]
        if not (only_openers and is_stop(tour, v)):
            count += 1
            drawn = v if randint(own.rng, count) == 0 else drawn
    return drawn


@inner
def _hop(own: Ruiner, after: int, target: int) -> int:
    """Now and then, insert calls that lead from a node towards a place, each within a trip of the last."""
    tour, vehicle, is_random = own.tour, own.tour.vehicle_of[after], uniform(own.rng) < 0.3
    costs, lengths, nearest = tour.cost_rows[vehicle], tour.length_rows[vehicle], np.inf
    while tour.has_calls and uniform(own.rng) < (0.5 if nearest == np.inf or is_random else 0.95):
        origin, best = tour.place_of[after], NONE
        for k in range(own.num_reload_places):
            pad = own.reload_places[k]
            time = tour.times.schedules.paces[vehicle] * leg(tour, costs, origin, pad)
            fits = time <= tour.trip_durations[vehicle] and leg(tour, lengths, origin, pad) <= tour.trip_ranges[vehicle]
            if fits and not tour.is_barred[tour.permits[vehicle] + pad]:
                # From a stop, whose trip has used up some of its range, the first call is the nearest.
                left = leg(tour, costs, pad, origin if is_stop(tour, after) else target)
                if (left := -uniform(own.rng) if is_random else left) < nearest or (is_random and best == NONE):
                    best, nearest = pad, left
        if best == NONE:
            break
        nearest, after = leg(tour, costs, best, target), put(tour, spare_call(tour, best, NONE), after)
    return after


@inner
def scramble(own: Ruiner) -> None:
    """Force a few subgroups in, and calls."""
    tour, rng, usable = own.tour, own.rng, usable_subgroups(own.tour.problem)
    vehicle = randint(rng, tour.problem.num_vehicles)
    if tour.has_calls and uniform(rng) < 0.3:
        after = _random_node(own, head(tour, vehicle))
        _hop(own, after, tour.place_of[tour.next[after]])
    while len(usable) and uniform(rng) < 0.7:
        force_subgroup(own, choice(rng, usable), vehicle)
        vehicle = randint(rng, tour.problem.num_vehicles) if uniform(rng) < 0.2 else vehicle


@inner
def tidy_calls(own: Ruiner, merges: bool) -> None:
    for k in range(own.tour.num_changed if own.tour.has_calls else 0):
        drop_idle_calls(own, own.tour.changed[k], merges)
