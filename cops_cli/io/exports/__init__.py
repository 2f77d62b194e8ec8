"""Routes for other programs, with a module for each format."""

from __future__ import annotations

import os
from importlib import import_module
from pathlib import Path

from cops_cli.errors import InputError
from cops_cli.model.instance import Instance
from cops_cli.model.solution import Solution
from cops_cli.model.verifier import verify, with_implied_subgroups
from cops_converters.text.atomic import atomic_writer

_MODULES = {".gpx": "gpx", ".geojson": "geojson", ".csv": "itinerary_csv"}


def export(instance: Instance, solution: Solution, path: str | os.PathLike[str]) -> None:
    """Verify a solution and write its routes, atomically, to a .gpx, .geojson or .csv file."""
    suffix = export_format(path, instance)
    solution = with_implied_subgroups(instance, solution)
    verify(instance, solution)
    text = import_module(f"{__name__}.{_MODULES[suffix]}").write(instance.data, solution)
    with atomic_writer(path) as stream:
        stream.write(text.encode(errors="replace"))


def export_format(path: str | os.PathLike[str], instance: Instance) -> str:
    """The file's extension, or an InputError if this instance cannot be exported so."""
    if (suffix := Path(path).suffix.lower()) not in _MODULES:
        raise InputError("an export ends in .gpx, .geojson or .csv", path)
    if suffix != ".csv" and instance.data.degrees is None:
        raise InputError(f"{suffix} needs latitudes and longitudes, and this instance has none: export a .csv", path)
    return suffix
