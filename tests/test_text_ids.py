"""In a CSV with text ids, all that a person types or reads uses those ids, and only stored routes count rows."""

import csv
import json

import pytest

from cops_cli import InputError, InvalidSolution, Solution, read, solve, verify

# The numbers among the ids are also the row numbers of other points.
CONTROLS = "id,name,x,y,score\nHH,hut,0,0,0\n3,ford,0,4,25\n45,knoll,3,4,15\n1,cairn,30,0,60\n"


@pytest.fixture
def controls(put):
    return put(CONTROLS, "controls.csv")


def summary(result):
    return dict(line.split(maxsplit=1) for line in result.stdout.splitlines() if line[:1].strip())


def stops(result):
    """The last column of the table of a single route."""
    heading, *rows = result.stdout.split("\n\n")[1].splitlines()[1:]
    return [row[heading.index("stop") :] for row in rows]


@pytest.mark.parametrize(("word", "id_"), [("HH", "HH"), (1, 1), ("3", 3), ("knoll", 45)])
def test_start_and_end_take_ids_and_names(controls, word, id_):
    assert read(controls, budget=9, start=word).start == read(controls, budget=9, end=word).end == id_


def test_a_row_number_is_no_id(controls):
    with pytest.raises(InputError, match="is '2', but no place has that id or name: the ids are HH, 3, 45, 1"):
        read(controls, budget=9, start=2)
    with pytest.raises(InputError, match="required cluster 2 does not exist"):
        read(controls, budget=9).replace(required=[2])


def test_a_word_that_is_one_points_id_and_anothers_name_is_pointed_out(put):
    instance = read(put("name,x,y\nhut,0,0\n2,1,0\n7,2,0\n"), budget=9, start=2)
    assert instance.start == 2
    assert instance.warnings == ("line 4: took '2' for this place's id; for the place of that name, on line 3, give 1",)


def test_require_takes_ids_in_the_api_and_in_suites(controls, cli, put):
    instance = read(controls, budget=12)
    assert solve(instance.replace(required=[1])).status == "infeasible"
    assert solve(instance.replace(required=["3", "HH"])).required == ("HH", 3)
    suite = put('instances = [{ path = "controls.csv", require = [1] }]\nbudgets = [12]\n', "suite.toml")
    cli("bench", suite, "-o", table := suite.with_name("runs.csv"))
    assert [row["status"] for row in csv.DictReader(table.read_text().splitlines())] == ["infeasible"]


def test_the_summary_shows_ids_and_the_json_both(controls, cli):
    options = (controls, "--budget", 7, "--end", 45, "--require", 3)
    assert stops(cli("solve", *options)) == ["HH hut", "3 ford", "45 knoll"]
    document = json.loads(cli("solve", *options, "--json").stdout)
    assert (document["route"], document["subgroups"], document["required"]) == ([0, 1, 2], [0, 1, 2], [3])
    assert [stop["id"] for stop in document["stops"][0]] == ["HH", 3, 45]
    described = summary(cli("check", *options))
    assert (described["route"], described["required"]) == ("from hut to knoll", "3")


def test_a_new_solution_is_checked_without_a_warning(controls, cli, tmp_path):
    options = ("--budget", 12, "--require", 3)
    cli("solve", controls, *options, "-o", tmp_path / "route.json")
    checked = cli("check", controls, tmp_path / "route.json", *options)
    assert (checked.exit_code, checked.stderr) == (0, "")


def test_waypoints_and_budget_shares(controls, cli):
    shown = cli("solve", controls, "--budget-share", 0.1, "--reach", 1, "--samples", 4).stdout
    assert "waypoints  place HH (hut) at (0, 0)" in shown
    assert "place 3 (ford) at (0, 3)" in shown


@pytest.mark.parametrize(
    ("route", "subgroups", "cause"),
    [
        ((1, 0), (0, 1), "start at place HH .hut., not at place 3"),
        ((0, 2, 2, 0), (0, 2), "place 45 .knoll. is visited twice"),
        ((0, 0), (0, 2), "place 45 .knoll. of the chosen subgroup 45 is not visited"),
        ((0, 1, 0), (0,), "place 3 .ford. is visited but"),
        ((0, 1, 0), (0, 1, 1), "subgroup 3 is chosen twice"),
        ((1, 1), (1,), "start cluster HH"),
        ((0, 45, 0), (0,), "no place 45 by number: .* count the points from 0"),
    ],
)
def test_verdicts_name_ids(controls, route, subgroups, cause):
    with pytest.raises(InvalidSolution, match=cause):
        verify(read(controls, budget=12), Solution(route=route, subgroups=subgroups))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,lat,lon\nHH,0,0\n36,95,0\n", "place 36 is off the globe"),
        ("id,x,y,score\nHH,0,0,0\n36,1,0,4\n36,1,0,5\n", "place 36 is in this subgroup already"),
    ],
)
def test_errors_name_ids(put, text, cause):
    with pytest.raises(InputError, match=cause):
        read(put(text), budget=9)


def test_subgroups_and_clusters_that_are_named_after_points(put, cli):
    file = put("id,x,y,subgroup,cluster\nstart,0,0,,A\n36,1,0,,\nB7,2,0,pair,A\n0,3,0,pair,A\n")
    assert list(read(file, budget=9).clusters) == ["A", "subgroup point 36", "start"]
    assert summary(cli("solve", file, "--budget", 9))["chosen"] == "pair in cluster A"


def test_an_id_cannot_steer_the_terminal(put, cli):
    assert summary(cli("solve", put("id,x,y\n\x1b[2J,0,0\n"), "--budget", 1))["route"] == "stays at \\x1b[2J"
