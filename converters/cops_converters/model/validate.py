"""The rules that all InstanceData obeys, whatever it was made from."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal, NoReturn, get_args

import numpy as np

from cops_converters.model.data import Groups, Id, InstanceData, Metric, Rounding, Vehicle
from cops_converters.model.days import with_valid_trips
from cops_converters.model.errors import InputError
from cops_converters.model.fields import fields_of
from cops_converters.model.limits import with_valid_limits
from cops_converters.model.orders import with_valid_orders
from cops_converters.model.time_text import time_text
from cops_converters.model.vehicles import fault_of, with_columns

MAX_VERTICES = 2_000_000
MAX_MATRIX_VERTICES = 10_000
MAX_VEHICLES = 10_000
MAX_QUANTITIES = 100
MAX_MAGNITUDE = 1e100  # of a coordinate, a reward or a time, so that squares and sums stay finite

Part = Literal[
    "budget", "vertex", "matrix row", "subgroup", "cluster", "start", "end", "required", "service", "window", "demand"
]
LineOf = Callable[[Part, int], int | None]
_Fail = Callable[[Part, int, str], NoReturn]


def validated(data: InstanceData, line_of: LineOf | None = None) -> InstanceData:
    """Return the data with its warnings added, or raise InputError.

    A reader passes `line_of`, which gives the file's line for a part of the instance and its position.
    """
    fail = partial(_fail, line_of)
    _check_budgets(data, fail)
    _check_costs(data, fail)
    _check_groups(data, fail)
    _check_terminals(data, fail)
    _check_profiles(data, fail)
    data = _with_valid_marks(data, fail)
    data = with_valid_trips(data)
    _check_windows(data, fail)
    data = _with_own_reloads(_with_valid_times(data, fail))
    _check_vehicles(data, fail)
    _check_departure(data, fail)
    _check_units(data, fail)
    _check_demand(data, fail)
    data = with_valid_orders(with_valid_limits(data), line_of or (lambda part, position: None))
    warnings = tuple(dict.fromkeys([*data.warnings, *_warnings(data)]))
    return data if warnings == data.warnings else replace(data, warnings=warnings)


def check_costs(data: InstanceData, line_of: LineOf) -> None:
    """Only the coordinates or the matrix, for what must use them before the rest is known."""
    _check_costs(data, partial(_fail, line_of))


def _fail(line_of: LineOf | None, part: Part, position: int, cause: str) -> NoReturn:
    raise InputError(cause, line=line_of(part, position) if line_of else None)


def check_size(vertices: int, *, matrix: bool, line: int | None = None) -> None:
    """Refuse a number of vertices that is past the limits."""
    limit, kind = (MAX_MATRIX_VERTICES, "a matrix") if matrix else (MAX_VERTICES, "coordinates")
    if not 1 <= vertices <= limit:
        raise InputError(f"{vertices:,} vertices: an instance given by {kind} has 1 to {limit:,}", line=line)


def check_fleet_size(vehicles: int, line: int | None = None) -> int:
    """Return a number of vehicles, unless it is past the limits."""
    if not 1 <= vehicles <= MAX_VEHICLES:
        raise InputError(f"{vehicles:,} vehicles: a fleet has 1 to {MAX_VEHICLES:,}", line=line)
    return vehicles


def _check_budgets(data: InstanceData, fail: _Fail) -> None:
    check_fleet_size(len(data.fleet))
    for k, vehicle in enumerate(data.fleet):
        if not vehicle.budget >= 0 or (vehicle.budget == math.inf and not data.has_costs):
            whose = f" of {data.describe_vehicle(k)}" if len(set(data.fleet)) > 1 else ""
            fail("budget", k, f"the budget{whose} must be a finite number, 0 or more, not {vehicle.budget:g}")


def _first(mask: np.ndarray | np.bool_) -> int | None:
    return int(mask.argmax()) if mask.any() else None


def _check_costs(data: InstanceData, fail: _Fail) -> None:
    n, ids = data.num_vertices, data.vertex_labels
    for kind, value, known in (("metric", data.metric, Metric), ("rounding", data.rounding, Rounding)):
        if value not in get_args(known):
            raise InputError(f"unknown {kind} {value!r}: choose from {', '.join(get_args(known))}")
    check_size(n, matrix=data.metric == "matrix")
    if data.metric == "matrix":
        if data.matrix is None or data.matrix.shape != (n, n):
            raise InputError(f"the cost matrix must be square, {n} x {n}")
        bad = ~(data.matrix >= 0)
        np.fill_diagonal(bad, False)
        if (cell := _first(bad)) is not None:
            i, j = divmod(cell, n)
            cause = f"the cost from {data.noun} {ids[i]} to {ids[j]} is {data.matrix[i, j]:g}"
            fail("matrix row", i, f"{cause}: costs are 0 or more, or inf for a missing edge")
    elif data.coordinates is None:
        raise InputError(f"the metric {data.metric} needs coordinates")
    measured = (2,) if data.metric in ("att", "geo", "geom") else (2, 3)
    for points, axes in ((data.coordinates, measured), (data.display, (2, 3))):
        if points is None:
            continue
        if points.ndim != 2 or len(points) != n or points.shape[1] not in axes:
            raise InputError(f"coordinates must be {n} rows of {' or '.join(map(str, axes))} numbers")
        if (v := _first(~(np.abs(points) <= MAX_MAGNITUDE).all(axis=1))) is not None:
            fail(
                "vertex",
                v,
                f"a coordinate of {data.noun} {ids[v]} is not a number of at most {MAX_MAGNITUDE:g} in size",
            )
    if data.metric != "geo" and data.degrees is not None:
        off_globe = (np.abs(data.degrees) > (90, 360)).any(axis=1)
        if (v := _first(off_globe)) is not None:
            fail("vertex", v, f"{data.noun} {ids[v]} is off the globe: latitude is within ±90, longitude within ±360")


def _check_members(groups: Groups, ids: Sequence[Id], count: int, part: Part, kind: str, fail: _Fail) -> None:
    if (k := _first((groups.members < 0) | (groups.members >= count))) is not None:
        row = int(groups.rows[k])
        fail(part, row, f"{part} {ids[row]} names {kind} {groups.members[k]}, which does not exist")


def _check_groups(data: InstanceData, fail: _Fail) -> None:
    ids, rewards = data.subgroup_labels, data.rewards
    if rewards.shape != (len(data.subgroups),):
        raise InputError(f"there are {len(data.subgroups)} subgroups but {rewards.size} rewards")
    _check_members(data.subgroups, ids, data.num_vertices, "subgroup", "vertex", fail)
    _check_members(data.clusters, data.cluster_ids, len(ids), "cluster", "subgroup", fail)
    if (g := _first(data.subgroups.sizes == 0)) is not None:
        fail("subgroup", g, f"subgroup {ids[g]} has no vertices")
    if (g := _first(~((rewards >= 0) & (rewards <= MAX_MAGNITUDE)))) is not None:
        fail("subgroup", g, f"the reward of subgroup {ids[g]} is {rewards[g]:g}: rewards are 0 to {MAX_MAGNITUDE:g}")


def _check_terminals(data: InstanceData, fail: _Fail) -> None:
    roles: list[tuple[Part, int | None]] = [("start", vehicle.start) for vehicle in data.fleet]
    roles += [("end", vehicle.end) for vehicle in data.fleet]
    roles += [("required", cluster) for cluster in data.required]
    sizes = data.subgroups.sizes
    for role, cluster in dict.fromkeys(roles):
        if cluster is None:
            continue
        if not 0 <= cluster < len(data.clusters):
            fail(role, 0, f"the {role} cluster {cluster} does not exist")
        label = f"the {role} cluster {data.cluster_ids[cluster]}"
        if not data.clusters[cluster]:
            fail("cluster", cluster, f"{label} has no subgroups")
        for g in data.clusters[cluster]:
            if role != "required" and sizes[g] != 1:
                cause = f"subgroup {data.subgroup_labels[g]} of {label} has {sizes[g]} {data.nouns}"
                fail("subgroup", g, f"{cause}: start and end subgroups have exactly one")


def _check_profiles(data: InstanceData, fail: _Fail) -> None:
    """Each vehicle's own matrix is held to all that holds for the instance's."""
    own, shape = data.own_matrices, getattr(data.own_distances, "shape", ())
    layers = 0 if own is None else own.shape[-1]
    if any(not 0 <= vehicle.profile < layers for vehicle in data.fleet if vehicle.profile is not None):
        raise InputError("a vehicle has a profile for which there is no matrix")
    if own is not None:
        if own.shape[:-1] != getattr(data.matrix, "shape", None) or shape != (
            () if data.distances is None else own.shape
        ):
            raise InputError("the vehicles' own matrices must be of the instance's size, with distances if it has any")
        for seen in data.as_seen:
            _check_costs(seen, fail)
    for seen in dict.fromkeys([data, *data.as_seen]):
        _check_distances(seen)
    for vehicle in dict.fromkeys(data.fleet):
        cut_off = {} if (terrain := data.seen_by(vehicle).terrain) is None else terrain.cut_off
        for cluster in vehicle.terminal_clusters if cut_off else ():
            first, *_ = vertices = data.terminals(cluster).tolist()
            if all(v in cut_off for v in vertices) and (cluster == vehicle.end or not data.start_anywhere):
                raise InputError(f"a route starts or ends at {data.describe(first)}, but that {cut_off[first]}")


def _check_distances(data: InstanceData) -> None:
    if data.distances is not None:
        if data.matrix is None or data.matrix_unit != "min" or data.distances.diagonal().any():
            raise InputError("distances go beside a matrix of minutes, and have zeros on their diagonal")
        if not ((data.distances >= 0) & (np.isinf(data.distances) == np.isinf(data.matrix))).all():
            raise InputError("distances are 0 or more, and inf exactly where the matrix of minutes is")


def _with_valid_marks(data: InstanceData, fail: _Fail) -> InstanceData:
    """Those of the places that are done or skipped."""
    done, skip = (marks if marks is not None and marks.any() else None for marks in (data.done, data.skip))
    if done is not None and skip is not None and (v := _first(done & skip)) is not None:
        raise InputError(f"{data.describe(v)} is both done and skipped")
    if skip is not None:
        if skip.all():
            raise InputError(f"all {data.nouns} are skipped, so no route can start")
        is_left = data.clusters.hold_any(~data.subgroups.hold_any(skip))
        for cluster in (c for c in data.mandatory if not is_left[c]):
            v = next(v for v in data.subgroups[data.clusters[cluster][0]] if skip[v])
            need = "a route starts or ends there" if cluster in data.terminal_clusters else "it is required"
            cause = f"with {data.describe(v)} skipped, cluster {data.cluster_labels[cluster]} cannot be served"
            fail("cluster", cluster, f"{cause}, but {need}")
    return data if done is data.done and skip is data.skip else replace(data, done=done, skip=skip)


def _check_windows(data: InstanceData, fail: _Fail) -> None:
    if (windows := data.windows) is None:
        return
    if (v := _first(~((np.abs(windows) <= MAX_MAGNITUDE) | (windows == (-np.inf, np.inf))).all(axis=1))) is not None:
        cause = f"the window of {data.describe(v)} is {windows[v, 0]:g} to {windows[v, 1]:g}"
        fail("window", v, f"{cause}: each side is a finite time or is left blank")
    if (v := _first(windows[:, 1] < windows[:, 0])) is not None:
        opens, closes = (time_text(time, data.clock) for time in windows[v].tolist())
        hint = f": for the next day write {time_text(windows[v, 1] + 24 * 60, True)}" if data.clock else ""
        fail("window", v, f"{data.describe(v)} closes at {closes}, before it opens at {opens}{hint}")


def _with_valid_times(data: InstanceData, fail: _Fail) -> InstanceData:
    """Times that are all blank are no time data."""
    for name, least in (("service", 0), ("reload_time", 0), ("release", -MAX_MAGNITUDE)):
        what, blank = name.removesuffix("_time"), fields_of(data)[name].blank
        if (times := getattr(data, name)) is None:
            continue
        if times.shape != (data.num_vertices,):
            raise InputError(f"there must be one {what} time for each of the {data.num_vertices} vertices")
        if (v := _first(~((times >= least) & (times <= MAX_MAGNITUDE) | (times == blank)))) is not None:
            cause = f"the {what} time of {data.describe(v)} is {times[v]:g}"
            fail(name, v, f"{cause}: {what} times are finite{', 0 or more' * (not least)}")  # type: ignore[arg-type]
        if (times == blank).all():
            data = replace(data, **{name: None})  # type: ignore[arg-type]
    if data.windows is not None and data.gaps is None and np.isinf(data.windows).all():
        data = replace(data, windows=None)
    return data


def _with_own_reloads(data: InstanceData) -> InstanceData:
    """Less the vertices that are no reload places, and with none for a vehicle that may call at all."""
    if data.own_reloads is None:
        return data
    own = data.own_reloads & data.is_reload[:, None]
    masks = ((k, own[:, v.reloads_at]) for k, v in enumerate(data.fleet) if v.reloads_at is not None)
    return replace(data, **with_columns(data.fleet, masks, "reloads_at", "own_reloads", data.is_reload))


def _check_vehicles(data: InstanceData, fail: _Fail) -> None:
    if data.allowed is not None and (data.allowed.ndim != 2 or len(data.allowed) != data.num_vertices):
        raise InputError(
            f"each set of allowed vertices must have an entry for each of the {data.num_vertices} vertices"
        )
    for vehicle in dict.fromkeys(vehicle for vehicle in data.fleet if vehicle != Vehicle(*vehicle[:3])):
        if fault := fault_of(data, vehicle):
            k = data.fleet.index(vehicle)
            who = data.describe_vehicle(k) if len(data.fleet) > 1 or data.has_vehicle_names else "the vehicle"
            fail("budget", k, f"{who} {fault}")


def _check_departure(data: InstanceData, fail: _Fail) -> None:
    if data.depart is not None and not abs(data.depart) <= MAX_MAGNITUDE:
        raise InputError(f"the departure time must be finite, not {data.depart:g}")
    if data.windows is None or data.start_anywhere:
        return
    departures = data.departures
    starts = dict.fromkeys((vehicle.start, vehicle.shift[0]) for vehicle in data.fleet if not vehicle.from_previous)
    for v, begins in ((v, begins) for start, begins in starts for v in data.terminals(start)):
        leaves, (opens, closes) = departures[v] if begins == -math.inf else begins, data.windows[v]
        if leaves > closes or (leaves < opens and begins == -math.inf):  # on a shift, it waits for the opening
            when, verb, limit = ("before", "opens", opens) if leaves < opens else ("after", "closes", closes)
            start = f"the start, {data.describe(v)}, {verb} at {time_text(limit, data.clock)}"
            fail("window", v, f"the departure at {time_text(leaves, data.clock)} is {when} {start}")


def _check_units(data: InstanceData, fail: _Fail) -> None:
    speeds = {vehicle.speed or data.speed for vehicle in data.fleet}
    if data.matrix_unit == "min" and speeds - {None, 1}:
        raise InputError("the matrix holds travel times already, so a speed does not apply")
    if data.matrix_unit == "m" and data.timed and None in speeds:
        raise InputError("the matrix holds metres, so times need --speed, in metres for each unit of time")
    if not (data.in_kilometres and data.timed and None in speeds):
        return
    cause = "times are minutes, but costs are kilometres: give --speed in km/h, or leave the times out"
    if data.service is not None:
        fail("service", int((data.service > 0).argmax()), cause)
    fail("window", 0 if data.windows is None else int(np.isfinite(data.windows).any(axis=1).argmax()), cause)


def _check_demand(data: InstanceData, fail: _Fail) -> None:
    if (demand := data.demand) is None:
        return
    if demand.ndim != 2 or len(demand) != data.num_vertices or demand.shape[1] != len(data.quantities):
        raise InputError(f"there must be one amount of each quantity for each of the {data.num_vertices} vertices")
    if not 1 <= demand.shape[1] <= MAX_QUANTITIES:
        raise InputError(f"{demand.shape[1]:,} quantities: an instance has 1 to {MAX_QUANTITIES}")
    if (cell := _first(~(np.abs(demand) <= MAX_MAGNITUDE))) is not None:
        v, q = divmod(cell, demand.shape[1])
        cause = f"the {data.quantities[q]} of {data.describe(v)} is {demand[v, q]:g}"
        fail("demand", v, f"{cause}: amounts are finite")


def _warnings(data: InstanceData) -> list[str]:
    orphans = np.flatnonzero(np.bincount(data.clusters.members, minlength=len(data.subgroups)) == 0)
    if not len(orphans):
        return []
    listed = ", ".join(str(data.subgroup_labels[g]) for g in orphans[:10]) + (", ..." if len(orphans) > 10 else "")
    return [f"subgroups in no cluster cannot be chosen: {listed}"]
