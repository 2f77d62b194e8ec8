"""A plan of several days, from what holds for each: copies of the vehicles, their nights, and the places' windows."""

from __future__ import annotations

import datetime
import math
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from cops_cli.arguments import whole_number
from cops_cli.errors import InputError
from cops_cli.rules import day_windows
from cops_cli.rules.marks import marks_of
from cops_cli.rules.terminals import about_unpaid, unpaid_subgroups
from cops_converters.model.data import Bools, Id, InstanceData, Vehicle
from cops_converters.model.validate import MAX_VEHICLES
from cops_converters.text.clock import checked_date

MAX_DAYS = 366


@dataclass(frozen=True)
class Days:
    """The days of a plan. Each vehicle has a route a day, for which its budget, shift, break and limits hold.

    `date` is that of the first day, which opening hours need if they differ between days. With `hotels`, which are
    places as for `done`, a day may end at any of them or at the vehicle's own end, and the next starts there.
    What is left out stays as the instance has it.
    """

    count: int | None = None
    _: KW_ONLY
    date: datetime.date | str | None = None
    hotels: Iterable[Id] = ()

    def __post_init__(self) -> None:
        if self.count is not None:
            object.__setattr__(self, "count", whole_number("the number of days", self.count, 1, MAX_VEHICLES))
        if self.date is not None:
            object.__setattr__(self, "date", checked_date(self.date, "the date"))
        if isinstance(self.hotels, str) or not isinstance(self.hotels, Iterable):
            raise InputError(f"hotels must be a list of ids or names of places, not {self.hotels!r:.50}")
        object.__setattr__(self, "hotels", tuple(self.hotels))

    def to_dict(self) -> dict[str, Any]:
        stated = {"days": self.count, "date": self.date and str(self.date), "hotels": list(self.hotels)}
        return {key: value for key, value in stated.items() if value}


def overlaid(old: Days, new: Days | int | None) -> Days:
    new = new if isinstance(new, Days) else Days(new)
    return Days(new.count or old.count, date=new.date or old.date, hotels=new.hotels or old.hotels)


def with_days(data: InstanceData, days: Days) -> InstanceData:
    """The valid data over these days, with its opening hours as windows. The result is not validated."""
    if isinstance(days.date, datetime.date):
        data = day_windows.with_windows_from(data, days.date)
    if days.count not in (None, data.days):
        if data.lists_days:
            raise InputError(f"this instance lists its days already, so --days {days.count} does not apply")
        data = _with_copies(data, days.count or 1)
        if data.windows is not None and day_windows.are_dated(data).any():
            data = data.with_warnings("windows that have dates do not repeat each day")
        data = day_windows.with_daily_windows(data)
    elif days.count == 1 and day_windows.gains_by_repeating(data):
        fleet = tuple(_within_a_day(data, vehicle, math.inf) for vehicle in data.fleet)
        data = day_windows.with_daily_windows(replace(data, fleet=fleet))
    if days.hotels:
        data = _with_hotels(data, marks_of(data, days.hotels, "hotels"))
    return replace(day_windows.with_hours(data), dated=None)


def _with_copies(data: InstanceData, count: int) -> InstanceData:
    """Without any moment to keep to, the days are alike, and each has a clock of its own."""
    if count > MAX_DAYS or count * len(data.fleet) > MAX_VEHICLES:
        limits = f"the limits are {MAX_DAYS} days and {MAX_VEHICLES:,} routes"
        raise InputError(f"{count:,} days make {count * len(data.fleet):,} routes: {limits}")
    has_moments = data.clock or any(given is not None for given in (data.windows, data.depart, data.release))
    has_moments |= any(vehicle._replace(speed=None).is_timed for vehicle in data.fleet)
    day, vehicles = day_windows.day_length(data), data.fleet
    if has_moments:
        vehicles = tuple(_within_a_day(data, vehicle, day) for vehicle in vehicles)
        if any(math.inf > vehicle.budget > day and vehicle.shift[1] - vehicle.shift[0] >= day for vehicle in vehicles):
            data = data.with_warnings(f"the budget is for each day, and a day ends when the next begins, after {day:g}")

    def repeated(labels: Any) -> tuple[Any, ...]:
        return tuple(label for label in labels for _ in range(count)) if len(labels) == len(vehicles) else ()

    names = data.vehicle_names or tuple(map(str, data.vehicle_ids))
    return replace(
        data,
        fleet=tuple(_later(vehicle, d * day) for vehicle in vehicles for d in range(count)),
        days=count,
        vehicle_ids=(),
        vehicle_names=() if tuple(names) in (("",), ("1",)) else repeated(names),
        vehicle_skills=repeated(data.vehicle_skills),
    )


def _within_a_day(data: InstanceData, vehicle: Vehicle, day: float) -> Vehicle:
    """With a shift that begins at its departure, and ends in time for the next day's."""
    begins = min(data.departure_of(vehicle, v) for v in data.terminals(vehicle.start).tolist())
    if data.start_anywhere and vehicle.shift[0] == -math.inf:
        begins = data.depart or 0.0
    last = min(vehicle.shift[1], max(begins, vehicle.leaves_by or begins) + vehicle.budget)
    return vehicle._replace(shift=(begins, begins + day if last > begins + day else vehicle.shift[1]))


def _later(vehicle: Vehicle, time: float) -> Vehicle:
    rest, leaves_by = vehicle.rest, vehicle.leaves_by
    return vehicle._replace(
        shift=(vehicle.shift[0] + time, vehicle.shift[1] + time),
        leaves_by=None if leaves_by is None else leaves_by + time,
        rest=rest and rest._replace(earliest=rest.earliest + time, latest=rest.latest + time),
    )


def _with_hotels(data: InstanceData, named: Bools) -> InstanceData:
    if data.hotels is not None:
        if (others := np.flatnonzero(named & ~data.hotels)).size:
            raise InputError(f"this instance lists its hotels already, and {data.describe(others[0])} is none of them")
        return replace(data, hotels=named)
    if data.days == 1:
        raise InputError("a plan of one day has no night to spend at a hotel: give --days")
    hotels, ends = named.copy(), {vehicle.end for vehicle in data.fleet}
    homes = [v for end in ends - {None} for v in data.terminals(end or 0).tolist()]
    if len(ends) == 1:
        hotels[homes] = True
    elif not named[homes].all():  # the hotels are for all vehicles
        cause = "the vehicles have different ends"
        data = data.with_warnings(f"{cause}, so a night is spent at one only if --hotels names it")
    days = enumerate(data.fleet)
    fleet = tuple(v._replace(to_hotel=(k + 1) % data.days > 0, from_previous=k % data.days > 0) for k, v in days)
    data = replace(data, hotels=hotels, fleet=fleet)
    rewards = np.where(unpaid_subgroups(replace(data, reload_time=None)), 0.0, data.rewards)
    return replace(data, rewards=rewards).with_warnings(*about_unpaid(data, hotels, "hotel"))
