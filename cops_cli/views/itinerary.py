"""A route as lines for whoever travels it: its figures, its trips and a table of its stops."""

import math
import textwrap
from collections.abc import Iterator, Sequence

from cops_cli.views.description import Lines, headed, place_name
from cops_cli.views.formatting import LABEL_WIDTH, WIDTH, amount, figure, joined, printable, short_figure
from cops_cli.views.plan import PlanView, RouteView

_TIMES = ("arrive", "start", "leave")


def of_route(plan: PlanView, route: RouteView) -> Lines:
    """In names and rounded figures."""
    data, count = plan.data, len(route.numbered)
    label = route.name if len(plan.routes) > 1 or any(data.vehicle_names) else "route"
    label += ":" * (len(label) > LABEL_WIDTH)
    if not route.moves:
        yield label, joined(route.date, f"stays at {place_name(data, route.vertices[0])}")
        return
    gauges = (own for own in route.gauges() if own.is_bounded or own.is_rounded or not route.shows_trips)
    figures = (own for own in gauges if own.is_bounded or own.name != "stops")
    yield label, joined(route.date, f"{count:,} stop{'s' * (count != 1)}", *figures)
    if plan.accounts and len(plan.routes) > 1:
        yield "", str(plan.accounts[route.index])
    yield from (("", f"{trip}: {text}") for trip, text in trips(plan, route))
    yield from headed("", _table(list(_rows(route, plan.units.length)), left=_TIMES * data.clock))
    yield from waypoints(route)
    if route.has_night and data.hotels is not None:
        yield "night", f"at {place_name(data, route.vertices[-1])}"


def trips(plan: PlanView, route: RouteView) -> Lines:
    for trip in route.trips if route.shows_trips and route.moves else ():
        way = " to ".join(place_name(plan.data, trip.legs[end].vertex) for end in (0, -1))
        yield f"trip {trip.number}", joined(way, route.trip_text(trip))


def waypoints(route: RouteView) -> Lines:
    for k, (vertex, x, y, heading, serves) in enumerate(route.waypoints):
        place = f"{route.data.describe_point(vertex)} at ({figure(x)}, {figure(y)})"
        facing = "" if heading is None else f"heading {math.degrees(heading):g} deg"
        also = (f"also {route.data.own_id(other)}" for other in serves if other != vertex)
        yield "waypoints" * (k == 0), joined(place, facing, *also)


def schedule(route: RouteView) -> Iterator[str]:
    """A benchmark's table. A vehicle only leaves its first vertex, and stays at its last."""
    at, rows = route.time_text, []
    for place, (stop, *_, stay, pause) in enumerate(route.legs):
        has_come, goes_on = route.data.timed and place > 0, route.data.timed and place < len(route.legs) - 1
        row = {"arrive": at(stop.arrival), "wait": short_figure(stop.wait or 0), "start": at(stop.service)}
        row = {key: text * has_come for key, text in row.items()} | {"service": short_figure(stay) * has_come * goes_on}
        row |= {"break": f"{at(pause.start)}-{at(pause.end)}" if pause else "", "leave": at(stop.departure) * goes_on}
        for name, picked_up, dropped_off, on_board in stop.cargo:
            row |= {f"+/- {name}": _signed(picked_up - dropped_off), f"{name} on board": short_figure(on_board)}
        rows.append(row | {"stop": "reload at " * stop.is_call + stop.label})
    return _table(rows)


def _signed(change: float) -> str:
    return "+" * (change > 0) + short_figure(change) if change else ""


def _rows(route: RouteView, unit: str) -> Iterator[dict[str, str]]:
    """A break has a row of its own. The start of a visit shows only after a wait."""
    at, last = route.time_text, len(route.legs) - 1
    for place, leg in enumerate(route.legs):
        stop, pause = leg.stop, leg.pause
        is_after = pause is not None and not pause.is_before_service
        is_first = pause is not None and not is_after and place > 0 and at(pause.start) == at(stop.arrival)
        row = {"#": route.sign(place), **dict.fromkeys(_TIMES, "")}
        if route.data.timed and place:
            arrives = pause.end if pause and is_first else stop.arrival
            row |= {"arrive": at(arrives), "start": at(stop.service) * (at(stop.service) != at(arrives))}
        if route.data.timed and place < last:
            row["leave"] = at(stop.service + leg.stay if is_after else stop.departure)
        way = round(leg.length) if unit == "min" and route.length >= 15 else leg.length  # nobody counts those seconds
        row["travel"] = ("<1 min" if way == 0 < leg.length else amount(way, unit)) * (place > 0)
        for name, picked_up, dropped_off, on_board in stop.cargo:
            row[f"{name} on board"] = f"{_signed(picked_up - dropped_off)} = {short_figure(on_board)}".lstrip(" =")
        row["stop"] = route.stop_text(leg)
        rest = [{"arrive": at(pause.start), "leave": at(pause.end), "stop": "break"}] if pause else []
        yield from ([*rest, row] if is_first else [row, *rest])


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
