"""A route as lines for whoever travels it: its figures, its trips and a table of its stops."""

import math
import textwrap
from collections.abc import Callable, Iterator, Sequence

from cops_cli.views.description import Lines, headed, place_name
from cops_cli.views.formatting import LABEL_WIDTH, WIDTH, counted, figure, joined, printable, short_figure
from cops_cli.views.plan import PlanView, RouteView
from cops_converters.model.limits import STOPS

_TIMES = ("arrive", "start", "leave")


def of_route(plan: PlanView, route: RouteView, *, is_named: bool) -> Lines:
    """A benchmark's route has a table only if times or cargo add something to its line of ids."""
    data, is_one_of_several = plan.data, len(plan.routes) > 1
    yield from _rounded_heading(route, is_one_of_several) if is_named else _exact_heading(plan, route)
    if route.moves and plan.accounts and is_one_of_several:
        yield "", plan.accounts[route.index]
    for trip in route.trips if route.moves and route.shows_trips else ():
        way = " to ".join(place_name(data, trip.legs[end].vertex) for end in (0, -1))
        yield "", f"trip {trip.number}: {way}, {route.trip_text(trip)}"
    if route.moves and (is_named or data.timed or data.cargo):
        yield from headed("", _table(list(_rows(route)), left=_TIMES * data.clock))
    yield from headed("waypoints", _waypoints(route, short_figure if is_named else figure))
    if route.moves and route.has_night and data.hotels is not None:
        yield "night", f"at {place_name(data, route.vertices[-1])}"


def _rounded_heading(route: RouteView, is_one_of_several: bool) -> Lines:
    label = route.name if is_one_of_several or any(route.data.vehicle_names) else "route"
    repeated = route.data.quantities if route.shows_trips else [STOPS]  # by the trips' lines, or by the count
    gauges = (gauge for gauge in route.gauges() if gauge.is_bounded or gauge.name not in repeated)
    stays = f"stays at {place_name(route.data, route.vertices[0])}"
    figures = joined(counted(len(route.numbered), "stop"), *gauges) if route.moves else stays
    yield label + ":" * (len(label) > LABEL_WIDTH), joined(route.date, figures)


def _exact_heading(plan: PlanView, route: RouteView) -> Lines:
    """The figures of a sole route are those of the plan, which stand above."""
    data, stops = plan.data, " ".join(map(str, plan.solution.routes[route.index]))
    if len(plan.routes) == 1:
        yield from [("vehicle", route.vehicle_label)] * any(data.vehicle_names)
        yield "route", stops
        return
    length = plan.solution.lengths[route.index]
    yield route.name, joined(route.date, *route.exact_gauges(length), f"route {stops}")
    yield from headed("", filter(None, [route.limits_text(length)]))


def _waypoints(route: RouteView, shown: Callable[[float], str]) -> Iterator[str]:
    for vertex, x, y, heading, serves in route.waypoints:
        facing = "" if heading is None else f"heading {math.degrees(heading):g} deg"
        also = (f"also {route.data.own_id(other)}" for other in serves if other != vertex)
        yield joined(f"{route.data.describe_point(vertex)} at ({shown(x)}, {shown(y)})", facing, *also)


def _rows(route: RouteView) -> Iterator[dict[str, str]]:
    """In the order of time. A break has a row of its own."""
    for place, leg in enumerate(route.legs):
        stop, pause = leg.stop, leg.pause
        is_before = pause is not None and pause.is_before_service
        arrives = pause.end if pause and is_before else stop.arrival
        leaves = stop.service + leg.stay if pause and not is_before else stop.departure
        row = {"#": route.sign(place), **dict.fromkeys(_TIMES, "")}
        if route.data.timed:
            row |= _coming(route, arrives, stop.service) if place else {}
            row["leave"] = route.time_text(leaves) * (place < len(route.legs) - 1)
        row["travel"] = route.span_text(leg.length, route.units.length) * (place > 0)
        for name, picked_up, dropped_off, on_board in stop.cargo:
            change = f"{'+' * (picked_up > dropped_off)}{short_figure(picked_up - dropped_off)} = "
            row[f"{name} on board"] = change * (picked_up != dropped_off) + short_figure(on_board)
        row["stop"] = route.stop_text(leg)
        if pause:
            rest = _coming(route, stop.arrival if is_before and place else pause.start, pause.start)
            rest |= {"leave": route.time_text(pause.end), "stop": "break"}
        yield from [row] if not pause else [rest, row] if is_before else [row, rest]


def _coming(route: RouteView, arrives: float, starts: float) -> dict[str, str]:
    """The start shows only after a wait."""
    arrive, start = route.time_text(arrives), route.time_text(starts)
    return {"arrive": arrive, "start": start * (start != arrive)}


def _table(rows: Sequence[dict[str, str]], left: Sequence[str] = ()) -> Iterator[str]:
    """Empty columns are left out, and the names stand last, where their widths disturb nothing."""
    keys = [key for key in max(rows, key=len) if key != "stop" and any(row.get(key) for row in rows)]
    rows = [{key: printable(key) for key in (*keys, "stop")}, *rows]
    widths = {key: max(len(row.get(key, "")) for row in rows) for key in keys}
    for row in rows:
        cells = "".join(f"{row.get(key, ''):{'<' if key in left else '>'}{widths[key]}}  " for key in keys)
        for k, piece in enumerate(wrapped(row["stop"], LABEL_WIDTH + len(cells))):
            yield (" " * len(cells) if k else cells) + piece


def wrapped(text: object, taken: int) -> list[str]:
    """To the room that is left of a line, but no less than 20 columns."""
    return textwrap.wrap(printable(text), max(WIDTH - 1 - max(taken, LABEL_WIDTH), 20), break_on_hyphens=False)
