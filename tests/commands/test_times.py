"""Schedules and late stops on the command line. Windows are solved by enumeration here."""

import json

import pytest

import cops_cli
from cops_cli.solvers import solve as solving
from cops_cli.solvers.base import Plan
from tests.converters.formats.test_toptw import SOLOMON

DAY = """\
name,x,y,reward,service,open,close
inn,0,0,0,,8:00,12:00
fort,30,0,5,20,9:00,9:10
=mill\x1b,30,40,7,15,,10:00
"""
SCHEDULE = """\
route      2 stops, duration 3 h 5 min of 4 h, length 120
           #  arrive  start  leave  travel  stop
           S                 08:00          inn
           1  08:30   09:00  09:20      30  fort
           2  10:00          10:15      40  =mill\\x1b
           E  11:05                     50  inn
"""
PLAIN = "x,y,reward\n0,0,0\n3,0,5\n-4,0,9\n"


def test_the_summary_has_a_schedule_in_clock_time(cli, put, timed_stand_in):
    output = cli("solve", put(DAY)).stdout
    assert SCHEDULE in output


def test_a_fleet_has_a_schedule_for_each_vehicle_that_moves(cli, put, timed_stand_in):
    output = cli("solve", put(DAY), "--vehicles", 3, "--speed", 0.9).stdout
    assert (output.count(", duration "), output.count("arrive"), output.count("stays at inn")) == (2, 2, 1)


def test_stops_hold_numbers_and_clock_times_and_are_read_back(cli, put, tmp_path, timed_stand_in):
    path, saved = put(DAY), tmp_path / "plan.json"
    document = json.loads(cli("solve", path, "--json", "-o", saved).stdout)
    assert (document["lengths"], document["durations"]) == ([120], [185])
    assert document["stops"][0][1] == {
        **{"vertex": 1, "id": 1, "name": "fort", "position": [30, 0]},
        **{"arrival": 510, "wait": 30, "service": 540, "departure": 560},
        "clock": {"arrival": "08:30", "service": "09:00", "departure": "09:20"},
    }
    assert cops_cli.read_solution(saved, cops_cli.read(path)).to_dict() == document


def test_the_summaries_say_that_distances_are_cut_off(cli, put, timed_stand_in):
    for command in ("solve", "check"):
        assert "cut off after 1 decimal" in cli(command, put(SOLOMON)).stdout
        assert "cut off" not in cli(command, put(SOLOMON), "--rounding", "none").stdout


def test_check_describes_the_times_of_an_instance(cli, put):
    output = cli("check", put(DAY), "--speed", 2, "--depart", "8:15 am").stdout
    assert "speed      2 per min\nservice    0 to 20 min\nwindows    at 3 places\ndeparture  08:15\n" in output


def test_check_gives_the_duration_or_names_the_late_stop(cli, put):
    path = put(DAY)
    assert cli("check", path, put('{"route": [0, 1, 2, 0]}', "a.json")).stdout.endswith("duration 185 of 240 min\n")
    late = cli("check", path, put('{"route": [0, 2, 1, 0]}', "b.json"))
    assert late.stdout == "invalid: fort is late by 35 min: it is reached at 09:45 and closes at 09:10\n"
    assert late.exit_code == 1


def test_check_warns_of_time_options_that_were_not_repeated(cli, put, tmp_path, timed_stand_in):
    path, options = put(DAY), ("--service-time", 3, "--speed", 2, "--depart", "08:10")
    cli("solve", path, *options, "-o", plan := tmp_path / "plan.json")
    assert f"made with {' '.join(map(str, options))}," in cli("check", path, plan).stderr
    assert cli("check", path, plan, *options).stderr == ""


def test_one_vehicle_with_windows_starts_from_a_plan(put, timed_stand_in):
    instance = cops_cli.read(put(DAY))
    cops_cli.solve(instance, initial=cops_cli.Solution(route=(0, 1, 0), subgroups=(0, 1)))
    assert timed_stand_in.initials == [Plan([[0, 1, 0]], [0, 1])]


def test_an_infeasible_instance_blames_the_windows_too(cli, put, timed_stand_in):
    result = cli("solve", put(DAY), "--require", 1, "--depart", "11:00", "--verbose")
    assert "infeasible: no route fits the budget and the time windows" in result.stdout
    assert "within the time windows and its budget: fort, =mill\\x1b" in result.stderr


def test_tabu_refuses_windows_before_it_is_loaded(cli, put, monkeypatch):
    monkeypatch.delattr(solving, "import_module")
    result = cli("solve", put(DAY), "--method", "tabu", "--budget", 99, "--service-time", 1)
    assert (result.exit_code, "tabu does not take time windows" in result.stderr) == (2, True)


@pytest.mark.parametrize(("budget", "reward"), [(16, 14), (16 - 9e-7, 14), (16 - 2e-6, 5)])
def test_a_mere_speed_reaches_the_solvers_as_a_budget_of_length(put, stand_in, budget, reward):
    plan = cops_cli.solve(cops_cli.read(put(PLAIN), budget=budget, speed=0.5, vehicles=2))
    assert (plan.reward, sum(plan.durations), plan.budget) == (reward, 2 * plan.length, budget)
