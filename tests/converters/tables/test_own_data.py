"""Places and costs in the forms that people have them in."""

import datetime
import gzip
import io
import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import cops_cli
from cops_cli import InputError
from cops_cli.bench.identity import instance_id
from cops_cli.bench.suite import entries
from cops_cli.io.reading import load

HEADER, ROWS = ["name", "lat", "lon", "reward"], [["inn", 50.5, 8.25, 0], ["Café", 50.51, 8.25, 4]]
CSV = "\n".join(",".join(map(str, row)) for row in [HEADER, *ROWS])
WAYPOINTS = "".join(
    f'<wpt lat="{lat}" lon="{lon}"><name>{name}</name><extensions><reward>{pay}</reward></extensions></wpt>'
    for name, lat, lon, pay in ROWS
)
GPX = f'<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">{WAYPOINTS}</gpx>'
PLACES, COSTS = "name,reward\ndepot,0\na,3\nb,8\n", [[0, 4, 6], [5, 0, 3], [7, 2, 0]]


def workbook(*rows):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(stream)
    return stream.getvalue()


def geojson(rows=ROWS, **more):
    features = [
        {
            "type": "Feature",
            "properties": {"name": name, "reward": pay},
            "geometry": {"type": "Point", "coordinates": [x, y]},
        }
        for name, y, x, pay in rows
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **more})


def npy(array):
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        (gzip.compress(CSV.encode()), None),
        (workbook(["My trip"], [], HEADER, *ROWS), None),
        (geojson(), None),
        (GPX, None),
        (CSV.replace("name,lat,lon", "poiName,poiLat,poiLong"), None),
        (CSV.replace("reward", "Stars"), {"reward": "stars"}),
        (CSV.partition("\n")[2], {"name": 1, "lat": 2, "lon": 3, "reward": 4}),
    ],
    ids=["gzip", "xlsx", "geojson", "gpx", "usual names", "by header", "by position"],
)
def test_each_form_gives_the_instance_of_the_csv(put, content, columns):
    data = cops_cli.read(put(content), budget=9, columns=columns).data
    assert instance_id(data) == instance_id(cops_cli.read(put(CSV), budget=9).data)
    assert (data.names, data.warnings) == ({0: "inn", 1: "Café"}, ())


def test_a_data_frame():
    instance = cops_cli.read(pd.DataFrame(ROWS, columns=HEADER).set_index("name"), budget=9)
    assert [stop.name for stop in cops_cli.solve(instance).stops[0]] == ["inn", "Café", "inn"]


def test_time_cells_of_a_workbook(put):
    rows = ["x", "y", "open", "close"], [0, 0, datetime.time(9), datetime.timedelta(hours=26)]
    assert cops_cli.read(put(workbook(*rows))).time_windows.tolist() == [[540, 1560]]


def test_a_usual_name_counts_only_where_no_column_has_the_plain_one(put):
    instance = cops_cli.read(put("x,y,easting,poi_id,poi_score,reward\n0,0,7,5,1,0\n3,4,9,6,8,2\n"), budget=9)
    assert (list(instance.vertices), instance.subgroups[6].reward, instance.cost(5, 6)) == ([5, 6], 2, 5)


def test_projected_geojson_is_planar(put):
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::25832"}}
    assert cops_cli.read(put(geojson([["a", 0, 0, 0], ["b", 3, 4, 1]], crs=crs)), budget=1).cost(0, 1) == 5


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (geojson([["a", 5e6, 4e5, 0]]), "feature 1: .* projected"),
        (geojson([["a", 1, 1, 0], ["b", 1, 2, "high"]]), "feature 2: reward must be a number"),
        ('<!DOCTYPE gpx [<!ENTITY a "b">]>' + GPX, "line 1: GPX has no DOCTYPE"),
        (geojson().replace("inn", "é").encode("cp1252"), "save it as UTF-8"),
        (GPX[:-9], "not valid GPX"),
        (workbook(["x", "y"], [0, "=1+1"]), "line 2: the formula in B2"),
        ("east,north\n1,2\n3,4\n", "'east', 'north': give --column"),
    ],
    ids=range(7),
)
def test_bad_places(put, content, cause):
    with pytest.raises(InputError, match=cause):
        cops_cli.read(put(content), budget=1)


def test_packed_files_are_held_to_the_size_limit(put, monkeypatch):
    monkeypatch.setattr("cops_converters.text.limits.MAX_BYTES", 10_000)
    for content in (gzip.compress(b" " * 10_001), workbook(HEADER, *ROWS)):
        with pytest.raises(InputError, match="unpacked, the file is larger"):
            cops_cli.read(put(content), budget=1)


def test_a_workbook_with_entities_is_refused(put):
    with zipfile.ZipFile(io.BytesIO(workbook(HEADER, *ROWS))) as source, zipfile.ZipFile(path := put(b""), "w") as copy:
        for name in source.namelist():
            copy.writestr(name, b'<!DOCTYPE a [<!ENTITY a "b">]>' * ("sheet1" in name) + source.read(name))
    with pytest.raises(InputError, match="entities"):
        cops_cli.read(path, budget=1)


@pytest.mark.parametrize(
    "content",
    [
        "0,4,6\n5,0,3\n7,2,0\n",
        ",b,depot,a\na,3,5,0\nb,0,7,2\ndepot,6,0,4\n",
        "Minutes\nfrom;Depot;a;b\nDepot;0;4,0;6\na;5;0;3\nb;7;2;0\n",
        ",2,1,0\n2,0,2,7\n1,3,0,5\n0,6,4,0\n",
        ",DEPOT,A,B\ndepot,0,4,6\na,5,0,3\nb,7,2,0\n",
        "depot,a,b\n0,4,6\n5,0,3\n7,2,0\n",
        "depot,0,4,6\na,5,0,3\nb,7,2,0\n",
        json.dumps({"code": "Ok", "durations": (60 * np.array(COSTS)).tolist()}),
        npy(np.asfortranarray(COSTS)),
    ],
    ids=range(9),
)
def test_forms_of_a_matrix(put, content):
    matrix = put(content, "matrix")
    assert cops_cli.read(put(PLACES), matrix=matrix, budget=9).data.matrix.tolist() == COSTS
    assert cops_cli.solve(cops_cli.read(matrix, budget=99)).reward == 2


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (",depot,a,c\ndepot,0,1,1\na,1,0,1\nc,1,1,0\n", r"label 'c' .* for b$"),
        ("0,1\n1,0\n", "3 places, but the matrix has 2"),
        ("0,1,1\n1,0,-1\n1,1,0\n", "line 2: the cost"),
        ("0,1,1\n,0,1\n,,0\n", "half of the matrix"),
        (npy(np.array(COSTS))[:-4], "cut short"),
        ('{"code": "NoTable"}', "NoTable"),
    ],
    ids=range(6),
)
def test_bad_matrices(put, content, cause):
    with pytest.raises(InputError, match=cause):
        cops_cli.read(put(PLACES), matrix=put(content, "matrix"), budget=9)


@pytest.mark.parametrize("separator", ",;\t")
def test_a_small_matrix_with_a_gap_is_not_taken_for_a_budget_and_two_points(put, separator):
    def read(first_row):
        return cops_cli.read(put(f"{first_row}\n5,0,3\n7,2,0\n".replace(",", separator)), budget=9)

    for first_row in ("0,,6", "0,4,"):
        assert read(first_row).data.matrix[1:].tolist() == COSTS[1:]
    for first_row in (",4,6", "0,4,#N/A"):
        with pytest.raises(InputError, match="the row '5' has no column of that label"):
            read(first_row)


def test_a_budget_and_two_points_from_a_spreadsheet(put):
    assert cops_cli.read(put("12,1,\n0,0,0\n4,0,0\n")).vehicles == ((12, 1, 2),)


def test_a_suite_finds_its_matrix_beside_itself(put):
    put(PLACES.replace("reward", "stars"), "places.csv"), put(npy(COSTS), "m.npy")
    suite = put(
        'budgets = 9\ninstances = [{path = "places.csv", matrix = "m.npy", columns = {reward = "stars"}}]', "s.toml"
    )
    (entry,) = entries([str(suite)], {})
    assert cops_cli.solve(load(entry.job)).reward == 3


def test_a_text_file_that_states_only_its_budget(put):
    assert cops_cli.read(put("12\n0 0 0\n4 0 0\n2 1 5\n")).vehicles == ((12, 1, 2),)
