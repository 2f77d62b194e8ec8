"""The rule of time windows: the schedule of each route, from which a move is tested in constant time.

A vehicle that is late for a window is put back to its closing, and the sum of these *time warps* is penalised, after
Nagata, Bräysy and Dullaert. Each node keeps its earliest start with the warp up to it, and its latest start with the
warp from it on. The budget is one more window, on the tail. Times are in units of cost.
"""

from __future__ import annotations

import numpy as np

from cops_cli.solvers.core.presolve import Presolved
from cops_cli.solvers.core.times import allowances, windows_in_cost
from cops_cli.solvers.core.tour import cost
from cops_cli.solvers.jit.compiling import inline, inner, overrides
from cops_cli.solvers.lns.constraints.rule import Rule, joined_excess, route_excess, rule_fields, summarise
from cops_cli.solvers.lns.fleet.objective import NO_STOP
from cops_cli.solvers.lns.fleet.tour import FleetTour, head, refresh_rules, tail
from cops_converters.model.data import Floats


class Windows(Rule):
    departures: Floats  # by vertex, for a vehicle that starts there

    # By vehicle
    allowances: Floats  # the longest duration
    warps: Floats

    # By node. A tail has the window of its terminal, cut short by the budget.
    opens: Floats
    closes: Floats
    earliest: Floats
    latest: Floats
    warp_before: Floats
    warp_after: Floats


def new_windows(presolved: Presolved) -> Windows:
    data, nodes = presolved.data, presolved.problem.num_nodes
    opens, closes = np.full(nodes, -np.inf), np.full(nodes, np.inf)
    if data.windows is not None:
        opens[: data.num_vertices], closes[: data.num_vertices] = windows_in_cost(data).T
    return Windows(
        **rule_fields(int(data.windows is not None)),
        binds_order=True,
        departures=data.departures / data.time_per_cost,
        allowances=allowances(data),
        warps=np.zeros(len(data.fleet)),
        opens=opens,
        closes=closes,
        earliest=np.zeros(nodes),
        latest=np.zeros(nodes),
        warp_before=np.zeros(nodes),
        warp_after=np.zeros(nodes),
    )


@overrides(summarise)
@inner
def _summarise(rule: Windows, tour: FleetTour, vehicle: int) -> None:
    first, last, service = head(tour, vehicle), tail(tour, vehicle), tour.problem.service
    start, end = tour.places[2 * vehicle], tour.places[2 * vehicle + 1]
    time = rule.departures[start] if start >= 0 else 0.0
    deadline = time + rule.allowances[vehicle]
    rule.closes[last] = min(rule.closes[end], deadline) if end >= 0 else deadline
    v, warp = first, 0.0
    rule.earliest[v], rule.warp_before[v] = time, 0.0
    while v != last:
        ahead = tour.next[v]
        leg = cost(tour, v, ahead)
        rule.latest[v] = service[v] + leg  # until the backward pass
        time = max(time + service[v] + leg, rule.opens[ahead])
        warp += max(0.0, time - rule.closes[ahead])
        time = rule.earliest[ahead] = min(time, rule.closes[ahead])
        rule.warp_before[ahead], v = warp, ahead
    never_open = max(0.0, rule.opens[end] - rule.closes[last]) if end >= 0 else 0.0
    rule.warps[vehicle] = warp + never_open
    time, warp = rule.closes[last], never_open
    rule.latest[v], rule.warp_after[v] = time, warp
    while tour.prev[v] != first:
        v = tour.prev[v]
        time = min(time - rule.latest[v], rule.closes[v])
        warp += max(0.0, rule.opens[v] - time)
        time = rule.latest[v] = max(time, rule.opens[v])
        rule.warp_after[v] = warp


@overrides(route_excess)
@inline
def _route_excess(rule: Windows, k: int, tour: FleetTour, vehicle: int) -> float:
    refresh_rules(tour, vehicle)
    return rule.warps[vehicle]


@overrides(joined_excess)
@inline
def _joined_excess(
    rule: Windows, k: int, tour: FleetTour, a: int, v: int, b: int, there: float, onward: float
) -> float:
    arrival, late = rule.earliest[a] + tour.problem.service[a] + there, 0.0
    if v != NO_STOP:
        late = max(0.0, arrival - rule.closes[v])
        arrival = min(max(arrival, rule.opens[v]), rule.closes[v]) + tour.problem.service[v] + onward
    return rule.warp_before[a] + rule.warp_after[b] + (late + max(0.0, arrival - rule.latest[b]))
