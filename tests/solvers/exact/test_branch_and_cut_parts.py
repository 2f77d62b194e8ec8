"""The shortcuts of branch-and-cut, each against the plain way."""

import itertools

import numpy as np
import pytest

from cops_cli import Instance
from cops_cli.solvers.base import Monitor
from cops_cli.solvers.core.presolve import presolve
from cops_cli.solvers.exact import subsets
from cops_cli.solvers.exact.cutting import tighten
from cops_cli.solvers.exact.formulation import formulate
from cops_cli.solvers.exact.mincut import weak_sets
from cops_cli.solvers.exact.relaxation import Relaxation
from tests.solvers.exact.test_exact import scattered


def model_of(instance):
    return formulate(presolve(instance.data, Monitor()), instance.data.rewards)


def never():
    return False


def test_minimum_cuts_find_a_weak_set_exactly_if_there_is_one():
    n, rng, verdicts = 6, np.random.default_rng(0), set()
    tails, heads = map(np.ascontiguousarray, np.triu_indices(n + 1, 1))
    sets = np.array([(*inside, False) for inside in itertools.product([False, True], repeat=n)])
    for _ in range(300):
        capacities, needs = rng.random(len(tails)) * (rng.random(len(tails)) < 0.5), rng.random(n)
        is_weak = (sets[:, tails] != sets[:, heads]) @ capacities < (sets[:, :n] * needs).max(axis=1) - 0.01
        found = np.zeros((50, n), bool)
        count = weak_sets(n, tails, heads, capacities, np.arange(n + 1), np.arange(n), needs, needs, 0.01, found)
        assert bool(count) == is_weak.any()
        assert not count or found[0].tolist() in sets[is_weak, :n].tolist()
        verdicts.add(bool(count))
    assert verdicts == {False, True}


def test_the_lp_returns_to_an_earlier_optimum_without_a_pivot():
    lp = Relaxation(root := tighten(model_of(scattered(40)), 0, [], lambda _: None, never))
    assert (lp.solve(0, never), lp._lp.getNIterations()) == (True, 0)
    basis, objective, upper = lp.basis(), lp.objective, root.upper.copy()
    upper[np.flatnonzero(lp.values()[: root.first_edge])[1:6]] = 0
    lp.restrict(root.lower, upper, {})
    for _ in range(12):  # until the cuts and edges that are idle here have gone
        lp.solve(0, never)
        lp.age(lp.values(), lp.lagrangian()[1])
    assert not set(basis.of_cuts) <= set(lp.cuts)
    lp.restrict(root.lower, root.upper, {})
    lp.return_to(basis)
    assert (lp.solve(0, never), lp._lp.getNIterations(), lp.objective) == (True, 0, pytest.approx(objective))


def test_the_lp_stops_below_the_cutoff_with_a_valid_bound():
    lp = Relaxation(root := tighten(model_of(scattered(40)), 0, [], lambda _: None, never))
    lp.solve(0, never)
    cutoff, upper = lp.objective - 1, root.upper.copy()
    upper[np.flatnonzero(lp.values()[: root.first_edge])[1:16]] = 0
    lp.restrict(root.lower, upper, {})
    assert (lp.solve(cutoff, never), lp.is_optimal, lp.objective < cutoff) == (True, False, True)
    bound = lp.lagrangian()[0]
    assert (lp.solve(0, never), lp.is_optimal, lp.objective <= bound) == (True, True, True)


@pytest.mark.parametrize("count", [5, 16, 33])
@pytest.mark.parametrize(("share", "candidates"), [(1, 1), (0.99, 0)])
def test_the_subset_search_keeps_a_set_that_just_fits_and_drops_one_that_does_not(count, share, candidates):
    angles = 2 * np.pi * np.arange(count + 1) / (count + 1)
    points, perimeter = np.c_[np.cos(angles), np.sin(angles)], 2 * (count + 1) * np.sin(angles[1] / 2)
    ring = Instance.from_coordinates(points, [0, 1], share * perimeter, subgroups=[[0], range(1, count + 1)])
    search, _ = subsets.new_subset_search(model_of(ring), 0.5, 10**9)
    subsets.search_subsets(search)
    assert (search.finished, search.num_candidates) == (True, candidates)
