"""Tiny random instances with unlike vehicles on top of every other feature, and their optima by enumeration."""

import itertools
import math

from cops_converters.model.metrics import cost_matrix
from tests.oracles.fleets import TOLERANCE


def shortest_duration(data, vehicle, route, cost=None):
    """Of every place of the break and every whole departure; inf if all are late. Whole times make that exact."""
    cost, pace = cost_matrix(data).tolist() if cost is None else cost, 1 / (vehicle.speed or data.speed or 1)
    windows = [(-math.inf, math.inf)] * len(route) if data.windows is None else data.windows[route].tolist()
    first, (length, earliest, latest) = data.departure_of(vehicle, route[0]), vehicle.rest or (0, 0, math.inf)

    def duration(leaves, slot):
        now = leaves
        for place, v in enumerate(route):
            now += cost[route[place - 1]][v] * pace if place and route[place - 1] != v else 0
            service = data.service[v] if data.service is not None and 0 < place < len(route) - 1 else 0
            events = [(*windows[place], service)]
            if slot // 2 == place:
                events.insert(slot % 2, (earliest, latest, length))
            for opens, closes, takes in events:
                if now > closes + TOLERANCE:
                    return math.inf
                now = max(now, opens) + takes
        return now - leaves if now <= min(vehicle.shift[1], latest if slot < 0 else math.inf) + TOLERANCE else math.inf

    departures = [first] if vehicle.leaves_by is None else range(int(first), int(vehicle.leaves_by) + 1)
    return min(
        itertools.starmap(duration, itertools.product(departures, range(-1, 2 * len(route) * bool(vehicle.rest))))
    )
