"""Tiny random instances with service times, speeds and time windows, and their optima by enumeration."""

import itertools
import math
import random
from functools import cache

from cops_cli.solvers.base import Outcome
from cops_converters.model.metrics import cost_matrix
from tests.oracles.fleets import TOLERANCE, EnumeratingSolver, best_plan, random_fleet
from tests.oracles.single import random_instance


def random_timed(seed):
    """1 to 3 vehicles on up to 8 vertices. A quarter have no windows. Most are feasible, with windows that bind."""
    rng = random.Random(f"timed {seed}")
    instance = random_instance(seed) if rng.random() < 0.4 else random_fleet(seed)
    digits, speed = rng.choice([0, 2]), rng.choice([None, None, 0.5, 0.8, 2])
    service = [round(rng.uniform(0, 3), digits) * (rng.random() < 0.75) for _ in instance.vertices]
    service[rng.randrange(len(service))] += 1
    instance = instance.replace(
        vehicles=[(round(1.3 * budget / (speed or 1) + 2, digits), *ends) for budget, *ends in instance.vehicles],
        rounding=rng.choice(["floor1", "floor2"]) if rng.random() < 0.1 else None,
        speed=speed,
    )
    if rng.random() < 0.25:
        return instance.replace(service_times=service)
    windows, depart = _random_windows(rng, instance.data, digits)
    return instance.replace(service_times=service if rng.random() < 0.85 else None, time_windows=windows, depart=depart)


def _random_windows(rng, data, digits):
    """Terminals are open for longer than clients, and every start is open when its vehicles leave."""
    dawn = rng.choice([0, 0, 7, 480])
    day = min(max(vehicle.budget for vehicle in data.fleet), 25 * data.time_per_cost)
    depart = dawn + round(rng.uniform(0, 0.2) * day, digits) if rng.random() < 0.25 else None
    starts = {v for vehicle in data.fleet for v in data.terminals(vehicle.start).tolist()}
    terminals = {v for cluster in data.terminal_clusters for v in data.terminals(cluster).tolist()}
    windows = []
    for v in range(data.num_vertices):
        if v in terminals:
            opens, closes = rng.uniform(0, 0.2 if v in starts else 0.7), rng.uniform(0.7, 1.3)
        else:
            opens = rng.uniform(0, 0.6)
            closes = opens + rng.choice([0, 0.1, 0.1, 0.2, 0.4])
        opens, closes = dawn + round(opens * day, digits), dawn + round(closes * day, digits)
        window = rng.choice([(opens, closes)] * 6 + [(None, closes), (opens, None), (None, None)])
        if v in starts and depart is not None:
            window = (window[0] and min(opens, depart), window[1] and max(closes, depart))
        elif v in starts and dawn:
            window = (opens, window[1])
        windows.append(window)
    if all(window == (None, None) for window in windows):
        windows[-1] = (None, dawn + day)
    return windows, depart


def enumerate_timed(instance):
    """The best (reward, total length) over all choices, shares and orders, or None if there is no plan."""
    best = best_timed_plan(instance.data)
    return best and best[:2]


def best_timed_plan(data):
    """The best reward, total length and Plan of an instance, or None."""
    routes = timed_routes(data)

    def shortest_route(vehicle, first, between, last):
        return routes(vehicle.budget, first, last).get(between, (math.inf, ()))

    return best_plan(data, shortest_route)


def timed_routes(data):
    cost, (pace, service, windows) = cost_matrix(data).tolist(), _times(data)

    @cache
    def routes(budget, first, last):
        """By the set of vertices between `first` and `last`: the least length, and that route less `first`."""
        shortest, leaves = {}, _departure(data, windows, first)

        def begins(at, now, vertex):
            """When service can start at `vertex`; None if that is too late for it or for the budget."""
            time = max(now + cost[at][vertex] * pace, windows[vertex][0])
            return time if time <= min(windows[vertex][1], leaves + budget) + TOLERANCE else None

        def extend(at, now, length, stops):
            if last is None or begins(at, now, last) is not None:
                route = (length, stops) if last is None else (length + cost[at][last], (*stops, last))
                shortest[frozenset(stops)] = min(route, shortest.get(frozenset(stops), route))
            for v in range(len(cost)):
                if v != first and v != last and v not in stops and (time := begins(at, now, v)) is not None:
                    extend(v, time + service[v], length + cost[at][v], (*stops, v))

        extend(first, leaves, 0.0, ())
        return shortest

    return routes


def is_on_time(data, budget, route):
    """The rules of time once more, as one verdict on a route in positions."""
    cost, (pace, service, windows) = cost_matrix(data), _times(data)
    leaves = now = _departure(data, windows, route[0])
    for place, (a, b) in enumerate(itertools.pairwise(route)):
        now = max(now + (service[a] if place else 0) + cost[a, b] * pace, windows[b][0])
        if now > windows[b][1] + TOLERANCE:
            return False
    return now - leaves <= budget + TOLERANCE


def _times(data):
    n, per_hour = data.num_vertices, data.speed and data.metric in ("geo", "great-circle")
    service = [0.0] * n if data.service is None else data.service.tolist()
    windows = [(-math.inf, math.inf)] * n if data.windows is None else data.windows.tolist()
    return (60 if per_hour else 1) / (data.speed or 1), service, windows


def _departure(data, windows, start):
    if data.depart is not None:
        return data.depart
    return windows[start][0] if windows[start][0] > -math.inf else 0.0


class EnumeratingTimedSolver(EnumeratingSolver):
    """Stands in for the solver of time windows."""

    def run(self, data, settings, monitor, initial):
        self.initials.append(initial)
        best = best_timed_plan(data)
        return Outcome(best and best[2], proven=True)
