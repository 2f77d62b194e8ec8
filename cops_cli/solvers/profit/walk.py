"""What a route costs and whether it breaks a rule, from a walk along it."""

import numpy as np

from cops_cli.solvers.core.rows import row
from cops_cli.solvers.jit.compiling import inline, inner
from cops_cli.solvers.lns.constraints.clock import (
    Clocks,
    at_end,
    at_start,
    both_moved,
    due_at_end,
    has_break,
    served,
    served_by,
)
from cops_cli.solvers.lns.constraints.segments import Clock, begun, begun_by
from cops_cli.solvers.lns.constraints.tour import LOADS, excess_on
from cops_cli.solvers.lns.fleet.tour import has_free_end, head, tail
from cops_cli.solvers.profit.tour import (
    AMENDED,
    NONE,
    OUTDATED,
    WALKED,
    Ledger,
    ProfitTour,
    cost_of,
    is_call,
    is_stop,
    leg,
)

_DEPARTURES_TRIED = 8  # each passes a closing time, and so moves the break or meets another window


@inner
def walk(tour: ProfitTour, into: Ledger, vehicle: int) -> float:
    """Enter a route in a ledger. Return its `charge`, or inf if it breaks a rule of this search."""
    fault = _drive(tour, into, vehicle)
    if tour.is_replan:
        fault = max(fault, _compare_with_plan(tour, into, vehicle))
    for q in range(tour.num_quantities):
        fault = max(fault, _load(tour, into, vehicle, q))
    has_choices = has_break(tour.times.table, vehicle) or tour.times.table.gaps_width > 0
    if fault == NONE and (has_choices or tour.times.leaves_by[vehicle] > -np.inf):
        into.durations[vehicle] = _shortest_duration(tour, into, vehicle, has_choices)
    if fault == NONE and into.durations[vehicle] > tour.times.allowances[vehicle]:
        fault = tail(tour, vehicle)
    into.faults[vehicle], into.costs[vehicle] = fault, 0.0
    if fault != NONE:
        into.travels[vehicle] = 0.0
        return np.inf
    if into.stops[vehicle]:
        into.costs[vehicle] = cost_of(tour, vehicle, into.lengths[vehicle], into.durations[vehicle])
    return charge(tour, into, vehicle)


@inline
def charge(tour: ProfitTour, ledger: Ledger, vehicle: int) -> float:
    """What the search holds against a route."""
    return ledger.costs[vehicle] + tour.guide * ledger.travels[vehicle] - ledger.bonuses[vehicle]


@inner
def _compare_with_plan(tour: ProfitTour, into: Ledger, vehicle: int) -> int:
    """Count the stops that it keeps. Return its tail if it does not begin with its past."""
    v, kept, start = head(tour, vehicle), 0, tour.past_starts[vehicle]
    into.bonuses[vehicle], fault = 0.0, NONE if start in (NONE, tour.places[2 * vehicle]) else tail(tour, vehicle)
    for past in row(tour.pasts, vehicle):
        if v != past:
            return tail(tour, vehicle)
        v = tour.next[v]
    v = head(tour, vehicle)
    while v != tail(tour, vehicle):
        kept, v = kept + (is_stop(tour, v) and tour.planned_on[v] == vehicle), tour.next[v]
    into.bonuses[vehicle] = tour.change_price * kept
    return fault


@inline
def _drive(tour: ProfitTour, into: Ledger, vehicle: int) -> int:
    """Lengths and times, without the break and the closings between windows. Return a node that is at fault."""
    times, a, end, is_free = tour.times, head(tour, vehicle), tail(tour, vehicle), has_free_end(tour, vehicle)
    here, last = tour.places[2 * vehicle], tour.anywhere if is_free else tour.places[2 * vehicle + 1]
    tour.place_of[a], tour.place_of[end] = here, last
    leaves = times.begins[vehicle] if times.begins[vehicle] > -np.inf else times.departures[here]
    deadline = min(times.ends[vehicle], max(leaves, times.leaves_by[vehicle]) + times.allowances[vehicle])
    times.table.earliest[vehicle], times.table.deadlines[vehicle] = leaves, deadline
    must_stay = here == last and not tour.may_return[vehicle] and tour.next[a] != end
    is_wrong = leaves > tour.closes[here] or must_stay or (is_free and is_call(tour, tour.prev[end]))
    fault, now = end if is_wrong else NONE, max(leaves, tour.opens[here])
    costs, pace, permits = tour.cost_rows[vehicle], times.schedules.paces[vehicle], tour.permits[vehicle]
    stops, travel, length, busy = 0, 0.0, 0.0, 0.0
    while a != end:
        opener, trip_length, since = a, 0.0, 0.0
        now = max(now, release_of(tour, a))
        while a == opener or is_stop(tour, a):
            now = max(now, _held_until(tour, vehicle, a)) if tour.is_replan else now
            into.ready[a], into.since[a], into.openers[a] = now if tour.has_waits else -np.inf, since, opener
            b = tour.next[a]
            there = tour.place_of[b]
            into.legs[b] = cost = leg(tour, costs, here, there)
            trip_length += leg(tour, tour.length_rows[vehicle], here, there) if tour.has_own_lengths else cost
            now = max(now + pace * cost, tour.opens[there])
            if fault == NONE and (now > tour.closes[there] or (b != end and tour.is_barred[permits + there])):
                fault = b
            stay = 0.0 if is_free and tour.next[b] == end else tour.stays[b]
            now, busy, travel = now + stay, busy + pace * cost + stay, travel + cost
            since += pace * cost + (stay if is_stop(tour, b) else 0.0)
            a, here, stops = b, there, stops + is_stop(tour, b)
        into.closers[opener], into.trip_lengths[opener], into.trip_times[opener] = a, trip_length, since
        length += trip_length
        if fault == NONE and (trip_length > tour.trip_ranges[vehicle] or since > tour.trip_durations[vehicle]):
            fault = a
    into.stops[vehicle], into.travels[vehicle], into.lengths[vehicle] = stops, travel, length
    into.durations[vehicle], into.waits[vehicle] = now - leaves, max(0.0, now - leaves - busy)
    return end if fault == NONE and (now > deadline or length > tour.ranges[vehicle]) else fault


@inline
def release_of(tour: ProfitTour, opener: int) -> float:
    latest, v = -np.inf, tour.next[opener]
    while tour.has_releases and is_stop(tour, v):
        latest, v = max(latest, tour.releases[v]), tour.next[v]
    return latest


@inline
def _load(tour: ProfitTour, into: Ledger, vehicle: int, q: int) -> int:
    """Return the closer of a trip that carries too much of a quantity, or NONE."""
    fault, carried, a, end = NONE, 0.0, head(tour, vehicle), tail(tour, vehicle)
    uncounted, count = tour.prev[end] if has_free_end(tour, vehicle) else NONE, tour.num_quantities
    while a != end:
        opener, a, level, peak, delivered = a, tour.next[a], carried, carried, 0.0
        while is_stop(tour, a):
            if a != uncounted:
                level += tour.amounts[a * count + q]
                if tour.is_signed:
                    peak, delivered = max(peak, level), delivered + tour.deliveries[a * count + q]
                    left = tour.cargo[q] if a == tour.pending else 0.0
                    level, carried = level - left, carried + tour.shipped[a * count + q] - left
            a = tour.next[a]
        room = into.rooms[opener * count + q] = tour.capacities[vehicle * count + q] - delivered - max(peak, level)
        fault = a if room < 0 else fault
    return fault


@inner
def _shortest_duration(tour: ProfitTour, into: Ledger, vehicle: int, has_choices: bool) -> float:
    """With the break, all windows and the best departure; inf if every schedule is late."""
    table, leaves_by, least = tour.times.table, tour.times.leaves_by[vehicle], np.inf
    leaves = table.earliest[vehicle]
    for _ in range(_DEPARTURES_TRIED if has_choices else 1):
        ends, warp = _earliest_end(tour, into, vehicle, leaves)
        if warp > 0 or ends > table.deadlines[vehicle]:
            break
        if leaves_by <= leaves:
            return min(least, ends - leaves)
        slack = 1e-12 * abs(ends)  # or rounding may lead the way back past a window
        leaves = min(max(leaves, _latest_departure(tour, into, vehicle, ends + slack) - slack), leaves_by)
        least = min(least, ends - leaves)
        leaves += 1e-9 * (abs(leaves) + least)
        if leaves > leaves_by:
            break
    return least


@inline
def _earliest_end(tour: ProfitTour, into: Ledger, vehicle: int, leaves: float) -> Clock:
    table, v, end = tour.times.table, head(tour, vehicle), tail(tour, vehicle)
    clocks = at_start(table, vehicle, tour.place_of[v], leaves)
    while True:
        hold = _hold(tour, vehicle, v)
        clocks = begun(clocks[0], hold, np.inf), begun(clocks[1], hold, np.inf)
        v = tour.next[v]
        clocks = both_moved(clocks, tour.times.schedules.paces[vehicle] * into.legs[v])
        if v == end:
            return at_end(table, vehicle, tour.places[2 * vehicle + 1], clocks)
        clocks = served(table, vehicle, tour.place_of[v], _stay(tour, vehicle, v), clocks)


@inline
def _latest_departure(tour: ProfitTour, into: Ledger, vehicle: int, deadline: float) -> float:
    table, v = tour.times.table, tail(tour, vehicle)
    clocks: Clocks = due_at_end(table, vehicle, tour.places[2 * vehicle + 1], deadline)
    while v != head(tour, vehicle):
        clocks, v = both_moved(clocks, -tour.times.schedules.paces[vehicle] * into.legs[v]), tour.prev[v]
        hold = _hold(tour, vehicle, v) - 1e-9
        clocks = begun_by(clocks[0], hold, np.inf), begun_by(clocks[1], hold, np.inf)
        clocks = served_by(table, vehicle, tour.place_of[v], _stay(tour, vehicle, v), clocks)
    return clocks[0][0] if has_break(table, vehicle) else clocks[1][0]


@inline
def _hold(tour: ProfitTour, vehicle: int, v: int) -> float:
    """The time before which a node is not left."""
    return max(_held_until(tour, vehicle, v), -np.inf if is_stop(tour, v) else release_of(tour, v))


@inline
def _held_until(tour: ProfitTour, vehicle: int, v: int) -> float:
    """By its route's past. A vehicle that goes no further is not held."""
    stays = v == head(tour, vehicle) and tour.places[2 * vehicle] == tour.places[2 * vehicle + 1]
    return -np.inf if tour.next[v] == tail(tour, vehicle) and (stays or has_free_end(tour, vehicle)) else tour.holds[v]


@inline
def _stay(tour: ProfitTour, vehicle: int, v: int) -> float:
    return 0.0 if has_free_end(tour, vehicle) and tour.next[v] == tail(tour, vehicle) else tour.stays[v]


@inline
def is_least_value(tour: ProfitTour, c: int) -> bool:
    return tour.constraints.rules[c] == LOADS and not tour.constraints.is_resource[c]


@inline
def enter(tour: ProfitTour, vehicle: int) -> None:
    """Bring the ledger and the tour's sums up to date with a route."""
    if tour.entries[vehicle] == OUTDATED:
        tour.entries[vehicle] = WALKED
        _enter(tour, vehicle)


@inner
def _enter(tour: ProfitTour, vehicle: int) -> None:
    ledger, was_idle = tour.ledger, tour.ledger.stops[vehicle] == 0
    _count_route(tour, vehicle, -1)
    walk(tour, ledger, vehicle)
    if tour.constraints.count:
        _ask_rules(tour, vehicle)
    _count_route(tour, vehicle, 1)
    tour.fleet_has_changed |= was_idle != (ledger.stops[vehicle] == 0)
    v, pace = tail(tour, vehicle), tour.times.schedules.paces[vehicle]
    due = min(tour.times.table.deadlines[vehicle], tour.closes[tour.place_of[v]])
    while tour.has_waits and v != head(tour, vehicle):
        ledger.due[v], due, v = due, due - pace * ledger.legs[v], tour.prev[v]
        due = min(due - _stay(tour, vehicle, v), tour.closes[tour.place_of[v]])


@inner
def amend(tour: ProfitTour, v: int) -> None:
    """Enter a stop that has joined a simple route, only as far as it is felt. Other routes are left to a walk."""
    ledger, vehicle, a, b = tour.ledger, tour.vehicle_of[v], tour.prev[v], tour.next[v]
    needs_walk = tour.constraints.count or tour.has_releases or tour.is_replan or tour.has_own_lengths
    if needs_walk or not (tour.is_simple[vehicle] and ledger.stops[vehicle] and ledger.faults[vehicle] == NONE):
        return
    costs, pace, opener = tour.cost_rows[vehicle], tour.times.schedules.paces[vehicle], ledger.openers[a]
    there, onward = leg(tour, costs, tour.place_of[a], v), leg(tour, costs, v, tour.place_of[b])
    extra = there + onward - ledger.legs[b]
    time, end = pace * extra + tour.stays[v], tail(tour, vehicle)
    _count_route(tour, vehicle, -1)
    ledger.legs[v], ledger.legs[b], ledger.openers[v], tour.entries[vehicle] = there, onward, opener, AMENDED
    ledger.stops[vehicle] += 1
    ledger.travels[vehicle] = ledger.lengths[vehicle] = ledger.lengths[vehicle] + extra
    ledger.trip_lengths[opener] += extra
    ledger.trip_times[opener] += time
    for q in range(tour.num_quantities):
        ledger.rooms[opener * tour.num_quantities + q] -= tour.amounts[v * tour.num_quantities + q]
    delay, now, u = 0.0 if tour.has_waits else time, ledger.ready[a], v
    while tour.has_waits:
        now = max(now + pace * ledger.legs[u], tour.opens[tour.place_of[u]]) + tour.stays[u]
        if u == end:
            delay = now - tour.times.table.earliest[vehicle] - ledger.durations[vehicle]
        if u == end or (u != v and now == ledger.ready[u]):
            break
        ledger.ready[u], u = now, tour.next[u]
    due, u = ledger.due[b], v
    while tour.has_waits and u != head(tour, vehicle):
        due = min(due - pace * ledger.legs[tour.next[u]] - tour.stays[u], tour.closes[tour.place_of[u]])
        if u != v and due == ledger.due[u]:
            break
        ledger.due[u], u = due, tour.prev[u]
    ledger.durations[vehicle] += delay
    ledger.waits[vehicle] += delay - time
    ledger.costs[vehicle] = cost_of(tour, vehicle, ledger.lengths[vehicle], ledger.durations[vehicle])
    _count_route(tour, vehicle, 1)


@inline
def _count_route(tour: ProfitTour, vehicle: int, sign: int) -> None:
    tour.cost += sign * tour.ledger.costs[vehicle]
    tour.travel += sign * tour.ledger.travels[vehicle]
    tour.bonus += sign * tour.ledger.bonuses[vehicle]
    tour.num_broken += sign * int(tour.ledger.faults[vehicle] != NONE)
    tour.shortfall += sign * tour.shortfalls[vehicle]


@inner
def _ask_rules(tour: ProfitTour, vehicle: int) -> None:
    """Those that the constrained search has too."""
    tour.shortfalls[vehicle] = 0.0
    for c in range(tour.constraints.first_total):
        excess = excess_on(tour, c, vehicle)
        if excess > 0 and is_least_value(tour, c):
            tour.shortfalls[vehicle] += in_steps(excess)
        elif excess > 0 and tour.pending == NONE and tour.ledger.faults[vehicle] == NONE:
            tour.ledger.faults[vehicle] = tail(tour, vehicle)


@inline
def in_steps(excess: float) -> float:
    """Rounded up, so that sums of these are exact and none is lost."""
    return np.ceil(min(max(excess, 0.0), 1e3) * 2**20) / 2**20


@inner
def settle(tour: ProfitTour) -> float:
    """Enter the routes that have changed. Return how far the plan is from valid, but for its missing clusters."""
    for k in range(tour.num_changed):
        enter(tour, tour.changed[k])
    total = tour.num_broken + tour.shortfall
    for c in range(tour.constraints.first_total, tour.constraints.count):
        total += in_steps(excess_on(tour, c, 0))
    return total
