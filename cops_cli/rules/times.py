"""Service times, windows, a speed and a departure, as a file or a caller gives them, and the budgets that follow."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cops_cli.errors import InputError
from cops_converters.model.data import Floats, InstanceData, Vehicle
from cops_converters.model.days import SHUT
from cops_converters.model.errors import MISSHAPEN, refusing
from cops_converters.model.validate import LineOf, validated
from cops_converters.times import SIDES, Times, checked_service_time, checked_speed, joined_windows, moment
from cops_converters.vehicle import Time

Windows = Iterable[Iterable[Time | None] | Iterable[Iterable[Time | None]] | None]


def with_file_times(data: InstanceData, times: Times, service_time: float | None) -> InstanceData:
    """A copy with the times of its file. A given service time is for the vertices that have none of their own."""
    default, warnings = times.default_service, data.warnings
    own = np.full(data.num_vertices, np.nan) if times.service is None else times.service
    if service_time is not None:
        default = checked_service_time(service_time, None)
        if not np.isnan(own).any():
            warnings += (f"--service-time changes nothing: every {data.noun} has a service time of its own",)
    service = np.where(np.isnan(own), default or 0.0, own)
    is_blank = times.windows is not None and times.gaps is None and (times.windows == (-np.inf, np.inf)).all()
    return replace(
        data,
        service=service if service.any() else None,
        default_service=(default or None) if np.isnan(own).any() else None,
        windows=None if is_blank else times.windows,
        gaps=times.gaps,
        release=times.release,
        speed=times.speed,
        depart=times.depart,
        clock=times.clock,
        date=times.date or data.date,
        dated=times.dated,
        warnings=warnings,
    )


def about_idle_options(data: InstanceData, speed: float | None, depart: Time | None) -> list[str]:
    """A vehicle's own speed and shift win over the options."""
    warnings = []
    if speed and all(vehicle.speed for vehicle in data.fleet):
        warnings.append("--speed changes nothing: each vehicle has its own")
    if depart is not None and all(vehicle.shift[0] > -math.inf for vehicle in data.fleet):
        warnings.append("--depart changes nothing: each vehicle has a shift")
    return warnings


def with_times(
    data: InstanceData,
    service_times: ArrayLike | None,
    windows: Windows | None,
    speed: float | None,
    depart: Time | None,
) -> InstanceData:
    """A copy with those of the four that are given. Lists have one entry a vertex."""
    changes: dict[str, Any] = {}
    if service_times is not None:
        changes |= {"service": _service(service_times, data.num_vertices), "default_service": None}
    if windows is not None:
        changes |= _windows(windows, data)
    if speed is not None:
        changes["speed"] = checked_speed(speed, None)
    if depart is not None:
        clock = changes.get("clock", data.clock)
        changes["depart"], changes["clock"] = moment(depart, "the departure time", among_clock_times=clock)
    return replace(data, **changes) if changes else data


def with_release_times(data: InstanceData, given: Iterable[Time | None] | None) -> InstanceData:
    if given is None:
        return data
    if (rows := _items(given)) is None or len(rows) != data.num_vertices:
        raise InputError(f"release_times must be a list with one entry for each of the {data.num_vertices} vertices")
    moments = [(-math.inf, False) if time is None else moment(time, SIDES[2]) for time in rows]
    times, on_clock = zip(*moments, strict=True)
    return replace(data, release=np.array(times), clock=data.clock or any(on_clock))


def _service(given: ArrayLike, count: int) -> Floats:
    if isinstance(given, Real):
        return np.full(count, checked_service_time(given, None))
    with refusing("service_times must be a number, or a list with one for each vertex", *MISSHAPEN):
        return np.array(given, dtype=np.float64)


def _windows(given: Windows, data: InstanceData) -> dict[str, Any]:
    """The fields that hold them."""
    rows = _items(given)
    if rows is None or len(rows) != data.num_vertices:
        raise InputError(f"time_windows must be a list with one entry for each of the {data.num_vertices} vertices")
    owners, windows, clock = [], [], data.clock
    for v, (label, row) in enumerate(zip(data.vertex_labels, rows, strict=True)):
        sides = [None, None] if row is None else _items(row)
        listed = [sides] if sides is None or (sides and _items(sides[0]) is None) else list(map(_items, sides))
        for pair in listed or [list(SHUT)]:
            if pair is None or len(pair) != 2:
                cause = "must be None, or an opening and a closing time, or a list of such pairs"
                raise InputError(f"the window of vertex {label} {cause}")
            window = [-math.inf, math.inf]
            for side, time in enumerate(pair):
                if time is not None:
                    window[side], on_clock = moment(time, f"{SIDES[side]} of vertex {label}")
                    clock |= on_clock
            owners.append(v)
            windows.append(window)
    hull, gaps = joined_windows(len(rows), owners, np.array(windows, float))
    return {"windows": hull, "gaps": gaps, "clock": clock, "dated": None}


def _items(value: object) -> list[Any] | None:
    return None if isinstance(value, str | Mapping) or not isinstance(value, Iterable) else list(value)


def default_budget(data: InstanceData, vehicle: Vehicle) -> float:
    """Its shift or, if that has no end, the time until its end closes. With costs it need have none."""
    starts = data.terminals(vehicle.start)
    if vehicle.shift[1] < np.inf:
        return max(0.0, vehicle.shift[1] - min(data.departure_of(vehicle, v) for v in starts.tolist()))
    if data.windows is not None and vehicle.end is not None:
        opening = np.where(data.windows[starts, 0] > -np.inf, data.windows[starts, 0], data.depart or 0.0).min()
        if (closing := data.windows[data.terminals(vehicle.end), 1].max()) < np.inf:
            return max(0.0, float(closing - (opening if vehicle.shift[0] == -np.inf else vehicle.shift[0])))
    if data.has_costs:
        return 24 * 60.0 if data.hours and data.clock else np.inf  # or it might wait for another day's opening
    if data.has_vehicle_names:
        raise InputError("this vehicle has no budget, and no end of a shift to set one: give it either, or --budget")
    raise InputError("there is no budget, and the end has no closing time to set one: give --budget")


def with_default_budgets(data: InstanceData, line_of: LineOf | None = None) -> InstanceData:
    """A valid copy in which each vehicle has its default budget."""
    data = validated(data.with_budget(0), line_of)
    return data.with_each_vehicle(lambda vehicle: vehicle._replace(budget=default_budget(data, vehicle)))
