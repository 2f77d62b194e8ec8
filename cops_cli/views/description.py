"""An instance as lines for people to read, each a label and its text. The summary of a solution repeats some."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial

from cops_cli.model.instance import Instance
from cops_cli.rules.day_text import date_text, listed
from cops_cli.rules.marks import marked_places
from cops_cli.views.formatting import figure, joined, some
from cops_cli.views.plan import PlanView, RouteView
from cops_cli.views.units import Units
from cops_converters.model.data import ORDERS, Floats, InstanceData, Ints, Rates
from cops_converters.model.days import SHUT
from cops_converters.model.limits import STOPS
from cops_converters.model.time_text import time_text
from cops_converters.text.units import TIME

Lines = Iterator[tuple[str, object]]

ROUNDINGS = {
    "none": "not rounded",
    "nearest": "rounded to the nearest integer",
    "ceil": "rounded up",
    "floor1": "cut off after 1 decimal",
    "floor2": "cut off after 2 decimals",
}
_MOST_NAMED = 10


def of_instance(instance: Instance) -> Lines:
    data, plan = instance.data, PlanView(instance.data)
    fleet, vehicles = plan.fleet, len(data.fleet) // data.days
    yield "instance", data.name + (f" ({data.title})" if data.title not in ("", data.name) else "")
    yield from columns(data, one_a_line=True)
    yield from units(plan)
    yield "problem", _kind(data) + f" with {vehicles} vehicles" * (vehicles > 1)
    yield from days(data)
    yield data.nouns, data.num_vertices
    yield "subgroups", f"{len(data.subgroups)}, of {_sizes(data.subgroups.sizes, data.noun, data.nouns)}"
    yield "clusters", f"{len(data.clusters)}, of {_sizes(data.clusters.sizes, 'subgroup', 'subgroups')}"
    yield from orders(data)
    yield "rewards", _range(data.rewards)
    if alike := len(set(data.fleet)) == 1 and not any(data.vehicle_names):
        yield "budget", budget_text(data.budget, plan.units) + " each" * (len(fleet) > 1 and data.budget < math.inf)
    yield from reserve(instance)
    yield "travel", travel(data)
    yield from _times(data, plan.units)
    yield from headed("amounts", _amounts(data))
    if alike and (own := fleet[0].limits_text()):
        yield "limits", own
    yield from totals(plan)
    if alike:
        if rules := joined(*_own_rules(fleet[0])):
            yield "vehicle" + "s" * (len(fleet) > 1), rules
        yield "route", _way(fleet[0])
    else:
        for route in fleet:
            budget = f"budget {budget_text(route.vehicle.budget, plan.units)}"
            yield route.name, joined(route.date, budget, *_own_rules(route), route.limits_text(), _way(route))
    if instance.required:
        yield "required", " ".join(map(str, instance.required))
    yield from marks(data)
    if (sampling := data.sampling) is not None:
        yield "sampled", f"turning radius {figure(sampling.turning_radius)}, reach {figure(sampling.reach)}"


def budget_text(budget: float, units: Units) -> str:
    return figure(budget, units.budget) if budget < math.inf else "none"


def rates(own: Rates, units: Units) -> str:
    """Such as `70 a route, 0.4 per km, 30 per h`."""
    size, time = (TIME.convert(1, "h", units.budget), "h") if units.budget in ("s", "min") else (1, "unit of time")
    return joined(
        f"{figure(own.fixed)} a route" * (own.fixed > 0),
        f"{figure(own.length)} per {units.length or 'unit of length'}" * (own.length > 0),
        f"{figure(own.duration * size)} per {time}" * (own.duration > 0),
        f"{figure(own.overtime * size)} more per {time} beyond {figure(own.regular, units.budget)}"
        * (own.overtime > 0),
    )


def headed(label: str, lines: Iterable[str]) -> Lines:
    """Only the first bears the label."""
    return (("" if place else label, line) for place, line in enumerate(lines))


def columns(data: InstanceData, *, one_a_line: bool) -> Lines:
    """The roles that were taken for a table of places, by which a misread file shows."""
    used = [(header, role, unit) for header, role, unit in data.columns if role]
    if one_a_line:
        width = max((len(header) for header, _, _ in used), default=0)
        lines = (f"{header:<{width}}  {role}" + f" ({unit})" * bool(unit) for header, role, unit in used)
        yield from headed("columns", lines)
    elif used:
        roles = (role if header.casefold() == role else f"{role}={header}" for header, role, _ in used)
        units = ("" if unit in ("", "degrees") or f"({unit})" in header else f" ({unit})" for header, _, unit in used)
        yield "columns", ", ".join(map(str.__add__, roles, units))
    if unused := [header for header, role, _ in data.columns if not role]:
        yield "unused", ", ".join(unused) if one_a_line else some(unused, _MOST_NAMED)


def units(plan: PlanView) -> Lines:
    """Nothing where no unit is known, as in a benchmark."""
    data, length, time = plan.data, plan.units.length, plan.units.time
    known = joined(length and f"travel in {length}", time and data.timed and f"times in {time}")
    if known and (data.from_table or data.length_unit or data.time_unit or data.matrix_unit):
        yield "units", joined(known, f"speed {plan.units.speed_text(data.speed)}" if data.timed and data.speed else "")


def days(data: InstanceData) -> Lines:
    if data.days > 1:
        yield "days", f"{data.days}" + f", {date_text(data, 0)} to {date_text(data, data.days - 1)}" * bool(data.date)
    elif data.date:
        yield "date", date_text(data, 0)
    if data.hotels is not None and data.hotels.any():
        yield "hotels", place_names(data, data.hotels.nonzero()[0])
    for a, b, q in data.meals:
        yield "meal", f"at {data.quantities[q]}, begun from {time_text(a, True)} to {time_text(b, True)}"


def place_names(data: InstanceData, vertices: Ints) -> str:
    """The first few. Samples share the name of their place."""
    return some((place_name(data, v) for v in vertices.tolist()), _MOST_NAMED)


def place_name(data: InstanceData, v: int) -> str:
    label = data.names.get(data.places[v]) or data.own_id(data.places[v])
    return label if isinstance(label, str) else f"{data.noun} {label}"


def orders(data: InstanceData) -> Lines:
    if data.order is not None:
        counts = ((int((data.order == k).sum()), name) for k, name in enumerate(ORDERS) if k)
        yield "orders", joined(*(f"{count:,} {name}" for count, name in counts if count))
    if shipments := len(set(data.subgroup_of[data.shipped.nonzero()[0]].tolist())):
        yield "shipments", f"{shipments:,}"


def marks(data: InstanceData) -> Lines:
    for label, marked in (("done", data.done), ("skip", data.skip)):
        if marked is not None:
            yield label, listed(marked_places(data, marked), lambda p: str(data.names.get(p, data.own_id(p))))
    if data.reload_time is not None:
        times = data.reload_time[data.is_reload]
        takes = f"; a call takes {_range(times)} {Units.of(data).time}".rstrip() * bool(times.any())
        yield "reload", f"at {place_names(data, data.is_reload.nonzero()[0])}{takes}"


def totals(plan: PlanView) -> Lines:
    if gauges := plan.total_gauges():
        yield "totals", joined(*gauges)


def _amounts(data: InstanceData) -> Iterator[str]:
    """What the vertices have of each quantity."""
    amounts = () if data.demand is None else data.demand.T
    for q, (name, unit, column) in enumerate(zip(data.quantities, data.units_of_quantities, amounts, strict=False)):
        if name != STOPS:
            spread = f"up to {figure(abs(column).max(), unit)} at {int((column != 0).sum()):,} {data.nouns}"
            drops = f", dropped off at {int((column < 0).sum()):,} of them" * (q in data.falling)
            yield f"{name}: {spread}{drops}, {figure(math.fsum(data.handled[:, q]), unit)} in all"


def reserve(instance: Instance) -> Lines:
    if share := instance.daily_data.reserve:
        yield "reserve", f"{figure(100 * share)}%, already taken off the limits on length and duration that are shown"


def travel(data: InstanceData) -> str:
    """Where the travel costs come from."""
    if (terrain := data.terrain) is None:
        if data.matrix is None:
            assert data.coordinates is not None
            return f"{data.metric} in {data.coordinates.shape[1]}D, {ROUNDINGS[data.rounding]}"
        shape = "symmetric" if (data.matrix == data.matrix.T).all() else "asymmetric"
        return f"{shape} matrix, {int((data.matrix == math.inf).sum())} missing edges, {ROUNDINGS[data.rounding]}"
    if "roads" in terrain.options:
        profiles = " and ".join(seen.terrain.options.get("profile", "") for seen in data.as_seen if seen.terrain)
        profile = f" by {profiles.removeprefix(' and ')}" if profiles else ""
        unit = "kilometres" if data.in_kilometres else "minutes"
        return f"{unit}{profile} along the roads of {terrain.options['roads']}, {terrain.credit}"
    unit = "m" if data.degrees is not None else data.length_unit
    clearance = f", {figure(terrain.clearance, unit)} clear" * (terrain.clearance > 0)
    files = terrain.options.get("obstacles", "")
    how = "over, under or " * any(zone.top < math.inf or zone.floor > -math.inf for zone in terrain.zones)
    zones = f"{how}around the obstacles of {files if isinstance(files, str) else ' and '.join(files)}{clearance}"
    flights = [seen.terrain.flight for seen in data.as_seen if seen.terrain and seen.terrain.flight]
    return joined(
        *[f"minutes of flight at {' or '.join(f'{own.speed:.4g}' for own in flights)} m/s"] * bool(flights),
        *(f"{own.climb:.4g} up and {own.descent:.4g} down" for own in flights[:1] if terrain.altitude is not None),
        *(f"in a wind of {own.wind:.4g} m/s from {own.wind_from:g}°" for own in flights[:1] if own.wind),
        f"{figure(terrain.altitude)} m above each {data.noun}" if terrain.altitude else "",
        zones * bool(files),
    )


def _times(data: InstanceData, units: Units) -> Lines:
    if data.timed and data.speed is not None:
        yield "speed", units.speed_text(data.speed)
    if data.service is not None:
        yield "service", f"{_range(data.service)} {units.time}".rstrip()
    if data.windows is not None:
        has_any = (abs(data.windows) < math.inf).any(axis=1)
        several = "" if data.gaps is None else f", up to {data.gaps.shape[1] + 1} each"
        count = int((has_any if data.gaps is None else has_any | (data.gaps[:, 0, 0] < math.inf)).sum())
        shut = int((data.windows == SHUT).all(axis=1).sum())
        yield "windows", f"at {count} {data.nouns}{several}" + f"; never open for a whole visit: {shut}" * bool(shut)
    at = partial(time_text, clock=data.clock)
    if data.release is not None:
        yield "released", _range(data.release[data.release > -math.inf], at)
    without_shift = {vehicle.start for vehicle in data.fleet if vehicle.shift[0] == -math.inf}
    if without_shift and (data.windows is not None or data.depart is not None):
        yield "departure", _range(data.departures[[v for start in without_shift for v in data.terminals(start)]], at)


def _own_rules(route: RouteView) -> Iterator[str]:
    data, vehicle, units, (begins, ends) = route.data, route.vehicle, route.units, route.vehicle.shift

    def at(time: float) -> str:
        return time_text(time - route.midnight, data.clock)

    if profile := data.profiles.get(vehicle.profile):
        yield f"by {profile}"
    if vehicle.speed is not None:
        yield f"speed {units.speed_text(vehicle.speed)}"
    if begins > -math.inf:
        yield f"leaves {at(begins)}" + ("" if vehicle.leaves_by is None else f" to {at(vehicle.leaves_by)}")
    if ends < math.inf:
        yield f"back by {at(ends)}"
    if rest := vehicle.rest:
        yield f"break of {figure(rest.length, units.time)} starting {at(rest.earliest)} to {at(rest.latest)}"
    if priced := rates(vehicle.rates, units):
        yield f"costs {priced}"
    if vehicle.has_trip_limits:
        yield f"for each trip {route.trip_text()}"
    if vehicle.reloads_at is not None:
        yield f"reloads at {place_names(data, data.reloads_of(vehicle)) or f'no {data.noun}'}"
    if len(data.vehicle_skills) == len(data.fleet) and (skills := data.vehicle_skills[route.index]):
        yield f"skills {'; '.join(skills)}"
    if data.allowed is not None and vehicle.serves is not None:
        yield f"may serve {int(data.allowed[:, vehicle.serves].sum()):,} of {data.num_vertices:,} {data.nouns}"


def _way(route: RouteView) -> str:
    data, vehicle = route.data, route.vehicle

    def place(cluster: int) -> str:
        vertices = data.terminals(cluster)
        if len(vertices) > 1 or data.sampling is not None or not (data.vehicle_skills or data.days > 1 or data.names):
            return f"cluster {data.cluster_ids[cluster]}"
        return data.names.get(data.vertex_ids[vertices[0]]) or data.describe(vertices[0])

    ending = "to a hotel" if vehicle.to_hotel else "to anywhere" if vehicle.end is None else f"to {place(vehicle.end)}"
    if data.start_anywhere or vehicle.from_previous:
        return f"from {'that hotel' if vehicle.from_previous else 'anywhere'} {ending}"
    return f"from {place(vehicle.start)} {'back to it' if vehicle.closed and not vehicle.to_hotel else ending}"


def _range(values: Floats | Ints, shown: Callable[[float], str] = figure) -> str:
    return " to ".join(dict.fromkeys((shown(values.min()), shown(values.max()))))


def _sizes(sizes: Ints, one: str, several: str) -> str:
    return f"{_range(sizes)} {several if sizes.max() > 1 else one}"


def _kind(data: InstanceData) -> str:
    terminals = set(data.terminal_clusters)
    clients = [size for c, size in enumerate(data.clusters.sizes.tolist()) if c not in terminals]
    alternatives = max(clients, default=1) > 1
    return ("COPS" if alternatives else "COP") if data.subgroups.sizes.max() > 1 else "SOP" if alternatives else "OP"
