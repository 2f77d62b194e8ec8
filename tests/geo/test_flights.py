"""Wind, climb and reserve: times against figures worked out by hand, and the options through the real commands."""

import json
import math
import re
from dataclasses import replace

import numpy as np
import pytest

import cops_cli
from cops_cli import Days, InputError, Instance, InvalidSolution, Limit, Solution, Vehicle
from cops_cli.model.paths import paths_along

KM = math.degrees(1 / 6371.0088)
WINDY = f"name,lat,lon,reward\nPad,0,8,0\nNorth,{KM},8,1\nSouth,{-KM},8,5\nEast,0,{8 + KM},0\n"
MASTS = f"name,lat,lon,height,reward\nPad,0,8,0,0\nLow,{KM / 10},8,20,1\nHigh,{KM / 5},8,300,5\n"
HEIGHTS = {"columns": {"z": "height"}, "climb": "2m/s", "descent": "1m/s"}


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "places.csv").write_text(text)
        return cops_cli.read(tmp_path / "places.csv", **{"speed": "10m/s", "budget": "1h"} | options)

    return read


def seconds(instance, vehicle=0):
    return 60 * instance.data.seen_by(instance.data.fleet[vehicle]).matrix


def test_the_wind_helps_hinders_and_pushes_aside(read):
    times = seconds(read(WINDY, wind="6m/s@180"))
    assert [times[0, 1], times[1, 0], times[0, 3], times[3, 0]] == pytest.approx([1000 / 16, 1000 / 4, 125, 125])


def test_in_the_plane_the_wind_counts_from_the_y_axis_and_a_range_keeps_its_meaning(read):
    places = "name,x (m),y (m),reward\nPad,0,0,0\nNorth,0,1000,1\nEast,1100,0,5\n"
    instance = read(places, wind="21.6km/h@90", limits=[Limit("length", 2100)])
    assert [seconds(instance)[0, 1], seconds(instance)[0, 2]] == pytest.approx([125, 275])
    assert cops_cli.solve(instance).reward == 1


def test_a_leg_across_the_antimeridian_keeps_its_direction(read):
    instance = read(f"name,lat,lon,reward\nPad,0,{180 - KM / 2},0\nEast,0,{KM / 2 - 180},1\n", wind="6m/s@270")
    assert seconds(instance)[0, 1] == pytest.approx(1000 / 16)
    assert cops_cli.solve(instance).reward == 1


@pytest.mark.parametrize("wind", ["10m/s@180", "12m/s@180"])
def test_a_wind_that_rules_out_legs_is_named(read, wind):
    instance = read(WINDY, wind=wind)
    assert any("the wind of" in warning and "South" in warning for warning in instance.warnings)
    assert cops_cli.solve(instance).reward == 0
    assert cops_cli.solve(instance.replace(end_anywhere=True)).reward == 1


def test_take_offs_and_landings_are_vertical_and_other_legs_take_the_longer_time(read):
    instance = read(MASTS, **HEIGHTS)
    assert seconds(instance) == pytest.approx(np.array([[0, 10 + 10, 150 + 20], [10 + 20, 0, 140], [20 + 300, 280, 0]]))
    assert [path[:, 2].tolist() for path in paths_along(instance.data, [0, 1, 2, 0])] == [
        [0, 20, 20],
        [20, 300],
        [300, 300, 0],
    ]
    assert instance.data.distances[0, 2] == pytest.approx(0.5)


def test_an_altitude_counts_with_a_climb_and_else_changes_nothing(read):
    instance = read(WINDY, climb="3m/s", altitude="90")
    assert seconds(instance)[:2, :3] == pytest.approx(np.array([[0, 130, 130], [160, 0, 200]]))
    assert read(WINDY, altitude=90).data.terrain is None
    assert any("nothing has a height" in warning for warning in read(WINDY, climb="3m/s").warnings)


def test_hotels_positions_and_new_ends_are_pads(read):
    instance = read(MASTS, **HEIGHTS, start=f"@{-KM / 10},8,0", days=Days(2, hotels=["Low"]))
    assert instance.data.terrain.pads == {1, 3}
    assert seconds(instance)[1, 2] == pytest.approx(140 + 10)
    assert cops_cli.solve(instance).reward == 5
    assert read(MASTS, **HEIGHTS).replace(vehicles=[Vehicle(end="Low")]).data.terrain.pads == {0, 1}


def test_each_air_speed_has_its_own_times_and_may_be_changed(read):
    fleet = [Vehicle("slow"), Vehicle("fast", speed="14m/s")]
    instance = read(WINDY, wind="6m/s@180", vehicles=fleet)
    assert [seconds(instance, k)[0, 1] for k in (0, 1)] == pytest.approx([1000 / 16, 50])
    assert cops_cli.verify(instance, Solution(routes=((0, 1, 0), (0, 2, 0)))).reward == 6
    assert seconds(instance.replace(speed=50.4))[0, 1] == pytest.approx(50)


@pytest.mark.parametrize(("field", "message"), [("matrix", "takes"), ("distances", "km long")])
def test_the_verifier_does_not_trust_the_matrix(read, field, message):
    data = read(MASTS, **HEIGHTS, wind="3m/s@20").data
    with pytest.raises(InvalidSolution, match=message):
        cops_cli.verify(Instance(replace(data, **{field: getattr(data, field) * 0.99})), Solution(route=(0, 1, 0)))


def test_the_verifier_refuses_a_slanted_take_off(read):
    instance = read(MASTS, **HEIGHTS)
    there, back = (path.tolist() for path in paths_along(instance.data, [0, 1, 0]))
    with pytest.raises(InvalidSolution, match="not vertical"):
        cops_cli.verify(instance, Solution(route=(0, 1, 0), paths=((there[::2], back),)))


def test_a_reserve_is_taken_off_once_however_often_the_instance_changes(read):
    instance = read(WINDY, budget="7min", reserve="20%", limits=[Limit("length", 10), Limit("stops", 5)])
    for changed in (instance, instance.replace(budget=instance.budget, vehicles=instance.vehicles).replace(days=2)):
        vehicle = changed.data.fleet[-1]
        assert (changed.budget, vehicle.budget, vehicle.range, *vehicle.capacity) == pytest.approx((7, 5.6, 8, 5))
    assert [cops_cli.solve(own).reward for own in (instance, instance.replace(reserve=0))] == [5, 6]
    with pytest.raises(InvalidSolution, match=r"exceeds the budget 5\.6"):
        cops_cli.verify(instance, Solution(route=(0, 1, 2, 0)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"wind": "5m/s"}, "bearing"),
        ({"wind": "5m/s@361"}, "bearing"),
        ({"wind": "5@90"}, "with its unit"),
        ({"climb": "0m/s"}, "above 0"),
        ({"descent": "-1m/s"}, "above 0"),
        ({"climb": 3}, "with its unit"),
        ({"reserve": 20}, "below 100%"),
        ({"reserve": "-5%"}, "below 100%"),
        ({"reserve": math.nan}, "below 100%"),
        ({"altitude": "1"}, "from 2 to"),
        ({"wind": "5m/s@0", "speed": None, "budget": 5}, "give --speed"),
        ({"wind": "5m/s@0", "budget": "3km"}, "bounds the duration"),
    ],
)
def test_what_cannot_be_flown_is_refused(read, options, message):
    with pytest.raises(InputError, match=message):
        read(WINDY, **options)


def test_a_matrix_takes_no_wind(read, tmp_path):
    np.save(tmp_path / "costs.npy", 1 - np.eye(4))
    with pytest.raises(InputError, match="--wind needs places"):
        read(WINDY, wind="5m/s@0", matrix=tmp_path / "costs.npy", speed=None)


def test_a_saved_plan_brings_its_flight_and_its_reserve(cli, tmp_path):
    (places := tmp_path / "places.csv").write_text(WINDY)
    options = [
        "--speed",
        "10m/s",
        "--budget",
        "10min",
        "--wind",
        "6m/s@180",
        "--climb",
        "3m/s",
        "--altitude",
        "90",
        "--reserve",
        "20%",
    ]
    solved = cli("solve", places, *options, "-o", plan := tmp_path / "plan.json")
    assert "20%, already taken off" in solved.stdout and re.search(r" of 8(:00)? min", solved.stdout)
    saved = json.loads(plan.read_text())
    assert (saved["reward"], saved["budget"], saved["speed"], saved["reserve"]) == (5, 10, 36, 0.2)
    assert saved["durations"] == pytest.approx([(30 + 250 + 62.5 + 60) / 60])
    assert "of 8 min" in cli("check", places, plan, *options[:4]).stdout
    assert cli("export", places, plan, "-o", tmp_path / "plan.csv").exit_code == 0
    assert cli("check", places, plan, *options[:4], "--wind", "7m/s@180").exit_code != 0


def test_each_trip_has_its_take_off_its_landing_and_its_reserve(read):
    options = {"climb": "3m/s", "altitude": 30, "reload": ["East"], "limits": [Limit("duration", 5, trip=True)]}
    instance, plan = read(WINDY, **options), Solution(route=(0, 1, 3, 2, 0))
    assert cops_cli.verify(instance, plan).reward == 6
    assert seconds(instance)[[1, 3], [3, 2]] == pytest.approx(100 * math.sqrt(2) + np.array([20, 10]))
    with pytest.raises(InvalidSolution, match="trip"):
        cops_cli.verify(instance.replace(reserve="10%"), plan)


def test_a_suite_takes_the_options_as_keys(tmp_path):
    (tmp_path / "places.csv").write_text(WINDY)
    keys = {"speed": "10m/s", "budgets": ["10min"], "wind": "6m/s@180", "reserve": "20%", "max_iterations": 50}
    assert cops_cli.benchmark([tmp_path / "places.csv"], **keys)["reward"].tolist() == [5]


def test_a_fleet_with_two_air_speeds_is_solved_saved_and_checked(cli, tmp_path):
    """Against the wind, a way of 1 km and back takes 312 s at 10 m/s, and 175 s at 14 m/s."""
    (places := tmp_path / "places.csv").write_text(WINDY)
    (fleet := tmp_path / "fleet.csv").write_text("name,speed,budget\nslow,10m/s,5.5min\nfast,14m/s,3.5min\n")
    for reserve, reward in (("0", 6), ("10%", 5)):
        options = ["--fleet", fleet, "--wind", "6m/s@180", "--reserve", reserve]
        assert cli("solve", places, *options, "-o", plan := tmp_path / "plan.json").exit_code == 0
        assert f"valid: reward {reward}" in cli("check", places, plan).stdout


def test_the_search_lands_to_reload_when_a_trip_would_be_too_long(read):
    limits = [Limit("duration", 6, trip=True)]
    places = WINDY.partition("East")[0]
    instance = read(places, wind="6m/s@180", climb="3m/s", altitude=30, reload=["Pad"], limits=limits)
    solution = cops_cli.solve(instance)
    assert (solution.reward, 60 * solution.durations[0]) == pytest.approx((6, 2 * (10 + 312.5 + 20)))
    assert cops_cli.solve(instance.replace(reserve="10%")).reward == 0


def test_a_saved_plan_is_exported_only_for_its_own_altitude(cli, put, tmp_path):
    options = ["--speed", "10m/s", "--budget", "10min", "--climb", "3m/s", "--altitude", 30, "--max-iterations", 9]
    cli("solve", put(WINDY), *options, "-o", plan := tmp_path / "plan.json")
    same, other = (cli("export", plan, "--altitude", given, "-o", tmp_path / "a.plan") for given in ("30m", 60))
    assert same.exit_code == 0 and "not planned for this --altitude" in other.stderr
