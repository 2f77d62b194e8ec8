"""Warnings about plans that are probably not meant."""

import math
from dataclasses import replace

from cops_cli.model.instance import Instance
from cops_cli.model.solution import Solution
from cops_cli.routes.single_trips import few_within_budget
from cops_cli.rules import TOLERANCE
from cops_cli.rules.day_text import moment_text
from cops_cli.rules.days import Days, with_days
from cops_cli.views.description import rates
from cops_cli.views.formatting import cluster_text, figure
from cops_cli.views.plan import Leg, PlanView
from cops_cli.views.units import Units
from cops_converters.model.data import InstanceData
from cops_converters.model.days import windows_of
from cops_converters.model.warnings import counted


def about_budget(data: InstanceData) -> list[str]:
    """A warning if no place, or almost none, fits into the budget. That is how a wrong unit shows."""
    if (trips := few_within_budget(data)) is None:
        return []
    count = f"only {trips.within} of {trips.places:,} {data.nouns}" if trips.within else f"no {data.noun}"
    if trips.shortest == math.inf:
        ways = "legs" if data.terrain is not None and data.terrain.flight else "roads"
        return [f"{count} within reach: no {ways} lead from the start to the end by way of one"]
    unit, digits = Units.of(data).budget, 4
    while (shown := float(f"{trips.shortest:.{digits}g}")) <= trips.budget < trips.shortest:
        digits += 1
    service = 0 if data.service is None else data.service[trips.nearest]
    stay = f", {figure(service)} of them for its service" if service else ""
    trip = f"a trip to the nearest, {data.describe(trips.nearest)}, takes {figure(shown, unit)}{stay}"
    return [f"{count} within reach: {trip}, and the budget is {figure(trips.budget, unit)}; are the units right?"]


def about_costs(data: InstanceData, solution: Solution) -> list[str]:
    """A warning if the costs leave out nine tenths of a user's places. That is how a wrong scale shows."""
    left = [entry for entry in solution.skipped or () if entry.reason in ("unprofitable", "not_examined")]
    if data.noun == "vertex" or (first := next((e for e in left if e.reason == "unprofitable"), None)) is None:
        return []
    plan = PlanView(data, solution)
    served = sum(data.rewards[g] > 0 for g in set(plan.chosen).difference(data.terminal_subgroups))
    if 9 * served > len(left):
        return []
    count = f"the costs leave out {len(left):,} of {len(left) + served:,}, which pay"
    example = f"for {cluster_text(first.cluster, first.name)}, {first.detail}"
    dearest = rates(max(vehicle.rates for vehicle in data.fleet), plan.units)
    return [f"{count} {figure(math.fsum(entry.reward for entry in left))}: {example}; are the rates right ({dearest})?"]


def about_closing(instance: Instance, solution: Solution) -> list[str]:
    """A window bounds only the start of service, which a table's closing times may not mean."""
    data, daily = instance.data, instance.daily_data
    has_column = any(role in ("close", "window") for _, role, _ in data.columns)
    if daily.windows is None or data.service is None or not (has_column and data.clock):
        return []
    stated = with_days(replace(daily, hours={}), Days(data.days, date=data.date))  # opening hours hold a whole visit

    def closing(leg: Leg) -> float:
        """A window of one moment is a booking, which says when a visit starts."""
        met = (window for window in windows_of(stated, leg.vertex) if leg.stop.service <= window[1] + TOLERANCE)
        opens, closes = next(met, (0, math.inf))
        return closes if opens < closes else math.inf

    legs = (leg for route in PlanView(data, solution).routes for leg in route.legs)
    late = [
        f"{data.describe_point(leg.point)} ({moment_text(data, ends)}, closes {moment_text(data, closes)})"
        for leg in legs
        if (ends := leg.stop.service + leg.stay) > (closes := closing(leg)) + TOLERANCE
    ]
    advice = "; a window bounds only the start of a visit: to hold all of it, close earlier by the service time"
    return [counted(data, "visits end after closing at {}", late, advice)] if late else []
