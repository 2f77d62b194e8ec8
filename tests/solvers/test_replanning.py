"""Places that are done or skipped, plans that are repaired, and balance: each against enumeration or the verifier."""

import random
from dataclasses import replace

import numpy as np
import pytest

from cops_cli import InputError, Instance, InvalidSolution, Solution, Vehicle, sample, solve, verify
from cops_cli.solvers.decomposition.single_vertices import has_single_vertices
from cops_cli.solvers.remainder import remainder_of
from cops_cli.solvers.trimming import trimmed
from cops_cli.verifier.plan import is_valid
from tests.oracles.fleets import random_fleet
from tests.oracles.replanning import KINDS, best_balance, best_reward, under_way
from tests.oracles.vehicles import random_crew
from tests.samples import sweep

LINE = [[0, 0], [1, 0], [2, 0], [3, 0], [-4, 0]]


def scattered(n, budget, seed=0):
    rng = np.random.default_rng(seed)
    return Instance.from_coordinates(rng.uniform(0, 100, (n, 2)), np.r_[0, rng.integers(1, 10, n - 1)], budget)


@pytest.mark.parametrize(("kind", "count"), [("single", 150), ("fleet", 50), ("limited", 50)])
def test_done_and_skipped_places_against_enumeration(kind, count):
    inexact = 0
    for seed in range(count):
        instance = under_way(KINDS[kind](seed), seed)
        best, is_exact = best_reward(instance), remainder_of(instance.data).is_exact
        inexact += not is_exact
        for method in ("lns", "ilp", "tabu")[: 2 + (kind == "single")]:
            found = solve(instance, method, max_iterations=4000 if method == "lns" else None)
            if method == "tabu" or not is_exact:
                assert found.reward is None or found.reward <= best + 1e-6, (seed, method)
                assert is_exact or found.status in ("feasible", "unknown"), (seed, method)
            else:
                assert found.reward == pytest.approx(best), (seed, method)
                assert method == "lns" or found.status in ("optimal", "infeasible"), seed
    assert inexact < count / 8


def test_a_free_start_with_places_done_and_skipped():
    for seed in range(60):
        instance = under_way(KINDS["single"](seed).replace(start_anywhere=True), seed)
        found = solve(instance, "ilp")
        if remainder_of(instance.data).is_exact:
            assert found.reward == pytest.approx(best_reward(instance)), seed
        assert not set(found.route) & set(instance.skip)


def test_a_complete_subgroup_gives_way_only_to_a_richer_one():
    layout = {"subgroups": [[0], [1], [1, 2, 3], [4]], "clusters": [[0], [1, 2], [3]]}
    instance = Instance.from_coordinates(LINE, [0, 5, 7, 3], 6, **layout).replace(done=[1])
    plans = [solve(instance.replace(budget=budget)) for budget in (0, 6, 8)]
    assert [(plan.reward, plan.subgroups) for plan in plans] == [(5, (0, 1)), (7, (0, 2)), (8, (0, 1, 3))]


def test_progress_history_and_bound_count_what_is_done():
    instance, seen = scattered(30, 120).replace(rewards={7: 1000}, done=[7]), []
    found = solve(instance, "ilp", progress=seen.append)
    assert found.history[-1].reward == found.bound == found.reward > 1000
    assert min(total for p in (*seen, *found.history) for total in (p.reward, p.bound) if total is not None) >= 1000


def test_single_vertices_stay_single_so_that_a_huge_map_is_decomposed():
    rng = np.random.default_rng(1)
    clusters = [[0], *([v, v + 1] for v in range(1, 101, 2))]
    sets = Instance.from_coordinates(rng.random((101, 2)), rng.integers(0, 9, 101), 3, clusters=clusters)
    assert has_single_vertices(remainder_of(sets.replace(done=range(0, 60, 3), skip=[61, 62, 65]).data).data)


def test_all_samples_of_a_place_are_done_with_it():
    curved = sample(Instance.from_coordinates(LINE, [0, 1, 2, 4, 8], 30), samples=4, turning_radius=0.5)
    found = solve(curved.replace(done=[4], skip=[3]))
    assert (found.reward, found.done, {point.vertex for point in found.waypoints}) == (11, (4,), {0, 1, 2})


def test_the_verifier_knows_what_is_done_and_skipped():
    instance = Instance.from_coordinates(LINE, [0, 1, 2, 4, 8], 30).replace(done=[0, 1], skip=[3])
    assert verify(instance, Solution(route=(0, 2, 0))) == (3, 4)
    for route, cause in (((0, 1, 0), "vertex 1 is done, but is visited again"), ((0, 3, 0), "vertex 3 is skipped")):
        with pytest.raises(InvalidSolution, match=cause):
            verify(instance, Solution(route=route))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"done": [1], "skip": [1]}, "vertex 1 is both done and skipped"),
        ({"skip": [0]}, "a route starts or ends there"),
        ({"skip": [2], "required": [2]}, "cluster 2 cannot be served, but it is required"),
        ({"done": [9]}, "done names '9', but no vertex"),
        ({"done": [True]}, "no vertex"),
        ({"skip": "1"}, "must be a list"),
        ({"rewards": {9: 1}}, "subgroup 9"),
        ({"rewards": [1, 2]}, "5 subgroups but 2 rewards"),
        ({"rewards": {1: -1}}, "rewards are 0 to"),
    ],
)
def test_changes_that_cannot_be_made(changes, cause):
    with pytest.raises(InputError, match=cause):
        Instance.from_coordinates(LINE, [0, 1, 2, 4, 8], 30).replace(**changes)


@pytest.mark.parametrize("draw", [*KINDS.values(), random_crew], ids=[*KINDS, "crew"])
def test_a_repaired_plan_is_valid_whatever_has_changed(draw):
    for seed in sweep(40):
        before, rng = draw(seed), random.Random(seed)
        old = solve(before, max_iterations=300)
        same = solve(before, initial=old, repair=True, max_iterations=0)
        assert (same.reward or 0) >= (old.reward or 0) - 1e-9, seed
        assert set(same.repair) == {"kept"}, seed
        fleet = tuple(
            v._replace(budget=v.budget * rng.uniform(0.5, 1)) for v in before.data.fleet[rng.random() < 0.3 :]
        )
        after = under_way(Instance(replace(before.data, fleet=fleet or before.data.fleet)), seed)
        found = solve(after, initial=old, repair=True, max_iterations=3000)
        assert found.reward == pytest.approx(solve(after, max_iterations=3000).reward), seed


def test_a_robot_replans_at_each_stop_with_new_rewards():
    field, rng, done = scattered(40, 300), np.random.default_rng(0), []
    plan, left = solve(field, max_iterations=500), 300
    while len(plan.route) > 2:
        reached = plan.stops[0][1]
        done, left, rewards = [*done, reached.vertex], left - reached.arrival, rng.integers(1, 9, 40)
        robot = Vehicle(start="@{},{}".format(*reached.position), end=0, budget=left)
        now = field.replace(vehicles=[robot], done=done, rewards=rewards)
        ahead, plan = plan.route[2:-1], solve(now, initial=plan, repair=True, max_iterations=200)
        assert plan.repair == {"kept": len(ahead), "done": 1}
        assert plan.reward == rewards[[*done, *plan.route[1:]]].sum() >= rewards[[0, *done, *ahead]].sum()
    assert len(done) > 10


def test_a_valid_initial_plan_may_hold_a_subgroup_that_adds_nothing():
    layout = {"clusters": [[0], [1, 2], [3], [4]]}
    instance = Instance.from_coordinates(LINE, [0, 5, 2, 4, 8], 6, **layout).replace(done=[1])
    for method in ("lns", "ilp", "tabu"):
        assert solve(instance, method, initial=Solution(route=(0, 2, 3, 0))).reward == 9


@pytest.mark.parametrize("method", ["lns", "ilp", "tabu"])
def test_repair_with_a_cluster_that_is_newly_required(method):
    before = Instance.from_coordinates(LINE, [0, 5, 5, 5, 1], 10)
    found = solve(before.replace(required=[4]), method, initial=solve(before), repair=True)
    assert found.reward == 6


def test_trimming_drops_what_pays_least_for_its_way_and_little_more():
    n = 20_000
    angles = np.linspace(0, 2 * np.pi, n, endpoint=False)
    radii = np.where(np.arange(n) % 100 == 50, 1100, 1000)  # each spike is a detour of about 200
    ring = Instance.from_coordinates(np.c_[radii * np.cos(angles), radii * np.sin(angles)], np.ones(n), 26_300).data
    plan = trimmed(ring, [[*range(n), 0]], [], partial=False)
    assert is_valid(ring, *plan)
    assert n - 102 <= len(plan.subgroups) <= n - 100


def test_balance_against_enumeration():
    for seed in sweep(40):
        instance = random_fleet(seed) if seed % 4 else random_crew(seed)
        instance = instance.replace(budget=2 * instance.budget)
        found, best = solve(instance, balance=True), best_balance(instance)
        assert (found.routes and (found.reward, max(found.durations))) == pytest.approx(best or (), abs=1e-5), seed


def test_balance_keeps_the_reward_the_proof_the_limit_and_the_seed():
    team = scattered(25, 1000).replace(vehicles=2)
    plain, even, again = (solve(team, max_iterations=90_000, balance=balance) for balance in (False, True, True))
    assert (even.reward, even.status, even.routes) == (plain.reward, "optimal", again.routes)
    assert max(even.durations) < 0.65 * max(plain.durations)
    assert even.iterations <= 90_000
    assert even.parameters == plain.parameters | {"balance": True}
    assert "balance" not in plain.parameters


def test_balance_goes_by_duration_and_not_by_length():
    data = Instance.from_coordinates([[0, 0], [3, 0], [-4, 0]], [0, 1, 1], 20).data
    unlike = Instance(replace(data, fleet=(data.fleet[0]._replace(speed=0.5), data.fleet[0]._replace(speed=2))))
    assert [solve(unlike, method, balance=True).durations for method in ("lns", "ilp")] == [(0, 7), (0, 7)]
