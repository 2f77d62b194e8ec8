"""A plan of several days, from what holds for each: copies of the vehicles, their nights, and the places' windows."""

from __future__ import annotations

import datetime
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from itertools import cycle, product
from typing import Any

import numpy as np

from cops_cli.arguments import whole_number
from cops_cli.errors import InputError
from cops_cli.rules import day_windows
from cops_cli.rules.flights import pads_of
from cops_cli.rules.marks import marks_of
from cops_cli.rules.terminals import about_unpaid, unpaid_subgroups
from cops_converters import vehicle as given
from cops_converters.model.data import Bools, Break, Id, InstanceData, Vehicle
from cops_converters.model.days import windows_of
from cops_converters.model.validate import MAX_VEHICLES
from cops_converters.model.vehicles import check_allowed_size, with_allowed
from cops_converters.text.clock import checked_date
from cops_converters.text.week import checked_days, spans_in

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
    if data.vehicle_days and days == Days():
        if len({str(label).casefold() for label in data.vehicle_labels}) < len(data.fleet):
            raise InputError("a vehicle has a row for each set of days: give --days or --date")
        data = replace(data, vehicle_days=()).with_warnings("the vehicles' days count only with --days or --date")
    works = [True] * len(data.fleet)
    if days.count not in (None, data.days) or data.vehicle_days:
        if data.lists_days:
            raise InputError(f"this instance lists its days already, so --days {days.count} does not apply")
        data, works = _with_copies(data, days.count or 1)
        opens = False if data.windows is None else data.windows[:, 0] > -np.inf  # nobody expects a due date to repeat
        if data.days > 1 and (day_windows.are_dated(data) & opens).any():
            data = data.with_warnings("windows that have dates do not repeat each day")
        data = day_windows.with_daily_windows(data) if data.days > 1 else data
    if days.count == 1 and day_windows.gains_by_repeating(data):
        fleet = tuple(_within_a_day(data, vehicle, math.inf) for vehicle in data.fleet)
        data = day_windows.with_daily_windows(replace(data, fleet=fleet))
    if days.hotels:
        data = _with_hotels(data, marks_of(data, days.hotels, "hotels"), works)
    if days != Days() and (data.place_days or not all(works)):
        data = _with_own_days(data, works)
    return replace(day_windows.with_hours(data), dated=None)


def _named(text: str, count: int, date: Any) -> set[int]:
    """Those of a plan's days that are among the text's, from 0."""
    if date is None and any(kind != "number" for kind, _, _ in spans_in(text)):
        raise InputError(f"the days {text!r:.50} need the plan's date: give --date, as in 2031-03-04")
    first = {"number": 1, "weekday": date and date.weekday(), "date": date and date.toordinal()}
    spans = [(first[kind] - a, b - a, 7 if kind == "weekday" else 10**7) for kind, a, b in spans_in(text)]
    return {d for since, size, period in spans for d in range(count) if (since + d) % period <= size % period}


def _rota(names: Sequence[Id], texts: Sequence[str], count: int, date: Any) -> Iterator[tuple[int, bool]]:
    """For each vehicle and day, its row and whether it works. A row without days holds where no other one does."""
    rows, named = dict[str, list[int]](), {text: _named(text, count, date) for text in set(texts) - {""}}
    for row, name in enumerate(names):
        rows.setdefault(str(name).casefold(), []).append(row)
    for own, d in product(rows.values(), range(count)):
        holding = [row for row in own if d in named.get(texts[row], ())] or [row for row in own if not texts[row]]
        if len(holding) > 1:
            raise InputError(f"{names[own[0]]} has several rows for day {d + 1}: give each day in only one")
        yield (holding or own)[0], bool(holding)


def with_budgets(fleet: given.Fleet, labels: Sequence[Id], budgets: Sequence[Any], date: Any) -> given.Fleet:
    """With a row for each budget of each vehicle that has none of its own. The `labels` stand in for a list."""
    listed = fleet.listed or tuple(given.Vehicle(str(label)) for label in labels)
    names, rows = [v.name or str(k + 1) for k, v in enumerate(listed)], dict[tuple[int, Any], list[str]]()
    rota = _rota(names, [checked_days(str(v.days or "")) for v in listed], len(budgets), date)
    for (row, works), (d, budget) in zip(rota, cycle(enumerate(budgets, 1))):
        if works:
            rows.setdefault((row, budget if listed[row].budget is None else listed[row].budget), []).append(str(d))
    each = tuple(replace(listed[r], name=names[r], budget=b, days=",".join(days)) for (r, b), days in rows.items())
    return replace(fleet, listed=each, lines=fleet.lines and tuple(fleet.lines[r] for r, _ in rows)) if each else fleet


def _with_own_days(data: InstanceData, works: Sequence[bool]) -> InstanceData:
    """A route serves only the places of its day. On a day off it stays put, at any time at which that place is open."""
    texts, text_at = np.unique([data.place_days.get(point, "") for point in data.places], return_inverse=True)
    named = [_named(text, data.days, data.date) for text in texts.tolist()]
    check_allowed_size(data.days * len({v.serves for v in data.fleet}), data.num_vertices)
    beds = np.flatnonzero(pads_of(data)).tolist()
    may_shut = any(data.places[v] in data.hours or windows_of(data, v) != [day_windows.ALWAYS] for v in beds)
    anytime: Any = {"shift": (0.0, math.inf), "leaves_by": data.days * day_windows.day_length(data)} if may_shut else {}
    fleet, by_day = list(data.fleet), [np.array([d in days for days in named])[text_at] for d in range(data.days)]
    for k, v in ((k, v) for k, v in enumerate(data.fleet) if not works[k]):
        home = v.end if data.hotels is not None and any(works[k - k % data.days : k]) else v.start
        v = v if v.to_hotel or v.end is None else v._replace(start=home or 0, end=home)
        fleet[k] = v._replace(budget=0.0, rest=None, **anytime)
    skilled = (True if v.serves is None or data.allowed is None else data.allowed[:, v.serves] for v in fleet)
    masks = ((k, by_day[k % data.days] & own & works[k]) for k, own in enumerate(skilled))
    return replace(data, **with_allowed(fleet, masks))


def _with_copies(data: InstanceData, count: int) -> tuple[InstanceData, list[bool]]:
    """And whether each route is worked. Without any moment to keep to, each day has a clock of its own."""
    if count > MAX_DAYS or count * len({*data.vehicle_labels}) > MAX_VEHICLES:
        limits = f"the limits are {MAX_DAYS} days and {MAX_VEHICLES:,} routes"
        raise InputError(f"{count:,} days make {count * len(data.fleet):,} routes: {limits}")
    has_moments = data.clock or any(given is not None for given in (data.windows, data.depart, data.release))
    has_moments |= any(vehicle._replace(speed=None).is_timed for vehicle in data.fleet)
    day, vehicles = day_windows.day_length(data), data.fleet
    if has_moments and count > 1:
        vehicles = tuple(_within_a_day(data, vehicle, day) for vehicle in vehicles)
        if any(math.inf > vehicle.budget > day and vehicle.shift[1] - vehicle.shift[0] >= day for vehicle in vehicles):
            data = data.with_warnings(f"the budget is for each day, and a day ends when the next begins, after {day:g}")
    texts = data.vehicle_days or [""] * len(vehicles)
    rows, works = zip(*_rota(data.vehicle_labels, texts, count, data.date), strict=True)
    if not any(works):
        raise InputError("no vehicle works on any day of the plan")
    names = data.vehicle_names or tuple(map(str, data.vehicle_ids))
    labels = (() if len(rows) == count and {*names} in ({""}, {"1"}) else names, data.vehicle_skills)
    names, skills = (tuple(own[row] for row in rows if len(own) == len(vehicles)) for own in labels)
    fleet = tuple(_later(vehicles[row], k % count * day) for k, row in enumerate(rows))
    data = replace(data, fleet=fleet, days=count, vehicle_names=names, vehicle_skills=skills)
    return replace(data, vehicle_ids=(), vehicle_days=()), list(works)


def _within_a_day(data: InstanceData, vehicle: Vehicle, day: float) -> Vehicle:
    """With a shift that begins at its departure, and ends in time for the next day's."""
    begins = min(data.departure_of(vehicle, v) for v in data.terminals(vehicle.start).tolist())
    if data.start_anywhere and vehicle.shift[0] == -math.inf:
        begins = data.depart or 0.0
    last = min(vehicle.shift[1], max(begins, vehicle.leaves_by or begins) + vehicle.budget)
    return vehicle._replace(shift=(begins, begins + day if last > begins + day else vehicle.shift[1]))


def _later(vehicle: Vehicle, time: float) -> Vehicle:
    rest = vehicle.rest and Break(vehicle.rest.length, vehicle.rest.earliest + time, vehicle.rest.latest + time)
    leaves_by = None if vehicle.leaves_by is None else vehicle.leaves_by + time
    return vehicle._replace(shift=(vehicle.shift[0] + time, vehicle.shift[1] + time), leaves_by=leaves_by, rest=rest)


def _with_hotels(data: InstanceData, named: Bools, works: list[bool]) -> InstanceData:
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
    worked = np.reshape(works, (-1, data.days)).cumsum(axis=1)
    is_away = ((worked > 0) & (worked < worked[:, -1:])).ravel().tolist()  # for a night between two days of work
    fleet = tuple(v._replace(to_hotel=is_away[k], from_previous=is_away[k - 1]) for k, v in enumerate(data.fleet))
    data = replace(data, hotels=hotels, fleet=fleet)
    rewards = np.where(unpaid_subgroups(replace(data, reload_time=None)), 0.0, data.rewards)
    return replace(data, rewards=rewards).with_warnings(*about_unpaid(data, hotels, "hotel"))
