"""Missions for a multicopter: one for each route, as QGroundControl's .plan or MAVLink's .waypoints."""

from __future__ import annotations

import logging
from pathlib import Path

from cops_cli.errors import InputError
from cops_cli.io.exports.missions import mavlink_text, qgc_plan
from cops_cli.io.exports.missions.altitudes import check_altitude
from cops_cli.io.exports.missions.flight import check_times, mission_along
from cops_cli.io.exports.missions.warnings import about_plan, about_route
from cops_cli.io.exports.visits import vehicle_number
from cops_cli.model.day_text import day_number, route_name
from cops_cli.model.itinerary import itineraries
from cops_cli.model.solution import Solution
from cops_converters.model.data import InstanceData
from cops_converters.text.atomic import atomic_writer, check_writable

WRITERS = {".plan": qgc_plan.write, ".waypoints": mavlink_text.write}
_log = logging.getLogger("cops_cli")


def check(data: InstanceData, altitude: float | None) -> None:
    """Refuse an instance of which no plan could be flown."""
    check_altitude(data, altitude)
    check_times(data)


def file_names(path: Path, data: InstanceData) -> list[Path]:
    """One for each route: `a.plan` itself, or of several such as `a-2.plan`, `a-day3.plan` or `a-2-day3.plan`."""
    names = []
    for k in range(len(data.fleet)):
        vehicle = f"-{vehicle_number(data, k)}" if len(data.fleet) > data.days else ""
        day = f"-day{day_number(data, k)}" if data.days > 1 else ""
        names.append(path.with_stem(f"{path.stem}{vehicle}{day}"))
    return names


def save(data: InstanceData, solution: Solution, path: Path, altitude: float | None) -> list[Path]:
    """Write a file for each route that goes somewhere. If one route cannot be flown, none is written."""
    plan, files = itineraries(data, solution), file_names(path, data)
    flown = [k for k, legs in enumerate(plan) if any(leg.vertex != legs[0].vertex for leg in legs)]
    try:
        missions = {k: mission_along(data, data.fleet[k], plan[k], altitude) for k in flown}
    except InputError as error:
        raise InputError(error.cause, path) from None
    for k in flown:
        check_writable(files[k])
    for warning in about_plan(data, altitude):
        _log.warning(f"{path}: {warning}")
    for k, file in enumerate(files):
        if k not in missions:
            stale = ": the file of that name is of another plan, and must not be flown" * file.exists()
            _log.warning(f"{file} was not written, as {route_name(data, k)} stays on the ground{stale}")
            continue
        with atomic_writer(file) as stream:
            stream.write(WRITERS[path.suffix.lower()](missions[k]).encode())
        for warning in about_route(data.fleet[k], plan[k]):
            _log.warning(f"{file}: {warning}")
        if len(files) > 1:
            _log.info(f"wrote {file} for {route_name(data, k)}")
    return [files[k] for k in flown]
