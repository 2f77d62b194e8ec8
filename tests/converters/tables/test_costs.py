"""Costs as routing services and spreadsheets give them."""

import csv
import json
import math

import numpy as np
import pytest

import cops_cli
from cops_cli import InputError

PLACES = "name,lat,lon\ndepot,48.0,11.0\nmill,48.01,11.0\nfarm,48.0,11.06\n"
POINTS = [(48.0, 11.0), (48.01, 11.0), (48.0, 11.06)]
MINUTES = [[0, 2, 9], [3, 0, math.inf], [8, 10, 0]]
SECONDS = [[0, 120, 540], [180, 0, None], [480, 600, 0]]
KM = [[0, 1.5, 6], [1.25, 0, 7], [6, 7, 0]]
CELLS = [(i, j, s) for i, row in enumerate(SECONDS) for j, s in enumerate(row)]


@pytest.fixture
def read(put):
    def data(matrix, places=PLACES, **options):
        text = matrix if isinstance(matrix, str) else json.dumps(matrix)
        return cops_cli.read(put(places), matrix=put(text, "matrix"), budget=99, **options).data

    return data


def square(costs):
    return "\n".join(",".join(map(str, row)) for row in np.asarray(costs).tolist())


def osrm(rows=(0, 1, 2), columns=None, north=0.0, moved=2.0):
    def points(order):
        return [{"location": [POINTS[k][1], POINTS[k][0] + north], "distance": moved} for k in order]

    durations = [[SECONDS[i][j] for j in columns or rows] for i in rows]
    return {"code": "Ok", "durations": durations, "sources": points(rows), "destinations": points(columns or rows)}


def google_element(seconds):
    found = {"status": "OK", "duration": {"value": 1}, "duration_in_traffic": {"value": seconds}}
    return {"status": "ZERO_RESULTS"} if seconds is None else found


def routes_element(i, j, seconds):
    cell = {"originIndex": i, "destinationIndex": j, "duration": f"{seconds or 0}s", "status": {}}
    condition = "ROUTE_NOT_FOUND" if seconds is None else "ROUTE_EXISTS"
    return {key: value for key, value in cell.items() if value != 0} | {"condition": condition}


REPLIES = {
    "osrm": osrm(),
    "graphhopper": {"times": SECONDS, "distances": KM, "hints": [{"message": "not found", "point_pairs": [[1, 2]]}]},
    "graphhopper batch": {"status": "finished", "solution": {"times": SECONDS}},
    "valhalla": {"sources_to_targets": {"durations": SECONDS, "distances": KM}, "units": "miles"},
    "valhalla verbose": {
        "sources_to_targets": [[{"time": s, "distance": s and 1} for s in row] for row in SECONDS],
        "sources": [[{"lat": lat, "lon": lon} for lat, lon in POINTS]],
    },
    "google": {"status": "OK", "rows": [{"elements": list(map(google_element, row))} for row in SECONDS]},
    "google routes": [routes_element(*cell) for cell in reversed(CELLS)],
}


@pytest.mark.parametrize("service", REPLIES)
def test_a_reply_gives_minutes_and_missing_roads(read, put, service):
    data = read(REPLIES[service])
    assert (data.matrix.tolist(), data.matrix_unit, data.warnings) == (MINUTES, "min", ())
    assert cops_cli.read(put(json.dumps(REPLIES[service])), budget=9).data.matrix.tolist() == MINUTES


@pytest.mark.parametrize(("rows", "columns"), [((2, 0, 1), None), ((0, 1, 2), (1, 2, 0)), ((1, 0, 2), (0, 2, 1))])
def test_a_reply_in_another_order_is_matched_by_position(read, rows, columns):
    assert read(osrm(rows, columns)).matrix.tolist() == MINUTES


def test_places_off_the_roads_and_guessed_cells_are_named(read):
    off_road = read(osrm(north=0.008, moved=890))  # the depot's road is nearer to the mill
    assert (off_road.matrix.tolist(), "890 m away" in off_road.warnings[0]) == (MINUTES, True)
    guessed = read(osrm() | {"fallback_speed_cells": [[2, 0]]})
    assert (guessed.matrix[2].tolist(), "straight lines" in guessed.warnings[0]) == ([math.inf, 10, 0], True)


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        (osrm(north=0.5, moved=55_600), r"snapped depot to a road 55.6 km"),
        (osrm(north=-0.03), "other places"),
        (osrm(columns=(0, 1, 1)), "sources and destinations differ"),
        ({"durations": SECONDS[:2]}, "all places to all places"),
        ({"distances": KM, "metadata": {"query": {"units": "rods"}}}, "'rods'"),
        ({"status": "REQUEST_DENIED", "rows": [], "error_message": "no key"}, "REQUEST_DENIED: no key"),
        ({"error": {"code": 6004, "message": "too many"}}, "too many"),
        ({"message": "Cannot find point 2", "hints": []}, "Cannot find point 2"),
        (REPLIES["google routes"][:-2], "no element from place 1 to place 2"),
        ([{"originIndex": 1, "status": {"code": 4, "message": "late"}}], "place 2 to place 1: 'late'"),
        *((odd, "not laid out") for odd in ([], [[0]], {"weights": KM}, {"rows": [1]}, {"sources_to_targets": 1})),
        ("HTTP/1.1 200 OK\n\n" + json.dumps(osrm()), "other text above the JSON"),
        ({"times": SECONDS[::-1]}, "row 1 of the matrix has its 0 in column 3"),
        ("mill,depot,farm\n2,0,9\n0,3,7\n8,7,0", "row 1 of the matrix has its 0 in column 2"),
        ("from,to,km\ndepot,mill,\nmill,farm,", "'km' holds no costs"),
        ("0,2,9\n0,0,7\n0,0,0", "triangle"),
        (",farm,mill,depot\ndepot,0,0,0\nmill,0,0,2\nfarm,0,7,9", "triangle"),
        (",depot,mill\ndepot,0,2\nmill,2 min,0", "line 2: some costs have a unit"),
        ("depot,mill,2\n" * 6, "a header like from,to,minutes"),
        ("from,to,km\ndepot,mill,5 min", "line 2: a cost is '5 min'"),
        ("from,to,km\ndepot,mill,5\ndepot,mill,6", "line 2: this pair has another cost on line 3"),
        ("from,to,km\ndepot,mill,5,5", "line 2: this row must hold"),
        ("from,to,km\ndepot,mill,-1", "line 2: the cost is '-1'"),
        ("from,to,km\ndepot,mill,1", r"no label for farm"),
    ],
)
def test_bad_costs(read, matrix, cause):
    with pytest.raises(InputError, match=cause):
        read(matrix)


def test_a_triangle_of_zeros_in_a_keyed_file_is_named(put):
    text = "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_SECTION\n0 1 2\n0 0 3\n0 0 0\n"
    assert "triangle" in cops_cli.read(put(text), read_as="op", budget=9).warnings[0]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("from,to,minutes", lambda s: s / 60),
        ("Origin ID,Destination ID,Duration (s)", lambda s: s),
        ("source,target,travel_time_h", lambda s: s / 3600),
        ("From,To,Time", lambda s: f"0:{s // 60:02}:00"),
        ("from,to,distance_km,durationSeconds", lambda s: f"1,{s}"),
        ("from,to,cost", lambda s: f"{s // 60} min"),
        ("from,to,duration", lambda s: f"0 hours {s // 60} mins"),
        ("Origin Id,Destination Id,Duration S", lambda s: s),
        ("i,j,seconds", lambda s: s),
        ("from,to,time (m)", lambda s: s / 60),
        ("from,to,travel_time_ms", lambda s: s * 1000),
        ("from,to,seconds_on_foot", lambda s: s),
        ("from,to,Time [sec] by car", lambda s: s),
        ("from,to,time_min_car", lambda s: s / 60),
    ],
)
def test_pairs_obey_their_unit(read, header, cell):
    names = ["depot", "mill", "farm"]
    data = read("\n".join([header, *(f"{names[i]},{names[j].upper()},{cell(s)}" for i, j, s in CELLS[::-1] if s)]))
    assert (data.matrix, data.matrix_unit) == (pytest.approx(np.array(MINUTES)), "min")
    assert "from 'MILL' to 'FARM'" in data.warnings[-1]


@pytest.mark.parametrize(
    "title", ["Plan S", "Distances on foot", "At rush hour", "At 30 km/h", "The 24h race", "min cost"]
)
def test_a_title_that_states_no_unit(read, title):
    data = read(f"{title}\n{square(KM)}")
    assert (data.matrix.tolist(), data.matrix_unit) == (KM, "")


def test_pairs_in_one_direction_hold_for_both(read):
    data = read("from;to;cost\n0;1;1,5\n0;2;6\n2;1;7\n")
    assert (data.matrix.tolist(), "way back" in data.warnings[0]) == ([[0, 1.5, 6], [1.5, 0, 7], [6, 7, 0]], True)


@pytest.mark.parametrize("labels", [("0.0", "1.0", "2.0"), ("00", "01", "02"), ("DEPOT", "old\xa0mill", "Farm")])
def test_labels_as_programs_spell_them(read, labels):
    pairs = [f"{labels[i]},{labels[j]},{KM[i][j]}" for i, j, _ in CELLS]
    assert read("\n".join(["from,to,km", *pairs]), PLACES.replace("mill", "old mill")).matrix.tolist() == KM


def test_free_travel_between_distant_places_is_named(read):
    assert "to farm, 4.6 km away, costs 0" in read("depot,mill,farm\n0,1,6\n1,0,0\n6,7,0").warnings[0]
    assert read("depot,mill,farm\n0,0,6\n1,0,7\n6,7,0").warnings == ()


def test_any_diagonal_counts_as_zero(read):
    assert read(square(KM + np.diag([9999, np.inf, 1]))).matrix.tolist() == KM


def test_pairs_alone_are_an_instance(put):
    data = cops_cli.read(put("from,to,minutes\nb,a,2\na,b,3\n"), budget=9).data
    assert (data.names, data.matrix.tolist()) == ({0: "b", 1: "a"}, [[0, 2], [3, 0]])


def test_places_called_start_and_end_do_not_make_pairs(read):
    assert read("start,end,mill\n" + square(KM), "name\nstart\nend\nmill\n").matrix.tolist() == KM


@pytest.mark.parametrize(
    "matrix",
    [
        square(KM),
        square(1000 * np.array(KM)),
        "Distances in miles\n" + square(np.array(KM) / 1.609344),
        "m,depot,mill,farm\ndepot,0,1500,6000\nmill,1250,0,7000\nfarm,6000,7000,0",
        {"code": "Ok", "distances": (1000 * np.array(KM) - 0.1 * np.eye(3)).tolist()},
        {"distances": KM, "metadata": {"query": {"units": "km"}}},
        {"distances": (np.array(KM) / 1.609344).tolist(), "metadata": {"query": {"units": "mi"}}},
    ],
    ids=range(7),
)
def test_with_latitudes_a_speed_is_kilometres_an_hour(read, tmp_path, matrix):
    data = read(matrix, speed=30)
    cops_cli.write(cops_cli.Instance(data), tmp_path / "again.cops")
    for each in (data, cops_cli.read(tmp_path / "again.cops").data):
        assert each.matrix * each.time_per_cost == pytest.approx(2 * np.array(KM))


def test_a_speed_beside_costs_that_are_no_kilometres(read):
    assert "times the straight lines" in read(square(np.array(KM) / 1.609344), speed=30).warnings[0]
    assert read(square(KM), "name\na\nb\nc\n", speed=4).time_per_cost == 1 / 4


def town(count, seed):
    points = np.random.default_rng(seed).random((count, 2)) * 100
    return points, "x,y\n" + square(points), np.linalg.norm(points[:, None] - points, axis=2)


@pytest.mark.parametrize("count", [6, 12, 60])
def test_places_that_were_sorted_after_their_matrix_was_made(read, count):
    points, _, lines = town(count, 1)
    with pytest.raises(InputError, match="order of the matrix"):
        read(square(1.3 * lines + 5), "x,y\n" + square(points[points[:, 0].argsort()]))


def test_two_places_that_changed_rows_and_a_large_shuffled_matrix(read):
    points, places, lines = town(40, 2)
    ends = [points[:, 0].argmin(), points[:, 0].argmax()]
    points[ends] = points[ends[::-1]]
    with pytest.raises(InputError, match=f"row {ends[0] + 1} fits|row {ends[1] + 1} fits"):
        read(square(lines), "x,y\n" + square(points))
    _, places, lines = town(520, 2)
    assert "another order" in read(square(lines[::-1, ::-1].round()), places).warnings[0]


@pytest.mark.parametrize("count", [5, 9, 30])
def test_rivers_one_way_streets_and_blocked_roads_raise_no_alarm(read, count):
    for seed in range(5):
        (points, places, lines), rng = town(count, seed), np.random.default_rng(seed)
        east, bridge = points[:, 0] > 50, np.linalg.norm(points - (50, 0), axis=1)
        river = np.where(east[:, None] != east, bridge[:, None] + bridge, lines)
        blocked = np.where(rng.random(lines.shape) < 0.4, 999_999, lines)
        for costs in (river, blocked, lines * rng.uniform(1, 3, lines.shape), 3 + lines**0.6):
            assert read(square(costs), places).warnings == ()


def test_walking_times_in_a_real_city(public, read):
    rows = public("../city/places.csv").read_text("utf-8").splitlines()[1:]
    places = "lat,lon\n" + "\n".join(",".join(row[1:3]) for row in csv.reader(rows))
    seconds = np.array(json.loads(public("../city/walking.json").read_text())["durations"])
    assert read({"durations": seconds.tolist()}, places).warnings == ()
    with pytest.raises(InputError, match="order of the matrix"):
        read({"durations": seconds[::-1, ::-1].tolist()}, places)
