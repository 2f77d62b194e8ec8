"""Costs and reloads that hardly matter must not make a plan worse than it is without them."""

import numpy as np
import pytest

from cops_cli import Instance, Limit, solve
from cops_cli.solvers import reward_first
from tests.oracles.trips import enumerate_priced, random_priced
from tests.samples import sweep


def scattered(budget=6):
    random = np.random.default_rng(4)
    return Instance.from_coordinates(random.random((400, 2)), [0, *random.integers(1, 101, 399)], budget)


@pytest.mark.parametrize("reloads", [False, True])
def test_with_every_other_rule_it_equals_enumeration(reloads, monkeypatch):
    monkeypatch.setattr(reward_first, "FEWEST_VERTICES", 0)
    for seed in sweep(120):
        solution = solve(instance := random_priced(seed, reloads=reloads))
        found = solution.objective if solution.routes else None
        assert found == pytest.approx(enumerate_priced(instance), abs=1e-5), seed


@pytest.mark.parametrize(
    "rule",
    [{"cost": {"length": 1e-3}}, {"reload": [0]}, {"limits": [Limit("length", 100, trip=True)]}],
    ids=["costs", "reloads", "trips"],
)
def test_a_rule_that_does_not_bind_loses_little(rule):
    plain, ruled = (solve(instance, max_iterations=20_000) for instance in (scattered(), scattered().replace(**rule)))
    assert ruled.objective >= 0.99 * plain.reward
    assert ruled.iterations <= 20_100


def test_where_costs_decide_the_budget_is_left_unused():
    solution = solve(scattered(budget=100).replace(cost={"length": 1200}), max_iterations=5000)
    assert solution.profit > 0 and solution.length < 12


@pytest.mark.parametrize("after", [100, 1500, 5000])
def test_stopping_at_any_stage_keeps_the_best_profit_that_was_told(after):
    told = []

    def progress(state):
        told.append(state.reward or 0)
        return state.iterations >= after

    solution = solve(scattered().replace(cost={"length": 50}), max_iterations=20_000, progress=progress)
    assert solution.profit >= max(told) - 1e-6 > 0
