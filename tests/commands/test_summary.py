"""Named places get a plan for people, and a benchmark its exact figures."""

import re

import pytest

from tests.samples import ROOT

LONG = "The museum of everything that was ever lost on a tram, a bus or a ferry, and never asked for again"


def test_a_plan_leads_in_names_and_rounded_times_within_100_columns(cli, put):
    places = put(f'name,lat,lon,service\nInn,50,8,0\n"{LONG}",50.01,8,270\n')
    fleet = put("name,from,budget,speed\nThe van with the ladder,21:00,10h,4.3\n", "crew.csv")
    output = cli("solve", places, "--fleet", fleet, "--max-iterations", 5).stdout
    lines = output.splitlines()
    assert lines[0] == "reward     1" and max(map(len, lines)) <= 100
    assert "The van with the ladder: 1 stop, duration 5 h 1 min of 10 h, length 2.22 km" in lines
    assert f"1 21:16 01:46 (+1 day) 1.11 km {LONG} E 02:01 (+1 day)" in " ".join(output.split())
    assert "subgroups" not in output and "vert" not in output


def test_a_short_flight_has_seconds(cli, put):
    places = put("name,x (m),y (m)\nPad,0,0\nMast,4672,0\n")
    output = cli("solve", places, "--speed", "8m/s", "--budget", "19.5min", "--max-iterations", 5).stdout
    assert "duration 19:28 of 19:30 min" in output and "1 9:44 min 9:44 min" in " ".join(output.split())


def test_a_benchmark_keeps_its_figures_and_is_not_asked_about_its_rates(cli):
    result = cli("solve", ROOT / "instances/suite/uniform-20.cops", "--cost", "length=1e6", "--max-iterations", 5)
    labels = [line[:10].strip() for line in result.stdout.splitlines()]
    assert labels[0] == "instance" and {"subgroups", "route"} < set(labels)
    assert "would not pay" in result.stdout and result.stderr == ""


@pytest.mark.parametrize(
    "command",
    [
        "check {}",
        "solve {} --max-iterations 5 --export {}.html",
        "solve {} --skip nowhere",
        "solve {} --reach 1",
        "solve {} --order ordered --start-anywhere --end-anywhere --service-time 1",
        "convert {} -o {}.sop",
        "convert {} --skip 2 -o {}.lp",
    ],
)
@pytest.mark.parametrize(("suffix", "foreign"), [("csv", r"\bvert(ex|ices)\b"), ("cops", r"\bplaces?\b")])
def test_a_table_has_places_and_a_benchmark_vertices(cli, put, tmp_path, command, suffix, foreign):
    table = put("x,y,reward,subgroup\n0,0,0,\n1,0,1,1\n2,1,1,1\n", "a.csv")
    benchmark = (
        "TMAX: 9\nSTART_CLUSTER: 0\nEND_CLUSTER: 0\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n0 0 0\n1 1 0\n2 2 1\n"
    )
    benchmark += "GTSP_SUBGROUP_SECTION\n0 0 0\n1 2 1 2\nGTSP_CLUSTER_SECTION\n0 0\n1 1\n"
    file = table if suffix == "csv" else put(benchmark, "a.cops")
    result = cli(*(word.format(file) for word in command.split()), "--budget", 9)
    said = result.output + "".join(page.read_text("utf-8") for page in tmp_path.glob("*.html"))
    assert re.search(r"\b(places?|vertex|vertices)\b", said) and not re.search(foreign, said)


@pytest.mark.parametrize(("unit", "speed"), [("km", "40 km/h"), ("m", "8 m/s"), ("mi", "25 mi/h")])
@pytest.mark.parametrize("command", ["check", "solve"])
def test_a_speed_is_shown_as_people_state_it(cli, put, command, unit, speed):
    places = put(f"name,x ({unit}),y ({unit})\nPad,0,0\nMast,4,0\n")
    assert f"speed {speed}\n" in cli(command, places, "--speed", speed, "--budget", "1h").stdout


@pytest.mark.parametrize(
    ("lacking", "text"), [(0.884, "54 s"), (2.41, "2.5 min"), (14, "14 min"), (156.2, "2 h 37 min")]
)
def test_the_time_that_a_place_needs_is_rounded_up_for_reading(cli, put, lacking, text):
    places = put(f"name,x,y,reward,service (min)\nInn,0,0,0,\nMill,0,0,2,200\nFort,0,0,1,{lacking}\n")
    assert f"Fort (1): it needs {text} more\n" in cli("solve", places, "--budget", 200, "--max-iterations", 5).stdout
