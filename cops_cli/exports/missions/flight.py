"""A trip as MAVLink's mission items, which both kinds of file hold, and how an autopilot flies them."""

from typing import Any, NamedTuple

import numpy as np

from cops_cli.errors import InputError
from cops_cli.exports.features import lon_lat
from cops_cli.exports.missions.altitudes import check_take_off, place_heights, ways_along
from cops_cli.exports.missions.fence import fence_around
from cops_cli.exports.missions.items import ABOVE_HOME, ABOVE_SEA, NO_POSITION, Autopilot, Command, Item, stop_items
from cops_cli.geo.airspace import seconds_of, steps_between
from cops_cli.rules.flights import LOWEST
from cops_cli.verifier.trespass import Zones
from cops_cli.views.plan import Leg, RouteView, Trip
from cops_cli.views.units import Units
from cops_converters.model.data import Floats, InstanceData
from cops_converters.text.units import LENGTH, TIME

_GROUND_SPEED, _SAME_THROTTLE = 1, -1


class Setup(NamedTuple):
    """What a pilot states for all flights."""

    altitude: float | None
    homes: list[Floats | None]  # by route
    autopilot: Autopilot


def stated_rates(data: InstanceData) -> dict[str, Any]:
    """Of climb and descent, if the plan has them."""
    if data.terrain and (flight := data.terrain.flight) and data.terrain.options.keys() & {"climb", "descent"}:
        return {"climb": flight.climb, "descent": flight.descent}
    return {}


class Mission(NamedTuple):
    trip: Trip
    home: Item
    items: list[Item]
    speed: float | None  # in m/s through the air, if the plan has one
    autopilot: Autopilot  # with the plan's rates of climb and descent, if it has them
    metres: float
    seconds: float  # each step takes the longer of its times over the ground and up or down
    below_home: list[int]  # the stops that have an item there, by their places in the trip
    peak: float | None  # its greatest altitude, if a zone makes that higher than any stop
    fence: list[Any]  # outlines to keep out of
    unfenced: list[str]  # warnings of the zones that it lacks


def mission_along(route: RouteView, trip: Trip, setup: Setup) -> Mission:
    """The way home is a leg like any other, since a return to launch would fly straight through the obstacles."""
    data, legs, heights, (altitude, homes, autopilot) = route.data, trip.legs, place_heights(route.data), setup
    if (home := homes[route.index] if trip.number == 1 else None) is None and trip.number == 1:
        check_take_off(route, legs[0].vertex, altitude)
    start, end = (np.r_[np.asarray(data.degrees)[leg.vertex], heights[leg.vertex]] for leg in (legs[0], legs[-1]))
    home, flight = start if home is None else home, None if data.terrain is None else data.terrain.flight
    ways = ways_along(data, legs, home[2], altitude, takes_off=(takes_off := bool((home == start).all())))
    points, end = np.vstack([ways[0][:1], *(way[1:] for way in ways)]), end - (0, 0, home[2])
    # With the take-off and the landing, which from a stop in the air goes on down to the level of home.
    ends_in_the_air = route.ends_anywhere and trip is route.trips[-1] and altitude is None
    track = np.vstack([points[0], points, end])
    track[[0, -1], 2] = 0 if takes_off else points[0, 2], min(end[2], 0) if ends_in_the_air else end[2]
    _check_verticals(data, legs, track + np.array([0, 0, home[2]]))
    stops = {int(row): k for k, row in enumerate(np.cumsum([0, *(len(way) - 1 for way in ways)]))}
    speed = _metres_a_second(route, Units.of(data)) if flight is None else round(flight.speed, 4)
    level, course, up = steps_between(data, track[:-1], track[1:])
    speeds = np.full(len(level), speed or autopilot.cruise)
    if flight is not None:  # an autopilot holds a speed over the ground, so each step gets what the wind leaves
        speeds = np.where(level > 0.01, 1 / seconds_of(flight, np.ones(len(level)), course, 0 * up), speeds).round(4)
    items: list[Item] = []
    for row, point in enumerate(points):
        # Twice at first, as ArduCopter before December 2023 ignores a change that follows the take-off.
        if speed and row and (row < 3 or speeds[row] != speeds[row - 1]):
            change = _GROUND_SPEED, float(speeds[row]), _SAME_THROTTLE, 0
            items.append(Item(Command.CHANGE_SPEED, NO_POSITION, change))
        item = _flying(Command.TAKEOFF if takes_off and not row else Command.WAYPOINT, point)
        if (k := stops.get(row)) is None:
            items.append(item)
        else:  # what is spent at the two ends is spent on the ground
            items += stop_items(route, legs[k], item, autopilot, stays=0 < k < len(ways))
    items.append(_item(Command.LAND, ABOVE_HOME, end))
    autopilot = autopilot._replace(**stated_rates(data))
    seconds = np.max([level / speeds, up / autopilot.climb, -up / autopilot.descent], axis=0).sum()
    seconds += sum(item.parameters[0] for item in items if item.command in (Command.WAYPOINT, Command.DELAY))
    zones = () if data.terrain is None else data.terrain.zones
    fence = fence_around(zones, np.vstack([home, points])[:, :2]) if zones else ([], [])
    below = np.flatnonzero(np.r_[[way[0, 2] for way in ways], end[2]].round(2) < 0).tolist()
    peak = top if (top := points[:, 2].max()) > points[list(stops), 2].max() + LOWEST else None
    on_pad = _item(Command.WAYPOINT, ABOVE_SEA, home)
    return Mission(trip, on_pad, items, speed, autopilot, np.hypot(level, up).sum(), seconds, below, peak, *fence)


def _check_verticals(data: InstanceData, legs: list[Leg], track: Floats) -> None:
    """The plan has no take-off at a free start and no landing at a free end, which may lie over a zone."""
    if data.terrain is None or not data.terrain.zones:
        return
    zones = Zones(data.terrain.zones, data.terrain.clearance, track, on_globe=True)
    for what, leg, step in (("take-off", legs[0], track[:2]), ("landing", legs[-1], track[-2:])):
        if zone := zones.entered_by(step):
            cause = f"the {what} at {leg.name} would pass through the obstacles' {zone.name}"
            raise InputError(f"{cause}: plan with a --start and an --end that are clear of them")


def _item(command: int, frame: int, point: Floats) -> Item:
    [(longitude, latitude, altitude)] = lon_lat(point[None])
    return Item(command, frame, (0, 0, 0, None), round(latitude, 8), round(longitude, 8), round(altitude, 2))


def _flying(command: int, point: Floats) -> Item:
    """ArduPilot takes an altitude of 0, as over a valley, for "stay as high as you are"."""
    return _item(command, ABOVE_HOME, point if abs(point[2]) >= 0.1 else np.r_[point[:2], 0.1])


def _metres_a_second(route: RouteView, units: Units) -> float | None:
    data, vehicle, length, time = route.data, route.vehicle, units.cost, units.time
    if not (vehicle.speed or data.speed) or length not in LENGTH.sizes or not time:
        return None
    return round(LENGTH.convert(1, length, "m") / TIME.convert(data.pace_of(vehicle), time, "s"), 4)
