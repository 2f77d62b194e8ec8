"""A solution as lines for people to read, each a label and its text."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain

from cops_cli.model.instance import Instance
from cops_cli.model.solution import Solution
from cops_cli.rules.day_text import date_text
from cops_cli.verifier.plan import Score, with_implied_subgroups
from cops_cli.views import description, itinerary
from cops_cli.views.description import Lines, headed
from cops_cli.views.formatting import cluster_text, figure, some
from cops_cli.views.plan import PlanView, missed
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
    plan, is_named = PlanView(instance.data, solution), _has_labels(instance.data)
    outcome = [*_changes(plan.data, solution), ("status", _status(instance, solution))]
    outcome += [("conflict", solution.conflict.detail)] if solution.conflict else []
    setting, run, figures = _setting(plan), _run(instance, solution), _figures(plan, is_named=is_named)
    routes = [itinerary.of_route(plan, route, is_named=is_named) for route in plan.routes]
    if not is_named:
        subgroups = [("subgroups", " ".join(str(plan.data.subgroup_labels[g]) for g in plan.chosen))] * bool(routes)
        yield from chain(setting, outcome, figures, run, subgroups, *routes, _skipped(solution))
        return
    parts = [*figures, *outcome], *map(list, routes), [*_skipped(solution)], [*setting, *run]
    for k, part in enumerate(filter(None, parts)):
        yield from [("", "")] * (k > 0)
        for label, text in part:
            yield from headed(label, itinerary.wrapped(text, len(label)) or [""])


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


def _figures(plan: PlanView, *, is_named: bool) -> Lines:
    if (solution := plan.solution).reward is None or solution.length is None:
        return
    if is_named and len(plan.routes) > 1:
        stops = sum(len(route.numbered) for route in plan.routes if route.moves)
        yield "stops", f"{stops:,} over {plan.fleet_text}, travel {plan.travel_text}"
    yield "reward", figure(solution.reward)
    yield from plan.account.balance.items() if plan.accounts else ()
    if is_named:
        yield "left", f"{figure(max(0, round(plan.on_offer - plan.reward, 9)))} of {figure(plan.on_offer)} uncollected"
        yield from headed("chosen", (f"{subgroup} in cluster {cluster}" for cluster, subgroup in plan.choices))
    else:
        yield from _spent(plan, solution.length)
        if len(plan.routes) == 1 and (limits := plan.routes[0].limits_text(solution.length)):
            yield "limits", limits
    yield from description.totals(plan)


def _spent(plan: PlanView, length: float) -> list[tuple[str, str]]:
    """The exact length of a fleet's routes, or a sole route's figures beside its budget."""
    if len(plan.routes) > 1:
        return [("length", f"{figure(length)} over {plan.fleet_text}")]
    return [(gauge.name, gauge.text) for gauge in plan.routes[0].exact_gauges(length)]


def _run(instance: Instance, solution: Solution) -> Lines:
    data = instance.data
    yield from description.reserve(instance)
    if data.rounding.startswith("floor"):
        yield "travel", f"{description.ROUNDINGS[data.rounding]}; --rounding none gives the true lengths"
    if data.terrain is not None:
        yield "travel", description.travel(data)
    if solution.bound is not None and solution.status != "optimal":
        yield "bound", figure(solution.bound) + ("" if solution.gap is None else f" (gap {solution.gap:.2f}%)")
    yield "runtime", f"{solution.runtime:.2f} s"


def of_valid(instance: Instance, solution: Solution, score: Score) -> Iterator[str]:
    """The figures of a verified solution, and each rule that it was held to, which may be only its own word."""
    plan = PlanView(instance.data, with_implied_subgroups(instance, solution))
    data, balance = plan.data, plan.account.balance.items() if plan.accounts else ()
    yield from map(" ".join, [("reward", figure(score.reward)), *_spent(plan, score.length), *balance])
    if data.has_limits:
        kept = (f"{'total ' * limit.total}{'trip ' * limit.trip}{limit}" for limit in instance.limits)
        yield f"within the limits {', '.join(kept)}".rstrip()
    if len(data.vehicle_skills) == len(data.fleet):  # the vehicles are not the file's own
        yield f"for a given fleet of {len(data.fleet) // data.days}"
    if reserve := instance.daily_data.reserve:
        yield f"with a reserve of {figure(100 * reserve)}% taken off"
    if data.date:
        yield f"{'from' if data.days > 1 else 'on'} {date_text(data, 0)}"
    for what, is_there in (("nights", data.hotels), ("reloads", data.is_reload)):
        if is_there is not None and is_there.any():
            yield f"with {what} at {description.place_names(data, is_there.nonzero()[0])}"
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


def _skipped(solution: Solution) -> Lines:
    """The counts by reason, and the most valuable few."""
    if skipped := missed(solution.skipped or ()):
        counts = Counter(entry.reason for entry in skipped)
        yield "skipped", ", ".join(f"{count:,} {_REASONS[reason]}" for reason, count in counts.most_common())
    for entry in skipped[:_MOST_NAMED]:
        if entry.reward and entry.detail:
            yield "", f"{cluster_text(entry.cluster, entry.name)} ({figure(entry.reward)}): {entry.detail}"
