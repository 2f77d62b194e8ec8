"""Large fleets at one depot, whose vehicles each begin in a sector."""

import numpy as np
import pytest

from cops_cli import Instance, Vehicle, solve
from cops_cli.solvers.base import Monitor
from cops_cli.solvers.core.presolve import presolve
from cops_cli.solvers.decomposition import sectors
from cops_cli.solvers.decomposition.parts import Whole
from cops_cli.solvers.decomposition.single_vertices import SingleVertices

N = 2000
RANDOM = np.random.default_rng(5)
POINTS, REWARDS = np.r_[[(0, 0)], RANDOM.uniform(-10, 10, (N - 1, 2))], RANDOM.integers(1, 101, N)
FAR = int(np.abs(np.hypot(*POINTS.T) - 11.5).argmin())  # in reach, but beyond the sectors
FEATURES = {
    "plain": {},
    "service and speed": {"service_times": RANDOM.uniform(0, 0.2, N), "speed": 1.2},
    "rounded": {"rounding": "floor1"},
    "required": {"required": [FAR]},
}


def fleet(budget=24, *, rewards=REWARDS, points=POINTS, vehicles=16, **options):
    return Instance.from_coordinates(points, rewards, budget, end=0, **options).replace(vehicles=vehicles)


def test_sectors_share_out_the_reward_and_lead_out_and_back():
    presolved = presolve(fleet(40).data, Monitor(), fleet=True)
    singles = SingleVertices(Whole(presolved.data, presolved.problem.graph), presolved.reachability)
    orders = sectors.sector_orders(singles, 1.0, 0.3)
    assert sorted(np.concatenate([order[1:-1] for order in orders])) == list(range(1, N))
    assert np.ptp([REWARDS[order].sum() for order in orders]) <= 2 * REWARDS.max()
    for order in orders:
        outwards = np.diff(np.hypot(*POINTS[order].T)) > 0
        assert (order[0], order[-1], np.count_nonzero(np.diff(outwards))) == (0, 0, 1)


@pytest.mark.parametrize("feature", FEATURES)
def test_a_short_search_from_sectors_beats_one_from_random_routes(monkeypatch, feature):
    instance = fleet().replace(**FEATURES[feature])
    from_sectors = solve(instance, max_iterations=4000)
    monkeypatch.setattr(sectors, "suits", lambda data: False)
    assert from_sectors.reward > solve(instance, max_iterations=4000).reward


def test_sets_of_alternatives_on_the_globe(monkeypatch):
    clusters = [[0], [1], *np.arange(2, N).reshape(-1, 2).tolist()]
    instance = fleet(24, points=POINTS / 111 + (10, 20), metric="great-circle", clusters=clusters, vehicles=8)
    from_sectors = solve(instance, max_iterations=4000)
    monkeypatch.setattr(sectors, "suits", lambda data: False)
    assert from_sectors.reward > 0.97 * solve(instance, max_iterations=4000).reward


@pytest.mark.parametrize("threads", [1, 2])
def test_sectors_repeat_by_seed_and_never_lose_an_initial_plan(threads):
    first, second = (solve(fleet(), max_iterations=2000, threads=threads) for _ in range(2))
    assert first.routes == second.routes
    assert solve(fleet(), max_iterations=10, initial=first, threads=threads).reward >= first.reward


def test_required_clusters_that_overfill_a_sector_are_shared_out_by_the_search():
    crowded = np.flatnonzero((np.abs(np.arctan2(*POINTS.T)) < 0.3) & (np.hypot(*POINTS.T) > 2))
    rewards = np.where(np.isin(np.arange(N), crowded), 0, REWARDS)  # so they all fall into one sector
    assert (
        solve(fleet(30, rewards=rewards).replace(required=crowded.tolist()), max_iterations=20_000).status == "feasible"
    )


@pytest.mark.parametrize(
    "instance",
    [fleet(0), fleet(0.5), fleet(1e6), fleet(rewards=np.zeros(N)), fleet(points=np.zeros((N, 2)))],
    ids=["no budget", "empty sectors", "ample budget", "no rewards", "one place"],
)
def test_extremes(instance):
    solution = solve(instance, max_iterations=2000)
    assert (solution.status, solution.reward) == ("optimal", solution.bound)


@pytest.mark.parametrize(
    "changes",
    [
        {"vehicles": 4},
        {"end_anywhere": True},
        {"time_windows": [(0, 20)] * N},
        {"vehicles": [Vehicle(budget=20 + k) for k in range(8)]},
    ],
    ids=["few", "open", "windows", "unlike"],
)
def test_other_fleets_get_no_sectors(changes):
    assert (sectors.suits(fleet().data), sectors.suits(fleet().replace(**changes).data)) == (True, False)


def test_a_rich_place_at_the_edge_of_reach_gets_its_vehicles():
    points = np.r_[POINTS[:400], POINTS[400:] / 40 + (10.8, 0)]
    routes = solve(fleet(points=points, vehicles=8), max_iterations=500).routes
    assert sum(max(route) >= 400 for route in routes) >= 6
