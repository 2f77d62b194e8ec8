"""Limits through the command line, from the option to the summary, the files and the results table."""

import csv
import json
import re
import shlex

import pytest

from cops_cli import read
from tests.samples import CTOP, LIMITED, SAMPLES, content

ERRANDS = """\
name,x,y,reward,weight (kg),fee,kind
Home,0,0,0,9,9,
Mill,0,1,6,5,€2,museum
Inn,0,2,5,3,,Cafe
Pier,0,3,4,3,€1.50,museum; cafe
"""
VAN = ("--limit", "weight=6", "--total-limit", "fee=2")


@pytest.fixture
def errands(put):
    return put(ERRANDS, "errands.csv"), "--budget", 20


def solved(cli, *arguments):
    result = cli("solve", *arguments, "--json", "--max-iterations", 300)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def test_the_planning_cases(public, cli, monkeypatch):
    monkeypatch.chdir(folder := public("../cases/planning").resolve())
    with (folder / "expected.csv").open(encoding="utf-8") as stream:
        cases = [case for case in csv.DictReader(stream) if case["topic"] in ("limits", "vehicles", "days", "maps")]
    assert cases
    for case in cases:
        result = cli("solve", case["file"], "--json", *shlex.split(case["options"]))
        assert ["solved", "infeasible", "error"][result.exit_code] in case["outcome"].split("|"), case
        assert re.search(case["message"], result.stderr), case
        assert result.exit_code or json.loads(result.stdout)["reward"] == float(case["reward"]), case


@pytest.mark.parametrize(
    ("options", "reward", "loads"),
    [
        ("--limit weight=6", 9, [{"weight": 6}]),
        ("--limit WEIGHT=5500g --limit weight=1t", 6, [{"WEIGHT": 5}]),
        ("--total-limit fee=3euros", 11, [{"fee": 2}]),
        ("--limit kind:museum=1 --limit kind:CAFE=2..", 9, [{"kind:CAFE": 2, "kind:museum": 1}]),
        ("--limit stops=1..2", 11, [{"stops": 2}]),
        ("--limit stops=1 --end-anywhere", 11, [{"stops": 1}]),
        ("--limit length=4 --service-time 1", 11, [{}]),
        ("--limit weight=inf", 15, [{"weight": 11}]),
        ("--limit weight=8 --require Pier", 10, [{"weight": 8}]),
        ("--limit weight=6 --reach 2 --samples 4", 9, [{"weight": 6}]),
        ("--limit stops=2 --turning-radius 0.1 --samples 4", 11, [{"stops": 2}]),
    ],
)
def test_a_limit_is_obeyed_and_its_load_reported(cli, errands, options, reward, loads):
    solution = solved(cli, *errands, *options.split())
    assert (solution["reward"], solution["loads"]) == (reward, loads)


def test_without_limits_there_are_no_such_keys(cli, errands):
    assert not solved(cli, *errands).keys() & {"loads", "limits", "total_limits"}


def test_the_summary_shows_each_use_beside_its_bound(cli, errands):
    options = (*errands, *VAN, "--limit", "length=7", "--limit", "kind:cafe=1..")
    one = cli("solve", *options, "--max-iterations", 300).stdout
    assert "length 6 of 7, fee 1.5 EUR, kind:cafe 2 (at least 1), weight 6 of 6 kg\n" in one
    assert "totals     fee 1.5 of 2 EUR\n" in one
    two = cli("solve", *errands, "--limit", "weight=6", "--vehicles", 2, "--max-iterations", 300).stdout
    assert sorted(re.findall(r"vehicle \d .*(weight .*)", two)) == ["weight 5 of 6 kg", "weight 6 of 6 kg"]
    described = cli("check", *options)
    assert "limits     kind:cafe at least 1, weight at most 6 kg, length at most 7\n" in described.stdout
    assert "weight: up to 9 kg at 4 places, 20 kg in all" in described.stdout
    assert "unused" not in described.stdout
    assert "ignored" not in described.stderr


def test_vehicles_that_differ_are_described_each_with_its_limits(cli, put):
    assert "budget 10, demand 1 at most 7.5, length at most 9.5, from" in cli("check", put(LIMITED)).stdout


def test_limits_that_cannot_be_met_are_blamed(cli, errands):
    result = cli("solve", *errands, "--limit", "weight=4", "--require", "Mill", "--method", "ilp")
    assert (result.exit_code, "fits the budget and the limits" in result.stdout) == (1, True)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--limit wieght=6", r"'wieght' names no column: the columns are .*'weight \(kg\)'"),
        ("--limit kind=1", "line 3: .*'museum'.*limit kind:museum"),
        ("--limit kind:=1", "names no column"),
        ("--limit weight=-1", "0 or more"),
        ("--limit weight=nan", "must be a number"),
        ("--limit weight=3..2", "at least 3 but at most 2"),
        ("--limit weight=5.. --limit weight=4", "at least 5 but at most 4"),
        ("--limit weight=1,200", "thousands separator"),
        ("--limit weight=6km", "in 'km', but its amounts are in kg"),
        ("--limit weight=1l..6kg", "different things"),
        ("--limit stops=5k", "have no unit"),
        ("--limit length=5kg", "unit of length"),
        ("--limit length=1..5", "a least length"),
        ("--total-limit length=5", "a total limit on length"),
        ("--limit stops=1 --method tabu", "tabu does not take capacities"),
        *((f"--limit {text}", "a limit is written") for text in ("weight", "=6", "weight=", "weight=..", "stops=1-3")),
        *((f"--limit {text}", "a limit is written") for text in ("kind:cafe>=1", "weight<=6", "stops=0...5")),
    ],
)
def test_a_bad_limit_is_refused_with_its_cause(cli, errands, options, cause):
    result = cli("solve", *errands, *options.split())
    assert (result.exit_code, bool(re.search(cause, result.stderr))) == (2, True), result.stderr


@pytest.mark.parametrize("name", SAMPLES)
def test_stops_and_length_can_be_limited_in_every_format_and_survive_conversion(cli, put, tmp_path, name):
    text, options = SAMPLES[name]
    flags = [f"--{key.removeprefix('read_')}={value}" for key, value in options.items()]
    limits = ("--limit", "stops=1..2", "--limit", "length=9", "--total-limit", "stops=3")
    assert cli("convert", put(text), *flags, *limits, "-o", tmp_path / "out.cops").exit_code == 0
    assert {"stops=1..2", "length=9", "stops=3"} <= set(map(str, read(tmp_path / "out.cops").limits))


def test_a_files_own_quantity_is_limited_by_its_name_to_the_tighter_bound(cli, put):
    assert [solved(cli, put(CTOP), "--limit", f"Demand={most}")["reward"] for most in (4, 99)] == [6.5, 12.5]
    assert "choose from demand, stops, length" in cli("solve", put(CTOP), "--limit", "weight=1").stderr


def test_names_and_units_survive_conversion(cli, errands, tmp_path):
    cli("convert", *errands, *VAN, "-o", copy := tmp_path / "errands.cops")
    assert content(read(copy)) == content(read(errands[0], budget=20, limits=read(copy).limits))
    assert solved(cli, copy, "--limit", "weight=5000g")["limits"] == ["weight=5kg"]


def test_a_saved_solution_brings_its_limits(cli, errands, put, tmp_path):
    saved = solved(cli, *errands, *VAN)
    assert (saved["limits"], saved["total_limits"]) == (["weight=6kg"], ["fee=2EUR"])
    route = put(json.dumps(saved), "route.json")
    assert "within the limits total fee=2EUR, weight=6kg" in cli("check", errands[0], route, *errands[1:]).stdout
    assert cli("plot", errands[0], route, "-o", tmp_path / "route.png").exit_code == 0

    heavy = put(json.dumps({"route": [0, 1, 2, 0], "budget": 20, "limits": saved["limits"]}), "heavy.json")
    assert "breaks the limit on weight by 2" in cli("check", errands[0], heavy, *errands[1:]).stdout
    assert cli("plot", errands[0], heavy, "-o", tmp_path / "route.png").exit_code == 1
    assert cli("check", errands[0], heavy, *errands[1:], "--limit", "weight=8").exit_code == 0


@pytest.mark.parametrize(
    ("stated", "code", "cause"),
    [
        ({"limits": ["weight=6"], "loads": [{"weight": 4}]}, 1, "the load of weight is stated as 4 but is 5"),
        ({"limits": ["volume=6"]}, 2, "route.json: its limits do not fit .* names no column"),
        ({"limits": [6]}, 2, "route.json: a limit is written"),
        ({"loads": [6]}, 2, '"loads" is not as cops writes it: 6 is not an object'),
    ],
)
def test_misstated_limits_and_loads(cli, errands, put, stated, code, cause):
    result = cli("check", errands[0], put(json.dumps({"route": [0, 1, 0], **stated}), "route.json"), *errands[1:])
    assert (result.exit_code, bool(re.search(cause, result.output))) == (code, True), result.output


def test_exports_carry_the_loads(cli, put, tmp_path):
    places = put("name,lat,lon,weight\nHome,60,25,9\nMill,60.01,25,0.1\nInn,60.02,25,0.2\n", "places.csv")
    table, map_ = tmp_path / "out.csv", tmp_path / "out.geojson"
    saved = solved(
        cli,
        places,
        "--budget",
        9,
        "--limit",
        "weight=1",
        "--limit",
        "length=4500m",
        "--export",
        table,
        "--export",
        map_,
    )
    assert saved["limits"] == ["weight=1", "length=4.5"]
    loads = [row["load weight"] for row in csv.DictReader(table.read_text().splitlines())]
    assert (loads[0], loads[2:]) == ("0", ["0.3", "0.3"])
    assert json.loads(map_.read_text())["features"][0]["properties"]["loads"] == saved["loads"][0]


def test_a_bench_tells_limits_apart_and_its_rows_are_checked_with_theirs(cli, errands, put, tmp_path):
    table, file = tmp_path / "runs.csv", errands[0]
    suite = put(
        'budgets = 20\nmax_iterations = 300\ninstances = ["errands.csv", {path = "errands.csv", limit = "stops=1"},'
        '{path = "errands.csv", limit = ["weight=6", "kind:cafe=1"], total-limit = "fee=2"}]',
        "suite.toml",
    )
    assert cli("bench", suite, "-o", table).exit_code == 0
    rows = [
        (row["limits"], row["total_limits"], row["reward"]) for row in csv.DictReader(table.read_text().splitlines())
    ]
    assert rows == [("", "", "15"), ("stops=1", "", "6"), ("kind:cafe=1 weight=6kg", "fee=2EUR", "6")]
    again = cli("bench", *errands, "--max-iterations", 300, *VAN, "--limit", "kind:cafe=1", "-o", table)
    assert "runs to do: 0 of 1" in again.stderr
    assert cli("check", file, table, "--budget", 20).stdout.count(" valid") == 3
    assert cli("check", file, table, "--budget", 20, "--limit", "stops=1").stdout.startswith("line 3: valid")
    assert "errands (stops=1)" in cli("report", table, "--format", "csv").stdout
    assert cli("bench", *errands, "--limit", "stops", "-o", table).exit_code == 2


def test_a_further_limit_has_no_published_value(cli, public, tmp_path):
    for options in ((), ("--limit", "stops=5"), ("--limit", "length=50")):
        cli("solve", public("ctop/set2/b3.txt"), "--max-iterations", 1, *options, "--csv", tmp_path / "runs.csv")
    assert [row["best_known"] for row in csv.DictReader((tmp_path / "runs.csv").read_text().splitlines())] == [
        "599",
        "",
        "",
    ]
