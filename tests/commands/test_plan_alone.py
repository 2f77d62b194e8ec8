"""A saved plan names its job, and so stands alone."""

import json
import shutil
from pathlib import Path

import pytest

import cops_cli
from cops_cli import Days, InputError, Limit, Vehicle
from cops_cli.bench.identity import fingerprint

PLACES = "name,x,y,worth,kg,zone\nFar,9,9,50,1,b\nA,1,0,5,1,a\nYard,0,0,0,0,a\nB,2,0,4,1,a\nC,0,3,3,1,a\n"
OPTIONS = "--where", "zone=a", "--column", "reward=worth", "--start", "Yard", "--limit", "kg=2", "--limit", "stops=3"
COMMANDS = [["check"], ["plot", "-o", "a.svg"], ["export", "-o", "a.csv"]]


@pytest.fixture(autouse=True)
def plan(cli, put, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    put(PLACES, "work/places.csv"), put("name,budget\nVan,20\n", "work/vans.csv")
    Path("work/out").mkdir()
    arguments = "work/places.csv", "--fleet", "work/vans.csv", *OPTIONS, "--max-iterations", 5
    assert cli("solve", *arguments, "-o", "work/out/plan.json").exit_code == 0
    return Path("work/out/plan.json")


def edit(plan, **job):
    document = json.loads(plan.read_text())
    plan.write_text(json.dumps(document | {"job": document["job"] | job}))


@pytest.mark.parametrize("command", COMMANDS)
def test_a_plan_is_enough_after_its_folder_has_moved(cli, command):
    shutil.move("work", "moved")
    result = cli(*command, "moved/out/plan.json")
    assert (result.exit_code, result.stderr) == (0, "")
    assert "valid: reward 9" in result.stdout or Path(command[-1]).stat().st_size


def test_options_win_and_other_limits_stay(cli, plan):
    assert cli("check", plan, "--limit", "stops=1").stdout.startswith("invalid")
    assert {limit.what for limit in cops_cli.read_plan(plan, limits=[Limit("stops", 9)])[0].limits} == {"kg", "stops"}


@pytest.mark.parametrize("file", ["places.csv", "vans.csv"])
def test_a_file_that_has_changed_or_is_gone_is_named(cli, plan, file):
    Path("work", file).write_text(Path("work", file).read_text() + "\n")
    result = cli("check", plan)
    assert (result.exit_code, f"{file} has changed since" in result.stderr) == (0, True)
    Path("work", file).unlink()
    result = cli("check", plan)
    assert (result.exit_code, f"with {Path('work', file)}, which is not there" in result.stderr) == (2, True)


def test_a_plan_in_a_linked_folder_finds_its_files(cli):
    """There `..` leads to the parent of the link's target."""
    Path("link").symlink_to("work/out")
    result = cli("check", "link/plan.json")
    assert (result.exit_code, result.stderr) == (0, "")


@pytest.mark.parametrize("command", COMMANDS)
def test_a_server_that_only_the_plan_names_is_not_asked(cli, plan, command, monkeypatch):
    monkeypatch.setattr("cops_cli.io.reading.with_roads", lambda *_, **__: pytest.fail("the roads were asked for"))
    edit(plan, roads="http://roads.invalid")
    result = cli(*command, plan)
    assert (result.exit_code, "to ask that again, give --roads" in result.stderr) == (2, True)


@pytest.mark.parametrize("job", [{"places": 3}, {"command": "ls"}, {"limit": [["a"]]}, {"digests": 1}, {"days": "x"}])
def test_a_damaged_job_is_told(cli, plan, job):
    edit(plan, **job)
    result = cli("check", plan)
    assert (result.exit_code, 'plan.json: its "job" is damaged' in result.stderr) == (2, True)


def test_files_that_have_moved_are_given_anew(cli, plan):
    shutil.move("work/places.csv", "new.csv"), shutil.move("work/vans.csv", "fleet.csv")
    assert cli("export", "new.csv", plan, "--fleet", "fleet.csv", "-o", "a.csv").exit_code == 0


def test_printed_json_stands_alone_wherever_it_is_put(cli, put):
    printed = cli("solve", "work/places.csv", "--budget", 9, *OPTIONS, "--max-iterations", 5, "--json").stdout
    assert cli("check", put(printed, "far/away/plan.json")).exit_code == 0


def test_no_output_replaces_a_file_of_the_job(cli, plan):
    assert "named twice" in cli("export", plan, "-o", "work/places.csv").stderr
    assert Path("work/places.csv").read_text() == PLACES


def test_a_plan_without_a_job_asks_for_its_places(cli, put):
    assert "names no job" in cli("check", put('{"route": [0]}', "old.json")).stderr
    assert "neither the JSON" in cli("export", "work/places.csv", "-o", "a.csv").stderr


def test_a_plan_from_python_stands_alone_wherever_it_is_saved():
    options = {"columns": {"reward": "worth"}, "limits": iter([Limit("kg", 2)]), "days": Days(2), "start": "Yard"}
    instance = cops_cli.read(Path("work/places.csv"), vehicles=Path("work/vans.csv"), **options)
    cops_cli.write_solution(solution := cops_cli.solve(instance, max_iterations=5), "first.json")
    cops_cli.write_solution(cops_cli.read_plan("first.json")[1], "work/out/second.json")
    again, saved = cops_cli.read_plan("work/out/second.json")
    assert (fingerprint(again.data), saved.routes) == (fingerprint(instance.data), solution.routes)


def test_a_plan_names_no_job_that_would_give_another_instance():
    options = {"columns": {"reward": "worth"}, "budget": 9}
    changed = cops_cli.read("work/places.csv", **options).replace(budget=30)
    for instance in (changed, cops_cli.read("work/places.csv", vehicles=[Vehicle(speed=2)], **options)):
        cops_cli.write_solution(cops_cli.solve(instance, max_iterations=5), "own.json")
        with pytest.raises(InputError, match="names no job"):
            cops_cli.read_plan("own.json")


@pytest.mark.parametrize("moved", [["plan.json"], ["far/plan.json", "far/places.csv", "far/vans.csv"]])
def test_a_plan_that_has_moved_finds_files_of_the_same_content(cli, plan, moved, monkeypatch):
    Path("far").mkdir(), Path("work/out/plan.json").rename(moved[0])
    for path in map(Path, moved[1:]):
        Path("work", path.name).rename(path)
    if not moved[1:]:
        monkeypatch.chdir("work")
    saved = moved[0] if moved[1:] else "../plan.json"
    assert cli("check", saved).stdout.startswith("valid: reward 9")
    Path(moved[1] if moved[1:] else "places.csv").write_text(PLACES + "Other,1,1,1,1,a\n")
    assert "which is not there" in cli("check", saved).stderr


@pytest.mark.parametrize("command", COMMANDS)
def test_rows_that_have_moved_are_told_and_a_replan_mends_the_plan(cli, plan, command):
    header, *rows = PLACES.splitlines()
    Path("work/places.csv").write_text("\n".join([header, *rows[::-1]]))
    assert "`cops replan` mends the plan" in cli(*command, plan).stderr
    assert cli("replan", plan, "--max-iterations", 5, "-o", "new.json").exit_code == 0
    assert (cli(*command, "new.json").stderr, cli("check", "new.json").exit_code) == ("", 0)
