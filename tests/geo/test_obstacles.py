"""Legs around zones: against lengths worked out by hand, and against a search that prunes nothing."""

import itertools
import json
import math
import pickle
import zipfile
from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from cops_cli import InputError, InvalidSolution, Obstacles, Vehicle, explain, read, solve, verify
from cops_cli.model.paths import paths_along
from cops_cli.verifier.trespass import Zones, check_paths
from cops_converters.model.terrain import Zone

WALL = [[4, -3], [6, -3], [6, 3], [4, 3]]
PLACES = "name,x,y,reward\nDock,0,0,0\nFar,10,0,5\nWithin,5,0,9\n"
AROUND = 2 * 5 + 2


def box(left, bottom, right, top):
    return [[left, bottom], [right, bottom], [right, top], [left, top]]


def geojson(*polygons):
    geometries = ({"type": "Polygon", "coordinates": [[*ring, ring[0]] for ring in rings]} for rings in polygons)
    features = [{"type": "Feature", "properties": {"name": "Wall"}, "geometry": shape} for shape in geometries]
    return json.dumps({"type": "FeatureCollection", "features": features})


@pytest.fixture
def around(put):
    def instance(places, *polygons, clearance=0, **options):
        if not isinstance(places, str):
            places = "x,y\n" + "".join(f"{x!r},{y!r}\n" for x, y in np.asarray(places, float).tolist())
        terrain = Obstacles(put(geojson(*polygons), "zones.geojson"), clearance)
        return read(put(places, "places.csv"), **{"budget": 1e6, **options}, terrain=terrain)

    return instance


def test_a_leg_bends_at_the_corners_and_a_place_within_is_named(around):
    instance = around(PLACES, [WALL])
    assert (instance.cost(0, 1), instance.cost(0, 2)) == (pytest.approx(AROUND), math.inf)
    assert instance.warnings == ("Within lies in the obstacles' feature 1 ('Wall'): it is left out",)
    solution = solve(pickle.loads(pickle.dumps(instance)))
    assert (solution.reward, np.abs(solution.paths[0][0]).tolist()) == (5, [[0, 0], [4, 3], [6, 3], [10, 0]])
    assert explain(instance, solution).skipped[0].detail == "it lies in the obstacles' feature 1 ('Wall')"


@pytest.mark.parametrize(
    ("places", "polygons", "length"),
    [
        ([[0, 0], [10, 0]], [[box(4, -3, 6, 0)], [box(4, 0, 6, 3)]], AROUND),  # no way between zones that touch
        ([[0, 0], [10, 0]], [[box(4, -3, 6, 1)], [box(4, -1, 6, 3)]], AROUND),
        ([[0, 3], [10, 3]], [[WALL]], 10),  # along an edge
        ([[4, 0], [6, 3]], [[WALL]], 5),  # from an edge to a corner
        ([[0, 0], [10, 0]], [[box(-2, -2, 2, 2), box(-1, -1, 1, 1)]], math.inf),  # out of a hole
        ([[-4, 0], [4, 0]], [[box(-9, -9, 9, 9), box(-8, -8, 8, 8)], [box(-1, -4, 1, 4)]], 12),  # within one
        ([[0, 0], [10, 0]], [[[[4, -3], [6, 3], [4, 3], [6, -3]]]], 10),  # through the knot of a bow tie
        ([[0, 0], [0, 0]], [[WALL]], 0),
        ([[0, 3], [-3, 8]], [[box(-9, 0, 9, 4), [[0, 4], [-2, 1], [2, 1]]]], 6),  # where a hole touches the outline
    ],
)
def test_lengths_by_hand(around, places, polygons, length):
    instance = around(places, *polygons)
    assert instance.cost(0, 1) == instance.cost(1, 0) == pytest.approx(length)
    assert solve(instance).reward == (length < math.inf)


def random_map(seed):
    """Whole coordinates make many edges and corners line up."""
    random = np.random.default_rng(seed)
    polygons = []
    for centre in random.integers(0, 20, (5, 2)):
        angles = (np.arange(7) + random.uniform(0, 0.8, 7)) * math.tau / 7
        star = centre + random.uniform(1, 5, (7, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
        polygons.append(
            star.tolist() if seed % 2 else box(*centre.tolist(), *(centre + random.integers(1, 8, 2)).tolist())
        )
    return np.vstack([[-6, -6], random.integers(-2, 26, (9, 2))]).astype(float), polygons


def lengths_by_all_pairs(places, area):
    nodes, core = np.vstack([places, shapely.get_coordinates(area)]), area.buffer(-1e-7, join_style="mitre")
    lines = shapely.linestrings(list(itertools.product(nodes, repeat=2)))
    shapely.prepare(core)
    direct = np.where(shapely.intersects(core, lines), np.inf, shapely.length(lines)).reshape(len(nodes), -1)
    return floyd_warshall(csgraph_from_dense(direct, null_value=np.inf))[: len(places), : len(places)]


@pytest.mark.parametrize("seed", range(30))
def test_costs_are_those_of_the_whole_visibility_graph(around, seed):
    places, polygons = random_map(seed)
    instance = around(places, *([ring] for ring in polygons))
    expected = lengths_by_all_pairs(places, shapely.union_all(list(map(shapely.Polygon, polygons))))
    assert instance.data.matrix == pytest.approx(expected)
    assert solve(instance, max_iterations=200).reward == np.isfinite(expected[0, 1:]).sum()


def assert_shortest_and_clear(instance, places, polygons, scale=1):
    """The instance has them at a scale, and so with the errors of rounding."""
    expected = scale * lengths_by_all_pairs(places, shapely.union_all(list(map(shapely.Polygon, polygons))))
    assert instance.data.matrix == pytest.approx(expected)
    legs = np.argwhere(np.isfinite(expected[:6, :6])).tolist()
    check_paths(replace(instance.data, fleet=instance.data.fleet * len(legs)), legs, ())


@pytest.mark.parametrize("seed", [*range(30), 199, 473])
def test_ways_bend_where_zones_touch(around, seed):
    """Triangles on a small grid, within a frame, touch in many points and close many pockets."""
    random, scale = np.random.default_rng(seed), [1, 0.1][seed % 2]
    triangles = random.integers(0, 5, (9, 1, 2)) + random.integers(0, 3, (9, 3, 2))
    frame = [box(-1, -1, 0, 7), box(6, -1, 7, 7), box(0, -1, 6, 0), [[0, 6], [6, 7], [0, 7]]]
    polygons = [np.array(ring) for ring in (*triangles, *frame) if shapely.Polygon(ring).area]
    places = np.vstack([[3, 9], random.integers(0, 25, (11, 2)) / 4])
    instance = around(scale * places, *([(scale * ring).tolist()] for ring in polygons))
    assert_shortest_and_clear(instance, places, polygons, scale)


@pytest.mark.parametrize(("seed", "count"), [*((seed, 3) for seed in range(8)), (8, 30), (9, 30)])
def test_zones_beside_the_straight_lines_count_once_a_way_meets_them(around, monkeypatch, seed, count):
    monkeypatch.setattr("cops_cli.geo.visibility.LENGTHS_AT_ONCE", 2000)
    monkeypatch.setattr("cops_cli.geo.detours.graph_work", lambda *_: -(seed % 2))  # a graph for each pair, or one
    random = np.random.default_rng(seed)
    polygons = [box(*at, *(at + random.permutation([1, 9]))) for at in random.integers(0, 40, (40, 2)).astype(float)]
    places = random.integers(10, 35, (count * 9, 2)) + 0.5
    places = places[~shapely.intersects_xy(shapely.union_all(list(map(shapely.Polygon, polygons))), *places.T)][:count]
    assert_shortest_and_clear(around(places, *([ring] for ring in polygons)), places, polygons)


def test_zones_that_no_way_meets_do_not_count_towards_the_limit(around, monkeypatch):
    monkeypatch.setattr("cops_cli.geo.visibility.MAX_CORNERS", 4)
    others = ([box(x, 20, x + 1, 21)] for x in range(10, 60, 2))
    assert around([[0, 0], [10, 0], [0, 200], [200, 0]], [WALL], *others).cost(0, 1) == pytest.approx(AROUND)


@pytest.mark.parametrize("seed", range(12))
def test_a_clearance_is_kept_and_costs_little_more_than_it_must(around, seed):
    places, polygons = random_map(seed)
    instance, area = (
        around(places, *([r] for r in polygons), clearance=0.7),
        shapely.MultiPolygon([[r] for r in polygons]),
    )
    paths = paths_along(instance.data, list(solve(instance, max_iterations=200).route))
    assert min(shapely.LineString(path).distance(area) for path in paths) > 0.7 - 1e-6
    least, most = (lengths_by_all_pairs(places, area.buffer(0).buffer(gap, quad_segs=4)) for gap in (0.69, 0.745))
    assert (least <= instance.data.matrix + 1e-6).all() and (instance.data.matrix <= most + 1e-6).all()


def test_a_gap_of_twice_the_clearance_is_passed(around):
    walls = [box(4, 1, 6, 9)], [box(4, -9, 6, -1)]
    assert around([[0, 0], [10, 0]], *walls, clearance=1).cost(0, 1) == pytest.approx(10)
    assert around([[0, 0], [10, 0]], *walls, clearance=1.01).cost(0, 1) > 20


@pytest.mark.parametrize(("lat", "lon"), [(0, 10), (60, 25), (-78, -70), (-17, 179.999)])
@pytest.mark.parametrize("metres", [10, 1000])
def test_degrees_give_what_the_plane_gives(around, lat, lon, metres):
    def degrees(points):
        north, east = (np.array(points, float)[:, ::-1] * metres / 111_195.08).T
        return np.column_stack([(lon + east / math.cos(math.radians(lat)) + 180) % 360 - 180, lat + north]).tolist()

    places = "lon,lat\n" + "".join(f"{x},{y}\n" for x, y in degrees([[0, 0], [10, 0], [5, 0], [5, 3.4]]))
    for clearance in (0, 0.5):
        instance = around(places, [degrees(WALL)], clearance=f"{clearance * metres}m")
        plane = around([[0, 0], [10, 0], [5, 0], [5, 3.4]], [WALL], clearance=clearance)
        assert instance.data.matrix == pytest.approx(plane.data.matrix * metres / 1000, rel=0.006)
        assert solve(instance).reward == 2 - bool(clearance)


def test_a_zone_of_hundreds_of_kilometres_is_kept_out_of_as_it_is_drawn(around):
    instance = around("lon,lat\n9,60.1\n21,60.1\n", [box(10, 55, 20, 60.2)], [box(-170, -40, -160, -30)])
    path = np.array(solve(instance).paths[0][0])[:, ::-1]
    assert not shapely.LineString(path).intersects(shapely.box(10, 55, 20, 60.2))


def test_heights_and_new_positions_count(around):
    places = "x,y,z,reward\n0,0,0,0\n10,0,5,1\n"
    solution = solve(instance := around(places, [WALL]))
    assert (solution.length, solution.paths[0][0][1][2]) == (pytest.approx(26), pytest.approx(25 / 12))
    moved = instance.replace(vehicles=[Vehicle(start="@0,0,5", end="anywhere")], skip=[0])
    assert solve(moved).length == pytest.approx(AROUND)
    with pytest.raises(InputError, match=r"starts or ends at @5,0,0, but that lies in the obstacles' feature 1"):
        around(places, [WALL], start="@5,0,0")


@pytest.mark.parametrize(
    ("path", "fault"),
    [
        ([(0, 0), (10, 0)], "enters feature 1"),
        ([(0, 0), (4, 3), (6, 2.999), (10, 0)], "enters feature 1"),
        ([(0, 0), (4, 3), (6, 3)], "does not join"),
        ([(0, 0, 0), (10, 0)], "does not join"),
        ([(0, 0), (4, 4), (6, 3), (10, 0)], "long, but the leg costs 12"),
    ],
)
def test_the_verifier_tests_a_stated_path(around, path, fault):
    solution = solve(instance := around(PLACES, [WALL]))
    verify(instance, replace(solution, paths=((((0, 0), (4, -3), (6, -3), (10, 0)), solution.paths[0][1]),)))
    with pytest.raises(InvalidSolution, match=fault):
        verify(instance, replace(solution, paths=((path, solution.paths[0][1]),)))


def test_the_verifier_does_not_trust_the_path_finder(around, monkeypatch):
    solution = solve(instance := around(PLACES, [WALL], clearance=1))
    monkeypatch.setattr(type(instance.data.terrain), "corners", lambda _, legs: [np.array([[5, 4.2]])] * len(legs))
    with pytest.raises(InvalidSolution, match="comes too close to feature 1"):
        verify(instance, replace(solution, paths=()))


@pytest.mark.parametrize("clearance", [0, 0.7])
def test_the_verifier_agrees_with_shapely_on_any_line(clearance):
    for seed in range(20):
        places, polygons = random_map(seed)
        area = shapely.union_all(list(map(shapely.Polygon, polygons)))
        zones = Zones([Zone("", [np.array([*r, r[0]], float)]) for r in polygons], clearance, places, on_globe=False)
        for line in (np.array(pair) for pair in itertools.combinations(places, 2) if (pair[0] != pair[1]).any()):
            figure = shapely.LineString(line)
            is_barred = figure.distance(area) < clearance - 1e-7 or figure.intersects(area.buffer(-1e-6))
            assert (zones.entered_by(line) is not None) == is_barred, (seed, line)


RING = "<LinearRing><coordinates>10.004,0.99 10.006,0.99 10.006,1.01 10.004,1.01 10.004,0.99</coordinates></LinearRing>"
AREA = f"<Polygon><outerBoundaryIs>{RING}</outerBoundaryIs></Polygon>"
LABEL = "<Point><coordinates>10.005,1</coordinates></Point>"
BARE = {"type": "Polygon", "coordinates": [box(10.004, 0.99, 10.006, 1.01)]}
MASTS = "lat,lon\n1,10\n1,10.01\n"


@pytest.mark.parametrize(
    "content",
    [
        f"<kml><Placemark>{AREA}</Placemark></kml>",
        f"<kml><Folder><Placemark><MultiGeometry>{LABEL}{AREA}</MultiGeometry></Placemark></Folder></kml>",
        json.dumps(BARE),
        json.dumps({"type": "GeometryCollection", "geometries": [BARE]}),
        json.dumps({"type": "Feature", "geometry": {"type": "MultiPolygon", "coordinates": [BARE["coordinates"]]}}),
    ],
)
def test_each_way_to_state_a_zone(put, tmp_path, content):
    with zipfile.ZipFile(packed := tmp_path / "zones.kmz", "w") as archive:
        archive.writestr("doc.kml", content)
    for path in (put(content.encode("utf-16"), "zones"), *[packed] * content.startswith("<")):
        cost = read(put(MASTS), budget=9, terrain=Obstacles(path)).cost(0, 1)
        assert cost == pytest.approx(2.6176, abs=1e-3)


@pytest.mark.parametrize(
    ("zones", "options", "message"),
    [
        (json.dumps({"type": "LineString", "coordinates": WALL}), [], "feature 1 is a line: draw it as a polygon"),
        (json.dumps({"type": "Point", "coordinates": [1, 2]}), [], "feature 1 is a point"),
        (json.dumps({"type": "Polygon", "coordinates": [[[0, 0], [1, "x"], [2, 2]]]}), [], "each ring of a polygon"),
        (json.dumps({"type": "Polygon", "coordinates": [[[0, 0], [1, 1], [2, 2]]]}), [], "encloses no area"),
        (json.dumps({"type": "Circle"}), [], "its geometry is not valid"),
        (json.dumps({"type": "Feature", "geometry": None}), [], "holds no polygon"),
        ("x,y\n1,2\n", [], "GeoJSON or KML"),
        (f"<kml><Placemark>{AREA}</Placemark></kml>", [], "KML is in degrees"),
        (geojson([WALL]), ["--turning-radius", 1], "a turning radius is not supported with --obstacles"),
        (geojson([WALL]), ["--reach", 1], "a reach is not supported with --obstacles"),
        (geojson([WALL]), ["--roads", "map.osm"], "give --roads or --obstacles, not both"),
        (geojson([WALL]), ["--clearance", -1], "the clearance must be a finite distance"),
        (geojson([WALL]), ["--clearance", "5min"], "the clearance must be a number"),
        (geojson([WALL]), ["--clearance", 4.5], "lies in or within 4.5 of"),
        (geojson([WALL]), ["--budget", "4h"], "give --speed"),
    ],
)
def test_what_cannot_be_obeyed_is_refused_by_name(cli, put, zones, options, message):
    result = cli("check", put(PLACES), "--budget", 30, "--obstacles", put(zones, "zones"), *options)
    assert (result.exit_code, message in result.stderr) == (2, True), result.stderr


def test_zones_that_lie_elsewhere_draw_a_warning(around):
    assert "no obstacle lies among the places" in around(MASTS, [box(0.99, 10.004, 1.01, 10.006)]).warnings[0]


def test_a_saved_plan_brings_its_obstacles(cli, put, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    put(PLACES, "places.csv"), put(geojson([WALL]), "zones.geojson")
    solved = cli(
        "solve", "places.csv", "--budget", 30, "--obstacles", "zones.geojson", "--clearance", 1, "-o", "a.json"
    )
    assert "around the obstacles of zones.geojson, 1 clear" in solved.stdout
    monkeypatch.chdir(tmp_path.parent)
    check = ("check", tmp_path / "places.csv", tmp_path / "a.json", "--budget", 30)
    assert cli(*check).stdout.startswith("valid: reward 5")
    assert cli(*check, "--clearance", 2).stdout.startswith("invalid")
    (tmp_path / "zones.geojson").unlink()
    assert "made with --obstacles zones.geojson, which is not here" in cli(*check).stderr
