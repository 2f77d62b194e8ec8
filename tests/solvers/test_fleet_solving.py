"""The real fleet solver, through the API and the commands."""

import json

from cops_cli import Instance, read, sample, solve, verify
from tests.bench.helpers import rows
from tests.samples import COURTYARD, MIXED, TCOPS, TEAM


def test_a_subgroup_is_split_between_vehicles(put):
    solution = solve(read(put(TCOPS)))
    assert (solution.reward, solution.routes[0]) == (12.5, (0, 1, 0))


def test_a_plan_is_saved_checked_and_resumed(cli, tmp_path):
    plan, fleet = tmp_path / "plan.json", ("--vehicles", 3, "--budget", 30)
    first = json.loads(cli("solve", COURTYARD, *fleet, "--max-iterations", 500, "--json", "-o", plan).stdout)
    assert (first["route"], len(first["routes"]), first["reward"] > 0) == (None, 3, True)
    assert cli("check", COURTYARD, plan, *fleet).exit_code == 0
    resumed = cli("solve", COURTYARD, *fleet, "--initial", plan, "--max-iterations", 0, "--json")
    assert json.loads(resumed.stdout)["reward"] >= first["reward"]


def test_a_stranded_vehicle_is_named(cli, put):
    result = cli("solve", put(MIXED.replace("9 10 3 ANY", "9 2 3 0")), "--json")
    assert (result.exit_code, json.loads(result.stdout)["status"]) == (1, "infeasible")
    assert "vehicle 9 cannot reach its end" in result.stderr


def test_dubins_vehicles_leave_in_their_own_headings():
    line = Instance.from_coordinates([[0, 0], [3, 0], [-4, 0]], [100, 7, 9], 4)
    instance = sample(line.replace(vehicles=2, end_anywhere=True), turning_radius=1, samples=2)
    assert verify(instance, solve(instance)) == (116, 7)


def test_a_bench_sweeps_the_fleets_size(cli, put, tmp_path):
    table = tmp_path / "runs.csv"
    cli("bench", put(TEAM), "--vehicles", 1, "--vehicles", 2, "--max-iterations", 200, "-o", table)
    assert [(row["vehicles"], row["reward"]) for row in rows(table)] == [("1", "9"), ("2", "16")]
