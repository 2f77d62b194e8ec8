"""The verifier's own reading of a plan's days. It starts from what the user stated, and not from what solvers get."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain, product, repeat

from cops_cli.errors import InvalidSolution
from cops_cli.model.instance import Instance, positions
from cops_cli.rules.day_text import date_of, day_number
from cops_cli.rules.day_windows import ALWAYS, MOST_FURTHER_DAYS, day_length
from cops_converters.model.data import Break, InstanceData, Vehicle
from cops_converters.model.days import SHUT, hull_and_gaps, windows_of
from cops_converters.text.hours import Hours, Period
from cops_converters.text.week import spans_in


def over_the_days(instance: Instance, routes: Sequence[Sequence[int]]) -> InstanceData:
    """The instance's data, with the vehicles' times and the windows of these routes' places worked out anew."""
    data, stated = instance.data, instance.daily_data
    rows = [] if stated is data else list(_rows(instance, routes))
    if stated is data or not data.timed:
        return data
    repeats = data.days > stated.days or instance.repeats_windows
    has_moments = stated.clock or any(given is not None for given in (stated.windows, stated.depart, stated.release))
    if repeats and (has_moments or any(v.rest or max(map(math.isfinite, v.shift)) for v in stated.fleet)):
        data = replace(data, fleet=tuple(_on_its_day(data, stated, k, row) for k, row in enumerate(rows)))
    if stated.windows is None and not (stated.hours and stated.clock):
        return data
    calendar, visited = _Calendar(data, stated, repeats), {vertex for route in routes for vertex in route}
    lists = [calendar.windows(v) if id_ in visited else [ALWAYS] for v, id_ in enumerate(data.vertex_ids)]
    windows, gaps = hull_and_gaps([own or [SHUT] for own in lists])
    return replace(data, windows=windows, gaps=gaps)


def _rows(instance: Instance, routes: Sequence[Sequence[int]]) -> Iterator[Vehicle | None]:
    """What was stated for each route's vehicle on its day, or None for a day off. Each stop must be on its day."""
    data, stated, by_name = instance.data, instance.daily_data, dict[object, dict[str, Vehicle]]()
    for row, text in enumerate(stated.vehicle_days if instance.days else ()):
        by_name.setdefault(str(stated.vehicle_labels[row]).casefold(), {})[text] = stated.fleet[row]
    vehicles, at = list(by_name.values()), positions(data.vertex_ids) if by_name or stated.place_days else {}
    for k, (vehicle, route) in enumerate(zip(data.fleet, chain(routes, repeat(())), strict=False)):
        own = vehicles[k // data.days] if vehicles else {"": stated.fleet[k * len(stated.fleet) // len(data.fleet)]}
        found = next((own[text] for text in own if text and _is_among(data, k, text)), own.get(""))
        for v in (at[id_] for id_ in route[1 : None if vehicle.end is None else -1] if id_ in at):
            text = "" if data.is_reload[v] or not instance.days else stated.place_days.get(data.places[v], "")
            if not (found and _is_among(data, k, text)):
                cause = f"it is for {text}, and not for" if found else "it is off on"
                raise InvalidSolution(f"{data.describe_vehicle(k)} serves {data.describe(v)}: {cause} that day")
        yield found


def _is_among(data: InstanceData, k: int, text: str) -> bool:
    date = date_of(data, k)
    day = {"number": day_number(data, k)} | ({"date": date.toordinal(), "weekday": date.weekday()} if date else {})
    return any(a <= day[kind] <= b if a <= b else not b < day[kind] < a for kind, a, b in spans_in(text))


def _on_its_day(data: InstanceData, stated: InstanceData, k: int, vehicle: Vehicle | None) -> Vehicle:
    if vehicle is None:
        return data.fleet[k]
    day = day_length(stated)
    if (begins := vehicle.shift[0]) == -math.inf:
        starts = stated.departures[stated.terminals(vehicle.start)]
        begins = (stated.depart or 0.0) if stated.start_anywhere else float(starts.min())
    later, rest = k % data.days * day, vehicle.rest
    return data.fleet[k]._replace(
        budget=min(vehicle.budget, data.fleet[k].budget),  # which may be less a reserve
        shift=(begins + later, min(vehicle.shift[1], begins + day if data.days > 1 else math.inf) + later),
        leaves_by=None if vehicle.leaves_by is None else vehicle.leaves_by + later,
        rest=rest and Break(rest.length, rest.earliest + later, rest.latest + later),
    )


class _Calendar:
    def __init__(self, data: InstanceData, stated: InstanceData, repeats: bool) -> None:
        self._data, self._stated, self._repeats, self._day = data, stated, repeats, day_length(stated)
        leaves = [(data.departure_of(v, start), v) for v in set(data.fleet) for start in data.terminals(v.start)]
        ends = max(min(v.shift[1], max(time, v.leaves_by or time) + v.budget) for time, v in leaves)
        self._days = max(data.days, int(min(ends / self._day + 1, data.days + MOST_FURTHER_DAYS)))
        self._ends = ends
        self._unserved = {v for cluster in data.terminal_clusters for v in data.terminals(cluster).tolist()}
        self._periods = cache(lambda text: Hours(text).periods(data.date, self._days + 1))

    def windows(self, v: int) -> list[Period]:
        """When its service may start."""
        pairs = ((max(a, c), min(b, d)) for (a, b), (c, d) in product(self._stated_windows(v), self._hours(v)))
        return [(opens, closes) for opens, closes in pairs if opens <= closes]

    def _stated_windows(self, v: int) -> Iterator[Period]:
        data, stated, day = self._data, self._stated, self._day
        windows = [window for window in windows_of(stated, v) if window != SHUT]
        if stated.date and data.date and (stated.dated is None or stated.dated[v]):
            later = (stated.date - data.date).days * day
            yield from ((opens + later, closes + later) for opens, closes in windows)
        elif not (self._repeats and windows and _is_daily(windows, day)):
            yield from windows
        else:
            for d, (opens, closes) in ((d, window) for d in range(-1, self._days) for window in windows):
                closes = day if closes == math.inf and d < data.days - 1 else closes
                if closes + d * day >= 0 and (d < data.days or max(opens, 0) + d * day <= self._ends):
                    yield max(max(opens, 0) + d * day, 0), closes + d * day

    def _hours(self, v: int) -> list[Period]:
        data = self._data
        text = self._stated.hours.get(data.vertex_ids[v] if data.sampling is None else int(data.sampling.origins[v]))
        if text is None or not data.clock or (periods := self._periods(text)) == [(0, (self._days + 1) * self._day)]:
            return [ALWAYS]
        is_stop = v not in self._unserved and not (data.hotels is not None and data.hotels[v]) and not data.is_reload[v]
        stay = float(data.service[v]) if is_stop and data.service is not None else 0.0
        return [(opens, closes - stay) for opens, closes in periods if opens < self._days * self._day]


def _is_daily(windows: list[Period], day: float) -> bool:
    (first, _), (last, closes) = windows[0], windows[-1]
    return windows != [ALWAYS] and last < day and (closes == math.inf or 0 <= closes <= max(first, 0) + day)
