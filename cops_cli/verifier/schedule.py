"""When a vehicle is where, as the verifier works it out: in plain Python, apart from the solvers."""

import math
from typing import NamedTuple

from cops_cli.model.solution import Pause
from cops_cli.rules import TOLERANCE
from cops_cli.rules.meals import due_meals, meals_along
from cops_cli.verifier.travel import legs_of, route_length, trip_spans
from cops_converters.model.data import InstanceData, Vehicle
from cops_converters.model.days import windows_of


class Visit(NamedTuple):
    """When a vehicle arrives at a vertex, starts service there, and leaves. A break may lie between any two."""

    arrival: float
    service: float
    departure: float


class Schedule(NamedTuple):
    visits: list[Visit]
    pause: Pause | None

    @property
    def duration(self) -> float:
        return self.visits[-1].departure - self.visits[0].arrival


class Course(NamedTuple):
    """A route in times, with an entry for each of its vertices. The first and the last take no service time."""

    travel: list[float]  # to the vertex
    service: list[float]  # at a call, the reload time
    ready: list[float]  # before which it is not left: the last release of a trip that begins there, or a replan's time
    windows: list[list[tuple[float, float]]]
    vehicle: Vehicle


def route_duration(data: InstanceData, route: list[int], vehicle: Vehicle) -> float:
    """Travel, waiting, service and the break, whether or not the windows are met."""
    return schedule(data, route, vehicle).duration if data.timed else route_length(data.seen_by(vehicle), route)


def schedule(data: InstanceData, route: list[int], vehicle: Vehicle) -> Schedule:
    """The schedule that ends first or, with a range of departures, the shortest.

    An early vehicle waits, at its end too. If no schedule keeps all rules of time, it leaves first and takes no break.
    """
    data, pace, inner = data.seen_by(vehicle), data.pace_of(vehicle), route[1:-1]
    service = [0.0] * len(inner) if data.service is None else data.service[inner].tolist()
    windows = [[(-math.inf, math.inf)]] * len(route) if data.windows is None else [windows_of(data, v) for v in route]
    for v, m in meals_along(data, vehicle, route).items():
        earliest, latest = due_meals(data, vehicle)[m]
        met = [(max(a, earliest), min(b, latest)) for a, b in windows_of(data, v) if a <= latest and earliest <= b]
        windows[route.index(v)] = met or [(latest + 1, latest)]
    service, ready = [0.0, *service, 0.0], [-math.inf] * len(route)
    for a, b in trip_spans(data, route):
        if a and data.reload_time is not None:
            service[a] = float(data.reload_time[route[a]])
        if data.release is not None:
            is_free = vehicle.end is None and not vehicle.to_hotel and b == len(route) - 1
            ready[a] = max(data.release[route[a + 1 : b + is_free]].tolist(), default=-math.inf)
    for place, (_, time) in enumerate(vehicle.past[: len(route) - 1] if len(set(route)) > 1 else ()):
        ready[place] = max(ready[place], time)
    course = Course([0.0, *(leg * pace for leg in legs_of(data, route))], service, ready, windows, vehicle)
    first = _earliest(course, data.departure_of(vehicle, route[0]))
    return first if vehicle.leaves_by is None else _shortest(course, first, vehicle.leaves_by)


def _earliest(course: Course, leaves: float) -> Schedule:
    """Follow the earliest time without the break behind, and the earliest with it, and where it was then taken."""
    if (rest := course.vehicle.rest) is None:
        return _driven(course, leaves, None)
    without, with_break, slot = leaves, math.inf, (0, False)
    for place, (travel, service, ready) in enumerate(zip(course.travel, course.service, course.ready, strict=False)):
        without, with_break = without + travel, with_break + travel
        for is_before in (True, False):
            if without <= rest.latest + TOLERANCE and max(without, rest.earliest) + rest.length < with_break:
                with_break, slot = max(without, rest.earliest) + rest.length, (place, is_before)
            if is_before:
                without, with_break = (_opening(course, place, t) + service for t in (without, with_break))
        without, with_break = max(without, ready), max(with_break, ready)
    return _driven(course, leaves, slot if without > rest.latest + TOLERANCE and with_break < math.inf else None)


def _window(course: Course, place: int, time: float) -> tuple[float, float]:
    """The first that has not closed by then, or else the last."""
    return next(
        (window for window in course.windows[place] if time <= window[1] + TOLERANCE), course.windows[place][-1]
    )


def _opening(course: Course, place: int, time: float) -> float:
    """When service can start; inf if that is too late. The first vertex must only be open when the vehicle is there."""
    opens, closes = _window(course, place, time)
    return max(time, opens) if time <= closes + TOLERANCE else math.inf


def _driven(course: Course, now: float, slot: tuple[int, bool] | None) -> Schedule:
    """With the break at a given place, before the service or after it."""
    visits, pause, rest = [], None, course.vehicle.rest
    for place, travel in enumerate(course.travel):
        arrival = now = now + travel
        for is_before in (True, False):
            if rest is not None and slot == (place, is_before):
                pause = Pause(place, is_before, max(now, rest.earliest), max(now, rest.earliest) + rest.length)
                now = pause.end
            if is_before:
                begins = max(now, _window(course, place, now)[0])
                now = begins + course.service[place]
        now = max(now, course.ready[place])
        visits.append(Visit(arrival, begins, now))
    return Schedule(visits, pause)


def _shortest(course: Course, first: Schedule, leaves_by: float) -> Schedule:
    """Leave later by what only shortens the waiting. If some is left, a still later start may meet other windows."""
    best, candidate = first, first
    while _is_in_time(course, candidate):
        waiting, slack = _waiting_and_slack(course, candidate)
        leaves = min(round(candidate.visits[0].arrival + min(waiting, slack), 9), leaves_by)
        later = _driven(course, leaves, candidate.pause and candidate.pause[:2])
        best = later if later.duration < best.duration - TOLERANCE / 1000 else best
        if waiting <= slack or (leaves := leaves + 2 * TOLERANCE) > leaves_by:
            break
        candidate = _earliest(course, leaves)
    return best


def _is_in_time(course: Course, times: Schedule) -> bool:
    rest, ends = course.vehicle.rest, times.visits[-1].departure
    if ends > course.vehicle.shift[1] + TOLERANCE or (rest and not times.pause and ends > rest.latest + TOLERANCE):
        return False
    return all(_opening(course, place, visit.service) < math.inf for place, visit in enumerate(times.visits))


def _waiting_and_slack(course: Course, times: Schedule) -> tuple[float, float]:
    """All waiting, and by how much the departure can be put off before something starts too late, after Savelsbergh."""
    waiting, slack, pause, rest = 0.0, math.inf, times.pause, course.vehicle.rest
    for place, (now, begins, leaves) in enumerate(times.visits):
        events = [(begins, _window(course, place, begins)[1], course.service[place])]
        if rest and pause and pause.place == place:
            events.insert(0 if pause.is_before_service else 1, (pause.start, rest.latest, rest.length))
        for start, latest, length in (*events, (leaves, math.inf, 0.0)):
            waiting, now = waiting + start - now, start + length
            slack = min(slack, waiting + max(0.0, latest - start))
    return waiting, slack
