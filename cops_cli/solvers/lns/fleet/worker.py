"""One thread's search for a fleet, as Python drives it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from cops_cli.solvers.base import Plan
from cops_cli.solvers.core.presolve import Presolved
from cops_cli.solvers.core.problem_data import ProblemData, budgets
from cops_cli.solvers.core.rows import to_rows
from cops_cli.solvers.core.snapshot import Snapshot
from cops_cli.solvers.core.tour import tour_fields
from cops_cli.solvers.lns.fleet.objective import FleetSearch, FleetSnapshot
from cops_cli.solvers.lns.fleet.recombination import recombined, route_pool_for
from cops_cli.solvers.lns.fleet.tour import FleetTour
from cops_cli.solvers.lns.tuning import Tuning
from cops_cli.solvers.lns.worker import Span, Worker
from cops_converters.model.data import InstanceData, Vehicle

_EXCESS_WEIGHT = 2  # at a width of one edge; it grows as the penalty narrows
_STRICTER, _MILDER = 2, 0.9  # factors on that weight, so that about one annealing in seven ends stuck
_HEAVIEST = 1e6  # at which no excess is accepted any more


class FleetWorker(Worker):
    LEAST_EFFORT = 15_000  # the shortest way to share out the stops is seldom near the first one found
    HAS_GIANT_TOUR = True
    search: FleetSearch
    _strictness, _recombined_at = 1.0, 0

    def adjusted(self, tuning: Tuning) -> Tuning:
        if tuning.moves_subgroups:  # with more ways to share a subgroup out, more is left to local search and crossover
            tuning = replace(tuning, neighbours_tried=5, expected_saving=0.34, initial_share=0.25)
        return replace(
            tuning,
            # Without reordering, a large fleet ends 3% poorer.
            kick_share=0.1 if tuning.moves_vertices else max(tuning.kick_share, 0.25),
            anywhere_share=max(tuning.anywhere_share, 0.05),  # that move alone finds what lies far from all routes
            start_temperature=3 * tuning.start_temperature,  # whole routes must drift apart
            width_scale=0.6 * tuning.width_scale**2,  # if narrow, all routes fit more often; subgroups need room
        )

    @cached_property
    def kinds(self) -> list[int]:
        firsts: dict[Vehicle, int] = {}
        return [firsts.setdefault(vehicle, k) for k, vehicle in enumerate(self.presolved.data.fleet)]

    def new_search(self, **fields: Any) -> FleetSearch:
        return FleetSearch(tour=FleetTour(**self.tour_fields(fields)), **self.search_fields(fields))

    def search_fields(self, shared: dict[str, Any]) -> dict[str, Any]:
        scratch = {name: np.zeros(self.problem.num_nodes, np.int64) for name in ("moved", "displaced")}
        return shared | scratch | {"pool": route_pool_for(self.presolved, self.kinds, wanted=self.tuning.packs_routes)}

    def recombine(self, workers: Sequence[Worker], best: Snapshot) -> None:
        pools = [worker.search.pool for worker in workers if isinstance(worker, FleetWorker)]
        effort, self._recombined_at = self.iterations - self._recombined_at, self.iterations
        plan = self.route_of(best) if self.search.pool.slots else None
        if plan and (better := recombined(self.presolved, pools, plan, effort, self.search.signal)):
            self.restore(self.new_snapshot(better))

    def tour_fields(self, search_fields: dict[str, Any]) -> dict[str, Any]:
        shared = tour_fields(self.problem)
        return {
            **shared,
            **giant_tour_fields(self.presolved),
            "num_missing": shared["num_missing"] + 1,  # for the terminals
            "neighbours_tried": self.tuning.neighbours_tried,
            "penalty": search_fields["penalty"],
            "rng": search_fields["rng"],
            "budgets": budgets(self.presolved.data, self.problem.graph),
            "kinds": self.kinds,
            "has_unlike_vehicles": any(self.kinds),
            "logged_lengths": np.empty(shared["log_capacity"]),
        }

    def empty_snapshot(self, **fields: Any) -> FleetSnapshot:
        return FleetSnapshot(**fields)

    def new_snapshot(self, route: Plan | None = None) -> FleetSnapshot:
        problem = self.problem
        snapshot = self.empty_snapshot(
            order=np.empty(problem.num_nodes, np.int64),
            chosen=np.empty(problem.num_clusters + 2 * problem.num_vehicles, np.int64),
            lengths=np.zeros(problem.num_vehicles),
            terminals=np.full(2 * problem.num_vehicles, -1),
        )
        if route is not None:
            store_plan(self.presolved.data, problem, route, snapshot)
        return snapshot

    def route_of(self, snapshot: Any) -> Plan | None:
        return plan_of(self.presolved.data, self.problem, snapshot)

    def excesses(self, snapshot: Any, width: float) -> list[float]:
        return [float(np.clip((snapshot.lengths - self.search.tour.budgets) / width, -1, 1).mean())]

    def set_width(self, width: float) -> None:
        super().set_width(width)
        self.search.tour.excess_weight = min(_HEAVIEST, self._strictness * _EXCESS_WEIGHT * self.edges(1) / width)

    def anneal(self, iterations: int, temperatures: Span, width: float, *, adapting: bool = True) -> None:
        """Where no route can shed a stop, only the excess's weight against length decides what fits, not the rate."""
        tour = self.search.tour
        super().anneal(iterations, temperatures, width, adapting=adapting)
        all_collected = tour.reward >= self.presolved.reachability.upper_bound * (1 - 1e-9)
        stuck = tour.has_excess and (all_collected or not self.best.size)
        self._strictness = min(max(self._strictness * (_STRICTER if stuck else _MILDER), 1), _HEAVIEST)


def giant_tour_fields(presolved: Presolved) -> dict[str, Any]:
    """Those of a `FleetTour` that no search tunes."""
    data, clusters, slots = presolved.data, presolved.reachability.clusters, 2 * len(presolved.data.fleet)
    options = clusters.restricted(np.isin(clusters.rows, data.terminal_clusters))
    memberships = clusters.restricted(np.isin(clusters.members, options.members)).transposed(len(data.subgroups))
    vertices = [data.terminals(cluster).tolist() for cluster in data.terminal_clusters]
    return {
        "follows": [vehicle.from_previous for vehicle in data.fleet] + [False],
        "may_return": [vehicle.closed or vehicle.may_return for vehicle in data.fleet],
        "lengths": np.zeros(len(data.fleet)),
        "stale": np.ones(len(data.fleet), np.uint8),
        "vehicle_of": np.zeros(presolved.problem.num_nodes, np.int64),
        "along": np.zeros(presolved.problem.num_nodes),
        "clusters_of_terminals": [
            -1 if c is None else c for vehicle in data.fleet for c in (vehicle.start, vehicle.end)
        ],
        "terminals": np.full(slots, -1),
        "places": np.full(slots, -1),
        "proposal": np.full(slots, -1),
        "terminal_options": to_rows(options),
        "terminal_memberships": to_rows(memberships),
        "num_at_terminals": np.zeros(presolved.problem.num_nodes, np.int64),
        "num_terminal_visits": np.zeros(len(data.subgroups), np.int64),
        "has_terminal_choice": options.sizes.max() > 1,
        "terminals_can_clash": memberships.sizes.max() > 1 or any(len(set(row)) < len(row) for row in vertices),
    }


def store_plan(data: InstanceData, problem: ProblemData, plan: Plan, snapshot: FleetSnapshot) -> None:
    order: list[int] = []
    chosen = set(plan.subgroups)
    terminal = {(c, data.subgroups[g][0]): g for c in data.terminal_clusters for g in data.clusters[c] if g in chosen}
    at_terminal = {vertex for _, vertex in terminal}
    for number, (vehicle, vertices) in enumerate(zip(data.fleet, plan.routes, strict=True)):
        stops = [v for v in vertices if v not in at_terminal]
        at_terminal.update(stops)  # routes with free ends may share their last vertex, which one visit serves
        order += [problem.dummy + 2 * number, *stops, problem.dummy + 2 * number + 1]
        snapshot.terminals[2 * number] = terminal[vehicle.start, vertices[0]]
        snapshot.terminals[2 * number + 1] = -1 if vehicle.end is None else terminal[vehicle.end, vertices[-1]]
    snapshot.size, snapshot.num_chosen = len(order), len(chosen)
    snapshot.order[: len(order)], snapshot.chosen[: len(chosen)] = order, plan.subgroups


def plan_of(data: InstanceData, problem: ProblemData, snapshot: FleetSnapshot) -> Plan | None:
    if not snapshot.size:
        return None
    order, routes = snapshot.order[: snapshot.size], []
    paths = np.split(order, np.flatnonzero(order >= problem.dummy)[2::2])
    for vehicle, path, terminals in zip(data.fleet, paths, snapshot.terminals.reshape(-1, 2).tolist(), strict=True):
        first, last = (data.subgroups[g] if g >= 0 else [] for g in terminals)
        stays = first == last and not vehicle.closed and not (vehicle.may_return and len(path) > 2)
        routes.append(first if stays else [*first, *path[1:-1].tolist(), *last])
    return Plan(routes, snapshot.chosen[: snapshot.num_chosen].tolist())
