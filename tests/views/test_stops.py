"""A solution's stops."""

import json

import numpy as np
import pytest

from cops_cli import InputError, Instance, read, read_solution, sample, solve, write_solution
from cops_cli.views.stops import stops_along
from tests.samples import MATRIX, SAMPLES

WALK = "id,name,x,y\nHH,hut,0,0\n007,,0,4\n45,knoll,3,4\n"


def test_stops_give_ids_names_positions_and_the_running_length(put):
    (stops,) = solve(read(put(WALK), budget=7, end=45)).to_dict()["stops"]
    assert stops == [
        {"vertex": 0, "id": "HH", "name": "hut", "position": [0, 0], "arrival": 0, "service": 0, "departure": 0},
        {"vertex": 1, "id": "007", "name": None, "position": [0, 4], "arrival": 4, "service": 4, "departure": 4},
        {"vertex": 2, "id": 45, "name": "knoll", "position": [3, 4], "arrival": 7, "service": 7, "departure": 7},
    ]


@pytest.mark.parametrize("name", SAMPLES)
def test_stops_follow_the_route_and_survive_a_file(put, tmp_path, name):
    text, options = SAMPLES[name]
    solution = solve(instance := read(put(text), **options), max_iterations=500)
    assert (len(solution.stops), sum(solution.lengths)) == (len(instance.vehicles), solution.length)
    for stops, route, duration in zip(solution.stops, solution.routes, solution.durations, strict=True):
        assert tuple(stop.vertex for stop in stops) == tuple(stop.id for stop in stops) == route
        assert (stops[1].arrival, stops[-1].arrival) == (instance.cost(*route[:2]), duration)
    write_solution(solution, tmp_path / "route.json")
    assert read_solution(tmp_path / "route.json", instance).stops == solution.stops


@pytest.mark.parametrize(
    ("text", "position"),
    [
        (MATRIX, None),
        (MATRIX + "DISPLAY_DATA_SECTION\n0 5 6\n1 0 0\n2 1 1\n", (5, 6)),
        ("lon,lat\n11,48\n11,48.01\n", (48, 11)),
        ("EDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 5 6 30\nNODE_SCORE_SECTION\n1 0\nEOF", (5, 6, 30)),
    ],
)
def test_the_position_is_the_files(put, text, position):
    assert solve(read(put(text), budget=9)).stops[0][0].position == position


def test_a_sample_stops_at_its_own_position_for_the_users_point(put):
    solution = solve(sample(read(put(WALK), budget=6), reach=1, samples=4))
    assert solution.stops[0][1][:4] == (solution.route[1], "007", None, (0, 3))


def test_no_route_has_no_stops(put):
    assert solve(read(put(MATRIX), budget=1)).to_dict()["stops"] == []


@pytest.mark.parametrize("change", [{"vertex": "1"}, {"id": None}, {"name": 3}, {"position": 0}, {"arrival": "9:30"}])
def test_damaged_stops_are_refused(put, change):
    document = solve(instance := read(put(MATRIX))).to_dict()
    stop = document["stops"][0][0]
    for stops in (3, [stop], [[{}]], [[stop | change]]):
        with pytest.raises(InputError, match='"stops" is not as cops writes it'):
            read_solution(put(json.dumps(document | {"stops": stops}), "route.json"), instance)


def test_half_a_million_stops_have_their_arrivals():
    count = 500_000
    line = Instance.from_coordinates(np.arange(count)[:, None] * [1, 0], np.ones(count), count)
    stops = stops_along(line.data, line.data.fleet[0], list(range(count)), count - 1, ())
    assert stops[-2].arrival == count - 2
