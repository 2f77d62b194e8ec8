"""From a job to its instance, on top of `read` and `Instance.replace`."""

import inspect
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import wraps
from typing import Any

from cops_cli.errors import InputError
from cops_cli.geo.obstacles import Obstacles
from cops_cli.geo.roads import Roads
from cops_cli.io import reading
from cops_cli.io.job_files import checked, digest_of, is_toml, job_of
from cops_cli.io.named_places import listed_places, required_clusters
from cops_cli.io.reading import checked_columns
from cops_cli.model.instance import Instance
from cops_cli.model.job import OPTIONS, Job, absolute, given, is_url, listed
from cops_cli.model.sampling import sample
from cops_cli.rules.days import Days
from cops_cli.rules.fleet import fleet_size
from cops_cli.rules.limits import LIMIT_KEYS, Limit, as_options, checked_limits, parse_limit
from cops_cli.rules.rates import parse_costs
from cops_cli.rules.units import quantity, unit_of_costs, with_length_unit
from cops_converters.formats.batch import file_of
from cops_converters.options import conditions_in
from cops_converters.tables import fleet_table
from cops_converters.text.decoding import blaming
from cops_converters.text.units import LENGTH
from cops_converters.vehicle import ANYWHERE, Fleet, Vehicle

_READ_TAKES = inspect.signature(reading.read).parameters


@wraps(reading.read, assigned=["__doc__"])
def read(path: Any, **arguments: Any) -> Instance:
    arguments = {name: list(value) if isinstance(value, Iterator) else value for name, value in arguments.items()}
    if is_toml(path):
        return load_for_plans(job_of(path, options_of(arguments)))
    instance = reading.read(path, **arguments)
    if isinstance(path, str | os.PathLike) and all(limit.amounts is None for limit in arguments.get("limits") or ()):
        with suppress(InputError):
            return _with_job(instance, job_of(path, options_of(arguments)))
    return instance


def options_of(arguments: dict[str, Any]) -> dict[str, Any]:
    """The arguments of `read`, by the keys of a job."""
    options = {name: value for name, value in arguments.items() if value is not None}
    if "limits" in options:
        options |= as_options(checked_limits(options.pop("limits"))) or {key: [] for key in LIMIT_KEYS}
    if isinstance(terrain := options.pop("terrain", None), Roads):
        options |= {"roads": terrain.source, "profile": terrain.profile}
    elif isinstance(terrain, Obstacles):
        options |= {"obstacles": terrain.path, "clearance": terrain.clearance, "all_heights": terrain.all_heights}
    if isinstance(options.get("days"), Days):
        options |= options.pop("days").to_dict()
    if isinstance(options.get("cost"), Mapping):
        options["cost"] = [f"{kind}={rate}" for kind, rate in options["cost"].items()]
    if isinstance(options.get("vehicles"), str | os.PathLike) and not str(options["vehicles"]).isdecimal():
        options["fleet"] = options.pop("vehicles")
    if unknown := options.keys() - OPTIONS:
        raise InputError(f"a job has no option {min(unknown)!r}")
    return options | {"unset": [*listed(options.get("unset")), *(key for key in options if key not in given(options))]}


def load_for_plans(job: Job) -> Instance:
    """The instance, whose plans will name the job."""
    return _with_job(load(job), job)


def _with_job(instance: Instance, job: Job) -> Instance:
    """Unless a plan could not state it, as with a pipe or with vehicles that were made in Python."""
    with suppress(InputError):
        job = job.updated({key: checked(key, value) for key, value in job.options.items()})
        digests = {file: digest_of(file) for file in map(file_of, map(str, job.files)) if not is_url(file)}
        if all(digests.values()):
            digests |= {file: digest for file, digest in job.digests.items() if is_toml(file)}
            object.__setattr__(instance, "job", replace(job, digests=digests, folder="").moved(absolute))
    return instance


def load(job: Job) -> Instance:
    """Apply the options in their one right order. One that `read` has an argument for needs no line here."""
    is_sampled = (job.turning_radius, job.reach, job.samples) != (None, None, None)
    arguments = {name: value for name, value in vars(job).items() if name in _READ_TAKES and value is not None}
    arguments.update(vehicles=_vehicles(job), limits=limits_of(job), days=days_of(job), terrain=terrain_of(job))
    arguments["cost"] = parse_costs(listed(job.cost), job.overtime)
    if is_sampled:
        arguments.update(rounding=None, reserve=None)
    instance = reading.read(job.places, **arguments)
    with blaming(job.places):
        if job.end_anywhere and job.end is not None:
            raise InputError("give --end or --end-anywhere, not both")
        changes: dict[str, Any] = {}
        if skip := listed(job.skip):
            changes["skip"] = [*instance.skip, *listed_places(instance.data, skip)]
        if job.end_anywhere and job.fleet is None:  # a fleet's own ends stay
            changes["end_anywhere"] = True
        instance = instance.replace(**changes)
        if required := listed(job.require):
            instance = instance.replace(required=[*instance.required, *required_clusters(instance.data, required)])
        return _sampled(instance, job) if is_sampled else instance


def limits_of(job: Job) -> list[Limit]:
    each = [parse_limit(text, total=False) for text in listed(job.limit)]
    each += [parse_limit(text, trip=True) for text in listed(job.trip_limit)]
    return each + [parse_limit(text, total=True) for text in listed(job.total_limit)]


def days_of(job: Job) -> Days | None:
    days = Days(job.days, date=job.date, hotels=listed(job.hotels))
    return None if days == Days() else days


def terrain_of(job: Job) -> Roads | Obstacles | None:
    if job.profile is not None and job.roads is None:
        raise InputError("--profile goes with --roads")
    if job.clearance is not None and job.obstacles is None:
        raise InputError("--clearance goes with --obstacles")
    if job.obstacles is None:
        return None if job.roads is None else Roads(job.roads, job.profile)
    if job.roads is not None:
        raise InputError("give --roads or --obstacles, not both: roads are not closed by zones")
    return Obstacles(job.obstacles, 0.0 if job.clearance is None else job.clearance, bool(job.all_heights))


def _vehicles(job: Job) -> Fleet | int | None:
    """A break and a free end are defaults of the fleet, which a vehicle's own replace."""
    if job.fleet is None:
        if job.break_ is None or job.fleet_columns:  # `read` refuses columns without a table
            return job.vehicles
        fleet = Fleet(copies=None if job.vehicles is None else fleet_size(job.vehicles))
    elif job.vehicles is not None:
        raise InputError("give --fleet or --vehicles, not both")
    elif isinstance(job.fleet, Fleet):
        fleet = job.fleet
    elif isinstance(job.fleet, str | os.PathLike):
        columns = checked_columns(job.fleet_columns, "fleet_columns")
        fleet = fleet_table.read_file(
            job.fleet, columns, conditions_in(job.where), bool(job.profit or job.cost or job.overtime)
        )
    else:
        raise InputError(f"fleet must be the path of a table, not {job.fleet!r:.50}")
    return replace(fleet, defaults=Vehicle(rest=job.break_, end=ANYWHERE if job.end_anywhere else None))


def _sampled(instance: Instance, job: Job) -> Instance:
    """Costs are rounded, and the reserve is taken off, only once there are samples."""
    sampling = {name: getattr(job, name) for name in ("turning_radius", "reach", "samples")}
    for name in ("turning_radius", "reach"):
        if isinstance(sampling[name], str):
            sampling[name], unit, _ = quantity(name, sampling[name])
            if unit:
                instance = Instance(with_length_unit(instance.data, unit, name.replace("_", " ")))
                sampling[name] = LENGTH.convert(sampling[name], unit, unit_of_costs(instance.data))
    sampled = sample(instance, **{name: value for name, value in sampling.items() if value is not None})
    return sampled.replace(rounding=job.rounding, reserve=job.reserve)  # type: ignore[arg-type]
