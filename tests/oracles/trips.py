"""Tiny random instances with costs, reloads, releases and own matrices on top of every other rule, and their optima."""

import itertools
import math
import random
from dataclasses import replace
from functools import cache

import numpy as np

from cops_cli import Instance
from cops_cli.rules.terminals import with_terminals
from cops_converters.model.data import Rates
from cops_converters.model.days import windows_of
from cops_converters.model.fields import extended
from cops_converters.model.metrics import cost_matrix
from tests.oracles.days import random_days
from tests.oracles.fleets import TOLERANCE, _choices, random_fleet
from tests.oracles.limits import random_limited
from tests.oracles.orders import _keeps, random_ordered
from tests.oracles.vehicles import random_crew


def random_priced(seed, *, reloads=False):
    """With reloads there are at most four other vertices that can be stops, as each leg may have a call."""
    rng = random.Random(f"priced {seed} {reloads}")
    while True:
        draw = rng.choice([random_fleet, random_limited, random_crew, random_days, random_ordered, random_ordered])
        data = draw(rng.randrange(10**6)).data
        if data.num_vertices - len(set(data.terminal_vertices.tolist())) <= (4 if reloads else 6):
            break
    is_whole = any(vehicle.leaves_by is not None for vehicle in data.fleet)
    if reloads:
        data = _with_trips(rng, data, is_whole)
    if rng.random() < 0.3:
        costs, n = cost_matrix(data), data.num_vertices
        factors = np.reshape([rng.choice([1, 1, 2, 1 if is_whole else 0.5]) for _ in range(2 * n * n)], (n, n, 2))
        fleet = tuple(vehicle._replace(profile=rng.choice([None, 0, 1])) for vehicle in data.fleet)
        as_matrix = {"metric": "matrix", "rounding": "none", "coordinates": None, "matrix": costs}
        data = replace(data, **as_matrix, own_matrices=costs[:, :, None] * factors, fleet=fleet)
    if not reloads or rng.random() < 0.6:
        same = _rates(rng) if rng.random() < 0.4 else None
        data = replace(data, fleet=tuple(vehicle._replace(rates=same or _rates(rng)) for vehicle in data.fleet))
    return Instance(data)


def _rates(rng):
    overtime = (rng.randint(2, 12), rng.choice([0.5, 2])) if rng.random() < 0.3 else ()
    return Rates(rng.choice([0, 0, 2, 7]), rng.choice([0, 0.125, 0.5]), rng.choice([0.0625, 0, 0, 0.25]), *overtime)


def _with_trips(rng, data, is_whole):
    n, places = data.num_vertices, []
    if rng.random() < 0.5 and len(data.terminals(data.start)) == 1:
        places.append(int(data.terminals(data.start)[0]))
    if not places or rng.random() < 0.4:  # a copy of a vertex, in no subgroup
        like, changes = rng.randrange(n), {}
        if data.matrix is None:
            changes["coordinates"] = np.r_[data.coordinates, data.coordinates[[like]] + rng.choice([0, 1])]
        else:
            changes["matrix"] = data.matrix[np.ix_([*range(n), like], [*range(n), like])]
        data, places = extended(data, {"vertex": 1}, vertex_ids=range(n + 1), **changes), [*places, n]
    reload_time = np.full(data.num_vertices, np.inf)
    reload_time[places] = [rng.choice([0, 0, 1, 2]) for _ in places]
    if data.demand is None:
        amounts = [[rng.randint(0, 4) * rng.choice([1, 1, -1 if data.order is None else 1])] for _ in reload_time]
        data = replace(data, demand=np.array(amounts, float))
    dawn = math.floor(data.departure_of(data.fleet[0], data.terminals(data.start)[0]))
    release = np.array([rng.choice([-np.inf, dawn + rng.randint(0, 12)]) for _ in reload_time], float)

    def limited(vehicle):
        usual = min(vehicle.budget, 20)
        return vehicle._replace(
            budget=vehicle.budget * (1 if is_whole else 2),
            trip_capacity=tuple(rng.randint(3, 6) for _ in data.quantities) if rng.random() < 0.7 else (),
            trip_range=rng.choice([math.inf, math.inf, 0.7 * usual]),
            trip_duration=rng.choice([math.inf, math.inf, 0.7 * usual]),
            reloads_at=rng.choice([None, None, 0]),
        )

    return replace(
        data,
        fleet=tuple(map(limited, data.fleet)),
        reload_time=reload_time,
        own_reloads=(np.arange(data.num_vertices) == places[-1])[:, None],
        release=release if rng.random() < 0.4 else None,
    )


def enumerate_priced(instance):
    """The best profit of the plans with at most one call on each leg, or None. No route ends at another's vertex."""
    data = with_terminals(instance.data)
    subgroups = list(data.subgroups)
    orders = [0] * len(subgroups) if data.order is None else data.order.tolist()
    route_cost = _route_costs(data)

    @cache
    def routes(trip, own, wanted):
        """The least cost for each set of vertices that count towards the totals."""
        (vehicle, first, last), cheapest = trip, {}
        mine = (
            data.is_reload if vehicle.reloads_at is None else data.own_reloads[:, vehicle.reloads_at] & data.is_reload
        )
        calls = [(), *((place,) for place in np.flatnonzero(mine).tolist())]
        for stops in itertools.permutations(own):
            for gaps in itertools.product(calls, repeat=len(stops) + (last is not None)):
                pieces = itertools.zip_longest(gaps, [(v,) for v in stops], fillvalue=())
                between = tuple(v for gap, stop in pieces for v in (*gap, *stop))
                if not (between and vehicle.must_stay(first, last)) and all(_keeps(between, *pair) for pair in wanted):
                    cost = route_cost(vehicle, (first, *between, *[last] * (last is not None)))
                    counted = frozenset(stops[:-1] if last is None else stops)
                    cheapest[counted] = min(cost, cheapest.get(counted, math.inf))
        return [(counted, cost) for counted, cost in cheapest.items() if cost < math.inf]

    def least_cost(trips, left, wanted):
        least = math.inf
        for owners in itertools.product(range(len(trips)), repeat=len(left)):
            owns = [tuple(v for v, owner in zip(left, owners, strict=True) if owner == k) for k in range(len(trips))]
            options = (
                routes(trip, own, tuple(pair for pair in wanted if set(pair[0]) & set(own)))
                for trip, own in zip(trips, owns, strict=True)
            )
            for plan in itertools.product(*options):
                total = data.handled[[v for stops, _ in plan for v in stops]].sum(axis=0)
                is_enough = (total >= np.subtract(data.total_least or 0, TOLERANCE)).all()
                if is_enough and (total <= np.add(data.total_capacity or np.inf, TOLERANCE)).all():
                    least = min(least, sum(cost for _, cost in plan))
        return least

    best = -math.inf
    for trips, chosen in sorted(_choices(data), key=lambda choice: -data.rewards[list(choice[1])].sum()):
        if (reward := data.rewards[list(chosen)].sum()) <= best:
            break
        left = sorted({v for g in chosen for v in subgroups[g]} - {v for trip in trips for v in trip[1:]})
        follows = all(a[2] == b[1] for a, b in itertools.pairwise(trips) if b[0].from_previous)
        if follows and not data.is_reload[left].any():
            wanted = sorted((tuple(subgroups[g]), orders[g]) for g in chosen if orders[g])
            best = max(best, reward - least_cost(trips, left, wanted))
    return None if best == -math.inf else best


def _route_costs(data):
    matrices = {vehicle.profile: cost_matrix(data.seen_by(vehicle)).tolist() for vehicle in data.fleet}
    demand = data.handled if data.demand is None else data.demand
    from_start = np.where(data.shipped, 0, -demand.clip(None, 0))
    service = np.zeros(data.num_vertices) if data.service is None else data.service
    stays = service if data.reload_time is None else np.where(data.is_reload, data.reload_time, service)

    def fits(stops, capacity, carried=0):
        loads = carried + from_start[stops].sum(axis=0) + np.cumsum([0 * demand[0], *demand[stops]], axis=0)
        return (loads <= np.add(capacity or np.inf, TOLERANCE)).all()

    @cache
    def route_cost(vehicle, route):
        legs = [0.0 if a == b else matrices[vehicle.profile][a][b] for a, b in itertools.pairwise(route)]
        pace, inner = data.pace_of(vehicle), range(1, len(route) - 1)
        if sum(legs) > vehicle.range + TOLERANCE or sum(legs) * pace > vehicle.budget + TOLERANCE:
            return math.inf
        stops = [route[k] for k in inner if not data.is_reload[route[k]]]
        served = [*stops, *route[1:][-1:]] if vehicle.end is None else stops
        cuts, carried, releases = [0, *(k for k in inner if data.is_reload[route[k]]), len(route) - 1], 0, {}
        for a, b in itertools.pairwise(cuts):
            own, length = list(route[a + 1 : b]), sum(legs[a:b])
            is_short = (
                max(length - vehicle.trip_range, length * pace + service[own].sum() - vehicle.trip_duration)
                <= TOLERANCE
            )
            if not (is_short and fits(own, vehicle.trip_capacity, carried)):
                return math.inf
            carried = carried + (demand * data.shipped)[own].sum(axis=0)
            if data.release is not None:
                releases[a] = data.release[[v for v in route[a + 1 : b + 1] if v in served]].max(initial=-math.inf)
        if vehicle.serves is not None and not data.allowed[served, vehicle.serves].all():
            return math.inf
        has_least = not stops or (data.handled[stops].sum(axis=0) >= np.subtract(vehicle.least or 0, TOLERANCE)).all()
        if not (has_least and fits(stops, vehicle.capacity)):
            return math.inf
        times = [stays[v] if k in inner else 0 for k, v in enumerate(route)]
        duration = _duration(data, vehicle, route, [0, *(leg * pace for leg in legs)], times, releases)
        if duration > vehicle.budget + TOLERANCE:
            return math.inf
        fixed, of_length, of_duration, regular, further = vehicle.rates
        return bool(served) * (
            fixed + of_length * sum(legs) + of_duration * duration + further * max(0, duration - regular)
        )

    return route_cost


def _duration(data, vehicle, route, travel, stays, releases):
    """The shortest, of every place of the break and every whole departure; inf if all are late."""
    first, (length, earliest, latest) = data.departure_of(vehicle, route[0]), vehicle.rest or (0, 0, math.inf)
    windows = [windows_of(data, v) for v in route]

    def duration(leaves, slot):
        now = leaves
        for place in range(len(route)):
            now, events = now + travel[place], [(windows[place], stays[place])]
            if slot // 2 == place:
                events.insert(slot % 2, ([(earliest, latest)], length))
            for spans, takes in events:
                starts = [max(now, opens) for opens, closes in spans if now <= closes + TOLERANCE]
                if not starts:
                    return math.inf
                now = min(starts) + takes
            now = max(now, releases.get(place, now))
        return now - leaves if now <= min(vehicle.shift[1], latest if slot < 0 else math.inf) + TOLERANCE else math.inf

    departures = [first] if vehicle.leaves_by is None else range(int(first), int(vehicle.leaves_by) + 1)
    slots = range(-1, 2 * len(route) * bool(vehicle.rest))
    return min(itertools.starmap(duration, itertools.product(departures, slots)))
