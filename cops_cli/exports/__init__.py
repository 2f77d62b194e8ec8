"""Routes for other programs, with a module for each format."""

import os
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from cops_cli.errors import InputError
from cops_cli.exports import missions
from cops_cli.exports.missions.flight import Setup
from cops_cli.model.instance import Instance
from cops_cli.model.solution import Solution
from cops_cli.verifier.plan import verify, with_implied_subgroups
from cops_cli.views.plan import PlanView
from cops_converters.model.data import Id
from cops_converters.text.atomic import atomic_writer
from cops_converters.text.decoding import blaming

# Each of these has `write(plan: PlanView) -> str`, and is imported only when it is needed.
_MODULES = {".html": "page", ".gpx": "gpx", ".geojson": "geojson", ".kml": "kml", ".csv": "itinerary_csv"}
_MODULES[".ics"] = "calendar"
_WITHOUT_DEGREES = (".csv", ".html", ".ics")
SUFFIXES = (*_MODULES, *missions.WRITERS)


def export(
    instance: Instance,
    solution: Solution,
    path: str | os.PathLike[str],
    *,
    vehicle: Id | None = None,
    day: int | str | None = None,
    altitude: float | str | None = None,
    home: Id | Sequence[Id] | None = None,
    autopilot: str | None = None,
) -> list[Path]:
    """Verify a solution and write it, atomically, as .html, .gpx, .geojson, .kml, .csv, .ics, .plan or .waypoints.

    With a `vehicle` or a `day`, the file holds only those routes and their places.
    The last two are missions, with a file for each flight. `altitude` is how high they fly: metres, or text such as
    "100ft". `home` is where the vehicles took off, if not at their starts: a place, or a list with one for each.
    `autopilot` is "px4" or "ardupilot". Returns the files that were written.
    """
    setup = check_export(path, instance, altitude=altitude, home=home, autopilot=autopilot)
    solution = with_implied_subgroups(instance, solution)
    verify(instance, solution)
    plan = PlanView(instance.data, solution)
    plan.hours = instance.daily_data.hours if instance.data.clock else {}
    plan.narrow(vehicle, day)
    if setup:
        return missions.save(plan, Path(path), setup)
    text = import_module(f"{__name__}.{_MODULES[Path(path).suffix.lower()]}").write(plan)
    with atomic_writer(path) as stream:
        stream.write(text.encode(errors="replace"))
    return [Path(path)]


def check_export(path: str | os.PathLike[str], instance: Instance, **options: Any) -> Setup | None:
    """Raise an InputError if this instance cannot be exported so. For a mission, return what its `options` say."""
    if (suffix := Path(path).suffix.lower()) not in SUFFIXES:
        raise InputError(f"an export ends in {', '.join(SUFFIXES[:-1])} or {SUFFIXES[-1]}", path)
    if suffix not in _WITHOUT_DEGREES and instance.data.degrees is None:
        cause = f"{suffix} needs latitudes and longitudes, and this instance has none"
        raise InputError(f"{cause}: export a .csv or .html", path)
    if suffix == ".ics" and not (instance.data.date and instance.data.clock):
        lacking = ["--date 2031-03-04"] * (not instance.data.date) + ["--depart 9:00"] * (not instance.data.clock)
        raise InputError(f"a calendar needs a date and times of day: solve with, say, {' and '.join(lacking)}", path)
    if is_mission(path):
        with blaming(path):
            return missions.setup_of(instance.data, **options)
    if given := [name for name, value in options.items() if value is not None]:
        what = "a home" if given[0] == "home" else f"an {given[0]}"
        raise InputError(f"{what} is for missions, which end in {' or '.join(missions.WRITERS)}", path)
    return None


def is_mission(path: str | os.PathLike[str]) -> bool:
    return Path(path).suffix.lower() in missions.WRITERS
