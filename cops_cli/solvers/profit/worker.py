"""One thread's search for profit, as Python drives it: rounds of annealing, and then a cold one from the best plan."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from cops_cli.solvers.base import Plan
from cops_cli.solvers.core.driver import StopSignal
from cops_cli.solvers.core.problem_data import ProblemData
from cops_cli.solvers.core.rng import seeded
from cops_cli.solvers.lns.fleet.objective import FleetSnapshot
from cops_cli.solvers.lns.fleet.recombination import recombined, route_pool_for
from cops_cli.solvers.lns.fleet.worker import plan_of, store_plan
from cops_cli.solvers.profit.building import Setting, new_tour
from cops_cli.solvers.profit.search import ANEW, FROM_BEST, FROM_INITIAL, ONWARD, Search, anneal
from cops_converters.model import metrics
from cops_converters.model.data import Floats, Ints
from cops_converters.model.limits import filled

_HOT = (2.0, 0.4)  # in what the search charges for an average stop: if all clusters are served, and if not
# Each of these pairs is for a plan that its costs keep small, and for one that only its budgets and limits do.
_COLD = (0.05, 0.7)  # in the same unit
_REWARD_HEAT = (0.1, 0.7)  # of what that stop pays: the least first temperature while some cluster is left out
_REMOVED, _LONGEST, _NEAR, _RATING = (13, 7), (18, 7), (6, 12), (0.2, 0.8)  # as `Search` has them
_GUIDE = 0.05  # of what the plan earns for its travel, the least that the search charges for that
_ROUND, _SHORTEST_ROUND = (8, 2), 600  # iterations, for the square of the stops: without set packing, and with it
_PACKINGS, _PACKING_EFFORT = 7, 0.04  # in a run; and the effort of each, in iterations so far
_PREMIUM, _PREMIUM_ENDS = 0.1, 0.7  # on the rewards as a round begins, and the share of it after which there is none
_POLISH = 0.02  # of the effort
_STEP = 500  # iterations at one temperature


class Worker:
    def __init__(self, setting: Setting, signal: StopSignal, seed: int, number: int) -> None:
        self.setting, problem, rng = setting, setting.problem, seeded(seed, number)
        self.size, keys = len(setting.relaxed.live_vertices), _keys(setting)
        self._presolved, tour = replace(setting.relaxed, problem=problem), new_tour(setting, rng)
        self.best = _new_snapshot(problem)
        packs = setting.data.has_costs and not (tour.has_calls or tour.is_replan)
        counting = _counting(setting)
        sizes = dict.fromkeys(("candidates", "scores", "listed", "overpaid", "absences"), problem.num_clusters)
        sizes |= dict.fromkeys(("routes", "seen"), problem.num_vehicles)
        sizes |= dict.fromkeys(("scratch", "ruined"), problem.num_nodes)
        scratch: dict[str, Any] = {name: np.zeros(size) for name, size in sizes.items()}
        self.search = Search(
            tour=tour,
            rng=rng,
            signal=signal,
            best=self.best,
            pool=route_pool_for(self._presolved, tour.kinds.tolist(), wanted=packs),
            initial=_new_snapshot(problem),
            pads=setting.pads,
            reload_places=np.flatnonzero(setting.data.is_reload),
            num_reload_places=setting.data.is_reload.sum(),
            worth=1.0 if setting.data.has_costs else np.inf,
            scrambling=0.5 * min(1.0, (8 / max(self.size, 1)) ** 2),
            counting=np.random.default_rng(seed).permutation(counting),
            num_counting=len(counting),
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
        search, packed = self.search, 1
        again = FROM_INITIAL if search.tour.is_replan and search.initial.size else ANEW
        begin, began, first = FROM_INITIAL if search.initial.size else ONWARD, 0.0, 0
        while (share := spent(self.iterations)) < 1 - _POLISH:
            # A round takes all that is left, unless that is enough for two.
            stops = min(self.size, 10 + self.best.size - 2 * search.tour.problem.num_vehicles)
            wanted = max(_SHORTEST_ROUND, _ROUND[search.pool.slots > 0] * stops**2)
            progress = (share - began) / (1 - _POLISH - began)
            if self.iterations - first > 2 * wanted * progress:
                progress = (self.iterations - first) / wanted
            if progress >= 1:
                begin, began, first, progress = again, share, self.iterations, 0.0
            hot, cold = self._tune()
            search.opening = self.opening * (progress < 0.9)
            search.premium = _PREMIUM * max(0.0, 1 - progress / _PREMIUM_ENDS) * self.setting.data.has_costs
            self._anneal(hot * (cold / hot) ** progress, begin, spent)
            begin = ONWARD
            if share * _PACKINGS >= packed + 1:
                packed = int(share * _PACKINGS)
                self._recombine()
        self._recombine()
        begin, search.opening, search.premium = FROM_BEST if self.best.size else ONWARD, 0.0, 0.0
        while spent(self.iterations) < 1:
            cold = self._tune()[1]
            search.tour.guide *= 1e-3 if self.setting.data.has_costs else 1
            self._anneal(cold * 0.1, begin, spent)
            begin = ONWARD

    def _recombine(self) -> None:
        """Go on from a better plan of the pool's routes, if there is one."""
        search = self.search
        if search.pool.slots and not search.signal.stop and (best := self.plan()):
            cost = float(self.setting.data.rewards[best.subgroups].sum()) - self.best.reward
            effort = int(_PACKING_EFFORT * self.iterations)
            if better := recombined(self._presolved, [search.pool], best, effort, search.signal, cost):
                store_plan(self.setting.data, self.setting.problem, better, search.initial)
                anneal(search, 0, FROM_INITIAL)

    def _anneal(self, temperature: float, begin: int, spent: Callable[[int], float]) -> None:
        count = min(_STEP, 1 + self.iterations // 4)
        while count > 1 and spent(self.iterations + count - 1) >= 1:
            count //= 2
        self.search.temperature = self.search.end_temperature = temperature
        anneal(self.search, count, begin)

    def _tune(self) -> tuple[float, float]:
        """Fit the guide and the moves to the plan in hand. Return the first and the last temperature that suit it."""
        search, tour, data = self.search, self.search.tour, self.setting.data
        stops, travel = max(1, int(tour.ledger.stops.sum())), max(tour.travel, 0.0)
        if not (travel and tour.ledger.stops.any()):
            tour.guide = 1e-9 * self._first_guide()
            return (data.rewards.mean() or 1.0,) * 2
        running = max(0.0, tour.cost - float(tour.rates[::5] @ (tour.ledger.stops > 0)))
        tour.guide = max(_GUIDE * tour.reward - running, 1e-9 * (tour.reward + tour.cost) or travel) / travel
        of_cost = (running + tour.guide * travel) / stops
        leaves_some = tour.num_chosen < int(np.count_nonzero(self.setting.relaxed.reachability.clusters.sizes))
        scarcity = leaves_some * (1 - running / stops / of_cost)
        pairs = (_COLD, _REWARD_HEAT, _REMOVED, _LONGEST, _NEAR, _RATING)
        cold, heat, search.removed, search.longest, near, search.rating = (a + scarcity * (b - a) for a, b in pairs)
        search.near = round(near)
        return max(
            _HOT[leaves_some] * of_cost, heat * leaves_some * tour.reward / stops, cold * of_cost
        ), cold * of_cost


def _new_snapshot(problem: ProblemData) -> FleetSnapshot:
    return FleetSnapshot(
        order=np.empty(problem.num_nodes, np.int64),
        chosen=np.empty(problem.num_clusters + 2 * problem.num_vehicles, np.int64),
        lengths=np.zeros(problem.num_vehicles),
        terminals=np.full(2 * problem.num_vehicles, -1),
    )


def _counting(setting: Setting) -> Ints:
    """The subgroups in reach that count towards some least value."""
    data, usable = setting.data, np.unique(setting.problem.usable)
    least = np.max([filled(data, own, ())[0] for own in (data.total_least, *(v.least for v in data.fleet))], axis=0)
    return usable[data.subgroups.hold_any(data.handled[:, least > 0].sum(axis=1) > 0)[usable]]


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
