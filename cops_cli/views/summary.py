"""A solution as lines for people to read, each a label and its text."""

import math
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain

from cops_cli.model.instance import Instance, positions
from cops_cli.model.past import with_past
from cops_cli.model.solution import STOP_TIMES, Solution
from cops_cli.rules.day_text import date_text
from cops_cli.verifier.plan import Score, with_implied_subgroups
from cops_cli.verifier.schedule import route_duration
from cops_cli.views import description, itinerary
from cops_cli.views.description import Lines, headed
from cops_cli.views.formatting import (
    LABEL_WIDTH,
    WIDTH,
    amount,
    cluster_text,
    figure,
    joined,
    printable,
    short_figure,
    some,
)
from cops_cli.views.plan import BREAK_TIMES, Gauge, Leg, PlanView, RouteView, missed
from cops_cli.views.units import Units
from cops_converters.model.data import InstanceData

_MEANINGS = {"infeasible": "no route fits the budget", "unknown": "no route was found, though one may exist"}
_FLEET_MEANINGS = {"infeasible": "no plan fits the budgets", "unknown": "no plan was found, though one may exist"}
_REASONS = {
    "skipped": "as asked",
    "not_allowed": "that no vehicle may serve",
    "closed": "closed",
    "released_late": "released too late",
    "too_heavy": "over a limit even alone",
    "out_of_range": "out of range",
    "out_of_reach": "out of reach",
    "no_reward": "without reward",
    "excluded": "excluded by another choice",
    "no_room": "for lack of room",
    "unprofitable": "that would not pay",
    "no_way": "with no way into the routes",
    "out_of_order": "visited out of order",
    "fits": "that would fit",
    "not_examined": "not examined",
}
_MOST_NAMED = 3  # of the clusters that are left out


def of_solution(instance: Instance, solution: Solution) -> Lines:
    """A plan for named places comes first and is rounded. A benchmark has its exact figures, and routes of numbers."""
    plan = PlanView(instance.data, solution)
    setting, outcome, run = _setting(plan), _outcome(instance, solution), _run(instance, solution)
    if not _has_labels(plan.data):
        yield from chain(setting, outcome, _figures(instance, plan), run, _routes(plan))
        return
    routes = (chain(itinerary.of_route(plan, route), headed("waypoints", _waypoints(route))) for route in plan.routes)
    parts = [chain(_headline(plan), outcome), *routes, _skipped(solution), chain(setting, run)]
    for k, part in enumerate(filter(None, map(list, parts))):
        yield from [("", "")] * (k > 0)
        for label, text in part:
            first, *rest = textwrap.wrap(
                printable(text),
                WIDTH - LABEL_WIDTH - 1,
                initial_indent=" " * (len(printable(label)) - LABEL_WIDTH),
                break_on_hyphens=False,
            ) or [""]
            yield from headed(label, [first.lstrip() if label else first, *rest])


def _setting(plan: PlanView) -> Lines:
    data, solution = plan.data, plan.solution
    yield "instance", solution.instance
    yield from description.columns(data, one_a_line=False)
    yield from description.units(plan)
    yield "method", f"{solution.method}{f' ({solution.backend})' if solution.backend else ''}, seed {solution.seed}"
    yield from description.orders(data)
    yield from description.marks(data)
    yield from description.days(data)
    if len({vehicle.rates for vehicle in data.fleet}) == 1 and data.has_costs:
        yield "rates", description.rates(data.fleet[0].rates, plan.units)


def _outcome(instance: Instance, solution: Solution) -> Lines:
    yield from _changes(instance.data, solution)
    yield "status", _status(instance, solution)
    if solution.conflict is not None:
        yield "conflict", solution.conflict.detail


def _earnings(plan: PlanView) -> Lines:
    yield "reward", figure(plan.solution.reward or 0)
    if plan.accounts:
        yield from list(plan.account.texts.items())[1:]


def _headline(plan: PlanView) -> Lines:
    if not plan.routes:
        return
    if len(plan.routes) > 1:
        stops = sum(len(route.numbered) for route in plan.routes if route.moves)
        yield (
            "stops",
            f"{stops:,} over {plan.fleet_text}, travel {amount(plan.solution.length or 0, plan.units.length)}",
        )
    yield from _earnings(plan)
    yield "left", f"{figure(max(0, round(plan.on_offer - plan.reward, 9)))} of {figure(plan.on_offer)} uncollected"
    yield from description.totals(plan)
    yield from headed("chosen", (f"{subgroup} in cluster {cluster}" for cluster, subgroup in plan.choices))


def _figures(instance: Instance, plan: PlanView) -> Lines:
    data, solution = plan.data, plan.solution
    if solution.reward is not None and solution.length is not None:
        yield from _earnings(plan)
        yield "length", _length(instance, solution.length)
        if data.timed and solution.route is not None:
            yield "duration", _of_budget(data, solution.durations[0], data.budget)
        if solution.route is not None and solution.loads:
            yield from headed("limits", filter(None, [description.limits(plan.routes[0], plan.units, solution.length)]))
        yield from description.totals(plan)


def _run(instance: Instance, solution: Solution) -> Lines:
    data = instance.data
    yield from description.reserve(instance)
    if data.rounding.startswith("floor"):
        yield "costs", f"{description.ROUNDINGS[data.rounding]}; --rounding none gives the true ones"
    if data.terrain is not None:
        yield "costs", description.costs(data)
    elif data.matrix_unit == "min":
        yield "costs", "minutes, from the matrix"
    if solution.bound is not None and solution.status != "optimal":
        yield "bound", figure(solution.bound) + ("" if solution.gap is None else f" (gap {solution.gap:.2f}%)")
    yield "runtime", f"{solution.runtime:.2f} s"


def of_valid(instance: Instance, solution: Solution, score: Score) -> Iterator[str]:
    """The figures of a verified solution, and each rule that it was held to, which may be only its own word."""
    data = with_past(instance.data, solution.past)
    yield f"reward {figure(score.reward)}, length {_length(instance, score.length)}"
    if data.timed and solution.route is not None:  # then the budget bounds the duration, and not the length
        vertex = positions(data.vertex_ids)
        duration = route_duration(data, [vertex[v] for v in solution.route], data.fleet[0])
        yield f"duration {_of_budget(data, duration, data.budget)}"
    if data.has_costs:
        yield from list(
            map(" ".join, PlanView(data, with_implied_subgroups(instance, solution)).account.texts.items())
        )[1:]
    if data.has_limits:
        kept = (f"{'total ' * limit.total}{'trip ' * limit.trip}{limit}" for limit in instance.limits)
        yield f"within the limits {', '.join(kept)}".rstrip()
    if len(data.vehicle_skills) == len(data.fleet):  # the vehicles are not the file's own
        yield f"for a given fleet of {len(data.fleet) // data.days}"
    if reserve := instance.daily_data.reserve:
        yield f"with a reserve of {figure(100 * reserve)}% taken off"
    if data.date:
        yield f"{'from' if data.days > 1 else 'on'} {date_text(data, 0)}"
    if hotels := description.hotel_names(data):
        yield f"with nights at {hotels}"
    if data.reload_time is not None:
        yield f"with reloads at {description.reload_names(data)}"
    marked = {"done": instance.done, "skipped": instance.skip}  # the reward counts what is done
    if counts := [f"{len(places):,} {state}" for state, places in marked.items() if places]:
        yield f"with {' and '.join(counts)} of the {data.nouns}"


def _changes(data: InstanceData, solution: Solution) -> Lines:
    if changes := solution.changes:
        kinds, sums = ("added", "removed", "moved"), (changes["before"], solution.objective)
        earned = ("?" if x is None else figure(round(x, 2) if data.has_costs else x) for x in sums)
        counts = ", ".join(f"{len(changes[kind]):,} {kind}" for kind in kinds)
        yield "changes", "{}; {} {} before, {} after".format(counts, "profit" if data.has_costs else "reward", *earned)
        for kind in kinds:
            ways: dict[str, list[str]] = {}
            for stop in changes[kind]:
                way = " ".join(f"{side} {stop[side]}" for side in ("from", "to") if stop[side] and data.fleet[1:])
                name = data.telling_names.get(stop["id"]) == stop["name"] and stop["name"]
                ways.setdefault(way, []).append(name or f"{stop['id']} {stop['name'] or ''}".strip())
            yield from headed(kind, (f"{way}: " * bool(way) + some(names, 30) for way, names in ways.items()))


def _has_labels(data: InstanceData) -> bool:
    """Whether these are a user's own places, which get an itinerary, and not the numbered vertices of a benchmark."""
    worded = data.from_table and any(isinstance(c, str) for c in (*data.cluster_labels, *data.subgroup_labels))
    return bool(data.names or data.own_ids or data.matrix_unit or worded)


def _length(instance: Instance, length: float) -> str:
    """One vehicle's length beside its budget, or a fleet's total. With time data the budget is not for the length."""
    if len(instance.data.fleet) > 1:
        return f"{figure(length)} over {PlanView(instance.data).fleet_text}"
    return Gauge("length", length, math.inf if instance.data.timed else instance.data.budget, "").text


def _of_budget(data: InstanceData, spent: float, budget: float) -> str:
    """With the budget's unit, if that bounds a time."""
    unit = Units.of(data).budget if data.timed or data.matrix_unit == "min" else ""
    return Gauge("duration", spent, budget, unit).text


def _status(instance: Instance, solution: Solution) -> str:
    data, daily = instance.data, instance.daily_data
    if solution.routes:
        return solution.status
    meaning = (_FLEET_MEANINGS if solution.route is None else _MEANINGS)[solution.status]
    if solution.stranded is not None:
        who = data.describe_vehicle(data.vehicle_numbers.index(solution.stranded))
        meaning = f"{who} cannot reach its end within its budget"
    rules = " and the time windows" * (data.windows is not None) + " and the limits" * data.has_limits
    rules += " and the vehicles' own rules" * (data.allowed is not None or any(v.is_timed for v in daily.fleet))
    rules += " and the subgroups' orders" * (data.order is not None)
    return f"{solution.status}: {meaning}{rules if solution.status == 'infeasible' else ''}"


def _routes(plan: PlanView) -> Lines:
    data, solution, labels, is_alone = plan.data, plan.solution, plan.data.vertex_labels, len(plan.routes) == 1
    if plan.routes:
        yield "subgroups", " ".join(str(data.subgroup_labels[g]) for g in plan.chosen)
    for k, route in enumerate(plan.routes):
        stops = " ".join(str(labels[v]) for v in route.vertices)
        if is_alone:
            if any(data.vehicle_names):
                yield "vehicle", route.vehicle_label
            yield "route", stops
        else:
            spent = _of_budget(data, solution.durations[k], route.vehicle.budget)
            length = f"length {figure(solution.lengths[k])}, duration {spent}" if data.timed else f"length {spent}"
            yield route.name, joined(route.date, length, f"route {stops}")
            if plan.accounts:
                yield "", str(plan.accounts[k])
            if solution.loads and (limits := description.limits(route, plan.units, solution.lengths[k])):
                yield "", limits
        for trip in route.trips if route.shows_trips and route.moves else ():
            way = " to ".join(description.place_name(data, trip.legs[end].vertex) for end in (0, -1))
            label, text = f"trip {trip.number}", joined(way, route.trip_text(plan.units, trip))
            yield (label, text) if is_alone else ("", f"{label}: {text}")
        yield from headed("waypoints", _waypoints(route))
        if (data.timed or data.cargo) and route.moves:
            table = _table(route.legs, with_times=data.timed)
            yield from headed(("schedule" if data.timed else "itinerary") * is_alone, table)
        if route.has_night:
            yield "night", f"at {description.place_name(data, route.vertices[-1])}"
    yield from _skipped(solution)


def _waypoints(route: RouteView) -> list[str]:
    lines, own_id = [], route.data.own_id
    for vertex, x, y, heading, serves in route.waypoints:
        facing = "" if heading is None else f"heading {math.degrees(heading):g} deg"
        also = (f"also {own_id(other)}" for other in serves if other != vertex)
        lines.append(joined(f"{route.data.describe_point(vertex)} at ({figure(x)}, {figure(y)})", facing, *also))
    return lines


def _table(legs: Sequence[Leg], *, with_times: bool) -> list[str]:
    """A heading, and a line for each stop."""
    columns = _time_columns(legs) if with_times else {}
    for cargo in zip(*(leg.stop.cargo for leg in legs), strict=True):
        name, changes = printable(cargo[0].quantity), (own.picked_up - own.dropped_off for own in cargo)
        columns[f"+/- {name}"] = ["+" * (change > 0) + short_figure(change) if change else "" for change in changes]
        columns[f"{name} on board"] = [short_figure(own.on_board) for own in cargo]
    aligned = [_aligned([heading, *cells]) for heading, cells in columns.items()]
    names = ["stop", *("reload at " * leg.stop.is_call + printable(leg.stop.label) for leg in legs)]
    return list(map("  ".join, zip(*aligned, names, strict=True)))  # names last, where widths disturb nothing


def _aligned(cells: list[str]) -> list[str]:
    width = max(map(len, cells))
    return [cell.rjust(width) for cell in cells]


def _time_columns(legs: Sequence[Leg]) -> dict[str, list[str]]:
    """A vehicle only leaves its first vertex, and stays at its last."""
    times = [leg.times(short_figure) for leg in legs]
    arrive, start, leave = columns = [[own[key] for own in times] for key in STOP_TIMES]
    if any(text.count(":") == 2 for column in columns for text in column):
        arrive, start, leave = ([text + ":00" * (text.count(":") == 1) for text in column] for column in columns)
    breaks = ["-".join(own[key] for key in BREAK_TIMES if key in own) for own in times]
    return {
        "arrive": ["", *arrive[1:]],
        "wait": ["", *(short_figure(leg.stop.wait or 0) for leg in legs[1:])],
        "start": ["", *start[1:]],
        "service": ["", *(short_figure(leg.stay) for leg in legs[1:-1]), ""],
        **({"break": breaks} if any(breaks) else {}),
        "leave": [*leave[:-1], ""],
    }


def _skipped(solution: Solution) -> Lines:
    """The counts by reason, and the most valuable few."""
    if skipped := missed(solution.skipped or ()):
        counts = Counter(entry.reason for entry in skipped)
        yield "skipped", ", ".join(f"{count:,} {_REASONS[reason]}" for reason, count in counts.most_common())
    for entry in skipped[:_MOST_NAMED]:
        if entry.reward and entry.detail:
            yield "", f"{cluster_text(entry.cluster, entry.name)} ({figure(entry.reward)}): {entry.detail}"
