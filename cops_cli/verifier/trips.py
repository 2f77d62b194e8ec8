"""Checks a route's calls at reload places, and the limits of the trips between them."""

import math

from cops_cli.errors import InvalidSolution
from cops_cli.rules import TOLERANCE
from cops_cli.verifier.travel import legs_of, route_length, total, trip_peaks, trip_spans
from cops_converters.model.data import InstanceData, Vehicle


def trip_duration(data: InstanceData, vehicle: Vehicle, trip: list[int]) -> float:
    """Its travel and the service at its stops."""
    service = 0.0 if data.service is None else math.fsum(data.service[trip[1:-1]].tolist())
    return total(legs_of(data.seen_by(vehicle), trip)) * data.pace_of(vehicle) + service


def check_trips(data: InstanceData, vehicle: Vehicle, route: list[int], whose: str) -> None:
    spans, own = trip_spans(data, route), vehicle.reloads_at
    for v in (route[a] for a, _ in spans[1:]):
        if data.skip is not None and data.skip[v]:
            raise InvalidSolution(f"{whose} calls at {data.describe(v)}, which is skipped")
        if own is not None and data.own_reloads is not None and not data.own_reloads[v, own]:
            raise InvalidSolution(f"{whose} calls at {data.describe(v)}, where its vehicle may not reload")
    if not vehicle.has_trip_limits:
        return
    for number, ((a, b), peaks) in enumerate(zip(spans, trip_peaks(data, route), strict=True), 1):
        trip = route[a : b + 1]
        for name, figure, most in (
            ("length", route_length(data.seen_by(vehicle), trip), vehicle.trip_range),
            ("duration", trip_duration(data, vehicle, trip), vehicle.trip_duration),
            *zip(data.quantities, peaks, vehicle.trip_capacity, strict=False),
        ):
            if figure > most + TOLERANCE:
                figures = f"by {figure - most:.6g}: it has {figure:.12g}, and at most {most:.12g} is allowed"
                raise InvalidSolution(f"trip {number} of {whose} breaks the trip limit on {name} {figures}")
