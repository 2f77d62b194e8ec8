"""One thread's search with windows, as Python drives it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from cops_cli.solvers.core.times import allowances, windows_in_cost
from cops_cli.solvers.lns.constraints.objective import TimedSearch, TimedSnapshot
from cops_cli.solvers.lns.constraints.schedule import TimedTour
from cops_cli.solvers.lns.fleet.worker import FleetWorker
from cops_cli.solvers.lns.tuning import Tuning
from cops_cli.solvers.lns.worker import Span

_SLACK_SHARE = 0.03  # of the time's rate; waiting leaves much slack, of which little can be used
_GOING_RATE = 1.2  # times the best solution's reward for its length


class TimedWorker(FleetWorker):
    FASTEST_ADAPTATION = 0.0005  # a route stays late or on time for many iterations, so a quicker rate would swing
    NEIGHBOURS_TRIED = 8  # most of them are visited at other times
    search: TimedSearch

    def adjusted(self, tuning: Tuning) -> Tuning:
        return replace(
            tuning,
            kick_share=0.15,  # the windows settle much of the order
            anywhere_share=max(tuning.anywhere_share, 0.1),  # time that is freed may be spent anywhere on the map
            near_share=min(tuning.near_share, 0.3),
            expected_saving=min(tuning.expected_saving, 0.25),  # there is no 3-opt
            width_scale=3,  # length says little of lateness, so a child is not balanced by it
            iterations_a_choice=max(tuning.iterations_a_choice, 16),  # most children are late
        )

    def new_search(self, **fields: Any) -> TimedSearch:
        data, nodes = self.presolved.data, self.problem.num_nodes
        opens, closes = np.full(nodes, -np.inf), np.full(nodes, np.inf)
        opens[: data.num_vertices], closes[: data.num_vertices] = windows_in_cost(data).T
        scratch: dict[str, Any] = {
            name: np.zeros(nodes) for name in ("earliest", "latest", "warp_before", "warp_after")
        }
        self.penalty.floor_share = _SLACK_SHARE
        tour = TimedTour(
            **self.tour_fields(fields),
            **scratch,
            departures=data.departures / data.time_per_cost,
            allowances=allowances(data),
            warps=np.zeros(self.problem.num_vehicles),
            opens=opens,
            closes=closes,
        )
        return TimedSearch(
            tour=tour, **self.search_fields(fields | {"has_alternatives": False, "keeps_near_feasible": False})
        )

    def empty_snapshot(self, **fields: Any) -> TimedSnapshot:
        return TimedSnapshot(warps=np.zeros(self.problem.num_vehicles), **fields)

    def excess(self, snapshot: Any, width: float) -> float:
        return float(np.where(snapshot.warps > 0, 1, -1).mean())

    def anneal(self, iterations: int, temperatures: Span, width: float, *, adapting: bool = True) -> None:
        if self.best.reward > 0 and self.best.length > 0:
            self.search.tour.reward_per_length = _GOING_RATE * self.best.reward / self.best.length
        super().anneal(iterations, temperatures, width, adapting=adapting)
