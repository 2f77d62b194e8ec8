"""Solutions from and to files: our JSON, and OPLib's and VRPLIB's .sol."""

from __future__ import annotations

import json
import logging
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import zip_longest
from operator import itemgetter
from typing import Any, NamedTuple, get_args

import orjson

from cops_cli.errors import InputError, InvalidSolution
from cops_cli.io.job_files import job_in
from cops_cli.io.jobs import days_of, limits_of
from cops_cli.model.instance import Instance
from cops_cli.model.job import File, Job
from cops_cli.model.solution import (
    CARGO_KEYS,
    FORMAT_VERSION,
    MARKS,
    STOP_TIMES,
    TIME_OPTIONS,
    Cargo,
    Conflict,
    Cost,
    Need,
    Past,
    Path,
    Pause,
    Progress,
    Skipped,
    Solution,
    Status,
    Stop,
    Waypoint,
    plain,
)
from cops_cli.rules import flights
from cops_cli.rules.fleet import vehicle_from_dict
from cops_cli.rules.limits import LIMIT_KEYS
from cops_cli.verifier.plan import with_implied_subgroups
from cops_converters.model.data import Id
from cops_converters.model.errors import refusing
from cops_converters.text.atomic import atomic_writer
from cops_converters.text.decoding import blaming, parse_json, read_text
from cops_converters.text.numbers import whole
from cops_converters.tsplib import keyed

_NUMBERS = ("reward", "length", "cost", "profit", "budget", "runtime", "bound", "time_to_best", "now", *TIME_OPTIONS)
_TYPES: dict[str, type] = dict.fromkeys(("instance", "method", "backend", "rounding", "status", "order"), str)
_TYPES |= dict.fromkeys(("seed", "iterations", "stranded"), int)
_TYPES |= {"end_anywhere": bool, "start_anywhere": bool, "parameters": dict, "repair": dict, "rates": dict}
_TYPES |= {"changes": dict}
_TERRAIN_KEYS = ("roads", "obstacles", "profile", "clearance", "all_heights", *flights.OPTIONS, "reserve")
_LONG = ("stops", "skipped")  # these may have a million entries
_BATCH = 2000  # of their entries, whose text fits the processor's cache
_NOT_FINITE = re.compile(r'null(?<!"name":null)(?<!"position":null)')  # as orjson writes inf and NaN
_VRPLIB_ROUTE = re.compile(r"[ \t]*Route[ \t#\d]*:(.*)", re.IGNORECASE)
_STOP_KEYS = ("vertex", "id", "name", "position", *STOP_TIMES)
_STOP_VALUES = itemgetter(*_STOP_KEYS)


def write_solution(solution: Solution, path: str | os.PathLike[str]) -> None:
    """Write a solution as JSON, atomically."""
    with atomic_writer(path) as stream:
        stream.writelines(piece.encode() for piece in json_pieces(solution, folder_of(path)))


def folder_of(plan: File) -> str:
    """From which the paths of its job start. A pipe has none."""
    if os.path.exists(plan) and not os.path.isfile(plan):
        return ""
    return os.path.dirname(os.path.realpath(plan) if os.path.islink(plan) else plan) or os.curdir


def json_pieces(solution: Solution, folder: File = "") -> Iterator[str]:
    """Together they are the JSON of `solution.to_dict()` in ASCII, and a line break."""
    document = replace(solution, stops=(), skipped=solution.skipped and ()).to_dict(folder)
    for k, (key, value) in enumerate(document.items()):
        yield f'{", " if k else "{"}"{key}": '
        if key == "stops":
            yield "["
            for vehicle, stops in enumerate(solution.stops):
                yield ", " if vehicle else ""
                yield from _array(stops)
            yield "]"
        elif key == "skipped":
            yield from _array(solution.skipped or ())
        else:
            yield json.dumps(value)
    yield "}\n"


def _array(entries: Sequence[Stop | Skipped]) -> Iterator[str]:
    dumps = _quick_dumps if len(entries) > _BATCH else json.dumps
    yield "["
    for first in range(0, len(entries), _BATCH):
        yield (", " if first else "") + dumps([entry.to_dict() for entry in entries[first : first + _BATCH]])[1:-1]
    yield "]"


def _quick_dumps(batch: list[dict[str, Any]]) -> str:
    """The values of `json.dumps`. That takes what orjson cannot write: inf, NaN, huge integers and lone surrogates."""
    with suppress(orjson.JSONEncodeError):
        if not _NOT_FINITE.search(text := orjson.dumps(batch).decode()):
            return text if text.isascii() and "\x7f" not in text else _in_ascii(text)
    return json.dumps(batch)


def _in_ascii(text: str) -> str:
    """JSON that is safe on a terminal: it is escaped as one string, and gets its own quotes and backslashes back."""
    return json.dumps(text)[1:-1].replace('\\"', '"').replace("\\\\", "\\")


def read_solution(path: str | os.PathLike[str], instance: Instance) -> Solution:
    """Read our JSON or a .sol file, without verifying it. Subgroups that the route implies need not be stated."""
    with blaming(path):
        return parse_plan(read_text(path), folder_of(path)).solution_for(instance)


class NoPlan(InputError):
    """The text is in no format of solutions."""


class SavedPlan(NamedTuple):
    """What a solution's file states, before any instance is at hand."""

    stated: Solution
    numbers_clusters: bool = False  # as release 0.1.0 did with those of a CSV with text ids
    visits: Sequence[Sequence[int]] = ()  # VRPLIB's routes: positions, without the starts and the ends

    def solution_for(self, instance: Instance) -> Solution:
        """In the ids of the instance, and with the subgroups that its routes imply."""
        labels = zip(instance.data.own_subgroup_ids or (), instance.data.subgroup_ids, strict=False)
        numbers: dict[Id, Id] = {label: g for label, g in labels if isinstance(label, str)}  # as `convert` gave them
        solution = Solution(routes=_whole_routes(instance, self.visits)) if self.visits else self.stated
        if numbers or self.numbers_clusters:
            subgroups = tuple(numbers.get(g, g) for g in solution.subgroups)
            solution = replace(solution, subgroups=subgroups, required=self.required_in(instance))
        try:
            return with_implied_subgroups(instance, solution)
        except InvalidSolution as error:
            raise InputError(str(error)) from None

    def required_in(self, instance: Instance) -> tuple[Id, ...]:
        labels = instance.data.numbered_clusters if self.numbers_clusters else {}
        return tuple(labels.get(c, c) for c in self.stated.required)


def parse_plan(text: str, folder: File = "") -> SavedPlan:
    if text.lstrip()[0] not in "{[":
        rows = ((n, row[1]) for n, line in enumerate(text.split("\n"), 1) if (row := _VRPLIB_ROUTE.match(line)))
        visits = [[whole(token, "a client of the route", n) for token in row.split()] for n, row in rows]
        return SavedPlan(Solution(), visits=visits) if visits else SavedPlan(_from_sol(text))
    document = parse_json(text)
    return SavedPlan(_from_json(document, folder), numbers_clusters="stops" not in document)


def _whole_routes(instance: Instance, visits: Sequence[Sequence[int]]) -> tuple[tuple[int, ...], ...]:
    """The vehicles that are left over stay idle."""
    data, routes = instance.data, []
    if len(visits) > len(data.fleet):
        raise InputError(f"the solution has {len(visits):,} routes, but the fleet has only {len(data.fleet):,}")
    for vehicle, own in zip_longest(data.fleet, visits):
        if unknown := [v for v in own or () if not 0 <= v < data.num_vertices]:
            raise InputError(f"a route has client {unknown[0]}, but they count from 0 to {data.num_vertices - 1}")
        ends = [] if vehicle.end is None else data.terminals(vehicle.end)[:1].tolist()
        routes.append(tuple(data.vertex_ids[v] for v in (data.terminals(vehicle.start)[0], *(own or ()), *ends)))
    return tuple(routes)


def _pause(stated: Any) -> Pause | None:
    try:
        if stated is None:
            return None
        times = (_number(stated[key], "breaks") for key in ("start", "end"))
        clock = stated.get("clock") and (stated["clock"]["start"], stated["clock"]["end"])
        return Pause(int(stated["stop"]), bool(stated["before_service"]), *times, clock)  # type: ignore[call-arg, arg-type]
    except (TypeError, LookupError, ValueError, OverflowError, AttributeError):
        raise InputError('"breaks" is not as `cops solve` writes it') from None


def _past(stated: Any) -> Past:
    leaves, *spans = (tuple(_number(x, "past") for x in stated[key] or ()) for key in ("leaves", "depart", "rest"))
    depart, rest = ((min(span), max(span)) if span else None for span in spans)
    return Past._make((_ids(stated["route"], "route"), leaves, depart, rest, *map(stated.get, Past._fields[4:])))


def _loads(stated: object) -> dict[str, float]:
    if not isinstance(stated, dict):
        raise InputError('"loads" must hold an object for each vehicle, such as {"weight": 6}')
    return {name: _number(load, "loads") for name, load in stated.items()}


def _from_sol(text: str) -> Solution:
    document = keyed.parse(text)
    if not document.has("NODE_SEQUENCE_SECTION"):
        raise NoPlan("this is neither the JSON of `cops solve` nor an OPLib solution, nor VRPLIB's", line=1)
    route = [whole(token, "a vertex id", line) for line, token in document.terminated_list("NODE_SEQUENCE_SECTION")]
    reward, length = (document.number(key) if document.has(key) else None for key in ("ROUTE_SCORE", "ROUTE_COST"))
    if (size := document.whole("ROUTE_NODES", len(route))) != len(route):
        raise InvalidSolution(f"ROUTE_NODES is stated as {size}, but the route has {len(route)} vertices")
    closed = len(route) > 1 and route[0] == route[-1]
    return Solution(route=tuple(route if closed else route + route[:1]), reward=reward, length=length)


def _from_json(document: Any, folder: File) -> Solution:
    if not isinstance(document, dict) or not document.keys() & {"route", "routes"}:
        raise InputError('a solution is a JSON object with the key "route" or "routes"')
    if document.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
        raise InputError(f"format_version {document['format_version']!r} is not known: a newer cops may read it")
    stated = {key: value if key in _LONG else _plain(value) for key, value in document.items() if value is not None}
    fields: dict[str, Any] = {key: _number(stated[key], key) for key in _NUMBERS if key in stated}
    for key, kind in _TYPES.items():
        if key in stated:
            if not isinstance(stated[key], kind):
                raise InputError(f'"{key}" must be of type {kind.__name__}, not {stated[key]!r}')
            fields[key] = stated[key]
    if fields.get("status", "feasible") not in get_args(Status):
        raise InputError(f'"status" must be one of {", ".join(get_args(Status))}, not {fields["status"]!r}')
    fields |= {key: _ids(stated.get(key, []), key) for key in ("subgroups", "required", *MARKS)}
    fields |= {key: tuple(_number(x, key) for x in _listed(stated, key)) for key in ("lengths", "durations", "rewards")}
    fields |= _routes(stated)
    job = Job().updated(stated | {option: stated.get(key) for option, key in LIMIT_KEYS.items()})
    fields |= {"loads": tuple(map(_loads, _listed(stated, "loads"))), "limits": tuple(limits_of(job))}
    fields["fleet"] = tuple(map(vehicle_from_dict, _listed(document, "fleet")))
    fields["vehicles"] = _ids(stated.get("vehicles", []), "vehicles")
    fields["days"] = days_of(job)
    try:
        fields["job"] = replace(job_in(document["job"], folder), folder=folder) if "job" in stated else None
    except InputError as error:
        raise InputError(f'its "job" is damaged: {error.cause}') from None
    fields |= {"terrain": {key: stated[key] for key in _TERRAIN_KEYS if key in stated}, "paths": _paths(stated)}
    with refusing(f'"costs" must hold an object for each route, with {", ".join(Cost._fields)}', TypeError, KeyError):
        costs = _listed(stated, "costs")
        fields["costs"] = tuple(Cost(*(_number(own[kind], "costs") for kind in Cost._fields)) for own in costs)
    with refusing('"past" is not as `cops replan` writes it', TypeError, KeyError, ValueError):
        fields["past"] = tuple(map(_past, _listed(stated, "past")))
    fields["breaks"] = tuple(map(_pause, _listed(stated, "breaks")))
    try:
        history = [[x if x is None else _number(x, "history") for x in row] for row in stated.get("history", ())]
        fields["history"] = tuple(Progress(float(t), int(i), *rest) for t, i, *rest in history)  # type: ignore[arg-type]
        fields["waypoints"] = _waypoints(stated.get("waypoints", ()))
        fields["route_waypoints"] = tuple(map(_waypoints, stated.get("route_waypoints", ())))
    except (TypeError, ValueError):
        raise InputError('"history" or "waypoints" is not as `cops solve` writes it') from None
    return Solution(**fields, **_reasons(stated), stops=_stops(stated.get("stops", [])))


def _reasons(stated: dict[str, Any]) -> dict[str, Any]:
    """They are read as they stand, and never checked."""
    fields: dict[str, Any] = {}
    with refusing('"skipped" or "conflict" is not as `cops solve` writes it', TypeError, KeyError):
        if "conflict" in stated:
            conflict = stated["conflict"]
            fields["conflict"] = Conflict(tuple(conflict["clusters"]), conflict["proven"], conflict["detail"])
        if "skipped" in stated:
            fields["skipped"] = tuple(map(_skipped, stated["skipped"]))
    return fields


def _skipped(stated: Any) -> Skipped:
    head = stated["cluster"], stated["reason"], stated["reward"]
    needs = tuple(Need(*(need[key] for key in Need._fields)) for need in stated.get("needs", ()))
    return Skipped(*head, stated.get("name"), stated.get("detail"), needs)


def _listed(stated: dict[str, Any], key: str) -> list[Any]:
    if not isinstance(values := stated.get(key, []), list):
        raise InputError(f'"{key}" must be a list with one entry a vehicle')
    return values


def _routes(stated: dict[str, Any]) -> dict[str, Any]:
    """One vehicle's "route" counts before "routes", because scripts that edit it may know no other key."""
    routes = tuple(_ids(route, "routes") for route in _listed(stated, "routes"))
    if "route" not in stated:
        return {"route": None, "routes": routes}
    route = _ids(stated["route"], "route")
    if len(routes) > 1:
        raise InputError(f'"route" must be null, since "routes" has {len(routes)} routes')
    if routes and routes[0] != route:
        logging.getLogger("cops_cli").warning('"route" and "routes" differ in the solution: "route" is taken')
    return {"route": route}


def _paths(stated: dict[str, Any]) -> tuple[tuple[Path, ...], ...]:
    def path(points: Any) -> Path:
        return tuple(tuple(_number(x, "paths") for x in point) for point in points)

    with refusing('"paths" must hold, for each leg of each route, a list of points', TypeError):
        return tuple(tuple(map(path, route)) for route in _listed(stated, "paths"))


def _waypoints(stated: Any) -> tuple[Waypoint, ...]:
    waypoints = (Waypoint(**waypoint) for waypoint in stated)
    return tuple(waypoint._replace(serves=tuple(waypoint.serves)) for waypoint in waypoints)


def _plain(value: Any, depth: int = 4) -> Any:
    """With ints for whole numbers, down to a waypoint's lists: 12.0 is an id too."""
    if isinstance(value, list) and depth:
        return [_plain(item, depth - 1) for item in value]
    if isinstance(value, dict) and depth:
        return {key: _plain(item, depth - 1) for key, item in value.items()}
    return plain(value) if isinstance(value, float) else value


def _stops(vehicles: Any) -> tuple[tuple[Stop, ...], ...]:
    cause = f'"stops" must hold a list for each vehicle, of objects with {", ".join(_STOP_KEYS)}'
    with refusing(f"{cause}, as `cops solve` writes them", TypeError, KeyError):
        return tuple(tuple(map(_stop, vehicle)) for vehicle in vehicles)


def _stop(stated: Any) -> Stop:
    vertex, id_, name, position, *times = _STOP_VALUES(stated)
    vertex = _plain(vertex)
    numbers = {*map(type, times), *map(type, () if position is None else position)} <= {int, float}
    if not (numbers and type(vertex) is int and type(id_) in (int, float, str) and (name is None or type(name) is str)):
        raise TypeError
    wait, clock = stated.get("wait"), stated.get("clock")
    clock = None if clock is None else tuple(clock[key] for key in STOP_TIMES)
    if type(wait) not in (int, float, type(None)) or any(type(text) is not str for text in clock or ()):
        raise TypeError
    cargo: tuple[Cargo, ...] = ()
    if CARGO_KEYS[0] in stated:
        cargo = tuple(Cargo(q, *(_number(stated[key][q], key) for key in CARGO_KEYS)) for q in stated[CARGO_KEYS[0]])
    is_call, meal = stated.get("reload") is True, str(stated.get("meal", ""))
    return Stop._make((vertex, id_, name, position and tuple(position), *times, wait, clock, cargo, is_call, meal))


def _number(value: object, key: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e308:
        raise InputError(f'"{key}" must be a finite number, not {value!r}')
    return float(value)


def _ids(values: object, key: str) -> tuple[Id, ...]:
    kinds = (int,) if key in ("route", "routes", *MARKS) else (int, str)
    if isinstance(values, list) and all(type(v) in kinds for v in values):
        return tuple(values)
    raise InputError(f'"{key}" must be a list of {"lists of " * (key == "routes")}ids')
