"""Files that users stored with format version 1 open whole. Never regenerate the files in stored/."""

import csv
import json
import shutil

import pytest

from cops_cli import __version__, read, read_plan, read_solution, replan, verify
from cops_cli.bench.identity import fingerprint
from tests.samples import ROOT

STORED = ROOT / "tests/stored"


def test_an_instance_and_its_solution():
    instance = read(STORED / "sampled.cops")
    solution = read_solution(STORED / "route.json", instance)
    assert (instance.required, instance.end, instance.data.sampling.reach) == ((1,), None, 1)
    assert verify(instance, solution).reward == 9
    assert [stop.vertex for stop in solution.waypoints] == [0, 1, 2]


def test_a_suite_finds_its_runs_in_its_table(cli, tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "stored")
    assert "runs to do: 0 of 2" in cli("bench", folder / "suite.toml", "-o", folder / "runs.csv").stderr
    assert cli("check", folder / "sampled.cops", folder / "runs.csv").stdout.count(": valid") == 2
    assert (folder / "runs.csv").read_bytes() == (STORED / "runs.csv").read_bytes()


def test_a_table_is_continued_by_a_later_release_and_reported_as_one(cli, tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "stored")
    table = folder / "runs.csv"
    assert "runs to do: 2 of 4" in cli("bench", folder / "suite.toml", "--seeds", 2, "-o", table).stderr
    versions = [row["version"] for row in csv.DictReader(table.read_text().splitlines())]
    assert versions == ["0.1.0", "0.1.0", __version__, __version__] != ["0.1.0"] * 4
    report = cli("report", table, STORED / "runs.csv", "-o", tmp_path / "report.csv")
    assert report.exit_code == 0, report.output
    assert [row["runs"] for row in csv.DictReader((tmp_path / "report.csv").read_text().splitlines())] == ["2", "2"]


def test_a_solution_for_a_csv_with_text_ids(cli):
    """It was made with `--require 1`, which then meant the second row: the point 45."""
    file, route = STORED / "controls.csv", STORED / "controls-route.json"
    checked = cli("check", file, route, "--budget", 14, "--require", 45)
    assert (checked.stdout, checked.stderr) == ("valid: reward 45, length 14 of 14\n", "")
    assert "made with --require 45," in cli("check", file, route, "--budget", 14).stderr
    resumed = cli("solve", file, "--budget", 14, "--initial", route, "--max-iterations", 0)
    assert "reward     45" in resumed.stdout


def test_a_sampled_solution_for_a_csv_with_text_ids(cli):
    options = ("--budget", 14, "--reach", 1, "--samples", 4)
    checked = cli("check", STORED / "controls.csv", STORED / "controls-sampled.json", *options)
    assert checked.stdout.startswith("valid: reward 45,")


def test_a_table_for_a_csv_with_text_ids(cli, tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "stored")
    table = folder / "controls-runs.csv"
    assert "runs to do: 0 of 2" in cli("bench", folder / "controls.toml", "-o", table).stderr
    assert cli("check", folder / "controls.csv", table, "--budget", 14).stdout.count(": valid") == 2
    assert table.read_bytes() == (STORED / table.name).read_bytes()


def test_a_fleet_and_its_plan():
    instance = read(STORED / "fleet.cops")
    plan = read_solution(STORED / "fleet-plan.json", instance)
    assert instance.vehicles == ((8.5, 0, 0), (10, 3, None))
    assert (verify(instance, plan).reward, len(plan.stops), plan.route) == (21.5, 2, None)


def test_a_table_of_fleets(cli, tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "stored")
    table = folder / "team-runs.csv"
    assert "runs to do: 0 of 2" in cli("bench", folder / "team.toml", "-o", table).stderr
    assert cli("check", folder / "team.txt", table).stdout.count(": valid") == 2
    assert table.read_bytes() == (STORED / table.name).read_bytes()


def test_a_timed_instance_and_its_plan():
    instance = read(STORED / "timed.cops")
    plan = read_solution(STORED / "timed-plan.json", instance)
    assert (instance.budget, instance.service_times[1], instance.time_windows[1].tolist()) == (270, 60, [600, 660])
    assert (verify(instance, plan).reward, plan.speed, plan.stops[0][0].clock) == (16, 4.5, ("08:45",) * 3)


@pytest.mark.parametrize(
    ("suite", "runs", "reading"),
    [("timed", 2, ["hours.csv", "--speed", 6]), ("shops", 1, ["shops.csv", "--budget", 3])],
)
def test_tables_for_a_csv_with_times_and_for_one_whose_columns_only_have_such_names(
    cli, tmp_path, suite, runs, reading
):
    folder = shutil.copytree(STORED, tmp_path / "stored")
    table = folder / f"{suite}-runs.csv"
    assert f"runs to do: 0 of {runs}" in cli("bench", folder / f"{suite}.toml", "-o", table).stderr
    assert cli("check", folder / reading[0], table, *reading[1:]).stdout.count(": valid") == 1


def test_an_instance_with_names_and_its_itinerary():
    instance = read(STORED / "named.cops")
    plan = read_solution(STORED / "named-plan.json", instance)
    assert (verify(instance, plan).reward, instance.cost(0, 1), instance.cost(1, 0)) == (20, 5, 6)
    assert [stop.name for stop in plan.stops[0]] == ["Depot", "Clinic", "Bakery", "School", "Depot"]


def test_a_plan_with_obstacles_limits_and_days(cli):
    checked = cli("check", STORED / "yard.csv", STORED / "yard-plan.json", "--budget", 30)
    assert checked.stdout.startswith("valid: reward 8,"), checked.output
    assert [4, 1] in json.loads((STORED / "yard-plan.json").read_text())["paths"][1][0]


def test_a_table_with_options_a_command_and_histories(cli, tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "stored")
    table = folder / "yard-runs.csv"
    assert "runs to do: 0 of 2" in cli("bench", folder / "yard.toml", "-o", table).stderr
    assert "routes: 2 valid, 0 invalid\n" in cli("check", table).stdout
    assert "lns,0,1,1," in cli("report", table, "--only", "anytime", "--format", "csv").stdout


def test_a_crew_over_days_with_hotels_and_a_break(cli):
    plan = STORED / "round-plan.json"
    for instance in ("round.csv", "round.cops"):
        assert cli("check", STORED / instance, plan, "--require", "Forge").stdout.startswith("valid: reward 26,")
    assert len(read(STORED / "round-itinerary.csv", budget=600, speed=30).vertices) == 6


def test_a_table_of_a_crew_over_days(cli, tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "stored")
    table = folder / "round-runs.csv"
    assert "runs to do: 0 of 2" in cli("bench", folder / "round.toml", "-o", table).stderr
    assert "routes: 2 valid, 0 invalid\n" in cli("check", table).stdout
    assert table.read_bytes() == (STORED / table.name).read_bytes()


def test_orders_and_shipments_with_their_plan(cli):
    instance = read(STORED / "loads.cops")
    plan = read_solution(STORED / "loads-plan.json", instance)
    assert (list(instance.order.values()), plan.order) == (["ordered", "reversible"], "reversible")
    assert fingerprint(instance.data) == "463d1f37c9e37e55"
    for file in ("loads.csv", "loads.cops"):
        assert cli("check", STORED / file, STORED / "loads-plan.json", "--budget", 14).stdout.startswith(
            "valid: reward 13,"
        )


def test_a_job_and_a_plan_that_names_it(cli):
    for files in (["round-job-plan.json"], ["round-job.toml", "round-job-plan.json"]):
        result = cli("check", *(STORED / file for file in files))
        assert result.stdout.startswith("valid: reward 26,") and "has changed" not in result.stderr


def test_a_replanned_plan_keeps_its_past_through_another_replan(cli, tmp_path):
    saved = STORED / "round-replanned.json"
    instance, plan = read_plan(saved)
    assert verify(instance, plan).reward == plan.reward and any(past.is_gone for past in plan.past)
    assert cli("export", saved, "-o", tmp_path / "a.ics").exit_code == 0
    again = replan(instance, plan, max_iterations=50)
    assert (again.now, again.past, again.changes["revision"]) == (plan.now, plan.past, 2)
