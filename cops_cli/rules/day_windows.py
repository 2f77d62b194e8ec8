"""The windows of a plan's days: those that repeat daily, and those that follow from opening hours."""

import datetime
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from cops_cli.errors import InputError
from cops_cli.rules.day_text import day_name, listed, moment_text
from cops_converters.model.data import Bools, InstanceData, Vehicle
from cops_converters.model.days import SHUT, check_window_count, hull_and_gaps, windows_of
from cops_converters.model.time_text import MINUTES_A_DAY
from cops_converters.model.warnings import counted
from cops_converters.text.decoding import quoted
from cops_converters.text.hours import Hours, Period
from cops_converters.text.units import TIME

ALWAYS = (-math.inf, math.inf)
MOST_FURTHER_DAYS = 31  # for which windows are worked out, if the last route may run on past its day
_UNUSED = "the opening hours are not used, as the plan has no time of day: give one, as in --depart 9:00"


def day_length(data: InstanceData) -> float:
    """In the instance's unit of time."""
    return TIME.convert(MINUTES_A_DAY, "min", data.time_unit) if data.time_unit and not data.clock else MINUTES_A_DAY


def with_windows(data: InstanceData, windows: Sequence[Sequence[Period]]) -> InstanceData:
    """A vertex whose list is empty is never open."""
    hull, gaps = hull_and_gaps([own or [SHUT] for own in windows])
    return replace(data, windows=hull, gaps=gaps)


def open_windows(data: InstanceData, v: int) -> list[Period]:
    """The reverse of `with_windows`."""
    return [window for window in windows_of(data, v) if window != SHUT]


def are_dated(data: InstanceData) -> Bools:
    """For each vertex, whether its windows belong to certain dates."""
    return np.full(data.num_vertices, data.date is not None) if data.dated is None else data.dated


def with_windows_from(data: InstanceData, date: datetime.date) -> InstanceData:
    """A copy whose first day has this date. Windows that have dates keep them, and so do release times."""
    dated = are_dated(data)
    if data.date and data.date != date and data.windows is not None:
        times = enumerate((dated * MINUTES_A_DAY * (data.date - date).days).tolist())
        data = with_windows(data, [[(a + time, b + time) for a, b in open_windows(data, v)] for v, time in times])
    if data.date and data.release is not None:
        data = replace(data, release=data.release + MINUTES_A_DAY * (data.date - date).days)
    return replace(data, date=date, dated=dated)


def with_daily_windows(data: InstanceData) -> InstanceData:
    """A vertex's windows repeat if they have no date, open on the first day and span no more than a day.

    Those of the day before the first and of the days after the last are added where a route can meet them.
    """
    if data.windows is None:
        return data
    day, vehicles = day_length(data), set(data.fleet)
    first = min(data.departure_of(vehicle, v) for vehicle in vehicles for v in data.terminals(vehicle.start).tolist())
    last = min(max(last_moment(data, vehicle) for vehicle in vehicles), (data.days + MOST_FURTHER_DAYS) * day)
    days = range(-1, max(data.days, int(last // day) + 1))
    check_window_count(data.num_vertices, data.days * (1 if data.gaps is None else data.gaps.shape[1] + 1))

    @cache
    def repeated(windows: tuple[Period, ...], is_dated: bool) -> Sequence[Period]:
        daily = [(max(opens, 0), day if closes == math.inf else closes) for opens, closes in windows]
        if is_dated or windows in ((), (ALWAYS,)) or not 0 <= daily[-1][1] <= daily[0][0] + day or daily[-1][0] >= day:
            return windows
        copies = ((d, opens + d * day, closes + d * day) for d in days for opens, closes in daily)
        periods = [(max(a, 0), b) for d, a, b in copies if 0 <= d < data.days or (a <= last and first <= b)]
        return [*periods, (daily[-1][0] + (data.days - 1) * day, math.inf)] if windows[-1][1] == math.inf else periods

    dated = enumerate(are_dated(data).tolist())
    return with_windows(data, [repeated(tuple(open_windows(data, v)), is_dated) for v, is_dated in dated])


def gains_by_repeating(data: InstanceData) -> bool:
    """Whether the routes of a plan of one day can meet a window of the day before or of the day after."""
    if data.windows is None or data.days > 1 or not data.clock:
        return False
    daily = with_daily_windows(data)
    assert daily.windows is not None
    return bool((daily.windows[:, 0] < data.windows[:, 0]).any() or (daily.windows[:, 1] > data.windows[:, 1]).any())


def with_hours(data: InstanceData) -> InstanceData:
    """Each period becomes a window that closes one service time earlier, within any window that the place has."""
    if not data.hours:
        return data
    if not data.clock:
        columns = tuple((header, "", "") if role == "hours" else (header, role, u) for header, role, u in data.columns)
        return replace(data, hours={}, columns=columns, warnings=(*data.warnings, _UNUSED))
    texts = {v: data.hours[point] for v, point in enumerate(data.places) if point in data.hours}
    hours = {text: Hours(text) for text in dict.fromkeys(texts.values())}
    if data.date is None and (text := next((text for text in hours if hours[text].differ_between_days), None)):
        who = data.describe(next(v for v in texts if texts[v] == text))
        raise InputError(f"the hours of {who}, {quoted(text)}, differ between days: give --date, as in 2031-03-04")
    last = max(last_moment(data, vehicle) for vehicle in set(data.fleet))
    days = max(data.days, int(min(last / MINUTES_A_DAY + 1, data.days + MOST_FURTHER_DAYS)))
    check_window_count(data.num_vertices, days)
    stays = np.zeros(data.num_vertices) if data.service is None else data.service.copy()
    stays[data.terminal_vertices] = 0
    stays[data.is_reload | (False if data.hotels is None else data.hotels)] = 0

    @cache
    def starts(text: str, stay: float) -> list[Period]:
        if (periods := hours[text].periods(data.date, days + 1)) == [(0, MINUTES_A_DAY * (days + 1))]:
            return [ALWAYS]
        end = MINUTES_A_DAY * days
        return [(opens, closes - stay) for opens, closes in periods if opens + stay <= closes and opens < end]

    windows = [open_windows(data, v) for v in range(data.num_vertices)]
    for v, text in texts.items():
        windows[v] = common(windows[v], starts(text, float(stays[v])))
    warnings = [*_about_assumptions(data, texts, hours)]
    if days * MINUTES_A_DAY <= last < math.inf:
        warnings.append(f"opening hours count for {days} days, after which their places are taken for shut")
    timed = with_windows(data, windows)
    fleet = tuple(_with_departure(data, vehicle, texts) for vehicle in data.fleet)
    timed = replace(timed, hours={}, fleet=fleet)
    return replace(timed, warnings=(*data.warnings, *warnings, *_about_terminals(timed, texts)))


def last_moment(data: InstanceData, vehicle: Vehicle) -> float:
    leaves = max(data.departure_of(vehicle, v) for v in data.terminals(vehicle.start).tolist())
    return min(vehicle.shift[1], max(leaves, vehicle.leaves_by or leaves) + vehicle.budget)


def common(first: list[Period], second: list[Period]) -> list[Period]:
    return [(max(a, c), min(b, d)) for a, b in first for c, d in second if c <= b and a <= d]


def _with_departure(data: InstanceData, vehicle: Vehicle, texts: dict[int, str]) -> Vehicle:
    """Only on a shift does a vehicle wait for its start to open."""
    starts = data.terminals(vehicle.start).tolist()
    if data.depart is None or vehicle.shift[0] > -math.inf or not any(v in texts for v in starts):
        return vehicle
    return vehicle._replace(shift=(data.depart, vehicle.shift[1]))


def _about_assumptions(data: InstanceData, texts: dict[int, str], hours: dict[str, Hours]) -> Iterator[str]:
    affected: dict[str, list[int]] = {}
    for v, text in texts.items():
        for assumption in hours[text].assumptions:
            affected.setdefault(assumption, []).append(v)
    for assumption, vertices in affected.items():
        yield counted(data, f"the hours of {{}} {assumption}", list(map(data.describe, vertices)))


def _about_terminals(data: InstanceData, texts: dict[int, str]) -> Iterator[str]:
    """Hours hold where a route starts or ends too, which those of a hotel's reception may not mean."""
    advice = "clear the hours that do not bind a start or an end"
    hotels = [] if data.hotels is None else np.flatnonzero(data.hotels).tolist()
    shut: dict[int, float] = {}
    for k, vehicle in enumerate(data.fleet):
        starts = hotels if vehicle.from_previous else data.terminals(vehicle.start).tolist()
        ends = hotels if vehicle.to_hotel else [] if vehicle.end is None else data.terminals(vehicle.end).tolist()
        starts = [] if data.start_anywhere and not vehicle.from_previous else starts
        leaves, last = data.departure_of(vehicle, (starts or [0])[0]), last_moment(data, vehicle)
        for role, own in (("start", starts), ("end", ends)):
            if len(own) == 1 and own[0] in texts and not common(open_windows(data, own[0]), [(leaves, last)]):
                when = f" on {day_name(data, k)}" * bool(data.date or data.days > 1)
                raise InputError(f"the {role}, {data.describe(own[0])}, is shut during the route{when}: {advice}")
        for v in starts:
            if v in texts and not common(open_windows(data, v), [(leaves, vehicle.leaves_by or leaves)]):
                shut.setdefault(v, leaves)
    if shut:
        places = listed(list(shut), lambda v: f"{data.describe(v)} at {moment_text(data, shut[v])}")
        yield f"a route waits until its start opens, and these are shut: {places}; {advice}"
