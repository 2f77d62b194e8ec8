"""`cops replan` on the manual's week."""

import json
import shutil
from pathlib import Path

import pytest

QUICK = ("--max-iterations", 500)


@pytest.fixture
def week(cli, tmp_path, monkeypatch):
    for file in (Path(__file__).parents[2] / "instances").glob("week*"):
        shutil.copy(file, tmp_path)
    monkeypatch.chdir(tmp_path)
    return json.loads(cli("solve", "week.toml", "-o", "week.json", "--json").stdout)


@pytest.fixture
def replanned(cli):
    def run(*arguments):
        result = cli("replan", *arguments, *QUICK, "--json")
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout)

    return run


def served(plan, until=float("inf")):
    stops = ((k, stop) for k, route in enumerate(plan["stops"]) for stop in route[1:-1])
    return {stop["name"]: (k, stop["service"]) for k, stop in stops if stop["service"] < until}


def test_a_replan_stands_alone_and_is_replanned_again(cli, week, replanned):
    noon = replanned("week.json", "--now", "12:00", "--without", "Ben", "--skip", "Pool", "-o", "noon.json")
    assert served(noon, 720) == served(week, 720)
    for arguments in (["check"], ["export", "-o", "a.html", "-o", "a.csv"], ["plot", "--timeline", "-o", "a.svg"]):
        assert cli(*arguments, "noon.json").exit_code == 0

    header, workshop, *rows = Path("week.csv").read_text().splitlines()
    Path("week.csv").write_text("\n".join([header, workshop, "Bank,1,1,900,30,,,", *rows[::-1]]))
    later = replanned("noon.json", "--now", "2031-06-03 10:00", "--skip", "Farm")
    assert served(later, 2040) == served(noon, 2040) and served(later)["Bank"][1] > 2040
    assert "Bank" in [stop["name"] for stop in later["changes"]["added"]] and "Pool" not in served(later)
    assert not any(k >= 3 and begins >= 720 for k, begins in served(later).values())
    assert "no earlier than that of the last replan" in cli("replan", "noon.json", "--now", "11:00").stderr


def test_the_changes_are_the_difference_of_the_two_plans(cli, week, replanned):
    new = replanned("week.json", "--without", "Ben on day 2")
    before, after, changes = served(week), served(new), new["changes"]
    moved = {name for name in before.keys() & after.keys() if before[name][0] != after[name][0]}
    found = [{stop["name"] for stop in changes[kind]} for kind in ("added", "removed", "moved")]
    assert found == [after.keys() - before.keys(), before.keys() - after.keys(), moved] and found[1]
    assert (changes["before"], len(new["routes"][4]), len(new["routes"][3]) > 2) == (week["profit"], 2, True)
    summary = cli("replan", "week.json", "--without", "Ben on day 2", *QUICK).stdout.partition("status")[0]
    assert all(name in summary for name in found[1] | moved) and f"profit {week['profit']:.2f} before" in summary


def test_a_required_job_that_can_no_longer_be_done_is_named(cli, week):
    result = cli("replan", "week.json", "--now", "8:01", "--without", "Ana", *QUICK)
    assert (result.exit_code, "still serves the required Bakery" in result.stderr) == (1, True)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        ({"job": None}, "names no job"),
        ({"routes": [], "stops": []}, "a plan that has its routes"),
        ({"past": [{"route": "x"}]}, '"past" is not as'),
        ({"now": "noon"}, "'noon' is not a finite number"),
    ],
)
def test_a_damaged_plan_gets_a_clear_error(cli, week, damage, cause):
    Path("bad.json").write_text(json.dumps(week | damage))
    result = cli("replan", "bad.json", "--now", "12:00")
    assert (result.exit_code, cause in result.stderr) == (2, True), result.stderr


def test_a_vehicle_that_has_a_past_cannot_just_be_taken_out_of_the_fleet(cli, week):
    Path("week-crew.csv").write_text("name,from,to,skills\nAna,8:00,16:00,gas\n")
    assert "is past, but the job lacks its vehicle" in cli("replan", "week.json", "--now", "12:00").stderr


def test_a_jobs_file_that_has_changed_is_named_and_counts_if_it_is_given(cli, week, replanned):
    replanned("week.json", "--skip", "Pool", "-o", "second.json")
    Path("week.toml").write_text(Path("week.toml").read_text().replace("break =", 'method = "ilp"\n# break ='))
    result = cli("replan", "second.json", *QUICK, "--json")
    assert "week.toml has changed since second.json" in result.stderr and "breaks" in json.loads(result.stdout)
    third = replanned("week.toml", "second.json", "-o", "third.json")
    assert "breaks" not in third and "Pool" not in served(third) and "changed" not in cli("check", "third.json").stderr


def test_places_under_another_name_keep_the_plans_options(week, replanned):
    Path("week.csv").rename("jobs.csv")
    assert served(replanned("jobs.csv", "week.json", "--now", "2031-06-05 00:00")) == served(week)


def test_a_plan_that_names_no_job_is_replanned_with_one(cli, week):
    Path("old.json").write_text(json.dumps(week | {"job": None}))
    result = cli("replan", "week.toml", "old.json", "--now", "12:00", *QUICK, "-o", "new.json")
    assert (result.exit_code, "old.json names no job" in result.stderr, cli("check", "new.json").exit_code) == (
        0,
        True,
        0,
    )
