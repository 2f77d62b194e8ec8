"""A vehicle's clock along a path of nodes, forward and backward, with the time warps that the rule of time penalises.

A vehicle that is late for a window is put back to its closing, and the sum of these *time warps* measures how late a
route is, after Nagata, Bräysy and Dullaert. There are two clocks: one while the vehicle is *tired*, with its break
still ahead, and one once it is *rested*. Of two ways to a state, that with less warp is kept, and then the earlier.
Times are in units of cost at the fastest speed.
"""

from __future__ import annotations

import numpy as np

from cops_cli.solvers.jit.compiling import inline, inner
from cops_cli.solvers.lns.constraints.rule import Rule
from cops_cli.solvers.lns.fleet.tour import FleetTour
from cops_converters.model.data import Floats, Ints

Clock = tuple[float, float]  # a time, and the warp that it takes
NEVER = np.inf  # the warp of a state that cannot be reached


class Times(Rule):
    # By vertex
    opens: Floats
    closes: Floats
    departures: Floats  # for a vehicle without a shift that starts there
    gaps: Floats  # its closings and openings in between, padded with inf
    gaps_width: int

    # By vehicle
    kinds: Ints  # the first one that has the same times
    paces: Floats
    allowances: Floats  # the longest duration
    begins: Floats  # its shift; -inf and inf if it has none
    ends: Floats
    leaves_by: Floats  # -inf unless it has a range of departures
    break_lengths: Floats  # -1 without a break
    break_opens: Floats
    break_closes: Floats
    earliest: Floats  # departure, and latest end, between its present terminals
    deadlines: Floats
    excesses: Floats

    # By node, the tired clock and then the rested one: as early as it can leave, and as late as it may arrive
    ready: Floats
    due: Floats

    # The path in hand: a head, stops and a tail, and the travel time to each
    path: Ints
    legs: Floats
    size: int = 0


@inline
def clock_at(clocks: Floats, v: int, is_rested: bool) -> Clock:
    return clocks[4 * v + 2 * is_rested], clocks[4 * v + 2 * is_rested + 1]


@inline
def _store(clocks: Floats, v: int, tired: Clock, rested: Clock) -> None:
    clocks[4 * v], clocks[4 * v + 1], clocks[4 * v + 2], clocks[4 * v + 3] = tired[0], tired[1], rested[0], rested[1]


@inline
def moved(clock: Clock, time: float) -> Clock:
    return clock[0] + time, clock[1]


@inline
def has_break(rule: Times, vehicle: int) -> bool:
    return rule.break_lengths[vehicle] >= 0


@inner
def _gap_at(rule: Times, v: int, time: float) -> tuple[float, float]:
    """The closing before this time and the opening after it; the time itself, twice, if the vertex is open."""
    for k in range(v * rule.gaps_width, (v + 1) * rule.gaps_width, 2):
        if time < rule.gaps[k + 1]:
            return (rule.gaps[k], rule.gaps[k + 1]) if time > rule.gaps[k] else (time, time)
    return time, time


# Forward


@inline
def _begun(clock: Clock, opens: float, closes: float) -> Clock:
    return min(max(clock[0], opens), closes), clock[1] + max(0.0, clock[0] - closes)


@inline
def opened(rule: Times, vehicle: int, v: int, clock: Clock) -> Clock:
    """When service can start at a vertex; a free end is -1. A vehicle waits for no window beyond its deadline."""
    if v < 0:
        return clock
    time, warp = _begun(clock, rule.opens[v], rule.closes[v])
    if rule.gaps_width:
        closes, opens = _gap_at(rule, v, time)
        return (opens, warp) if opens <= rule.deadlines[vehicle] else (closes, warp + time - closes)
    return time, warp


@inline
def _earlier(a: Clock, b: Clock) -> Clock:
    return a if a[1] < b[1] or (a[1] == b[1] and a[0] <= b[0]) else b


@inline
def _rested(rule: Times, vehicle: int, tired: Clock, rested: Clock) -> Clock:
    """The better of having rested before and of resting now."""
    now = _begun(tired, rule.break_opens[vehicle], rule.break_closes[vehicle])
    return _earlier(rested, moved(now, rule.break_lengths[vehicle]))


@inner
def served(rule: Times, vehicle: int, v: int, service: float, tired: Clock, rested: Clock) -> tuple[Clock, Clock]:
    """From the arrival at a vertex to the leaving."""
    if not has_break(rule, vehicle):
        return tired, moved(opened(rule, vehicle, v, rested), service)
    rested = moved(opened(rule, vehicle, v, _rested(rule, vehicle, tired, rested)), service)
    tired = moved(opened(rule, vehicle, v, tired), service)
    return tired, _rested(rule, vehicle, tired, rested)


@inner
def forward(rule: Times, tour: FleetTour, vehicle: int, leaves: float, stores: bool) -> Clock:
    """The earliest end of the path in hand, whatever the deadline."""
    takes_break = has_break(rule, vehicle)
    tired, rested = (leaves, 0.0 if takes_break else NEVER), (leaves, NEVER if takes_break else 0.0)
    tired, rested = served(rule, vehicle, tour.places[2 * vehicle], 0.0, tired, rested)
    for k in range(1, rule.size):
        if stores:
            _store(rule.ready, rule.path[k - 1], tired, rested)
        v = rule.path[k] if k < rule.size - 1 else tour.places[2 * vehicle + 1]
        tired, rested, service = (
            moved(tired, rule.legs[k]),
            moved(rested, rule.legs[k]),
            tour.problem.service[rule.path[k]],
        )
        if takes_break:
            tired, rested = served(rule, vehicle, v, service, tired, rested)
        else:
            rested = moved(opened(rule, vehicle, v, rested), service)
    return _earlier(rested, _begun(tired, -np.inf, rule.break_closes[vehicle]))


# Backward


@inline
def _begun_by(clock: Clock, opens: float, closes: float) -> Clock:
    time = min(clock[0], closes)
    return max(time, opens), clock[1] + max(0.0, opens - time)


@inline
def _opened_by(rule: Times, vehicle: int, v: int, clock: Clock) -> Clock:
    """The latest start of service at a vertex that is no later than the clock."""
    if v < 0:
        return clock
    time, warp = _begun_by(clock, rule.opens[v], rule.closes[v])
    if rule.gaps_width:
        closes, opens = _gap_at(rule, v, time)
        return (closes, warp) if closes >= rule.earliest[vehicle] else (opens, warp + opens - time)
    return time, warp


@inline
def _tired(rule: Times, vehicle: int, tired: Clock, rested: Clock) -> Clock:
    """The better of resting later and of resting now."""
    now = _begun_by(moved(rested, -rule.break_lengths[vehicle]), rule.break_opens[vehicle], rule.break_closes[vehicle])
    return tired if tired[1] < now[1] or (tired[1] == now[1] and tired[0] >= now[0]) else now


@inner
def backward(rule: Times, tour: FleetTour, vehicle: int, deadline: float, stores: bool) -> float:
    """The latest departure with which the path in hand ends by the deadline."""
    tired, rested = (min(deadline, rule.break_closes[vehicle]), 0.0), (deadline, 0.0)
    takes_break = has_break(rule, vehicle)
    for k in range(rule.size - 1, -1, -1):
        v = rule.path[k] if 0 < k < rule.size - 1 else tour.places[2 * vehicle + (k > 0)]
        service = tour.problem.service[rule.path[k]]
        if takes_break:
            tired = _opened_by(rule, vehicle, v, moved(_tired(rule, vehicle, tired, rested), -service))
        rested = _opened_by(rule, vehicle, v, moved(rested, -service))
        if takes_break:
            tired = _tired(rule, vehicle, tired, rested)
        if stores:
            _store(rule.due, rule.path[k], tired, rested)
        tired, rested = moved(tired, -rule.legs[k]), moved(rested, -rule.legs[k])
    return tired[0] if takes_break else rested[0]
