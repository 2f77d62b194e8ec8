"""A trip as MAVLink's mission items, which both kinds of file hold, and how an autopilot flies them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from cops_cli.errors import InputError
from cops_cli.exports.features import Position, lon_lat
from cops_cli.exports.missions.altitudes import altitudes_along
from cops_cli.exports.missions.fence import fence_around
from cops_cli.exports.missions.items import ABOVE_HOME, ABOVE_SEA, NO_POSITION, Command, Item, stop_items
from cops_cli.model.paths import paths_along
from cops_cli.views.plan import RouteView, Trip
from cops_cli.views.units import Units
from cops_converters.model.data import Floats, InstanceData
from cops_converters.model.metrics import unrounded
from cops_converters.text.units import LENGTH, TIME

_GROUND_SPEED, _SAME_THROTTLE = 1, -1


class Autopilot(NamedTuple):
    """With its default speeds, in m/s."""

    firmware: int  # of MAV_AUTOPILOT
    cruise: float
    climb: float
    descent: float


_AUTOPILOTS = {"px4": Autopilot(12, 5, 3, 1.5), "ardupilot": Autopilot(3, 10, 2.5, 1.5)}
_GENERIC = Autopilot(0, 5, 2.5, 1.5)  # the slower of the two in each


def autopilot_named(name: str | None) -> Autopilot:
    if name is not None and str(name).lower() not in _AUTOPILOTS:
        raise InputError(f"the autopilot is {' or '.join(_AUTOPILOTS)}, not {name!r}")
    return _GENERIC if name is None else _AUTOPILOTS[name.lower()]


class Mission(NamedTuple):
    home: Item
    items: list[Item]
    speed: float | None  # in m/s, if the plan has one
    autopilot: Autopilot
    below_home: list[int]  # the stops that have an item there, by their places in the trip
    fence: list[Any]  # outlines to keep out of
    unfenced: list[str]  # warnings of the zones that it lacks


def check_headings(data: InstanceData, autopilot: Autopilot) -> None:
    if autopilot == _GENERIC and data.cameras is not None and np.isfinite(data.cameras[:, 0]).any():
        raise InputError("PX4 and ArduPilot turn to a heading by different commands: give --autopilot px4 or ardupilot")


def check_times(data: InstanceData) -> None:
    has_stays = data.service is not None or data.windows is not None or any(vehicle.rest for vehicle in data.fleet)
    if has_stays and not Units.of(data).time:
        advice = "name it in a header, as in service (s), or in an option, as in --service-time 30s"
        raise InputError(f"a mission holds for seconds, but the unit of these times is not known: {advice}")


def mission_along(
    route: RouteView, trip: Trip, home: Floats | None, altitude: float | None, autopilot: Autopilot
) -> Mission:
    """The way home is a leg like any other, since a return to launch would fly straight through the obstacles."""
    data, legs, vertices = route.data, trip.legs, [leg.vertex for leg in trip.legs]
    paths, speed = paths_along(data, vertices), _metres_a_second(route, Units.of(data))
    home = paths[0][0] if home is None else home
    [pad], start, end = lon_lat(home[None]), lon_lat(paths[0])[0], lon_lat(paths[-1])[-1]
    heights = np.zeros(len(legs)) if data.heights is None else data.heights[vertices] - home[2]  # above home
    altitudes = altitudes_along(legs, heights, altitude, takes_off=pad == start)

    def at(k: int, arrival: Item) -> Iterator[Item]:
        """What is spent at the two ends is spent on the ground."""
        is_ardupilot = autopilot == _AUTOPILOTS["ardupilot"]
        return stop_items(route, legs[k], arrival, stays=0 < k < len(paths), turns_by_command=is_ardupilot)

    items = [*at(0, _flying(Command.TAKEOFF if pad == start else Command.WAYPOINT, start, altitudes[0]))]
    for k, (path, first, last) in enumerate(zip(paths, altitudes[:-1], altitudes[1:], strict=True), 1):
        *corners, stop = lon_lat(path[1:])
        on_slope = first + (last - first) * _shares_of_corners(path)
        items += [_flying(Command.WAYPOINT, corner, up) for corner, up in zip(corners, on_slope, strict=True)]
        items += at(k, _flying(Command.WAYPOINT, stop, last))
    items.append(_item(Command.LAND, ABOVE_HOME, end, heights[-1]))
    if speed is not None:  # twice, as ArduCopter before December 2023 ignores a change that follows the take-off
        change = Item(Command.CHANGE_SPEED, NO_POSITION, (_GROUND_SPEED, speed, _SAME_THROTTLE, 0))
        k = next(k for k, item in enumerate(items) if k and item.frame == ABOVE_HOME)
        items[k : k + 1] = change, items[k], change
    below = np.flatnonzero(np.r_[altitudes[:-1], heights[-1]].round(2) < 0).tolist()
    on_pad = _item(Command.WAYPOINT, ABOVE_SEA, pad, 0 if data.heights is None else pad[2])
    zones = () if data.terrain is None else data.terrain.zones
    fence = fence_around(zones, np.vstack([home, *paths])[:, :2]) if zones else ([], [])
    return Mission(on_pad, items, speed, autopilot, below, *fence)


def flown(mission: Mission) -> tuple[float, float]:
    """The metres and seconds of the items. Each leg takes the longer of its times over the ground and up or down."""
    items = [item for item in mission.items if item.frame == ABOVE_HOME]
    stays = sum(item.parameters[0] for item in mission.items if item.command in (Command.WAYPOINT, Command.DELAY))
    points = np.array([(item.latitude, item.longitude, item.altitude) for item in items])
    level = np.r_[0, 1000 * unrounded("great-circle", points[:-1, :2], points[1:, :2])]
    up = np.diff(points[:, 2], prepend=0 if items[0].command == Command.TAKEOFF else points[0, 2])
    _, cruise, climb, descent = mission.autopilot
    seconds = np.max([level / (mission.speed or cruise), up / climb, -up / descent], axis=0)
    return np.hypot(level, up).sum(), seconds.sum() + stays


def _item(command: int, frame: int, position: Position, altitude: float) -> Item:
    longitude, latitude = position[:2]
    return Item(command, frame, (0, 0, 0, None), round(latitude, 8), round(longitude, 8), round(float(altitude), 2))


def _flying(command: int, position: Position, altitude: float) -> Item:
    """ArduPilot takes an altitude of 0, as over a valley, for "stay as high as you are"."""
    return _item(command, ABOVE_HOME, position, altitude if abs(altitude) >= 0.1 else 0.1)


def _shares_of_corners(path: Floats) -> Floats:
    """How much of the leg lies behind each."""
    covered = np.cumsum(unrounded("great-circle", path[:-1, :2], path[1:, :2]))
    return covered[:-1] / (covered[-1] or 1)


def _metres_a_second(route: RouteView, units: Units) -> float | None:
    data, vehicle, length, time = route.data, route.vehicle, units.cost, units.time
    if not (vehicle.speed or data.speed) or length not in LENGTH.sizes or not time:
        return None
    return round(LENGTH.convert(1, length, "m") / TIME.convert(data.pace_of(vehicle), time, "s"), 4)
