"""Runs a solver and turns its outcome into a verified Solution."""

from __future__ import annotations

import logging
import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from importlib import import_module
from itertools import repeat
from typing import Any

import numpy as np

from cops_cli.errors import InputError, InvalidSolution, SolverError
from cops_cli.model.instance import Instance, positions
from cops_cli.model.job import given
from cops_cli.model.past import with_past
from cops_cli.model.paths import paths_along
from cops_cli.model.solution import Cost, Path, Progress, Solution
from cops_cli.reasons.sums import overload
from cops_cli.rules.fleet import fleet_of
from cops_cli.rules.meals import without_meals
from cops_cli.rules.rates import stated_rates
from cops_cli.rules.reloads import stated_reloads
from cops_cli.rules.terminals import added_terminals, with_terminals
from cops_cli.solvers.balance import BalancingSolver
from cops_cli.solvers.base import Callback, Monitor, Outcome, Plan, Solver
from cops_cli.solvers.chains import can_collapse, solve_collapsed
from cops_cli.solvers.free_start import with_fixed_start
from cops_cli.solvers.old_plan import OldPlan
from cops_cli.solvers.parameters import Settings
from cops_cli.solvers.relaxation import relaxed, solve_relaxed
from cops_cli.solvers.remainder import remainder_of
from cops_cli.solvers.reward_first import restriction, solve_reward_first
from cops_cli.solvers.rewards import narrowed
from cops_cli.solvers.simplify import needs_ledger, simplified, without_idle_rules
from cops_cli.solvers.support import check_magnitudes, check_support, is_constrained
from cops_cli.solvers.trimming import trimmed
from cops_cli.verifier.costs import route_cost
from cops_cli.verifier.plan import round_off, verify, with_implied_subgroups
from cops_cli.verifier.schedule import route_duration
from cops_cli.verifier.travel import named_loads, route_lengths
from cops_cli.views.plan import PlanView
from cops_cli.views.stops import break_along, stops_along, waypoints_along
from cops_converters.model.data import InstanceData

DECOMPOSE_ABOVE = 20_000  # vertices, above which `lns` searches parts of a map
SECTORS_ABOVE = 1500  # vertices, above which `lns` may give each vehicle of a fleet a sector
_HISTORY_POINTS = 200


def solve(
    instance: Instance,
    method: str = "lns",
    *,
    time_limit: float | None = None,
    max_iterations: int | None = None,
    seed: int = 1,
    threads: int = 1,
    backend: str = "auto",
    initial: Solution | None = None,
    repair: bool = False,
    balance: bool = False,
    parameters: Mapping[str, int] | None = None,
    progress: Callback | None = None,
) -> Solution:
    """Solve an instance with `lns`, `tabu` or `ilp` and return a verified Solution.

    With `repair`, the search starts from what is still valid in `initial`, which may be a plan for an earlier state
    of the instance. With `balance`, the longest duration breaks ties in reward, and not the total length.

    `progress` is called in the calling thread, about 20 times a second and on improvements. If it returns True,
    the search stops and returns its best route. Finding no route is a status, not an exception.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"solve takes an Instance, not {type(instance).__name__}: use read() for a file")
    settings = Settings(
        method=method,
        time_limit=time_limit,
        max_iterations=max_iterations,
        seed=seed,
        threads=threads,
        backend=backend,
        balance=balance,
        parameters=parameters,
    )
    if not isinstance(initial, Solution) and (repair or initial is not None):
        raise InputError(f"initial must be a Solution{' to repair' * bool(repair)}, not {type(initial).__name__}")
    old = OldPlan(instance.data, initial) if initial and repair else None
    solution = solved(instance, instance.data, settings, progress, old or initial)
    return replace(solution, changes=old.changes(solution)) if old else solution


def solved(
    instance: Instance, posed: InstanceData, settings: Settings, progress: Callback | None, initial: Any, **more: Any
) -> Solution:
    """A replan `posed` more rules, and has `more` to state. `initial` is a Solution, an OldPlan or a replan's Plan."""
    method, remainder = settings.method, remainder_of(posed)
    left = without_idle_rules(remainder.data)
    first = _initial_route(instance, initial, not is_constrained(left)) if isinstance(initial, Solution) else initial
    fixed, restore = with_fixed_start(left, exact=method == "ilp", has_initial=initial is not None)
    fixed, with_twins, without_twins = without_meals(fixed, instance.data)
    first = first and Plan(*with_twins(first.routes, first.subgroups))
    check_magnitudes(fixed)
    check_support(method, fixed)
    has_prices = fixed.has_costs or fixed.change_price
    rewards, widen_remainder = (fixed.rewards, float) if has_prices else narrowed(fixed.rewards)
    fixed = replace(fixed, name="", title="", comment="", rewards=rewards, terrain=None, own_terrains=())
    simple = simplified(fixed)
    solver = _prepared(method, simple)
    if settings.balance:
        solver = BalancingSolver(fixed, solver, _prepared("lns", simple), _takes_partial_plans("lns", fixed)).run

    def widen(total: float) -> float:
        return widen_remainder(total) + remainder.paid

    monitor = Monitor(settings.time_limit, progress, widen, tells_length=fixed.distances is None)
    if first and (posed.done is not None or not isinstance(initial, Solution)):  # some of it may no longer fit
        first = trimmed(fixed, *first, partial=_takes_partial_plans(method, fixed))
    fates = initial.fates(first and Plan(*without_twins(*first))) if isinstance(initial, OldPlan) else {}
    if conflict := overload(instance.data):
        outcome = Outcome(None, proven=True)
    else:
        found = solver(simple, settings, monitor, first)
        outcome = remainder.restore(restore(replace(found, route=found.route and Plan(*without_twins(*found.route)))))
    if method != "ilp" and not (outcome.proven or monitor.iterations or monitor.remaining):
        cause = f"the time limit is too short for this instance, whose set-up took {monitor.elapsed:.2g} s"
        logging.getLogger("cops_cli").warning(f"{cause}: no search followed")
    if outcome.bound is not None:
        outcome = replace(outcome, bound=widen(outcome.bound))
    data, stated, stranded = instance.data, instance.daily_data, None
    if outcome.stranded is not None:
        stranded, who = data.vehicle_numbers[outcome.stranded], data.describe_vehicle(outcome.stranded)
        in_time = "within its budget" if data.windows is None else "in time"
        logging.getLogger("cops_cli").warning(f"{who} cannot reach its end {in_time}")
    solution = Solution(
        instance=instance.name,
        job=instance.job,
        method=method,
        seed=settings.seed,
        status="infeasible" if outcome.proven else "unknown",
        budget=stated.common_budget,
        route=() if len(data.fleet) == 1 else None,
        stranded=stranded,
        conflict=conflict,
        runtime=monitor.elapsed,
        bound=None if outcome.proven else outcome.bound,
        backend=outcome.backend,
        iterations=monitor.iterations,
        rounding=instance.rounding,
        required=instance.required,
        done=instance.done,
        skip=instance.skip,
        order=data.default_order,
        **stated_reloads(data),
        repair=fates,
        **more,
        start_anywhere=data.start_anywhere,
        end_anywhere=data.ends_anywhere,
        service_time=data.default_service,
        speed=stated.speed if data.timed else None,
        depart=data.depart,
        limits=instance.limits,
        vehicles=tuple(data.vehicle_labels) if any(data.vehicle_names) else (),
        fleet=fleet_of(stated),
        rates=stated_rates(data.fleet) if data.has_costs else {},
        days=instance.days,
        terrain=({} if data.terrain is None else data.terrain.options) | given({"reserve": stated.reserve or None}),
        parameters=settings.stated(),
        history=_thinned(monitor.history),
    )
    return solution if outcome.route is None else _with_route(solution, instance, outcome, monitor.history)


def load_solver(method: str, data: InstanceData) -> None:
    """Import a method's solver and compile its kernels, or load them from the cache: all that a clock leaves out."""
    data = without_meals(without_idle_rules(data), data)[0]
    check_support(method, data)
    _prepared(method, simplified(data))


def _prepared(method: str, data: InstanceData) -> Solver:
    """The solver for this kind of simplified instance, with its kernels loaded."""
    if needs_ledger(data):
        _imported("core.graph").import_libraries(data)
        search = _loaded("profit").run
        if method == "ilp":
            return partial(_imported("exact.fleet.profit").run, search)
        plain = restriction(data)
        return partial(solve_reward_first, _prepared(method, plain), search) if plain else search
    if can_collapse(data):  # the matrix of the nodes is built on the clock, and only its presence decides the solver
        return partial(solve_collapsed, _prepared(method, replace(data, order=None, matrix=np.zeros((0, 0)))))
    _imported("core.graph").import_libraries(data)
    if method == "tabu":
        return _loaded("tabu").run
    kind = "lns.constraints" if is_constrained(data) else "lns.fleet" if len(data.fleet) > 1 else "lns"
    search = _loaded(kind)
    if method == "ilp":
        by_edges = len(data.fleet) == 1 and not is_constrained(replace(data, order=None))
        exact = partial(_loaded("exact" if by_edges else "exact.fleet").run, kind=search.WORKER)
        if not _is_huge(data):
            return exact
        return partial(_imported("exact.procedure").solve_huge_map, exact, _prepared("lns", data))
    if kind == "lns.fleet" and data.matrix is None and data.num_vertices > SECTORS_ABOVE:
        _loaded("decomposition.curve")
        search = _imported("decomposition.sectors")
    if _is_huge(data):
        _loaded("decomposition.curve")
        return partial(_imported("decomposition").run, search.run)
    if plain := relaxed(data):
        return partial(solve_relaxed, _prepared(method, plain), search)
    return search.run


def _loaded(module: str) -> Any:
    """Its `prepare` compiles or loads all that it needs. That is off the clock, and cheap if repeated."""
    _imported(module).prepare()
    return _imported(module)


def _imported(module: str) -> Any:
    return import_module(f"{__package__}.{module}")


def _is_huge(data: InstanceData) -> bool:
    return data.matrix is None and data.num_vertices > DECOMPOSE_ABOVE


def _takes_partial_plans(method: str, data: InstanceData) -> bool:
    """Whether a solver can start from a plan that lacks a required cluster or falls short of a least value."""
    return method == "lns" and not _is_huge(data)


def _initial_route(instance: Instance, initial: Solution, is_plain: bool) -> Plan:
    try:
        initial = with_implied_subgroups(instance, initial)
        verify(instance, Solution(routes=initial.routes, subgroups=initial.subgroups))
    except InvalidSolution as error:
        raise InputError(
            f"the initial solution does not fit this instance: {error}; --repair keeps what does"
        ) from None
    vertex, subgroup = positions(instance.vertices), positions(with_terminals(instance.data).subgroup_ids)
    routes = initial.routes
    if instance.data.start_anywhere and is_plain:  # a tour can as well begin at its first stop
        routes = tuple(route[1:] if len(route) > 1 and route[0] == route[-1] else route for route in routes)
    subgroups = (*initial.subgroups, *added_terminals(instance.data, routes))
    return Plan([[vertex[v] for v in route] for route in routes], [subgroup[g] for g in subgroups])


def _with_route(solution: Solution, instance: Instance, outcome: Outcome, history: list[Progress]) -> Solution:
    assert outcome.route is not None
    data, plan = with_past(instance.data, solution.past), outcome.route
    solution = replace(
        solution,
        routes=tuple(tuple(data.vertex_ids[v] for v in route) for route in plan.routes),
        subgroups=tuple(data.subgroup_ids[g] for g in sorted(plan.subgroups)),
        bound=outcome.bound,
        paths=_paths(data, plan.routes),
    )
    try:
        reward, length = verify(instance, solution)
    except InvalidSolution as error:
        raise SolverError(f"{solution.method} returned an invalid result, which is a bug in cops: {error}") from error
    lengths = (length,) if len(plan.routes) == 1 else tuple(route_lengths(data, plan.routes))
    durations = tuple(map(partial(route_duration, data), plan.routes, data.fleet)) if data.timed else lengths
    objective, slack = reward, 1e-14 * reward
    if data.has_costs:
        costs = tuple(map(partial(route_cost, data), data.fleet, plan.routes, lengths, durations))
        cost = math.fsum(Cost.of_all(costs))
        objective, slack = reward - cost, round_off(reward + cost)
        solution = replace(solution, cost=cost, profit=objective, costs=costs, rewards=PlanView(data, solution).rewards)
    reached = (p.elapsed for p in history if p.reward is not None and p.reward >= objective - slack)
    waypoints = waypoints_along(data, *plan)
    return replace(
        solution,
        status="optimal" if outcome.proven else "feasible",
        reward=reward,
        length=length,
        lengths=lengths,
        durations=durations,
        loads=tuple(named_loads(data, route) for route in plan.routes) if data.quantities or data.has_limits else (),
        breaks=tuple(map(partial(break_along, data), data.fleet, plan.routes))
        if any(v.rest for v in data.fleet)
        else (),
        bound=objective if outcome.proven else None if outcome.bound is None else max(outcome.bound, objective),
        time_to_best=next(reached, solution.runtime),
        waypoints=waypoints[0] if len(waypoints) == 1 else (),
        route_waypoints=waypoints,
        stops=tuple(map(partial(stops_along, data), data.fleet, plan.routes, lengths, waypoints or repeat(()))),
    )


def _paths(data: InstanceData, routes: list[list[int]]) -> tuple[tuple[Path, ...], ...]:
    """A server that fails now must not cost the plan."""
    try:
        found = list(map(paths_along, map(data.seen_by, data.fleet), routes)) if data.terrain is not None else []
    except Exception as error:
        logging.getLogger("cops_cli").warning(f"the solution lacks the shapes of its legs: {error}")
        return ()
    return tuple(tuple(tuple(map(tuple, path.tolist())) for path in route) for route in found)


def _thinned(history: list[Progress]) -> tuple[Progress, ...]:
    step = math.ceil(len(history) / _HISTORY_POINTS) or 1
    return (*history[:-1:step], *history[-1:])
