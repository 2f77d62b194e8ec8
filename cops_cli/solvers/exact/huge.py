"""`ilp` on huge maps: a proof if little of the map is in reach, and otherwise the search that takes it in parts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cops_cli.solvers.base import Monitor, Outcome, Plan, Solver
from cops_cli.solvers.core.graph import build_graph
from cops_cli.solvers.core.reachability import compute_reachability
from cops_cli.solvers.exact.procedure import is_too_large, search_only
from cops_cli.solvers.parameters import Settings
from cops_converters.model.data import InstanceData


@dataclass(frozen=True)
class HugeMapSolver:
    exact: Solver  # `ilp` for the instance's kind
    heuristic: Solver  # the decomposed search

    def prepare(self) -> None:
        self.exact.prepare()
        self.heuristic.prepare()

    def run(self, data: InstanceData, settings: Settings, monitor: Monitor, initial: Plan | None) -> Outcome:
        reachability = compute_reachability(data, build_graph(data))
        size = np.count_nonzero(np.bincount(data.subgroups.members[reachability.usable[data.subgroups.rows]]))
        if reachability.infeasible or not is_too_large(int(size), monitor):
            return self.exact.run(data, settings, monitor, initial)

        def search(own: Settings) -> Outcome:
            return self.heuristic.run(data, own, monitor, initial)

        return search_only(search, int(size), reachability.upper_bound, settings, monitor)
