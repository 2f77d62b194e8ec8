"""From a job to its instance. The solvers are imported only for a `budget_share`."""

import gc
import math
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from numbers import Real
from typing import Any

from cops_cli.errors import InputError
from cops_cli.geo.airspace import with_air
from cops_cli.geo.obstacles import Obstacles, zones_of
from cops_cli.geo.roads import Roads, with_roads
from cops_cli.io.named_places import listed_places, required_clusters
from cops_cli.model.instance import Instance
from cops_cli.model.job import RIVALS, Job, listed
from cops_cli.model.sampling import sample
from cops_cli.rules.days import Days, with_budgets
from cops_cli.rules.fleet import fleet_size, listed_fleet, with_fleet
from cops_cli.rules.flights import Aircraft, aircraft_of, with_units_of_flight
from cops_cli.rules.limits import Limit, parse_limit, with_capacities
from cops_cli.rules.marks import marked_places, marks_of
from cops_cli.rules.orders import with_orders
from cops_cli.rules.profiles import with_matrices
from cops_cli.rules.rates import parse_costs, with_rates
from cops_cli.rules.reloads import with_reloads
from cops_cli.rules.rewards import with_tsplib_rewards
from cops_cli.rules.skills import UNUSED_NEEDS
from cops_cli.rules.times import about_idle_options, with_default_budgets, with_file_times, with_times
from cops_cli.rules.units import (
    budget_in_units,
    quantity,
    speed_in_units,
    unit_of_costs,
    with_length_unit,
    with_units_of,
)
from cops_cli.rules.vehicle_times import first_time_of_day
from cops_converters.cost_table import with_costs
from cops_converters.formats.detection import read_frame, read_record
from cops_converters.lookup import is_position
from cops_converters.model import data as stored
from cops_converters.model.data import InstanceData
from cops_converters.model.validate import Part, check_costs, validated
from cops_converters.model.warnings import about_degrees
from cops_converters.options import PROFILES, ReadOptions, conditions_in
from cops_converters.record import Record, reworded, speaking_of
from cops_converters.tables import fleet_table, matrices
from cops_converters.tables.both_tables import matched
from cops_converters.tables.table import as_text
from cops_converters.text.clock import checked_date, is_dated
from cops_converters.text.decoding import blaming
from cops_converters.text.units import LENGTH, TIME, Quantity
from cops_converters.times import is_range
from cops_converters.vehicle import ANYWHERE, Fleet, Vehicle

_TERRAINS = (("matrix", "roads"), ("matrix", "obstacles"), ("roads", "obstacles"))
_SAMPLING = {"turning_radius", "reach", "samples"}


def load(job: Job) -> Instance:
    """The instance of a job, or an InputError. Its options are applied in their one right order."""
    for first, second in (pair for pair in (*RIVALS, *_TERRAINS) if job.options.keys() >= set(pair)):
        reason = ": each makes the costs" * ((first, second) in _TERRAINS)
        raise InputError(f"give --{first} or --{second}, not both{reason}".replace("_", "-"))
    days, limits, aircraft = days_of(job), limits_of(job), aircraft_of(**vars(job))
    budgets = job.budget.split(",") if isinstance(job.budget, str) else listed(job.budget)
    budgets *= len(budgets) == (days or Days()).count != 1  # or else a comma is a decimal one
    job = replace(job, budget=budgets[0]) if budgets else job
    fleet, vehicles = _fleet_of(job, by_day=bool(budgets))
    job, options = _with_read_options(job, fleet, limits)
    is_file, is_sampled = isinstance(job.places, str | os.PathLike), job.options.keys() & _SAMPLING
    with blaming(job.places) if is_file else nullcontext():
        with _without_garbage_collection():
            record = (read_record if is_file else read_frame)(job.places, options)
            if budgets and fleet:
                date = (_days(record.data, days, options.depart) or Days()).date or record.times.date
                labels = record.data.vehicle_labels if vehicles is None else range(1, fleet_size(vehicles) + 1)
                own, fleet = (with_budgets(each, labels, budgets, date) for each in (record.fleet or fleet, fleet))
                record, options, vehicles = replace(record, fleet=own), replace(options, fleet=fleet), None
            data = _data_of(record, options, job, aircraft)
        if job.profit and not (options.has_costs or data.has_costs):
            raise InputError("--profit needs costs: give --cost, or a fleet with a column such as cost per km")
        last: dict[str, Any] = {"rounding": job.rounding, "reserve": job.reserve}  # only once there are any samples
        instance = Instance(data).replace(
            vehicles=vehicles,
            start_anywhere=job.start_anywhere or None,  # a file's own free start stays
            limits=limits,
            days=_days(data, days, options.depart),
            meal=None if job.meal is None else listed(job.meal),
            **{} if is_sampled else last,
        )
        if job.budget_share is not None:
            from cops_cli.solvers.budget_share import share_of_tour

            instance = instance.replace(budget=share_of_tour(instance, job.budget_share))
        skip = [*instance.skip, *listed_places(instance.data, listed(job.skip))] if listed(job.skip) else None
        instance = instance.replace(skip=skip, end_anywhere=(job.end_anywhere and job.fleet is None) or None)
        if required := listed(job.require):
            instance = instance.replace(required=[*instance.required, *required_clusters(instance.data, required)])
        return _sampled(instance, job).replace(**last) if is_sampled else instance


def limits_of(job: Job) -> list[Limit]:
    kinds = {"limit": {}, "trip_limit": {"trip": True}, "total_limit": {"total": True}}
    stated = ((limit, kind) for key, kind in kinds.items() for limit in listed(getattr(job, key)))
    return [limit if isinstance(limit, Limit) else parse_limit(limit, **kind) for limit, kind in stated]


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
    return Obstacles(job.obstacles, 0.0 if job.clearance is None else job.clearance, bool(job.all_heights))


def _fleet_of(job: Job, *, by_day: bool) -> tuple[Fleet | None, Any]:
    """The fleet, if any vehicle has more than a file's reader gives it, and what is left for `Instance.replace`.

    The options become the fleet's defaults, which a vehicle's own replace.
    """
    fleet, vehicles, columns = job.fleet, job.vehicles, _checked_columns(job.fleet_columns, "fleet_columns")
    if isinstance(fleet, str | os.PathLike):
        fleet = fleet_table.read_file(fleet, columns, conditions_in(job.where), bool(job.profit or _rates(job)))
    elif not isinstance(fleet, Fleet | None):
        raise InputError(f"fleet must be the path of a table, not {fleet!r:.50}")
    elif columns and fleet is None:
        raise InputError("--fleet-column goes with --fleet")
    elif own := listed_fleet(vehicles):
        fleet, vehicles = own, None
    depart = job.depart if is_range(job.depart) else None  # or else the instance holds one time for all
    if not (fleet or by_day or depart or job.break_ is not None or is_position(job.start) or is_position(job.end)):
        return None, vehicles
    end = ANYWHERE if job.end_anywhere and (fleet or job.break_) else job.end
    defaults = Vehicle(budget=job.budget, start=job.start, end=end, depart=depart, rest=job.break_, cost=_rates(job))
    return replace(fleet or Fleet(), defaults=defaults), vehicles


def _with_read_options(job: Job, fleet: Fleet | None, limits: list[Limit]) -> tuple[Job, ReadOptions]:
    """What the file's reader must know, and the job less what its fleet has taken over."""
    budget, own = _amounts(job)["budget"].value, fleet.listed if fleet else ()
    for name, value in (("the budget", budget), ("the budget share", job.budget_share)):
        if value is not None and not (isinstance(value, Real) and value < math.inf and not value < 0):
            raise InputError(f"{name} must be a finite number, 0 or more, not {value!r}")
    if not isinstance(job.matrix, str | os.PathLike | None):
        raise InputError(f"matrix must be the path of a file, not {type(job.matrix).__name__}")
    terrain, table = terrain_of(job), None if job.matrix is None else matrices.read_file(job.matrix)
    if fleet is not None:
        fleet = with_matrices(fleet)
        if own and all(vehicle.profile for vehicle in own):  # then the first is the instance's
            if job.roads and own[0].profile in PROFILES:
                job = replace(job, profile=job.profile or str(own[0].profile))
            elif terrain is None and len(fleet.matrices) == len({vehicle.profile for vehicle in fleet.listed}):
                table = table or next(iter(fleet.matrices.values()))
        _check_fleet(fleet, job)
        job = replace(job, start=None, end=None, depart=job.depart if fleet.defaults.depart is None else None)
    served = [what for text in listed(job.meal) if ":" in (what := str(text).rpartition("@")[0])]
    return job, ReadOptions(
        **{key: getattr(job, key) for key in ("format", "read_as", "groups", "generation", "start", "end")},
        budget=0.0 if job.budget_share is not None else None if budget is None else float(budget),
        start_anywhere=bool(job.start_anywhere),
        matrix=table,
        has_travel_times=_states_speed(job, fleet) or job.roads is not None or table is not None,
        has_costs=bool(_rates(job)) or any(vehicle.cost for vehicle in own),
        columns=_checked_columns(job.columns, "columns"),
        where=conditions_in(job.where),
        depart=as_text(job.depart) or (first_time_of_day(fleet) if fleet else ""),
        has_days=days_of(job) is not None or is_dated(as_text(job.depart)),
        limited=[limit.what for limit in limits if limit.amounts is None and not limit.is_of_duration] + served,
        fleet=fleet,
    )


def _data_of(record: Record, options: ReadOptions, job: Job, aircraft: Aircraft) -> InstanceData:
    """Apply the rules to what a file states, each once and in this order. Options win over the file."""
    with speaking_of(record.item):
        data = _with_rules(record, options, job, aircraft)
    data = replace(data, warnings=(*(reworded(warning, record.item) for warning in data.warnings), *record.remarks))
    if record.format == "tsp":
        data = with_orders(with_tsplib_rewards(data, record, options), job.order)
    data = data.with_warnings(*about_degrees(data, record.format))
    data = _with_reloads(data, record.fleet or options.fleet, job)
    return data if options.fleet is None else with_capacities(*matched(data, options.fleet))


def _with_reloads(data: InstanceData, fleet: Fleet | None, job: Job) -> InstanceData:
    """Besides the file's own. They come after the vehicles, whose positions may be among them."""
    time = _time(data, _amounts(job)["reload_time"])
    if time and _has_budget_of_distance(job, fleet):
        cause = "the budget is a distance, but with a reload time it bounds the duration"
        raise InputError(f"{cause}: write it like 90min or 4h, and use --limit length")
    places = [*marked_places(data, data.is_reload), *listed(job.reload)] if listed(job.reload) else None
    return with_reloads(data, places, time, fleet)


def _with_rules(record: Record, options: ReadOptions, job: Job, aircraft: Aircraft) -> InstanceData:
    """Costs, units, terrain, times, vehicles and budgets. The result is valid."""
    data = record.data if options.budget is None else record.data.with_budget(options.budget)
    matrix, fleet, terrain = record.matrix or options.matrix, record.fleet or options.fleet, terrain_of(job)
    has_speed = _states_speed(job, fleet) or record.times.speed is not None or any(v.speed for v in data.fleet)
    if matrix is not None:
        data = with_costs(data, matrix, has_speed=has_speed)

    for option, amount in (amounts := _amounts(job)).items():
        data = with_units_of(data, amount, option)
    data = with_units_of_flight(data, aircraft)
    service_time, speed, budget = _time(data, amounts["service_time"]), amounts["speed"].value, amounts["budget"]
    if isinstance(speed, int | float):
        speed = speed_in_units(data, amounts["speed"])

    if terrain is not None:
        check_costs(data, record.line_of)
    if isinstance(terrain, Roads):
        by_distance = has_speed or _has_budget_of_distance(job, fleet)
        data = with_roads(terrain, data, by_distance=by_distance)
    data, zones = zones_of(terrain, data) if isinstance(terrain, Obstacles) else (data, None)
    data = with_air(data, zones, aircraft)
    if fleet is not None and not data.columns:  # a file's own starts and ends must be sound before others replace them
        validated(data.with_each_vehicle(lambda v: stored.Vehicle(0.0, v.start, v.end)), record.line_of)
    if record.format != "tsp":  # its subgroups are yet to be made
        data = with_orders(data, job.order)
    if data.needs:
        data = data.with_warnings(UNUSED_NEEDS)

    data = with_times(with_file_times(data, record.times, service_time), None, None, speed, job.depart)
    if fleet is not None:
        data = with_fleet(data, fleet)
    elif budget.length or budget.time:
        data = data.with_each_vehicle(lambda v: v._replace(budget=budget_in_units(data, v, budget)))
    if fleet is None:
        data = with_rates(data, Fleet(defaults=Vehicle(cost=_rates(job))))
    data = data.with_warnings(*about_idle_options(data, speed, job.depart))
    if done := listed(job.done):  # before the check: a route may start within an ordered subgroup only if that is done
        data = replace(data, done=marks_of(data, [*marked_places(data, data.done), *listed_places(data, done)], "done"))

    def line_of(part: Part, position: int) -> int | None:
        return None if part == "budget" and fleet is not None else record.line_of(part, position)

    lacks_budget = any(math.isnan(vehicle.budget) for vehicle in data.fleet)
    return with_default_budgets(data, line_of) if lacks_budget else validated(data, line_of)


def _days(data: InstanceData, given: Days | None, leaves: str) -> Days | None:
    """With a word for each hotel, and with the date of a departure that has one, where hours or days need it."""
    if given is None and not (data.hours or data.place_days or data.vehicle_days):
        return None
    days = given or Days()
    date = checked_date(leaves[:10], "the departure's date") if is_dated(leaves) else None
    if date and days.date not in (None, date):
        raise InputError(f"the date is {days.date}, but the departure is on {date}")
    return Days(days.count, date=days.date or date, hotels=listed_places(data, days.hotels))


def _amounts(job: Job) -> dict[str, Quantity]:
    """The options that may have a unit. The value of one that is not given is None."""
    stated = {name: getattr(job, name) for name in ("budget", "service_time", "speed", "reload_time")}
    return {name: quantity(name, x) if isinstance(x, str) else Quantity(x) for name, x in stated.items()}


def _time(data: InstanceData, amount: Quantity) -> float | None:
    return TIME.convert(amount.value, amount.time, data.time_unit) if amount.time else amount.value


def _rates(job: Job) -> dict[str, str]:
    return parse_costs(listed(job.cost), job.overtime)


def _sampled(instance: Instance, job: Job) -> Instance:
    sampling = {name: value for name, value in job.options.items() if name in _SAMPLING}
    for name in ("turning_radius", "reach"):
        if isinstance(sampling.get(name), str):
            sampling[name], unit, _ = quantity(name, sampling[name])
            if unit:
                instance = Instance(with_length_unit(instance.data, unit, name.replace("_", " ")))
                sampling[name] = LENGTH.convert(sampling[name], unit, unit_of_costs(instance.data))
    return sample(instance, **sampling)


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """A million rows hold no cycles, yet the collector would scan them again and again as they are made."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _checked_columns(columns: object, name: str) -> dict[str, int | str]:
    if columns is None:
        return {}
    if not (isinstance(columns, Mapping) and all(isinstance(role, str) and role.strip() for role in columns)):
        raise InputError(f"{name} must map roles to headers or positions, not {columns!r}")
    return dict(columns)


def _states_speed(job: Job, fleet: Fleet | None) -> bool:
    return job.speed is not None or any(vehicle.speed is not None for vehicle in (fleet.listed if fleet else ()))


def _has_budget_of_distance(job: Job, fleet: Fleet | None) -> bool:
    budgets = [_amounts(job)["budget"]]
    for k, vehicle in enumerate(fleet.vehicles if fleet else ()):
        if fleet and isinstance(vehicle.budget, str):
            with fleet.blaming(k):
                budgets.append(quantity("budget", vehicle.budget))
    return any(budget.length for budget in budgets)


def _check_fleet(fleet: Fleet, job: Job) -> None:
    for k, vehicle in enumerate(fleet.listed):
        with fleet.blaming(k):
            if job.budget_share is not None and vehicle.budget is not None:
                raise InputError("this vehicle has a budget of its own, so --budget-share does not apply")
            if job.budget_share is not None and "allowed overtime" in vehicle.cost:
                raise InputError("this vehicle has overtime beyond its budget, so --budget-share does not apply")
            if job.start_anywhere and vehicle.start is not None:
                raise InputError("this vehicle has a start of its own, but --start-anywhere is for all")
