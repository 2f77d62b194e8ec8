"""The rivals with costs, required clusters, own matrices and reloads, against enumeration."""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest

from cops_cli import InputError, Instance, InvalidSolution, Solution
from cops_cli.bench.rivals import ortools_adapter, pyvrp_adapter, vroom_adapter
from cops_cli.solvers.parameters import Settings
from cops_cli.verifier.plan import scored
from cops_converters.model.data import Rates
from cops_converters.model.metrics import cost_matrix

ALL = (1, 2, 3, 4)


def town(seed, *vehicles, **fields):
    """A depot and four clients, with a vehicle for each set of changes."""
    random = np.random.RandomState(seed)
    data = Instance.from_coordinates(random.randint(0, 20, (5, 2)), [0, *random.randint(5, 40, 4)], 90).data
    return replace(data, fleet=tuple(data.fleet[0]._replace(**changes) for changes in vehicles), **fields)


def optimum(instance):
    values, count = [], len(instance.data.fleet)
    calls = ([], [0]) if instance.data.is_reload.any() else ([],)
    for order in (order for size in range(5) for order in permutations(ALL, size)):
        for before in product(calls, repeat=max(len(order) - 1, 0)):
            stops = [v for call, stop in zip(([], *before), order, strict=False) for v in (*call, stop)]
            for cut in range(len(stops) + 1) if count == 2 else [len(stops)]:
                routes = [(0, *stops[:cut], 0), (0, *stops[cut:], 0)][:count]
                with suppress(InvalidSolution):
                    values.append(scored(instance, Solution(routes=routes)).objective)
    return max(values, default=None)


def with_own_matrix(seed):
    data = town(seed, {"rates": Rates(length=1)}, {"rates": Rates(length=1), "profile": 0}, required=ALL)
    matrix = cost_matrix(data)
    return replace(data, metric="matrix", coordinates=None, matrix=matrix, own_matrices=0.5 * matrix[:, :, None])


def on_roads(seed):
    data, other = town(seed, {"rates": Rates(length=2, duration=0.25)}), cost_matrix(town(seed + 9, {}))
    return replace(data, metric="matrix", matrix=cost_matrix(data), matrix_unit="min", distances=other)


WINDOWS = np.array([[0, 90], [30, 60], [0, 25], [0, 90], [50, 90]], float)
DELIVERIES = -np.array([[0], [2], [3], [2], [3]], float)
AT_DEPOT = np.array([0, *[math.inf] * 4])
VAN, TRUCK = {"rates": Rates(5, 1.5), "capacity": (5.0,)}, {"rates": Rates(20, 1), "budget": math.inf}
TRIPS = {"rates": Rates(length=1), "trip_capacity": (5.0,), "budget": 200}
RELOADS = {"demand": DELIVERIES, "required": ALL}  # for an optional client, PyVRP seldom opens a trip
EVERY, TIMED, PYVRP = (pyvrp_adapter, ortools_adapter, vroom_adapter), (pyvrp_adapter, ortools_adapter), [pyvrp_adapter]
CASES = {
    "fixed and length": (TIMED, lambda seed: town(seed, VAN, TRUCK, demand=DELIVERIES)),
    "fixed alone": (TIMED, lambda seed: town(seed, {"rates": Rates(45), "budget": 40})),
    "a loss": (EVERY, lambda seed: town(seed, VAN, TRUCK, demand=DELIVERIES, required=ALL, rewards=np.zeros(5))),
    "time": (TIMED, lambda seed: town(seed, {"rates": Rates(0, 0.3, 0.2, 40, 1.5), "speed": 2}, windows=WINDOWS)),
    "required": (TIMED, lambda seed: town(seed, {"budget": 35}, required=(2,))),
    "own matrix": (EVERY, with_own_matrix),
    "roads": (TIMED, on_roads),
    "reloads": (PYVRP, lambda seed: town(seed, TRIPS, **RELOADS, reload_time=AT_DEPOT + 15, windows=WINDOWS * 1.2)),
    "releases": (
        PYVRP,
        lambda seed: town(seed, TRIPS, **RELOADS, reload_time=AT_DEPOT, release=np.array([0, 5, 5, 150, 170.0])),
    ),
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("case", CASES)
def test_a_rival_finds_the_optimum(case, seed):
    rivals, make = CASES[case]
    best = optimum(instance := Instance(make(seed)))
    for rival in rivals:
        solution = rival.solve(instance, Settings(max_iterations=300))
        assert solution.objective == pytest.approx(best), rival.__name__
        if solution.history:
            assert solution.history[-1].reward == pytest.approx(best, abs=0.01), rival.__name__


@pytest.mark.parametrize("rival", TIMED)
@pytest.mark.parametrize(("of_rewards", "of_costs"), [(1e-9, 1e-9), (1e50, 1e50), (1e12, 1), (1, 1e12)])
def test_the_unit_of_money_makes_no_difference(rival, of_rewards, of_costs):
    data = town(2, {"rates": Rates(5 * of_costs, 1.5 * of_costs), "budget": 40})
    instance = Instance(replace(data, rewards=data.rewards * of_rewards))
    assert rival.solve(instance, Settings(max_iterations=300)).profit == pytest.approx(optimum(instance), 1e-6, 0)


@pytest.mark.parametrize("rival", EVERY)
def test_a_plan_that_lacks_a_required_cluster_is_no_plan(rival):
    assert rival.solve(Instance(town(0, {"budget": 20}, required=ALL)), Settings(max_iterations=50)).status == "unknown"


@pytest.mark.parametrize(
    ("rival", "data", "rule"),
    [
        (vroom_adapter, town(0, {"rates": Rates(1)}), "costs or required clusters beside optional ones"),
        (vroom_adapter, town(0, {"rates": Rates(duration=1)}, required=ALL), "costs of time"),
        (ortools_adapter, town(0, {}, reload_time=AT_DEPOT), "reloads"),
        (pyvrp_adapter, town(0, {"trip_range": 9}, reload_time=AT_DEPOT), "a limit on a trip's length"),
        (pyvrp_adapter, town(0, VAN, demand=DELIVERIES, reload_time=AT_DEPOT), "a route's capacity"),
        (pyvrp_adapter, town(0, {}, reload_time=AT_DEPOT + 1, release=np.ones(5)), "release times with reload times"),
    ],
)
def test_what_a_rival_cannot_state_is_refused(rival, data, rule):
    with pytest.raises(InputError, match=f"does not take {rule}"):
        rival.solve(Instance(data), Settings())
