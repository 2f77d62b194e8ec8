"""`lns` where routes have costs, calls at reload places, release times or matrices of their own."""

import time
from concurrent.futures import ThreadPoolExecutor
from functools import cache

from cops_cli.solvers.base import Monitor, Outcome, Plan
from cops_cli.solvers.core.driver import StopSignal, report_best, watch
from cops_cli.solvers.core.presolve import warm_up_instance
from cops_cli.solvers.core.snapshot import rank
from cops_cli.solvers.lns import default_effort
from cops_cli.solvers.lns.fleet import packing
from cops_cli.solvers.parameters import Settings
from cops_cli.solvers.profit.building import setting_of
from cops_cli.solvers.profit.worker import Worker
from cops_converters.model.data import InstanceData

_LEAST_EFFORT = 15_000  # iterations


@cache
def prepare() -> None:
    packing.prepare()
    run(warm_up_instance().data, Settings(max_iterations=0), Monitor(), None)


def run(data: InstanceData, settings: Settings, monitor: Monitor, initial: Plan | None) -> Outcome:
    if isinstance(setting := setting_of(data, monitor), Outcome):
        return setting
    signal, iterations = StopSignal(), settings.max_iterations
    if iterations is None and settings.time_limit is None:
        iterations = default_effort(setting.relaxed) // 2 + _LEAST_EFFORT
    workers = [Worker(setting, signal, settings.seed, number) for number in range(settings.threads)]
    began, seconds = time.perf_counter(), min(monitor.remaining, settings.time_limit or 0)

    def spent(done: int) -> float:
        if signal.stop or iterations == 0:
            return 1.0
        return done / iterations if iterations else (time.perf_counter() - began) / max(seconds, 1e-9)

    def work(worker: Worker) -> None:
        worker.begin(initial)
        worker.run(spent)

    def report() -> None:
        """A plan's worth in a replan is not its profit, so that is left untold."""
        report_best(workers if data.planned_on is None else [], monitor)
        monitor.iterations = sum(worker.iterations for worker in workers)

    with ThreadPoolExecutor(settings.threads) as executor:
        watch(lambda: list(executor.map(work, workers)), signal, monitor, report)
    plan = max(workers, key=lambda worker: rank(worker.best)).plan()
    if plan is None or not setting.relaxed.reachability.is_complete(plan.subgroups):
        return Outcome(plan)
    has_stop = any(len(route) > 1 + (v.end is not None) for route, v in zip(plan.routes, data.fleet, strict=True))
    return Outcome(plan, proven=not (data.has_costs and has_stop))
