"""Missions for a multicopter: one for each flight, as QGroundControl's .plan or MAVLink's .waypoints."""

import glob
import logging
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from cops_cli.errors import InputError
from cops_cli.exports.missions import altitudes
from cops_cli.exports.missions.files import as_plan, as_waypoints
from cops_cli.exports.missions.flight import Mission, Setup, mission_along, stated_rates
from cops_cli.exports.missions.items import Autopilot, autopilot_named, seconds_in
from cops_cli.rules import TOLERANCE
from cops_cli.rules.day_text import listed
from cops_cli.rules.flights import LOWEST
from cops_cli.views.formatting import amount, figure, joined
from cops_cli.views.plan import PlanView, RouteView
from cops_cli.views.units import Units
from cops_converters.model.data import InstanceData
from cops_converters.text.atomic import atomic_writer, check_writable
from cops_converters.text.decoding import blaming
from cops_converters.text.units import LENGTH, TIME

WRITERS = {".plan": as_plan, ".waypoints": as_waypoints}
_log = logging.getLogger("cops_cli")


def setup_of(data: InstanceData, altitude: Any = None, home: Any = None, autopilot: str | None = None) -> Setup:
    """From the arguments of `export`. An instance of which no plan could be flown is refused."""
    setup = Setup(altitudes.in_metres(data, altitude), altitudes.stated_homes(data, home), autopilot_named(autopilot))
    if autopilot is None and data.cameras is not None and np.isfinite(data.cameras[:, 0]).any():
        raise InputError("PX4 and ArduPilot turn to a heading by different commands: give --autopilot px4 or ardupilot")
    has_stays = data.service is not None or data.windows is not None or any(vehicle.rest for vehicle in data.fleet)
    if has_stays and not Units.of(data).time:
        advice = "name it in a header, as in service (s), or in an option, as in --service-time 30s"
        raise InputError(f"a mission holds for seconds, but the unit of these times is not known: {advice}")
    for route, own in zip(PlanView(data).fleet, setup.homes, strict=True):
        if own is None and not data.start_anywhere and len(starts := data.terminals(route.vehicle.start)) == 1:
            altitudes.check_take_off(route, int(starts[0]), setup.altitude)
    altitudes.check_altitude(data, setup.altitude, setup.homes)
    altitudes.check_homes(data, setup.homes)
    return setup


def file_names(path: Path, data: InstanceData) -> list[Path]:
    """Those that a plan may write: one for each route's first flight, and those of later flights that exist."""
    return [file for route in PlanView(data).fleet for file in _files_of(path, route)]


def _file(path: Path, route: RouteView, flight: int | str) -> Path:
    """`a.plan` itself, or of several such as `a-2.plan`, `a-day3.plan` or `a-2-day3-flight1.plan`."""
    data = route.data
    vehicle = f"-{route.vehicle_number}" if len(data.fleet) > data.days else ""
    day = f"-day{route.day}" if data.days > 1 else ""
    return path.with_stem(f"{path.stem}{vehicle}{day}" + f"-flight{flight}" * (data.reload_time is not None))


def _files_of(path: Path, route: RouteView) -> list[Path]:
    pattern = _file(Path(glob.escape(path.name)), route, "[1-9]*").name
    return sorted({_file(path, route, 1), *path.parent.glob(pattern)})


def save(plan: PlanView, path: Path, setup: Setup) -> list[Path]:
    """Write a file for each trip that goes somewhere. If one cannot be flown, none is written."""
    suffix, flights = path.suffix.lower(), {route: dict[Path, Mission]() for route in plan.routes}
    with blaming(path):
        for route, trip in plan.trips:
            if len({leg.vertex for leg in trip.legs}) > 1:
                flights[route][_file(path, route, trip.number)] = mission_along(route, trip, setup)
    for file in (files := [file for own in flights.values() for file in own]):
        check_writable(file)
    for route, own in flights.items():
        for mission in own.values():
            _log.info(_about_flight(route, mission))
    for warning in _about_plan(plan.data, setup.altitude, setup.autopilot):
        _log.warning(f"{path}: {warning}")
    for route, own in flights.items():
        for file in (file for file in _files_of(path, route) if file not in own and (file.exists() or not own)):
            stale = ": the file of that name is of another plan, and must not be flown" * file.exists()
            does = "makes no such flight" if own else "stays on the ground"
            _log.warning(f"{file} was not written, as {route.dated_name} {does}{stale}")
        for file, mission in own.items():
            with atomic_writer(file) as stream:
                stream.write(WRITERS[suffix](mission).encode())
            for warning in (*_about_trip(plan, route, mission), *mission.unfenced * (suffix == ".plan")):
                _log.warning(f"{file}: {warning}")
            if file != path:
                leaves = mission.trip.legs[0].times(lambda time: amount(time, plan.units.time))["departure"]
                _log.info(f"wrote {file} for {route.dated_name}" + f", to take off at {leaves}" * bool(route.calls))
        for warning in _about_route(route, list(own.values())) if own else ():
            _log.warning(f"{next(reversed(own))}: {warning}")
    return files


def _about_plan(data: InstanceData, altitude: float | None, autopilot: Autopilot) -> Iterator[str]:
    """What a pilot should know before flying any of its missions."""
    if data.terrain is None:
        if data.matrix is not None:
            yield "the costs are a matrix, which has no ways: each leg is flown straight, whatever the matrix avoids"
    elif not (data.terrain.zones or data.terrain.flight):
        yield "the legs follow roads, also where those run through a tunnel or under a bridge"
    elif data.terrain.zones and not data.terrain.clearance:
        yield "the legs touch the obstacles, and a drone cuts corners: plan with --clearance"
    if altitude is None:
        yield "each stop is flown at its own height: if those are heights of the ground, give --altitude to stay above"
    elif altitudes.place_heights(data).any():
        yield f"the places have heights, so each is flown {figure(altitude)} m above its own: without --altitude, at it"
    if (own := autopilot._replace(**stated_rates(data))) != autopilot:
        names = "WPNAV_SPEED_UP and WPNAV_SPEED_DN in ArduPilot, or MPC_Z_V_AUTO_UP and MPC_Z_V_AUTO_DN in PX4"
        yield f"the plan climbs at {own.climb:.3g} m/s and descends at {own.descent:.3g} m/s: set {names}"


def _about_flight(route: RouteView, mission: Mission) -> str:
    (_, cruise, climb, descent), flight = mission.autopilot, route.data.terrain and route.data.terrain.flight
    who, way = joined(route.dated_name, route.trip_title(mission.trip)), f"{mission.metres:,.0f} m"
    speed = f"{mission.speed or cruise:.3g} m/s {'through the air' if flight and flight.wind else 'over the ground'}"
    return f"{who} flies {way} in {mission.seconds:,.0f} s, at {speed}, {climb:.3g} up and {descent:.3g} down"


def _about_trip(plan: PlanView, route: RouteView, mission: Mission) -> Iterator[str]:
    data, vehicle, trip, legs, units = route.data, route.vehicle, mission.trip, mission.trip.legs, plan.units
    if plan.solution.now is not None and trip.leaves < plan.solution.now - TOLERANCE:
        advice = "for a vehicle in the air, solve anew with its position as --start, and with --done and --home"
        yield f"this flight began before the replan, and its mission would fly it all again: {advice}"
    if below := mission.below_home:
        yield f"it goes below home at {listed(below, lambda k: legs[k].name)}: see that the ground is lower there"
    if top := mission.peak:
        yield f"it climbs to {top:,.0f} m above home, to pass over a zone: see that it may, or plan with --all-heights"
    bounds = [("trip limit", vehicle.trip_duration, units.budget), ("trip limit", vehicle.trip_range, units.length)]
    bounds += [("planned time", trip.arrives - trip.leaves, units.time)] if data.timed else []
    yield from _over(data, bounds, mission.metres, mission.seconds)
    if not (inner := range(1, len(legs) - 1)) and altitudes.planned_altitude(data) == 0 and not route.ends_anywhere:
        yield f"it only changes pads, and may do so {LOWEST} m above them: see that the way is clear"
    if idle := [k for k in inner if legs[k].pause or (legs[k].stop.wait or 0) > TOLERANCE]:
        yield f"it hovers through a wait or a break at {listed(idle, lambda k: legs[k].name)}"
    photos = [] if data.cameras is None else [k for k in inner if data.cameras[legs[k].vertex, 2] == 1]
    if hasty := [k for k in photos if seconds_in(route, legs[k].stay) < 2]:
        yield f"under 2 s are left to aim the photo at {listed(hasty, lambda k: legs[k].name)}: give --service-time"


def _about_route(route: RouteView, missions: list[Mission]) -> Iterator[str]:
    vehicle, legs, units = route.vehicle, route.legs, Units.of(route.data)
    metres, seconds = sum(mission.metres for mission in missions), sum(mission.seconds for mission in missions)
    seconds += sum(seconds_in(route, legs[k].stop.departure - legs[k].stop.arrival) for k in route.calls)
    bounds = [("budget", vehicle.budget, units.budget), ("range", vehicle.range, units.length)]
    bounds.append(("rest of the shift", vehicle.shift[1] - legs[0].stop.departure, units.time))
    yield from _over(route.data, bounds, metres, seconds)
    if route.ends_anywhere:
        yield f"the route may end anywhere, so it lands at its last stop, {legs[-1].name}: see that it can"


def _over(data: InstanceData, bounds: list[tuple[str, float, str]], metres: float, seconds: float) -> Iterator[str]:
    """Each bound has a name, a size and a unit."""
    for (name, bound, unit), (scale, taken, base) in product(bounds, [(LENGTH, metres, "m"), (TIME, seconds, "s")]):
        if unit in scale.sizes and taken > (most := scale.convert(bound, unit, base)) + 0.5:  # items are rounded
            cause = f"with its climbs, descents and waits it takes {taken:,.0f} {base}"
            advice = "" if stated_rates(data) else ": plan with --climb"
            yield f"{cause}, which is over the {name} of {most:,.0f} {base}{advice}"
