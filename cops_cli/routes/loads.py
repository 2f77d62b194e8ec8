"""What a vehicle has on board. Each array has a column for each quantity."""

import heapq
from collections import defaultdict

import numpy as np

from cops_cli.rules import TOLERANCE
from cops_converters.model.data import Floats, InstanceData, Ints
from cops_converters.model.limits import Bounds


def amounts_at(data: InstanceData, vertices: Ints) -> Floats:
    """A reload place has none."""
    amounts = np.zeros((len(vertices), 0)) if data.demand is None else data.demand[vertices]
    return amounts * ~data.is_reload[vertices, None]


def preloaded(data: InstanceData, vertices: Ints) -> Floats:
    """The size of each delivery, which is on board from the start."""
    return np.maximum(-amounts_at(data, vertices), 0) * ~data.shipped[vertices]


def changes_along(data: InstanceData, route: Ints) -> Floats:
    """What is taken on or, if negative, left at each vertex, calls aside. The first takes on the deliveries."""
    changes = amounts_at(data, route)
    changes[-1], changes[0] = 0, _from_the_start(data, route).sum(axis=0)
    return changes


def changes_by_trip(data: InstanceData, route: Ints) -> tuple[Floats, Floats]:
    """The same with its calls, and what each call unloads: all that the trip has collected, but no shipment."""
    changes, calls = changes_along(data, route), np.flatnonzero(data.is_reload[route[1:-1]]) + 1
    unloaded = np.zeros_like(changes)
    if len(calls):
        own = changes * ~data.shipped[route]
        own[0] = 0
        collected, delivered = (np.add.reduceat(side.clip(0), np.r_[0, calls]) for side in (own, -own))
        changes[0] -= delivered[1:].sum(axis=0)
        changes[calls], unloaded[calls] = delivered[1:] - collected[:-1], collected[:-1]
    return changes, unloaded


def _from_the_start(data: InstanceData, route: Ints) -> Floats:
    """For each inner vertex. A shipment is on board too if its pickup is done, or is where the route starts."""
    stops = route[1:-1]
    sizes, carried = preloaded(data, stops), dict[tuple[int, int], float]()
    if data.done is not None or data.shipped[route[0]].any():
        amounts, shipments = amounts_at(data, stops), data.subgroup_of[stops].tolist()
        for i, q in np.argwhere(data.shipped[stops]).tolist():
            rest = carried.get((shipments[i], q), 0.0) + amounts[i, q]
            sizes[i, q], carried[shipments[i], q] = max(-rest, 0), max(rest, 0)
    return sizes


def overloading_stops(data: InstanceData, route: Ints, capacity: Bounds, worth: Floats) -> Ints:
    """Whenever the vehicle is too full, what is on board and worth least for its size goes. A shipment goes whole."""
    stops, dropped = route[1:-1], dict[int, int]()
    lots = np.where(data.shipped[stops].any(axis=1), -1 - data.subgroup_of[stops], stops).tolist()
    changes = np.r_[_from_the_start(data, route), amounts_at(data, stops)].T.tolist()
    for most, column in zip(capacity, changes, strict=False):
        load, held, poorest = 0.0, defaultdict[int, float](float), list[tuple[float, int, int]]()
        for v, lot, change in zip(stops.tolist() * 2, lots * 2, column, strict=True):
            if lot not in dropped:
                load, held[lot] = load + change, held[lot] + change
                if change > 0:
                    heapq.heappush(poorest, (worth[v] / change, v, lot))
            while load > most + TOLERANCE and poorest:
                _, stop, own = heapq.heappop(poorest)
                if held[own] > TOLERANCE:
                    load, dropped[own] = load - held.pop(own), stop
    return np.array(list(dropped.values()), np.int64)
