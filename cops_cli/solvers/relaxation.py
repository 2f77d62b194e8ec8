"""Long routes that the clock hardly binds: the plain search finds them, and the constrained one mends them.

Under rules an iteration takes two to three times as long, which costs a route of a thousand stops more than a few
windows or a break do.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from cops_cli.solvers.base import Monitor, Outcome, Plan, Solver, Stage
from cops_cli.solvers.core.times import active_times
from cops_cli.solvers.parameters import Settings
from cops_cli.solvers.simplify import binding_windows, simplified, without_windows
from cops_cli.solvers.support import is_constrained
from cops_cli.solvers.trimming import trimmed
from cops_converters.model.data import InstanceData

FEWEST_VERTICES, FEWEST_STOPS = 300, 100  # for each vehicle
_MOST_AT_STAKE = 0.02  # of the vertices, and of a greedy plan's reward, in subgroups that have a window
_PLAIN_SHARE = 0.9  # of the effort


def relaxed(data: InstanceData) -> InstanceData | None:
    """The plain instance without the windows and the breaks, unless too much depends on them or other rules remain."""
    if data.num_vertices < FEWEST_VERTICES * len(data.fleet) or not is_constrained(data):
        return None
    bound = binding_windows(data)
    is_required = data.clusters.hold_any(data.subgroups.hold_any(bound))[list(data.required)].any()
    if is_required or bound.mean() > _MOST_AT_STAKE or (free := without_windows(data)) is None:
        return None
    times = (active_times(free) * free.time_per_cost).tolist()
    fleet = (v._replace(budget=min(v.budget, time), rest=None) for v, time in zip(free.fleet, times, strict=True))
    plain = simplified(replace(free, fleet=tuple(fleet)))
    return None if is_constrained(plain) else plain


def solve_relaxed(
    plain: Solver, constrained: Any, data: InstanceData, settings: Settings, monitor: Monitor, initial: Plan | None
) -> Outcome:
    """`constrained` is the package of that search, which can `run` and `polish`."""
    free = None if initial or settings.max_iterations == 0 else relaxed(data)
    if free is None or not _pays(plain, data, free, settings, monitor):
        return constrained.run(data, settings, monitor, initial)
    share, stage = Stage.share(_PLAIN_SHARE, settings, monitor, tells_routes=False)
    found = plain(free, share, stage, None).route
    if settings.max_iterations:
        settings = replace(settings, max_iterations=settings.max_iterations - stage.iterations // settings.threads)
    elif not settings.time_limit:
        settings = replace(settings, max_iterations=int((1 - _PLAIN_SHARE) * stage.iterations / settings.threads))
    stage, plan = Stage(monitor, monitor.remaining, tells_bounds=True), found and _fitted(data, found)
    return (constrained.polish if plan else constrained.run)(data, settings, stage, plan)


def _pays(plain: Solver, data: InstanceData, free: InstanceData, settings: Settings, monitor: Monitor) -> bool:
    """A greedy plan tells how long routes are, and what they earn."""
    at_once = replace(settings, max_iterations=0, threads=1)
    plan = plain(free, at_once, Stage(monitor, None, tells_routes=False, counts=False), None).route
    if plan is None or sum(map(len, plan.routes)) < FEWEST_STOPS * len(data.fleet):
        return False
    at_stake = data.rewards[data.subgroups.hold_any(binding_windows(data))].sum()
    return bool(at_stake <= _MOST_AT_STAKE * data.rewards[plan.subgroups].sum())


def _fitted(data: InstanceData, plan: Plan) -> Plan | None:
    """The more that is left of it under all rules, as it stands or with its closed routes turned round."""
    turned = [route[::-1] if route[0] == route[-1] else route for route in plan.routes]
    plans = filter(None, (trimmed(data, routes, plan.subgroups, partial=True) for routes in (plan.routes, turned)))
    return max(plans, key=lambda kept: float(np.sum(data.rewards[kept.subgroups])), default=None)
