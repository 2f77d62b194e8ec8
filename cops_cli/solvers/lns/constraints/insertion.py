"""The repair with windows. A gap in time takes only one of many candidates, so the richer ones tend to come first."""

from __future__ import annotations

import numpy as np

from cops_cli.solvers.core.problem_data import subgroups_of
from cops_cli.solvers.core.rng import randint, uniform
from cops_cli.solvers.core.subgroups import detour
from cops_cli.solvers.core.tour import cost
from cops_cli.solvers.jit.compiling import inline, overrides
from cops_cli.solvers.lns.constraints.objective import TimedSearch, time_rate, warp_rate
from cops_cli.solvers.lns.constraints.schedule import TimedTour, warp_of, warp_through
from cops_cli.solvers.lns.fleet.tour import is_tail
from cops_cli.solvers.lns.repair import candidate_place

_TOURNAMENT = 5  # candidates, of which the richest is tried next
_LENGTH_SHARE = 0.3  # of the time's rate; the warp already charges for a detour that there is no time for


@overrides(candidate_place)
@inline
def _candidate_place(search: TimedSearch) -> int:
    best, most, problem = 0, -1.0, search.tour.problem
    for _ in range(_TOURNAMENT):
        place = randint(search.rng, search.num_candidates)
        subgroups = subgroups_of(problem, search.candidates[place])
        reward = problem.rewards[subgroups[0]] if len(subgroups) else 0.0
        if reward > most:
            best, most = place, reward
    return best


@overrides(detour)
@inline
def _detour(tour: TimedTour, v: int, after: int) -> float:
    """With noise on the length, so that a vertex is tried at several of the times that it could be served."""
    if is_tail(tour, after):
        return np.inf
    before, warp = tour.next[after], warp_of(tour, tour.vehicle_of[after])
    there, onward = cost(tour, after, v), cost(tour, v, before)
    extra = there + tour.problem.service[v] + onward - cost(tour, after, before)
    late = warp_through(tour, after, v, before, there, onward) - warp
    return _LENGTH_SHARE * time_rate(tour) * extra * (0.5 + uniform(tour.rng)) + warp_rate(tour) * late
