"""The rule of time: windows, and each vehicle's speed, shift, break and range of departures.

Each node keeps its clocks from the head and from the tail, so that a move is tested in constant time. The budget is one
more window, on the tail. A route is walked only to give it to an unlike vehicle, or to find its best departure.
"""

from __future__ import annotations

import numpy as np

from cops_cli.solvers.core.presolve import Presolved
from cops_cli.solvers.core.times import allowances, safe_tolerance, windows_in_cost
from cops_cli.solvers.core.tour import cost, step
from cops_cli.solvers.jit.compiling import inline, inner, overrides
from cops_cli.solvers.lns.constraints.clock import (
    Clock,
    Times,
    backward,
    clock_at,
    forward,
    has_break,
    moved,
    opened,
    served,
)
from cops_cli.solvers.lns.constraints.rule import joined_excess, route_excess, rule_fields, summarise
from cops_cli.solvers.lns.fleet.objective import NO_STOP
from cops_cli.solvers.lns.fleet.tour import FleetTour, head, is_dummy, refresh_rules, tail

_FEW_VERTICES = 50  # up to which the shortest order of the stops may well leave no good place for a break
_DEPARTURES_TRIED = 4  # each passes a closing time, and so moves the break or meets another window


def new_times(presolved: Presolved) -> Times:
    data, nodes, unit = presolved.data, presolved.problem.num_nodes, presolved.data.time_per_cost
    opens, closes = windows_in_cost(data).T
    paces, late = np.array([data.pace_of(vehicle) / unit for vehicle in data.fleet]), safe_tolerance(data)
    begins, ends = np.transpose([vehicle.shift for vehicle in data.fleet])
    lengths, earliest, latest = np.transpose([vehicle.rest or (-1, -np.inf, np.inf) for vehicle in data.fleet])
    gaps = np.zeros((1, 0)) if data.gaps is None else (data.gaps + np.array([late, 0])) / unit
    has_breaks = any(vehicle.rest for vehicle in data.fleet)
    schedules = [(v.budget, v.end, v.speed, v.shift, v.leaves_by, v.rest) for v in data.fleet]
    firsts = {schedule: k for k, schedule in reversed(list(enumerate(schedules)))}
    return Times(
        **rule_fields(int(data.windows is not None or has_breaks or (paces != 1).any())),
        binds_order=data.windows is not None or (has_breaks and len(presolved.live_vertices) <= _FEW_VERTICES),
        opens=opens,
        closes=closes,
        departures=data.departures / unit,
        gaps=gaps,
        gaps_width=gaps[0].size,
        kinds=np.array([firsts[schedule] for schedule in schedules]),
        paces=paces,
        allowances=allowances(data),
        begins=begins / unit,
        ends=(ends + late) / unit,
        leaves_by=np.array([-np.inf if v.leaves_by is None else v.leaves_by for v in data.fleet]) / unit,
        break_lengths=lengths / unit,
        break_opens=earliest / unit,
        break_closes=(latest + late) / unit,
        earliest=np.zeros(len(data.fleet)),
        deadlines=np.zeros(len(data.fleet)),
        excesses=np.zeros(len(data.fleet)),
        ready=np.zeros(4 * nodes),
        due=np.zeros(4 * nodes),
        path=np.zeros(nodes + 1, np.int64),
        legs=np.zeros(nodes + 1),
    )


@inline
def _travel(rule: Times, vehicle: int, leg: float) -> float:
    """A negative cost takes back the service before a free end."""
    return leg * rule.paces[vehicle] if leg > 0 else leg


@inline
def _append(rule: Times, tour: FleetTour, vehicle: int, v: int) -> None:
    rule.path[rule.size], rule.legs[rule.size] = v, _travel(rule, vehicle, cost(tour, rule.path[rule.size - 1], v))
    rule.size += 1


@inner
def _take_path(rule: Times, tour: FleetTour, a: int, v: int, b: int) -> None:
    """That which `joined_excess` describes."""
    vehicle = tour.vehicle_of[a]
    u = tail(tour, vehicle) if vehicle == tour.turned else head(tour, vehicle)
    rule.path[0], rule.size = head(tour, vehicle), 1
    while u != a:
        u = step(tour, u, vehicle != tour.turned)
        _append(rule, tour, vehicle, u)
    if v != NO_STOP:
        _append(rule, tour, vehicle, v)
    while not is_dummy(tour, b):
        _append(rule, tour, vehicle, b)
        b = step(tour, b, tour.vehicle_of[b] != tour.turned)
    _append(rule, tour, vehicle, tail(tour, vehicle))


@inner
def _path_excess(rule: Times, tour: FleetTour, vehicle: int, stores: bool) -> float:
    """The warp and, with a range of departures, by how much the shortest duration exceeds the budget."""
    leaves, deadline = rule.earliest[vehicle], rule.deadlines[vehicle]
    ends, warp = forward(rule, tour, vehicle, leaves, stores)
    warp, over = warp + max(0.0, ends - deadline), np.inf
    if rule.leaves_by[vehicle] <= leaves:
        return warp
    for _ in range(_DEPARTURES_TRIED):
        ends = min(ends, deadline)
        leaves = min(max(leaves, backward(rule, tour, vehicle, ends, False)), rule.leaves_by[vehicle])
        over = min(over, ends - leaves - rule.allowances[vehicle])
        leaves = max(leaves + 1e-9 * (abs(leaves) + rule.allowances[vehicle]), ends - rule.allowances[vehicle])
        if (
            over <= 0
            or warp > 0
            or leaves > rule.leaves_by[vehicle]
            or not (has_break(rule, vehicle) or rule.gaps_width)
        ):
            break
        ends, later_warp = forward(rule, tour, vehicle, leaves, False)
        if later_warp > 0 or ends > deadline:
            break
    return warp + max(0.0, over)


@overrides(summarise)
@inner
def _summarise(rule: Times, tour: FleetTour, vehicle: int) -> None:
    start, begins = tour.places[2 * vehicle], rule.begins[vehicle]
    leaves = rule.earliest[vehicle] = begins if begins > -np.inf else rule.departures[start] if start >= 0 else 0.0
    rule.deadlines[vehicle] = min(rule.ends[vehicle], max(leaves, rule.leaves_by[vehicle]) + rule.allowances[vehicle])
    _take_path(rule, tour, head(tour, vehicle), NO_STOP, tour.next[head(tour, vehicle)])
    rule.excesses[vehicle] = _path_excess(rule, tour, vehicle, True)
    backward(rule, tour, vehicle, rule.deadlines[vehicle], True)


@overrides(route_excess)
@inline
def _route_excess(rule: Times, k: int, tour: FleetTour, vehicle: int) -> float:
    refresh_rules(tour, vehicle)
    return rule.excesses[vehicle]


@overrides(joined_excess)
@inline
def _joined_excess(rule: Times, k: int, tour: FleetTour, a: int, v: int, b: int, there: float, onward: float) -> float:
    vehicle = tour.vehicle_of[a]
    if has_break(rule, vehicle) or rule.leaves_by[vehicle] > -np.inf or vehicle != tour.vehicle_of[b]:
        return _any_joined_excess(rule, tour, a, v, b, there, onward)
    rested = moved(clock_at(rule.ready, a, True), _travel(rule, vehicle, there))
    if v != NO_STOP:
        rested = moved(opened(rule, vehicle, v, rested), tour.problem.service[v] + _travel(rule, vehicle, onward))
    return _warp(rested, clock_at(rule.due, b, True))


@inline
def added_warp(rule: Times, tour: FleetTour, a: int, v: int, b: int, there: float, onward: float) -> float:
    """By a change within one route, where each vertex has one window and the vehicles have nothing of their own."""
    refresh_rules(tour, tour.vehicle_of[a])
    (time, warp), (due, later_warp) = clock_at(rule.ready, a, True), clock_at(rule.due, b, True)
    time += there
    if v != NO_STOP:
        warp += max(0.0, time - rule.closes[v])
        time = min(max(time, rule.opens[v]), rule.closes[v]) + tour.problem.service[v] + onward
    return warp + later_warp + max(0.0, time - due) - rule.excesses[tour.vehicle_of[a]]


@inline
def least_added_warp(rule: Times, tour: FleetTour, a: int, v: int, b: int) -> float:
    """Likewise for an insertion, if travel took no time. That rules out most places before any cost is looked up."""
    return added_warp(rule, tour, a, v, b, 0.0, 0.0)


@inner
def _any_joined_excess(rule: Times, tour: FleetTour, a: int, v: int, b: int, there: float, onward: float) -> float:
    vehicle, other = tour.vehicle_of[a], tour.vehicle_of[b]
    is_alike = rule.kinds[vehicle] == rule.kinds[other] and rule.deadlines[vehicle] == rule.deadlines[other]
    is_alike &= tour.places[2 * vehicle + 1] == tour.places[2 * other + 1]
    if not is_alike or tour.turned >= 0 or rule.leaves_by[vehicle] > -np.inf:
        _take_path(rule, tour, a, v, b)
        return _path_excess(rule, tour, vehicle, False)
    there, onward = _travel(rule, vehicle, there), _travel(rule, vehicle, onward)
    tired, rested = moved(clock_at(rule.ready, a, False), there), moved(clock_at(rule.ready, a, True), there)
    if v != NO_STOP:
        tired, rested = served(rule, vehicle, v, tour.problem.service[v], tired, rested)
        tired, rested = moved(tired, onward), moved(rested, onward)
    return min(_warp(tired, clock_at(rule.due, b, False)), _warp(rested, clock_at(rule.due, b, True)))


@inline
def _warp(arrival: Clock, due: Clock) -> float:
    return arrival[1] + due[1] + max(0.0, arrival[0] - due[0])
