"""Options that have a unit, such as `--budget 4h` and `--speed 5m/s`, in the units of the instance."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from cops_converters.model.data import InstanceData
from cops_converters.model.errors import InputError
from cops_converters.options import ReadOptions
from cops_converters.text.clock import clock_minutes, is_clock
from cops_converters.text.decoding import quoted
from cops_converters.text.numbers import is_number, number
from cops_converters.text.units import LENGTH, NUMBER, TIME, Quantity, amounts, speed_units, total

_EXAMPLES = {"budget": "4h, 4:00 or 800m", "service_time": "90s or 0:30", "speed": "5m/s, 30km/h or 20mph"}
_TOO_LARGE_FOR_KM = 20_000  # no two places on Earth are farther apart


def quantity(option: str, text: str) -> Quantity:
    """The value of an option, named as in `read`. Any but a service time and a speed may be a distance."""
    what, text = f"the {option.replace('_', ' ')}", text.strip()

    def parse(amount: str) -> float:
        return number(amount, what, None)

    if is_number(text):
        return Quantity(parse(text))
    if option == "speed":
        if (match := re.fullmatch(rf"({NUMBER})\s*(.+)", text[:100])) and all(units := speed_units(match[2])):
            return Quantity(parse(match[1]), *units)
    elif option != "service_time" and (parts := amounts(text, LENGTH)):
        return Quantity(total(parts, LENGTH, parts[0][1], parse), length=parts[0][1])
    elif option in ("budget", "service_time"):
        if parts := amounts(text, TIME):
            return Quantity(total(parts, TIME, "min", parse), time="min")
        if is_clock(text) and text[-1].isdigit():
            return Quantity(clock_minutes(text, what, None), time="min")
    cause = f"{what} must be a number, perhaps with a unit as in {_EXAMPLES.get(option, '5m')}"
    raise InputError(f"{cause}, not {quoted(text)}")


def unit_of_costs(data: InstanceData) -> str:
    """A unit of length, or "min". Empty where it is not known."""
    return "km" if data.in_kilometres else "m" if data.metric == "geom" else data.matrix_unit or data.length_unit


def with_length_unit(data: InstanceData, unit: str, option: str) -> InstanceData:
    """A copy whose costs have a unit: if the file names none, that of an option."""
    if unit_of_costs(data) == "min":
        hint = "for minutes write min" if option == "budget" else "leave it out"
        raise InputError(f"the matrix holds travel times, so a {option} in {unit} does not apply: {hint}")
    if unit_of_costs(data):
        return data
    if unit in ("km", "mi", "nmi") and data.coordinates is not None and abs(data.coordinates).max() > _TOO_LARGE_FOR_KM:
        unit = "m"
    costs = "the matrix's costs" if data.coordinates is None else "x and y"
    taken = f"{costs} have no unit, and are taken for {unit} because of the {option}"
    if data.from_table and data.coordinates is not None:
        taken += f": if they are not, name their unit as in x ({'km' if unit == 'm' else 'm'})"
    return replace(data, length_unit=unit, warnings=(*data.warnings, taken))


def with_units(data: InstanceData, options: ReadOptions) -> tuple[InstanceData, ReadOptions]:
    """The data with the units that the options imply, and the options with the speed and service time in those."""
    for option, given in options.quantities.items():
        data = with_length_unit(data, given.length, option) if given.length else data
        data = replace(data, time_unit=data.time_unit or "min") if given.time else data
    if service := options.quantities.get("service_time"):
        options = replace(options, service_time=TIME.convert(service.value, service.time, data.time_unit))
    if speed := options.quantities.get("speed"):
        length = LENGTH.convert(speed.value, speed.length, unit_of_costs(data))
        per_time = TIME.convert(length, "h" if data.in_kilometres else data.time_unit, speed.time)
        return data, replace(options, speed=per_time)
    bare = options.speed if isinstance(options.speed, int | float) else 0
    if not data.in_kilometres and data.length_unit in ("km", "mi") and data.time_unit in ("min", "s") and bare > 3:
        cause = f"the speed would be {bare:g} {data.length_unit}/{data.time_unit}"
        raise InputError(f"{cause}: is it {bare:g}{data.length_unit}/h? Give it with its unit")
    return data, options


def with_budget_converted(data: InstanceData, options: ReadOptions) -> InstanceData:
    """A budget bounds the duration, which without time data is the length."""
    if (budget := options.quantities.get("budget")) is None:
        return data
    if budget.time:
        costs_are_times = unit_of_costs(data) in ("", "min") and (data.timed or data.matrix is not None)
        if data.speed is None and not costs_are_times:
            raise InputError("the budget is a duration, but costs are distances: give --speed")
        return data.with_budget(TIME.convert(budget.value, budget.time, data.time_unit))
    has_service = data.service is not None and data.service.any()
    if has_service or (data.windows is not None and np.isfinite(data.windows).any()):
        cause = f"{budget.value:g} {budget.length} is a distance, but with service times or windows"
        raise InputError(f"{cause} the budget bounds the duration: write it like 90min or 4h")
    return data.with_budget(LENGTH.convert(budget.value, budget.length, unit_of_costs(data)) * data.time_per_cost)
