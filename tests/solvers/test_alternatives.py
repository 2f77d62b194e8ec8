"""Several plans, each with a quarter of its stops in no other."""

import json
from pathlib import Path

import numpy as np
import pytest

import cops_cli
from cops_cli import InputError, Instance, Limit, alternatives, verify


def scattered(seed, count=24):
    random = np.random.default_rng(seed)
    return Instance.from_coordinates(random.uniform(0, 10, (count, 2)), [0, *random.integers(1, 9, count - 1)], 16)


def assert_unlike(instance, plans):
    stops = [{v for route in plan.routes for v in route[1:-1]} for plan in plans]
    for plan, own in zip(plans, stops, strict=True):
        assert verify(instance, plan).reward == plan.reward and plan.skip == instance.skip
        assert not (plan.changes or plan.repair)
        assert 4 * len(own.difference(*(other for other in stops if other is not own))) >= len(own) > 0
    assert [plan.objective for plan in plans] == sorted((plan.objective for plan in plans), reverse=True)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "rules", [{}, {"skip": [3], "done": [4], "vehicles": 2, "limits": [Limit("stops", 4)]}, {"days": 2}], ids=str
)
def test_each_has_a_quarter_of_its_own(seed, rules):
    instance = scattered(seed, 40).replace(**rules)
    plans = alternatives(instance, 3, max_iterations=100)
    assert_unlike(instance, plans)
    assert len(plans) == 3 and plans[0].reward >= cops_cli.solve(instance, max_iterations=100).reward


def test_only_a_true_optimum_is_called_so():
    instance = Instance.from_coordinates([(0, 0), (1, 0), (-1, 0), (0, 1)], [0, 5, 5, 4], 2)
    plans = alternatives(instance, 3, method="ilp", backend="scip")
    assert [(p.reward, p.status, p.bound) for p in plans] == [(5, "optimal", 5)] * 2 + [(4, "feasible", 5)]


@pytest.mark.parametrize(
    ("changes", "count", "cause"),
    [
        ({"budget": 2}, 2, "found no other"),
        ({"budget": 0}, 1, "found no other"),
        ({"required": [1, 2]}, 1, "what is required"),
    ],
)
def test_there_are_fewer_with_a_reason(caplog, changes, count, cause):
    instance = Instance.from_coordinates([(0, 0), (1, 0), (-1, 0)], [0, 5, 4], 4).replace(**changes)
    assert len(alternatives(instance, 3, max_iterations=20)) == count
    assert f"only {count} of 3" in caplog.text and cause in caplog.text


def test_a_required_cluster_may_be_served_elsewhere():
    points = [(0, 0), (1, 0), (-1, 0)]
    instance = Instance.from_coordinates(points, [0, 5, 4], 4, clusters=[[0], [1, 2]]).replace(required=[1])
    assert [plan.route for plan in alternatives(instance, 3, max_iterations=20)] == [(0, 1, 0), (0, 2, 0)]


def test_a_stop_ends_all_searches(caplog):
    assert len(alternatives(scattered(1), 5, progress=lambda _: True)) == 1
    with pytest.raises(InputError, match="number of alternatives"):
        alternatives(scattered(1), 0)


def test_they_are_saved_side_by_side_and_each_stands_alone(cli, put, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    put("name,x,y,reward\nYard,0,0,0\nA,1,0,5\nB,-1,0,4\n", "places.csv")
    command = "solve", "places.csv", "--budget", 2, "--alternatives", 3, "--max-iterations", 20
    result = cli(*command, "-o", "a.json", "--export", "a.csv", "--plot", "a.svg")
    assert (result.exit_code, "2 of 2" in result.stdout, "only 2 of 3" in result.stderr) == (0, True, True)
    assert {path.name for path in Path().glob("a-*")} == {"a-alt2.json", "a-alt2.csv", "a-alt2.svg"}
    assert cli("check", "a-alt2.json").stdout.startswith("valid: reward 4")
    assert [json.loads(line)["reward"] for line in cli(*command, "--json").stdout.splitlines()] == [5, 4]
    assert "named twice" in cli(*command, "--matrix", "a-alt2.csv", "--export", "a.csv").stderr
