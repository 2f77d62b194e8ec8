"""Time data from files and arrays through the real solvers."""

import json

import pytest

from cops_cli import Instance, read, sample, solve
from tests.commands.test_times import DAY, PLAIN
from tests.converters.formats.test_toptw import SOLOMON
from tests.samples import ROOT


@pytest.mark.parametrize("method", ["lns", "tabu", "ilp"])
def test_every_method_takes_a_mere_speed(put, method):
    solution = solve(read(put(PLAIN), budget=16, speed=0.5), method)
    assert (solution.reward, solution.length, solution.durations) == (9, 8, (16,))


@pytest.mark.parametrize("method", ["lns", "tabu"])
def test_the_heuristics_take_service_times(cli, put, method):
    result = cli("solve", put(PLAIN), "--budget", 12, "--service-time", 5, "--method", method, "--json")
    assert [json.loads(result.stdout)[key] for key in ("reward", "length", "durations")] == [5, 6, [11]]


@pytest.mark.parametrize(("text", "reward"), [(DAY, 12), (SOLOMON, 40)], ids=["csv", "toptw"])
def test_a_plan_with_windows_is_found_checked_and_resumed(cli, put, tmp_path, text, reward):
    path, plan = put(text), tmp_path / "plan.json"
    assert f"reward     {reward}\n" in cli("solve", path, "-o", plan).stdout
    assert cli("check", path, plan).stdout.startswith(f"valid: reward {reward},")
    assert f"reward     {reward}\n" in cli("solve", path, "--initial", plan, "--max-iterations", 0).stdout


def test_a_sensors_reach_saves_the_time_to_meet_a_window():
    instance = Instance.from_coordinates([[0, 0], [5, 0]], [0, 1], 20, time_windows=[None, (0, 4)], service_times=2)
    assert (solve(instance).reward, solve(sample(instance, reach=1, samples=4)).durations) == (0, (10,))


def test_each_inspection_robot_adds_less():
    fleets = (read(ROOT / "instances/inspection.csv", speed=20, vehicles=m) for m in (1, 2, 3))
    assert [solve(fleet).reward for fleet in fleets] == [18, 30, 33]
