"""The page's section on each route, with its schedule and its maps, and the map of them all."""

import math
from collections.abc import Iterator
from datetime import timedelta
from functools import cache
from typing import NamedTuple
from urllib.parse import urlencode

import numpy as np

from cops_cli.exports.page.maps import Map, Mapmaker, Pin
from cops_cli.rules import TOLERANCE
from cops_cli.views.formatting import amount, figure
from cops_cli.views.map_layout import layout_of
from cops_cli.views.plan import Leg, PlanView, RouteView
from cops_converters.model.data import Floats
from cops_converters.model.days import windows_of
from cops_converters.model.time_text import MINUTES_A_DAY
from cops_converters.text.hours import Hours

_MOST_ENTRIES = 5000  # on the page
_LEAST_ENTRIES = 10  # what a route counts for, with its map, however short it is
_ENTRIES_A_MAP = 40  # a longer route is cut into stretches, so that their numbers can be read
_MOST_PINS_OF_ALL = 30  # on the map of all routes
_DIRECTIONS = "https://www.google.com/maps/dir/"  # Maps URLs, which open the app on any phone, or else the website
_UNKNOWN = "hours unknown"
_TRAVEL_MODES = {"foot": "walking", "bike": "bicycling", "car": "driving"}


class Entry(NamedTuple):
    pin: Pin
    leg: Leg
    way: str  # from the stop before
    time: str  # of arriving or, at the start, of leaving
    steps: list[tuple[str, str]]  # what happens here, in order: the kind, and its text
    facts: list[tuple[str, str]]
    link: str | None


class Stretch(NamedTuple):
    entries: list[Entry]
    map: Map | None


class Section(NamedTuple):
    route: RouteView
    title: str
    stretches: list[Stretch]


class Routes(NamedTuple):
    sections: list[Section]
    overview: Map | None  # unless the map of the only section shows all
    stops: int
    unlisted_stops: int
    unlisted_routes: int


def routes_of(plan: PlanView) -> Routes:
    timetable, layout, first = _Timetable(plan), layout_of(plan.data), plan.routes[0].vertices
    maps = sum(math.ceil(len(route.vertices) / _ENTRIES_A_MAP) for route in plan.routes)
    maker = None if layout is None else Mapmaker(layout, *_off_the_routes(plan, layout.points), maps)
    is_one_map = len(plan.routes) == 1 and len(first) <= _ENTRIES_A_MAP and not (maker and maker.shows_little(first))
    sections, room, listed = [], _MOST_ENTRIES, 0
    for route in plan.routes:
        if room <= 0:
            break
        entries = timetable.entries(route, room)
        stretches = _stretches(entries, maker if is_one_map or route.moves else None, with_all_places=is_one_map)
        sections.append(Section(route, _title(route), stretches))
        room, listed = room - max(len(entries), _LEAST_ENTRIES), listed + sum(p < len(entries) for p in route.numbered)
    total, overview = sum(len(route.numbered) for route in plan.routes), None
    if maker and not is_one_map:
        ways = {route.index: route.vertices for route in plan.routes}
        overview = maker.draw(ways, _pins_of_all(sections), with_all_places=True)
    return Routes(sections, overview, total, total - listed, len(plan.routes) - len(sections))


def _pins_of_all(sections: list[Section]) -> list[Pin]:
    """All if there is room, or else the terminals, or else none."""
    pins = _distinct([entry.pin for section in sections for part in section.stretches for entry in part.entries])
    terminals = [pin for pin in pins if not pin.sign.isdecimal()]
    return next(choice for choice in (pins, terminals, []) if len(choice) <= _MOST_PINS_OF_ALL)


def _title(route: RouteView) -> str:
    title = route.title or "Route"
    return title if any(route.data.vehicle_names) else title[0].upper() + title[1:]


def _stretches(entries: list[Entry], maker: Mapmaker | None, *, with_all_places: bool) -> list[Stretch]:
    if maker is None:
        return [Stretch(entries, None)]
    size, stretches = math.ceil(len(entries) / math.ceil(len(entries) / _ENTRIES_A_MAP)), []
    for first in range(0, len(entries), size):
        own = entries[first : first + size]
        way = {own[0].pin.route: [entry.pin.vertex for entry in entries[max(first - 1, 0) : first + size]]}
        pins = _distinct([entry.pin for entry in own])
        stretches.append(Stretch(own, maker.draw(way, pins, with_all_places=with_all_places)))
    return stretches


def _distinct(pins: list[Pin]) -> list[Pin]:
    """The first at each place."""
    firsts = {pin.vertex: pin for pin in reversed(pins)}
    return [pin for pin in pins if firsts[pin.vertex] is pin]


def _off_the_routes(plan: PlanView, points: Floats) -> tuple[Floats, Floats]:
    """The positions of the user's places that are left out, and of those that are done. A part of a plan has none."""
    if (sampling := plan.data.sampling) is None or plan.is_part:
        is_off = np.full(len(points), not plan.is_part)
        is_off[np.concatenate([route.vertices for route in plan.routes])] = False
        is_done = is_off & (False if plan.data.done is None else plan.data.done)
        return points[is_off & ~is_done], points[is_done]
    is_served = np.isin(sampling.clients, sampling.clients[plan.chosen])
    return np.unique(sampling.centres[~is_served], axis=0), points[:0]


def _way(route: RouteView, before: Leg, leg: Leg) -> str:
    units = route.units
    length = route.span_text(leg.length, units.length)
    if not (route.data.timed and units.time):
        return length
    time = route.span_text(leg.stop.arrival - before.stop.departure, units.time)
    return time if units.length == units.time else f"{length}, {time}"


class _Timetable:
    """The lines of each schedule: what to do at a stop, and how to get there."""

    def __init__(self, plan: PlanView) -> None:
        self._plan, self._data, self._units, self._degrees = plan, plan.data, plan.units, plan.data.degrees
        self._has_groups = bool((plan.data.subgroups.sizes > 1).any() or (plan.data.clusters.sizes > 1).any())
        self._hours = cache(Hours)
        used = {header for header, role, _ in plan.data.columns if role == "hours"}
        self._columns = {header: texts for header, texts in plan.data.own_columns.items() if header not in used}
        self._shown: set[int] = set()

    def entries(self, route: RouteView, count: int) -> list[Entry]:
        """The first so many. A place that comes up again, such as a depot, has its facts only once."""
        entries, trips = [], {trip.places[0]: trip for trip in route.trips if route.shows_trips and route.moves}
        for place, leg in enumerate(route.legs[:count]):
            pin, is_stop = self._pin(route, place, leg), 0 < place < len(route.legs) - 1
            way = _way(route, route.legs[place - 1], leg) if place else ""
            time = route.time_text(leg.stop.arrival if place else leg.stop.departure) if self._data.timed else ""
            facts = [] if leg.vertex in self._shown else self._facts(leg, is_stop=is_stop and not leg.stop.is_call)
            self._shown.add(leg.vertex)
            steps = [("done", "done")] * pin.is_done + self._steps(route, leg, is_stop=is_stop)
            if trip := trips.get(place):
                steps.append(("trip", f"trip {trip.number}: {route.trip_text(trip)}"))
            entries.append(Entry(pin, leg, way, time, steps, facts, self._link(route, leg)))
        return entries

    def _pin(self, route: RouteView, place: int, leg: Leg) -> Pin:
        """A bare id would read as the number of a stop."""
        name = f"{self._data.noun} " * (not leg.stop.name and isinstance(leg.stop.id, int)) + leg.name
        sign, now = route.sign(place), self._plan.solution.now
        is_done = sign.isdecimal() and now is not None and leg.stop.departure <= now
        return Pin(leg.vertex, route.index, sign, f"stop-{route.index + 1}-{place}", name, is_done)

    def _steps(self, route: RouteView, leg: Leg, *, is_stop: bool) -> list[tuple[str, str]]:
        stop, pause, steps = leg.stop, leg.pause, []
        rest = [("break", f"break {route.time_text(pause.start)} to {route.time_text(pause.end)}")] if pause else []
        if stop.wait and stop.wait > TOLERANCE:
            steps.append(("wait", f"wait {route.span_text(stop.wait, self._units.time)}"))
        steps += rest if pause and pause.is_before_service else []
        if steps and is_stop:
            steps.append(("", f"start {route.time_text(stop.service)}"))
        if stop.is_call:
            steps.append(("reload", "reload" + f" {amount(leg.stay, self._units.time)}" * bool(leg.stay)))
        elif leg.stay or stop.meal:
            steps.append(("", f"{stop.meal or 'stay'} {amount(leg.stay, self._units.time)}"))
        steps += rest if pause and not pause.is_before_service else []
        if steps and is_stop and self._data.timed:
            steps.append(("", f"leave {route.time_text(stop.departure)}"))
        if leg.vertex != route.vertices[0] and not stop.is_call:
            steps += [("unknown" if text == _UNKNOWN else "hours", text) for text in self._closing(route, leg)]
        steps += [("", text) for text in route.cargo_texts(leg)]
        return steps + [("night", "night here")] * (leg is route.legs[-1] and route.has_night)

    def _closing(self, route: RouteView, leg: Leg) -> Iterator[str]:
        """When the place closes, and when its window does, which bounds only the start of the service."""
        begins, closes = leg.stop.service - TOLERANCE, math.inf
        if (text := self._plan.hours.get(leg.point)) is not None:
            hours = self._hours(text)
            periods = hours.periods(self._data.date, int(begins // MINUTES_A_DAY) + 3)
            closes = next((end for _, end in periods if end >= begins), closes)
            known = "open all day" if closes - begins > MINUTES_A_DAY else f"closes {route.time_text(closes)}"
            yield _UNKNOWN if hours.are_unknown else known
            yield from [f"stated as {text}"] * bool(hours.assumptions)
        latest = next((end for _, end in windows_of(self._data, leg.vertex) if end >= begins), math.inf)
        if latest < closes - leg.stay - TOLERANCE:
            days, minutes = divmod(latest, MINUTES_A_DAY)
            date = not minutes and days < 1e5 and self._data.date and self._data.date + timedelta(days - 1)
            yield f"due {date}" if date else f"start by {route.time_text(latest)}"
        elif text is None and self._plan.hours and leg is not route.legs[-1]:
            yield _UNKNOWN

    def _facts(self, leg: Leg, *, is_stop: bool) -> list[tuple[str, str]]:
        data, facts = self._data, []
        if reward := self._plan.reward_at.get(leg.vertex):
            facts.append(("reward", figure(reward)))
        subgroup = self._plan.subgroup_at.get(leg.vertex) if (reward or is_stop) and data.sampling is None else None
        if subgroup is not None and (self._has_groups or str(subgroup) != str(leg.stop.id)):
            facts.append(("subgroup", str(subgroup)))
        return facts + [(header, texts[leg.point]) for header, texts in self._columns.items() if leg.point in texts]

    def _link(self, route: RouteView, leg: Leg) -> str | None:
        """From wherever the phone is. It holds a position and never a name."""
        if self._degrees is None:
            return None
        latitude, longitude = self._degrees[leg.vertex]
        query = {"api": "1", "destination": f"{latitude:.6f},{(longitude + 180) % 360 - 180:.6f}"}
        if route.data.terrain is not None and (profile := route.data.terrain.options.get("profile")) in _TRAVEL_MODES:
            query["travelmode"] = _TRAVEL_MODES[profile]
        return f"{_DIRECTIONS}?{urlencode(query)}"
