"""`cops solve` says why places are left out, and which required ones conflict."""

import json
import pickle

import numpy as np
import pytest

from cops_cli import (
    InputError,
    Instance,
    InvalidSolution,
    Solution,
    explain,
    read,
    read_solution,
    solve,
    write_solution,
)
from cops_cli.reasons.skipped import MOST_DETAILED

JOBS = """name,x,y,reward,skills,weight (kg),open,close
Yard,0,0,0,,0,,
Roof,10,0,50,ladder,8,,
Boiler,0,5,9,gas,1,,
Disco,1,1,8,,1,20:00,23:00
Piano,2,0,7,,300,,
Far,0,900,6,,1,,
Gate,0,2,5,,1,,
Shed,-27,0,4,,1,,
Sofa,5,0,3,,5,,
Bench,4,0,0,,9,,
"""
VAN = "name,start,from,to,speed,skills,weight (kg)\nVan 2,Yard,8:00,9:00,1,ladder,10\nBike,Yard,8:00,8:01,1,,1\n"
STREET = "name,x,y,reward,service,weight\nYard,0,0,0,0,0\nA,10,0,1,{0},5\nB,-10,0,1,{0},6\nC,1,0,1,1,1\nD,2,0,1,1,1\n"


def test_each_kind_of_reason_in_the_json_and_in_the_summary(cli, put, tmp_path):
    arguments = "solve", put(JOBS, "jobs.csv"), "--fleet", put(VAN, "crew.csv"), "--skip", "Gate"
    summary = cli(*arguments, "-o", tmp_path / "plan.json").stdout.splitlines()
    skipped = json.loads((tmp_path / "plan.json").read_text())["skipped"]
    assert [(entry["name"], entry["reason"], entry["detail"]) for entry in skipped] == [
        ("Boiler", "not_allowed", "no vehicle may serve it (it asks for gas)"),
        ("Disco", "closed", "it is closed whenever a vehicle is on duty"),
        ("Piano", "too_heavy", "it alone is over a limit, on every vehicle"),
        ("Far", "out_of_reach", "it is out of reach, even alone"),
        ("Gate", "skipped", "it is to be skipped"),
        ("Shed", "no_room", "it needs 14 min more on Van 2"),
        ("Sofa", "no_room", "it needs 3 kg more weight on Van 2"),
        ("Bench", "no_reward", "it pays nothing"),
    ]
    assert skipped[6]["needs"] == [{"rule": "capacity", "amount": 3, "route": 0, "vehicle": "Van 2", "of": "weight"}]
    said = " ".join(" ".join(summary).split())
    assert "skipped 2 for lack of room, 1 that no vehicle may serve, 1 closed," in said
    assert "Boiler (9): no vehicle may serve it (it asks for gas)" in said


def test_a_plan_that_takes_everything_has_no_such_lines(cli, put):
    path = put("x,y\n0,0\n1,0\n")
    assert "skipped" not in cli("solve", path, "--budget", 5).stdout
    assert json.loads(cli("solve", path, "--budget", 5, "--json").stdout)["skipped"] == []


def test_a_sampled_place_goes_by_its_own_name(cli, put):
    path = put("name,x,y,reward\nPad,0,0,0\nOak,9,0,5\nElm,-9,0,4\nFir,90,0,3\n")
    skipped = json.loads(cli("solve", path, "--budget", 20, "--reach", 1, "--json").stdout)["skipped"]
    assert [(entry["name"], entry["detail"]) for entry in skipped] == [
        ("Elm", "it needs 12 more budget"),
        ("Fir", "it is out of reach, even alone"),
    ]


def test_a_name_cannot_steer_the_terminal(cli, put):
    output = cli("solve", put("name,x,y\na,0,0\nb\x1b]0;c,9,0\n"), "--budget", 5).output
    assert "out of reach" in output
    assert "\x1b" not in output


@pytest.mark.parametrize(
    ("options", "detail"),
    [
        ([], "the required A and B need at least 120 of service, but the vehicle has 100"),
        (["--vehicles", 2, "--total-limit", "weight=10"], "need at least 11 of weight, but the fleet has 10"),
    ],
)
def test_a_sum_that_is_too_much_needs_no_search(cli, put, options, detail):
    result = cli("solve", put(STREET.format(60)), "--budget", 100, "--require", "A,B,C", "--json", *options)
    plan = json.loads(result.stdout)
    assert (result.exit_code, plan["status"], plan["iterations"]) == (1, "infeasible", 0)
    assert (plan["conflict"]["clusters"], plan["conflict"]["proven"]) == ([1, 2], True)
    assert detail in plan["conflict"]["detail"]
    assert plan["conflict"]["detail"] in result.stderr


def test_a_sum_that_is_too_much_for_the_only_vehicle_with_a_skill(cli, put):
    jobs = put("name,x,y,service,skills\nYard,0,0,0,\nA,1,0,40,gas\nB,2,0,40,gas\nC,3,0,1,\n", "jobs.csv")
    crew = put("name,budget,skills\nAna,60,gas\nBo,500,\n", "crew.csv")
    stdout = cli("solve", jobs, "--fleet", crew, "--require", "A,B,C").stdout
    assert "A and B need at least 80 of service, but only Ana may do that work, and has 60" in " ".join(stdout.split())


@pytest.mark.parametrize("method", ["lns", "ilp"])
@pytest.mark.parametrize(
    ("budget", "detail"),
    [
        (35, "no plan can serve A and B together"),
        (19, "no plan can serve A: it is out of reach, even alone; nor can any serve B"),
    ],
)
def test_a_conflict_is_narrowed_down_and_proven(cli, put, method, budget, detail):
    result = cli("solve", put(STREET.format(1)), "--budget", budget, "--require", "A,B,C,D", "--method", method)
    assert f"conflict   {detail}\n" in result.stdout
    assert "status     infeasible" in result.stdout
    assert detail in result.stderr


def test_two_among_many_required_places_are_found():
    points = [[0, 0], *([0.01 * k, 0] for k in range(30)), [0, 10], [0, -10]]
    instance = Instance.from_coordinates(points, [1] * 33, 30).replace(required=range(1, 33))
    plan = explain(instance, solve(instance, max_iterations=100))
    assert (plan.status, plan.conflict.clusters, plan.conflict.proven) == ("infeasible", (31, 32), True)


def test_a_conflict_too_large_to_prove_is_not_claimed():
    angles = np.linspace(0, 2 * np.pi, 25)[:-1]
    instance = Instance.from_coordinates(np.c_[np.cos(angles), np.sin(angles)], [1] * 24, 6.25).replace(
        required=range(24)
    )
    plan = explain(instance, solve(instance, max_iterations=100))
    assert (plan.status, plan.conflict.proven) == ("unknown", False)
    assert plan.conflict.detail.startswith("the search found no plan that serves")
    assert plan.conflict.clusters == tuple(range(1, 24))


def test_a_plan_of_ones_own_is_verified_and_explained():
    windows = [None, (0, 4), (0, 3), None]
    street = Instance.from_coordinates([[0, 0], [3, 0], [-2, 0], [1, 0]], [0, 7, 9, 1], 50, time_windows=windows)
    details = [entry.detail for entry in explain(street, Solution(route=(0, 1, 0))).skipped]
    assert details == ["it would make vertex 1 late by 3", "it would fit: search for longer"]
    with pytest.raises(InvalidSolution):
        explain(street, Solution(route=(0, 1, 2, 0)))
    with pytest.raises(InputError):
        explain(street, "plan.json")


@pytest.mark.parametrize("required", [[], [1, 2]])
def test_reasons_survive_a_file_and_a_pickle(put, tmp_path, required):
    instance = read(put(STREET.format(1)), budget=35).replace(required=required)
    plan = solve(instance)
    assert (plan.skipped, plan.conflict) == (None, None)
    plan = explain(instance, plan)
    write_solution(plan, tmp_path / "plan.json")
    again = read_solution(tmp_path / "plan.json", instance)
    assert (again.skipped, again.conflict) == (plan.skipped, plan.conflict) != ((), None)
    assert pickle.loads(pickle.dumps(plan)) == plan


@pytest.mark.parametrize("reasons", ['"skipped": 3', '"skipped": [[1]]', '"skipped": [{}]', '"conflict": "x"'])
def test_mangled_reasons_are_an_error(cli, put, reasons):
    result = cli("check", put(STREET.format(1)), put(f'{{"route": [0, 0], {reasons}}}', "plan.json"), "--budget", 9)
    assert (result.exit_code, "is not as cops writes it" in result.stderr) == (2, True)


def test_of_very_many_only_the_most_valuable_get_a_sentence():
    count = 5 * MOST_DETAILED
    instance = Instance.from_coordinates(np.c_[np.arange(count), np.zeros(count)], np.arange(count), count)
    skipped = explain(instance, Solution(route=(0, 0))).skipped
    assert [entry.cluster for entry in skipped] == list(range(count - 1, 0, -1))
    assert [entry.reason == "out_of_reach" for entry in skipped] == [2 * entry.cluster > count for entry in skipped]
    assert sum(entry.detail is not None for entry in skipped) == 2 * MOST_DETAILED
    assert (skipped[count // 2].reason, skipped[-1].reason) == ("fits", "not_examined")


@pytest.mark.parametrize("clusters", [[[0], [], [1]], [[0], [1], []]])
def test_an_empty_cluster_pays_nothing(clusters):
    instance = Instance.from_coordinates([[0, 0], [9, 0]], [0, 5], 8, subgroups=[[0], [1]], clusters=clusters)
    reasons = {entry.cluster: entry.reason for entry in explain(instance, Solution(route=(0, 0))).skipped}
    assert reasons == {clusters.index([]): "no_reward", clusters.index([1]): "out_of_reach"}


def test_a_trip_whose_places_are_all_hotels(cli, put):
    trip = "--days", 2, "--hotels", "A,B", "--start-anywhere", "--end-anywhere", "--depart", "7:00-8:00"
    result = cli("solve", put("name,x,y\nA,0,0\nB,3,0\n"), "--budget", 20, *trip, "--json")
    assert (result.exit_code, {entry["reason"] for entry in json.loads(result.stdout)["skipped"]}) == (0, {"hotel"})


@pytest.mark.parametrize(
    ("subgroups", "more", "code", "detail"),
    [
        ([[2, 3, 4]], [(1, 4)], "no_room", "it needs 1 more budget"),
        ([[3], [2], [4]], [(1, 4)], "no_room", "by way of vertex 4 and vertex 2, it needs 1 more budget"),
        ([[3], [2, 4]], [(1, 4)], "not_examined", "other routes may hold it"),
        ([[2, 3, 4]], [], "no_way", "no routes with these ends can hold it"),
    ],
)
def test_places_on_a_chain_of_one_way_edges(subgroups, more, code, detail):
    matrix = np.full((5, 5), np.inf)
    for edge in [(0, 1), (1, 0), (4, 3), (3, 2), (0, 4), (2, 0), *more]:
        matrix[edge] = 1
    rewards = [0, 9, 5, 0, 0][: len(subgroups) + 2]
    instance = Instance.from_matrix(matrix, rewards, 4, subgroups=[[0], [1], *subgroups])
    entry = explain(instance, Solution(route=(0, 1, 0), subgroups=(0, 1))).skipped[0]
    assert (entry.reason, detail in entry.detail) == (code, True), entry


@pytest.mark.parametrize("days", [1, 2])
@pytest.mark.parametrize(
    ("x", "hours", "code", "words"),
    [
        (10, "11:55-13:00", "closed", "too late"),
        (10, '"5:00-6:00, 11:55-13:00"', "closed", "too late"),
        (10, "7:00-8:05", "closed", "closes"),
        (10, '"7:00-8:05, 15:00-16:00"', "closed", "closes"),
        (130, "9:00-11:00", "out_of_reach", "reach"),
    ],
)
def test_a_near_place_with_the_wrong_hours_is_not_out_of_reach(cli, put, days, x, hours, code, words):
    path = put(f"name,x,y,window\nInn,0,0,\nBar,{x},0,{hours}\n")
    result = cli("solve", path, "--depart", "8:00", "--budget", 240, "--days", days, "--json")
    (entry,) = json.loads(result.stdout)["skipped"]
    assert (entry["reason"], words in entry["detail"]) == (code, True), entry
    assert "no vehicle can serve Bar" in result.stderr
