"""One thread's search, as Python drives it."""

from __future__ import annotations

import math
import random

import numpy as np

from cops_cli.solvers.core.chance import seeded
from cops_cli.solvers.core.driver import Setting, Signal
from cops_cli.solvers.core.snapshot import Snapshot, new_snapshot
from cops_cli.solvers.core.tour import new_tour
from cops_cli.solvers.lns import kernels
from cops_cli.solvers.lns.crossover import new_mating
from cops_cli.solvers.lns.reselect import WINDOW_CELLS
from cops_cli.solvers.lns.state import TRIED_SETS, Search

Span = tuple[float, float]  # a first and a last value

LEEWAY = 8  # average edges
_DRAWS = (0.02, 2.0)  # random subgroups that a start tries, by cluster
_SQUEEZE_FROM, _SQUEEZE_ROUNDS, _SQUEEZE_SHARE = 0.04, 5, 0.3


class Worker:
    def __init__(self, setting: Setting, signal: Signal, seed: int, number: int, iterations: int | None) -> None:
        problem, subgroups = setting.problem, setting.record.subgroups
        n, rewards, size = problem.joint + 2, problem.rewards[problem.usable], subgroups.sizes[problem.usable].mean()
        least = rewards[rewards > 0].min() if rewards.any() else 1.0
        going_rate = max(setting.reach.ceiling, least) / problem.limit
        worth = np.zeros(n)
        np.maximum.at(worth, subgroups.members, (problem.rewards / subgroups.sizes)[subgroups.rows])
        self.problem, self.best, self.random = problem, new_snapshot(problem), random.Random(f"{seed} {number}")
        self._mating, self._squeezed = new_mating(n), 0
        self.search = Search(
            tour=new_tour(problem),
            best=self.best,
            chance=seeded(seed, number),
            signal=signal,
            iteration_limit=2**62 if iterations is None else iterations,
            price=0.3 * going_rate,
            lowest_price=max(0.1 * least / problem.limit, 1e-12 * going_rate),
            highest_price=1000 * going_rate,
            leeway=problem.limit / 50,
            kick_share=1 - 0.95 / (1 + (size - 1) / 20),  # the larger the subgroups, the dearer the other moves
            focus=np.zeros(n, np.int64),
            wants_contenders=size >= 3,
            contender=new_snapshot(problem),
            tried=np.zeros(TRIED_SETS, np.int64),
            offers=np.zeros(problem.num_clusters, np.int64),
            offered=np.zeros(problem.num_clusters, np.int64),
            has_alternatives=bool((problem.sites != np.arange(n)).any()),
            examined=np.zeros(n, np.int64),
            window=np.zeros(WINDOW_CELLS, np.int64),
            path_costs=np.zeros(WINDOW_CELLS),
            path_parents=np.zeros(WINDOW_CELLS, np.int64),
            worth=worth,
        )

    @property
    def iterations(self) -> int:
        return self.search.iterations

    @property
    def size(self) -> int:
        return self.search.tour.size

    def edges(self, count: float) -> float:
        """The length of so many average edges of a route that spends the budget, within limits on its size."""
        return count * self.problem.limit / min(max(self.size, 50), 3000)

    def scatter(self, draws: float) -> None:
        """Start afresh with random subgroups: `draws` tries for each cluster."""
        self._perform(kernels.SCATTER, count=int(draws * self.problem.num_clusters + self.random.random()))

    def found(self, iterations: int = 0) -> Snapshot:
        """A new route, briefly annealed. It grows around a few random subgroups, or is thinned out from many."""
        self.scatter(math.exp(self.random.uniform(*map(math.log, _DRAWS))))
        half = max(iterations, self.size // 5 + 30) // 2
        self.anneal(half, (1, 0.2), max(self.edges(LEEWAY), self.search.tour.length - self.problem.limit))
        self.anneal(half, (0.2, 0.03), self.edges(LEEWAY))
        return self.saved()

    def anneal(self, iterations: int, heats: Span, leeway: float, *, adapting: bool = True) -> None:
        search = self.search
        (search.heat, search.final_heat), search.leeway = heats, leeway
        search.adaptation = min(0.003, 8 / max(self.size, 1)) if adapting else 0
        self._perform(kernels.ANNEAL, count=iterations)

    def squeeze(self) -> None:
        """Try to fit the contender into the budget by reordering alone, for longer whenever its excess halves."""
        search, contender, limit = self.search, self.search.contender, self.problem.limit
        close = contender.length < limit * (1 + _SQUEEZE_FROM) and contender.reward > self.best.reward
        if not close or self._squeezed > _SQUEEZE_SHARE * self.iterations:
            return
        self.restore(contender)
        search.tried[search.contender_key % TRIED_SETS], contender.length = search.contender_key, math.inf
        kept, search.kick_share = (search.kick_share, search.leeway), 1
        for turn in range(_SQUEEZE_ROUNDS):
            if limit < search.tour.length < limit * (1 + _SQUEEZE_FROM / 2**turn):
                self.anneal(self.size << turn, (0.2, 0.02), limit, adapting=False)
                self._squeezed += self.size << turn
        search.kick_share, search.leeway = kept

    def restore(self, snapshot: Snapshot) -> None:
        """Go on from a stored route, and keep it if it is the best."""
        self._perform(kernels.RESTORE, snapshot)

    def saved(self) -> Snapshot:
        self._perform(kernels.SAVE, snapshot := new_snapshot(self.problem))
        return snapshot

    def breed(self, a: Snapshot, b: Snapshot, child: Snapshot) -> float:
        """Leave a child of two routes in `child`, and return its merit."""
        return kernels.perform(kernels.BREED, self.search, self._mating, child, a, b, 0)

    def merit(self, snapshot: Snapshot) -> float:
        return self._perform(kernels.MERIT, snapshot)

    def standing(self, snapshot: Snapshot) -> tuple[int, float]:
        """Sorts routes from worst to best by the search's own objective."""
        return -snapshot.missing, self.merit(snapshot)

    def _perform(self, task: int, snapshot: Snapshot | None = None, count: int = 0) -> float:
        return kernels.perform(task, self.search, self._mating, snapshot or self.best, self.best, self.best, count)
