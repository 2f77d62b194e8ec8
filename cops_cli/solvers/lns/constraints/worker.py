"""One thread's constrained search, as Python drives it."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from cops_cli.solvers.lns.constraints.evaluator import LOADS, ConstrainedSearch, ConstrainedSnapshot
from cops_cli.solvers.lns.constraints.table import table_of
from cops_cli.solvers.lns.constraints.tour import ConstrainedTour, new_rules
from cops_cli.solvers.lns.fleet.worker import FleetWorker
from cops_cli.solvers.lns.tuning import Tuning
from cops_cli.solvers.lns.worker import Span

_SLACK_SHARE = 0.03  # of the time's rate; waiting leaves much slack, of which little can be used
_WIDTH_SHARE = 0.2  # for resources, of the wide penalty that windows have
_TOURNAMENT = 5  # candidates, as a gap in time or a spare capacity takes only one of many
_KNAPSACK_FROM = 0.5  # the rates of the capacities, over that of length
_MARKUP = 1.2  # on the best solution's reward for its length


class ConstrainedWorker(FleetWorker):
    search: ConstrainedSearch

    @cached_property
    def rules(self) -> dict[str, Any]:
        return new_rules(self.presolved)

    def adjusted(self, tuning: Tuning) -> Tuning:
        if self.rules["loads"].is_resource.any():
            tuning = replace(tuning, packs_routes=True, expected_saving=0.2)  # a local search seldom mends a load
        if not any(rule.count and rule.binds_order for rule in self.rules.values()):
            return super().adjusted(tuning)
        return replace(
            tuning,
            is_ordered=True,
            packs_routes=tuning.packs_routes or self.problem.num_vehicles > 2,  # few routes seldom fit together anew
            kick_share=0.15,  # the windows settle much of the order
            anywhere_share=max(tuning.anywhere_share, 0.1),  # time that is freed may be spent anywhere on the map
            near_share=min(tuning.near_share, 0.3),
            expected_saving=min(tuning.expected_saving, 0.25),  # there is no 3-opt
            width_scale=3,  # length says little of lateness, so a child is not balanced by it
            iterations_a_choice=max(tuning.iterations_a_choice, 16),  # most children are late
            vertices_a_member=4 if any(self.kinds) else tuning.vertices_a_member,  # parents then differ more
            fastest_adaptation=0.0005,  # a route stays late or on time for many iterations: a quicker rate would swing
            neighbours_tried=8,  # most of them are visited at other times
        )

    def new_search(self, **fields: Any) -> ConstrainedSearch:
        if is_ordered := self.tuning.is_ordered:
            self.penalty.floor_share = _SLACK_SHARE
            fields |= {"has_alternatives": False, "keeps_near_feasible": False}
        table = table_of(list(self.rules.values()), self.penalty.rate)
        table.width_scales[:] *= _WIDTH_SHARE if is_ordered else 1
        data = self.presolved.data
        has_more = data.gaps is not None or any(v.rest or v.speed or v.leaves_by is not None for v in data.fleet)
        tour = ConstrainedTour(
            **self.tour_fields(fields),
            **self.rules,
            constraints=table,
            has_only_windows=is_ordered and table.count == 1 and not has_more,
            has_least_values=not self.rules["loads"].is_resource.all(),
            is_ordered=is_ordered,
        )
        is_choosy = is_ordered or (self.rules["loads"].is_resource.any() and not fields["estimates"].in_use)
        tournament = _TOURNAMENT if is_choosy else 1
        return ConstrainedSearch(tour=tour, **self.search_fields(fields), is_ordered=is_ordered, tournament=tournament)

    @property
    def is_knapsack(self) -> bool:
        table = self.search.tour.constraints
        of_capacities = table.rates[(table.rules == LOADS) & (table.is_resource > 0)].sum()
        return not self.tuning.is_ordered and bool(of_capacities > _KNAPSACK_FROM * self.penalty.rate)

    def empty_snapshot(self, **fields: Any) -> ConstrainedSnapshot:
        constraints = sum(rule.count for rule in self.rules.values())
        return ConstrainedSnapshot(excesses=np.zeros(constraints * self.problem.num_vehicles), **fields)

    def excesses(self, snapshot: Any, width: float) -> list[float]:
        table, excesses = self.search.tour.constraints, snapshot.excesses.reshape(-1, self.problem.num_vehicles)
        in_widths = np.clip(excesses / (width * table.width_scales[:, None]), -1, 1)
        means = np.where(table.is_resource[:, None], in_widths, np.where(excesses > 0, 1, -1)).mean(axis=1)
        return [max(means[table.binds_order > 0].tolist() or super().excesses(snapshot, width)), *means.tolist()]

    def rates(self) -> list[float]:
        return [*super().rates(), *self.search.tour.constraints.rates.tolist()]

    def set_rates(self, rates: list[float]) -> None:
        super().set_rates(rates)
        self.search.tour.constraints.rates[:] = rates[1:]

    def anneal(self, iterations: int, temperatures: Span, width: float, *, adapting: bool = True) -> None:
        if self.best.reward > 0 and self.best.length > 0:
            self.search.tour.reward_per_length = _MARKUP * self.best.reward / self.best.length
        super().anneal(iterations, temperatures, width, adapting=adapting)
