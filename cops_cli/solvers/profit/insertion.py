"""Where a stop costs least, if need be with a call before it or after it, and adding a subgroup stop by stop."""

import numpy as np

from cops_cli.solvers.core.problem_data import neighbours_of, vertices_of
from cops_cli.solvers.core.rng import RandomNumberGenerator, uniform
from cops_cli.solvers.core.rows import Rows, row
from cops_cli.solvers.core.subgroups import choose, withdraw
from cops_cli.solvers.core.tour import INSERTED, checkpoint, is_visited, link, log_change, on_tour, remove
from cops_cli.solvers.jit.compiling import inline, inner
from cops_cli.solvers.jit.structs import Struct
from cops_cli.solvers.lns.constraints.orders import are_chained
from cops_cli.solvers.lns.constraints.tour import PEAKS, excess_if_joined, excess_on
from cops_cli.solvers.lns.fleet.tour import has_free_end, head, tail
from cops_cli.solvers.profit.tour import NONE, ProfitTour, cost_of, is_past, is_stop, leg, note_change, spare_call
from cops_cli.solvers.profit.walk import amend, charge, enter, is_least_value, settle, walk
from cops_converters.model.data import Ints

_LONG_ROUTE = 120  # stops, beyond which only the places beside a vertex's neighbours are tried
_NEIGHBOURS_TRIED = 8  # on the tour
_FEW_ROUTES = 8  # with a stop, up to which all are tried
_MENDS = -1e200  # the price of an insertion that makes a broken route valid


class Inserter(Struct):
    tour: ProfitTour
    rng: RandomNumberGenerator
    pads: Rows  # by set of permits and then by vertex, the nearest reload places
    blink: float = 0.0  # the chance that a place is overlooked
    splits: bool = True  # whether a call may cut a trip in two
    urge: float = 0.0  # what it is worth to make up a whole least value

    routes: Ints  # the vehicles that have a stop, and then an idle one of each kind
    num_busy: int = 0
    num_routes: int = 0
    seen: Ints  # by vehicle, a stamp
    stamp: int = 0

    # The best insertion so far
    price: float = np.inf
    after: int = NONE
    call_before: int = NONE
    call_after: int = NONE


@inline
def put(tour: ProfitTour, v: int, after: int) -> int:
    """Insert a node, unless it is NONE. Return the node after which the next would go."""
    if v == NONE:
        return after
    link(tour, v, after)
    log_change(tour, INSERTED, v, after)
    return v


@inner
def add_subgroup(own: Inserter, subgroup: int, allowance: float, only: int, is_anywhere: bool) -> float:
    """Return what an available subgroup costs; inf, and nothing has changed, if it does not fit within the allowance.

    It goes to the one vehicle unless that is NONE, and else to any route, or to one that has changed.
    """
    tour, vertices, total = own.tour, vertices_of(own.tour.problem, subgroup), 0.0
    if len(vertices) == 1 and not is_visited(tour, vertices[0]):
        if find_place(own, vertices[0], allowance, only, is_anywhere) == np.inf:
            return np.inf
        choose(tour, subgroup)
        _insert(own, vertices[0])
        return own.price
    before, defect, has_order = checkpoint(tour), settle(tour) - tour.shortfall, tour.orders.kinds[subgroup] != 0
    choose(tour, subgroup)
    for v in vertices:
        only = tour.vehicle_of[v] if has_order and on_tour(tour, v) else only
    for q in range(tour.num_quantities):
        tour.cargo[q] = 0.0
    for v in vertices:
        for q in range(tour.num_quantities):
            tour.cargo[q] += tour.shipped[v * tour.num_quantities + q]
        if total < np.inf and not is_visited(tour, v):
            tour.pending = v if has_order and v != vertices[len(vertices) - 1] else NONE
            total += find_place(own, v, allowance - total, only, is_anywhere or total != 0)
            if total < np.inf:
                _insert(own, v)
                enter(tour, tour.vehicle_of[v])
                only = tour.vehicle_of[v] if has_order else NONE
    tour.pending = NONE
    for v in vertices:
        if has_order and on_tour(tour, v):
            note_change(tour, v)
    if total == np.inf or settle(tour) - tour.shortfall > defect:
        withdraw(tour, subgroup, before)
        return np.inf
    return total


@inline
def _insert(own: Inserter, v: int) -> None:
    put(own.tour, own.call_after, put(own.tour, v, put(own.tour, own.call_before, own.after)))
    if max(own.call_before, own.call_after) == NONE:
        amend(own.tour, v)


@inner
def find_place(own: Inserter, v: int, most: float, only: int, is_anywhere: bool) -> float:
    """The least price of a stop at v that is below `most`, or inf."""
    tour = own.tour
    own.price, own.after = most, NONE
    settle(tour)
    if tour.fleet_has_changed:
        list_routes(own)
    for with_calls in range(1 + tour.has_calls):
        if with_calls and own.after != NONE and not own.splits:
            break
        own.stamp += 1
        if only != NONE:
            _try_route(own, only, v, with_calls)
            continue
        for k in range(tour.num_changed):
            if tour.ledger.stops[tour.changed[k]] or tour.num_broken:
                _try_route(own, tour.changed[k], v, with_calls)
        if tour.planned_on[v] != NONE:
            _try_route(own, tour.planned_on[v], v, with_calls)
        has_few = own.num_busy <= _FEW_ROUTES or with_calls or tour.num_broken
        for k in range(0 if is_anywhere and has_few else own.num_busy, own.num_routes):
            _try_route(own, own.routes[k], v, with_calls)
        if is_anywhere and not has_few:
            _try_neighbours(own, v)
            for k in range(own.num_busy if own.price == np.inf else 0):
                _try_route(own, own.routes[k], v, with_calls)
    return np.inf if own.after == NONE else own.price


@inner
def list_routes(own: Inserter) -> None:
    tour, count = own.tour, 0
    for vehicle in range(tour.problem.num_vehicles):
        if tour.ledger.stops[vehicle]:
            own.routes[count], count = vehicle, count + 1
    own.num_busy, own.stamp, tour.fleet_has_changed = count, own.stamp + 1, False
    for vehicle in range(tour.problem.num_vehicles):
        if not tour.ledger.stops[vehicle] and own.seen[tour.kinds[vehicle]] != own.stamp:
            own.routes[count], own.seen[tour.kinds[vehicle]], count = vehicle, own.stamp, count + 1
    own.num_routes = count


@inline
def _try_neighbours(own: Inserter, v: int) -> None:
    tried = 0
    for u in neighbours_of(own.tour.problem, v):
        if on_tour(own.tour, u) and tried < _NEIGHBOURS_TRIED:
            _try_route(own, own.tour.vehicle_of[u], v, 0)
            tried += 1


@inner
def _try_route(own: Inserter, vehicle: int, v: int, with_calls: int) -> None:
    tour, ledger = own.tour, own.tour.ledger
    if own.seen[vehicle] == own.stamp or tour.is_barred[tour.permits[vehicle] + v]:
        return
    own.seen[vehicle], a, end, tried = own.stamp, head(tour, vehicle), tail(tour, vehicle), 0
    if ledger.faults[vehicle] != NONE:
        while a != end and not with_calls:
            _consider(own, vehicle, a, NONE, v, NONE, _MENDS)
            a = tour.next[a]
        return
    if ledger.stops[vehicle] > _LONG_ROUTE and not with_calls:
        for u in neighbours_of(tour.problem, v):
            if on_tour(tour, u) and tour.vehicle_of[u] == vehicle and tried < _NEIGHBOURS_TRIED:
                _try_stretch(own, vehicle, v, tour.prev[u], u)
                _try_stretch(own, vehicle, v, u, tour.next[u])
                tried += 1
    while a != end and ledger.ready[a] <= tour.closes[v] and not (tried and own.price < np.inf):
        closer = ledger.closers[a]
        if not with_calls:
            _try_stretch(own, vehicle, v, a, closer)
        elif own.splits:
            while a != closer:
                _try_calls(own, vehicle, v, a)
                a = tour.next[a]
        else:
            _try_calls(own, vehicle, v, a)
            if closer == end and tour.prev[end] != a:
                _try_calls(own, vehicle, v, tour.prev[end])
        a = closer


@inline
def _try_stretch(own: Inserter, vehicle: int, v: int, a: int, end: int) -> None:
    """The places from after one node to before another, within one trip."""
    tour, ledger, count = own.tour, own.tour.ledger, own.tour.num_quantities
    opener, is_free = ledger.openers[a], has_free_end(tour, vehicle)
    for q in range(0 if tour.is_signed or is_free else count):
        if tour.amounts[v * count + q] > ledger.rooms[opener * count + q]:
            return
    pace, costs, release = tour.times.schedules.paces[vehicle], tour.cost_rows[vehicle], tour.releases[v]
    if release > ledger.due[tour.next[opener]] - pace * ledger.legs[tour.next[opener]] and tour.next[opener] != end:
        return
    stay, slope = 0.0 if is_free else tour.stays[v], _slope(own, vehicle)
    leeway = _leeway(own, vehicle, v)
    opens, closes, mirrored = tour.opens[v], tour.closes[v], tour.graph.symmetric
    while a != end and ledger.due[tour.next[a]] < opens + stay:
        a = tour.next[a]
    onward = leg(tour, costs, v, tour.place_of[a])
    while a != end and ledger.ready[a] <= closes:
        b = tour.next[a]
        there = onward if mirrored else leg(tour, costs, tour.place_of[a], v)
        onward = leg(tour, costs, v, tour.place_of[b])
        extra = there + onward - ledger.legs[b]
        if slope * extra < own.price + leeway:
            ready = max(ledger.ready[a], release + ledger.since[a]) - (tour.stays[a] if is_free else 0.0)
            begins = max(ready + pace * there, opens)
            if begins <= closes and begins + stay + pace * onward <= ledger.due[b]:
                length = _added_length(tour, vehicle, a, v, v, b) if tour.has_own_lengths else extra
                fits = ledger.trip_lengths[opener] + length <= tour.trip_ranges[vehicle]
                if fits and ledger.trip_times[opener] + pace * extra + stay <= tour.trip_durations[vehicle]:
                    _consider(own, vehicle, a, NONE, v, NONE, price_of(tour, vehicle, extra, length, stay))
        a = b


@inline
def _slope(own: Inserter, vehicle: int) -> float:
    """The least that a unit of travel costs."""
    return own.tour.guide + (0.0 if own.tour.has_own_lengths else own.tour.rates[5 * vehicle + 1])


@inline
def _leeway(own: Inserter, vehicle: int, v: int) -> float:
    """The most that may come off the price of a stop's travel."""
    return own.urge + (own.tour.change_price if own.tour.planned_on[v] == vehicle else 0.0)


@inline
def _added_length(tour: ProfitTour, vehicle: int, a: int, first: int, last: int, b: int) -> float:
    """By the legs from a node to one place, and from another to the next node."""
    lengths, origin, target = tour.length_rows[vehicle], tour.place_of[a], tour.place_of[b]
    return leg(tour, lengths, origin, first) + leg(tour, lengths, last, target) - leg(tour, lengths, origin, target)


@inline
def price_of(tour: ProfitTour, vehicle: int, travel: float, length: float, stay: float) -> float:
    """Of adding so much to a route, if its waits take up what they can."""
    ledger, time = tour.ledger, tour.times.schedules.paces[vehicle] * travel + stay
    table, busy = tour.times.table, ledger.durations[vehicle] + time
    is_late = (
        tour.is_simple[vehicle] and not tour.has_waits and table.earliest[vehicle] + busy > table.deadlines[vehicle]
    )
    if is_late or not ledger.lengths[vehicle] + length <= tour.ranges[vehicle]:
        return np.inf
    duration = ledger.durations[vehicle] + (max(0.0, time - ledger.waits[vehicle]) if time > 0 else time)
    return (
        cost_of(tour, vehicle, ledger.lengths[vehicle] + length, duration) - ledger.costs[vehicle] + tour.guide * travel
    )


@inner
def _try_calls(own: Inserter, vehicle: int, v: int, a: int) -> None:
    """After a node: a call and v, or v and a call, or v between two calls."""
    tour, ledger, b = own.tour, own.tour.ledger, own.tour.next[a]
    pace, costs = tour.times.schedules.paces[vehicle], tour.cost_rows[vehicle]
    origin, target, stay = tour.place_of[a], tour.place_of[b], 0.0 if has_free_end(tour, vehicle) else tour.stays[v]
    if ledger.due[b] < tour.opens[v] + stay or (tour.orders.count and are_chained(tour.orders, tour, a, b)):
        return
    for pad in row(own.pads, tour.permits[vehicle] + v):
        reload = tour.stays[tour.first_calls[pad]]
        may_precede, may_follow = is_stop(tour, a) or origin != pad, is_stop(tour, b) or target != pad
        for sides in range(1, 4):
            precedes, follows = sides & 1, sides >> 1
            if (precedes and not may_precede) or (follows and not may_follow):
                continue
            first, last = pad if precedes else v, pad if follows else v
            out, back = leg(tour, costs, first, v), leg(tour, costs, v, last)
            there, onward = leg(tour, costs, origin, first), leg(tour, costs, last, target)
            extra = there + out + back + onward - ledger.legs[b]
            if not _slope(own, vehicle) * extra < own.price + _leeway(own, vehicle, v):
                continue
            # A trip that is cut short may leave earlier.
            ready = -np.inf if tour.has_releases and is_stop(tour, a) and is_stop(tour, b) else ledger.ready[a]
            leaves = max(ready + pace * there + precedes * reload, tour.releases[v])
            begins = max(leaves + pace * out, tour.opens[v])
            if begins <= tour.closes[v] and begins + stay + pace * (back + onward) + follows * reload <= ledger.due[b]:
                length = _added_length(tour, vehicle, a, first, last, b)
                length += leg(tour, tour.length_rows[vehicle], first, v) + leg(tour, tour.length_rows[vehicle], v, last)
                before = spare_call(tour, pad, NONE) if precedes else NONE
                after = spare_call(tour, pad, before) if follows else NONE
                price = price_of(tour, vehicle, extra, length, stay + (precedes + follows) * reload)
                _consider(own, vehicle, a, before, v, after, price)


@inner
def _consider(own: Inserter, vehicle: int, a: int, before: int, v: int, after: int, estimate: float) -> None:
    """Keep an insertion if it is the cheapest so far. Where the estimate may be too low, the route is walked."""
    tour, b = own.tour, own.tour.next[a]
    bonus = tour.change_price if tour.is_replan and tour.planned_on[v] == vehicle and estimate != _MENDS else 0.0
    estimate -= bonus
    if not (estimate < own.price or own.urge) or estimate == np.inf or is_past(tour, b) or uniform(own.rng) < own.blink:
        return
    of_rules = _price_of_rules(own, a, v) if tour.constraints.count else 0.0
    if estimate + of_rules < own.price and not (
        tour.is_simple[vehicle] and max(before, after) == NONE and estimate > _MENDS
    ):
        last = _splice(tour, _splice(tour, _splice(tour, a, before), v), after)
        _splice(tour, last, b)
        price = walk(tour, tour.draft, vehicle) - charge(tour, tour.ledger, vehicle)
        for node in (before, v, after):
            if node != NONE:
                tour.next[node] = -1
        _splice(tour, a, b)
        estimate = _MENDS if estimate == _MENDS and price < np.inf else price
    if estimate + of_rules < own.price:
        own.price, own.after, own.call_before, own.call_after = estimate + of_rules, a, before, after


@inline
def _splice(tour: ProfitTour, a: int, b: int) -> int:
    """Only the links."""
    if b == NONE:
        return a
    tour.next[a], tour.prev[b] = b, a
    return b


@inner
def _price_of_rules(own: Inserter, a: int, v: int) -> float:
    """Of those that the constrained search has too: inf if it breaks one, and below 0 if it makes up a least value."""
    tour, total = own.tour, 0.0
    for c in range(tour.constraints.count):
        before = max(0.0, excess_on(tour, c, tour.vehicle_of[a]))
        after = max(0.0, excess_if_joined(tour, c, a, v, tour.next[a], 0.0, 0.0))
        if is_least_value(tour, c):
            total += own.urge * min(0.0, after - before)
        elif after > 0 and not (tour.pending != NONE and tour.constraints.rules[c] == PEAKS):
            return np.inf
    return total


@inner
def drop_idle_calls(own: Inserter, vehicle: int, merges: bool) -> None:
    """Those that a route can do without at no cost. Unless it `merges` trips, only those beside one without a stop."""
    tour, ledger, count = own.tour, own.tour.ledger, own.tour.num_quantities
    enter(tour, vehicle)
    call = ledger.closers[head(tour, vehicle)]
    while call != tail(tour, vehicle):
        a, b, following = tour.prev[call], tour.next[call], ledger.closers[call]
        may_go = merges or not (is_stop(tour, a) and is_stop(tour, b))
        for q in range(0 if tour.is_signed else count):
            rooms = ledger.rooms[ledger.openers[a] * count + q] + ledger.rooms[call * count + q]
            may_go &= not rooms < tour.capacities[vehicle * count + q]
        is_broken = ledger.faults[vehicle] != NONE
        if may_go or is_broken:
            _splice(tour, a, b)
            price = walk(tour, tour.draft, vehicle)
            _splice(tour, _splice(tour, a, call), b)
            now = charge(tour, ledger, vehicle)
            if price < np.inf and (is_broken or price <= now + 1e-12 * abs(now)):
                remove(tour, call)
                enter(tour, vehicle)
        call = following
