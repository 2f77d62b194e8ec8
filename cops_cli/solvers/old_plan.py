"""Carries a plan over to an instance that has changed since, for a replan or `--repair`."""

import datetime
import math
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property
from typing import Any

from cops_cli.arguments import whole_number
from cops_cli.errors import InputError
from cops_cli.model.instance import positions
from cops_cli.model.job import given
from cops_cli.model.solution import Past, Solution, Stop, plain
from cops_cli.rules import TOLERANCE
from cops_cli.rules.days import Days
from cops_cli.rules.terminals import with_terminals
from cops_cli.solvers.base import Plan
from cops_converters.model.data import InstanceData, Vehicle
from cops_converters.model.days import windows_of
from cops_converters.vehicle import ANYWHERE


class OldPlan:
    """A solution in the positions of an instance whose places and vehicles need not be those that it was made for."""

    def __init__(self, data: InstanceData, solution: Solution) -> None:
        self._data, self._plan, self._old = data, solution, _in_positions(data, solution)
        subgroup = positions(data.subgroup_ids)
        self.subgroups = [subgroup[g] for g in solution.subgroups if g in subgroup]
        visits = ((k, p, self._old[k][p]) for k, p in _stops_of(solution))  # by route, place in it and vertex
        self.visits = [(k, p, v) for k, p, v in visits if v is None or not data.is_reload[v]]
        self._heirs = heirs = _old_vehicles(data, solution)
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

        return {"kept": 0} | Counter(fate(k, v) for k, _, v in self.visits)

    def _name(self, k: int) -> str:
        return f"old route {k + 1}" if k in self._orphaned else self._data.describe_vehicle(self._heirs.index(k))

    def changes(self, new: Solution) -> dict[str, Any]:
        """The stops that are `added`, `removed` or `moved`, what the old plan earned `before`, and its `calls`."""
        data, plan, places, vertex = self._data, self._plan, self._data.places, positions(self._data.vertex_ids)
        found: dict[str, Any] = {"added": [], "removed": [], "moved": [], "before": plain(plan.objective)}
        found["revision"] = 1 + whole_number("the plan's revision", plan.changes.get("revision", 0), 0)
        visits = ((vertex[new.routes[k][p]], k) for k, p in _stops_of(new))
        was = {places[v]: self._name(k) for k, _, v in self.visits if v is not None and places[v] not in new.done}
        now = {places[v]: data.describe_vehicle(k) for v, k in visits if not data.is_reload[v]}
        rows = [(data.own_id(x), data.names.get(x), was.get(x), now.get(x)) for x in was | now]
        for k, p in ((k, p) for k, p, v in self.visits if v is None):
            id_, name = plan.stops[k][p][1:3] if _lists_stops(plan) else (plan.routes[k][p], None)
            rows.append((id_, name, self._name(k), None))
        for id_, name, before, after in (row for row in rows if row[2] != row[3]):
            kind = "moved" if before and after else "added" if after else "removed"
            found[kind].append({"id": id_, "name": name, "from": before, "to": after})
        calls = Counter(self._name(k) for k, stops in enumerate(plan.stops) for stop in stops if stop.is_call)
        return found | given({"calls": dict(calls)}) if new.routes else {}

    def pasts(self, until: Sequence[float], gone: Collection[int]) -> tuple[Past, ...]:
        """What each route has begun by its time. Those that are `gone`, or were so before, serve nothing more."""
        data, plan, pasts = self._data, self._plan, list[Past]()
        if (now := max(until)) > -math.inf and not _lists_stops(plan):
            raise InputError('the plan lists no "stops" with their times, so what is past cannot be told')
        orphans = (plan.stops[k][p] for k, p, _ in self.visits if k in self._orphaned and now > -math.inf)
        for stop in (stop for stop in orphans if stop.service < min(until)):
            raise InputError(f"{stop.label} is past, but the job lacks its vehicle or day: keep that, with --without")
        for k, (vehicle, heir) in enumerate(zip(data.fleet, self._heirs, strict=True)):
            is_gone = k in gone or (heir is not None and any(past.is_gone for past in plan.past[heir : heir + 1]))
            past = self._past(vehicle, heir, until[k], is_gone=is_gone)
            if vehicle.from_previous and pasts[-1].is_over and not past.route and self._heirs[k - 1] is not None:
                past = Past(self._kept(self._heirs[k - 1] or 0, slice(-1, None)), (0.0,))  # its night stays
            pasts.append(past._replace(is_gone=is_gone))
        return tuple(pasts) if set(pasts) != {Past()} else ()

    def _past(self, vehicle: Vehicle, k: int | None, now: float, *, is_gone: bool) -> Past:
        data, plan, rest = self._data, self._plan, vehicle.rest
        starts = data.terminals(vehicle.start).tolist()
        if now <= min(data.departure_of(vehicle, v) for v in starts) or not vehicle.budget:
            return Past()
        begins = data.departure_of(vehicle, (route := starts if k is None else self._old[k])[0] or 0)
        stops = plan.stops[k] if k is not None and len(set(plan.routes[k])) > 1 else ()
        left, has_end = sum(s.departure < now - TOLERANCE for s in stops), vehicle.end is not None or vehicle.to_hotel
        count = max(1, min(left + 1, len(stops) - has_end))
        is_off = is_gone or (v := route[count - 1]) is None or (data.skip is not None and bool(data.skip[v]))
        count -= is_off and count > 1 and stops[count - 1].service >= now  # it does not go on to that stop
        ids = (data.vertex_ids[starts[0]],) if k is None else self._kept(k, slice(count))
        leaves_by = begins + vehicle.budget if vehicle.leaves_by is None else vehicle.leaves_by
        closes = min(windows_of(data, route[0] or 0)[-1][1], vehicle.shift[1], leaves_by)
        is_over = left >= len(stops) - has_end if stops else now >= closes
        leaves = [min(stop.departure, now) for stop in stops[:count]] or [begins]
        leaves[-1] = leaves[-1] if is_over or is_gone else now
        waits = (min(leaves[0], rest.latest if rest else now, leaves_by), leaves_by)
        depart = None if vehicle.leaves_by is None else (t, t) if stops and (t := stops[0].arrival) < now else waits
        pause = plan.breaks[k or 0] if stops and len(plan.breaks) == len(plan.routes) else None
        due = (now, rest.latest) if rest and now <= rest.latest else None
        due = (pause.start, pause.start) if pause and pause.start < now - TOLERANCE else due
        return Past(ids, tuple(time * data.timed for time in leaves), depart, due, is_over)

    def _kept(self, k: int, part: slice) -> tuple[int, ...]:
        """The ids that a part of an old route has now."""
        for stop in (stop for stop, v in zip(self._plan.stops[k][part], self._old[k][part], strict=True) if v is None):
            raise InputError(f"{stop.label} is past or locked, but the job lacks it")
        return tuple(self._data.vertex_ids[v] for v in self._old[k][part] if v is not None)


def _stops_of(plan: Solution) -> Iterator[tuple[int, int]]:
    """The route of each stop and call, and its place there. A free start or end is a stop."""
    free = [vehicle.end == ANYWHERE for vehicle in plan.fleet] or [plan.end_anywhere]
    for k, route in enumerate(plan.routes):
        has_end = not free[k * len(free) // len(plan.routes)]
        yield from ((k, p) for p in range(not plan.start_anywhere, len(route) - has_end))


def _lists_stops(plan: Solution) -> bool:
    return [tuple(stop.vertex for stop in stops) for stops in plan.stops] == list(plan.routes)


def _in_positions(data: InstanceData, solution: Solution) -> list[list[int | None]]:
    """None stands for a place that the instance does not have. A route without its stops has only numbers to go by."""
    if not _lists_stops(solution):
        vertex = positions(data.vertex_ids)
        return [list(map(vertex.get, route)) for route in solution.routes]
    if data.sampling is not None:  # a sample is the same only if it has kept its number and its position
        sample = positions(zip(data.vertex_ids, map(tuple, data.sampling.poses[:, :2].tolist()), strict=True))
        return [[sample.get((stop.vertex, stop.position)) for stop in stops] for stops in solution.stops]
    find = _stop_finder(data)
    return [list(map(find, stops)) for stops in solution.stops]


def _stop_finder(data: InstanceData) -> Callable[[Stop], int | None]:
    """Where ids only count the rows, the position tells namesakes apart, and places without a name."""
    by_id, by_name = positions(data.vertex_labels), dict[str | None, list[int]]()
    for v, point in enumerate(data.vertex_ids if data.names else ()):
        if point in data.names:
            by_name.setdefault(data.names[point], []).append(v)
    points = data.coordinates if data.display is None else data.display
    spots = [(data.names.get(data.vertex_ids[v]), tuple(at)) for v, at in enumerate(() if points is None else points)]
    by_spot, counts_rows = positions(spots), data.columns and all(role != "id" for _, role, _ in data.columns)

    def find(stop: Stop) -> int | None:
        v, namesakes = by_id.get(stop.id, by_id.get(str(stop.id))), by_name.get(stop.name, [])
        if spots and counts_rows and (v is None or spots[v] != (stop.name, stop.position)):
            v = by_spot.get((stop.name, stop.position))
        if v is not None and (isinstance(stop.id, str) or not (stop.name and by_name) or v in namesakes):
            return v
        return namesakes[0] if len(namesakes) == 1 else None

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
