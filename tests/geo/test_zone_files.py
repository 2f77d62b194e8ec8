"""The ways in which files state zones. None may vanish in silence."""

import csv
import json
import zipfile

import numpy as np
import pytest
import shapely

from cops_cli import InputError, Obstacles, read
from cops_converters.formats import zones
from cops_converters.model.metrics import unrounded
from tests.geo.test_obstacles import AREA, BARE, LABEL, MASTS, box, geojson

CENTRE = [10.005, 1]
POINT = {"type": "Point", "coordinates": CENTRE}
CIRCLE = POINT | {"extent": {"subType": "Circle", "radius": 304.8}}
FAR = {"type": "Polygon", "coordinates": [box(11, 2, 12, 3)]}


def feature(geometry, **properties):
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def volumes(radius, unit):
    shapes = FAR, {"type": "Circle", "center": CENTRE, "radius": radius}
    return [{"name": "Pad", "geometry": [{"uomDimensions": unit, "horizontalProjection": shape} for shape in shapes]}]


def kml(*placemarks, more=""):
    return f"<kml>{''.join(f'<Placemark>{own}</Placemark>' for own in placemarks)}{more}</kml>"


def wall(a, b):
    ring = f"<LinearRing><coordinates>{a},0 {b},0 {b},90 {a},90 {a},0</coordinates></LinearRing>"
    return f"<Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon>"


@pytest.fixture
def masts(put):
    def instance(content):
        path = put(content if isinstance(content, str) else json.dumps(content), "zones")
        return read(put(MASTS + "1,10.005\n"), budget=9, terrain=Obstacles(path))

    return instance


@pytest.mark.parametrize(
    "content",
    [
        feature(CIRCLE, name=[{"text": "Pad", "lang": "en"}]),
        feature({"type": "GeometryCollection", "geometries": [FAR, CIRCLE]}, name="Pad"),
        feature(CIRCLE | {"type": "MultiPoint", "coordinates": [[11, 2], CENTRE]}, identifier="Pad"),
        feature(POINT, name="Pad", subType="Circle", radius=304.8),
        {"features": volumes(304.8, "M")},
        {"UASZoneList": volumes(1000, "FT")},
        volumes(304.8, "m"),
        volumes(304.8, "M")[0],
    ],
)
def test_each_way_to_state_a_circle(masts, content):
    instance, radius, away = masts(content), 0.3048, 0.5559
    least = 2 * (np.sqrt(away**2 - radius**2) + radius * np.arcsin(radius / away))
    assert least < instance.cost(0, 1) < 1.003 * least
    assert "lies in the obstacles' feature 1 ('Pad')" in instance.warnings[-1]


@pytest.mark.parametrize("centre", [(0, 0), (179.99, 48), (20, -80)])
@pytest.mark.parametrize("metres", [5, 50_000])
def test_the_polygon_holds_its_circle(put, centre, metres):
    circle = {"type": "Circle", "center": centre, "radius": metres}
    (zone,), _ = zones.read(put(json.dumps(circle)), on_globe=True)
    edge = shapely.get_coordinates(shapely.LineString(zone.rings[0]).segmentize(metres / 1e7))
    shares = 1000 * unrounded("great-circle", edge, np.array([centre[::-1]])) / metres
    assert 0.9999 < shares.min() < shares.max() < 1.007


def test_a_volume_is_the_ground_under_its_lid(masts):
    side = wall("10.004,0.99", "10.006,0.99")
    for content in (kml(f"<MultiGeometry>{side}{AREA}</MultiGeometry>"), kml(side, AREA)):
        assert masts(content).cost(0, 1) == masts(kml(AREA)).cost(0, 1) > 2


def test_what_an_outline_circles_twice_is_in_the_zone(put):
    star = [[0, 10], [6, -8], [-9, 3], [9, 3], [-6, -8]]
    terrain = Obstacles(put(geojson([star]), "zones"))
    assert "lies in the obstacles" in read(put("x,y\n20,0\n0,0\n"), budget=9, terrain=terrain).warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (kml(f"<MultiGeometry>{LABEL}{AREA}{wall('10.004,0.99', '10,0.99')}</MultiGeometry>"), "a wall with no lid"),
        (feature({"type": "GeometryCollection", "geometries": [FAR, POINT]}, radius_nm=2), "may be in any unit"),
        (feature(POINT | {"extent": {"subType": "Ellipse"}}), "feature 1: its geometry is not valid"),
        (volumes(-1, "M"), r"feature 1 \('Pad'\): the radius of a circle must be above 0"),
        (volumes(1e8, "M"), "reaches a pole"),
        (volumes("wide", "M"), "not valid"),
        (volumes(1, "NM"), "not valid"),
        ([1], "not valid"),
        ([], "holds no polygon"),
    ],
)
def test_a_zone_that_cannot_be_drawn_is_refused(masts, content, message):
    with pytest.raises(InputError, match=message):
        masts(content)


def test_what_is_not_read_is_named(masts, put, tmp_path):
    assert "feature 2 ('Lost') has no geometry" in masts([feature(BARE), feature(None, name="Lost")]).warnings[0]
    assert "its NetworkLink is not read" in masts(kml(AREA, more="<NetworkLink/>")).warnings[0]
    with zipfile.ZipFile(packed := tmp_path / "zones.kmz", "w") as archive:
        archive.writestr("doc.kml", kml(AREA))
        archive.writestr("more.kml", kml(AREA))
    assert "its 'more.kml' is not read" in read(put(MASTS), budget=9, terrain=Obstacles(packed)).warnings[0]


@pytest.fixture
def two_files(put, tmp_path, monkeypatch):
    """Each holds one place."""
    monkeypatch.chdir(tmp_path)
    put("lat,lon,reward\n1,10,0\n1,10.01,1\n1,10.005,2\n1,10.02,4\n", "places.csv")
    put(kml(AREA), "a.kml"), put(geojson([box(10.019, 0.999, 10.021, 1.001)]), "b.json")
    return ["places.csv", "--budget", 20, "--obstacles", "a.kml", "--obstacles", "b.json"]


def test_a_plan_brings_all_of_its_files(cli, two_files, tmp_path, monkeypatch):
    solved = cli("solve", *two_files, "-o", "plan.json", "--verbose")
    assert "obstacles of a.kml and b.json" in solved.stdout and "feature 1 ('Wall') of b.json" in solved.stderr
    assert json.loads((tmp_path / "plan.json").read_text())["obstacles"] == ["a.kml", "b.json"]
    assert cli("convert", *two_files, "-o", "b.json", "--force").exit_code == 2
    assert cli("convert", *two_files, "-o", "both.cops").exit_code == 0
    monkeypatch.chdir(tmp_path.parent)
    saved = tmp_path / "places.csv", tmp_path / "plan.json"
    assert cli("check", *saved, "--budget", 20).stdout.startswith("valid: reward 1")
    assert cli("export", *saved, "-o", tmp_path / "plan.gpx").exit_code == 0
    assert cli("plot", *saved, "-o", tmp_path / "plan.svg").exit_code == 0
    (tmp_path / "b.json").unlink()
    assert "made with --obstacles b.json, which is not here" in cli("check", *saved, "--budget", 20).stderr


def test_a_file_that_lies_elsewhere_is_named(cli, two_files, put):
    put(json.dumps(FAR), "b.json")
    assert "no obstacle of b.json lies among the places" in cli("check", *two_files).stderr


def test_a_suite_and_its_rows_take_a_list(cli, two_files, put, tmp_path, monkeypatch):
    table = tmp_path / "runs.csv"
    suite = put('instances = ["places.csv"]\nbudgets = [20]\nobstacles = ["a.kml", "b.json"]\n', "suite.toml")
    monkeypatch.chdir(tmp_path.parent)
    assert cli("bench", suite, "--max-iterations", 9, "-o", table).exit_code == 0
    (row,) = csv.DictReader(table.read_text().splitlines())
    assert (float(row["reward"]), len(json.loads(row["options"])["obstacles"])) == (1, 2)
    assert cli("check", table).exit_code == 0
