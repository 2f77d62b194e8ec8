"""A saved plan's part in the job that it is checked, drawn or exported with."""

import logging
import os
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from cops_cli.errors import InputError
from cops_cli.io.job_files import digest_of, is_toml
from cops_cli.io.jobs import load_for_plans, options_of
from cops_cli.io.reading import load
from cops_cli.io.solution_files import NoPlan, SavedPlan, folder_of, parse_plan
from cops_cli.model.instance import Instance
from cops_cli.model.job import File, Job, absolute, given, is_url
from cops_cli.model.solution import MARKS, Solution
from cops_cli.rules import flights
from cops_cli.rules.limits import as_options
from cops_converters.formats.batch import file_of
from cops_converters.model.time_text import clock_text
from cops_converters.options import PROFILES, conditions_in
from cops_converters.text.decoding import blaming, read_text
from cops_converters.vehicle import Fleet


def read_plan(path: File, **options: Any) -> tuple[Instance, Solution]:
    """Read a saved plan and the instance of its job, without verifying it. Options, as for `read`, win over its own."""
    instance, saved = load_saved(Job().updated(options_of(options)), os.fspath(path), trusting=True)
    with blaming(path):
        return instance, saved.solution_for(instance)


def read_saved(path: str) -> SavedPlan:
    with blaming(path):
        return parse_plan(read_text(path), folder_of(path))


def load_saved(job: Job, path: str, *, trusting: bool) -> tuple[Instance, SavedPlan]:
    """If the user's `job` has no places, the plan's own is read with the user's options, and is then `instance.job`.

    Otherwise, only when `trusting` is the plan's word taken for the budget, times and ends. Its file is read once.
    """
    try:
        saved = read_saved(path)
    except NoPlan:
        if job.places:
            load(job)  # the two files may be swapped, which the reader of instances tells best
        raise
    own, terrain = saved.stated.job, saved.stated.terrain
    given_altitude, planned = (flights.metres_of("altitude", x, 0) for x in (job.altitude, terrain.get("altitude")))
    if given_altitude not in (None, planned) and terrain.keys() & {"all_heights", "climb", "descent"}:
        raise InputError("it was not planned for this --altitude, which changes its legs: solve again with that", path)
    is_own = own and (Path(own.places).name == Path(job.places).name or not os.path.exists(own.places))
    if not job.places or (trusting and is_own):
        instance = load_for_plans(own_job(own, job, path))
        return instance, saved._replace(stated=replace(saved.stated, job=instance.job))
    return _as_planned(job, saved, path) if trusting else _instance_for(job, saved.stated, path), saved


def own_job(own: Job | None, user: Job, path: str) -> Job:
    """Only plain files will do, so that a plan never has a server asked or a device read."""
    if own is None:
        raise InputError("this plan names no job: give its file of places before it, and the options it had", path)
    own = own.moved(partial(_where_it_is, own))
    job = replace(own, places=user.places or own.places).overridden(user.options)
    for file in set(map(str, job.files)) - set(map(str, user.files)):
        if is_url(file):
            raise InputError(f"it was made with the server {file}: to ask that again, give --roads", path)
        if not os.path.isfile(file_of(file)):
            raise InputError(f"it was made with {file}, which is not there: put it back, or name it anew", path)
    used = {absolute(file_of(str(file))) for file in job.files}
    for file, digest in own.digests.items():
        if (absolute(file) in used or is_toml(file)) and digest_of(file) not in (digest, None):
            advice = ", but the plan keeps its own options: to use the file, give it before the plan" * is_toml(file)
            logging.getLogger("cops_cli").warning(f"{file} has changed since {path} was made{advice}")
    return job


def _where_it_is(own: Job, file: str) -> str:
    """A plan may have moved without its files. The same content will do, from here or from the plan's folder."""
    if os.path.exists(file) or file not in own.digests:
        return file
    name = os.path.basename(file)
    others = os.path.relpath(file, own.folder or os.curdir), name, os.path.join(own.folder, name)
    return next((other for other in others if digest_of(other) == own.digests[file]), file)


def _instance_for(job: Job, plan: Solution, path: str) -> Instance:
    """Read with the limits, fleet, costs, days, order, terrain and marked places that the plan states."""
    job = _with_terrain(job, plan, path).updated(given({"profit": bool(plan.fleet and plan.costs)}))
    rates = [f"{kind}={rate}" for kind, rate in plan.rates.items() if kind != "overtime" or job.overtime is None]
    stated = given({key: getattr(plan, key) for key in (*MARKS, "order", "reload_time")})
    stated |= (plan.days.to_dict() if plan.days else {}) | as_options(plan.limits)
    whole = Job(job.places, cost=rates, meal=(plan.job or job).meal).updated(stated).overridden(job.options)
    fleet = _fleet(job, plan, path)
    with_fleet = {} if fleet is None else {"fleet": fleet, "vehicles": None}
    try:
        return load(whole.updated(with_fleet))
    except InputError as error:
        if fleet is not None and error.line is None and os.path.isfile(job.places):
            with suppress(InputError):  # `convert` has written the fleet into the file, with a row for each day
                if (instance := load(whole)).daily_data.days > 1:
                    return instance
            raise InputError(f"it does not fit {job.places}, read with its own fleet: {error.cause}", path) from None
        if not stated:
            raise
        load(job.updated(with_fleet | {"date": whole.date, "cost": whole.cost}))  # the file's own fault comes first
        what = "limits" if plan.limits else "days" if "days" in stated else "places"
        raise InputError(f"its {what} do not fit {job.places}: {error.cause}", path) from None


def _as_planned(job: Job, saved: SavedPlan, path: str) -> Instance:
    plan = saved.stated
    stated: dict[str, Any] = {"service_time": plan.service_time, "speed": plan.speed, "depart": _departure(plan)}
    if job.budget_share is None and not (job.fleet and plan.costs):  # a table's overtime is in it already
        stated["budget"] = plan.budget
    if job.start is None:
        stated["start_anywhere"] = plan.start_anywhere
    job = job.updated(given(stated) | job.options)
    instance = _instance_for(job, plan, path)
    changes: dict[str, Any] = {"budget": plan.budget, "rounding": plan.rounding}
    if len(plan.routes) not in (0, len(instance.data.fleet)):
        changes["vehicles"] = max(1, len(plan.routes) // instance.data.days)
    changes = {name: value for name, value in changes.items() if name not in job.options}
    changes |= given({"start_anywhere": plan.start_anywhere, "end_anywhere": plan.end_anywhere})
    return instance.replace(required=(*instance.required, *saved.required_in(instance)), **changes)


def _departure(plan: Solution) -> float | str | None:
    """As text if the stops have clock times, since it may be the only one in the job."""
    has_clock = plan.stops and plan.stops[0] and plan.stops[0][0].clock
    if has_clock and plan.depart is not None and plan.depart >= 0 and plan.depart.is_integer():
        return clock_text(plan.depart)
    return plan.depart


def _fleet(job: Job, plan: Solution, path: str) -> Fleet | None:
    """The vehicles that the plan lists, less what they all share and one of the options says anew."""
    if not plan.fleet or job.fleet is not None or job.vehicles not in (None, len(plan.fleet)):
        return None
    anew = {"budget": job.budget, "start": job.start, "end": job.end, "rest": job.break_, "depart": job.depart}
    dropped: dict[str, Any] = {
        name: None for name in given(anew) if all(getattr(v, name) == getattr(plan.fleet[0], name) for v in plan.fleet)
    }
    if job.budget_share is not None:
        dropped["budget"] = None
    files = {str(v.profile) for v in plan.fleet if v.profile}.difference(PROFILES)
    found: dict[object, str] = {file: _located(file, "fleet", path, "the matrix") for file in files}
    moved = (replace(v, profile=found.get(v.profile, v.profile)) for v in plan.fleet)
    return Fleet(
        tuple(replace(v, cost={k: r for k, r in v.cost.items() if k not in plan.rates}, **dropped) for v in moved),
        heeds_needs=any(vehicle.skills is not None for vehicle in plan.fleet),
        header=tuple(condition.column for condition in conditions_in(job.where)),  # it may be on the fleet's table
    )


def _with_terrain(job: Job, plan: Solution, path: str) -> Job:
    """What the job leaves open. A file never decides which server is asked."""
    flight = {key: plan.terrain.get(key) for key in (*flights.OPTIONS, "reserve")}
    flight["all_heights"] = plan.terrain.get("all_heights", bool(plan.paths) and "obstacles" in plan.terrain)
    job = job.updated(flight | job.options)
    for option, detail, other in (("roads", "profile", job.obstacles), ("obstacles", "clearance", job.roads)):
        if not isinstance(source := plan.terrain.get(option), str | list) or other or job.matrix:
            continue
        job = job.updated({detail: plan.terrain.get(detail)} | job.options)
        if option in job.options:
            return job
        if is_url(source):
            raise InputError(f"it was made with the server {source}: to ask that again, give --roads", path)
        files = [_located(str(file), option, path) for file in (source if isinstance(source, list) else [source])]
        return job.updated({option: files if isinstance(source, list) else files[0]})
    return job


def _located(file: str, option: str, path: str, kind: str = "") -> str:
    if found := next(filter(os.path.isfile, (file, str(Path(path).parent / file))), None):
        return found
    raise InputError(f"it was made with {kind or f'--{option}'} {file}, which is not here: give --{option}", path)
