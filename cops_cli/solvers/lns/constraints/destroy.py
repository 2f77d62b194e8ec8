"""With windows, a vertex that is forced in pushes out the stops around its time."""

from __future__ import annotations

from cops_cli.solvers.core.problem_data import vertices_of
from cops_cli.solvers.core.rng import randint, uniform
from cops_cli.solvers.core.subgroups import drop
from cops_cli.solvers.core.tour import on_tour, step
from cops_cli.solvers.jit.compiling import inner, overrides
from cops_cli.solvers.lns.constraints.local_search import eject
from cops_cli.solvers.lns.constraints.objective import TimedSearch
from cops_cli.solvers.lns.constraints.schedule import warp_of
from cops_cli.solvers.lns.destroy import drop_least_profitable
from cops_cli.solvers.lns.fleet.destroy import make_room
from cops_cli.solvers.lns.fleet.tour import has_excess
from cops_cli.solvers.lns.local_search import sole_subgroup

_CLEARING_SHARE, _LONGEST_CLEARING = 0.15, 5  # chance, and stops on each side that go so that the route can move there


@overrides(make_room)
@inner
def _make_room(search: TimedSearch) -> None:
    tour, rng = search.tour, search.rng
    newest = tour.chosen[tour.num_chosen - 1]
    v = vertices_of(tour.problem, newest)[0]
    if len(vertices_of(tour.problem, newest)) > 1 or not on_tour(tour, v):
        if has_excess(tour):
            drop_least_profitable(search)
        return
    longest = _LONGEST_CLEARING if uniform(rng) < _CLEARING_SHARE else 0
    for forward in (True, False):
        for _ in range(randint(rng, longest + 1)):
            subgroup = sole_subgroup(tour, step(tour, v, forward))
            if subgroup >= 0:
                drop(tour, subgroup)
    while warp_of(tour, tour.vehicle_of[v]) > 0 and eject(tour, tour.vehicle_of[v], v):
        pass
