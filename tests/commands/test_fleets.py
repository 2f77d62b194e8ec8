"""Fleets on the command line, with enumeration in the solver's place."""

import json

import pytest

from cops_cli import read
from cops_cli.solvers import solve as solving
from tests.samples import COPS, MIXED, TCOPS, TEAM, content

pytestmark = pytest.mark.usefixtures("stand_in")


def test_the_summary_has_a_line_a_vehicle(cli, put):
    lines = cli("solve", put(TCOPS)).stdout.splitlines()
    assert lines[3:5] == ["reward     12.5", "length     17.47213595 over 2 vehicles"]
    assert lines[-2] == "vehicle 0  length 7 of 7.5, route 0 1 0"
    assert lines[-1].startswith("vehicle 1  length 10.47213595 of 11, route 0 ")


def test_the_json_has_no_single_route_and_is_checked_and_resumed(cli, put, stand_in, tmp_path):
    file, plan = put(TEAM), tmp_path / "plan.json"
    document = json.loads(cli("solve", file, "--vehicles", 3, "--json", "-o", plan).stdout)
    assert (document["route"], sorted(document["routes"])) == (None, [[1, 2, 5], [1, 3, 5], [1, 5]])
    assert (sorted(document["lengths"]), document["length"], document["budget"]) == ([6, 10, 10], 26, 10.5)
    assert document["durations"] == [stops[-1]["arrival"] for stops in document["stops"]] == document["lengths"]
    assert cli("check", file, plan, "--vehicles", 3).stdout == "valid: reward 16, length 26 over 3 vehicles\n"
    forgotten = cli("check", file, plan)
    assert (forgotten.exit_code, "made with --vehicles 3" in forgotten.stderr) == (1, True)
    assert cli("solve", file, "--vehicles", 3, "--initial", plan).exit_code == 0
    assert len(stand_in.initials[-1].routes) == 3
    assert cli("plot", file, plan, "-o", tmp_path / "plan.svg").exit_code == 0


@pytest.mark.parametrize(
    ("document", "code", "message"),
    [
        ({"routes": [[1, 2, 5], [1, 5]]}, 0, "valid: reward 7, length 16"),
        ({"routes": [[1, 4, 5], [1, 5]]}, 1, "exceeds the budget 10.5 of vehicle 1"),
        ({"routes": [[1, 2, 5], [1, 5]], "lengths": [10, 5]}, 1, "length of vehicle 2 is stated as 5"),
        ({"routes": [1, 2, 5]}, 2, '"routes" is not as cops writes it: 1 is not a list'),
        ({"routes": "1 5"}, 2, "'1 5' is not a list"),
        ({"routes": [[1, 5], [1, 5]], "lengths": [6, "six"]}, 2, "'six' is not a finite number"),
        ({"routes": [[1, 5], [1, 5]], "route": [1, 5]}, 2, '"route" must be null'),
    ],
)
def test_a_plan_written_by_hand(cli, put, document, code, message):
    result = cli("check", put(TEAM), put(json.dumps(document), "plan.json"))
    assert (result.exit_code, message in result.output) == (code, True)


def test_an_edited_route_of_one_vehicle_counts_before_routes(cli, put):
    edited = put(json.dumps({"route": [1, 3, 5], "routes": [[1, 5]], "lengths": [6]}), "plan.json")
    result = cli("check", put(TEAM), edited, "--vehicles", 1)
    assert (result.stdout, '"route" is taken' in result.stderr) == ("valid: reward 9, length 10 of 10.5\n", True)


def test_a_stranded_vehicle_is_named_with_json_too(cli, put):
    file, cause = put(TCOPS.replace("1 11 0 0", "1 1 0 3")), "vehicle 1 cannot reach its end"
    assert f"status     infeasible: {cause}" in cli("solve", file).stdout
    result = cli("solve", file, "--json")
    assert (result.exit_code, f"warning: {cause}" in result.stderr) == (1, True)
    assert [json.loads(result.stdout)[key] for key in ("route", "routes", "stranded")] == [None, [], 1]


def test_tabu_refuses_a_fleet_before_any_solver_is_imported(cli, put, monkeypatch):
    monkeypatch.delattr(solving, "import_module")
    result = cli("solve", put(TEAM), "--method", "tabu")
    assert (result.exit_code, "tabu routes one vehicle, but this instance has 2" in result.stderr) == (2, True)


def test_check_describes_a_fleet(cli, put):
    alike, mixed = cli("check", put(TEAM)).stdout, cli("check", put(MIXED)).stdout
    assert ("OP with 2 vehicles\n" in alike, "budget     10.5 each\n" in alike) == (True, True)
    assert mixed.splitlines()[-2:] == [
        "vehicle 7  budget 8.5, from cluster 0 back to it",
        "vehicle 9  budget 10, from cluster 3 to anywhere",
    ]


def test_convert_and_generate_write_fleets(cli, put, tmp_path):
    cli("convert", put(COPS), "--vehicles", 4, "-o", tmp_path / "four.cops")
    assert content(read(tmp_path / "four.cops")) == content(read(put(COPS), vehicles=4))
    assert "with 3 vehicles" in cli("generate", "--vehicles", 3, "-o", tmp_path / "three.cops").stdout


@pytest.mark.parametrize("command", ["solve", "check", "convert", "bench"])
def test_a_fleet_past_the_limit_is_refused(cli, put, tmp_path, command):
    result = cli(command, put(COPS), "--vehicles", 10_001, *([] if command == "check" else ["-o", tmp_path / "out"]))
    assert (result.exit_code, "from 1 to 10,000, not 10001" in result.stderr) == (2, True)


def test_the_verlab_style_lists_the_edges_of_each_vehicle(cli, put, tmp_path):
    cli("solve", put(TCOPS), "--budget", 4, "--csv", tmp_path / "runs.csv", "--csv-style", "verlab")
    cells = (tmp_path / "runs.csv").read_text().splitlines()[1].split(";")
    assert cells[5:] == ["1,5", "4,0", "[[]  [(0  3)  (3  0)]]", "[0  2]", "COPS-LNS"]
