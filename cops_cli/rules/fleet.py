"""The one way from a `Vehicle` as a user states it to its numbers, and back for a solution to state it."""

import math
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

from cops_cli.arguments import whole_number
from cops_cli.errors import InputError
from cops_cli.rules.profiles import with_profiles
from cops_cli.rules.rates import stated_rates, with_rates
from cops_cli.rules.skills import with_skills
from cops_cli.rules.terminals import Terminals, place_of
from cops_cli.rules.times import default_budget
from cops_cli.rules.units import budget_in_units, quantity, speed_in_units, with_units_of
from cops_cli.rules.vehicle_times import VehicleTimes
from cops_converters.model import data as stored
from cops_converters.model.data import NO_SHIFT, InstanceData
from cops_converters.model.limits import LENGTH, STOPS
from cops_converters.model.time_text import clock_text
from cops_converters.model.validate import MAX_VEHICLES, check_fleet_size
from cops_converters.model.vehicles import fault_of
from cops_converters.text.decoding import quoted, quoted_list
from cops_converters.text.week import checked_days
from cops_converters.times import checked_speed
from cops_converters.vehicle import ANYWHERE, Fleet, Vehicle, skills_in, text_of

_KEYS = {entry.name: "break" if entry.name == "rest" else entry.name for entry in fields(Vehicle)}  # in the JSON


def fleet_size(vehicles: object) -> int:
    """Return a number of vehicles as an int, or raise InputError."""
    return whole_number("the number of vehicles", vehicles, 1, MAX_VEHICLES)


def listed_fleet(vehicles: object) -> Fleet | None:
    """None unless this is a list of `Vehicle`s."""
    if not isinstance(vehicles, list) or not any(isinstance(vehicle, Vehicle) for vehicle in vehicles):
        return None
    if not all(isinstance(vehicle, Vehicle) for vehicle in vehicles):
        raise InputError("give each vehicle as a Vehicle, or each as a budget, a start and an end")
    return Fleet(tuple(vehicles), heeds_needs=True)


def with_copies(data: InstanceData, count: object) -> InstanceData:
    """A copy with so many copies of the first vehicle."""
    count, days = fleet_size(count), data.days
    if data.vehicle_days or any(vehicle.from_previous for vehicle in data.fleet[days : days + 1]):
        raise InputError(
            "the vehicles of this instance differ in their number of trips or their days, so none can be copied"
        )
    check_fleet_size(count * days)
    fleet, skills = data.fleet[:days] * count, tuple(data.vehicle_skills[:days]) * count
    return replace(data, fleet=fleet, vehicle_ids=(), vehicle_names=(), vehicle_skills=skills)


def with_fleet(data: InstanceData, fleet: Fleet) -> InstanceData:
    """A copy with these vehicles, apart from their capacities. It is not validated.

    What a vehicle leaves out is as in the instance's vehicle of the same name, or else as in its first.
    """
    if data.lists_days or (fleet.listed and data.vehicle_days):
        raise InputError("this instance lists its days already, so it takes no other fleet, break, start or end")
    given = fleet.vehicles if fleet.listed else fleet.vehicles * len(data.fleet)
    check_fleet_size(len(given))
    namesakes = _namesakes(data, fleet)
    data, layers = with_profiles(data, fleet, [data.fleet[k or 0].profile for k in namesakes])
    data, vehicles = _with_terminals(data, fleet, given, namesakes)
    vehicles = [vehicle._replace(profile=layer) for vehicle, layer in zip(vehicles, layers, strict=True)]
    data, vehicles = _with_times(data, fleet, given, vehicles)
    before = data.vehicle_skills if len(data.vehicle_skills) == len(data.fleet) else [()] * len(data.fleet)
    skills = tuple(
        (() if k is None else before[k]) if vehicle.skills is None else skills_in(";".join(vehicle.skills))
        for vehicle, k in zip(given, namesakes, strict=True)
    )
    data = replace(data, fleet=tuple(vehicles), vehicle_skills=skills).with_warnings(*fleet.warnings)
    if fleet.listed:
        names, days = zip(*((v.name, "" if v.days is None else str(v.days)) for v in given), strict=True)
        data = replace(data, vehicle_ids=(), vehicle_names=names, vehicle_days=days if any(days) else ())
    return _checked(with_skills(with_rates(data, fleet), fleet, namesakes), fleet)


def _namesakes(data: InstanceData, fleet: Fleet) -> list[int | None]:
    """For each vehicle, the position of the instance's vehicle that it changes."""
    if not fleet.listed:
        return list(range(len(data.fleet)))
    known, first = {str(label).casefold(): k for k, label in enumerate(data.vehicle_labels)}, dict[object, int]()
    blank = {"budget": 0.0, "start": 0, "end": 0} | ({"serves": None} if data.needs else {})
    differ = len({vehicle._replace(**blank) for vehicle in data.fleet}) > 1  # type: ignore[arg-type]
    for k, vehicle in enumerate(fleet.listed):
        with fleet.blaming(k):
            days = "" if vehicle.days is None else checked_days(str(vehicle.days))
            if (other := first.setdefault((vehicle.name.casefold() or str(k + 1), days), k)) != k:
                where = f"on line {fleet.lines[other]}" if fleet.lines else f"to vehicle {other + 1}"
                raise InputError(f"the name {quoted(vehicle.name or str(k + 1))} was given {where} already")
            if differ and vehicle.name.casefold() not in known:
                cause = "the instance's vehicles differ in their limits, times or skills, which a new one would drop"
                raise InputError(f"{cause}: name one of {quoted_list(list(map(str, data.vehicle_labels)))}")
    is_new = not data.has_vehicle_names and len(set(data.fleet)) == 1  # then a number is only a name
    return [None if is_new else known.get(vehicle.name.casefold()) for vehicle in fleet.listed]


def _with_terminals(
    data: InstanceData, fleet: Fleet, given: Sequence[Vehicle], namesakes: Sequence[int | None]
) -> tuple[InstanceData, list[stored.Vehicle]]:
    """A tour that is given another start ends there, but a vehicle that is named again keeps its end."""
    terminals, vehicles = Terminals(data), []
    for role in ("start", "end"):  # a fault of an option is none of a row
        if (place := getattr(fleet.defaults, role)) is not None:
            Terminals(data).cluster(text_of(place), role)
    for k, (stated, namesake) in enumerate(zip(given, namesakes, strict=True)):
        vehicle = data.fleet[namesake or 0]
        with fleet.blaming(k):
            if stated.start is not None:
                start = terminals.cluster(text_of(stated.start), "start")
                assert start is not None
                follows = vehicle.closed and (namesake is None or not fleet.listed)
                vehicle = vehicle._replace(start=start, end=start if follows else vehicle.end)
            if stated.end is not None:
                vehicle = vehicle._replace(end=terminals.cluster(text_of(stated.end), "end"))
        vehicles.append(vehicle)
    return terminals.data(), vehicles


def _with_times(
    data: InstanceData, fleet: Fleet, given: Sequence[Vehicle], vehicles: list[stored.Vehicle]
) -> tuple[InstanceData, list[stored.Vehicle]]:
    """Budgets come last: whether they bound a length or a duration depends on all else."""
    times = VehicleTimes(data, fleet)
    data, budgets = times.data.with_warnings(*times.warnings), {}
    for k, stated in enumerate(given):
        with fleet.blaming(k):
            vehicles[k] = times.applied(k, vehicles[k])
            if stated.speed is not None:
                speed = quantity("speed", text_of(stated.speed))
                data = with_units_of(data, speed, "speed")
                vehicles[k] = vehicles[k]._replace(speed=checked_speed(speed_in_units(data, speed), None))
            if stated.budget is not None:
                budgets[k] = quantity("budget", text_of(stated.budget))
                data = with_units_of(data, budgets[k], "budget")
    timed = replace(data, fleet=tuple(vehicles))
    for k, budget in budgets.items():
        with fleet.blaming(k):
            if not 0 <= budget.value < math.inf:
                raise InputError(f"the budget must be a finite number, 0 or more, not {budget.value:g}")
            vehicles[k] = vehicles[k]._replace(budget=budget_in_units(timed, vehicles[k], budget))
    return data, vehicles


def _checked(data: InstanceData, fleet: Fleet) -> InstanceData:
    """With a budget for each vehicle. A fault gets the row of its vehicle."""
    vehicles: dict[stored.Vehicle, stored.Vehicle] = {}
    has_unit = data.in_kilometres or data.length_unit or data.matrix_unit  # then the default of 1 is never meant
    needs_speeds = has_unit and data.speed is None and any(vehicle.speed for vehicle in data.fleet)
    for k, vehicle in enumerate(data.fleet):
        if vehicle in vehicles:
            continue
        with fleet.blaming(k):
            if fault := fault_of(data, vehicle):
                who = data.describe_vehicle(k) if fleet.listed or len(data.fleet) > 1 else "the vehicle"
                advice = ": give it another break, or 0 for none" * ("break that must" in fault and bool(fleet.listed))
                raise InputError(f"{who} {fault}{advice}")
            if needs_speeds and vehicle.speed is None:
                raise InputError(f"{data.describe_vehicle(k)} has no speed, as others have: give it one, or --speed")
            budget = default_budget(data, vehicle) if math.isnan(vehicle.budget) else vehicle.budget
        vehicles[vehicle] = vehicle._replace(budget=budget)
    return replace(data, fleet=tuple(map(vehicles.__getitem__, data.fleet)))


def fleet_of(data: InstanceData) -> tuple[Vehicle, ...]:
    """On their first day, in the instance's units. Nothing if the vehicles are the file's own."""
    if len(data.vehicle_skills) != len(data.fleet):
        return ()
    return tuple(_stated(data, k, vehicle) for k, vehicle in enumerate(data.fleet) if k % data.days == 0)


def _stated(data: InstanceData, k: int, vehicle: stored.Vehicle) -> Vehicle:
    def time(value: float) -> Any:
        is_shown = data.clock and 0 <= value < 1e6 and (60 * value).is_integer()
        return None if math.isinf(value) else clock_text(value) if is_shown else value

    (begins, ends), rest = map(time, vehicle.shift), vehicle.rest
    most = dict(zip(data.quantities, vehicle.capacity, strict=False)) | {LENGTH: vehicle.range}
    if data.reload_time is not None:
        for_trips = dict(zip(data.quantities, vehicle.trip_capacity, strict=False))
        most = for_trips | {LENGTH: vehicle.trip_range, STOPS: most.get(STOPS, math.inf)}
    return Vehicle(
        str(data.vehicle_labels[k]),
        start=None if data.start_anywhere else place_of(data, vehicle.start),
        end=ANYWHERE if vehicle.end is None else place_of(data, vehicle.end),
        budget=vehicle.budget if vehicle.budget < math.inf else None,
        speed=vehicle.speed,
        profile=data.profiles.get(vehicle.profile),
        shift=None if vehicle.shift == NO_SHIFT else (begins, ends),
        depart=None if vehicle.leaves_by is None else (begins, time(vehicle.leaves_by)),
        rest=rest and (rest.length, time(rest.earliest), time(rest.latest)),
        skills=data.vehicle_skills[k] if data.has_vehicle_names and data.needs else None,
        reload=None if vehicle.reloads_at is None else dict.fromkeys(data.places[v] for v in data.reloads_of(vehicle)),
        capacity={what: bound for what, bound in most.items() if bound < math.inf},
        cost=stated_rates([vehicle]) if data.has_costs else {},
        days=(data.vehicle_days[k] or None) if data.vehicle_days else None,
    )


def vehicle_to_dict(vehicle: Vehicle) -> dict[str, Any]:
    values = ((key, getattr(vehicle, name)) for name, key in _KEYS.items())
    return {key: list(value) if isinstance(value, tuple) else value for key, value in values if value not in (None, {})}


def vehicle_from_dict(stated: object) -> Vehicle:
    if not isinstance(stated, dict) or stated.keys() - _KEYS.values():
        raise InputError(f'"fleet" must hold an object for each vehicle, with some of {", ".join(_KEYS.values())}')
    return Vehicle(**{name: stated[key] for name, key in _KEYS.items() if key in stated})
