"""A CSV with a row for each stop, for robots and spreadsheets."""

import csv
import io
import re

from cops_cli.exports.features import lon_lat, own_columns
from cops_cli.model.solution import STOP_TIMES, plain
from cops_cli.views.formatting import FORMULA_STARTS
from cops_cli.views.plan import PlanView

_COLUMNS = ("vehicle", "stop", "id", "name", "x", "y", "z", "heading", "leg", "total", "unit", *STOP_TIMES)
_NEGATIVE = re.compile(r"-\d+([.,]\d+)?")  # such as a camera's angle, which is no formula


def write(plan: PlanView) -> str:
    data, uncollected = plan.data, dict(plan.reward_at)
    places = None if data.degrees is None else lon_lat(data.points)
    load_columns = [f"load {name}" for name in data.quantities]
    moves = [f"{verb} {data.quantities[q]}" for q in data.cargo for verb in ("picked up", "dropped off")]
    days = [*plan.routes[0].calendar, *["night"] * any(route.has_night for route in plan.all_routes)]
    columns = [*_COLUMNS, *load_columns, *moves, *plan.break_times, *days, "reward", "subgroup"]
    columns += ["trip", "reload"] * (data.reload_time is not None) + ["meal"] * bool(data.meals)
    own, stream = own_columns(data, columns), io.StringIO()
    writer = csv.DictWriter(stream, [*columns, *own])
    writer.writerow({header: _as_text(header) for header in writer.fieldnames})
    for route in plan.routes:
        of_route = {"vehicle": _as_text(route.vehicle_label), "unit": plan.units.length, **route.calendar}
        trips = {place: trip.number for trip in reversed(route.trips) for place in trip.places}
        for place, (leg, loads) in enumerate(zip(route.legs, route.running_loads(), strict=True)):
            position = (leg.stop.position or ()) if places is None else places[leg.vertex]
            row = of_route | {"stop": route.numbers.get(place)}
            row |= {"id": _as_text(leg.stop.id), "name": _as_text(leg.stop.name)}
            row |= zip("xyz", map(plain, position), strict=False)
            row |= {"heading": leg.heading, "leg": plain(leg.length), "total": plain(leg.total)}
            row |= zip(load_columns, map(plain, loads), strict=True)
            row |= zip(moves, (plain(x) for own in leg.stop.cargo for x in own[1:3]), strict=True)
            row |= leg.times(plain) if data.timed else {}
            row |= {"night": "yes"} if leg is route.legs[-1] and route.has_night else {}
            row |= {} if data.reload_time is None else {"trip": trips[place], "reload": "yes" * leg.stop.is_call}
            row |= {"meal": leg.stop.meal} if data.meals else {}
            if not leg.stop.is_call:
                row["reward"] = plain(uncollected.pop(leg.vertex, None))
                row["subgroup"] = _as_text(plan.subgroup_at.get(leg.vertex))
            row |= {header: _own_cell(texts.get(leg.point, "")) for header, texts in own.items()}
            writer.writerow(row)
    text = stream.getvalue()
    return text if text.isascii() else f"\ufeff{text}"  # Excel reads UTF-8 only after this mark


def _own_cell(text: str) -> object:
    return text if _NEGATIVE.fullmatch(text) else _as_text(text)


def _as_text(label: object) -> object:
    """An apostrophe keeps a spreadsheet from running a name as a formula."""
    return f"'{label}" if isinstance(label, str) and label.lstrip().startswith(FORMULA_STARTS) else label
