"""A route as MAVLink's mission items, which both kinds of file hold."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cops_cli.errors import InputError
from cops_cli.io.exports.lines import Position, lon_lat
from cops_cli.io.exports.missions.altitudes import altitudes_along, heights_along
from cops_cli.io.exports.visits import stop_name
from cops_cli.model.itinerary import Leg
from cops_cli.model.paths import paths_along
from cops_cli.model.units import units_of
from cops_converters.model.data import Floats, InstanceData, Vehicle
from cops_converters.model.metrics import unrounded
from cops_converters.text.units import LENGTH, TIME

WAYPOINT, LAND, TAKEOFF, CHANGE_SPEED = 16, 21, 22, 178  # of MAV_CMD
ABOVE_SEA, NO_POSITION, ABOVE_HOME = 0, 2, 3  # of MAV_FRAME
_GROUND_SPEED, _SAME_THROTTLE = 1, -1
_LONGEST_HOLD = 65_535  # ArduPilot keeps it as whole seconds in 16 bits


class Item(NamedTuple):
    command: int
    frame: int
    parameters: tuple[float, float, float, float | None]  # a yaw of None is left to the autopilot
    latitude: float = 0
    longitude: float = 0
    altitude: float = 0


class Mission(NamedTuple):
    home: Item
    items: list[Item]
    speed: float | None  # in m/s, if the plan has one


def check_times(data: InstanceData) -> None:
    has_stays = data.service is not None or data.windows is not None or any(vehicle.rest for vehicle in data.fleet)
    if has_stays and not units_of(data)[1]:
        advice = "name it in a header, as in service (s), or in an option, as in --service-time 30s"
        raise InputError(f"a mission holds for seconds, but the unit of these times is not known: {advice}")


def mission_along(data: InstanceData, vehicle: Vehicle, legs: list[Leg], altitude: float | None) -> Mission:
    """The way home is a leg like any other, since a return to launch would fly straight through the obstacles."""
    paths = paths_along(data, [leg.vertex for leg in legs])
    start, end = lon_lat(paths[0])[0], lon_lat(paths[-1])[-1]
    altitudes, speed = altitudes_along(data, legs, altitude), _metres_a_second(data, vehicle)
    holds = [*(_hold(data, leg) for leg in legs[1:-1]), 0]
    items = [_flying(TAKEOFF, start, altitudes[0])]
    if speed is not None:
        items.append(Item(CHANGE_SPEED, NO_POSITION, (_GROUND_SPEED, speed, _SAME_THROTTLE, 0)))
    for path, first, last, hold in zip(paths, altitudes[:-1], altitudes[1:], holds, strict=True):
        *corners, stop = lon_lat(path[1:])
        on_slope = first + (last - first) * _shares_of_corners(path)
        items += [_flying(WAYPOINT, corner, up) for corner, up in zip(corners, on_slope, strict=True)]
        items.append(_flying(WAYPOINT, stop, last, hold))
    items.append(_item(LAND, ABOVE_HOME, end, heights_along(data, legs)[-1]))
    return Mission(_item(WAYPOINT, ABOVE_SEA, start, 0 if data.heights is None else start[2]), items, speed)


def _item(command: int, frame: int, position: Position, altitude: float, hold: int = 0) -> Item:
    longitude, latitude = position[:2]
    return Item(command, frame, (hold, 0, 0, None), round(latitude, 8), round(longitude, 8), round(float(altitude), 2))


def _flying(command: int, position: Position, altitude: float, hold: int = 0) -> Item:
    """ArduPilot takes an altitude of 0, as over a valley, for "stay as high as you are"."""
    return _item(command, ABOVE_HOME, position, altitude if abs(altitude) >= 0.1 else 0.1, hold)


def _shares_of_corners(path: Floats) -> Floats:
    """How much of the leg lies behind each."""
    covered = np.cumsum(unrounded("great-circle", path[:-1, :2], path[1:, :2]))
    return covered[:-1] / (covered[-1] or 1)


def _hold(data: InstanceData, leg: Leg) -> int:
    """Seconds from arriving to leaving. Waiting and a break count too, or later stops would be reached too early."""
    if (stay := leg.stop.departure - leg.stop.arrival) <= 0:
        return 0
    seconds = math.ceil(round(TIME.convert(stay, units_of(data)[1], "s"), 3))
    if seconds > _LONGEST_HOLD:
        cause = f"the stay at {stop_name(leg)} takes {seconds:,} s"
        raise InputError(f"{cause}, and a waypoint holds for at most {_LONGEST_HOLD:,} s")
    return seconds


def _metres_a_second(data: InstanceData, vehicle: Vehicle) -> float | None:
    length, time = units_of(data)
    if not (vehicle.speed or data.speed) or length not in LENGTH.sizes or not time:
        return None
    return round(LENGTH.convert(1, length, "m") / TIME.convert(data.pace_of(vehicle), time, "s"), 4)
