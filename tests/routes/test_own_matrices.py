"""Vehicles whose own matrices and speeds are scaled alike must fare as they do on the one matrix."""

from dataclasses import replace

import numpy as np
import pytest

from cops_cli import InputError, Instance, InvalidSolution, Solution, explain, verify
from cops_cli.reasons.conflict import Enumerator
from cops_cli.routes.single_trips import obstacles
from cops_cli.views.plan import PlanView
from cops_converters.model.metrics import cost_matrix
from tests.oracles.limits import random_limited
from tests.oracles.vehicles import random_crew
from tests.reasons.samples import best_solution, with_few_edges


def disguised(data, decoy):
    """Vehicle k's legs are 2 ** (k + 1) times as long, and it is so much faster. Nobody travels on the decoy."""
    costs, scales = cost_matrix(data), [2.0 ** (k + 1) for k in range(len(data.fleet))]
    fleet = tuple(
        v._replace(profile=k, speed=scale / data.pace_of(v), range=scale * v.range)
        for k, (v, scale) in enumerate(zip(data.fleet, scales, strict=True))
    )
    matrices = {"matrix": np.full_like(costs, decoy), "own_matrices": costs[:, :, None] * scales}
    return replace(data, metric="matrix", rounding="none", coordinates=None, fleet=fleet, **matrices)


@pytest.mark.parametrize("kind", [random_crew, random_limited, with_few_edges])
def test_bounds_verdicts_views_and_reasons_follow_each_vehicles_own_matrix(kind):
    reasons = set()
    for seed in range(25):
        data = kind(seed).data
        own = Instance(disguised(data, np.inf if seed % 2 else 0))
        assert np.array_equal(obstacles(own.data).common > 0, obstacles(data).common > 0), seed
        clusters = [c for c in range(len(data.clusters)) if c not in data.terminal_clusters][:3]
        assert Enumerator(own.data).rules_out(clusters) == Enumerator(data).rules_out(clusters), seed
        if (plan := best_solution(data)) is None:
            continue
        lengths = [2 ** (r.index + 1) * r.length for r in PlanView(data, plan).routes]
        assert verify(own, plan).length == pytest.approx(sum(lengths))
        for mine, theirs, length in zip(*(PlanView(d, plan).routes for d in (own.data, data)), lengths, strict=True):
            assert (mine.length, mine.ends) == pytest.approx((length, theirs.ends))
        found = [(entry.cluster, entry.reason) for entry in explain(own, plan).skipped]
        assert found == [(entry.cluster, entry.reason) for entry in explain(Instance(data), plan).skipped], seed
        reasons |= {reason for _, reason in found}
    assert len(reasons) > 2


def van_and_bike():
    """The bike alone reaches place 2."""
    van = np.array([[0, 1, np.inf], [1, 0, np.inf], [np.inf, np.inf, 0]])
    data = Instance.from_matrix(van, [0, 1, 1], 9).data
    fleet = (data.fleet[0], data.fleet[0]._replace(profile=0))
    return replace(data, fleet=fleet, own_matrices=np.full((3, 3, 1), 4.0))


def test_an_edge_may_exist_for_one_vehicle_alone():
    instance = Instance(van_and_bike())
    assert verify(instance, Solution(routes=[[0, 1, 0], [0, 2, 0]])).length == 10
    assert not obstacles(instance.data).common.any()
    with pytest.raises(InvalidSolution, match="no edge from vertex 0 to vertex 2"):
        verify(instance, Solution(routes=[[0, 2, 0], [0, 1, 0]]))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"own_matrices": None}, "no matrix"),
        ({"own_matrices": np.ones((2, 2, 1))}, "size"),
        ({"own_matrices": np.full((3, 3, 1), np.nan)}, "0 or more"),
        ({"own_distances": np.ones((3, 3, 1))}, "distances"),
    ],
)
def test_own_matrices_are_validated(change, message):
    with pytest.raises(InputError, match=message):
        Instance(replace(van_and_bike(), **change))
