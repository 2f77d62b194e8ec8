"""Checks a solution against the rules of the problem, in plain Python and with none of the solvers' logic."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from cops_cli.errors import InvalidSolution
from cops_cli.model.instance import Instance, positions
from cops_cli.model.past import with_past
from cops_cli.model.solution import Cost, Solution
from cops_cli.rules import TOLERANCE
from cops_cli.rules.day_text import moment_text
from cops_cli.rules.marks import are_complete, with_complete_subgroups
from cops_cli.rules.meals import due_meals, meal_name
from cops_cli.rules.terminals import added_terminals, unpaid_subgroups, with_terminals
from cops_cli.verifier.costs import route_cost
from cops_cli.verifier.days import over_the_days
from cops_cli.verifier.orders import check_orders
from cops_cli.verifier.schedule import Visit, schedule
from cops_cli.verifier.travel import Load, loads, named_loads, route_length, route_lengths, total, without_calls
from cops_cli.verifier.trespass import check_paths
from cops_cli.verifier.trips import check_trips
from cops_converters.model.data import Id, InstanceData
from cops_converters.model.days import SHUT
from cops_converters.model.limits import Bounds, filled

_NUMBERED = ' by number: for a file with text ids, "route" and "subgroups" count the points from 0'


class Score(NamedTuple):
    """The true figures of a valid solution. The length is that of all routes together."""

    reward: float
    length: float


def verify(instance: Instance, solution: Solution) -> Score:
    """Return the reward and length of a solution, or raise InvalidSolution naming the broken rule.

    A reward, length, cost, profit or bound that the solution states is held against the true figures.
    """
    return _verified(instance, solution)[0]


def scored(instance: Instance, solution: Solution) -> Solution:
    """The verified solution with its true reward and length and, if there are costs, its cost and profit."""
    (reward, length), costs = _verified(instance, solution)
    cost = math.fsum(Cost.of_all(costs)) if instance.data.has_costs else None
    return replace(solution, reward=reward, length=length, cost=cost, profit=None if cost is None else reward - cost)


def _verified(instance: Instance, solution: Solution) -> tuple[Score, list[Cost]]:
    data = with_terminals(with_past(over_the_days(instance, solution.routes), solution.past))
    if not solution.routes:
        raise InvalidSolution("the solution has no route")
    if len(solution.routes) != len(data.fleet):
        counts = f"the solution has {len(solution.routes)} and the instance {len(data.fleet)}"
        raise InvalidSolution(f"there must be one route a vehicle, but {counts}")
    hint = _NUMBERED if data.own_subgroup_ids else ""
    vertices = positions(data.vertex_ids)
    routes = [_positions(route, vertices, data.noun, hint) for route in solution.routes]
    if instance.data.start_anywhere and not all(routes):
        raise InvalidSolution("a route is empty, but must hold at least its start")
    subgroups = (
        *with_implied_subgroups(instance, solution).subgroups,
        *added_terminals(instance.data, solution.routes),
    )
    chosen = _positions(subgroups, positions(data.subgroup_ids), "subgroup", hint)
    _check_hotels(instance.data, routes, chosen)
    lengths, durations = _check_plan(data, routes, chosen)
    score = Score(math.fsum(float(data.rewards[g]) for g in chosen), total(lengths))
    _check_figure("the reward", solution.reward, score.reward)
    _check_figure("the length", solution.length, score.length)
    if len(routes) > 1:
        _check_figures(data, "length", solution.lengths, lengths)
        _check_figures(data, "duration", solution.durations, durations)
    _check_stated_loads(data, solution, routes)
    check_paths(data, routes, solution.paths)
    costs = list(map(partial(route_cost, data), data.fleet, routes, lengths, durations))
    _check_profit(data, solution, score.reward, costs)
    return score, costs


def _check_profit(data: InstanceData, solution: Solution, reward: float, costs: list[Cost]) -> None:
    """And the bound. A profit is a difference, and so only as exact as the reward and the cost."""
    cost = math.fsum(Cost.of_all(costs))
    profit, slack = reward - cost, round_off(reward + cost)
    _check_figure("the cost", solution.cost, cost)
    for k, kind in enumerate(Cost._fields if solution.costs else ()):
        _check_figures(data, f"{kind} cost", [own[k] for own in solution.costs], [own[k] for own in costs])
    if solution.profit is not None and abs(solution.profit - profit) > slack:
        raise InvalidSolution(f"the profit is stated as {solution.profit:.16g} but is {profit:.16g}")
    if solution.bound is not None and solution.bound < profit - slack:
        what = "profit" if data.has_costs else "reward"
        raise InvalidSolution(f"the bound is stated as {solution.bound:.16g}, below the {what} {profit:.16g}")


def _check_plan(data: InstanceData, routes: list[list[int]], chosen: list[int]) -> tuple[list[float], list[float]]:
    """Return the length and the duration of each route."""
    _check_skipped(data, chosen)
    served = _check_choice(data, chosen)
    _check_terminals(data, routes, served)
    visits = [without_calls(data, route) for route in routes]
    _check_visits(data, visits, chosen)
    check_orders(data, routes, chosen)
    lengths = route_lengths(data, routes)
    _check_allowed(data, visits)
    durations = [_check_times(data, k, route, lengths[k]) for k, route in enumerate(routes)]
    _check_limits(data, routes, lengths)
    return lengths, durations


def with_implied_subgroups(instance: Instance, solution: Solution) -> Solution:
    """A solution that lists no subgroups chooses those of the vertices visited or done, if each has only one vertex."""
    if len(solution.subgroups) or not solution.routes:
        return solution
    if (instance.data.subgroups.sizes > 1).any():
        if instance.data.start_anywhere and instance.data.ends_anywhere and all(len(r) == 1 for r in solution.routes):
            return solution  # vehicles that stay at free starts need choose nothing
        raise InvalidSolution('the solution must list its "subgroups": for this instance the route does not imply them')
    data, is_out = instance.data, (are_complete(instance.data) | unpaid_subgroups(instance.data)).tolist()
    calls = {data.vertex_ids[v] for v in data.is_reload.nonzero()[0].tolist()}
    visited = {v for route in solution.routes for v in (*route[:1], *route[-1:], *set(route) - calls)}
    chosen = [g for g, (v,) in enumerate(data.subgroups) if data.vertex_ids[v] in visited and not is_out[g]]
    stays = data.start_anywhere and all(len(route) == 1 for route in solution.routes)
    if stays and not data.mandatory and not data.rewards[chosen].any():
        return solution
    return replace(solution, subgroups=tuple(data.subgroup_ids[g] for g in with_complete_subgroups(data, chosen)))


def _check_figure(name: str, stated: float | None, true: float) -> None:
    if stated is not None and abs(stated - true) > round_off(true):
        raise InvalidSolution(f"{name} is stated as {stated:.16g} but is {true:.16g}")


def _check_figures(data: InstanceData, name: str, stated: Sequence[float], true: list[float]) -> None:
    if len(stated) not in (0, len(true)):
        raise InvalidSolution(f"there are {len(true)} routes, but {name}s are stated for {len(stated)}")
    for k, figure in enumerate(stated):
        _check_figure(f"the {name}{_of_vehicle(data, k)}", figure, true[k])


def _check_stated_loads(data: InstanceData, solution: Solution, routes: list[list[int]]) -> None:
    """Those of the quantities that the instance has."""
    for k, (stated, route) in enumerate(zip(solution.loads, routes, strict=False)):
        for name, load in named_loads(data, route).items():
            _check_figure(f"the load of {name}{_of_vehicle(data, k)}", stated.get(name), load)


def _of_vehicle(data: InstanceData, k: int) -> str:
    return f" of {data.describe_vehicle(k)}" if len(data.fleet) > 1 else ""


def round_off(true: float) -> float:
    """By how much a stated figure may differ: in its tenth digit, but not by a whole unit if 15 digits show that."""
    return max(TOLERANCE, min(1e-9 * abs(true), 0.5), 1e-14 * abs(true))


def _positions(given: Sequence[Id], known: dict[Id, int], kind: str, hint: str) -> list[int]:
    for id_ in given:
        if id_ not in known:
            raise InvalidSolution(f"the instance has no {kind} {id_}{hint}")
    return [known[id_] for id_ in given]


def _repeated(items: list[int]) -> int | None:
    return next((item for item, count in Counter(items).items() if count > 1), None)


def _check_skipped(data: InstanceData, chosen: list[int]) -> None:
    if data.skip is not None and (held := [(g, v) for g in chosen for v in data.subgroups[g] if data.skip[v]]):
        g, v = held[0]
        raise InvalidSolution(f"subgroup {data.subgroup_labels[g]} is chosen, but {data.describe(v)} is skipped")


def _check_hotels(data: InstanceData, routes: list[list[int]], chosen: list[int]) -> None:
    for k, route in enumerate(routes):
        for v in (v for v in without_calls(data, route)[1:-1] if data.hotels is not None and data.hotels[v]):
            raise InvalidSolution(f"{data.describe(v)} is a hotel, but lies in the middle of route {k + 1}")
    unpaid = unpaid_subgroups(data)
    for g in (g for g in chosen if g < len(unpaid) and unpaid[g]):
        kind = "reload place" if data.is_reload[data.subgroups[g]].any() else "hotel"
        raise InvalidSolution(f"subgroup {data.subgroup_labels[g]} holds a {kind}, which pays nothing")


def _check_choice(data: InstanceData, chosen: list[int]) -> dict[int, list[int]]:
    """Return the chosen subgroups of each cluster. Only where several vehicles start or end may there be several."""
    ids, wanted = data.subgroup_labels, set(chosen)
    if (twice := _repeated(chosen)) is not None:
        raise InvalidSolution(f"subgroup {ids[twice]} is chosen twice")
    vehicles_at = Counter(cluster for vehicle in data.fleet for cluster in vehicle.terminal_clusters)
    served: dict[int, list[int]] = {}
    for cluster, g in zip(data.clusters.rows.tolist(), data.clusters.members.tolist(), strict=True):
        if g in wanted:
            if cluster in served and vehicles_at[cluster] < 2:
                both = f"subgroups {ids[served[cluster][0]]} and {ids[g]}"
                raise InvalidSolution(f"{both} are both chosen, but cluster {data.cluster_ids[cluster]} allows one")
            served.setdefault(cluster, []).append(g)
    if orphans := wanted.difference(*served.values()):
        raise InvalidSolution(f"subgroup {ids[min(orphans)]} is in no cluster, so it cannot be chosen")
    for cluster in data.mandatory:
        if cluster not in served:
            starts = any(vehicle.start == cluster for vehicle in data.fleet)
            role = "start" if starts else "end" if cluster in vehicles_at else "required"
            raise InvalidSolution(f"no subgroup of the {role} cluster {data.cluster_ids[cluster]} is chosen")
    return served


def _check_terminals(data: InstanceData, routes: list[list[int]], served: dict[int, list[int]]) -> None:
    """The chosen subgroups of a start or end cluster match, one to one, the vertices where its vehicles stand."""
    terminals = {cluster: _terminals(data, cluster, served[cluster]) for cluster in data.terminal_clusters}
    used = set()
    for k, (vehicle, route) in enumerate(zip(data.fleet, routes, strict=True)):
        if not route:
            raise InvalidSolution(f"the route{_of_vehicle(data, k)} is empty, but must hold at least its start")
        if route[: len(vehicle.past)] != [v for v, _ in vehicle.past]:
            raise InvalidSolution(f"the route{_of_vehicle(data, k)} does not begin with its past")
        for role, cluster, vertex in (("start", vehicle.start, route[0]), ("end", vehicle.end, route[-1])):
            if cluster is None:
                continue
            due = route[:1] if role == "end" and vehicle.closed else terminals[cluster]
            if vertex not in due:
                wanted = f"must {role} at {' or '.join(map(data.describe, due))}"
                raise InvalidSolution(f"the route{_of_vehicle(data, k)} {wanted}, not at {data.describe(vertex)}")
            used.add((cluster, vertex))
    for cluster, subgroup_at in terminals.items():
        for vertex, g in subgroup_at.items():
            if (cluster, vertex) not in used:
                subgroup = f"subgroup {data.subgroup_labels[g]} of cluster {data.cluster_ids[cluster]}"
                raise InvalidSolution(f"{subgroup} is chosen, but no vehicle of that cluster starts or ends there")


def _terminals(data: InstanceData, cluster: int, chosen: list[int]) -> dict[int, int]:
    """The chosen subgroups of a start or end cluster, by their one vertex."""
    subgroup_at: dict[int, int] = {}
    for g in chosen:
        (vertex,) = data.subgroups[g]
        if (other := subgroup_at.setdefault(vertex, g)) != g:
            both = f"subgroups {data.subgroup_labels[other]} and {data.subgroup_labels[g]} are both chosen"
            place = f"at {data.describe(vertex)}"
            raise InvalidSolution(f"{both}, but cluster {data.cluster_ids[cluster]} allows one {place}")
    return subgroup_at


def _check_visits(data: InstanceData, routes: list[list[int]], chosen: list[int]) -> None:
    visitor: dict[int, int] = {}
    shareable: set[int] = set()  # the vertices that have only been first or last so far
    for k, (vehicle, route) in enumerate(zip(data.fleet, routes, strict=True)):
        returns = len(route) > 1 and route[0] == route[-1] and not vehicle.must_stay(route[0], route[-1])
        own, ends = route[:-1] if returns else route, {route[0], route[-1]}
        if (twice := _repeated(own)) is not None:
            where = f" on the route{_of_vehicle(data, k)}" if len(routes) > 1 else ""
            raise InvalidSolution(f"{data.describe(twice)} is visited twice{where}")
        for v in own:
            if visitor.setdefault(v, k) != k and not (v in ends and v in shareable):
                both = f"vehicles {data.vehicle_labels[visitor[v]]} and {data.vehicle_labels[k]}"
                both = both if data.days == 1 else f"{data.describe_vehicle(visitor[v])} and {data.describe_vehicle(k)}"
                raise InvalidSolution(f"{data.describe(v)} is visited by {both}: only starts and ends are shared")
        shareable |= ends
    owner = {v: g for g in chosen for v in data.subgroups[g]}
    if data.done is not None:
        terminals = {data.subgroups[g][0] for g in set(data.terminal_subgroups).intersection(chosen)}
        if again := [v for v in visitor if data.done[v] and v not in terminals]:
            raise InvalidSolution(f"{data.describe(again[0])} is done, but is visited again")
        owner = {v: g for v, g in owner.items() if not data.done[v] or v in terminals}
    if skipped := owner.keys() - visitor.keys():
        v = min(skipped)
        subgroup = data.subgroup_labels[owner[v]]
        raise InvalidSolution(f"{data.describe(v)} of the chosen subgroup {subgroup} is not visited")
    if strays := visitor.keys() - owner.keys():
        raise InvalidSolution(f"{data.describe(min(strays))} is visited but is in no chosen subgroup")


def _check_times(data: InstanceData, k: int, route: list[int], length: float) -> float:
    """Return the duration of vehicle k's route."""
    vehicle, whose, duration = data.fleet[k], _of_vehicle(data, k), length
    if data.timed:
        times = schedule(data, route, vehicle)
        duration, ends, rest = times.duration, times.visits[-1].departure, vehicle.rest
        deadline = min(vehicle.shift[1], times.visits[0].arrival + vehicle.budget)
        if data.meals and without_calls(data, route)[1:-1]:
            _check_meals(data, k, route, times.visits)
        _check_windows(data, route, times.visits, deadline, whose)
        if rest and not times.pause and ends > rest.latest + TOLERANCE:
            due = f"{moment_text(data, rest.earliest)} and {moment_text(data, rest.latest)}"
            raise InvalidSolution(f"the route{whose} leaves no room for the break, which must start between {due}")
        if ends > vehicle.shift[1] + TOLERANCE:
            both = f"{moment_text(data, ends)}, but the shift at {moment_text(data, vehicle.shift[1])}"
            delay = _delay(data, ends - vehicle.shift[1])
            raise InvalidSolution(f"the route{whose} is late by {delay}: it ends at {both}")
    if duration > vehicle.budget + TOLERANCE:
        budget = f"the budget {vehicle.budget:.12g}{whose}"
        raise InvalidSolution(f"the {'duration' if data.timed else 'length'} {duration:.12g} exceeds {budget}")
    return duration


def _check_meals(data: InstanceData, k: int, route: list[int], visits: list[Visit]) -> None:
    left = {v: visit.service for v, visit in zip(route, visits, strict=True) if data.meal_places[v].any()}
    for m, (a, b) in due_meals(data, data.fleet[k]).items():
        found = (v for v, time in left.items() if data.meal_places[v, m] and a - TOLERANCE <= time <= b + TOLERANCE)
        if left.pop(next(found, -1), None) is None:
            when = f"between {moment_text(data, a)} and {moment_text(data, b)}"
            raise InvalidSolution(f"the route{_of_vehicle(data, k)} begins no {meal_name(data, m)} {when}")
    for v in left:
        raise InvalidSolution(f"{data.describe(v)} is only for meals, and no further one is due")


def _check_windows(data: InstanceData, route: list[int], visits: list[Visit], deadline: float, whose: str) -> None:
    closings = [] if data.windows is None else data.windows[route, 1].tolist()
    for vertex, closes, visit in zip(route, closings, visits, strict=False):
        if visit.arrival > closes == SHUT[1]:
            raise InvalidSolution(f"{data.describe(vertex)} is never open for a whole visit during the plan")
        if visit.arrival > closes + TOLERANCE:
            where, delay = f" on the route{whose}" if whose else "", _delay(data, visit.arrival - closes)
            times = f"is reached at {moment_text(data, visit.arrival)} and closes at {moment_text(data, closes)}"
            raise InvalidSolution(f"{data.describe(vertex)}{where} is late by {delay}: it {times}")
        if data.gaps is not None and visit.service > deadline + TOLERANCE:
            times = f"{moment_text(data, visit.arrival)}, and next opens at {moment_text(data, visit.service)}"
            if visit.service > visit.arrival and visit.service in data.gaps[vertex, :, 1]:
                raise InvalidSolution(f"{data.describe(vertex)} is shut when the route{whose} reaches it at {times}")


def _delay(data: InstanceData, time: float) -> str:
    return f"{time:.6g}{' min' * (data.clock or data.in_kilometres)}"


def _check_allowed(data: InstanceData, routes: list[list[int]]) -> None:
    """A vertex at which a route ends freely is served like a stop."""
    for k, (vehicle, route) in enumerate(zip(data.fleet, routes, strict=True)):
        if data.allowed is not None and vehicle.serves is not None:
            for v in route[1:] if vehicle.end is None else route[1:-1]:
                if not data.allowed[v, vehicle.serves]:
                    raise InvalidSolution(f"{data.describe_vehicle(k)} may not serve {data.describe(v)}")


def _check_limits(data: InstanceData, routes: list[list[int]], lengths: list[float]) -> None:
    carried = [loads(data, route) for route in routes]
    for k, (vehicle, route, length) in enumerate(zip(data.fleet, routes, lengths, strict=True)):
        whose = f"the route{_of_vehicle(data, k)}"
        if length > vehicle.range + TOLERANCE:
            figures = f"it is {length:.12g}, and at most {vehicle.range:.12g} is allowed"
            raise InvalidSolution(f"{whose} breaks the limit on length by {length - vehicle.range:.6g}: {figures}")
        if without_calls(data, route)[1:-1]:
            _check_loads(data, carried[k], vehicle.least, vehicle.capacity, f"{whose} breaks the limit")
        check_trips(data, vehicle, route, whose)
    moved = (math.fsum(own[q].moved for own in carried) for q in range(len(data.quantities)))
    totals = [Load(amount, amount) for amount in moved]
    _check_loads(data, totals, data.total_least, data.total_capacity, "the plan breaks the total limit")


def _check_loads(data: InstanceData, carried: list[Load], least: Bounds, capacity: Bounds, breach: str) -> None:
    for name, (peak, moved), low, high in zip(data.quantities, carried, *filled(data, least, capacity), strict=True):
        if moved < low - TOLERANCE:
            figures = f"it has {moved:.12g}, and at least {low:.12g} is needed"
            raise InvalidSolution(f"{breach} on {name} by {low - moved:.6g}: {figures}")
        if peak > high + TOLERANCE:
            figures = f"it has {peak:.12g}{' on board at once' * (peak < moved)}, and at most {high:.12g} is allowed"
            raise InvalidSolution(f"{breach} on {name} by {peak - high:.6g}: {figures}")


def _passes(check: Callable[[], object]) -> bool:
    try:
        check()
    except InvalidSolution:
        return False
    return True


def obeys_limits(data: InstanceData, routes: list[list[int]]) -> bool:
    """Of routes over existing edges, given in positions."""
    return _passes(lambda: _check_limits(data, routes, route_lengths(data, routes)))


def is_valid(data: InstanceData, routes: list[list[int]], chosen: list[int]) -> bool:
    """Of a plan in positions, for an instance with a fixed start."""
    return _passes(lambda: _check_plan(data, routes, chosen))


def fits(data: InstanceData, route: list[int], k: int = 0) -> bool:
    """Whether a route over existing edges, given in positions, keeps vehicle k's budget and rules of time."""
    return _passes(lambda: _check_times(data, k, route, route_length(data.seen_by(data.fleet[k]), route)))
