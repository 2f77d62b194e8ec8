"""Service times, time windows, a speed and a departure time as callers give them."""

from __future__ import annotations

import datetime
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cops_cli.errors import InputError
from cops_converters.model.data import Floats, InstanceData
from cops_converters.times import checked_service_time, checked_speed, moment

Time = float | str | datetime.time
Windows = Iterable[Iterable[Time | None] | None]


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
        changes["windows"], clock = _windows(windows, data)
        changes["clock"] = clock or data.clock
    if speed is not None:
        changes["speed"] = checked_speed(speed, None)
    if depart is not None:
        clock = changes.get("clock", data.clock)
        changes["depart"], changes["clock"] = moment(depart, "the departure time", among_clock_times=clock)
    return replace(data, **changes) if changes else data


def _service(given: ArrayLike, count: int) -> Floats:
    if isinstance(given, Real):
        return np.full(count, checked_service_time(given, None))
    try:
        return np.array(given, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError("service_times must be a number, or a list with one for each vertex") from None


def _windows(given: Windows, data: InstanceData) -> tuple[Floats, bool]:
    """The windows, and whether any side is a clock time."""
    rows = [] if isinstance(given, str | Mapping) or not isinstance(given, Iterable) else list(given)
    if len(rows) != data.num_vertices:
        raise InputError(f"time_windows must be a list with one entry for each of the {data.num_vertices} vertices")
    windows, clock = np.tile([-math.inf, math.inf], (len(rows), 1)), False
    for v, (label, row) in enumerate(zip(data.vertex_labels, rows, strict=True)):
        sides = [None, None] if row is None else list(row) if isinstance(row, Iterable) else []
        if len(sides) != 2 or isinstance(row, str):
            raise InputError(f"the window of vertex {label} must be None, or an opening and a closing time")
        for side, time in enumerate(sides):
            if time is not None:
                windows[v, side], on_clock = moment(time, f"the {('opening', 'closing')[side]} time of vertex {label}")
                clock |= on_clock
    return windows, clock
