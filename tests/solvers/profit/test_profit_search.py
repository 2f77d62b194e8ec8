"""The search for profit, with reloads, releases and own matrices."""

import numpy as np
import pytest

from cops_cli import Instance, Limit, read, solve
from tests.oracles.trips import enumerate_priced, random_priced
from tests.samples import sweep


def objective(solution):
    return solution.objective if solution.routes else None


def test_costs_with_every_other_rule_equal_enumeration():
    for seed in sweep(240):
        instance = random_priced(seed)
        assert objective(solve(instance)) == pytest.approx(enumerate_priced(instance), abs=1e-5), seed


def test_reloads_with_every_other_rule_equal_enumeration():
    calls = []
    for seed in sweep(160, until=lambda: calls):
        instance = random_priced(seed, reloads=True)
        solution = solve(instance)
        assert objective(solution) == pytest.approx(enumerate_priced(instance), abs=1e-5), seed
        calls.extend(stop for route in solution.stops for stop in route if stop.is_call)
    assert calls


def villages(reward):
    """Twelve jobs near the depot and twelve in a village 100 away, of which none pays for the way alone."""
    near = np.random.default_rng(0).random((12, 2))
    points = [[0, 0], *near, *(near + np.array([100, 0]))]
    instance = Instance.from_coordinates(points, [0] + [10] * 12 + [reward] * 12, 230, service_times=2)
    return instance.replace(vehicles=3, cost={"length": 1, "vehicle": 30})


@pytest.mark.parametrize(("reward", "routes"), [(25, 2), (19, 1)])
def test_a_route_is_driven_only_if_it_pays_as_a_whole(reward, routes):
    solution = solve(villages(reward), max_iterations=5000)
    assert (sum(len(route) > 2 for route in solution.routes), solution.reward) == (routes, 120 + 300 * (routes - 1))


def test_a_route_of_the_first_plan_that_does_not_pay_is_dropped():
    first = solve(villages(25), max_iterations=5000)
    assert solve(villages(19), initial=first, max_iterations=5000).reward == 120


def test_a_far_place_is_reached_from_pad_to_pad(put):
    pads = "".join(f"Pad{k},{8 * k},0,0\n" for k in range(1, 5))
    file = put(f"name,x,y,reward\nHome,0,0,0\n{pads}Mast,35,0,7\nNothing,1,1,0\n", "pads.csv")
    places = [f"Pad{k}" for k in range(1, 5)]
    instance = read(file, budget=100, reload=places, limits=[Limit("length", 9, trip=True)])
    assert solve(instance).route == (0, 1, 2, 3, 4, 5, 4, 3, 2, 1, 0)


def test_a_seed_repeats_and_threads_share_nothing():
    runs = [solve(villages(25), max_iterations=300, seed=3, threads=2) for _ in range(2)]
    assert runs[0].routes == runs[1].routes
    assert runs[0].iterations == 600
