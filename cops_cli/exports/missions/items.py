"""MAVLink's autopilots and mission items, and those with which a multicopter stays at a stop and works its camera."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from cops_cli.errors import InputError
from cops_cli.views.plan import Leg, RouteView
from cops_cli.views.units import Units
from cops_converters.text.units import TIME

ABOVE_SEA, NO_POSITION, ABOVE_HOME = 0, 2, 3  # of MAV_FRAME
_BY_ANGLES = 2  # of MAV_MOUNT_MODE
_LONGEST_HOLD = 65_535  # ArduPilot keeps it as whole seconds in 16 bits


class Command:
    """Of MAV_CMD."""

    WAYPOINT, LAND, TAKEOFF, DELAY, YAW, CHANGE_SPEED, DIGICAM, MOUNT = 16, 21, 22, 93, 115, 178, 203, 205


class Item(NamedTuple):
    """Where it has no position, the last three are just further parameters."""

    command: int
    frame: int
    parameters: tuple[float, float, float, float | None]  # a yaw of None is left to the autopilot
    latitude: float = 0
    longitude: float = 0
    altitude: float = 0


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


def seconds_in(route: RouteView, time: float) -> float:
    return round(TIME.convert(time, Units.of(route.data).time, "s"), 3) if time > 0 else 0


def stop_items(route: RouteView, leg: Leg, arrival: Item, autopilot: Autopilot, *, stays: bool) -> Iterator[Item]:
    """Waiting and a break are held too, or later stops would be reached too early.

    The camera is aimed on arriving, and a photo is taken a second before the service ends. PX4 turns by a waypoint's
    yaw and refuses the command for that, whereas ArduPilot knows only the command.
    """
    stop, cameras = leg.stop, route.data.cameras
    heading, gimbal, photo = [math.nan] * 3 if cameras is None else cameras[leg.vertex].tolist()
    times = (stop.departure - stop.arrival, stop.service - stop.arrival, leg.stay)
    stay, wait, service = (seconds_in(route, time * stays) for time in times)
    if stay > _LONGEST_HOLD:
        cause = f"the stay at {leg.name} takes {stay:,.0f} s"
        raise InputError(f"{cause}, and a waypoint holds for at most {_LONGEST_HOLD:,} s")
    aims = [] if math.isnan(gimbal) else [Item(Command.MOUNT, NO_POSITION, (gimbal, 0, 0, 0), altitude=_BY_ANGLES)]
    if autopilot == _AUTOPILOTS["ardupilot"] and not math.isnan(heading):
        aims.append(Item(Command.YAW, NO_POSITION, (heading, 0, 0, 0)))
    first = wait + service - min(1, service / 2) if photo == 1 else stay
    hold = min(1, int(first / 2)) if aims else int(first)
    yield arrival._replace(parameters=(hold, 0, 0, None if math.isnan(heading) else heading))
    yield from (*aims, *_delay(first - hold))
    if photo == 1:
        yield from (Item(Command.DIGICAM, NO_POSITION, (0, 0, 0, 0), latitude=1), *_delay(stay - first))


def _delay(seconds: float) -> list[Item]:
    """ArduPilot would take one of 0 for a time of day."""
    return [Item(Command.DELAY, NO_POSITION, (round(seconds, 2), -1, -1, -1))] * (round(seconds, 2) > 0)
