"""`--done`, `--skip`, `--repair` and `--balance`, through the command line."""

import csv
import json

import pytest

VIEWS = "id,x,y,cluster,subgroup,reward\npad,0,0,,,0\nnorth,0,10,tower,both,6\nsouth,0,-10,tower,both,6\neast,8,0,,,5\n"
ROWS = ["Yard,0,0,0", "Mill,2,0,5", '"Inn, old",4,0,6', "Pond,6,0,7", "Oak,-3,0,8", "Well,-5,0,1"]


def table(rows):
    return "\n".join(["name,x,y,reward", *rows]) + "\n"


@pytest.fixture
def village(put):
    return put(table(ROWS), "village.csv")


@pytest.fixture
def solved(cli):
    def run(*arguments):
        result = cli("solve", *arguments, "--json")
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout)

    return run


def names(plan):
    return [sorted(stop["name"] for stop in stops[1:-1]) for stops in plan["stops"]]


@pytest.mark.parametrize("method", ["lns", "ilp", "tabu"])
@pytest.mark.parametrize(
    ("options", "reward"),
    [
        ("--budget 21 --done north", 12),
        ("--budget 50 --skip NORTH", 5),
        ("--budget 30 --done north --start @0,10 --end pad", 12),
    ],
)
def test_a_view_that_is_done_or_blocked(solved, put, method, options, reward):
    assert solved(put(VIEWS, "views.csv"), "--method", method, *options.split())["reward"] == reward


def test_places_go_by_name_or_id_between_commas_or_one_at_a_time(solved, village):
    plan = solved(village, "--budget", 30, "--done", "Inn, old", "--done", "mill, 5,", "--skip", "Pond")
    assert (plan["reward"], plan["done"], plan["skip"], names(plan)) == (20, [1, 2, 5], [3], [["Oak"]])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--done Mil", "done names 'Mil', but no place"),
        ("--done Mill --skip Mill", "Mill is both done and skipped"),
        ("--skip Yard", "a route starts or ends there"),
        ("--skip Oak --require Oak", "but it is required"),
        ("--repair", "--repair goes with --initial"),
    ],
)
def test_what_cannot_be_obeyed_is_refused(cli, village, options, cause):
    result = cli("solve", village, "--budget", 30, *options.split())
    assert (result.exit_code, cause in result.stderr) == (2, True), result.output


def test_a_saved_plan_brings_its_places_to_check_and_plot(cli, village, tmp_path):
    plan, options = tmp_path / "plan.json", ("--budget", 7)
    shown = cli("solve", village, *options, "--done", "Pond", "--skip", "Oak", "-o", plan).stdout
    assert "done       Pond\nskip       Oak\n" in shown
    verdict = cli("check", village, plan, *options).stdout
    assert verdict == "valid: reward 12, length 4 of 7, with 1 done and 1 skipped of the places\n"
    assert cli("plot", village, plan, "-o", tmp_path / "plan.svg").exit_code == 0
    assert cli("check", village, plan, *options, "--done", "Well").stdout.startswith("invalid")


def test_convert_keeps_the_places_and_a_table_tells_the_runs_apart(cli, solved, village, tmp_path):
    marks, copy, results = ("--done", "Pond", "--skip", "Oak"), tmp_path / "copy.cops", tmp_path / "runs.csv"
    assert cli("convert", village, "--budget", 30, *marks, "-o", copy).exit_code == 0
    assert "REQUIRED_CLUSTERS: REPLANNED" in copy.read_text()
    plan = solved(copy, "--done", "Mill")
    assert (plan["reward"], plan["done"], plan["skip"]) == (19, [1, 3], [4])
    for options in ((), marks[:2], marks[2:], ("--balance",)):
        solved(village, "--budget", 30, *options, "--csv", results)
    assert len({row["run_id"] for row in csv.DictReader(results.read_text().splitlines())}) == 4
    assert cli("check", village, results, "--budget", 30, *marks[:2]).stdout.count("valid: reward 27") == 1


@pytest.mark.parametrize(
    ("options", "fates", "reward"),
    [
        ("--budget 30", {"kept": 5}, 27),
        ("--budget 30 --done Mill --skip Well", {"kept": 3, "done": 1, "skipped": 1}, 26),
        ("--budget 18", {"kept": 4, "dropped": 1}, 26),
        ("--budget 30 --start @1,1 --end Yard --done Mill", {"kept": 4, "done": 1}, 27),
        ("--budget 30 --limit stops=2", {"kept": 2, "dropped": 3}, 15),
        ("--budget 30 --start Pond --done Pond --end Yard", {"kept": 4, "done": 1}, 27),
    ],
)
def test_repair_keeps_what_is_still_valid(cli, solved, village, tmp_path, options, fates, reward):
    solved(village, "--budget", 30, "-o", old := tmp_path / "old.json")
    plan = solved(village, *options.split(), "--initial", old, "--repair", "--max-iterations", 0)
    assert (plan["repair"], plan["reward"]) == (fates, reward)
    lost = fates.get("skipped", 0) + fates.get("dropped", 0)
    assert (len(plan["changes"]["removed"]), plan["changes"]["before"]) == (lost, 27)
    summary = cli("solve", village, *options.split(), "--initial", old, "--repair").stdout
    assert f"changes    0 added, {lost} removed, 0 moved; reward 27 before, {reward} after" in summary


def test_without_repair_a_plan_that_does_not_fit_is_refused(cli, solved, village, tmp_path):
    solved(village, "--budget", 30, "-o", old := tmp_path / "old.json")
    result = cli("solve", village, "--budget", 30, "--done", "Mill", "--initial", old)
    assert (result.exit_code, "visited again; --repair" in result.stderr) == (2, True)


def test_repair_finds_places_whose_rows_have_moved(solved, put, village, tmp_path):
    solved(village, "--budget", 12, "-o", old := tmp_path / "old.json")
    edited = put(table([ROWS[0], ROWS[5], ROWS[4], ROWS[3], ROWS[1]]), "edited.csv")
    plan = solved(edited, "--budget", 12, "--initial", old, "--repair", "--max-iterations", 0)
    assert (plan["repair"], names(plan)) == ({"kept": 2, "unknown": 1}, [["Mill", "Pond"]])


def test_repair_when_a_vehicle_is_gone(solved, village, tmp_path):
    before = solved(village, "--budget", 12, "--vehicles", 2, "-o", old := tmp_path / "old.json")
    plan = solved(village, "--budget", 12, "--initial", old, "--repair")
    assert list(plan["repair"].values()) == list(map(len, names(before)))
    assert (list(plan["repair"]), plan["reward"]) == (["kept", "without_vehicle"], 18)


def test_repair_twice_with_named_vehicles_on_the_move(cli, solved, put, village, tmp_path):
    fleet, old = put("name,budget\nVan,12\nBike,10\n", "fleet.csv"), tmp_path / "old.json"
    assert names(solved(village, "--fleet", fleet, "-o", old)) == [["Inn, old", "Mill", "Pond"], ["Oak", "Well"]]
    repair = ("--fleet", fleet, "--initial", old, "--repair", "--max-iterations", 0, "-o", old)
    fleet.write_text('name,budget,start,end\nbike,9,"@-1,0",Yard\nVan,11,"@1,0",Yard\n')
    plan = solved(village, *repair)
    assert (plan["repair"], names(plan)[0]) == ({"kept": 5}, ["Oak", "Well"])
    fleet.write_text('name,budget,start,end\nVan,12,"@2,0.5",Yard\n')
    plan = solved(village, *repair, "--done", "Mill")
    assert (plan["repair"], plan["reward"]) == ({"kept": 2, "done": 1, "without_vehicle": 2}, 18)
    assert cli("check", village, old).stdout.startswith("valid: reward 18")


@pytest.mark.parametrize("options", ["", "--method ilp", "--max-iterations 30000", "--time-limit 3 --threads 2"])
def test_balance_shares_the_work_out(solved, put, options):
    square = put(table(["Pad,0,0,0", "A,30,0,1", "B,30,40,1", "C,0,40,1"]), "square.csv")
    arguments = (square, "--budget", 500, "--vehicles", 2)
    plan = solved(*arguments, *options.split(), "--balance")
    assert sorted(solved(*arguments)["durations"]) == [0, 140]
    assert (plan["status"], sorted(plan["durations"]), plan["parameters"]["balance"]) == ("optimal", [60, 120], True)
