"""What it takes to visit each place alone, which explains a plan that is all but empty."""

from __future__ import annotations

from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from cops_converters.model.data import Floats, InstanceData
from cops_converters.model.metrics import costs

_MOST_COSTS = 20_000_000  # from the vertices of the start and the end to all others
_TOLERANCE = 1e-6


class Trips(NamedTuple):
    places: int  # that pay something
    within: int  # those of them whose trip fits into the budget
    nearest: int  # a vertex
    shortest: float  # its trip's duration, without waiting
    budget: float  # the largest


def few_within_budget(data: InstanceData) -> Trips | None:
    """None unless the vehicles share their ends and the budget suffices for at most 3 places, and at most a tenth.

    That is the largest budget, at the highest speed.
    """
    if data.hotels is not None:
        return None
    paying = np.zeros(data.num_vertices, bool)
    paying[data.subgroups.members[data.rewards[data.subgroups.rows] > 0]] = True
    paying &= ~data.off_the_list
    for cluster in data.terminal_clusters:
        paying[data.terminals(cluster)] = False
    starts, ends = data.terminals(data.start), () if data.end is None else data.terminals(data.end)
    too_large = data.num_vertices * (len(starts) + len(ends)) > _MOST_COSTS
    if not paying.any() or data.start_anywhere or len({(v.start, v.end) for v in data.fleet}) > 1 or too_large:
        return None
    places, pace = np.flatnonzero(paying), min(map(data.pace_of, data.fleet))
    budget = max(vehicle.budget for vehicle in data.fleet)
    for by_detours in (False, True)[: 1 + (data.matrix is not None)]:  # the quick look mostly settles it
        length = _costs_from(data, starts, by_detours, backwards=False)
        if len(ends):
            length = length + _costs_from(data, ends, by_detours, backwards=True)
        needed = (length * pace + (0 if data.service is None else data.service))[places]
        if (within := int((needed <= budget + _TOLERANCE).sum())) > min(3, len(places) // 10):
            return None
    return Trips(len(places), within, int(places[needed.argmin()]), float(needed.min()), budget)


def _costs_from(data: InstanceData, sources: Any, by_detours: bool, *, backwards: bool) -> Floats:
    """From the nearest source to each vertex: straight, or by Dijkstra's algorithm."""
    everywhere = np.arange(data.num_vertices)

    def legs(vertex: Any) -> Floats:
        return costs(data, everywhere, vertex) if backwards else costs(data, vertex, everywhere)

    least, unsettled = reduce(np.minimum, map(legs, sources)), np.ones(data.num_vertices, bool)
    while by_detours and unsettled.any():
        vertex = everywhere[unsettled][least[unsettled].argmin()]
        least, unsettled[vertex] = np.minimum(least, least[vertex] + legs(vertex)), False
    return least
