"""Several good plans that differ, by searches that skip some of the stops of the plans before."""

import logging
import math
from dataclasses import replace
from typing import Any

from cops_cli.arguments import whole_number
from cops_cli.errors import InputError
from cops_cli.model.instance import Instance
from cops_cli.model.solution import Progress, Solution
from cops_cli.solvers.solve import solve
from cops_cli.verifier.plan import verify
from cops_cli.views.plan import PlanView


def alternatives(instance: Instance, count: int, **settings: Any) -> list[Solution]:
    """Up to `count` plans, the best first, each with a quarter of its stops in no other. `settings` are `solve`'s."""
    count = whole_number("the number of alternatives", count, 1, 100)
    plans = [first := solve(instance, **settings)]
    plan, seen, reserved, barred = first, set[int](), set(instance.skip), set[int]()
    is_stopped, cause = settings.get("progress") or (lambda _: False), "the search found no other with any stop"
    limit = settings.get("time_limit")  # a further plan takes about three searches
    again: dict[str, Any] = settings | {"time_limit": limit and limit / 3, "repair": not instance.data.start_anywhere}
    while count > 1 and (stops := _cheapest_first(instance, plan, reserved | barred)):
        own, quarter = [place for place in stops if place not in seen], math.ceil(len(stops) / 4)
        if len(own) < quarter:
            barred.update([place for place in stops if place in seen][: quarter - len(own)])
        else:  # it keeps a quarter to itself
            seen, reserved, barred = seen.union(stops), reserved.union(own[:quarter]), set()
            if plan is not first:
                plan = replace(plan, status=first.status if plan.objective == first.objective else "feasible")
                plans.append(replace(plan, skip=first.skip, job=first.job, bound=first.bound, changes={}, repair={}))
                verify(instance, plans[-1])
        if len(plans) == count or is_stopped(Progress(0, 0, None, None, None)):
            cause = "the search was stopped"
            break
        try:
            again["initial"] = plan if again["repair"] else None  # from nothing, a short search may leave a day empty
            plan = solve(instance.replace(skip=reserved | barred), **again)
        except InputError:
            cause = "another would have to leave out what is required"
            break
    if first.routes and len(plans) < count:
        logging.getLogger("cops_cli").warning(f"only {len(plans)} of {count} plans differ by a quarter: {cause}")
    return sorted(plans, key=lambda plan: -(plan.objective or 0))


def _cheapest_first(instance: Instance, plan: Solution, skipped: set[int]) -> list[int]:
    """Its stops, by their reward for the time. Those that a required cluster cannot do without come last."""
    data, view, places = instance.data, PlanView(instance.data, plan), instance.data.places
    needs = ([{places[v] for v in data.subgroups[g]} for g in data.clusters[c]] for c in data.required)
    fixed = set[int]().union(*(set.intersection(*(list(filter(skipped.isdisjoint, own)) or own)) for own in needs))
    steps = (route.legs[place - 1 : place + 1] for route in view.routes for place in route.numbered)
    rates = {b.point: view.reward_at[b.vertex] / (b.stop.arrival - a.stop.departure + b.stay or 1e-9) for a, b in steps}
    return sorted(rates, key=lambda place: (place in fixed, rates[place]))
