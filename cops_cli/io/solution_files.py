"""Solutions from and to files: our JSON, and OPLib's and VRPLIB's .sol."""

from __future__ import annotations

import json
import logging
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from itertools import zip_longest
from operator import itemgetter
from types import NoneType, UnionType
from typing import Any, NamedTuple, get_args, get_origin, get_type_hints

import orjson

from cops_cli.errors import InputError, InvalidSolution
from cops_cli.io.job_files import job_in
from cops_cli.io.reading import days_of, limits_of
from cops_cli.model.instance import Instance
from cops_cli.model.job import File, Job
from cops_cli.model.solution import CARGO_KEYS, FORMAT_VERSION, KEYS, STOP_TIMES, Cargo, Pause, Progress, Solution, Stop
from cops_cli.rules import flights
from cops_cli.rules.fleet import vehicle_from_dict
from cops_cli.rules.limits import LIMIT_KEYS
from cops_cli.verifier.plan import with_implied_subgroups
from cops_converters.model.data import Id
from cops_converters.model.errors import MISSHAPEN
from cops_converters.text.atomic import atomic_writer
from cops_converters.text.decoding import blaming, parse_json, read_text
from cops_converters.text.numbers import whole
from cops_converters.tsplib import keyed
from cops_converters.vehicle import Vehicle

_hints = cache(get_type_hints)
_KINDS = {key: _hints(Solution)[key] for key in KEYS}
_DAY_KINDS = {"days": int | None, "date": str | None, "hotels": tuple[Id, ...] | None}
_NOUNS: dict[Any, str] = {float: "a finite number", int: "a whole number", str: "a text", bool: "true or false"}
_NOUNS |= {dict: "an object", NoneType: "null"}
_TERRAIN_KEYS = ("roads", "obstacles", "profile", "clearance", "all_heights", *flights.OPTIONS, "reserve")
_BATCH = 2000  # of the stops or the skipped clusters, whose text fits the processor's cache
_NOT_FINITE = re.compile(r'null(?<!"name":null)(?<!"position":null)')  # as orjson writes inf and NaN
_VRPLIB_ROUTE = re.compile(r"[ \t]*Route[ \t#\d]*:(.*)", re.IGNORECASE)
_STOP_VALUES = itemgetter("vertex", "id", "name", "position", *STOP_TIMES)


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


def _array(entries: Sequence[Any]) -> Iterator[str]:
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
    stated = {key: value for key, value in document.items() if value is not None}
    fields: dict[str, Any] = {key: _field(stated, key, kind) for key, kind in _KINDS.items() if key in stated}
    fields["terrain"] = {key: stated[key] for key in _TERRAIN_KEYS if key in stated}
    options = {option: stated.get(key) for option, key in LIMIT_KEYS.items()}
    options |= {key: _field(stated, key, kind) for key, kind in _DAY_KINDS.items()}
    job = Job().updated(options)
    fields |= {"limits": tuple(limits_of(job)), "days": days_of(job)}
    try:
        fields["job"] = replace(job_in(stated["job"], folder), folder=folder) if "job" in stated else None
    except InputError as error:
        raise InputError(f'its "job" is damaged: {error.cause}') from None
    # One vehicle's "route" counts before "routes", because scripts that edit it may know no other key.
    if fields.setdefault("route", None) is not None and (routes := fields.pop("routes", ())):
        if len(routes) > 1:
            raise InputError(f'"route" must be null, since "routes" has {len(routes)} routes')
        if routes[0] != fields["route"]:
            logging.getLogger("cops_cli").warning('"route" and "routes" differ in the solution: "route" is taken')
    return Solution(**fields)


def _field(stated: dict[str, Any], key: str, kind: Any) -> Any:
    try:
        return _reader(kind)(stated.get(key))
    except MISSHAPEN as error:
        detail = f": {error}" * isinstance(error, InputError)
        raise InputError(f'"{key}" is not as cops writes it{detail}') from None


@cache
def _reader(kind: Any) -> Callable[[Any], Any]:
    """What makes a value of this annotated type from its JSON, or raises one of `MISSHAPEN`."""
    origin, parts = get_origin(kind), get_args(kind)
    if own := {Stop: _stop, Pause: _pause, Vehicle: vehicle_from_dict, Any: lambda value: value}.get(kind):
        return own
    if origin is UnionType and parts[1:] == (NoneType,):
        inner = _reader(parts[0])
        return lambda value: None if value is None else inner(value)
    if origin is tuple:
        return partial(_tuple, _reader(parts[0]), None if parts[-1] is ... else len(parts))
    if origin is Mapping:
        return lambda value: {key: _reader(parts[1])(item) for key, item in _scalar((dict,), value).items()}
    if hasattr(kind, "_fields"):
        return partial(_record, kind)
    return partial(_scalar, parts or (kind,))


def _tuple(read: Callable[[Any], Any], size: int | None, value: Any) -> tuple[Any, ...]:
    if type(value) is not list or size not in (None, len(value)):
        raise InputError(f"{value!r:.50} is not a list" + f" of {size}" * bool(size))
    return tuple(map(read, value))


def _record(kind: Any, value: Any) -> Any:
    """A named tuple. Keys that a later release adds are passed over."""
    items = dict(zip(kind._fields, value, strict=True)) if kind is Progress else _scalar((dict,), value)
    return kind(**{name: _reader(own)(items[name]) for name, own in _hints(kind).items() if name in items})


def _scalar(kinds: tuple[Any, ...], value: Any) -> Any:
    """`kinds` are types, or the words to choose from. 12.0 is a whole number too."""
    if type(value) in (int, float) and float in kinds and abs(value) < 1e308:
        return float(value)
    if type(value) is float and int in kinds and value.is_integer():
        return int(value)
    if (type(value) in kinds and type(value) is not float) or value in kinds:
        return value
    raise InputError(f"{value!r:.50} is not {' or '.join(_NOUNS.get(kind, kind) for kind in kinds)}")


def _pause(stated: Any) -> Pause:
    clock = stated.get("clock") and [stated["clock"]["start"], stated["clock"]["end"]]
    renamed = {"place": stated["stop"], "is_before_service": stated["before_service"], "clock": clock}
    return _record(Pause, stated | renamed)


def _stop(stated: Any) -> Stop:
    """By hand, as there may be a million."""
    vertex, id_, name, position, *times = _STOP_VALUES(stated)
    numbers = {*map(type, times), *map(type, () if position is None else position)} <= {int, float}
    if not (numbers and type(id_) in (int, float, str) and (name is None or type(name) is str)):
        raise TypeError
    wait, clock = stated.get("wait"), stated.get("clock")
    clock = None if clock is None else tuple(clock[key] for key in STOP_TIMES)
    if type(wait) not in (int, float, type(None)) or any(type(text) is not str for text in clock or ()):
        raise TypeError
    quantities = stated.get(CARGO_KEYS[0], ())
    cargo = tuple(Cargo(q, *(_scalar((float,), stated[key][q]) for key in CARGO_KEYS)) for q in quantities)
    more = wait, clock, cargo, stated.get("reload") is True, str(stated.get("meal", ""))
    return Stop._make((_scalar((int,), vertex), id_, name, tuple(position) if position else None, *times, *more))
