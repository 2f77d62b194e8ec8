"""Plans anew from an old plan: its past and its locks become rules for the search, and a change gets a price."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile, zip_longest
from typing import Any

import numpy as np

from cops_cli.arguments import whole_number
from cops_cli.errors import InputError
from cops_cli.model.instance import Instance
from cops_cli.model.job import listed
from cops_cli.model.past import confined, with_past
from cops_cli.model.solution import Conflict, Past, Solution
from cops_cli.reasons.wording import Words
from cops_cli.routes.loads import preloaded
from cops_cli.rules.day_text import moment_text
from cops_cli.rules.marks import marks_of
from cops_cli.rules.terminals import with_terminals
from cops_cli.solvers.base import Callback, Plan
from cops_cli.solvers.old_plan import OldPlan
from cops_cli.solvers.parameters import Settings
from cops_cli.solvers.remainder import remainder_of
from cops_cli.solvers.solve import solved
from cops_cli.solvers.trimming import Remains
from cops_cli.verifier.schedule import schedule
from cops_cli.views.formatting import some
from cops_converters.model.data import Bools, Id, InstanceData
from cops_converters.model.days import hull_and_gaps, windows_of
from cops_converters.model.time_text import MINUTES_A_DAY, time_text
from cops_converters.text.clock import checked_date, is_dated
from cops_converters.times import moment

CHANGE_PRICE = 0.1  # by default, as a share of what an average stop of the old plan earns
ITERATIONS = 20_000  # by default: fewer than a search from nothing needs
_log = logging.getLogger("cops_cli")


def replan(
    instance: Instance,
    plan: Solution,
    *,
    now: object = None,
    lock: Sequence[Id] = (),
    lock_days: Sequence[int] = (),
    without: Sequence[Id] = (),
    change_price: float | None = None,
    progress: Callback | None = None,
    **settings: Any,
) -> Solution:
    """A whole new plan, with its `changes` from an old one. The keywords are the options of `cops replan`."""
    if not (isinstance(instance, Instance) and isinstance(plan, Solution) and plan.routes and all(plan.routes)):
        raise InputError("replan takes an Instance, and a plan that has its routes")
    data, run, old = instance.data, Settings(**settings), OldPlan(instance.data, plan)
    run = run if run.time_limit or run.max_iterations is not None else replace(run, max_iterations=ITERATIONS)
    if change_price is None:
        change_price = CHANGE_PRICE * abs(plan.reward or data.rewards.sum()) / max(1, len(old.visits))
    if not (isinstance(change_price, int | float) and 0 <= change_price < 1e100):
        raise InputError(f"the change price must be a number, 0 or more, not {change_price!r}")
    days = [whole_number("a locked day", day, 1, data.days) - 1 for day in listed(lock_days)]
    gone = {k for word in listed(without) for k in _routes_of(data, word)}
    time, locks = _moment(data, plan, now), marks_of(data, listed(lock), "lock")
    locked = {k for k in range(len(data.fleet)) if k % data.days in days}
    pasts = old.pasts([math.inf if k in locked - gone else time for k in range(len(data.fleet))], gone)
    ends = (v.end for v, p in zip(data.fleet, pasts, strict=False) if p.is_over and (v.from_previous or not v.closed))
    if (data.start_anywhere and (pasts or locks.any())) or any(c is not None and data.clusters[c][1:] for c in ends):
        raise InputError("what is past or locked cannot be held with a free start or a choice of ends: fix them")
    held = with_past(data, pasts)
    first = Remains(with_terminals(remainder_of(held).data), old.routes, old.subgroups).plan()
    route_of = np.full(data.num_vertices, -1)
    for k, route in enumerate(first.routes):
        route_of[[v for v in route[1 : None if data.fleet[k].end is None else -1] if not data.is_reload[v]]] = k
    locks |= np.isin(route_of, [*locked & gone])
    bound = _bound(replace(held, planned_on=route_of, change_price=change_price), first, pasts, locks)
    bound = _loaded_as_it_left(bound, first, time)
    stated: dict[str, Any] = {"past": pasts, "now": time if time > -math.inf else None}
    wanted = replace(bound, required=tuple(sorted({*data.required, *bound.required})))
    if (new := solved(instance, wanted, run, progress, first, **stated)).routes or new.conflict:
        for k, (before, (*_, night)) in enumerate(zip(old.routes, new.stops, strict=False)):
            if data.fleet[k].to_hotel and before and data.vertex_ids[before[-1]] != night.vertex:
                hotels = f"{night.name or night.id}, and not at {data.describe(before[-1])}"
                _log.warning(f"the night after {data.describe_vehicle(k)} is now at {hotels}")
        return replace(new, changes=old.changes(new))
    # To name the required clusters that are in the way, they are made optional, and worth more than all else.
    rewards, optional = data.rewards.copy(), Instance(replace(data, required=()))
    rewards[[g for c in data.required for g in data.clusters[c]]] += 1e3 * (rewards.sum() + 1)
    best = solved(optional, replace(bound, rewards=rewards), run, progress, first, **stated)
    lost = [c for c in data.required if set(best.subgroups).isdisjoint(instance.clusters[data.cluster_ids[c]])]
    if not (best.routes and lost):
        return replace(new, conflict=Conflict((), False, "the search found no plan that keeps what is past or locked"))
    detail = f"the search found no plan that still serves the required {Words(data).clusters(lost)}"
    return replace(new, conflict=Conflict(tuple(data.cluster_ids[c] for c in lost), False, detail))


def _routes_of(data: InstanceData, word: Id) -> list[int]:
    """Of a vehicle, by its name or number, or of one of its days."""
    names = ((str(name).casefold(), data.describe_vehicle(k).casefold()) for k, name in enumerate(data.vehicle_labels))
    if routes := [k for k, own in enumerate(names) if str(word).strip().casefold() in own]:
        return routes
    known = some(map(str, data.vehicle_labels), 10) + f", or a day as in '{data.describe_vehicle(0)}'" * (data.days > 1)
    raise InputError(f"there is no vehicle {word!r}: choose from {known}")


def _moment(data: InstanceData, plan: Solution, now: object) -> float:
    """On the plan's one axis of time, which never runs backwards."""
    before, text = -math.inf if plan.now is None else plan.now, str(now).strip()
    time, is_clock = (before, False) if now is None else moment(text, "now", among_clock_times=data.clock)
    if data.date and is_dated(text):
        time += MINUTES_A_DAY * (checked_date(text[:10], "now") - data.date).days
    spans = [(stops[0].arrival, stops[-1].departure) for stops in plan.stops[:: data.days] if stops[2:]]
    is_early = is_clock and not is_dated(text) and all(time < begins for begins, _ in spans)
    may_be_next_day = is_early and any(time + MINUTES_A_DAY < ends for _, ends in spans)
    faults = {
        f"it is a night shift: for the next morning, write {time_text(time + MINUTES_A_DAY, True)}": may_be_next_day,
        "the plan has no times of day: make it with --depart": (is_clock and not data.clock)
        or (data.lists_days and data.fleet[0].shift[0] == -math.inf),
        "the plan has no date: write noon on day 2 as 36:00": is_dated(text) and not data.date,
        "the job's date is not the plan's: give that as --date": plan.days and plan.days.date not in (None, data.date),
        "it must be finite": time == math.inf,
        f"it must be no earlier than that of the last replan, {moment_text(data, before)}": time < before,
    }
    for fault in filter(faults.get, faults) if time > -math.inf else ():
        raise InputError(f"now is {moment_text(data, time) if now is None else text}, but {fault}")
    return time


def _bound(data: InstanceData, first: Plan, pasts: Sequence[Past], locks: Bools) -> InstanceData:
    """The old subgroups of past and locked stops are alone in their clusters, and only those are required."""
    groups, route_of, pinned = data.subgroups, np.asarray(data.planned_on), np.zeros(data.num_vertices, bool)
    for vehicle, route in zip(data.fleet, first.routes, strict=True):
        for v in (v for (v, _), kept in zip_longest(vehicle.past, route[: len(vehicle.past)]) if v != kept):
            causes = "it or its subgroup is skipped, done or changed, or its vehicle may not go there"
            raise InputError(f"{data.describe(v)} is past or locked, but no plan can hold it now: {causes}")
        pinned[route[1 : len(vehicle.past)]] = True
    for v in np.flatnonzero(locks & ~np.isin(data.places, np.array(data.places)[route_of >= 0])).tolist():
        raise InputError(f"{data.describe(v)} is locked, but is no stop that the old plan still has")
    locks, clusters, masks = locks & (route_of >= 0), data.clusters, {}
    is_kept = np.isin(np.arange(len(groups)), first.subgroups) & groups.hold_any((pinned & (route_of >= 0)) | locks)
    is_begun = is_kept & groups.hold_any(pinned) & (data.order is not None and data.order > 0)
    owed = pinned | np.isin(np.arange(len(pinned)), groups.members[is_begun[groups.rows]])
    for k, past in enumerate(pasts or [Past()] * len(data.fleet)):
        due = owed | (data.meal_places.any(axis=1) if data.meals and past.route[1:] else False)
        masks[k] = (route_of == k) & due if past.is_over or past.is_gone else (route_of == k) | ~locks
        if past.is_gone:
            who = data.describe_vehicle(k)
            for v in np.flatnonzero(locks & (route_of == k) & ~due).tolist():
                raise InputError(f"{who} is to do no more, but its stop {data.describe(v)} is locked")
            for v in np.flatnonzero(masks[k] & ~pinned).tolist():
                _log.warning(f"{who} must still go to {data.describe(v)}, to finish what it has begun")
    taken, members = clusters.hold_any(is_kept), clusters.members
    clusters = clusters.restricted(is_kept[members] | ~np.isin(members, members[taken[clusters.rows]]))
    return confined(replace(data, clusters=clusters, required=tuple(np.flatnonzero(taken).tolist())), masks)


def _loaded_as_it_left(data: InstanceData, first: Plan, now: float) -> InstanceData:
    """A trip under way takes no delivery that it lacks, and no late release: waiting for either would move its past."""
    count, under_way = data.num_vertices, [k for k, vehicle in enumerate(data.fleet) if vehicle.past[1:]]
    is_delivery, carrier, due = preloaded(data, np.arange(count)).any(axis=1), np.full(count, -1), dict[int, Any]()
    if not (under_way and now > -math.inf and (is_delivery.any() or data.release is not None)):
        return data
    for k in under_way:
        route, last = first.routes[k], len(data.fleet[k].past) - 1
        carrier[[*route[:last], *takewhile(lambda v: not data.is_reload[v], route[last:])]] = k
        visits = zip(route[1 : last + 1], schedule(data, route, data.fleet[k]).visits[1:], strict=False)
        due |= {v: [(visit.service, visit.service)] for v, visit in visits if not data.is_reload[v]}
    release = np.fmax(np.where(is_delivery & (carrier < 0), now, -np.inf), np.array(data.release, float))
    windows, gaps = hull_and_gaps([due.get(v) or windows_of(data, v) for v in range(count)])
    data = replace(data, windows=windows, gaps=gaps, release=release)
    return confined(data, {k: ~is_delivery | np.isin(carrier, (-1, k)) for k in under_way})
