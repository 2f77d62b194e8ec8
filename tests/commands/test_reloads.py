"""Reloads through the commands: planning, and then checking, exporting, repairing and balancing the plan."""

import json

import pytest

SKIPS = "name,x,y,reward,weight,release\nTip,0,0,0,0,\nA,2,0,5,10,\nB,0,2,4,10,\nC,-2,0,3,10,100\n"
PADS = "name,x,y,reward\nHome,0,0,0\nPad,8,0,0\nNear,4,1,2\nFar,12,0,9\n"
LOADS = "--trip-limit weight=10 --reload Tip"


@pytest.fixture
def solved(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def plan(places, options):
        (tmp_path / "places.csv").write_text(places)
        result = cli("solve", "places.csv", "--max-iterations", "300", "--json", *options.split())
        assert result.exit_code == 0, result.output
        (tmp_path / "plan.json").write_text(result.stdout)
        return json.loads(result.stdout)

    return plan


@pytest.mark.parametrize(
    ("places", "options", "reward"),
    [
        (SKIPS, f"--budget 12 {LOADS}", 9),
        (SKIPS, f"--budget 12 {LOADS} --reload-time 5", 5),
        (SKIPS, f"--budget 200 {LOADS} --limit stops=2", 9),
        (SKIPS, f"--budget 104 {LOADS}", 12),
        (SKIPS, f"--budget 12 {LOADS} --depart 0-100", 12),
        (SKIPS, f"--budget 8 {LOADS} --days 2", 12),
        (SKIPS, f"--budget 12 {LOADS} --done A --skip B", 5),
        (SKIPS, "--budget 200 --trip-limit weight=10", 5),
        (PADS, "--budget 30 --trip-limit length=9 --reload Pad", 11),
        (PADS, "--budget 30 --trip-limit length=9 --reload Pad --skip Pad", 2),
        (PADS, "--budget 15 --trip-limit length=9 --reload Pad --end-anywhere", 11),
        (PADS, "--budget 17 --trip-limit duration=9 --reload Pad --days 2 --hotels Pad", 11),
        (PADS, "--budget 30 --trip-limit length=9 --reload Pad --reach 0.5 --samples 4", 11),
        (PADS, "--budget 40 --trip-limit length=10 --reload Pad --turning-radius 0.2 --samples 4", 11),
    ],
    ids=lambda value: {SKIPS: "skips", PADS: "pads"}.get(value, value),
)
def test_a_plan_is_found_and_checked_by_what_it_states(solved, cli, places, options, reward):
    assert solved(places, options)["reward"] == reward
    kept = [word for word in options.split("--") if word.split(" ")[0] in ("budget", "end-anywhere")]
    sampling = [word for word in options.split("--") if word.split(" ")[0] in ("reach", "turning-radius", "samples")]
    result = cli("check", "places.csv", "plan.json", *" ".join(f"--{word}" for word in kept + sampling).split())
    assert result.stdout.startswith(f"valid: reward {reward}"), result.output


def test_a_fleet_reloads_where_each_vehicle_may(solved, cli, tmp_path):
    (tmp_path / "fleet.csv").write_text("name,range,reload\nQuad,9,none\nWing,9,Pad\n")
    plan = solved(PADS, "--budget 30 --fleet fleet.csv")
    assert (plan["reward"], plan["routes"][1].count(1), 1 in plan["routes"][0]) == (11, 2, False)
    assert cli("export", "places.csv", "plan.json", "-o", "plan.csv").exit_code == 0
    assert (tmp_path / "plan.csv").read_text().count(",yes") == 2


def test_a_plan_is_continued_and_repaired(solved, tmp_path):
    solved(SKIPS, f"--budget 104 {LOADS}")
    (tmp_path / "plan.json").rename("old.json")
    assert solved(SKIPS, f"--budget 104 {LOADS} --initial old.json")["reward"] == 12
    plan = solved(SKIPS, f"--budget 12 {LOADS} --initial old.json --repair")
    assert (plan["reward"], plan["repair"]) == (9, {"kept": 2, "dropped": 1})


def test_trips_are_shared_out_for_balance(solved):
    assert solved(SKIPS, f"--budget 12 {LOADS} --vehicles 2 --balance")["durations"] == [4, 4]


@pytest.mark.parametrize("what", ["weight", "length", "duration"])
def test_a_trip_limit_that_drowns_in_the_tolerance_is_refused(cli, put, what):
    places = put("x,y,weight\n0,0,0\n2e-8,0,2e-8\n", "tiny.csv")
    result = cli("solve", places, "--budget", 9, "--trip-limit", f"{what}=1e-8")
    assert (result.exit_code, "use a smaller unit" in result.output) == (2, True)
