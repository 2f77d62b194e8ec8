"""The set packing of a fleet's routes."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

from cops_cli import Instance, read, solve
from cops_cli.solvers.core.driver import StopSignal
from cops_cli.solvers.lns.fleet import worker
from cops_cli.solvers.lns.fleet.packing import pack


def best_by_enumeration(rows, rewards, supply):
    plans = (list(plan) for size in range(5) for plan in itertools.combinations(range(len(rows)), size))
    fitting = (p for p in plans if (np.bincount(rows[p].ravel() + 1, minlength=len(supply) + 1)[1:] <= supply).all())
    return max(rewards[plan].sum() for plan in fitting)


@pytest.mark.parametrize("seed", range(30))
def test_the_packing_is_the_best_one(seed):
    rng, clusters = random.Random(seed), 70 if seed % 2 else 9
    supply = np.r_[np.ones(clusters), rng.randint(1, 3), 1]
    stops = (rng.sample(range(clusters), rng.randint(1, clusters // 4 + 1)) for _ in range(14))
    rows = np.array([[clusters + rng.randrange(2), *own, *[-1] * (20 - len(own))] for own in stops])
    rewards = np.array([*(rng.randint(1, 9) for _ in range(clusters)), 0, 0, 0], float)[rows].sum(axis=1)
    best = best_by_enumeration(rows, rewards, supply)
    for to_beat, expected in ((0.5, best), (best - 0.5, best), (best + 0.5, 0)):
        assert rewards[pack(rows, rewards, supply, to_beat, 10**9, StopSignal()).chosen].sum() == expected


def test_packed_plans_obey_unlike_vehicles_and_required_clusters(monkeypatch):
    plans, recombined = [], worker.recombined
    monkeypatch.setattr(worker, "recombined", lambda *args: plans.append(recombined(*args)) or plans[-1])
    rng = np.random.default_rng(1)
    weights = rng.integers(5, 26, 200)
    instance = Instance.from_coordinates(rng.random((200, 2)), np.r_[0, 0, weights[2:] + rng.integers(0, 9, 198)], 1)
    data = instance.replace(vehicles=[(1.5, 0, 0)] * 3 + [(1.2, 1, 0), (0.8, 1, None)], required=[7, 9]).data
    fleet = tuple(vehicle._replace(capacity=(60 + 15 * (k % 2),)) for k, vehicle in enumerate(data.fleet))
    solution = solve(Instance(replace(data, fleet=fleet, demand=weights[:, None] * 1.0)), max_iterations=10_000)
    found = [data.rewards[plan.subgroups].sum() for plan in plans if plan]
    assert found and solution.reward >= max(found)


@pytest.mark.parametrize(("name", "reward"), [("b16", 680), ("b30", 729)])
def test_the_published_rewards(public, name, reward):
    assert solve(read(public("ctop") / "set2" / f"{name}.txt"), max_iterations=100_000).reward == reward
