"""What every exact run does around its proof: the route of `lns` comes first, and no failure may cost it."""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from cops_cli.errors import SolverError
from cops_cli.solvers import lns
from cops_cli.solvers.base import Monitor, Outcome, Plan, Solver, Stage
from cops_cli.solvers.core.graph import build_graph
from cops_cli.solvers.core.presolve import Presolved, presolve
from cops_cli.solvers.core.reachability import compute_reachability
from cops_cli.solvers.exact.incumbent import Incumbent
from cops_cli.solvers.exact.job import choose
from cops_cli.solvers.lns.worker import Worker
from cops_cli.solvers.parameters import Settings
from cops_converters.model.data import InstanceData

_log = logging.getLogger("cops_cli")

MOST_VERTICES = 1500  # within reach; the models have a number for each pair
_PAIRS_A_SECOND = 1_000_000  # a model is not built if that would take most of the time limit
WARM_START_SHARE = 0.3  # of the time limit, at most


def presolve_or_search(
    data: InstanceData, settings: Settings, monitor: Monitor, initial: Plan | None, kind: type[Worker]
) -> Presolved | Outcome:
    """The outcome, if the instance is infeasible or too large for a model."""
    if isinstance(presolved := presolve(data, monitor, fleet=kind.HAS_GIANT_TOUR), Outcome):
        return replace(presolved, backend=choose(settings.backend).NAME)
    if not _is_too_large(size := len(presolved.live_vertices), monitor):
        return presolved
    search = partial(lns.search, presolved, monitor=monitor, initial=initial, kind=kind)
    return search_only(search, size, presolved.reachability.upper_bound, settings, monitor, MOST_VERTICES)


def solve_huge_map(
    exact: Solver, decomposed: Solver, data: InstanceData, settings: Settings, monitor: Monitor, initial: Plan | None
) -> Outcome:
    """A proof if little of the map is in reach, and otherwise the search that takes it in parts."""
    reachability = compute_reachability(data, build_graph(data))
    size = int(np.count_nonzero(np.bincount(data.subgroups.members[reachability.usable[data.subgroups.rows]])))
    if reachability.infeasible or not _is_too_large(size, monitor):
        return exact(data, settings, monitor, initial)
    bound = reachability.upper_bound
    return search_only(
        lambda own: decomposed(data, own, monitor, initial), size, bound, settings, monitor, MOST_VERTICES
    )


def _is_too_large(size: int, monitor: Monitor) -> bool:
    """Whether no model is built for so many vertices in reach."""
    return size > MOST_VERTICES or (size > 300 and size * size > _PAIRS_A_SECOND * monitor.remaining)


def search_only(
    search: Callable[[Settings], Outcome], size: int, bound: float, settings: Settings, monitor: Monitor, most: int
) -> Outcome:
    """The route of a search with a plain bound, and a warning that `size` vertices are too many for more."""
    name = choose(settings.backend).NAME
    why = f"ilp builds a model for up to {most:,}" if size > most else "the time is too short"
    _log.warning(f"{size:,} possible stops are in reach and {why}: the route is that of lns")
    monitor.report_bound(bound)
    outcome = search(Settings(seed=settings.seed, threads=settings.threads, time_limit=settings.time_limit))
    return replace(outcome, bound=bound, backend=name)


def start_and_prove(
    incumbent: Incumbent, settings: Settings, initial: Plan | None, kind: type[Worker], prove: Callable[[], None]
) -> None:
    """A route that the proof finds is shortened at the end, as the integer program takes any order that fits."""
    monitor, heuristic = incumbent.monitor, Settings(seed=settings.seed, threads=settings.threads)
    incumbent.update(initial)
    seconds = WARM_START_SHARE * monitor.remaining
    clock = monitor if incumbent.presolved.data.order is None else Stage(monitor, seconds)  # orders slow the search
    incumbent.update(lns.warm_start(incumbent.presolved, heuristic, clock, initial, seconds, kind))
    monitor.iterations, warm = 0, incumbent.route
    try:
        if not (incumbent.proven or monitor.should_stop()):
            prove()
    except Exception as error:  # the libraries raise plain Exceptions
        failure = f"ilp gave up the proof: {error or type(error).__name__}"
        if incumbent.route is None:
            raise SolverError(failure) from error
        _log.warning(f"{failure}. The route and the bound still hold")
    if incumbent.route is not None and incumbent.route is not warm:
        incumbent.update(_shortened(incumbent.presolved, incumbent.route, settings.seed, kind))


def _shortened(presolved: Presolved, route: Plan, seed: int, kind: type[Worker]) -> Plan | None:
    """After a brief search, which for one vehicle keeps the same subgroups."""
    if kind is not Worker:
        return lns.search(presolved, Settings(seed=seed, max_iterations=2000), Monitor(), route, kind).route
    data = presolved.data
    served = np.unique(data.clusters.rows[np.isin(data.clusters.members, route.subgroups)])
    brief = Settings(seed=seed, max_iterations=2000 + 20 * len(route.vertices))
    return lns.search_among(replace(data, required=tuple(served.tolist())), route.subgroups, route, brief, Monitor())
