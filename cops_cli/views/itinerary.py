"""A route among named places as lines for whoever travels it: its figures, its trips and a table of its stops."""

import textwrap
from collections.abc import Iterator, Sequence

from cops_cli.views.description import Lines, headed
from cops_cli.views.formatting import LABEL_WIDTH, WIDTH, amount, joined, plural, printable, short_figure
from cops_cli.views.plan import PlanView, RouteView

_TIMES = ("arrive", "start", "leave")
_NARROWEST = 20  # columns for a name


def of_route(plan: PlanView, route: RouteView) -> Lines:
    data, units, legs = plan.data, plan.units, route.legs
    label = route.name if len(plan.routes) > 1 or any(data.vehicle_names) else "route"
    label += ":" * (len(label) > LABEL_WIDTH)
    if not route.moves:
        yield label, joined(route.date, f"stays at {data.describe_point(legs[0].point)}")
        return
    gauges = [own for own in route.gauges(units) if own.is_bounded or own.is_rounded or not route.shows_trips]
    figures = (f"{own.name} {own.text}" for own in gauges if own.is_bounded or own.name != "stops")
    yield label, joined(route.date, plural(len(route.numbered), "stop"), *figures)
    if plan.accounts and len(plan.routes) > 1:
        yield "", str(plan.accounts[route.index])
    for trip in route.trips if route.shows_trips else ():
        way = " to ".join(data.describe_point(trip.legs[end].point) for end in (0, -1) if route.calls)
        yield "", f"trip {trip.number}: {joined(way, route.trip_text(units, trip))}"
    yield from headed("", _table(list(_rows(route, units.length)), left=_TIMES * data.clock))
    if route.has_night and data.hotels is not None:
        yield "night", f"at {data.describe_point(legs[-1].point)}"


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
        is_coarse = unit == "min" and route.length >= 15  # then nobody counts the seconds of a leg
        way = (
            "<1 min" if is_coarse and leg.length < 0.5 else amount(round(leg.length) if is_coarse else leg.length, unit)
        )
        row["travel"] = way * (place > 0)
        for name, picked_up, dropped_off, on_board in stop.cargo:
            change = "+" * (picked_up > dropped_off) + short_figure(picked_up - dropped_off)
            row[f"{name} on board"] = f"{change} = " * (picked_up != dropped_off) + short_figure(on_board)
        row["stop"] = route.stop_text(leg)
        rest = [{"arrive": at(pause.start), "leave": at(pause.end), "stop": "break"}] if pause else []
        yield from ([*rest, row] if is_first else [row, *rest])


def _table(rows: Sequence[dict[str, str]], left: Sequence[str]) -> Iterator[str]:
    """Empty columns are left out, and the names stand last, where their widths disturb nothing."""
    keys = [key for key in max(rows, key=len) if key != "stop" and any(row.get(key) for row in rows)]
    rows = [{key: printable(key) for key in (*keys, "stop")}, *rows]
    widths = {key: max(len(row.get(key, "")) for row in rows) for key in keys}
    for row in rows:
        cells = "".join(f"{row.get(key, ''):{'<' if key in left else '>'}{widths[key]}}  " for key in keys)
        room = max(WIDTH - LABEL_WIDTH - 1 - len(cells), _NARROWEST)
        for k, piece in enumerate(textwrap.wrap(printable(row["stop"]), room)):
            yield (" " * len(cells) if k else cells) + piece
