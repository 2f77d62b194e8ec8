"""How high a mission flies, in metres above its take-off point."""

from __future__ import annotations

from numbers import Real

import numpy as np

from cops_cli.errors import InputError
from cops_cli.io.exports.visits import stop_name
from cops_cli.model.itinerary import Leg
from cops_converters.model.data import Floats, InstanceData
from cops_converters.quantities import quantity
from cops_converters.text.units import LENGTH

LOWEST, HIGHEST = 2, 10_000  # anything else is on the ground, or in a wrong unit
_ADVICE = "give --altitude M to fly so far above each place"


def in_metres(altitude: float | str | None) -> float | None:
    """From metres, or from text with a unit, such as `100ft`."""
    if altitude is None:
        return None
    if isinstance(altitude, str):
        given = quantity("altitude", altitude)
        altitude = LENGTH.convert(given.value, given.length or "m", "m")
    if not isinstance(altitude, Real) or not LOWEST <= float(altitude) <= HIGHEST:
        raise InputError(f"the altitude must be from {LOWEST} to {HIGHEST:,} metres, not {altitude!r}")
    return float(altitude)


def check_altitude(data: InstanceData, altitude: float | None) -> None:
    if altitude is not None:
        return
    if data.heights is None:
        advice = "give --altitude M, in metres above the take-off point, or the places' heights with --column z=HEADER"
        raise InputError(f"a mission needs to know how high to fly: {advice}")
    starts = slice(None) if data.start_anywhere else np.concatenate([data.terminals(v.start) for v in data.fleet])
    if data.heights.max() - data.heights[starts].min() < LOWEST:
        raise InputError(
            f"no place is {LOWEST} m above the take-off point, so a mission would hit the ground: {_ADVICE}"
        )


def heights_along(data: InstanceData, legs: list[Leg]) -> Floats:
    """Of the stops themselves, above the first."""
    route = [leg.vertex for leg in legs]
    return np.zeros(len(route)) if data.heights is None else data.heights[route] - data.heights[route[0]]


def altitudes_along(data: InstanceData, legs: list[Leg], altitude: float | None) -> Floats:
    """For each stop. The first is where the take-off ends, and the last where the landing begins.

    An altitude is kept above every place. Without one the heights are those to fly at, but for the two ends, which
    are on the ground: the first and the last leg are flown level, and not along a slope that begins there.
    """
    heights = heights_along(data, legs)
    if altitude is not None:
        return heights + altitude
    for stop in range(1, max(2, len(legs) - 1)):
        if heights[stop] < LOWEST:
            cause = f"{stop_name(legs[stop])} is not {LOWEST} m above the take-off point at {stop_name(legs[0])}"
            raise InputError(f"{cause}, so the mission could hit the ground: {_ADVICE}")
    heights[-1] = max(heights[-2], heights[-1] + LOWEST)
    heights[0] = heights[1]
    return heights
