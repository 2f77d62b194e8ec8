"""`ilp` with costs, against enumeration."""

import math
import random
from dataclasses import replace
from itertools import count, islice

import numpy as np
import pytest

from cops_cli import InputError, Instance, Solution, solve, write
from cops_cli.rules.terminals import with_start_cluster
from cops_cli.solvers.base import Outcome
from cops_cli.solvers.exact.fleet import profit
from cops_cli.verifier.schedule import route_duration
from cops_cli.verifier.travel import route_length
from cops_converters.model.data import Rates
from cops_converters.model.metrics import cost_matrix
from tests.oracles import replanning
from tests.oracles.chains import random_chains
from tests.oracles.fleets import _choices, random_fleet
from tests.oracles.limits import random_limited
from tests.oracles.single import random_instance
from tests.oracles.timed import random_timed
from tests.oracles.vehicles import random_crew
from tests.reasons.samples import starting_anywhere, under_way, with_few_edges


def crew(seed):
    return random_crew(seed, exact=True)


def on_roads(seed):
    data = random_limited(seed).data
    minutes = cost_matrix(data)
    kilometres = minutes * np.random.default_rng(seed).uniform(0.3, 1.5, minutes.shape)
    roads = {"metric": "matrix", "matrix": minutes, "distances": kilometres, "matrix_unit": "min"}
    return Instance(replace(data, coordinates=None, rounding="none", speed=None, **roads))


def chains(seed):
    return random_chains(seed, overlaps=seed % 4 > 0, vehicles=1 + seed % 2, rules=seed % 3 == 0)


def is_small(instance):
    """The enumeration tries every plan of each choice."""
    data = with_start_cluster(instance.data)
    return len(instance.vertices) + len(data.fleet) <= 8 and sum(1 for _ in _choices(data)) <= 150


KINDS = [random_instance, random_fleet, random_timed, random_limited, crew]
KINDS += [on_roads, chains, starting_anywhere, under_way, with_few_edges]


def priced(instance, seed):
    """Each vehicle has some kinds of cost, and some have no budget."""
    rng = random.Random(f"rates {seed}")

    def some(most):
        return rng.choice([0, rng.uniform(0, most)])

    def with_rates(vehicle):
        rates = Rates(some(4), some(0.6), some(0.6) + 0.01, rng.uniform(0, 12), some(1.5))
        return vehicle._replace(rates=rates, budget=rng.choice([vehicle.budget, vehicle.budget, math.inf]))

    return Instance(instance.data.with_each_vehicle(with_rates))


def best_profit(instance):
    def cost(vehicle, route):
        fixed, by_length, by_duration, regular, overtime = vehicle.rates
        length, duration = route_length(instance.data, route), route_duration(instance.data, route, vehicle)
        has_stop = len(route) > 1 + (vehicle.end is not None)
        return has_stop * (fixed + by_length * length + by_duration * duration + overtime * max(0, duration - regular))

    best = -math.inf
    for reward, _, valid in replanning.plans(instance):
        if reward > best:
            best = max([best, *(reward - sum(map(cost, instance.data.fleet, routes)) for routes in valid)])
    return None if best == -math.inf else best


@pytest.fixture
def no_search(monkeypatch):
    """On such instances it would find the best plan, and leave the program only the proof."""
    run = profit.run
    monkeypatch.setattr(profit, "run", lambda _, *arguments: run(lambda *_: Outcome(None), *arguments))


@pytest.mark.parametrize("kind", KINDS)
def test_the_profit_is_that_of_enumeration_with_or_without_a_plan_to_beat(kind, no_search):
    found = set()
    for seed in islice((seed for seed in count() if is_small(kind(seed))), 6):
        instance = priced(kind(seed), seed)
        best, solution = best_profit(instance), solve(instance, "ilp", backend="auto" if seed % 4 == 0 else "scip")
        assert solution.status == ("infeasible" if best is None else "optimal"), seed
        if best is not None:
            assert (solution.profit, solution.bound) == pytest.approx((best, best), abs=1e-6), seed
            assert all(p.bound is None or p.bound >= best - 1e-6 for p in solution.history), seed
            again = solve(instance, "ilp", backend="scip", initial=solution)
            assert (again.status, again.profit) == ("optimal", pytest.approx(best, abs=1e-6)), seed
        found.add(best)
    assert len(found) > 2


def street(rewards, budget=math.inf, scale=1.0, **rates):
    """Places at 1, 2 and so on from the depot."""
    points = [[scale * k, 0] for k in range(len(rewards) + 1)]
    data = Instance.from_coordinates(points, [0, *rewards], 1).data
    return Instance(data.with_each_vehicle(lambda v: v._replace(budget=budget, rates=Rates(**rates))))


@pytest.mark.parametrize(("money", "scale"), [(1, 1), (1e-9, 1), (1e30, 1), (1, 1e9), (1e-3, 1e-3)])
def test_a_route_pays_only_as_a_whole_and_a_required_one_may_lose(money, scale, no_search):
    def solved(fixed, required=()):
        instance = street([3 * money, 3 * money, 1.5 * money], scale=scale, fixed=fixed * money, length=money / scale)
        solution = solve(instance.replace(required=required), "ilp", backend="scip")
        assert (solution.status, solution.bound) == ("optimal", solution.profit)
        return solution.profit / money

    assert [solved(1.75), solved(2.25), solved(2.25, [3])] == pytest.approx([0.25, 0, -0.75])


def test_a_route_that_only_the_tolerances_of_a_back_end_allow_is_cut_off(no_search):
    solution = solve(street([5, 5], budget=4e3 - 1e-5, scale=1e3, length=1e-3), "ilp", backend="scip")
    assert (solution.status, solution.profit) == ("optimal", pytest.approx(3))


def test_a_run_that_is_cut_short_keeps_a_true_bound(no_search):
    rng = np.random.default_rng(1)
    plain = Instance.from_coordinates(rng.uniform(0, 9, (11, 2)), [0, *rng.uniform(1, 5, 10)], 16)
    instance = plain.replace(vehicles=2, cost={"length": 0.5, "vehicle": 2})
    short, whole = (solve(instance, "ilp", backend="scip", max_iterations=nodes) for nodes in (1, None))
    assert short.status != whole.status == "optimal"
    assert whole.profit <= short.bound < plain.data.rewards.sum() - 2


def test_too_large_a_model_leaves_the_first_plan(monkeypatch, caplog):
    monkeypatch.setattr(profit, "_MOST_LEGS", 3)
    solution = solve(street([3, 3], length=1), "ilp", initial=Solution(route=[0, 1, 2, 0]))
    assert (solution.status, solution.profit, solution.bound) == ("feasible", 2, 6)
    assert "too many kinds of vehicles" in caplog.text


def test_a_huge_number_for_a_blocked_edge_hides_no_small_gain(no_search):
    matrix = np.random.default_rng(1).uniform(1, 2, (6, 6))
    matrix[[1, 2, 4], [2, 3, 1]] = 1e12
    data = Instance.from_matrix(matrix, [0, 1, 1, 2, 2, 1], 1).replace(required=[1, 2]).data
    instance = Instance(data.with_each_vehicle(lambda v: v._replace(budget=math.inf, rates=Rates(length=1))))
    solution = solve(instance, "ilp", backend="scip")
    assert (solution.status, solution.profit) == ("optimal", pytest.approx(best_profit(instance)))


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_a_written_program_does_not_drop_the_costs(tmp_path, suffix):
    with pytest.raises(InputError, match="cannot hold costs"):
        write(street([3], length=1), tmp_path / f"program{suffix}")


@pytest.mark.parametrize(("most", "status", "bound"), [(9, "optimal", 2), (1, "feasible", 6)])
def test_the_first_plan_is_that_of_lns(monkeypatch, most, status, bound):
    monkeypatch.setattr(profit, "MOST_STOPS", most)
    solution = solve(street([3, 3], length=1), "ilp")
    assert (solution.status, solution.profit, solution.bound) == (status, 2, bound)
    assert max(point.reward or 0 for point in solution.history) == 2
