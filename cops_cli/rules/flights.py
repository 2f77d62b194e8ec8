"""What a user states about a flight, and what follows for the vehicles: where they land, their times and a reserve."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cops_cli.errors import InputError
from cops_cli.rules.units import quantity, unit_of_costs, with_units_of
from cops_converters.lookup import is_position
from cops_converters.model.data import Bools, Floats, InstanceData, Vehicle
from cops_converters.model.terrain import Flight, Terrain
from cops_converters.text.decoding import quoted
from cops_converters.text.numbers import is_number, number
from cops_converters.text.units import LENGTH, TIME, Quantity

LOWEST, HIGHEST = 2, 10_000  # metres of altitude; anything else is on the ground, or in a wrong unit
OPTIONS = ("climb", "descent", "wind", "altitude", "ground")
RESERVED = ("budget", "range", "trip_range", "trip_duration")  # the fields of a vehicle that a reserve shrinks
_CLIMB, _DESCENT = "2.5m/s", "1.5m/s"  # ArduCopter's defaults, and no faster than PX4's


class Aircraft(NamedTuple):
    """The `OPTIONS`, as given and in metres."""

    options: dict[str, Any]
    flight: Flight | None  # without the air speed, which is each vehicle's own
    climbs: bool
    altitude: float | None
    ground: float | None

    def at_speed(self, data: InstanceData, speed: float | None) -> Flight:
        """Without a rate of climb or descent, heights change at up to the air speed."""
        assert self.flight is not None
        if speed is None:
            raise InputError(f"--{next(iter(self.options))} needs the speed through the air: give --speed")
        speed *= 1 / 3.6 if data.in_kilometres else metres_in(data) / 60
        return self.flight._replace(speed=speed, **({} if self.climbs else {"climb": speed, "descent": speed}))


def aircraft_of(**given: Any) -> Aircraft:
    options = {key: given[key] for key in OPTIONS if given[key] is not None}
    wind, _, bearing = str(options.get("wind", "0m/s@0")).partition("@")
    if not (is_number(bearing := bearing.strip().removesuffix("°")) and 0 <= number(bearing, "a bearing", None) <= 360):
        form = "its speed and the bearing that it comes from, 0 to 360, as in 5m/s@270"
        raise InputError(f"the wind is written as {form}, not {quoted(str(options['wind']))}")
    rates = (_speed("climb", options.get("climb", _CLIMB)), _speed("descent", options.get("descent", _DESCENT)))
    flight = Flight(math.nan, *rates, _speed("wind", wind), number(bearing, "a bearing", None))
    climbs = "climb" in options or "descent" in options
    altitude = metres_of("altitude", options.get("altitude"), LOWEST)
    ground = metres_of("ground", options.get("ground"), -500)
    return Aircraft(options, flight if climbs or "wind" in options else None, climbs, altitude, ground)


def _speed(name: str, given: object) -> float:
    """In m/s. A bare number is refused: pilots mean m/s, knots or km/h by it."""
    try:
        value, length, time = quantity("speed", str(given))
    except InputError:
        length = ""
    if not (length and (value > 1e-9 or (value == 0 and name == "wind")) and value < 1e9):
        raise InputError(f"the {name} must be a speed above 0 with its unit, such as 2.5m/s, not {quoted(str(given))}")
    return value * LENGTH.sizes[length] / TIME.sizes[time]


def metres_of(name: str, given: object, least: float) -> float | None:
    if given is None:
        return None
    value, unit, _ = quantity(name, str(given))
    if not least <= (metres := LENGTH.convert(value, unit or "m", "m")) <= HIGHEST:
        raise InputError(f"the {name} must be from {least} to {HIGHEST:,} metres, not {given!r}")
    return metres


def with_units_of_flight(data: InstanceData, aircraft: Aircraft) -> InstanceData:
    """Places in the plane need a unit of length, and times of flight are minutes."""
    if aircraft.flight is None or data.metric != "euclidean":
        return data
    data = with_units_of(data, Quantity(1, "m", "s"), name := next(iter(aircraft.options)))
    if data.time_unit != "min":
        raise InputError(f"with --{name}, places in the plane must have their times in min, not in {data.time_unit}")
    return data


def metres_in(data: InstanceData) -> float:
    """In a unit of height, or of x and y."""
    return 1.0 if data.degrees is not None else LENGTH.sizes.get(unit_of_costs(data), 1.0)


def pads_of(data: InstanceData, *, with_starts: bool = True) -> Bools:
    """Where a vehicle takes off or lands: the starts, ends, hotels and reload places.

    A free start or end is none, and at a start that is done the vehicle is in the air.
    """
    is_pad = np.zeros(data.num_vertices, bool)
    is_pad[data.terminal_vertices] = with_starts
    is_pad = (is_pad if data.done is None else is_pad & ~data.done) | data.is_reload
    for cluster in {vehicle.end for vehicle in data.fleet if vehicle.end is not None}:
        is_pad[data.terminals(cluster)] = True
    return is_pad if data.hotels is None else is_pad | data.hotels


def ground_levels(data: InstanceData, heights: Floats) -> Floats:
    """Of the pads, with the starts first. A start at a position, or of a plan under way, may be in the air."""
    starts = [] if data.start_anywhere else data.terminals(data.start).tolist()
    pads, landings = [*starts, *np.flatnonzero(pads_of(data))], pads_of(data, with_starts=False)
    highest = heights[landings].max() if landings.any() else math.inf

    def is_in_the_air(v: int) -> bool:
        name = data.names.get(data.vertex_ids[v], data.own_id(data.vertex_ids[v]))
        return heights[v] > highest and (data.done is not None or is_position(name))

    return heights[[v for v in pads if not is_in_the_air(v)] or [heights.argmin()]]


def with_times_of_flight(
    data: InstanceData, terrains: Mapping[float | None, Terrain], metres: Sequence[Floats], seconds: Sequence[Floats]
) -> InstanceData:
    """Costs become minutes, with kilometres beside them, and each air speed, with its terrain, a profile."""
    speeds, km = list(terrains), 1.0 if data.in_kilometres else metres_in(data) / 1000  # in a stated unit of length

    def flown(v: Vehicle) -> Vehicle:
        v = v._replace(speed=None, profile=speeds.index(v.speed or data.speed) if speeds[1:] else None)
        rates = v.rates._replace(length=v.rates.length / km)
        return v._replace(range=v.range * km, trip_range=v.trip_range * km, rates=rates)

    minutes, distances = np.stack(seconds, axis=2) / 60, np.stack(metres, axis=2) / 1000
    data = replace(data.with_each_vehicle(flown), speed=None, matrix_unit="min")
    data = replace(data, matrix=minutes[:, :, 0].copy(), distances=distances[:, :, 0].copy())
    if speeds[1:]:
        data = replace(data, own_matrices=minutes, own_distances=distances, own_terrains=tuple(terrains.values()))
    for layer, terrain in enumerate(terrains.values()):
        if terrain.flight and terrain.flight.wind >= terrain.flight.speed * (1 - 1e-6):
            barred = np.argwhere(np.isinf(minutes[:, :, layer]))
            barred = barred[~np.isin(barred, list(terrain.cut_off)).any(axis=1)][:1].tolist()
            leg = "".join(f", such as that from {data.describe(a)} to {data.describe(b)}" for a, b in barred)
            both = f"of {terrain.flight.wind:.3g} m/s is no slower than the air speed of {terrain.flight.speed:.3g} m/s"
            data = data.with_warnings(f"the wind {both}, so it rules out every leg that is not downwind{leg}")
    return data


def checked_reserve(given: float | str) -> float:
    """From `20%` or 0.2."""
    match = re.fullmatch(r"(\d*\.?\d+(?:e-\d+)?) ?(%?)", str(given).strip())
    if not match or (share := float(match[1]) / (100 if match[2] else 1)) >= 1:
        raise InputError(f"the reserve must be a share below 100%, such as 20% or 0.2, not {quoted(str(given))}")
    return share


def as_flown(data: InstanceData) -> InstanceData:
    """Less the reserve, and with the costs that a terrain makes last."""
    if reserve := data.reserve:
        data = replace(data, reserve=0.0).with_each_vehicle(
            lambda v: v._replace(**{name: getattr(v, name) * (1 - reserve) for name in RESERVED})
        )
    return data if data.terrain is None else data.terrain.flown(data)
