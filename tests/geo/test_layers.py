"""Zones with floors and tops: as files state them, and as legs pass them."""

import json
import math
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
import shapely

import cops_cli
from cops_cli import InputError, InvalidSolution, Obstacles, Solution
from cops_cli.model.paths import paths_along
from cops_cli.verifier.trespass import Zones, check_paths
from cops_converters.model.terrain import Zone

INF, METRE = math.inf, math.degrees(1 / 6371008.8)
ROW = [(0, 0, 0), (100, 0, 20), (500, 0, 20)]  # east, north and up


def at(x, y, on_globe=True):
    return [8 + x * METRE / math.cos(math.radians(47)), 47 + y * METRE] if on_globe else [x, y]


def box(west=250, south=-100, east=350, north=100, on_globe=True):
    corners = (west, south), (east, south), (east, north), (west, north), (west, south)
    return {"type": "Polygon", "coordinates": [[at(*corner, on_globe) for corner in corners]]}


def feature(geometry=None, **properties):
    return {"type": "Feature", "properties": properties, "geometry": geometry or box()}


@pytest.fixture
def read(tmp_path):
    def read(zones, places=ROW, clearance="5m", on_globe=True, **options):
        text = zones if isinstance(zones, str) else json.dumps({"type": "FeatureCollection", "features": zones})
        (tmp_path / "zones").write_text(text)
        rows = [",".join(map(str, [*at(x, y, on_globe), z, 1])) for x, y, z in places]
        header = "lon,lat,height,reward" if on_globe else "x (m),y (m),height,reward"
        (tmp_path / "places.csv").write_text("\n".join([header, *rows]))
        options = {"budget": 1e4, "columns": {"z": "height"}} | options
        return cops_cli.read(tmp_path / "places.csv", terrain=Obstacles(tmp_path / "zones", clearance), **options)

    return read


def heights(instance, a=1, b=2):
    cops_cli.verify(instance, Solution(route=(0, 1, 2, 0)))
    return paths_along(instance.data, [a, b])[0][:, 2].round(2).tolist()


def test_a_leg_goes_over_under_or_round_whichever_is_quickest(read):
    assert heights(read([feature(height=10)])) == [20, 20]
    assert heights(read([feature(height=60)])) == [20, 65, 65, 20]
    assert heights(read([feature(min_height=15, height=200)])) == [20, 10, 10, 20]
    for round_it in (read([feature(height=200)]), read([feature(height=60)], speed="10m/s", climb="1m/s")):
        assert set(heights(round_it)) == {20} and len(heights(round_it)) > 3


def test_one_leg_may_go_over_one_zone_and_under_the_next(read):
    zones = [feature(box(150, -900, 200, 900), height=25), feature(box(350, -900, 400, 900), min_height=40)]
    assert heights(read(zones, [(0, 0, 0), (100, 0, 20), (500, 0, 60)])) == [20, 30, 35, 60]


def test_no_leg_dives_below_home(read):
    assert set(heights(read([feature(min_height=6, height=200)]))) == {20}


def test_a_take_off_ends_below_a_floor_and_a_place_between_floor_and_top_is_left_out(read):
    shelf = feature(box(-50, -50, 50, 50), min_height=15, height=100)
    instance = read([shelf], [*ROW, (0, 10, 104), (0, 20, 106)])
    assert heights(instance, 0, 1) == [0, 10, 10, 20]
    assert list(instance.data.terrain.cut_off) == [3]
    with pytest.raises(InputError, match="starts or ends"):
        read([feature(box(-50, -50, 50, 50), height=5)])


@pytest.mark.parametrize("places", [ROW[:1], [(300, 0, 0), (300, 0, 0), (300, 0, 20), (300, 0, 20), (300, 0, 90)]])
def test_places_at_one_spot_are_joined_unless_a_zone_lies_between(read, places):
    instance = read([feature(min_height=40, height=60)], places, speed="10m/s", climb="2m/s")
    assert cops_cli.solve(instance).reward == min(4, len(places))


def test_without_heights_of_places_a_zone_binds_at_all_heights(read):
    low, endless = (read([zone], columns={}, altitude=90) for zone in (feature(height=5), feature()))
    assert (low.data.matrix == endless.data.matrix).all()
    assert heights(read([feature(height=5)], columns={}, altitude=90, speed="9m/s", climb="2m/s")) == [90, 90]


def ed269(**volume):
    return json.dumps({"features": [{"identifier": "A", "geometry": [{"horizontalProjection": box(), **volume}]}]})


def kml(*sheets, mode="relativeToGround", extrude=1, more=""):
    rings = (" ".join(f"{x},{y},{z}" for x, y in box()["coordinates"][0]) for z in sheets)
    polygons = "".join(
        f"<Polygon><extrude>{extrude}</extrude><altitudeMode>{mode}</altitudeMode><outerBoundaryIs><LinearRing>"
        f"<coordinates>{ring}</coordinates></LinearRing></outerBoundaryIs></Polygon>"
        for ring in rings
    )
    return f"<kml><Placemark>{more}<MultiGeometry>{polygons}</MultiGeometry></Placemark></kml>"


LAYER = {"lower": 100, "lowerReference": "AGL", "upper": 2000, "upperReference": "AMSL", "uom": "ft"}
FEET = {"uomDimensions": "FT", "lowerLimit": 0, "lowerVerticalReference": "AGL", "upperLimit": 400}


@pytest.mark.parametrize(
    ("zones", "ground", "floor", "top", "said"),
    [
        ([feature(height="12.5\N{NO-BREAK SPACE}m", min_height="30ft")], None, 9.144, 12.5, ""),
        ([feature(HEIGHT_FT=100)], None, -INF, 30.48, ""),
        ([feature(height=12, ground_height=30)], None, -INF, 42, ""),
        ([feature(lower="GND", upper="500 m AMSL")], 400, -INF, 100, ""),
        ([feature(floor=50, ceiling="UNL")], None, 50, INF, ""),
        ([feature(ceiling=100, maxheight=4)], None, -INF, INF, ""),
        ([feature(max_height=50)], None, -INF, INF, ""),
        ([feature(minHeight=20, height=30, ref="B12")], None, 20, 30, ""),
        ([feature(floor=100, ceiling=400, UNIT="Feet")], None, 30.48, 121.92, ""),
        ([feature(lowerLimit=100, lowerLimitUnit="FT", upperLimit=90, upperLimitUnit="M")], None, 30.48, 90, ""),
        ([feature(lower_limit=450, lower_limit_reference="AMSL")], 400, 50, INF, ""),
        ([feature(lower=450, lowerRef="AMSL", upper=90, upperRef="AGL")], 400, 50, 90, ""),
        ([feature(lower=65, LOWER_UOM="FL", LOWER_CODE="STD")], None, -INF, INF, "floor that is not understood"),
        ([feature(upper="FL 95")], None, -INF, INF, "top that is not understood"),
        ([feature(height=0)], None, -INF, INF, "not understood"),
        ([feature(height=[5])], None, -INF, INF, "not understood"),
        ([feature(height=20, min_height=50)], None, -INF, INF, "not understood"),
        ([feature(box() | {"layer": LAYER})], 400, 30.48, 209.6, ""),
        ([feature(box() | {"layer": LAYER})], None, 30.48, INF, "--ground is not given"),
        ([feature({"type": "GeometryCollection", "geometries": [box()], "layer": LAYER})], 400, 30.48, 209.6, ""),
        (ed269(**FEET, upperVerticalReference="AGL"), None, -INF, 121.92, ""),
        (ed269(**FEET, upperVerticalReference="WGS84"), 10, -INF, INF, "not understood"),
        (kml(30), None, -INF, 30, ""),
        (kml(430, mode="absolute"), "400m", -INF, 30, ""),
        (kml(430, mode="absolute"), None, -INF, INF, "--ground is not given"),
        (kml(30, mode="clampToGround"), None, -INF, INF, ""),
        (kml(30, 80, extrude=0), None, 30, 80, ""),
        (kml(30, extrude=0), None, -INF, INF, "not understood"),
        (kml(0, more='<ExtendedData><Data name="height"><value>7</value></Data></ExtendedData>'), None, -INF, 7, ""),
    ],
)
def test_floors_and_tops_as_files_state_them(read, zones, ground, floor, top, said):
    instance = read(zones, ground=ground)
    assert all((zone.floor, zone.top) == pytest.approx((floor, top)) for zone in instance.data.terrain.zones)
    doubts = [warning for warning in instance.warnings if "so it binds" in warning]
    assert [said in doubt for doubt in doubts] == [True] * bool(said)


def test_heights_above_the_ground_count_from_the_pads_and_in_doubt_reach_further(read):
    places, zones = [(0, 0, 400), (100, 0, 430), (500, 0, 410)], [feature(min_height=50, height=80)]
    for options, band in (({}, (450, 480)), ({"end": 2}, (450, 490)), ({"start": "@47,8,470", "end": 0}, (450, 480))):
        (zone,) = read(zones, places, **options).data.terrain.zones
        assert (zone.floor, zone.top) == band


@pytest.mark.parametrize(
    ("path", "enters"),
    [
        ([(0, 5, 31), (30, 5, 31)], False),
        ([(0, 5, 30.9), (30, 5, 30.9)], True),
        ([(0, 5, 19), (30, 5, 19)], False),
        ([(15, 5, 0), (15, 5, 50)], True),
        ([(0, 5, 0), (9, 5, 31), (30, 5, 31)], False),
        ([(0, 5, 0), (9.5, 5, 31), (30, 5, 31)], True),
    ],
)
def test_the_verifier_sees_heights(path, enters):
    zone = Zone("box", [np.array([(10.0, 0), (20, 0), (20, 10), (10, 10), (10, 0)])], floor=20, top=30)
    path = np.array(path, float)
    assert (Zones([zone], 1, path, on_globe=False).entered_by(path) is not None) == enters


def test_the_verifier_refuses_a_leg_that_is_too_low(read):
    data = read([feature(height=60)]).data
    higher = replace(data.terrain, zones=[zone._replace(top=60.1) for zone in data.terrain.zones])
    with pytest.raises(InvalidSolution, match="too close"):
        check_paths(replace(data, terrain=higher), [[1, 2]], ())


@pytest.mark.parametrize("seed", [*range(12), 222, 262])
def test_no_leg_among_random_zones_enters_one_or_is_slower_than_a_free_straight_line(read, seed):
    """Boxes on a grid touch and overlap. Points along each leg are tested, beside the verifier's own check."""
    random, on_globe, gap = np.random.default_rng(seed), seed % 2 == 0, 3 * (seed % 3 > 0)
    corners, sizes = 50 * random.integers(1, 8, (5, 2)), 50 * random.integers(1, 4, (5, 2))
    floors = 20 * random.integers(0, 3, 5)
    tops, boxes = floors + random.integers(5, 60, 5), np.c_[corners, corners + sizes].tolist()
    zones = [
        feature(box(*own, on_globe), min_height=int(floor), height=int(top))
        for own, floor, top in zip(boxes, floors, tops, strict=True)
    ]
    places = [(0, 0, 0), *np.c_[random.integers(0, 500, (5, 2)), random.integers(3, 90, 5)].tolist()]
    flight = {"speed": "10m/s", "climb": "3m/s", "wind": "4m/s@70"} if seed % 4 < 2 else {}
    data, free = (
        read(own, places, f"{gap}m", on_globe, **flight).data
        for own in (zones, [feature(box(900, 900, 950, 950, on_globe), height=5)])
    )

    def enters(path, margin):
        points = np.linspace(path[:-1], path[1:], 200).reshape(-1, 3)
        if on_globe:
            points[:, :2] = (points[:, 1::-1] - (8, 47)) / METRE * (math.cos(math.radians(47)), 1)
        near = [shapely.contains_xy(shapely.box(*own).buffer(gap + margin), *points.T[:2]) for own in boxes]
        return (
            np.transpose(near) & (abs(points[:, 2:] - (floors + tops) / 2) < (tops - floors) / 2 + gap + margin)
        ).any()

    for a, b in permutations(range(len(places)), 2):
        if data.matrix[a, b] < INF:
            check_paths(data, [[a, b]], ())
            assert not enters(*paths_along(data, [a, b]), -0.05)
        if not enters(*paths_along(free, [a, b]), 2):
            assert data.matrix[a, b] == pytest.approx(free.matrix[a, b])


def test_a_saved_plan_says_whether_the_heights_of_zones_counted(read, cli, tmp_path):
    """One that does not say so went round them all, as released versions did."""
    read([feature(height=10)])
    job, plan = [tmp_path / "places.csv", "--column", "z=height", "--budget", "5km"], tmp_path / "plan.json"
    lengths = []
    for more in (["--all-heights"], []):
        cli("solve", *job, "--obstacles", tmp_path / "zones", *more, "-o", plan)
        saved = json.loads(plan.read_text())
        lengths.append(saved["length"])
        assert ("all_heights" in saved) != bool(more)
        assert cli("check", *job, plan).exit_code == 0
    assert lengths[1] < lengths[0]
    assert "solve again" in cli("export", *job, plan, "--altitude", 30, "-o", tmp_path / "a.plan").output


FLIGHT = {"speed": "10m/s", "climb": "3m/s"}


@pytest.mark.parametrize("options", [{}, {"altitude": 30}])
@pytest.mark.parametrize(("free", "route", "what"), [("end", (0, 1), "landing"), ("start", (1, 0), "take-off")])
def test_no_mission_passes_through_a_zone_at_a_free_start_or_end(read, tmp_path, options, free, route, what):
    instance = read([feature(min_height=12, height=20)], [(0, 0, 0), (300, 0, 0 if options else 40)], **options)
    instance, home = instance.replace(**{f"{free}_anywhere": True}), None if options or free == "end" else 0
    if home is None:
        with pytest.raises(InputError, match=f"the {what} at .* would pass through the obstacles' feature 1"):
            cops_cli.export(instance, Solution(route=route), tmp_path / "a.plan")
    else:  # it is in the air already
        assert cops_cli.export(instance, Solution(route=route), tmp_path / "a.plan", home=home)


@pytest.mark.parametrize("end", [0, "anywhere", "@47,8,70"])
def test_a_mission_s_home_is_the_ground_that_the_zones_count_from(read, tmp_path, end):
    """From a ground at 70 m, the leg would seem to pass under the zone."""
    places = [(0, 0, 0), (500, 0, 80)]
    instance = read([feature(min_height=50, height=100)], places, start="@47,8,70", end=end, **FLIGHT)
    plan = cops_cli.solve(instance, max_iterations=10)
    if end == 0:
        assert cops_cli.export(instance, plan, tmp_path / "a.plan", home=0)
    else:
        with pytest.raises(InputError, match="counted from another ground"):
            cops_cli.export(instance, plan, tmp_path / "a.plan", home=0)


@pytest.mark.parametrize("top", [10, 60])
def test_a_mission_that_climbs_over_a_zone_says_so(read, tmp_path, caplog, top):
    instance = read([feature(box(250, -900, 350, 900), height=top)], **FLIGHT)
    cops_cli.export(instance, Solution(route=(0, 1, 2, 0)), tmp_path / "a.waypoints")
    assert ("it climbs to" in caplog.text) == ("climbs to 65 m above home" in caplog.text) == (top == 60)
    assert "is over" not in caplog.text


@pytest.mark.parametrize(
    ("hill", "more", "is_said"), [(0, {}, False), (80, {}, True), (-80, {}, True), (80, {"ground_height": 80}, False)]
)
def test_uneven_land_under_zones_with_heights_draws_a_warning(read, hill, more, is_said):
    instance = read([feature(height=40, **more)], [(0, 0, 0), (500, 0, hill)], altitude=30)
    assert any("the land is uneven" in warning for warning in instance.warnings) == is_said


def test_a_plan_goes_on_from_a_stop_over_a_zone(read, tmp_path):
    places, options = [(0, 0, 0), (300, 0, 0), (500, 0, 0)], {"columns": {}, "altitude": 30, **FLIGHT}
    instance = read([feature(height=8)], places, start=1, end=0, done=[1], **options)
    plan = cops_cli.solve(instance, max_iterations=10)
    assert 60 * plan.durations[0] == pytest.approx(20 + 50 + 30 / 1.5)
    assert cops_cli.export(instance, plan, tmp_path / "a.plan", home=0)
    with pytest.raises(InputError, match="the take-off at"):
        cops_cli.export(instance, plan, tmp_path / "a.plan", home=1)
