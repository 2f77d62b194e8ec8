"""Options that have a unit."""

import json
import re

import pytest

from cops_cli import InputError, read
from cops_cli.bench.suite import entries
from cops_cli.io.reading import load
from cops_cli.model.job import Job
from tests.samples import COPS

GLOBE, PLANE = "lat,lon\n50,8\n50.01,8\n", "x,y\n0,0\n300,400\n"


@pytest.mark.parametrize("budget", ["4h", "4 hours", "4:00", "240min", "14400s", "3h 60m", "240"])
def test_a_duration_as_the_budget(put, budget):
    assert read(put(GLOBE), budget=budget, speed=5).budget == pytest.approx(240)


@pytest.mark.parametrize(("budget", "km"), [("800m", 0.8), ("12 km", 12), ("2 miles", 3.218688)])
def test_a_distance_as_the_budget(put, budget, km):
    assert read(put(GLOBE), budget=budget).budget == pytest.approx(km)
    assert read(put(GLOBE), budget=budget, speed=6).budget == pytest.approx(10 * km)


@pytest.mark.parametrize(("speed", "kmh"), [("5m/s", 18), ("30 km/h", 30), ("10mph", 16.09344), ("2kn", 3.704)])
def test_a_speed_on_the_globe(put, speed, kmh):
    assert read(put(GLOBE), budget=9, speed=speed).data.speed == pytest.approx(kmh)


def test_a_plane_without_a_unit_takes_that_of_an_option_and_says_so(put):
    instance = read(put(PLANE), budget="3min", speed="5m/s", service_time="30s")
    assert (instance.budget, instance.data.speed, instance.service_times[1]) == (3, 300, 0.5)
    assert "taken for m because of the speed" in instance.warnings[0]


def test_a_keyed_file_takes_units_too(put):
    instance = read(put(COPS), budget="1h", speed="1m/s")
    assert (instance.budget, instance.data.speed) == (60, 60)


def test_options_follow_the_unit_of_a_matrix(put):
    def with_matrix(reply, **options):
        return read(put("name\ninn\nmill\n"), matrix=put(json.dumps(reply), "reply"), **options)

    costs = [[0, 600], [600, 0]]
    assert with_matrix({"durations": costs}, budget="1h").budget == 60
    assert with_matrix({"distances": costs}, budget="2km").budget == 2000
    assert with_matrix({"distances": costs}, budget="1h", speed="6km/h").data.speed == pytest.approx(100)
    with pytest.raises(InputError, match="travel times, so a budget in m does not apply: for minutes write min"):
        with_matrix({"durations": costs}, budget="30m")


def test_a_radius_and_a_reach_are_converted(put):
    sampling = load(
        Job(put(PLANE)).updated({"budget": "2000m", "turning_radius": "0.02km", "reach": "500cm"})
    ).data.sampling
    assert (sampling.turning_radius, sampling.reach) == pytest.approx((20, 5))


@pytest.mark.parametrize("places", [GLOBE, PLANE, "x,y\n0,0\n3,4\n", "x,y,service\n0,0,0\n3,4,0\n"])
def test_hours_are_no_budget_where_nothing_takes_time(cli, put, places):
    assert "costs are distances: give --speed" in cli("check", put(places), "--budget", "4h").stderr


def test_a_suite_may_give_units(put):
    put(GLOBE, "places.csv")
    suite = put('budgets = ["1h", "2h"]\nspeed = "5m/s"\ninstances = ["places.csv"]', "suite.toml")
    assert [load(entry.job).budget for entry in entries([str(suite)], {})] == [60, 120]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--budget", "4h"], "a duration, but costs are distances: give --speed"),
        (["--budget", "90m", "--speed", 5, "--service-time", 9], "90 m is a distance.*write it like 90min"),
        (["--budget", "4 furlongs"], "the budget must be a number, perhaps with a unit as in 4h"),
        (["--budget", "-4km"], "0 or more"),
        (["--budget", "4pm"], "the budget must be a number"),
        (["--budget", 4, "--speed", "5m"], "the speed must be a number, perhaps with a unit as in 5m/s"),
        (["--budget", 4, "--speed", "0m/s"], "above 0"),
        (["--budget", 4, "--service-time", "3km"], "the service time must be a number"),
    ],
)
def test_a_unit_that_does_not_fit_is_refused(cli, put, options, cause):
    result = cli("check", put(GLOBE), *options)
    assert result.exit_code == 2
    assert re.search(cause, result.stderr)
