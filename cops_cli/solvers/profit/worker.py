"""One thread's search for profit, as Python drives it: rounds of annealing, and then a cold one from the best plan."""

from collections.abc import Callable
from typing import Any

import numpy as np

from cops_cli.solvers.base import Plan
from cops_cli.solvers.core.driver import StopSignal
from cops_cli.solvers.core.problem_data import ProblemData
from cops_cli.solvers.core.rng import seeded
from cops_cli.solvers.lns.fleet.objective import FleetSnapshot
from cops_cli.solvers.lns.fleet.worker import plan_of, store_plan
from cops_cli.solvers.profit.building import Setting, new_tour
from cops_cli.solvers.profit.search import ANEW, FROM_BEST, FROM_INITIAL, ONWARD, Search, anneal
from cops_converters.model import metrics
from cops_converters.model.data import Floats

_HOT, _COLD = 1.0, 0.03  # temperatures, in what an average stop costs
_REWARD_HEAT = 0.2  # of what it pays: the least first temperature while some cluster is left out
_GUIDE = 0.05  # of what the plan earns for its travel, the least that the search charges for that
_ROUND = 300  # iterations of a round, for the number of vertices to the power of 1.5
_POLISH = 0.02  # of the effort
_STEP = 500  # iterations at one temperature


class Worker:
    def __init__(self, setting: Setting, signal: StopSignal, seed: int, number: int) -> None:
        self.setting, problem, rng = setting, setting.problem, seeded(seed, number)
        self.size, keys = len(setting.relaxed.live_vertices), _keys(setting)
        self.best = _new_snapshot(problem)
        sizes = dict.fromkeys(("candidates", "scores", "listed", "overpaid", "absences"), problem.num_clusters)
        sizes |= dict.fromkeys(("routes", "seen"), problem.num_vehicles)
        sizes |= dict.fromkeys(("scratch", "ruined"), problem.num_nodes)
        scratch: dict[str, Any] = {name: np.zeros(size) for name, size in sizes.items()}
        self.search = Search(
            tour=new_tour(setting, rng),
            rng=rng,
            signal=signal,
            best=self.best,
            initial=_new_snapshot(problem),
            pads=setting.pads,
            reload_places=np.flatnonzero(setting.data.is_reload),
            num_reload_places=setting.data.is_reload.sum(),
            worth=1.0 if setting.data.has_costs else np.inf,
            scrambling=0.5 * min(1.0, (8 / max(self.size, 1)) ** 2),
            keys=keys,
            num_keys=keys.shape[1],
            **scratch,
        )
        self.opening = self.search.opening

    @property
    def iterations(self) -> int:
        return self.search.iterations

    def plan(self) -> Plan | None:
        found, places = plan_of(self.setting.data, self.setting.problem, self.best), self.setting.place_of
        return found and Plan([places[route].tolist() for route in found.routes], found.subgroups)

    def begin(self, initial: Plan | None) -> None:
        search, setting = self.search, self.setting
        search.temperature = search.end_temperature = 1.0
        search.tour.guide = 1e-9 * self._first_guide()
        if initial is not None:
            plan = Plan(setting.with_calls(initial.routes), initial.subgroups)
            store_plan(setting.data, setting.problem, plan, search.initial)
        anneal(search, 0, ANEW if initial is None else FROM_INITIAL)

    def _first_guide(self) -> float:
        return (self.setting.data.rewards.max() or 1.0) / max(self.setting.relaxed.problem.budget, 1e-100)

    def run(self, spent: Callable[[int], float]) -> None:
        """`spent` tells the share of the effort that so many iterations have used up."""
        search, wanted = self.search, _ROUND * max(self.size, 3) ** 1.5
        again = FROM_INITIAL if search.tour.is_replan and search.initial.size else ANEW
        begin, began, first = FROM_INITIAL if search.initial.size else ONWARD, 0.0, 0
        while (share := spent(self.iterations)) < 1 - _POLISH:
            # A round takes all that is left, unless that is enough for two.
            progress = (share - began) / (1 - _POLISH - began)
            if self.iterations - first > 2 * wanted * progress:
                progress = (self.iterations - first) / wanted
            if progress >= 1:
                begin, began, first, progress = again, share, self.iterations, 0.0
            hot, cold = self._temperatures()
            search.opening = self.opening * (progress < 0.9)
            self._anneal(hot * (cold / hot) ** progress, begin, spent)
            begin = ONWARD
        begin, search.opening = FROM_BEST if self.best.size else ONWARD, 0.0
        while spent(self.iterations) < 1:
            cold = self._temperatures()[1]
            search.tour.guide *= 1e-3 if self.setting.data.has_costs else 1
            self._anneal(cold * 0.1, begin, spent)
            begin = ONWARD

    def _anneal(self, temperature: float, begin: int, spent: Callable[[int], float]) -> None:
        count = min(_STEP, 1 + self.iterations // 4)
        while count > 1 and spent(self.iterations + count - 1) >= 1:
            count //= 2
        self.search.temperature = self.search.end_temperature = temperature
        anneal(self.search, count, begin)

    def _temperatures(self) -> tuple[float, float]:
        """They follow the plan in hand, and so does the guide."""
        tour, data = self.search.tour, self.setting.data
        stops, travel = max(1, int(tour.ledger.stops.sum())), max(tour.travel, 0.0)
        if not (travel and tour.ledger.stops.any()):
            tour.guide = 1e-9 * self._first_guide()
            return (data.rewards.mean() or 1.0,) * 2
        running = max(0.0, tour.cost - float(tour.rates[::5] @ (tour.ledger.stops > 0)))
        tour.guide = max(_GUIDE * tour.reward - running, 1e-9 * (tour.reward + tour.cost) or travel) / travel
        of_cost = (running + tour.guide * travel) / stops
        leaves_some = tour.num_chosen < np.count_nonzero(self.setting.relaxed.reachability.clusters.sizes)
        return max(_HOT * of_cost, _REWARD_HEAT * leaves_some * tour.reward / stops), _COLD * of_cost


def _new_snapshot(problem: ProblemData) -> FleetSnapshot:
    return FleetSnapshot(
        order=np.empty(problem.num_nodes, np.int64),
        chosen=np.empty(problem.num_clusters + 2 * problem.num_vehicles, np.int64),
        lengths=np.zeros(problem.num_vehicles),
        terminals=np.full(2 * problem.num_vehicles, -1),
    )


def _keys(setting: Setting) -> Floats:
    """For each cluster its ranks, from 0 to 1, in the orders in which candidates may be inserted. The first is none."""
    data, clusters = setting.data, setting.data.clusters
    vertices = np.zeros(len(clusters), np.int64)
    vertices[clusters.rows] = data.subgroups.members[data.subgroups.offsets[clusters.members]]
    away = metrics.costs(setting.relaxed.data, data.terminals(data.start)[0], vertices)
    keys = [clusters.maxima(data.rewards[clusters.members]), away, away, -away, *data.handled[vertices].T[:2]]
    if data.windows is not None:
        opens, closes = np.nan_to_num(data.windows[vertices]).T / 4
        keys += [opens - closes, -opens, closes]
    ranks = [np.unique(key, return_inverse=True)[1] for key in (0 * vertices, 0 * vertices, *keys)]
    return np.transpose([rank / max(1, rank.max()) for rank in ranks])
