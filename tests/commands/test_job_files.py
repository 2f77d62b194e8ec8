"""A job as a TOML file."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

import cops_cli
from cops_cli import InputError, Limit
from cops_cli.io.job_files import job_of

PLACES = "name,x,y,reward,kg\nYard,0,0,0,0\nA,1,0,5,1\nB,2,0,4,1\nC,0,3,3,1\n"
JOB = """places = "data/places.csv"
title = "Tea & <cake>"
budget = 20
limit = ["kg=1", "stops=3"]
skip = "A"
end-anywhere = true
max_iterations = 5
seed = 7
"""


@pytest.fixture(autouse=True)
def job(put, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    put(PLACES, "trip/data/places.csv")
    return put(JOB, "trip/job.toml").relative_to(tmp_path)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ([], {"reward": 7, "seed": 7, "end_anywhere": True, "parameters": {"max_iterations": 5, "threads": 1}}),
        (["--seed", 1, "--budget", 2], {"reward": 4, "seed": 1}),
        (["--budget-share", 1], {"reward": 7}),
        (["--skip", "B"], {"reward": 8}),
        (["--limit", "stops=9", "--unset", "skip"], {"reward": 9, "limits": ["kg=1", "stops=9"]}),
        (["--unset", "limit", "--unset", "skip", "--unset", "seed"], {"reward": 12, "seed": 1}),
        (["--unset", "end-anywhere"], {"end_anywhere": False}),
    ],
)
def test_options_win(cli, job, options, expected):
    assert cli("solve", job, *options, "-o", "plan.json").exit_code == 0
    plan = json.loads(Path("plan.json").read_text())
    assert {key: plan[key] for key in expected} == expected
    assert cli("check", "plan.json").stdout.startswith("valid")


def test_a_replan_has_the_settings_of_its_job(cli, job):
    cli("solve", job, "-o", "plan.json")
    seeds = (json.loads(cli("replan", "plan.json", "--json", *more).stdout)["seed"] for more in ([], ["--seed", 1]))
    assert list(seeds) == [7, 1]


def test_a_cost_replaces_only_that_of_its_kind(put):
    job = put('places = "a.csv"\ncost = "length=1,vehicle=70"', "job.toml")
    assert job_of(job, {"cost": ("length=2",)}).cost == ["vehicle=70", "length=2"]


def test_each_command_takes_it_for_an_instance(cli, job):
    cli("solve", job, "-o", "plan.json")
    commands = (
        ["check", job],
        ["check", job, "plan.json"],
        ["plot", job, "-o", "a.svg"],
        ["convert", job, "-o", "a.cops"],
    )
    assert [cli(*command).exit_code for command in commands] == [0] * 4
    assert cops_cli.read("a.cops").skip == cops_cli.read(job).skip == (1,)
    cli("export", "plan.json", "-o", "a.html")
    assert "<title>Tea &amp; &lt;cake&gt;</title>" in Path("a.html").read_text()
    assert ("named twice" in cli("solve", job, "-o", job).stderr, job.read_text()) == (True, JOB)


def test_a_suite_lists_it_and_its_own_keys_win(cli, put):
    put('instances = ["trip/job.toml"]\nbudgets = [2, 20]\nunset = "skip"\nmax_iterations = 5', "suite.toml")
    assert cli("bench", "suite.toml", "-o", "runs.csv").exit_code == 0
    assert [row["reward"] for row in csv.DictReader(Path("runs.csv").read_text().splitlines())] == ["9", "9"]
    assert "routes: 2 valid" in cli("check", "runs.csv").stdout
    assert "this is a suite" in cli("solve", "suite.toml").stderr
    assert "this is a job" in cli("bench", "trip/job.toml", "-o", "runs.csv").stderr


def test_python_reads_it_with_other_arguments(job):
    assert [str(limit) for limit in cops_cli.read(job, limits=[Limit("stops", 1)]).limits] == ["kg=1", "stops=1"]
    bare = cops_cli.read(job, limits=[], skip=[], budget=None)
    assert (bare.limits, bare.skip, bare.budget) == ((), (), 20)
    with pytest.raises(InputError, match="no option 'bugdet'"):
        cops_cli.read(job, bugdet=3)


def test_a_budget_for_each_day_is_a_list(cli, put):
    cli("solve", put(JOB.replace("20", "[2, 3]\ndays = 2"), "trip/job.toml"), "-o", "plan.json")
    assert [vehicle.budget for vehicle in cops_cli.read_plan("plan.json")[0].vehicles] == [2, 3]


def test_a_mission_flies_at_the_altitude_of_its_job(cli, put):
    put("lat,lon\n47,15\n47.001,15\n", "a.csv"), put('places = "a.csv"\nbudget = 1\naltitude = 40', "a.toml")
    assert cli("solve", "a.toml", "--max-iterations", 5, "-o", "a.json").exit_code == 0
    assert cli("export", "a.json", "-o", "a.waypoints").exit_code == 0
    assert 40 in {float(row.split()[10]) for row in Path("a.waypoints").read_text().splitlines()[1:]}


def test_dates_and_times_need_no_quotes(put):
    instance = cops_cli.read(put(f"{JOB}date = 2031-03-04\ndepart = 09:30:00", "trip/job.toml"))
    assert (str(instance.days.date), instance.data.depart) == ("2031-03-04", 570)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (JOB + "bugdet = 3", "job.toml: a job has no key 'bugdet'"),
        (JOB + 'profit = "no"', "profit cannot be 'no': write true or false"),
        (JOB + "speed = [1]", "speed cannot be [1]"),
        (JOB + "depart = 9:00h", "not valid TOML"),
        (JOB + "speed = 5km/h", "in plain quotes"),
        (JOB + "Budget = 3", "budget is given twice"),
        (JOB + "end_anywhere = false", "end_anywhere is given twice"),
        (JOB + 'time_limit = "soon"', "the time limit must be a number"),
        ("budget = 3", "names its file of places"),
        ('places = "job.toml"', "names its file of places"),
        ('places = "gone.csv"\nbudget = 3', "gone.csv"),
        ('places = "a\\u0000b"\nbudget = 3', "error: "),
    ],
)
def test_a_faulty_job_is_told(cli, put, text, cause):
    result = cli("solve", put(text, "trip/job.toml"))
    assert (result.exit_code, cause in result.stderr) == (2, True)


def test_only_a_key_can_be_unset(cli, job):
    assert "--unset takes a key of the job, not 'limits'" in cli("check", job, "--unset", "limits").stderr


def test_words_are_taken_in_any_letter_case_as_on_the_command_line(cli, put):
    job = put(f'\ufeff{JOB}Method = "Tabu"\nROUNDING = "Ceil"'.replace("limit", "#"), "trip/job.toml")
    plan = json.loads(cli("solve", job, "--json").stdout)
    assert (plan["method"], plan["rounding"]) == ("tabu", "ceil")


def test_numbers_from_numpy_make_a_job_too():
    instance = cops_cli.read("trip/data/places.csv", budget=np.float64(9), vehicles=np.int64(2), done=[np.int64(1)])
    cops_cli.write_solution(cops_cli.solve(instance, max_iterations=5), "plan.json")
    assert cops_cli.read_plan("plan.json")[0].vehicles == instance.vehicles
