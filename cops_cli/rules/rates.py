"""What vehicles cost, from the way a user states it to rates in the instance's units, and back."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from cops_cli.errors import InputError
from cops_cli.rules.times import default_budget
from cops_cli.rules.units import budget_in_units, quantity, unit_of_lengths, with_length_unit, with_units_of
from cops_converters.model.data import InstanceData, Rates, Vehicle
from cops_converters.text.clock import may_be_hours
from cops_converters.text.decoding import quoted
from cops_converters.text.numbers import is_number, number, spelled
from cops_converters.text.units import LENGTH, TIME, Quantity, currency_in, is_currency, split_rate
from cops_converters.vehicle import Fleet, text_of

_FIELDS = {"vehicle": "fixed", "length": "length", "duration": "duration", "overtime": "overtime"}
_OF_A_TABLE = ("allowed overtime", "overtime cost")
_NEVER_DUE = "no route can last beyond the regular time: to allow overtime, lengthen the budget or the shift"
_EXAMPLES = {"vehicle": "70", "length": "0.4/km", "duration": "30/h", "overtime": "15/h@8h", "overtime cost": "45/h"}


def parse_costs(texts: Iterable[object], overtime: object) -> dict[str, str]:
    """Of `--cost` and `--overtime`."""
    pairs = [text.partition("=")[::2] for given in texts for text in re.split(r",(?=\s*[a-zA-Z]+=)", str(given))]
    pairs += [] if overtime is None else [("overtime", str(overtime))]
    if len(costs := {kind.strip().lower(): rate for kind, rate in pairs if rate.strip()}) < len(pairs):
        raise InputError("give --cost once for each kind, as in length=0.4/km, duration=30/h or vehicle=70")
    return costs


def with_rates(data: InstanceData, fleet: Fleet) -> InstanceData:
    """A vehicle's own rate of a kind wins over the fleet's default, and that over the instance's."""
    stated = [{**fleet.defaults.cost, **vehicle.cost} for vehicle in fleet.vehicles]
    if not any(stated):
        return data
    for kind in set(_OF_A_TABLE) & {*fleet.defaults.cost}.union(*[] if fleet.lines else stated):
        raise InputError(f"only a fleet's table states the {kind}: give an overtime such as 15/h@8h")
    monies = {_currency(text_of(rate)) for own in stated for rate in own.values()}
    monies |= {currency_in(f"{header} {unit}") for header, role, unit in data.columns if role == "reward"}
    if len(named := sorted(monies - {""})) > 1:
        raise InputError(f"the rewards and the costs are in {' and '.join(named)}: give all in one currency")
    converter, vehicles = _Converter(data), list(data.fleet)
    for k, vehicle in enumerate(vehicles):
        converter.rates(vehicle, {} if k else fleet.defaults.cost)  # a fault of an option is none of a row
        with fleet.blaming(k):
            vehicles[k] = converter.applied(vehicle, stated[k % len(stated)])
    data = replace(converter.measured, time_unit=converter.data.time_unit, fleet=tuple(vehicles))
    is_idle = all(0 < min(v.shift[1] - v.shift[0], v.budget) <= v.rates.regular < math.inf for v in vehicles)
    return data.with_warnings(*[_NEVER_DUE] * is_idle)


def _currency(rate: str) -> str:
    word = split_rate(rate)[1]
    return currency_in(word) or word * is_currency(word)


def _refuse_unclear(time: str, what: str) -> None:
    """A bare 2 is likely hours, and 17:00 a time of day."""
    if (is_number(time) and may_be_hours(number(time, what, None))) or re.match(r"(1[3-9]|2[0-3]):", time):
        raise InputError(f"{what} is a duration, and {quoted(time)} is unclear: give it a unit, as in 2h or 90min")


class _Converter:
    """`data` and `measured` are the instance with the units of time and of length that the rates so far imply."""

    def __init__(self, data: InstanceData) -> None:
        self.data = self.measured = data

    def rates(self, vehicle: Vehicle, stated: Mapping[str, object]) -> Rates:
        changes = {}
        for kind in (kind for kind in stated if kind not in _OF_A_TABLE):
            if kind not in _FIELDS:
                raise InputError(f"there is no cost of {quoted(kind)}: choose from {', '.join(_FIELDS)}")
            text = text_of(stated[kind])
            if kind == "overtime":
                text, _, regular = text.partition("@")
                if not regular.strip():
                    raise InputError(f"overtime is written RATE@REGULAR, as in 15/h@8h, not {quoted(text)}")
                if split_rate(text)[2]:  # else both are in the instance's own unit of time
                    _refuse_unclear(regular.strip(), "the regular time")
                changes["regular"] = self._time(vehicle, quantity("regular_time", regular))
            changes[_FIELDS[kind]] = self._rate(vehicle, kind, text)
        rates = vehicle.rates._replace(**changes)
        return rates if rates.overtime else rates._replace(regular=math.inf)

    def applied(self, vehicle: Vehicle, stated: Mapping[str, object]) -> Vehicle:
        """A table's overtime lengthens the budget and the shift, and the shorter of those was the regular time."""
        data, vehicle = self.data, vehicle._replace(rates=self.rates(vehicle, stated))
        allowed = text_of(stated.get("allowed overtime", 0))
        if data.time_unit or data.clock or data.in_kilometres:
            _refuse_unclear(allowed, "the overtime")
        if not (more := self._time(vehicle, quantity("overtime", allowed))):
            return vehicle
        budget, (begins, ends) = vehicle.budget, vehicle.shift
        if (budget := default_budget(data, vehicle) if math.isnan(budget) else budget) == math.inf:
            raise InputError("overtime lengthens a budget or a shift, and this vehicle has neither")
        if "overtime cost" in stated:
            further = self._rate(vehicle, "overtime cost", text_of(stated["overtime cost"])) - vehicle.rates.duration
            if further < -1e-12 * vehicle.rates.duration:
                raise InputError("the overtime cost is the whole rate then, so it cannot be below the cost per hour")
            regular = min(budget, default_budget(data, vehicle)) if ends < math.inf else budget
            if further > 0 and vehicle.leaves_by is not None and vehicle.leaves_by + regular > ends:
                cause = "overtime is paid by a route's duration, so a late departure could pass the shift's end unpaid"
                raise InputError(f"{cause}: give one departure, or a budget in place of the shift's end")
            vehicle = vehicle._replace(rates=vehicle.rates._replace(regular=regular, overtime=max(further, 0.0)))
        return vehicle._replace(budget=budget + more, shift=(begins, ends + more))

    def _time(self, vehicle: Vehicle, given: Quantity) -> float:
        if not 0 <= given.value < math.inf:
            raise InputError(f"a regular time and overtime are finite, 0 or more, not {given.value:g}")
        self.data = with_units_of(self.data, given, "cost")
        return budget_in_units(self.data, vehicle, given, "a cost is for a time")

    def _rate(self, vehicle: Vehicle, kind: str, text: str) -> float:
        amount, currency, per = split_rate(text)
        count, word = re.findall(r"([1-9]\d{0,5})?\s*(.*)", per)[0]
        unit = (LENGTH if kind == "length" else TIME).named(word)
        is_money = not currency or _currency(text) not in ("", "¢")
        has_unit = not per or (unit == "d" and not count if kind == "vehicle" else unit not in ("", "d"))
        if not (is_number(amount) and is_money and has_unit and 0 <= number(amount, "a cost", None) <= 1e100):
            cause = f"the {kind.removesuffix(' cost')} cost is 0 or more, and written like {_EXAMPLES[kind]}"
            advice = ": leave out thousands separators" * bool(re.search(r"\d[.,'\s]\d{3}[.,]", text))
            raise InputError(f"{cause}, not {quoted(text)}{advice}")
        rate = number(amount, "a cost", None) / int(count or 1)
        if not (unit and rate) or kind == "vehicle":
            return rate + 0.0
        if kind != "length":
            return rate / self._time(vehicle, Quantity(1, time=unit))
        if self.data.distances is None:
            self.measured = with_length_unit(self.measured, unit, "cost")
        return LENGTH.convert(rate, unit_of_lengths(self.measured), unit)


def stated_rates(vehicles: Iterable[Vehicle]) -> dict[str, float | str]:
    """Those that they all share, as a vehicle's `cost`."""
    first, *others = (
        {kind: getattr(rates, name) for kind, name in _FIELDS.items()}
        | {"overtime": f"{spelled(rates.overtime)}@{spelled(rates.regular)}" if rates.regular < math.inf else "0@0"}
        for rates in {vehicle.rates for vehicle in vehicles}
    )
    return {kind: rate for kind, rate in first.items() if all(other[kind] == rate for other in others)}
