"""What a solver is given and what it gives back. Solvers speak in positions, never in ids."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from cops_cli.model.solution import Progress
from cops_cli.routes.route import Route
from cops_cli.solvers.parameters import Settings
from cops_converters.model.data import InstanceData

Callback = Callable[[Progress], bool | None]
_CALLBACK_INTERVAL = 0.05


class Plan(NamedTuple):
    """A route for each vehicle, as the user sees it (a closed tour repeats its start), and the subgroups served."""

    routes: list[list[int]]
    subgroups: list[int]

    @property
    def vertices(self) -> list[int]:
        """The route of a plan for one vehicle."""
        (route,) = self.routes
        return route


class Rated(NamedTuple):
    plan: Plan
    reward: float  # less the costs
    durations: list[float]

    @classmethod
    def of(cls, data: InstanceData, plan: Plan) -> "Rated":
        routes = [Route(data, k, route) for k, route in enumerate(plan.routes)]
        profit = math.fsum([*data.rewards[plan.subgroups].tolist(), *(-route.cost for route in routes)])
        return cls(plan, profit, [route.times.duration for route in routes])

    @property
    def longest(self) -> float:
        return max(self.durations)


@dataclass(frozen=True)
class Outcome:
    """`proven` means optimal if there is a route, and infeasible if there is none."""

    route: Plan | None
    proven: bool = False
    bound: float | None = None
    backend: str | None = None
    stranded: int | None = None  # a vehicle that cannot reach its end, if that is why there is no route


class Monitor:
    """The clock of one run: it hears of improvements and says when to stop. Use it from the calling thread only."""

    def __init__(
        self,
        time_limit: float | None = None,
        callback: Callback | None = None,
        widen: Callable[[float], float] = float,
        *,
        tells_length: bool = True,
    ) -> None:
        """`widen` turns a total of the rewards that the solver sees into one of the user's.

        A solver reports the sum of the costs as the length. Where that is not the user's, `tells_length` is false.
        """
        self._widen, self._tells_length = widen, tells_length
        self.iterations = 0
        self.history: list[Progress] = []
        self._began = time.perf_counter()
        self._limit = math.inf if time_limit is None else time_limit
        self._callback = callback
        self._next_call = 0.0
        self._stopped = False
        self._reward: float | None = None
        self._length: float | None = None
        self._bound: float | None = None

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._began

    @property
    def remaining(self) -> float:
        """Seconds until the time limit; inf without one."""
        return max(0.0, self._limit - self.elapsed)

    def report_route(self, reward: float, length: float) -> None:
        """Report a feasible route. One that is no better than the best so far is ignored."""
        if self._reward is None or self._length is None or (reward, -length) > (self._reward, -self._length):
            self._reward, self._length = reward, length
            self.history.append(self._progress())
            self._next_call = 0.0

    def report_bound(self, bound: float) -> None:
        """Report an upper bound on the reward."""
        if self._bound is None or bound < self._bound:
            self._bound = bound
            self.history.append(self._progress())

    def should_stop(self) -> bool:
        """Whether the time is up or the callback said so. Ask several times a second."""
        now = self.elapsed
        if self._callback is not None and now >= self._next_call and not self._stopped:
            self._next_call = now + _CALLBACK_INTERVAL
            self._stopped = bool(self._callback(self._progress()))
        return self._stopped or now >= self._limit

    def _progress(self) -> Progress:
        reward, bound = (None if total is None else self._widen(total) for total in (self._reward, self._bound))
        return Progress(self.elapsed, self.iterations, reward, self._length if self._tells_length else None, bound)


class Stage(Monitor):
    """The clock of one search within a run, to whose monitor it passes on what holds for the run's own instance."""

    def __init__(
        self,
        run: Monitor,
        seconds: float | None,
        *,
        tells_routes: bool = True,
        tells_bounds: bool = False,
        counts: bool = True,
    ) -> None:
        self._run, self._before = run, run.iterations if counts else None
        self._tells_routes, self._tells_bounds = tells_routes, tells_bounds
        super().__init__(seconds)

    @classmethod
    def share(cls, share: float, settings: Settings, run: Monitor, **telling: bool) -> tuple[Settings, "Stage"]:
        """For a search that gets this share of the effort that the run has left."""
        seconds = settings.time_limit and max(share * run.remaining, 1e-6)
        left = settings.max_iterations and max(0, settings.max_iterations - run.iterations // settings.threads)
        own = replace(settings, time_limit=seconds, max_iterations=left and math.ceil(share * left))
        return own, cls(run, seconds, **telling)

    @property
    def iterations(self) -> int:
        return self._iterations

    @iterations.setter
    def iterations(self, count: int) -> None:
        self._iterations = count
        if self._before is not None:
            self._run.iterations = self._before + count

    def report_route(self, reward: float, length: float) -> None:
        if self._tells_routes:
            self._run.report_route(reward, length)

    def report_bound(self, bound: float) -> None:
        if self._tells_bounds:
            self._run.report_bound(bound)

    def should_stop(self) -> bool:
        return self._run.should_stop() or super().should_stop()


# It searches until done or `monitor.should_stop()`. The data has no name, and the initial plan is verified.
Solver = Callable[[InstanceData, Settings, Monitor, Plan | None], Outcome]
