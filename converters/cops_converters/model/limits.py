"""The bounds on sums of amounts and on lengths: their checks, and the one form in which they are kept."""

import math
import unicodedata
from dataclasses import replace
from typing import Any

from cops_converters.model.data import InstanceData, Vehicle
from cops_converters.model.errors import InputError

Bounds = tuple[float, ...]  # one for each quantity, or none
STOPS, LENGTH = "stops", "length"  # what every instance can limit
DURATION = "duration"  # and of a trip, this too


def with_valid_limits(data: InstanceData) -> InstanceData:
    """The data with () for bounds that ask nothing, or an InputError."""

    def valid(vehicle: Vehicle) -> Vehicle:
        lengths = {"range": "the length", "trip_range": "a trip's length", "trip_duration": "a trip's duration"}
        bounds: dict[str, Any] = {name: float(getattr(vehicle, name)) for name in lengths}
        for name in (name for name, most in bounds.items() if not most >= 0):
            raise InputError(f"the limit on {lengths[name]} must be 0 or more, not {bounds[name]:g}")
        _, trip_capacity = _valid_bounds(data, (), vehicle.trip_capacity, "trip limit")
        least, capacity = _valid_bounds(data, vehicle.least, vehicle.capacity, "limit")
        return vehicle._replace(least=least, capacity=capacity, trip_capacity=trip_capacity, **bounds)

    data = data.with_each_vehicle(valid)
    least, capacity = _valid_bounds(data, data.total_least, data.total_capacity, "total limit")
    return replace(data, total_least=least, total_capacity=capacity)


def filled(data: InstanceData, least: Bounds, capacity: Bounds) -> tuple[Bounds, Bounds]:
    """The same bounds, with one for each quantity."""
    count = len(data.quantities)
    return least or (0.0,) * count, capacity or (math.inf,) * count


def _valid_bounds(data: InstanceData, least: Bounds, capacity: Bounds, kind: str) -> tuple[Bounds, Bounds]:
    names = data.quantities
    least, capacity = (tuple(float(bound) + 0.0 for bound in side) for side in filled(data, least, capacity))
    for side in (least, capacity):
        if len(side) != len(names):
            raise InputError(f"a {kind} is given for {len(side)} quantities, but the vertices have {len(names)}")
    for name, low, high in zip(names, least, capacity, strict=True):
        if not high >= 0:
            raise InputError(f"the {kind} on {name} must be 0 or more, not {high:g}")
        if not 0 <= low < math.inf:
            raise InputError(f"the least value of the {kind} on {name} must be finite, 0 or more, not {low:g}")
        if low > high:
            raise InputError(f"the {kind} on {name} asks for at least {low:g} but at most {high:g}")
    return least if any(least) else (), capacity if min(capacity, default=math.inf) < math.inf else ()


def quantity_key(name: str) -> str:
    parts = unicodedata.normalize("NFC", name).casefold().split(":")
    return ":".join(" ".join(part.split()) for part in parts)
