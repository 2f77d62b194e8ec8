"""From a user's places to an itinerary, exports and pictures."""

import csv
import json

import gpxpy
import pytest
from shapely.geometry import shape

import cops_cli

MARKUP, FORMULA = "<b>Café & $x$</b> #1", "=1+1"
PLACES = f"id,name,lat,lon,reward\nH,inn,50,8,0\n7,{MARKUP},50.01,8,4\nc,{FORMULA},50,8.01,3\nd,far,51,8,9\n"
LEVELS = "id,x,y,reward,subgroup,cluster\n5,0,0,0,,\n9,3,4,2,quick,wall\n8,30,40,6,full,wall\n"


def test_the_summary_is_an_itinerary(cli, put):
    lines = [line.split() for line in cli("solve", put(LEVELS), "--budget", 10).stdout.splitlines()]
    assert ["left", "4", "of", "6", "uncollected"] in lines
    assert ["chosen", "quick", "in", "cluster", "wall"] in lines
    assert lines[7:10] == [["S", "5"], ["1", "5", "9"], ["E", "5", "5"]]


@pytest.mark.parametrize("vehicles", [1, 2])
def test_exports_are_read_back(cli, put, tmp_path, stand_in, vehicles):
    paths = [tmp_path / f"route.{suffix}" for suffix in ("gpx", "geojson", "csv")]
    options = ["--budget", 4, "--vehicles", vehicles, "--json", *(f"--export={path}" for path in paths)]
    stops = json.loads(cli("solve", put(PLACES), *options).stdout)["stops"]
    gpx, geojson, table = (path.read_text("utf-8-sig") for path in paths)
    routes = [[(p.name, [p.latitude, p.longitude]) for p in route.points] for route in gpxpy.parse(gpx).routes]
    assert routes == [[(stop["name"], stop["position"]) for stop in route] for route in stops]
    features = json.loads(geojson)["features"]
    lines = [[[lat, lon] for lon, lat in shape(f["geometry"]).coords] for f in features[:vehicles]]
    assert lines == [[stop["position"] for stop in route] for route in stops]
    assert [f["properties"]["kind"] for f in features[vehicles:]] == ["visited"] * 3 + ["skipped"]
    assert {row["name"] for row in csv.DictReader(table.splitlines())} == {"inn", MARKUP, f"'{FORMULA}"}


def test_the_itinerary_of_a_sampled_route_has_headings(put, tmp_path):
    instance = cops_cli.sample(cops_cli.read(put(LEVELS), budget=30), turning_radius=1, samples=4)
    solution = cops_cli.solve(instance.replace(start_anywhere=True))
    cops_cli.export(instance.replace(start_anywhere=True), solution, path := tmp_path / "route.csv")
    rows = csv.DictReader(path.read_text().splitlines())
    assert [tuple(float(row[key]) for key in ("x", "y", "heading")) for row in rows] == [
        w[1:4] for w in solution.waypoints
    ]


def test_gpx_of_a_plane_is_refused_before_the_search(cli, put, tmp_path):
    result = cli("solve", put(LEVELS), "--budget", 10, "--export", tmp_path / "route.gpx")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "needs latitudes" in result.stderr


def test_output_under_the_name_of_an_export_warns(cli, put, tmp_path):
    assert "-o writes JSON" in cli("solve", put(PLACES), "--budget", 1, "-o", tmp_path / "route.gpx").stderr


@pytest.mark.parametrize("case", ["names", "levels", "roads"])
def test_labels_survive_convert(cli, put, tmp_path, case):
    source, options = put(LEVELS if case == "levels" else PLACES), ["--budget", 10]
    if case == "roads":
        options += ["--matrix", put(json.dumps({"durations": [[0, 60, 90, 900]] * 4}), "roads.json")]
    cli("convert", source, *options, "-o", converted := tmp_path / "instance.cops")
    results = []
    for arguments in ([source, *options], [converted]):
        lines = cli("solve", *arguments, "--export", tmp_path / "route.csv").stdout.splitlines()
        results.append(
            [line for line in lines if not line.startswith(("runtime", "columns"))]
            + [(tmp_path / "route.csv").read_bytes()]
        )
    assert results[0] == results[1]


def test_names_label_the_picture(put):
    axes = cops_cli.plot(cops_cli.read(put("name,x,y\ninn,0,0\n$mill$,5,5\nweir,9,0\n"), budget=4)).axes[0]
    assert {text.get_text() for text in axes.texts} == {"inn", r"\$mill\$", "weir"}
