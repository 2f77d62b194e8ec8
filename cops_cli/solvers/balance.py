"""`--balance`: between equal rewards, or profits, the plan whose longest route takes the least time.

No solver knows of it. After the main search all budgets get one cap, and a plan that regains the reward under it takes
the place of the best. The cap is found by bisection, and at last put just below the longest duration until that fails.
"""

import math
from dataclasses import dataclass, replace

from cops_cli.rules import TOLERANCE
from cops_cli.solvers.base import Monitor, Outcome, Plan, Rated, Solver, Stage
from cops_cli.solvers.parameters import Settings
from cops_cli.solvers.simplify import simplified
from cops_cli.solvers.trimming import trimmed
from cops_converters.model.data import InstanceData

_MAIN_SHARE = 0.6  # of the limit, for the search for reward; what it leaves goes to the caps too
_CAP_SHARE, _LAST_SHARES = 0.15, (0.3, 1.0)  # of what is left: for one cap, and for each retry of the last
_NARROW = 0.02  # of the longest duration; a narrower interval is not bisected
_MOST_CAPS = 40
_LEAST_ITERATIONS, _DEFAULT_SHARE = 5000, 0.25  # for a cap in a run without limits; the share is of the main search's


@dataclass(frozen=True)
class BalancingSolver:
    with_times: InstanceData  # the instance before it was simplified, which may turn durations into lengths
    main: Solver
    lns: Solver  # for the caps, whatever the method
    takes_partial_plans: bool  # whether that can start from a plan that lacks a required cluster

    def run(self, data: InstanceData, settings: Settings, monitor: Monitor, initial: Plan | None) -> Outcome:
        if len(data.fleet) == 1 and not self.with_times.timed:  # its duration is its length
            return self.main(data, settings, monitor, initial)
        seconds, iterations = settings.time_limit, settings.max_iterations
        if seconds is not None:
            seconds *= _MAIN_SHARE
        if iterations is not None and settings.method == "lns":
            iterations = math.ceil(_MAIN_SHARE * iterations)
        stage = Stage(monitor, seconds, tells_bounds=True)
        outcome = self.main(data, replace(settings, time_limit=seconds, max_iterations=iterations), stage, initial)
        if outcome.route is None:
            return outcome
        return replace(outcome, route=self._balanced(outcome.route, settings, monitor))

    def _balanced(self, plan: Plan, settings: Settings, monitor: Monitor) -> Plan:
        data, best = self.with_times, Rated.of(self.with_times, plan)
        is_lns = settings.method == "lns"  # the iterations of another method are of another kind
        effort = max(_LEAST_ITERATIONS, int(_DEFAULT_SHARE * monitor.iterations / settings.threads) * is_lns)
        too_low, failures = 0.0 if data.timed else sum(best.durations) / len(data.fleet), 0
        for turn in range(1, _MOST_CAPS + 1):
            is_last = best.longest - too_low <= _NARROW * best.longest
            cap = min(best.longest * (1 - 1e-9) - 3 * TOLERANCE, math.inf if is_last else (too_low + best.longest) / 2)
            share = (_CAP_SHARE, *_LAST_SHARES)[failures]
            seconds, iterations = None, effort if settings.time_limit is None else None
            if settings.time_limit is not None:
                seconds = max(share * monitor.remaining, 1e-6)
            if is_lns and settings.max_iterations is not None:
                iterations = int(share * (settings.max_iterations - math.ceil(monitor.iterations / settings.threads)))
            if cap < 0 or monitor.should_stop() or (iterations is not None and iterations <= 0):
                break
            own = settings if is_lns else Settings(threads=settings.threads)
            own = replace(own, seed=(settings.seed + turn) % 2**62, time_limit=seconds, max_iterations=iterations)
            found, is_out_of_reach = self._under(cap, best, own, Stage(monitor, seconds, counts=is_lns))
            if found is not None and found.reward >= best.reward - 1e-15 * abs(best.reward) - 1e-9 * data.has_costs:
                best, failures = found, 0
                if best.longest < too_low:  # that was no bound, only a search that failed
                    too_low = best.longest * (1 - 2 * _NARROW)
            elif not is_last:
                too_low = cap
            elif is_out_of_reach or (failures := failures + 1) > len(_LAST_SHARES):
                break
        return best.plan

    def _under(self, cap: float, best: Rated, settings: Settings, stage: Stage) -> tuple[Rated | None, bool]:
        """The best plan found within a cap, and whether it is proven that none earns more."""
        capped = self.with_times.with_each_vehicle(lambda v: v._replace(budget=min(v.budget, cap)))
        initial = trimmed(capped, *best.plan, partial=self.takes_partial_plans)
        outcome = self.lns(simplified(capped), settings, stage, initial)
        return outcome.route and Rated.of(self.with_times, outcome.route), outcome.proven
