"""Carries a plan over to an instance that has changed since, for `--repair`."""

import datetime
from collections import Counter
from collections.abc import Callable
from functools import cached_property
from typing import Any

from cops_cli.model.instance import positions
from cops_cli.model.solution import Solution, Stop
from cops_cli.rules.days import Days
from cops_cli.rules.terminals import with_terminals
from cops_cli.solvers.base import Plan
from cops_converters.model.data import InstanceData


class OldPlan:
    """A solution in the positions of an instance whose places and vehicles need not be those that it was made for."""

    def __init__(self, data: InstanceData, solution: Solution) -> None:
        self._data, self._old = data, _in_positions(data, solution)
        subgroup = positions(data.subgroup_ids)
        self.subgroups = [subgroup[g] for g in solution.subgroups if g in subgroup]
        # Where a route began is no place to go back to, unless it was free to begin at a stop.
        self._stops = [
            route[0 if solution.start_anywhere else 1 : None if solution.end_anywhere else -1] for route in self._old
        ]
        heirs = _old_vehicles(data, solution)
        self.routes = [[] if k is None else self._route(k, has_free_start=solution.start_anywhere) for k in heirs]
        self._orphaned = set(range(len(self._old))) - set(heirs)

    def _route(self, k: int, *, has_free_start: bool) -> list[int]:
        route, data = self._old[k], self._data
        moved = not (has_free_start or data.start_anywhere or (route and route[0] in self._terminals))
        return [v for v in route if v is not None and not (moved and v == route[0])]

    @cached_property
    def _terminals(self) -> set[int]:
        return set(with_terminals(self._data).terminal_vertices.tolist())

    def fates(self, kept: Plan | None) -> dict[str, int]:
        """How many of the old stops were kept, and how many were not, by the reason."""
        data, visited = self._data, {v for route in (kept.routes if kept else ()) for v in route}

        def fate(k: int, v: int | None) -> str:
            if v is None:
                return "unknown"
            if data.done is not None and data.done[v]:
                return "done"
            if data.skip is not None and data.skip[v]:
                return "skipped"
            return "kept" if v in visited else "without_vehicle" if k in self._orphaned else "dropped"

        stops = ((k, v) for k, own in enumerate(self._stops) for v in own if v is None or not data.is_reload[v])
        return {"kept": 0} | Counter(fate(k, v) for k, v in stops)


def _in_positions(data: InstanceData, solution: Solution) -> list[list[int | None]]:
    """None stands for a place that the instance does not have. A route without its stops has only numbers to go by."""
    listed = [tuple(stop.vertex for stop in stops) for stops in solution.stops]
    if data.sampling is None and listed == list(solution.routes):
        find = _stop_finder(data)
        return [list(map(find, stops)) for stops in solution.stops]
    vertex = positions(data.vertex_ids)
    return [list(map(vertex.get, route)) for route in solution.routes]


def _stop_finder(data: InstanceData) -> Callable[[Stop], int | None]:
    """A name counts before an id, which may be a mere row number."""
    by_id, by_name = positions(data.vertex_labels), dict[str | None, list[int]]()
    for v, point in enumerate(data.vertex_ids if data.names else ()):
        if point in data.names:
            by_name.setdefault(data.names[point], []).append(v)

    def find(stop: Stop) -> int | None:
        v = by_id.get(stop.id, by_id.get(str(stop.id)))
        if stop.name is None or not by_name:
            return v
        namesakes = by_name.get(stop.name, [])
        if len(namesakes) == 1:
            return namesakes[0]
        was_renamed = not namesakes and isinstance(stop.id, str)
        return v if v is not None and (was_renamed or data.names.get(data.vertex_ids[v]) == stop.name) else None

    return find


def _old_vehicles(data: InstanceData, solution: Solution) -> list[int | None]:
    """For each route, the old one that it takes over: by the vehicle's name and by date, where both plans have them."""
    before = solution.days or Days()
    days, routes = before.count or 1, len(solution.routes)
    later = (data.date - before.date).days if data.date and isinstance(before.date, datetime.date) else 0
    by_name = any(data.vehicle_names) and len(solution.vehicles) == routes
    old_names: list[Any] = (
        [str(name).casefold() for name in solution.vehicles] if by_name else [k // days for k in range(routes)]
    )
    old = {(name, k % days): k for k, name in reversed(list(enumerate(old_names)))}
    names = (str(name).casefold() if by_name else k // data.days for k, name in enumerate(data.vehicle_labels))
    return [old.get((name, k % data.days + later)) for k, name in enumerate(names)]
