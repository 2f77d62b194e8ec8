"""Limits, from a `Limit` or the text of `--limit` to a bound for each quantity, and back."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from numbers import Real
from typing import Any

import numpy as np

from cops_cli.errors import InputError
from cops_cli.rules.units import budget_in_units, unit_of_lengths, with_length_unit, with_units_of
from cops_converters.model.data import Floats, InstanceData, Vehicle
from cops_converters.model.errors import MISSHAPEN, refusing
from cops_converters.model.limits import DURATION, LENGTH, STOPS, Bounds, filled, quantity_key, with_valid_limits
from cops_converters.text import units
from cops_converters.text.decoding import quoted
from cops_converters.text.numbers import is_number, number, spelled
from cops_converters.text.units import Quantity, converted, known_unit, split_amount
from cops_converters.times import duration
from cops_converters.vehicle import Fleet, text_of

# The options that give limits, each with its key in the JSON and in a results table.
LIMIT_OPTIONS = {"limit": "limits", "total_limit": "total_limits"}
LIMIT_KEYS = LIMIT_OPTIONS | {"trip_limit": "trip_limits"}  # a results table has this one among its options
_EXTENTS = {(LENGTH, False): "range", (LENGTH, True): "trip_range", (DURATION, True): "trip_duration"}
_LARGEST = sys.float_info.max


@dataclass(frozen=True)
class Limit:
    """A bound on a sum over the stops of each route or, if it is `total`, of all routes, or for a `trip`, of each trip.

    `what` is "stops", "length", a quantity of the instance or, in `read`, a column or "COLUMN:TEXT". Any other quantity
    needs `amounts`, one for each vertex. `unit` is that of the bounds, if it is not the quantity's own.
    A trip may also have a limit on its "duration", which is its travel and service.
    """

    what: str
    most: float = math.inf
    _: KW_ONLY
    least: float = 0.0
    total: bool = False
    trip: bool = False
    unit: str = ""
    amounts: Iterable[float] | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if not (isinstance(self.what, str) and self.what.strip() and isinstance(self.unit, str)):
            raise InputError(f"a limit needs the name of what it limits, and a text as its unit, not {self!r:.100}")
        object.__setattr__(self, "what", " ".join(self.what.split()))
        for side in ("most", "least"):
            bound = getattr(self, side)
            if not (isinstance(bound, Real) and (bound <= _LARGEST or bound == math.inf) and not bound < 0):
                raise InputError(f"the limit on {self.what} must be a number, 0 or more, not {bound!r:.50}")
            object.__setattr__(self, side, float(bound))
        if self.least > self.most or self.least == math.inf:
            raise InputError(f"the limit on {self.what} asks for at least {self.least:g} but at most {self.most:g}")
        if self.key == LENGTH and (self.total or self.least):
            kind = "a total limit on length" if self.total else "a least length"
            raise InputError(f"cops does not take {kind}: it bounds the length of each route, as in --limit length=8km")
        if self.trip and (self.total or self.least):
            raise InputError(f"a trip limit is no total and has no least value: write it like {self.what}=MOST")
        if self.amounts is not None:
            object.__setattr__(self, "amounts", self._checked_amounts(self.amounts))

    def _checked_amounts(self, amounts: Iterable[float]) -> tuple[float, ...]:
        if self.key in (STOPS, LENGTH) or self.is_of_duration:
            raise InputError(f"a limit on {self.key} takes no amounts: give yours another name")
        with refusing(f"the amounts of {self.what} must be a list with a number for each vertex", *MISSHAPEN):
            if isinstance(amounts, str | dict | set):
                raise TypeError
            return tuple(map(float, amounts))

    @property
    def key(self) -> str:
        """Limits with one key bound one quantity."""
        return quantity_key(self.what)

    @property
    def is_of_duration(self) -> bool:
        return self.trip and self.key == DURATION

    @property
    def option(self) -> str:
        return "trip_limit" if self.trip else "total_limit" if self.total else "limit"

    def __str__(self) -> str:
        """As its option takes it."""
        most = spelled(self.most) + self.unit if self.most < math.inf else "" if self.least else "inf"
        return f"{self.what}={f'{spelled(self.least)}{self.unit}..' if self.least else ''}{most}"


def parse_limit(text: object, *, total: bool = False, trip: bool = False) -> Limit:
    """From `weight=500kg`, `stops=1..3` or `kind:cafe=1..`."""
    what, _, bounds = text.rpartition("=") if isinstance(text, str) else ("", "", "")
    if trip and quantity_key(what) == DURATION and bounds.strip() and ".." not in bounds and not is_number(bounds):
        return Limit(what, duration(bounds.strip(), "the limit on a trip's duration", None), trip=True, unit="min")
    least, _, most = (side.strip() for side in bounds.rpartition(".."))
    sides = [split_amount(side) if side else (blank, "") for side, blank in ((least, "0"), (most, "inf"))]
    is_named = what.strip() and what.rstrip()[-1] not in "<>=!"  # as in weight<=6
    if not (is_named and (least or most) and "..." not in bounds and all(is_number(amount) for amount, _ in sides)):
        forms = "WHAT=MOST, WHAT=LEAST..MOST or WHAT=LEAST.., as in weight=500kg or stops=1..3"
        raise InputError(f"a limit is written {forms}, not {quoted(str(text))}")
    low, high = (number(amount, f"the limit on {what.strip()}", None) for amount, _ in sides)
    (_, low_unit), (_, unit) = sides
    in_one_unit = converted(low, low_unit, unit) if low_unit and unit else low
    if in_one_unit is None:
        raise InputError(f"the two bounds of {quoted(str(text))} measure different things")
    return Limit(what, high, least=in_one_unit, total=total, trip=trip, unit=unit or low_unit)


def checked_limits(limits: object) -> tuple[Limit, ...]:
    listed = tuple(limits) if isinstance(limits, Iterable) and not isinstance(limits, str | Mapping) else None
    if listed is None or not all(isinstance(limit, Limit) for limit in listed):
        raise InputError(f'limits must be a list such as [Limit("weight", 500)], not {limits!r:.100}')
    return listed


def as_options(limits: Iterable[Limit]) -> dict[str, list[str]]:
    """The texts of the options that give these."""
    options: dict[str, list[str]] = {}
    for limit in limits:
        options.setdefault(limit.option, []).append(str(limit))
    return options


def with_limits(data: InstanceData, limits: Iterable[Limit], *, are_capacities: bool = False) -> InstanceData:
    """A copy that has these limits besides its own. Of two bounds on one sum the tighter holds."""
    for limit in checked_limits(limits):
        if limit.key != LENGTH and not limit.is_of_duration:
            data, q = _with_quantity(data, limit)
            data, limit = _in_own_unit(data, q, limit)
            data, name = _with_bounds(data, limit, q), data.quantities[q]
        else:
            data, limit = _in_unit_of_length(data, limit) if limit.key == LENGTH else _in_unit_of_time(data, limit)
            data, name = _with_extent(data, limit), limit.key
        if limit.option == "limit" and not are_capacities and (name != LENGTH or name in data.route_limits):
            most = min(limit.most, data.route_limits.get(name, math.inf))
            data = replace(data, route_limits={**data.route_limits, name: most})
    return data


def limits_of(data: InstanceData) -> tuple[Limit, ...]:
    """The totals, and the limits that every vehicle keeps. A quantity that is only added up has an endless one."""
    limits = []
    kinds = [filled(data, vehicle.least, vehicle.capacity) for vehicle in dict.fromkeys(data.fleet)]
    total_least, total_capacity = filled(data, data.total_least, data.total_capacity)
    for q, (name, unit) in enumerate(zip(data.quantities, data.units_of_quantities, strict=True)):
        unit = known_unit(unit)
        lows, highs = [least[q] for least, _ in kinds], [capacity[q] for _, capacity in kinds]
        has_total = total_least[q] or total_capacity[q] < math.inf
        if (largest := max(v.trip_capacity[q] if v.trip_capacity else math.inf for v in data.fleet)) < math.inf:
            limits.append(Limit(name, largest, trip=True, unit=unit))
        if min(lows) or max(highs) < math.inf or not (has_total or max(lows) or min(*highs, largest) < math.inf):
            limits.append(Limit(name, max(highs), least=min(lows), unit=unit))
        if has_total:
            limits.append(Limit(name, total_capacity[q], least=total_least[q], total=True, unit=unit))
    for (what, trip), name in _EXTENTS.items():
        if (longest := max(getattr(vehicle, name) for vehicle in data.fleet)) < math.inf:
            limits.append(Limit(what, longest, trip=trip))
    return tuple(limits)


def _in_unit_of_length(data: InstanceData, limit: Limit) -> tuple[InstanceData, Limit]:
    most = limit.most
    if limit.unit:
        if not (unit := units.LENGTH.named(limit.unit)):
            raise InputError(f"a limit on length is in m, km or another unit of length, not {quoted(limit.unit)}")
        data = with_length_unit(data, unit, "limit on length") if data.distances is None else data
        most = units.LENGTH.convert(most, unit, unit_of_lengths(data))
    return data, replace(limit, most=most)


def _in_unit_of_time(data: InstanceData, limit: Limit) -> tuple[InstanceData, Limit]:
    most = Quantity(limit.most, time=units.TIME.named(limit.unit))
    if limit.unit and not most.time:
        raise InputError(f"a limit on duration is in s, min or h, not {quoted(limit.unit)}")
    data = with_units_of(data, most, "limit on duration")
    return data, replace(limit, most=budget_in_units(data, data.fleet[0], most, "the trip limit is a duration"))


def _with_extent(data: InstanceData, limit: Limit) -> InstanceData:
    name = _EXTENTS[limit.key, bool(limit.trip)]
    return data.with_each_vehicle(lambda vehicle: vehicle._replace(**{name: min(getattr(vehicle, name), limit.most)}))


def _with_quantity(data: InstanceData, limit: Limit) -> tuple[InstanceData, int]:
    """The data with what the limit names, and its position among the quantities."""
    keys = [quantity_key(name) for name in data.quantities]
    amounts = None if limit.amounts is None else np.array(limit.amounts, np.float64)
    if amounts is not None and len(amounts) != data.num_vertices:
        raise InputError(f"{limit.what} has {len(amounts)} amounts, but there are {data.num_vertices} vertices")
    if limit.key in keys:
        assert data.demand is not None
        if amounts is not None and (amounts != data.demand[:, keys.index(limit.key)]).any():
            raise InputError(f"the instance has other amounts of {limit.what} already")
        return data, keys.index(limit.key)
    if limit.key == STOPS:
        return with_amounts(data, STOPS, "", np.ones(data.num_vertices)), len(keys)
    if amounts is None:
        cause = f"the limit on {quoted(limit.what)} names nothing in this instance"
        advice = "; a column needs its limit when the table is read" * bool(data.columns)
        raise InputError(f"{cause}: choose from {', '.join((*data.quantities, STOPS, LENGTH))}{advice}")
    return with_amounts(data, limit.what, known_unit(limit.unit) or limit.unit, amounts), len(keys)


def with_amounts(data: InstanceData, name: str, unit: str, amounts: Floats, exactly: Any = None) -> InstanceData:
    def wider(k: int, vehicle: Vehicle) -> Vehicle:
        low, high = (exactly[k],) * 2 if exactly else (0.0, math.inf)  # each vehicle may have to take exactly so much
        least, capacity = filled(data, vehicle.least, vehicle.capacity)
        for_trips = vehicle.trip_capacity and (*vehicle.trip_capacity, math.inf)
        return vehicle._replace(least=(*least, low), capacity=(*capacity, high), trip_capacity=for_trips)

    total_least, total_capacity = filled(data, data.total_least, data.total_capacity)
    return replace(
        data,
        demand=np.column_stack([amounts] if data.demand is None else [data.demand, amounts]),
        quantity_names=(*data.quantities, name),
        quantity_units=(*data.units_of_quantities, unit),
        fleet=tuple(wider(*own) for own in enumerate(data.fleet)),
        total_least=(*total_least, 0.0),
        total_capacity=(*total_capacity, math.inf),
    )


def _in_own_unit(data: InstanceData, q: int, limit: Limit) -> tuple[InstanceData, Limit]:
    """A quantity without a unit takes that of the limit, unless it is a count."""
    if not limit.unit:
        return data, limit
    name, own = data.quantities[q], list(data.units_of_quantities)
    if not own[q] and known_unit(limit.unit) and limit.key != STOPS:
        own[q] = known_unit(limit.unit)
        taken = f"the amounts of {name} have no unit, and are taken for {own[q]} because of the limit"
        data = replace(data, quantity_units=tuple(own), warnings=(*data.warnings, taken))
    least, most = (converted(bound, limit.unit, own[q]) if own[q] else None for bound in (limit.least, limit.most))
    if least is None or most is None:
        has = f"are in {own[q]}" if own[q] else "have no unit: leave it out"
        raise InputError(f"the limit on {name} is in {quoted(limit.unit)}, but its amounts {has}")
    return data, replace(limit, least=least, most=most, amounts=None)


def _with_bounds(data: InstanceData, limit: Limit, q: int) -> InstanceData:
    def tightened(least: Bounds, capacity: Bounds) -> tuple[Bounds, Bounds]:
        lows, highs = map(list, filled(data, least, capacity))
        lows[q], highs[q] = max(lows[q], limit.least), min(highs[q], limit.most)
        return tuple(lows), tuple(highs)

    def limited(vehicle: Vehicle) -> Vehicle:
        if limit.trip:
            return vehicle._replace(trip_capacity=tightened((), vehicle.trip_capacity)[1])
        least, capacity = tightened(vehicle.least, vehicle.capacity)
        return vehicle._replace(least=least, capacity=capacity)

    if not limit.total:
        return data.with_each_vehicle(limited)
    least, capacity = tightened(data.total_least, data.total_capacity)
    return replace(data, total_least=least, total_capacity=capacity)


def with_capacities(data: InstanceData, fleet: Fleet) -> InstanceData:
    """A copy in which each vehicle keeps the capacity that the fleet lists for it, besides its other limits."""
    for what in fleet.capacities:
        data = with_limits(data, [Limit(what)])  # all vehicles have a bound for each quantity
    vehicles = list(data.fleet)
    if LENGTH in map(quantity_key, fleet.capacities):
        data = replace(data, route_limits={LENGTH: max(vehicle.range for vehicle in vehicles), **data.route_limits})
    for k, stated in enumerate(fleet.listed if fleet.capacities else ()):
        with fleet.blaming(k):
            limits = [_capacity(what, text_of(most)) for what, most in stated.capacity.items()]
            if data.reload_time is not None:
                limits = [part for limit in limits for part in _for_trips(limit)]
            data = with_limits(replace(data, fleet=(vehicles[k],)), limits, are_capacities=True)
            vehicles[k] = with_valid_limits(data).fleet[0]
    return replace(data, fleet=tuple(vehicles))


def _for_trips(limit: Limit) -> list[Limit]:
    """A least value and a number of stops still bind the whole route."""
    return [limit] if limit.key == STOPS else [replace(limit, most=math.inf), replace(limit, least=0, trip=True)]


def _capacity(what: str, most: str) -> Limit:
    if ".." not in most and not is_number(split_amount(most)[0]):
        raise InputError(f"the most {what} must be a number such as 1234.5, perhaps with a unit, not {quoted(most)}")
    return parse_limit(f"{what}={most}")
