"""The parts of `make paper` that compute something of their own."""

import numpy as np
import pytest

from cops_cli import solve
from cops_cli.io.reading import load
from experiments.factorial import NOISE, variance_shares
from experiments.lab import Lab

CLUSTERS, SUBGROUPS, VERTICES = np.array(np.meshgrid(*[[-1, 1]] * 3, indexing="ij")).reshape(3, 8, 1)


def test_shares_of_variance_in_a_factorial_design():
    responses = 10 + 2 * VERTICES + CLUSTERS * SUBGROUPS + np.array([-1, 1])
    shares = variance_shares(responses, responses)
    assert [shares[k] for k in ("vertices", "clusters x subgroups", "error", "clusters", NOISE)] == pytest.approx(
        [400 / 6, 100 / 6, 100 / 6, 0, 0]
    )


def test_noise_is_told_from_what_instances_differ_by():
    own, first, second = np.random.default_rng(1).normal(size=(3, 8, 5000))
    shares = variance_shares(VERTICES + 2 * own + first, VERTICES + 2 * own + second)
    assert [shares["error"], shares[NOISE]] == pytest.approx([500 / 6, 100 / 6], rel=0.03)


@pytest.mark.parametrize("binding", [False, True])
def test_only_the_binding_budget_costs_reward_and_it_leaves_some(tmp_path, monkeypatch, binding):
    monkeypatch.chdir(tmp_path)
    for job in Lab(tmp_path).generated([(2, 4, 8), (2, 4, 22), (4, 8, 16)], 3, binding=binding):
        instance = load(job)
        richest = sum(max(instance.subgroups[g].reward for g in row) for row in instance.clusters.values())
        reward = solve(instance, max_iterations=500).reward
        assert (reward > 0, reward < richest) == (True, binding)
