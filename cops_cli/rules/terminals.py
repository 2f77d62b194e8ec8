"""Starts and ends as clusters: those that a user's vehicles name, a free start, and hotels.

Only solvers and the verifier see the terminals of the last two. They come on the way in and go on the way out.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from cops_cli.errors import InputError, InvalidSolution
from cops_cli.rules.day_text import listed
from cops_cli.rules.profiles import with_layers
from cops_converters.lookup import Places, is_position
from cops_converters.model.data import Bools, Floats, Id, InstanceData, Ints
from cops_converters.model.fields import extended
from cops_converters.model.validate import check_costs
from cops_converters.text.decoding import quoted
from cops_converters.text.numbers import is_number, number
from cops_converters.vehicle import ANYWHERE


class Terminals:
    """Gives each start and end a cluster that holds it alone, and adds those that the instance lacks."""

    def __init__(self, data: InstanceData) -> None:
        self._data, self._places = data, Places.of(data)
        self._positions: dict[tuple[float, ...], tuple[int, str]] = {}  # the vertex and the name of each new one
        self._added: dict[int, tuple[int, str]] = {}  # the cluster and the role of each, by its vertex

    def cluster(self, word: str, role: str) -> int | None:
        """None for an end that is anywhere."""
        data = self._data
        if data.sampling is not None:
            return self._sampled(word, role)
        if (v := self._places.terminal(word, role)) is None:
            if not is_position(word):
                return None
            v, _ = self._positions.setdefault(self.position(word), (data.num_vertices + len(self._positions), word))
        if v < data.num_vertices and self._alone[v] >= 0:
            return int(self._alone[v])
        return self._added.setdefault(v, (len(data.clusters) + len(self._added), role))[0]

    @cached_property
    def _alone(self) -> np.ndarray:
        """For each vertex, its own cluster or -1. That of a vehicle comes first."""
        data = self._data
        alone, clusters = np.full(data.num_vertices, -1), np.flatnonzero(data.clusters.sizes == 1)
        subgroups = data.clusters.members[data.clusters.offsets[clusters]]
        fits = (data.subgroups.sizes[subgroups] == 1) & (np.bincount(data.clusters.members)[subgroups] == 1)
        vertices, clusters = data.subgroups.members[data.subgroups.offsets[subgroups[fits]]], clusters[fits]
        is_used = np.isin(clusters, data.terminal_clusters)
        alone[vertices[::-1]] = clusters[::-1]
        alone[vertices[is_used]] = clusters[is_used]
        return alone

    def _sampled(self, word: str, role: str) -> int | None:
        if role == "end" and word.casefold() == ANYWHERE:
            return None
        clusters = (c for c in self._data.terminal_clusters if str(place_of(self._data, c)) == word)
        if (cluster := next(clusters, None)) is None:
            raise InputError(f"the {role} is {quoted(word)}, but this instance is sampled: give new ends before that")
        return cluster

    def position(self, word: str) -> tuple[float, ...]:
        data, text = self._data, word[1:].strip("() ")
        if (points := data.coordinates if data.terrain is None else data.points) is None:
            raise InputError(f"the costs are a matrix, which has none for the position {quoted(word)}: name a place")
        on_globe, axes = data.degrees is not None, points.shape[1]
        halves = [half.strip() for half in re.split(";" if ";" in text else r"\s*,\s*|\s+", text)]
        if len(halves) != axes or not all(map(is_number, halves)):
            form = "@LATITUDE,LONGITUDE" + ",HEIGHT" * (axes == 3) if on_globe else "@X,Y" + ",Z" * (axes == 3)
            raise InputError(f"a position is written {form} here, not {quoted(word)}")
        position = tuple(number(half, "a position", None) for half in halves)
        if not (np.abs(position) <= ((90, 360, 1e100)[:axes] if on_globe else 1e100)).all():
            cause = "is off the globe: the latitude comes first" if on_globe else "is not finite"
            raise InputError(f"the position {quoted(word)} {cause}")
        return position

    def data(self) -> InstanceData:
        """With the new positions and clusters, which pay nothing."""
        data, names = self._data, [name for _, name in self._positions.values()]
        data = with_points(data, np.array(list(self._positions)), names) if names else data
        if not self._added:
            return data
        roles = [role for _, role in self._added.values()]
        return data.with_terminal_clusters(
            [np.array([v]) for v in self._added],
            unused_ids(roles, {*data.subgroup_ids, *data.subgroup_labels}),
            unused_ids(roles, {*data.cluster_ids, *data.cluster_labels}),
        )


def with_points(data: InstanceData, points: Floats, names: Sequence[str]) -> InstanceData:
    """A copy with more vertices, which are in no subgroup. A name may be empty; among text ids it is the id."""
    named = dict(enumerate(names, max(data.vertex_ids) + 1))
    changes: dict[str, Any] = {} if data.coordinates is None else {"coordinates": np.r_[data.coordinates, points]}
    if data.display is not None:
        blanks = np.resize(data.display[:, points.shape[1] :], (len(points), data.display.shape[1] - points.shape[1]))
        changes["display"] = np.r_[data.display, np.c_[points, blanks]]
    if data.own_ids:
        labels = unused_ids([name or k for k, name in named.items()], set(data.own_ids.values()))
        changes["own_ids"] = {**data.own_ids, **dict(zip(named, labels, strict=True))}
    else:
        changes["names"] = {**data.names, **{k: name for k, name in named.items() if name}}
    data = extended(data, {"vertex": len(points)}, vertex_ids=(*data.vertex_ids, *named), **changes)
    if data.terrain is None:
        return data
    check_costs(data, lambda part, position: None)
    return with_layers(data.terrain.applied(data), [own.applied(data) for own in data.own_terrains if own])


def place_of(data: InstanceData, cluster: int) -> Id | None:
    """What `Terminals.cluster` takes for a start or an end. None if that is a choice of places."""
    vertices = data.terminals(cluster).tolist()
    points = {data.vertex_ids[v] if data.sampling is None else int(data.sampling.origins[v]) for v in vertices}
    if len(points) > 1:
        return None
    (point,) = points
    if is_position(data.names.get(point)):
        return data.names[point]
    return str(data.own_id(point)) if data.own_ids else point


def unused_ids(roles: Sequence[Id], taken: set[Id]) -> list[Id]:
    """`start`, `start 2` and so on."""
    names, counts = [], dict.fromkeys(roles, 1)
    for role in roles:
        while (name := role if counts[role] == 1 else f"{role} {counts[role]}") in taken:
            counts[role] += 1
        taken.add(name)
        names.append(name)
    return names


def with_terminals(data: InstanceData, starts: Ints | None = None) -> InstanceData:
    """The added subgroups follow the instance's own, whose positions stay."""
    return _with_hotel_clusters(with_start_cluster(data, starts), unpaid_subgroups(data))


def with_hotel_terminals(data: InstanceData) -> InstanceData:
    """Likewise, but a free start stays free."""
    return _with_hotel_clusters(data, unpaid_subgroups(data))


def added_terminals(data: InstanceData, routes: Sequence[Sequence[int]]) -> tuple[Id, ...]:
    """The ids of those at which these routes, given in vertex ids, begin and spend their nights."""
    trips = list(zip(data.fleet, routes, _sides(data), strict=False))
    hotels = {data.vertex_ids[v] for v in np.flatnonzero(data.hotels if data.hotels is not None else []).tolist()}
    for k, (vehicle, route, _) in enumerate(trips):
        if vehicle.to_hotel and not (len(route) and route[-1] in hotels):
            raise InvalidSolution(f"route {k + 1} must end at a hotel")
        if vehicle.from_previous and tuple(route[:1]) != tuple(routes[k - 1][-1:]):
            raise InvalidSolution(f"route {k + 1} must start at the hotel where route {k} ends")
    nights = dict.fromkeys(_night_id(side, route[-1]) for vehicle, route, side in trips if vehicle.to_hotel)
    return (*_free_starts(data, [route for vehicle, route, _ in trips if not vehicle.from_previous]), *nights)


def unpaid_subgroups(data: InstanceData) -> Bools:
    """Those that hold a hotel or a reload place, and so cannot be chosen but as a start or an end."""
    if data.hotels is None and data.reload_time is None:
        return np.zeros(len(data.subgroups), bool)
    unserved = data.is_reload | (False if data.hotels is None else data.hotels)
    unserved[[vertices[0] for c in data.terminal_clusters if len(vertices := data.terminals(c)) == 1]] = False
    unpaid = np.logical_or.reduceat(unserved[data.subgroups.members], data.subgroups.offsets[:-1])
    unpaid[data.terminal_subgroups] = False
    return unpaid


def about_unpaid(data: InstanceData, places: Bools, kind: str) -> list[str]:
    """A warning of the rewards that these hotels or reload places forgo. A required cluster of theirs is refused."""
    groups = data.subgroups
    unpaid = unpaid_subgroups(data) & groups.hold_any(places)
    for cluster in (c for c in data.required if data.clusters[c] and unpaid[data.clusters[c]].all()):
        raise InputError(f"cluster {data.cluster_labels[cluster]} is required, but a {kind} is never a stop")
    paying = np.unique(groups.members[(unpaid & (data.rewards > 0))[groups.rows]])
    has_own_rewards = not data.columns or any(role == "reward" for _, role, _ in data.columns)
    if has_own_rewards and (lost := paying[places[paying]].tolist()):
        return [f"a {kind} pays nothing, so these rewards do not count: {listed(lost, data.describe)}"]
    return []


def _sides(data: InstanceData) -> list[int]:
    """By trip, in which of two clusters of hotels it would end. They alternate, as a trip within one is closed."""
    sides: list[int] = []
    for vehicle in data.fleet:
        sides.append(1 - sides[-1] if vehicle.from_previous else 0)
    return sides


def _with_hotel_clusters(data: InstanceData, unpaid: Bools) -> InstanceData:
    if data.hotels is None:
        return data
    hotels, first, fleet = np.flatnonzero(data.hotels), len(data.clusters), []
    for vehicle, side in zip(data.fleet, _sides(data), strict=True):
        start = first + 1 - side if vehicle.from_previous else vehicle.start
        end = first + side if vehicle.to_hotel else vehicle.end
        is_trip = vehicle.to_hotel or vehicle.from_previous
        fleet.append(vehicle._replace(start=start, end=end, may_return=end is not None) if is_trip else vehicle)
    sides = len({vehicle.end for vehicle in fleet if vehicle.to_hotel})
    ids = [_night_id(side, data.vertex_ids[v]) for side in range(sides) for v in hotels.tolist()]
    paid = data.clusters.restricted(~np.isin(data.clusters.members, np.flatnonzero(unpaid)))
    data = replace(data, hotels=None, fleet=tuple(fleet), clusters=paid)
    return data.with_terminal_clusters([hotels] * sides, ids, ["hotels"] * sides)


def _night_id(side: int, vertex: int) -> str:
    return f"\0hotel {side} {vertex}"  # no file can hold a NUL, so no subgroup has this id


def with_start_cluster(data: InstanceData, starts: Ints | None = None) -> InstanceData:
    """The same problem with an ordinary start. The terminals follow the subgroups, whose positions stay."""
    if not data.start_anywhere:
        return data
    starts = possible_starts(data) if starts is None else starts
    if not len(starts):
        raise InputError(f"no {data.noun} is open at the time of departure, so no route can start")
    fleet = tuple(v._replace(start=len(data.clusters), may_return=v.end is not None) for v in data.fleet)
    ids = [_start_id(data.vertex_ids[v]) for v in starts.tolist()]
    return replace(data, start_anywhere=False, fleet=fleet).with_terminal_clusters([starts], ids, ["anywhere"])


def _free_starts(data: InstanceData, routes: Iterable[Sequence[int]]) -> tuple[Id, ...]:
    """The ids of the terminals at which these routes, given in vertex ids, begin."""
    if not data.start_anywhere:
        return ()
    firsts = dict.fromkeys(route[0] for route in routes if len(route))
    for v in np.setdiff1d(np.arange(data.num_vertices), possible_starts(data)).tolist():
        if data.vertex_ids[v] in firsts:
            state = "skipped" if data.skip is not None and data.skip[v] else "not open at the departure"
            raise InvalidSolution(f"a route starts at {data.describe(v)}, which is {state}")
    return tuple(map(_start_id, firsts))


def possible_starts(data: InstanceData) -> Ints:
    possible = np.ones(data.num_vertices, bool) if data.skip is None else ~data.skip
    if data.windows is not None:
        possible &= (data.windows[:, 0] <= data.departures) & (data.departures <= data.windows[:, 1])
    return np.flatnonzero(possible)


def _start_id(vertex: int) -> str:
    return f"\0{vertex}"  # no file can hold a NUL, so no subgroup has this id
