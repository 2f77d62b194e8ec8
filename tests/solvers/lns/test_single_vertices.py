"""The moves on single vertices, where small subgroups share many of them."""

import itertools

import numpy as np
import pytest

from cops_cli import Instance, Limit, solve
from cops_cli.solvers.base import Monitor
from cops_cli.solvers.core.presolve import presolve
from cops_cli.solvers.lns.estimates import new_estimates
from cops_cli.solvers.lns.tuning import tuning_for
from tests.oracles.limits import enumerate_limited


def shared_views(seed):
    """Four targets, each seen from three sets of one or two of six viewpoints. Some subgroups are in two clusters."""
    random = np.random.default_rng(seed)
    views = [list(view) for size in (1, 2) for view in itertools.combinations(range(1, 7), size)]
    subgroups = [[0], *(views[k] for k in random.integers(len(views), size=12))]
    clusters = [[0], *([*range(g, g + 3), *[(g + 3) % 12] * (seed % 3 == 0)] for g in (1, 4, 7, 10))]
    rewards, points = np.r_[0, random.integers(1, 20, 12)], random.integers(0, 10, (7, 2))
    return Instance.from_coordinates(points, rewards, random.integers(15, 30), subgroups=subgroups, clusters=clusters)


@pytest.mark.parametrize(
    "changes",
    [{}, {"required": [2]}, {"end_anywhere": True}, {"vehicles": 2, "budget": 15}, {"limits": [Limit("stops", 3)]}],
    ids=str,
)
def test_the_optimum(changes):
    moved = 0
    for seed in range(25):
        best, solution = enumerate_limited(instance := shared_views(seed).replace(**changes)), solve(instance)
        assert solution.reward == (best and best[0]), seed
        if best:
            presolved = presolve(instance.data, Monitor())
            moved += tuning_for(presolved, new_estimates(presolved)).moves_vertices
    assert moved > 10
