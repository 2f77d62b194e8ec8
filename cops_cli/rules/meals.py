"""Meals: which of them a route takes, and the plain rules that a solver gets in their place."""

from itertools import combinations
from typing import Any

import numpy as np

from cops_cli.rules.day_text import midnight_before
from cops_cli.rules.day_windows import ALWAYS, common, day_length, last_moment, open_windows, with_windows
from cops_cli.rules.limits import with_amounts
from cops_converters.model.data import Groups, InstanceData, Vehicle
from cops_converters.model.errors import InputError
from cops_converters.model.fields import selected
from cops_converters.model.limits import quantity_key
from cops_converters.times import moment, range_sides


def meal_of(data: InstanceData, text: str) -> tuple[float, float, int]:
    (what, _, span), keys = text.rpartition("@"), list(map(quantity_key, data.quantities))
    times = [moment(side, "a meal's time", among_clock_times=True)[0] for side in range_sides(span.strip()) or ()]
    if not (times and times[0] <= times[1] and quantity_key(what) in keys):
        raise InputError(f"a meal is written like kind:cafe@12:00-14:00, or past midnight @23:00-25:00, not {text!r}")
    return times[0], times[1], keys.index(quantity_key(what))


def meal_name(data: InstanceData, m: int) -> str:
    hour = sum(data.meals[m][:2]) / 120 % 24
    return "breakfast" if 4 < hour < 10.5 else "lunch" if 11 <= hour <= 15 else "dinner" if hour >= 17 else "meal"


def due_meals(data: InstanceData, vehicle: Vehicle) -> dict[int, tuple[float, float]]:
    """The span of each meal, by number, for which its duty that day leaves more time than the shortest such visit."""
    leaves, later = data.departure_of(vehicle, data.terminals(vehicle.start)[0]), midnight_before(data, vehicle)
    stays = [0 if data.service is None else data.service[own].min() for own in data.meal_places.T]
    spans, last = enumerate((a + later, b + later) for a, b, _ in data.meals), last_moment(data, vehicle)
    return {m: (a, b) for m, (a, b) in spans if vehicle.budget and leaves < b and max(leaves, a) + stays[m] < last}


def meals_along(data: InstanceData, vehicle: Vehicle, route: list[int]) -> dict[int, int]:
    """By vertex, the first of the meals that it serves and that is still due."""
    taken: dict[int, int] = {}
    for m in due_meals(data, vehicle) if data.meals else ():
        taken |= dict.fromkeys([v for v in route if data.meal_places[v, m] and v not in taken][:1], m)
    return taken


def about_meals(data: InstanceData) -> tuple[str, ...]:
    """Warnings of meals that no route takes. What cannot be planned is refused."""
    if not all(0 <= q < len(data.quantities) for *_, q in data.meals) or not data.meal_places.any(axis=0).all():
        raise InputError("no place that can be a stop serves one of the meals")
    places, dues, groups = data.meal_places.T, [(v, due_meals(data, v)) for v in set(data.fleet)], data.subgroups
    is_tied = np.bincount(groups.members, groups.sizes[groups.rows], data.num_vertices) > 1
    pairs = [(a, b, x & y) for (a, x), (b, y) in combinations(zip(data.meals, places, strict=True), 2) if any(x & y)]
    longest = max((last_moment(data, v) - a for v, due in dues for a, _ in due.values() if data.days > 1), default=0)
    faults = {
        "a meal needs the plan's time of day: give one, as in --depart 9:00": not data.clock,
        "meals need a start and an end for each route": data.start_anywhere or any(v.end is None for v, _ in dues),
        "meals that draw on the same places need times that do not overlap": any(b[0] <= a[1] for a, b, _ in pairs),
        "a place that serves two meals must be alone in one subgroup": any(is_tied[both].any() for *_, both in pairs),
        "a route may run into the next day's meal: give it a budget": longest >= day_length(data),
    }
    for fault in filter(faults.get, faults):
        raise InputError(fault)
    idle = sorted(set(range(len(places))).difference(*(due for _, due in dues)))
    return tuple(f"no route is on duty for the {meal_name(data, m)}, so it is left out" for m in idle)


def without_meals(data: InstanceData, stated: InstanceData) -> tuple[InstanceData, Any, Any]:
    """With a window and a load for each meal, and twins of shared places; and what maps a plan to it, and back."""
    if not stated.meals:
        return data, lambda *plan: plan, lambda *plan: plan
    n, count, places, labels = data.num_vertices, len(data.subgroups), stated.meal_places, data.subgroup_labels
    twins, meals = np.nonzero(places & (places.cumsum(axis=1) > 1) & (data.subgroup_of >= 0)[:, None])
    vertex, group = np.r_[:n, twins], np.r_[:count, data.subgroup_of[twins]]
    meal = np.r_[np.where(places.any(axis=1), places.argmax(axis=1), -1), meals]
    copies, dues = Groups.of(group[:, None]).transposed(count), [due_meals(stated, v) for v in stated.fleet]
    spans = [[*{due[m] for due in dues if m in due}] for m in range(len(stated.meals))] + [[ALWAYS]]
    twin = {(vertex[w], meal[w]): w for w in range(n, len(vertex))}

    def with_twins(routes: list[list[int]], chosen: list[int]) -> tuple[list[list[int]], list[int]]:
        taken = (meals_along(stated, *own).items() for own in zip(stated.fleet, routes, strict=True))
        moved = {v: twin[v, m] for own in taken for v, m in own if (v, m) in twin}
        swapped = {group[w - n + count]: w - n + count for w in moved.values()}
        return [[moved.get(v, v) for v in route] for route in routes], [swapped.get(g, g) for g in chosen]

    new: Any = {"vertex_ids": np.take(data.places, vertex).tolist(), "subgroup_ids": [labels[g] for g in group]}
    new["clusters"] = Groups.of([h for g in row for h in copies[g]] for row in data.clusters)
    new["subgroups"] = Groups.of([*data.subgroups, *([w] for w in twin.values())])
    pasts = zip(data.fleet, with_twins([[v for v, _ in own.past] for own in data.fleet], [])[0], strict=True)
    fleet = [own._replace(past=tuple((w, own.past[k][1]) for k, w in enumerate(past))) for own, past in pasts]
    data = selected(data, {"vertex": vertex, "subgroup": group}, meals=(), fleet=tuple(fleet), **new)
    data = with_windows(data, [common(open_windows(data, v), spans[m]) for v, m in enumerate(meal)])
    for m in range(len(stated.meals)):
        data = with_amounts(data, meal_name(stated, m), "", 1.0 * (meal == m), [float(m in due) for due in dues])
    return data, with_twins, lambda routes, chosen: ([vertex[r].tolist() for r in routes], group[chosen].tolist())
