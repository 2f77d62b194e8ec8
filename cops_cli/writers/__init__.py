"""Instances to files, in the format that the extension names. `cops_cli.io.reading` is the way in."""

import logging
import os
from collections.abc import Collection
from importlib import import_module
from pathlib import Path

from cops_cli.errors import InputError
from cops_cli.model.instance import Instance
from cops_cli.solvers.support import RULES
from cops_converters.formats import cops_writer
from cops_converters.model.data import InstanceData, Vehicle
from cops_converters.text.atomic import atomic_writer
from cops_converters.text.decoding import blaming

_WRITERS = {".lp": "program", ".mps": "program", ".sop": "tsplib", ".oplib": "tsplib"}
SUFFIXES = (".cops", *_WRITERS)
_ONLY_READ = (".tcops", ".tsp", ".vrp", ".csv", ".xlsx", ".json", ".geojson", ".gpx", ".kml", ".npz", ".gz")
# The fields of an instance and of a vehicle that every format holds, or that ask nothing of a route by themselves.
_PLAIN_FIELDS = (
    *("fleet", "metric", "rounding", "coordinates", "matrix", "distances", "rewards", "subgroups", "clusters"),
    *("demand", "depart", "budget", "start", "end"),
)


def write(
    instance: Instance, path: str | os.PathLike[str], *, full_matrix: bool = False, overwrite: bool = False
) -> None:
    """Write .lp, .mps, .sop or .oplib by the extension, or else .cops, atomically. No cost changes, but ids do."""
    data, suffix = instance.data, Path(path).suffix.lower()
    with blaming(path), atomic_writer(path, overwrite=overwrite) as stream:
        if suffix in _ONLY_READ:
            raise InputError(f"an instance cannot be written as {suffix}: choose from {', '.join(SUFFIXES)}")
        if suffix in _WRITERS:
            writer = import_module(f"{__name__}.{_WRITERS[suffix]}")
            if rule := _rule_beyond(writer.HOLDS, data):
                raise InputError(
                    f"{suffix} cannot hold {data.worded(rule)}, which this instance has: write a .cops file"
                )
            lines = writer.lines(data, suffix, full_matrix)
        else:
            lines = cops_writer.lines(data, full_matrix=full_matrix)
        stream.writelines(f"{line}\n".encode(errors="replace") for line in lines)
    if data.terrain is not None and _WRITERS.get(suffix) != "program":
        lost = "the file keeps the costs of roads and obstacles, but not the shapes of legs"
        logging.getLogger("cops_cli").warning(f"{lost}: pictures and exports of {path} will show straight lines")


def _rule_beyond(held: Collection[str], data: InstanceData) -> str | None:
    """A format lists the rules and the fields that it holds, so one that is added later is refused."""
    plain = Vehicle(0, 0, 0)._asdict()
    of_vehicles = (name for vehicle in data.fleet for name, value in vehicle._asdict().items() if value != plain[name])
    stated = (*(rule.name for rule in RULES if rule.is_in(data)), *data.stated(), *of_vehicles)
    return next((name.replace("_", " ") for name in stated if name not in held and name not in _PLAIN_FIELDS), None)
