"""From a file and the user's options to an instance. The solvers are imported only for a `budget_share`."""

from __future__ import annotations

import gc
import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

from cops_cli.errors import InputError
from cops_cli.geo.airspace import with_air
from cops_cli.geo.obstacles import Obstacles, zones_of
from cops_cli.geo.roads import Roads, with_roads
from cops_cli.io.named_places import listed_places
from cops_cli.model.instance import Instance
from cops_cli.model.job import listed
from cops_cli.rules.days import Days, overlaid, with_budgets
from cops_cli.rules.fleet import fleet_size, listed_fleet, with_fleet
from cops_cli.rules.flights import Aircraft, aircraft_of, with_units_of_flight
from cops_cli.rules.limits import Limit, checked_limits, with_capacities
from cops_cli.rules.marks import marked_places, marks_of
from cops_cli.rules.orders import with_orders
from cops_cli.rules.profiles import with_matrices
from cops_cli.rules.rates import with_rates
from cops_cli.rules.reloads import with_reloads
from cops_cli.rules.rewards import with_tsplib_rewards
from cops_cli.rules.skills import UNUSED_NEEDS
from cops_cli.rules.times import Time, about_idle_options, with_default_budgets, with_file_times, with_times
from cops_cli.rules.units import budget_in_units, quantity, speed_in_units, with_units_of
from cops_cli.rules.vehicle_times import first_time_of_day
from cops_converters.cost_table import with_costs
from cops_converters.formats.detection import read_frame, read_record
from cops_converters.lookup import is_position
from cops_converters.model import data as stored
from cops_converters.model.data import InstanceData, Rounding
from cops_converters.model.validate import Part, check_costs, validated
from cops_converters.model.warnings import about_degrees
from cops_converters.options import PROFILES, ReadOptions, conditions_in
from cops_converters.record import Record, reworded, speaking_of
from cops_converters.tables import fleet_table, matrices
from cops_converters.tables.both_tables import matched
from cops_converters.tables.table import as_text
from cops_converters.text.clock import checked_date, is_dated
from cops_converters.text.decoding import blaming
from cops_converters.text.units import TIME, Quantity
from cops_converters.times import is_range
from cops_converters.vehicle import Fleet, Vehicle

if TYPE_CHECKING:
    from pandas import DataFrame


class _Given(NamedTuple):
    """The options that no reader needs."""

    service_time: float | None
    speed: float | None
    depart: Any
    quantities: Mapping[str, Quantity]  # the budget, the service time and the speed, if they have a unit
    terrain: Roads | Obstacles | None
    order: str | None
    done: list[int | str]
    priced: Vehicle  # with the costs that hold for all
    reload: list[int | str]
    reload_time: float | None
    aircraft: Aircraft


def read(
    path: str | os.PathLike[str] | DataFrame,
    *,
    format: str | None = None,
    budget: Any = None,
    budget_share: float | None = None,
    rounding: Rounding | None = None,
    read_as: str | None = None,
    groups: int | None = None,
    generation: int | None = None,
    start: int | str | None = None,
    end: int | str | None = None,
    start_anywhere: bool = False,
    matrix: str | os.PathLike[str] | None = None,
    columns: Mapping[str, int | str] | None = None,
    fleet_columns: Mapping[str, int | str] | None = None,
    where: str | Sequence[str] | None = None,
    vehicles: int | str | os.PathLike[str] | Iterable[Vehicle] | None = None,
    service_time: float | str | None = None,
    speed: float | str | None = None,
    depart: Time | tuple[Time, Time] | None = None,
    limits: Iterable[Limit] | None = None,
    days: Days | int | None = None,
    terrain: Roads | Obstacles | None = None,
    order: str | None = None,
    done: Sequence[int | str] | None = None,
    cost: Mapping[str, float | str] | None = None,
    profit: bool = False,
    reload: Sequence[int | str] | None = None,
    reload_time: float | str | None = None,
    climb: str | None = None,
    descent: str | None = None,
    wind: str | None = None,
    altitude: float | str | None = None,
    ground: float | str | None = None,
    reserve: float | str | None = None,
    meal: Sequence[str] | None = None,
) -> Instance:
    """Read an instance from a file or a pandas DataFrame, or raise InputError. The options are the command line's.

    `vehicles` is a number, a list of `Vehicle`s, or the path of a fleet's table. `days` is a number or a `Days`,
    and `budget` may then list one for each day.
    With a `terrain`, legs follow `Roads` or go round `Obstacles`. `order` is for each subgroup that states none.
    `cost` is as for a `Vehicle`, and holds for all. With it or with `profit`, the costs in a fleet's table count.
    """
    is_file = isinstance(path, str | os.PathLike)
    if not is_file and not all(hasattr(path, name) for name in ("columns", "itertuples")):
        raise InputError(f"read takes the path of a file or a DataFrame, not {type(path).__name__}")
    if not isinstance(matrix, str | os.PathLike | None):
        raise InputError(f"matrix must be the path of a file, not {type(matrix).__name__}")
    if not isinstance(terrain, Roads | Obstacles | None):
        raise InputError(f"terrain must be Roads or Obstacles, not {type(terrain).__name__}")
    if terrain is not None and matrix is not None:
        raise InputError(f"give --matrix or --{type(terrain).__name__.lower()}, not both: each makes the costs")
    if budget is not None and budget_share is not None:
        raise InputError("give the budget or its share of a tour, not both")
    if start_anywhere and start is not None:
        raise InputError("give --start or --start-anywhere, not both")
    budgets = budget.split(",") if isinstance(budget, str) else listed(budget)
    budgets *= len(budgets) == overlaid(Days(), days).count != 1  # or else a comma is a decimal one
    budget = budgets[0] if budgets else budget
    numbers, quantities = _split_units(budget=budget, service_time=service_time, speed=speed, reload_time=reload_time)
    for name, value in (("the budget", numbers["budget"]), ("the budget share", budget_share)):
        if value is not None and not (isinstance(value, Real) and value < math.inf and not value < 0):
            raise InputError(f"{name} must be a finite number, 0 or more, not {value!r}")
    stated = 0.0 if budget_share is not None else None if budget is None else float(numbers["budget"])
    priced = Vehicle(cost={} if cost is None else cost)
    defaults = {"budget": budget, "start": start, "end": end, "depart": depart, "cost": cost}
    fleet, vehicles = _split_vehicles(vehicles, fleet_columns, where, bool(profit or cost), bool(budgets), defaults)
    table = None if matrix is None else matrices.read_file(matrix)
    if fleet is not None:
        fleet = with_matrices(fleet)
        if fleet.listed and all(vehicle.profile for vehicle in fleet.listed):  # then the first is the instance's
            if isinstance(terrain, Roads) and (first := str(fleet.listed[0].profile)) in PROFILES:
                terrain = Roads(terrain.source, terrain.profile or first)
            elif terrain is None and len(fleet.matrices) == len({vehicle.profile for vehicle in fleet.listed}):
                table = table or next(iter(fleet.matrices.values()))
        _check_fleet(fleet, has_share=budget_share is not None, start_anywhere=start_anywhere)
        start, end, depart = None, None, depart if fleet.defaults.depart is None else None
    limits = () if limits is None else checked_limits(limits)
    served = [what for text in listed(meal) if ":" in (what := str(text).rpartition("@")[0])]
    options = ReadOptions(
        format=format,
        budget=stated,
        read_as=read_as,
        groups=groups,
        generation=generation,
        start=start,
        end=end,
        start_anywhere=bool(start_anywhere),
        matrix=table,
        has_travel_times=_states_speed(speed, fleet) or isinstance(terrain, Roads) or table is not None,
        has_costs=bool(cost) or any(vehicle.cost for vehicle in (fleet.listed if fleet else ())),
        columns=checked_columns(columns, "columns"),
        where=conditions_in(where),
        has_days=days is not None or is_dated(as_text(depart)),
        limited=[limit.what for limit in limits if limit.amounts is None and not limit.is_of_duration] + served,
        fleet=fleet,
    )
    times, reloads = (numbers["service_time"], numbers["speed"], depart), (listed(reload), numbers["reload_time"])
    aircraft = aircraft_of(climb=climb, descent=descent, wind=wind, altitude=altitude, ground=ground)
    given = _Given(*times, quantities, terrain, order, listed(done), priced, *reloads, aircraft)
    with blaming(path) if is_file else nullcontext():
        options = replace(options, depart=as_text(depart) or (first_time_of_day(fleet) if fleet else ""))
        with _without_garbage_collection():
            record = (read_record if is_file else read_frame)(path, options)
            if budgets and fleet:
                date = (_days(record.data, days, options.depart) or Days()).date or record.times.date
                labels = record.data.vehicle_labels if vehicles is None else range(1, fleet_size(vehicles) + 1)
                own, fleet = (with_budgets(each, labels, budgets, date) for each in (record.fleet or fleet, fleet))
                record, options, vehicles = replace(record, fleet=own), replace(options, fleet=fleet), None
            data = _data_of(record, options, given)
        if profit and not (options.has_costs or data.has_costs):
            raise InputError("--profit needs costs: give --cost, or a fleet with a column such as cost per km")
        instance = Instance(data).replace(
            rounding=rounding,
            vehicles=vehicles,
            start_anywhere=start_anywhere or None,  # a file's own free start stays
            limits=limits,
            days=_days(data, days, options.depart),
            reserve=reserve,
            meal=meal,
        )
        if budget_share is None:
            return instance
        from cops_cli.solvers.budget_share import share_of_tour

        return instance.replace(budget=share_of_tour(instance, budget_share))


def _data_of(record: Record, options: ReadOptions, given: _Given) -> InstanceData:
    """Apply the rules to what a file states, each once and in this order. Options win over the file."""
    with speaking_of(record.item):
        data = _with_rules(record, options, given)
    data = replace(data, warnings=(*(reworded(warning, record.item) for warning in data.warnings), *record.remarks))
    if record.format == "tsp":
        data = with_orders(with_tsplib_rewards(data, record, options), given.order)
    data = data.with_warnings(*about_degrees(data, record.format))
    data = _with_reloads(data, record.fleet or options.fleet, given)
    return data if options.fleet is None else with_capacities(*matched(data, options.fleet))


def _with_reloads(data: InstanceData, fleet: Fleet | None, given: _Given) -> InstanceData:
    """Besides the file's own. They come after the vehicles, whose positions may be among them."""
    time = given.reload_time
    if stated := given.quantities.get("reload_time"):
        time = TIME.convert(stated.value, stated.time, data.time_unit)
    if time and _has_budget_of_distance(given.quantities.get("budget"), fleet):
        cause = "the budget is a distance, but with a reload time it bounds the duration"
        raise InputError(f"{cause}: write it like 90min or 4h, and use --limit length")
    places = [*marked_places(data, data.is_reload), *given.reload] if given.reload else None
    return with_reloads(data, places, time, fleet)


def _with_rules(record: Record, options: ReadOptions, given: _Given) -> InstanceData:
    """Costs, units, terrain, times, vehicles and budgets. The result is valid."""
    data = record.data if options.budget is None else record.data.with_budget(options.budget)
    matrix, fleet = record.matrix or options.matrix, record.fleet or options.fleet
    service_time, speed, depart, quantities, terrain, order, done, priced, *_, aircraft = given
    has_speed = _states_speed(speed, fleet) or record.times.speed is not None or any(v.speed for v in data.fleet)
    if matrix is not None:
        data = with_costs(data, matrix, has_speed=has_speed)

    for option, amount in quantities.items():
        data = with_units_of(data, amount, option)
    data = with_units_of_flight(data, aircraft)
    if service := quantities.get("service_time"):
        service_time = TIME.convert(service.value, service.time, data.time_unit)
    if isinstance(speed, int | float):
        speed = speed_in_units(data, quantities.get("speed", Quantity(speed)))

    if terrain is not None:
        check_costs(data, record.line_of)
    if isinstance(terrain, Roads):
        by_distance = has_speed or _has_budget_of_distance(quantities.get("budget"), fleet)
        data = with_roads(terrain, data, by_distance=by_distance)
    data, zones = zones_of(terrain, data) if isinstance(terrain, Obstacles) else (data, None)
    data = with_air(data, zones, aircraft)
    if fleet is not None and not data.columns:  # a file's own starts and ends must be sound before others replace them
        validated(data.with_each_vehicle(lambda v: stored.Vehicle(0.0, v.start, v.end)), record.line_of)
    if record.format != "tsp":  # its subgroups are yet to be made
        data = with_orders(data, order)
    if data.needs:
        data = data.with_warnings(UNUSED_NEEDS)

    data = with_times(with_file_times(data, record.times, service_time), None, None, speed, depart)
    if fleet is not None:
        data = with_fleet(data, fleet)
    elif budget := quantities.get("budget"):
        data = data.with_each_vehicle(lambda v: v._replace(budget=budget_in_units(data, v, budget)))
    if fleet is None:
        data = with_rates(data, Fleet(defaults=priced))
    data = data.with_warnings(*about_idle_options(data, speed, depart))
    if done:  # before the check, as a route may start within a subgroup that has an order only where that is done
        data = replace(data, done=marks_of(data, [*marked_places(data, data.done), *listed_places(data, done)], "done"))

    def line_of(part: Part, position: int) -> int | None:
        return None if part == "budget" and fleet is not None else record.line_of(part, position)

    lacks_budget = any(math.isnan(vehicle.budget) for vehicle in data.fleet)
    return with_default_budgets(data, line_of) if lacks_budget else validated(data, line_of)


def _days(data: InstanceData, given: Days | int | None, leaves: str) -> Days | None:
    """With a word for each hotel, and with the date of a departure that has one, where hours or days need it."""
    if given is None and not (data.hours or data.place_days or data.vehicle_days):
        return None
    days = overlaid(Days(), given)
    date = checked_date(leaves[:10], "the departure's date") if is_dated(leaves) else None
    if date and days.date not in (None, date):
        raise InputError(f"the date is {days.date}, but the departure is on {date}")
    return Days(days.count, date=days.date or date, hotels=listed_places(data, days.hotels))


def _split_units(**given: Any) -> tuple[dict[str, Any], dict[str, Quantity]]:
    """The options with numbers for texts, and those that have a unit."""
    parsed = {name: quantity(name, value) for name, value in given.items() if isinstance(value, str)}
    numbers = given | {name: value.value for name, value in parsed.items()}
    return numbers, {name: value for name, value in parsed.items() if value.length or value.time}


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


def checked_columns(columns: object, name: str) -> dict[str, int | str]:
    if columns is None:
        return {}
    if not (isinstance(columns, Mapping) and all(isinstance(role, str) and role.strip() for role in columns)):
        raise InputError(f"{name} must map roles to headers or positions, not {columns!r}")
    return dict(columns)


def _split_vehicles(
    vehicles: Any, columns: object, where: object, profit: bool, by_day: bool, options: dict[str, Any]
) -> tuple[Fleet | None, Any]:
    """The fleet, if any vehicle has more than a file's reader gives it, and what is left for `Instance.replace`.

    The `options`, which are the budget, the start, the end, the departure and the costs, become the fleet's defaults.
    `columns` and `where` say how to read its table.
    """
    vehicles = list(vehicles) if isinstance(vehicles, Iterable) and not isinstance(vehicles, str) else vehicles
    if not is_range(options["depart"]):
        del options["depart"]  # the instance holds one time for all
    columns = checked_columns(columns, "fleet_columns")
    if isinstance(vehicles, os.PathLike) or (isinstance(vehicles, str) and not vehicles.isdecimal()):
        vehicles = fleet_table.read_file(vehicles, columns, conditions_in(where), profit)
    if columns and not isinstance(vehicles, Fleet):
        raise InputError("--fleet-column goes with --fleet")
    if (fleet := vehicles if isinstance(vehicles, Fleet) else listed_fleet(vehicles)) is not None:
        vehicles = fleet.copies
    elif by_day or "depart" in options or is_position(options["start"]) or is_position(options["end"]):
        fleet = Fleet()
    else:
        return None, vehicles
    given = {name: value for name, value in options.items() if value is not None}
    return replace(fleet, defaults=replace(fleet.defaults, **given)), vehicles


def _states_speed(speed: object, fleet: Fleet | None) -> bool:
    return speed is not None or any(vehicle.speed is not None for vehicle in (fleet.listed if fleet else ()))


def _has_budget_of_distance(common: Quantity | None, fleet: Fleet | None) -> bool:
    budgets = [common]
    for k, vehicle in enumerate(fleet.vehicles if fleet else ()):
        if fleet and isinstance(vehicle.budget, str):
            with fleet.blaming(k):
                budgets.append(quantity("budget", vehicle.budget))
    return any(budget and budget.length for budget in budgets)


def _check_fleet(fleet: Fleet, *, has_share: bool, start_anywhere: bool) -> None:
    for k, vehicle in enumerate(fleet.listed):
        with fleet.blaming(k):
            if has_share and vehicle.budget is not None:
                raise InputError("this vehicle has a budget of its own, so --budget-share does not apply")
            if has_share and "allowed overtime" in vehicle.cost:
                raise InputError("this vehicle has overtime beyond its budget, so --budget-share does not apply")
            if start_anywhere and vehicle.start is not None:
                raise InputError("this vehicle has a start of its own, but --start-anywhere is for all")
