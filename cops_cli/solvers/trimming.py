"""Cuts routes down to what an instance allows, so that a search can start from them."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from cops_cli.routes.loads import overloading_stops
from cops_cli.routes.orders import keeps_order, spots_of
from cops_cli.routes.route import Route, may_serve, overloads_mended
from cops_cli.rules import TOLERANCE
from cops_cli.rules.marks import with_free_subgroups
from cops_cli.rules.terminals import unpaid_subgroups
from cops_cli.solvers.base import Plan
from cops_cli.verifier.plan import is_valid
from cops_converters.model.data import Bools, Floats, InstanceData, Ints
from cops_converters.model.metrics import costs

_MENDED_A_ROUND = 0.5  # of an excess; what the other stops save is then worked out anew
_DROPPED_A_ROUND = 0.05  # of the stops of a route that is late by waiting or a break, which no sum shows


def trimmed(
    data: InstanceData, routes: Sequence[Sequence[int]], preferred: Collection[int], *, partial: bool
) -> Plan | None:
    """A plan whose stops are some of these, in their order and on their vehicles. None if no such routes fit.

    The routes may start and end elsewhere than the vehicles do now, or be empty. Between subgroups that they
    complete, the preferred ones win. A `partial` plan may lack required clusters and fall short of least values.
    """
    remains = Remains(data, routes, preferred)
    while (unwanted := remains.unwanted()) is not None and len(unwanted):
        remains.drop(unwanted)
    if unwanted is None:
        return None
    if partial:
        data = replace(data, required=(), total_least=(), fleet=tuple(v._replace(least=()) for v in data.fleet))
    return found if is_valid(data, *(found := remains.plan())) else None


def _terminals(
    data: InstanceData, routes: Sequence[Sequence[int]], preferred: set[int]
) -> tuple[list[int], list[tuple[int, int | None]]]:
    """The subgroups at which the vehicles stand, and the first and last vertex of each: the old, or the nearest."""

    @cache
    def options(cluster: int) -> dict[int, int]:
        pairs = zip(data.terminals(cluster).tolist(), data.clusters[cluster], strict=True)
        return dict(sorted(pairs, key=lambda pair: pair[1] in preferred))

    chosen = set()

    def pick(cluster: int, old: Sequence[int]) -> int:
        vertices = options(cluster)
        if not old or (vertex := old[0]) not in vertices:
            vertex = list(vertices)[int(costs(data, list(vertices), old[0]).argmin()) if old else 0]
        chosen.add(vertices[vertex])
        return vertex

    ends: list[tuple[int, int | None]] = []
    for vehicle, route in zip(data.fleet, routes, strict=True):
        night = ends[-1][1] if vehicle.from_previous else None
        first = pick(vehicle.start, route[:1] if night is None else [night])
        ends.append(
            (first, None if vehicle.end is None else first if vehicle.closed else pick(vehicle.end, route[-1:]))
        )
    return sorted(chosen), ends


class Remains:
    """The stops and calls of each vehicle between its ends, and the subgroups that they complete."""

    def __init__(self, data: InstanceData, routes: Sequence[Sequence[int]], preferred: Collection[int]) -> None:
        terminals, ends = _terminals(data, routes, set(preferred))
        self._data, self._ends, self._rows = data, ends, data.subgroups.rows
        self._at_ends = {v for pair in ends for v in pair if v is not None}
        self._stops: list[Ints] = []
        seen = set(self._at_ends)
        for vehicle, (first, last), route in zip(data.fleet, ends, routes, strict=True):
            own = () if vehicle.must_stay(first, last) else route
            stops = np.array(own, np.int64)
            is_new = np.isin(np.arange(len(own)), np.unique(stops, return_index=True)[1]) & ~data.is_reload[stops]
            is_new &= np.array([v not in seen for v in own], bool) & may_serve(data, vehicle, stops)
            seen.update(stops[is_new].tolist())
            is_new[1:-1] |= np.isin(stops[1:-1], data.reloads_of(vehicle))
            self._stops.append(stops[is_new])
        self._visited = self._mask(list(seen))
        self._fitting: dict[int, int] = {}  # by vehicle, the number of stops with which its route was found to fit
        self.chosen = np.zeros(len(data.subgroups), bool)
        self._worth = data.rewards / data.subgroups.sizes  # of a subgroup's vertex
        self._worth[[g for c in data.required for g in data.clusters[c]]] += 1e6 * (data.rewards.sum() + 1)
        self._choose(terminals, preferred)

    def plan(self) -> Plan:
        return Plan([self.route(k).tolist() for k in range(len(self._ends))], np.flatnonzero(self.chosen).tolist())

    def _choose(self, terminals: list[int], preferred: Collection[int]) -> None:
        data = self._data
        complete = np.flatnonzero(~data.subgroups.hold_any(~self._visited) & ~unpaid_subgroups(data))
        if data.order is not None:
            spots = spots_of((k, self.route(k).tolist()) for k in range(len(data.fleet)))
            complete = np.array([g for g in complete.tolist() if keeps_order(data, g, spots)], np.int64)
        order = complete[np.lexsort((-data.rewards[complete], ~np.isin(complete, list(preferred))))]
        self.chosen[with_free_subgroups(data, terminals, order.tolist())] = True
        self.drop(np.empty(0, np.int64))

    def drop(self, vertices: Ints) -> None:
        """With the subgroups that hold them, and the stops that only those needed."""
        members = self._data.subgroups.members
        self.chosen[self._rows[(self._mask(vertices) & ~self._data.is_reload)[members]]] = False
        needed = self._mask(members[self.chosen[self._rows]]) | self._data.is_reload
        self._stops = [stops[needed[stops]] for stops in self._stops]
        for k in range(len(self._stops)) if self._data.reload_time is not None else ():
            if self._fitting.get(k) != len(self._stops[k]):
                self._drop_idle_calls(k)

    def _drop_idle_calls(self, k: int) -> None:
        """None may be a free end."""
        data = self._data
        while self._ends[k][1] is None and data.is_reload[self._stops[k][-1:]].any():
            self._stops[k] = self._stops[k][:-1]
        while _has_edges(data, k, self.route(k)) and len(idle := (route := Route(data, k, self.route(k))).idle_calls()):
            shorter = np.delete(route.vertices, idle)
            if not _has_edges(data, k, shorter) or (not route.excesses and Route(data, k, shorter).excesses):
                break
            self._stops[k] = np.delete(self._stops[k], idle - 1)

    def route(self, k: int) -> Ints:
        first, last = self._ends[k]
        stays = last is None or self._data.fleet[k].must_stay(first, last)
        return np.concatenate([[first], self._stops[k], [] if stays else [last]]).astype(np.int64)

    def unwanted(self) -> Ints | None:
        """The stops to drop next: none if all fits, and None if dropping cannot help."""
        data, counted = self._data, self.chosen[self._rows]
        worth = np.zeros(data.num_vertices)
        np.add.at(worth, data.subgroups.members[counted], self._worth[self._rows[counted]])
        unwanted = [np.empty(0, np.int64)]
        for k, stops in enumerate(self._stops):
            if self._fitting.get(k) == len(stops):
                continue
            if (misfits := _misfits(data, k, self.route(k), stops, worth)) is None:
                self._fitting[k] = len(stops)
            elif not len(misfits):
                return None
            else:
                for v in set(misfits[data.is_reload[misfits]].tolist()):  # the last call there goes
                    self._stops[k] = np.delete(self._stops[k], np.flatnonzero(self._stops[k] == v)[-1])
                unwanted.append(misfits)
        if len(unwanted) == 1 and data.total_capacity:
            stops = np.concatenate([self.route(k)[1:-1] for k in range(len(data.fleet))])
            return _poorest(stops, worth, overloads_mended(data, stops, data.total_capacity))
        return np.concatenate(unwanted)

    def _mask(self, vertices: Ints | list[int]) -> Bools:
        mask = np.zeros(self._data.num_vertices, bool)
        mask[vertices] = True
        return mask


def _has_edges(data: InstanceData, k: int, vertices: Ints) -> bool:
    return bool((costs(data.seen_by(data.fleet[k]), vertices[:-1], vertices[1:]) < np.inf).all())


def _misfits(data: InstanceData, k: int, vertices: Ints, stops: Ints, worth: Floats) -> Ints | None:
    """Stops without which vehicle k's route comes closer to fitting, or None if it fits."""
    if len(missing := np.flatnonzero(np.isinf(costs(data.seen_by(data.fleet[k]), vertices[:-1], vertices[1:])))):
        return stops[np.minimum(missing, len(stops) - 1)] if len(stops) else stops
    route = Route(data, k, vertices)
    if len(late := route.late_stops()):
        return late
    if data.has_deliveries and len(heavy := overloading_stops(data, vertices, route.vehicle.capacity, worth)):
        return heavy
    if trips := [_poorest(stops[own], worth, mended) for own, mended in route.shares_by_trip() if mended.any()]:
        return np.concatenate(trips)
    if (mended := route.shares_mended()).any():
        return _poorest(stops, worth, mended)
    if all(over.rule == "least" for over in route.excesses):  # which no removal mends
        return None
    poorest = np.argsort(np.where(data.is_reload[stops], np.inf, worth[stops] / (route.time_saved() + TOLERANCE)))
    return stops[poorest[: math.ceil(_DROPPED_A_ROUND * len(stops))]]


def _poorest(stops: Ints, worth: Floats, mended: Floats) -> Ints:
    """Those that pay least for what they use, as many as mend a part of the excess, and at most half of them."""
    helpful = np.flatnonzero(mended > 0)
    order = helpful[np.argsort(worth[stops[helpful]] / mended[helpful], kind="stable")]
    count = int(np.searchsorted(np.cumsum(mended[order]), _MENDED_A_ROUND))
    return stops[order[: max(1, min(count, len(stops) // 2))]]
