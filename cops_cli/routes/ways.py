"""The shortest and the quickest ways between a few terminals and all other vertices."""

from __future__ import annotations

from functools import cache, partial
from typing import NamedTuple

import numpy as np

from cops_converters.model.data import Floats, InstanceData, Ints, Vehicle
from cops_converters.model.metrics import costs


class VisitTimes(NamedTuple):
    """What turns a way into a time. The arrays have an entry for each vertex."""

    pace: float
    opens: Floats
    closes: Floats
    service: Floats
    gaps: Floats | None = None  # between a vertex's windows, in which service cannot start

    @classmethod
    def of(cls, data: InstanceData, vehicle: Vehicle) -> VisitTimes:
        service = np.broadcast_to(0.0, data.num_vertices) if data.service is None else data.service
        service = service if data.reload_time is None else np.where(data.is_reload, data.reload_time, service)
        opens, closes = window_spans(data).T
        return cls(data.pace_of(vehicle), opens, closes, service, data.gaps)

    def mirrored(self) -> VisitTimes:
        """With time running backwards, in which service begins at its end. The gaps are left out."""
        return self._replace(opens=-self.closes - self.service, closes=-self.opens - self.service, gaps=None)


def window_spans(data: InstanceData) -> Floats:
    """The first opening and the last closing of each vertex, also where there are no windows."""
    return np.broadcast_to([-np.inf, np.inf], (data.num_vertices, 2)) if data.windows is None else data.windows


def obeys_triangle_inequality(data: InstanceData) -> bool:
    """Whether that is known, so that no way is shorter than the direct one."""
    return data.matrix is None and data.rounding in ("none", "ceil")


class Ways:
    """Direct legs or, with `detours`, any ways by Dijkstra's method. A length above `longest` may be overstated."""

    def __init__(self, data: InstanceData, *, detours: bool, longest: float = np.inf, searches: float = np.inf) -> None:
        """Once it has made so many `searches` for detours, it takes every further way for 0 long."""
        self._data, self.detours, self._searches = data, detours, searches
        zeros = np.broadcast_to(0.0, data.num_vertices)
        self._by_length = VisitTimes(1.0, zeros, np.broadcast_to(longest, data.num_vertices), zeros)
        self._searched: dict[tuple[int, ...], Floats] = {}
        self._own = cache(partial(Ways, detours=detours, longest=longest, searches=searches))

    def of(self, vehicle: Vehicle) -> Ways:
        """The same on this vehicle's own matrix."""
        seen = self._data.seen_by(vehicle)
        return self if seen is self._data else self._own(seen)

    def by_way_of(self, vehicle: Vehicle, targets: Ints) -> Floats:
        """The length of its trip through each target alone."""
        data = self._data
        there = self.shortest(data.terminals(vehicle.start), targets)
        if vehicle.end is None:
            return there
        return there + self.shortest(data.terminals(vehicle.end), targets, backward=data.matrix is not None)

    def shortest(self, sources: Ints, targets: Ints, *, backward: bool = False) -> Floats:
        """The length from the nearest source to each target."""
        departures = dict.fromkeys(sources.tolist(), 0.0)
        if not self.detours:
            return self.earliest(self._by_length, departures, targets, backward=backward)
        if (key := (backward, *departures)) not in self._searched:
            if len(self._searched) >= self._searches:
                return np.zeros(len(targets))
            everyone = np.arange(self._data.num_vertices)
            self._searched[key] = self.earliest(self._by_length, departures, everyone, backward=backward)
        return self._searched[key][targets]

    def earliest(
        self, timing: VisitTimes, departures: dict[int, float], targets: Ints, *, backward: bool = False
    ) -> Floats:
        """The earliest start of service at each target."""
        data = self._data
        among = np.arange(data.num_vertices) if self.detours else targets
        times, opens = np.full(len(among), np.inf), timing.opens[among]
        gaps = () if timing.gaps is None else timing.gaps[among].transpose(1, 2, 0)

        def leave(vertex: int, time: float) -> None:
            legs = costs(data, among, vertex) if backward else costs(data, vertex, among)
            np.minimum(times, np.maximum(time + legs * timing.pace, opens), out=times)
            for shuts, reopens in gaps:
                np.copyto(times, reopens, where=(shuts < times) & (times < reopens))

        for source, time in departures.items():
            leave(source, time)
        if not self.detours:
            return times
        unsettled = np.ones(len(among), bool)
        while len(candidates := np.flatnonzero(unsettled & (times <= timing.closes) & (times < np.inf))):
            vertex = int(candidates[times[candidates].argmin()])
            unsettled[vertex] = False
            leave(vertex, times[vertex] + timing.service[vertex])
        return times[targets]
