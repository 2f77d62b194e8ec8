"""`cops check`, `convert`, `plot` and `generate`."""

import json

import pytest

from cops_cli import read
from tests.samples import COPS, COURTYARD, MATRIX, OPLIB, SOP, TEXT, TSP, content

SOL = "ROUTE_NODES : 3\nROUTE_SCORE : 15.5\nROUTE_COST : 28\nNODE_SEQUENCE_SECTION\n2\n3\n4\n-1\nEOF\n"


@pytest.mark.parametrize(
    ("text", "facts"),
    [
        (COPS, ["COPS", "not rounded"]),
        (SOP, ["SOP", "nearest"]),
        (MATRIX, ["asymmetric matrix, 2 missing", "to cluster 1"]),
    ],
)
def test_check_describes(cli, put, text, facts):
    result = cli("check", put(text))
    assert result.exit_code == 0
    assert all(fact in result.stdout for fact in facts)


@pytest.mark.parametrize(
    ("solution", "code", "message"),
    [
        (SOL, 0, "valid: reward 15.5, length 28 of 35"),
        (SOL.replace(": 28", ": 27"), 1, "invalid: the length is stated as 27 but is 28"),
        (SOL.replace(": 3", ": 4"), 1, "ROUTE_NODES is stated as 4"),
        ('{"route": [2.0, 3.0, 2.0], "seed": 1.0}', 0, "valid: reward 8.5"),
        ('{"route": [2, 3, 2]}', 0, "valid: reward 8.5"),
        ('{"route": [2, 3, 3, 2]}', 1, "vertex 3 is visited twice"),
        ('{"route": [2, 1, 5, 3, 2], "budget": 50}', 1, "made with --budget 50"),
        ('{"route": [2, 3, 2], "reward": NaN}', 2, '"reward" is not as cops writes it: nan is not a finite number'),
        ('{"route": "2 3 2"}', 2, "'2 3 2' is not a list"),
        ('{"route": [2, 2], "format_version": 9}', 2, "newer cops"),
        ('{"route": [2, 2], "history": [[1]]}', 2, "history"),
        ('{\n"route": [2,', 2, "line 2: this is not valid JSON"),
        ("[]", 2, '"route"'),
        (OPLIB, 2, "neither"),
    ],
)
def test_check_verifies(cli, put, solution, code, message):
    result = cli("check", put(OPLIB), put(solution, "solution"))
    assert (result.exit_code, message in result.output) == (code, True), result.output


def test_check_verifies_the_rows_of_a_table(cli, put, tmp_path):
    table, file = tmp_path / "runs.csv", put('x,y,subgroup\n0,0,\n1,0,"a ""b"", c"\n9,0,far\n')
    for budget in (3, 30):
        cli("solve", file, "--budget", budget, "--csv", table)
    assert cli("check", file, table, "--budget", 1).stdout.count(": valid") == 2
    table.write_text(table.read_text().replace("optimal,2,", "optimal,3,"))
    result = cli("check", file, table, "--budget", 1)
    assert (result.exit_code, "line 3: invalid: the reward is stated as 3" in result.stdout) == (1, True)
    assert cli("check", COURTYARD, table).exit_code == 2


def test_convert_takes_a_folder_and_goes_on_after_a_bad_file(cli, put, tmp_path):
    good = [put(SOP, "in/a.sop"), put(TEXT, "in/deep/c.txt")]
    put(COPS[:90], "in/b.cops"), put("# Notes", "in/README.md")
    result = cli("convert", tmp_path / "in", "-o", tmp_path / "out")
    assert (result.exit_code, "converted 2 of 3" in result.stdout, "b.cops, line" in result.stderr) == (2, True, True)
    written = sorted((tmp_path / "out").rglob("*.*"))
    assert [content(read(path)) for path in written] == [content(read(path)) for path in good]


def test_convert_overwrites_only_with_force_and_never_its_own_work(cli, put, tmp_path):
    target = put("precious", "out.cops")
    assert (cli("convert", put(SOP), "-o", target).exit_code, target.read_text()) == (2, "precious")
    assert cli("convert", put(SOP), "-o", target, "--force").exit_code == 0
    result = cli("convert", put(SOP, "x/a.sop"), put(TEXT, "y/a.txt"), "-o", tmp_path / "all", "--force")
    assert (result.exit_code, "is taken by" in result.stderr) == (2, True)
    assert content(read(tmp_path / "all/a.cops")) == content(read(target))


def test_convert_never_replaces_another_source(cli, put, tmp_path):
    put(SOP, "in/a.sop")
    kept = put(COPS, "in/a.cops")
    assert cli("convert", tmp_path / "in", "-o", tmp_path / "in", "--force").exit_code == 2
    assert content(read(kept)) == content(read(put(COPS)))


def test_convert_builds_from_tsplib(cli, put, tmp_path):
    cli(
        "convert",
        put(TSP),
        "--as",
        "op",
        "--generation",
        2,
        "--budget-share",
        0.5,
        "--full-matrix",
        "-o",
        tmp_path / "op",
    )
    instance = read(tmp_path / "op")
    assert (instance.budget, instance.subgroups[0].reward, instance.coordinates) == (20, 74, None)


def test_plot_draws_a_route_made_with_other_options_but_no_invalid_one(cli, tmp_path):
    route, image = tmp_path / "route.json", tmp_path / "route.svg"
    cli("solve", COURTYARD, "--budget", 70, "--end-anywhere", "-o", route)
    assert cli("plot", COURTYARD, route, "-o", image).exit_code == 0
    assert "of 70" in image.read_text()
    route.write_text(json.dumps(json.loads(route.read_text()) | {"reward": 99}))
    assert cli("plot", COURTYARD, route, "-o", image).exit_code == 1


def test_plot_draws_a_sweep(cli, put, tmp_path):
    table = put("instance,method,reward,budget\na,lns,3,10\na,lns,8,20\n")
    assert cli("plot", table, "-o", tmp_path / "sweep.svg").exit_code == 0
    assert "mean reward" in (tmp_path / "sweep.svg").read_text()


def test_generate_writes_once(cli, tmp_path):
    arguments = ["generate", "--vertices", 30, "--open", "--budget", 50, "-o", tmp_path / "made.cops"]
    assert [cli(*arguments, *more).exit_code for more in ([], [], ["--force"])] == [0, 2, 0]
    assert (len(read(tmp_path / "made.cops").vertices), read(tmp_path / "made.cops").budget) == (32, 50)


@pytest.mark.parametrize("options", [[], ["--start-anywhere"], ["--end-anywhere", "--speed", 2], ["--require", 2]])
def test_a_table_is_plotted_with_the_options_of_its_solution(cli, put, tmp_path, options):
    places, route, image = put("x,y\n0,0\n3,0\n3,4\n"), tmp_path / "route.json", tmp_path / "route.svg"
    cli("solve", places, "--budget", 13.5, "--max-iterations", 5, "-o", route, *options)
    assert (cli("plot", places, route, "-o", image).exit_code, "of 13.5" in image.read_text()) == (0, True)
    assert cli("plot", places, route, "-o", image, "--budget", 1).exit_code == 1


def test_a_workbook_is_plotted_without_a_solution(cli, tmp_path):
    workbook = COURTYARD.with_name("visits.xlsx")
    assert cli("plot", workbook, "--budget", 9, "-o", tmp_path / "map.svg").exit_code == 0


def test_a_plot_asks_for_the_options_that_a_solution_does_not_store(cli, put, tmp_path):
    places, route, image = put("x,y\n0,0\n3,0\n3,4\n"), tmp_path / "route.json", tmp_path / "route.svg"
    cli("solve", places, "--budget", 8, "--start", 1, "--max-iterations", 5, "-o", route)
    assert cli("plot", places, route, "-o", image).exit_code == 0
    route.write_text(json.dumps(json.loads(route.read_text()) | {"job": None}))
    advice = cli("plot", places, route, "-o", image).stderr
    assert "--start or --end, repeat them" in advice and "--turning-radius" in advice
    assert cli("plot", places, route, "-o", image, "--start", 1).exit_code == 0
