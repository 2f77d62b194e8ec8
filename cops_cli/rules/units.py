"""Options that have a unit, such as `--budget 4h` and `--speed 5m/s`, in the units of the instance."""

import re
from dataclasses import replace

import numpy as np

from cops_cli.errors import InputError
from cops_converters.model.data import InstanceData, Vehicle
from cops_converters.text.clock import clock_minutes, is_clock
from cops_converters.text.decoding import quoted
from cops_converters.text.numbers import is_number, number
from cops_converters.text.units import LENGTH, NUMBER, TIME, Quantity, amounts, speed_units, total

_EXAMPLES = {"budget": "4h, 4:00 or 800m", "service_time": "90s or 0:30", "speed": "5m/s, 30km/h or 20mph"}
_EXAMPLES |= {"overtime": "2h or 1:30", "regular_time": "8h or 7:30", "reload_time": "90s or 0:30"}
_TOO_LARGE_FOR_KM = 20_000  # no two places on Earth are farther apart


def quantity(option: str, text: str) -> Quantity:
    """The value of an option, named as in `read`. Any but a time and a speed may be a distance."""
    what, text = f"the {option.replace('_', ' ')}", text.strip()

    def parse(amount: str) -> float:
        return number(amount, what, None)

    if is_number(text):
        return Quantity(parse(text))
    if option == "speed":
        if (match := re.fullmatch(rf"({NUMBER})\s*(.+)", text[:100])) and all(units := speed_units(match[2])):
            return Quantity(parse(match[1]), *units)
    elif not option.endswith("time") and (parts := amounts(text, LENGTH)):
        return Quantity(total(parts, LENGTH, parts[0][1], parse), length=parts[0][1])
    elif option == "budget" or option.endswith("time"):
        if parts := amounts(text, TIME):
            return Quantity(total(parts, TIME, "min", parse), time="min")
        if is_clock(text) and text[-1].isdigit():
            return Quantity(clock_minutes(text, what, None), time="min")
    if re.search(r"[^\d.,][,;]|,.*,", text[:100]):
        each = ", or as --budget one for each of --days" * (option == "budget")
        raise InputError(f"{what} is {quoted(text)}, but it takes one value{each}")
    cause = f"{what} must be a number, perhaps with a unit as in {_EXAMPLES.get(option, '5m')}"
    raise InputError(f"{cause}, not {quoted(text)}")


def unit_of_costs(data: InstanceData) -> str:
    """A unit of length, or "min". Empty where it is not known."""
    return "km" if data.in_kilometres else "m" if data.metric == "geom" else data.matrix_unit or data.length_unit


def unit_of_lengths(data: InstanceData) -> str:
    """That of a route's length and of a vehicle's range."""
    return unit_of_costs(data) if data.distances is None else "km"


def with_length_unit(data: InstanceData, unit: str, option: str) -> InstanceData:
    """A copy whose costs have a unit: if the file names none, that of an option."""
    if unit_of_costs(data) == "min":
        hint = {"budget": "for minutes write min", "cost": "give one for the duration"}.get(option, "leave it out")
        raise InputError(f"the matrix holds travel times, so a {option} in {unit} does not apply: {hint}")
    if unit_of_costs(data):
        return data
    plane = data.coordinates if data.terrain is None else data.points
    if unit in ("km", "mi", "nmi") and plane is not None and abs(plane).max() > _TOO_LARGE_FOR_KM:
        unit = "m"
    costs = "the matrix's costs" if plane is None else "x and y"
    taken = f"{costs} have no unit, and are taken for {unit} because of the {option}"
    if data.from_table and plane is not None:
        taken += f": if they are not, name their unit as in x ({'km' if unit == 'm' else 'm'})"
    return replace(data, length_unit=unit, warnings=(*data.warnings, taken))


def with_units_of(data: InstanceData, given: Quantity, option: str) -> InstanceData:
    """The data with the units that an option implies."""
    data = with_length_unit(data, given.length, option) if given.length else data
    return replace(data, time_unit="min") if given.time and not data.time_unit else data


def speed_in_units(data: InstanceData, speed: Quantity) -> float:
    if speed.length:
        length = LENGTH.convert(speed.value, speed.length, unit_of_costs(data))
        return TIME.convert(length, "h" if data.in_kilometres else data.time_unit, speed.time)
    bare = speed.value
    if not data.in_kilometres and data.length_unit in ("km", "mi") and data.time_unit in ("min", "s") and bare > 3:
        cause = f"the speed would be {bare:g} {data.length_unit}/{data.time_unit}"
        raise InputError(f"{cause}: is it {bare:g}{data.length_unit}/h? Give it with its unit")
    return bare


def budget_in_units(
    data: InstanceData, vehicle: Vehicle, budget: Quantity, said: str = "the budget is a duration"
) -> float:
    """A budget bounds the duration, which without time data is the length."""
    if budget.time:
        costs_are_times = unit_of_costs(data) in ("", "min") and (data.timed or data.has_own_matrix)
        if data.speed is None and vehicle.speed is None and not costs_are_times:
            raise InputError(f"{said}, but costs are distances: give --speed")
        return TIME.convert(budget.value, budget.time, data.time_unit)
    if not budget.length:
        return budget.value
    if data.terrain is not None and data.terrain.flight:
        cause = f"{budget.value:g} {budget.length} is a distance, but with --wind, --climb or --descent"
        raise InputError(f"{cause} the budget bounds the duration: write it like 20min, and use --limit length")
    has_service = vehicle.rest or (data.service is not None and data.service.any())
    if has_service or data.release is not None or (data.windows is not None and np.isfinite(data.windows).any()):
        times = "a break" if vehicle.rest else "service times or windows"
        cause = f"{budget.value:g} {budget.length} is a distance, but with {times}"
        raise InputError(f"{cause} the budget bounds the duration: write it like 90min or 4h, and use --limit length")
    return LENGTH.convert(budget.value, budget.length, unit_of_costs(data)) * data.pace_of(vehicle)
