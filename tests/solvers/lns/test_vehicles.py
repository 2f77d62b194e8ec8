"""`lns` with unlike vehicles: speeds, shifts, skills, breaks and ranges of departures."""

import math
from dataclasses import replace

import numpy as np
import pytest

from cops_cli import Instance, solve
from cops_converters.model.data import Break, Vehicle
from tests.oracles.vehicles import enumerate_crew, random_crew
from tests.samples import sweep
from tests.solvers.lns.test_limits import may_gain_by_a_shared_end


def test_the_optimum_and_the_shortest_such_plan():
    for seed in sweep(150):
        if not may_gain_by_a_shared_end((instance := random_crew(seed)).data):
            best, solution = enumerate_crew(instance), solve(instance, seed=seed)
            assert (solution.reward, solution.length) == (pytest.approx(best) if best else (None, None)), seed
            assert solution.status != "infeasible" or best is None, seed


@pytest.mark.parametrize("seed", range(6))
def test_whole_routes_change_vehicles_until_each_loop_has_the_one_that_it_fits(seed):
    """Four required loops of different lengths, with no edges between them."""
    costs = np.full((9, 9), np.inf)
    for k, (a, b) in enumerate(np.random.default_rng(seed).permutation(range(1, 9)).reshape(4, 2)):
        costs[0, [a, b]] = costs[[a, b], 0] = 2, 20 + 5 * k
        costs[a, b] = costs[b, a] = 5
    vehicles = [(27 + 5 * k, 0, 0) for k in (2, 0, 3, 1)]
    instance = Instance.from_matrix(costs, [0, *[1] * 8], 1).replace(vehicles=vehicles, required=range(1, 9))
    assert solve(instance, seed=seed).lengths == (37, 27, 42, 32)


@pytest.mark.parametrize(
    "fleet",
    [
        [Vehicle(3, 0, 0, rest=Break(0.3, 1, 1.2))] * 2,
        [Vehicle(3, 0, 0, speed=0.5), Vehicle(2, 0, None, speed=2, shift=(1, math.inf))],
    ],
    ids=["breaks", "speeds"],
)
def test_without_windows_the_routes_are_as_good_as_a_plain_fleets(fleet):
    """A break takes no more than its length, but for a short wait, and a speed is like a budget but for the service."""
    points = np.random.default_rng(3).random((150, 2))
    data = Instance.from_coordinates(points, np.ones(150), 3, service_times=1e-9).data
    plain = tuple(Vehicle((v.budget - 0.3 * bool(v.rest)) * (v.speed or 1), v.start, v.end) for v in fleet)
    rewards = [solve(Instance(replace(data, fleet=tuple(own))), max_iterations=60_000).reward for own in (fleet, plain)]
    assert rewards[0] >= 0.97 * rewards[1]
