"""Where budgets decide more than costs or reloads do, the search for reward is the stronger one, and finds the routes.

A route that uses up its budget costs about the same whatever it visits. So both searches get a short try, and the one
whose plan makes more profit goes on. The search for reward gets a *restriction* of the instance, in which no vehicle
reloads or takes longer than in the best plan so far. Any plan for that is valid as it stands.
"""

import math
from dataclasses import replace

from cops_cli.rules.terminals import unpaid_subgroups
from cops_cli.solvers.base import Monitor, Outcome, Plan, Rated, Solver, Stage
from cops_cli.solvers.parameters import Settings
from cops_cli.solvers.simplify import is_replan, simplified, without_calls, without_idle_rules
from cops_converters.model.data import FREE, InstanceData

FEWEST_VERTICES = 50
_LEAST_SECONDS, _LEAST_ITERATIONS = 0.2, 1000  # with less, the further set-ups would cost more than they bring
_TRY, _MAIN = 0.04, 0.7  # of the effort that is left
_FULL = 0.9  # of a budget; a route that takes so much of it is held back by it, and not by its costs


def restriction(data: InstanceData) -> InstanceData | None:
    """None if the search for reward cannot help."""
    if data.num_vertices < FEWEST_VERTICES or is_replan(data) or data.own_matrices is not None:
        return None
    has_trip_times = any(vehicle.trip_duration < math.inf for vehicle in data.fleet)
    is_unbounded = data.windows is not None and any(vehicle.budget == math.inf for vehicle in data.fleet)
    return None if data.release is not None or has_trip_times or is_unbounded else _restricted(data, math.inf)


def _restricted(data: InstanceData, longest: float) -> InstanceData:
    """Without costs and reloads, and with no budget far above `longest`."""
    may_cut = data.has_costs and data.windows is None  # with waits, a duration says little of the costs
    fleet = tuple(
        without_calls(data, v)._replace(
            rates=FREE, budget=longest if may_cut and longest < _FULL * v.budget else v.budget
        )
        for v in data.fleet
    )
    is_closed = unpaid_subgroups(data) & data.subgroups.hold_any(data.is_reload)
    clusters = data.clusters.restricted(~is_closed[data.clusters.members])
    plain = replace(data, fleet=fleet, clusters=clusters, reload_time=None, own_reloads=None)
    return simplified(without_idle_rules(plain))


def solve_reward_first(
    for_reward: Solver,
    for_profit: Solver,
    data: InstanceData,
    settings: Settings,
    monitor: Monitor,
    initial: Plan | None,
) -> Outcome:
    seconds, iterations = settings.time_limit, settings.max_iterations
    if (seconds or math.inf) < _LEAST_SECONDS or (iterations is not None and iterations < _LEAST_ITERATIONS):
        return for_profit(data, settings, monitor, initial)
    tried = for_profit(data, *Stage.share(_TRY, settings, monitor), initial)
    is_promising = tried.route is not None and _is_held_by_budgets(data, tried.route)
    if tried.proven or monitor.should_stop() or not (is_promising or seconds or iterations):
        return tried
    if not (seconds or iterations):  # the try was a whole run, and sets the scale
        settings = replace(settings, max_iterations=3 * monitor.iterations // settings.threads)
    if tried.route and is_promising:
        initial = _outdone(for_reward, data, Rated.of(data, tried.route), settings, monitor) or initial
    # It does not go on from its own try, which settled too early on the routes that pay.
    last = for_profit(data, *Stage.share(1.0, settings, monitor), initial)
    return max(last, tried, key=lambda outcome: Rated.of(data, outcome.route).reward if outcome.route else -math.inf)


def _outdone(for_reward: Solver, data: InstanceData, best: Rated, settings: Settings, monitor: Monitor) -> Plan | None:
    """A plan of the search for reward, if even its try makes as much profit as this one."""
    winner = None
    for share in (_TRY, _MAIN):
        own, stage = Stage.share(share, settings, monitor, tells_routes=not data.has_costs)
        found = for_reward(_restricted(data, best.longest), own, stage, None).route
        if found is None or (rated := Rated.of(data, found)).reward < best.reward:
            break
        best, winner = rated, found
    return winner


def _is_held_by_budgets(data: InstanceData, plan: Plan) -> bool:
    """Whether no vehicle stays at home for its costs, and none reloads."""
    are_busy = not data.has_costs or all(len(route) > 2 for route in plan.routes)
    return are_busy and not any(data.is_reload[route[1:-1]].any() for route in plan.routes)
