"""Instances whose plans will name their job, and that job from the arguments of a call."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from inspect import Parameter, Signature, signature
from typing import TYPE_CHECKING, Any

from cops_cli.errors import InputError
from cops_cli.geo.obstacles import Obstacles
from cops_cli.geo.roads import Roads
from cops_cli.io.job_files import checked, digest_of, is_toml, job_of
from cops_cli.io.reading import load
from cops_cli.model.instance import Instance
from cops_cli.model.job import OPTIONS, File, Job, absolute, given, is_url, listed
from cops_cli.rules.days import Days
from cops_cli.rules.limits import LIMIT_KEYS, checked_limits
from cops_converters.formats.batch import file_of
from cops_converters.vehicle import text_of

if TYPE_CHECKING:
    from pandas import DataFrame


def read(path: "File | DataFrame", **options: Any) -> Instance:
    """Read an instance from a file, a job's file or a pandas DataFrame, or raise InputError.

    The options are the command line's, by the keys of a job: `budget="4h"`, `columns={"reward": "rating"}` and so on.
    These take objects too:

    - `vehicles` is a number, a list of `Vehicle`s, or the path of a fleet's table.
    - `limits` is a list of `Limit`s.
    - `days` is a number or a `Days`, and `budget` may then list one for each day.
    - `terrain` is `Roads` that legs follow, or `Obstacles` that they go round.
    - `cost` is as for a `Vehicle`, and holds for all. With it or with `profit`, the costs in a fleet's table count.
    """
    if not isinstance(path, str | os.PathLike) and not all(hasattr(path, name) for name in ("columns", "itertuples")):
        raise InputError(f"read takes the path of a file or a DataFrame, not {type(path).__name__}")
    return load_for_plans(job_of(path, options_of(options)))


def _signature_of_read() -> Signature:
    """With each option by its name, for `help` and for completion in notebooks."""
    path, others = signature(read).parameters.values()
    defaults = {key: False if option.kind is bool else None for key, option in OPTIONS.items() if key != "break"}
    defaults |= {"limits": None, "terrain": None}
    named = [Parameter(key, Parameter.KEYWORD_ONLY, default=default) for key, default in defaults.items()]
    return signature(read).replace(parameters=[path, *named, others])


read.__signature__ = _signature_of_read()  # type: ignore[attr-defined]


def options_of(arguments: dict[str, Any]) -> dict[str, Any]:
    """The arguments of `read`, by the keys of a job."""
    options = {key: value for key, value in arguments.items() if value is not None}
    options |= {key: list(value) for key, value in options.items() if isinstance(value, Iterator)}
    if "limits" in options:
        limits = checked_limits(options.pop("limits"))
        for key in {limit.option for limit in limits} or LIMIT_KEYS:
            options[key] = [*listed(options.get(key)), *(limit for limit in limits if limit.option == key)]
    if isinstance(terrain := options.pop("terrain", None), Roads):
        options |= {"roads": terrain.source, "profile": terrain.profile}
    elif isinstance(terrain, Obstacles):
        options |= {"obstacles": terrain.path, "clearance": terrain.clearance, "all_heights": terrain.all_heights}
    elif terrain is not None:
        raise InputError(f"terrain must be Roads or Obstacles, not {type(terrain).__name__}")
    if isinstance(options.get("days"), Days):
        options |= options.pop("days").to_dict()
    if isinstance(options.get("cost"), Mapping):
        options["cost"] = [f"{kind}={text_of(rate)}" for kind, rate in options["cost"].items()]
    if isinstance(vehicles := options.get("vehicles"), str | os.PathLike) and not str(vehicles).isdecimal():
        options["fleet"] = options.pop("vehicles")
    elif isinstance(vehicles, Iterable) and not isinstance(vehicles, str):
        options["vehicles"] = list(vehicles)
    if unknown := options.keys() - OPTIONS:
        raise InputError(f"a job has no option {min(unknown)!r}")
    return options | {"unset": [*listed(options.get("unset")), *(key for key in options if key not in given(options))]}


def load_for_plans(job: Job) -> Instance:
    """Its plans will name the job, unless they could not state it, as with a pipe or vehicles made in Python."""
    instance = load(job)
    with suppress(InputError):
        job = job.updated({key: checked(key, value) for key, value in job.options.items()})
        digests = {file: digest_of(file) for file in map(file_of, map(str, job.files)) if not is_url(file)}
        if all(digests.values()):
            digests |= {file: digest for file, digest in job.digests.items() if is_toml(file)}
            object.__setattr__(instance, "job", replace(job, digests=digests, folder="").moved(absolute))
    return instance
