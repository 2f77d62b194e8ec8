"""Roads from an extract, through OSRM's bindings."""

import json
import logging
import math
import re
import subprocess
import sys

import numpy as np
import pytest
import shapely

from cops_cli import InputError, Limit, Roads, Solution, export, plot, read, solve, verify, write
from cops_cli.geo import extract
from cops_cli.model.paths import paths_along
from cops_cli.views.map_layout import layout_of
from cops_cli.views.plan import PlanView
from tests.geo.town import STEP, at


def test_a_walk_follows_the_streets_and_places_off_them_are_named(town):
    instance = read(town[0], budget="1h", terrain=Roads(town[1]))
    assert [instance.cost(0, v) for v in (1, 2, 4, 5)] == pytest.approx([12, 9.6, math.inf, math.inf], rel=0.02)
    field, abroad, lane = instance.warnings
    assert "Field lies 400 m from the nearest road" in field
    assert "Abroad lies 7.0 km from the nearest road, so probably outside the map: it is left out" in abroad
    assert "Lane lies on no way from a start to an end" in lane
    solution = solve(instance.replace(skip=["Field"]))
    assert (solution.length, solution.durations[0]) == pytest.approx((2.8, 33.6), rel=0.02)
    steps = np.abs(np.concatenate([np.diff(path, axis=0) for path in solution.paths[0]]))
    assert (steps.min(axis=1) < 1e-5).all() and steps.sum() == pytest.approx(14 * STEP, rel=0.01)


@pytest.mark.parametrize("method", ["lns", "ilp"])
def test_a_limit_on_length_is_in_kilometres_of_the_road_that_is_taken(town, tmp_path, method):
    def drive(most):
        instance = read(town[0], budget=60, terrain=Roads(town[1], "car"), limits=[Limit("length", most, unit="m")])
        write(instance.replace(skip=["Corner", "Field"]), tmp_path / "copy.cops", overwrite=True)
        return solve(read(tmp_path / "copy.cops"), method, max_iterations=200 if method == "lns" else None)

    assert drive(3500).reward == 0  # it is 1 km to North, but the quick way has 1.8
    assert (drive(3700).reward, drive(3700).length) == (1, pytest.approx(3.6, rel=0.01))


def test_a_speed_or_a_budget_in_kilometres_makes_the_costs_distances(town):
    for options in ({"budget": "2.1km"}, {"budget": 12.6, "speed": 10}):
        solution = solve(read(town[0], terrain=Roads(town[1]), **options).replace(required=[1], skip=["Field"]))
        assert (solution.reward, solution.length) == (1, pytest.approx(2, rel=0.01))


def test_a_start_may_be_a_position_but_not_off_the_map(town):
    instance = read(town[0], budget=60, terrain=Roads(town[1]), start="@{},{}".format(*at(5, 4)))
    assert instance.cost(6, 1) == pytest.approx(2.4, rel=0.02)
    with pytest.raises(InputError, match=r"starts or ends at Abroad, but that lies 7.0 km"):
        read(town[0], budget=60, terrain=Roads(town[1]), start="Abroad")


def test_an_extract_is_prepared_once_for_its_content_and_profile(cli, town, put, tmp_path):
    def prepares(roads, *options):
        for reply in (tmp_path / "cache").glob("roads/replies/*"):
            reply.write_bytes(reply.read_bytes().replace(b"\x40", b"\x41"))
        result = cli("check", town[0], "--budget", 60, "--roads", roads, *options)
        assert result.exit_code == 0, result.stderr
        return "3 of 3" in result.stderr

    renamed, changed = put(town[1].read_text(), "other name"), put(town[1].read_text() + "\n", "town.osm.new")
    assert [prepares(town[1]), prepares(town[1]), prepares(renamed)] == [True, False, False]
    assert [prepares(town[1], "--profile", "bike"), prepares(changed)] == [True, True]
    for file in (tmp_path / "cache").glob("roads/*/map.osrm.cells"):
        file.unlink()
    assert prepares(town[1])


def test_an_interrupted_preparation_is_not_believed(town, tmp_path, monkeypatch):
    def killed(progress):
        if progress.startswith("  3 of"):
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(logging.getLogger("cops_cli"), "info", killed)
        patch.setattr(extract.shutil, "rmtree", lambda *_, **__: None)  # as if there had been no time to tidy up
        read(town[0], budget=60, terrain=Roads(town[1]))
    assert list((tmp_path / "cache").glob("roads/*/map.osrm.*"))
    assert read(town[0], budget=60, terrain=Roads(town[1])).cost(0, 1) == pytest.approx(12, rel=0.02)
    assert len(list((tmp_path / "cache").glob("roads/*/map.osrm.cells"))) == 1


def test_a_saved_plan_is_checked_and_exported_later(cli, town, tmp_path):
    plan, first, later = (tmp_path / name for name in ("plan.json", "first.gpx", "later.gpx"))
    options = ["--roads", town[1], "--profile", "car", "--limit", "length=5"]
    assert cli("solve", town[0], "--budget", 30, *options, "-o", plan, "--export", first).exit_code == 0
    assert cli("check", town[0], plan, "--budget", 30).stdout.startswith("valid")
    assert cli("check", town[0], plan, "--budget", 30, "--profile", "foot").stdout.startswith("invalid")
    assert cli("export", town[0], plan, "-o", later).exit_code == 0
    assert first.read_text() == later.read_text()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("lat,lon\n1,2\n", "no OpenStreetMap extract"),
        ('<osm version="0.6"></osm>', "OSRM cannot prepare this extract"),
        (b"\0\0\0\x0d\n\tOSMHeader\x18", "OSRM cannot prepare this extract"),
    ],
)
def test_a_bad_extract_is_named(cli, town, put, content, message):
    result = cli("check", town[0], "--budget", 60, "--roads", put(content, "bad"))
    assert (result.exit_code, message in result.stderr) == (2, True), result.stderr


def test_places_of_another_region_are_refused(town, put):
    with pytest.raises(InputError, match="latitude and longitude swapped"):
        read(put("lat,lon\n10,0.01\n10.01,0\n"), budget=60, terrain=Roads(town[1]))


@pytest.mark.parametrize(
    ("places", "options", "message"),
    [
        ("x,y\n0,0\n1,1\n", [], "--roads needs places with latitudes"),
        ("lat,lon,h\n9,9,1\n9,8,1\n", ["--column", "z=h"], "--roads takes no heights"),
        ("lat,lon\n9,9\n9,8\n", [], "pip install '.[roads]'"),
    ],
)
def test_what_roads_cannot_be_used_with(cli, put, monkeypatch, places, options, message):
    monkeypatch.setitem(sys.modules, "osrm", None)
    result = cli("check", put(places), "--budget", 60, "--roads", put("<osm></osm>", "town.osm"), *options)
    assert (result.exit_code, message in result.stderr) == (2, True), result.stderr


def test_helsinki_has_the_walking_times_of_a_server(town, public):
    city = public("../city")
    minutes = read(city / "places.csv", budget=60, terrain=Roads(city / "helsinki.osm.pbf")).data.matrix
    assert minutes == pytest.approx(np.array(json.loads((city / "walking.json").read_text())["durations"]) / 60, 0.03)


def test_reading_a_table_imports_no_router():
    script = "import sys, cops_cli; cops_cli.read('instances/parcels.csv', budget=9); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"osrm", "shapely", "urllib.request", "scipy"} & set(modules)


def test_each_vehicle_follows_the_roads_of_its_own_profile(town, put, tmp_path):
    fleet = put(f'name,profile,end\nVan,car,\nAna,foot,"@{at(4, 0)[0]},{at(4, 0)[1]}"\n', "crew.csv")
    instance = read(town[0], budget="1h", vehicles=fleet, terrain=Roads(town[1]))
    plan = Solution(routes=[[0, 1, 0], [0, 2, 6]])
    van, ana = PlanView(instance.data, plan).routes
    assert (van.length, ana.length, ana.ends) == pytest.approx((3.6, 1.4, 16.8), rel=0.02)
    assert [np.vstack(paths_along(r.data, r.vertices))[:, 1].max() > at(6, 0)[1] for r in (van, ana)] == [True, False]
    write(instance, tmp_path / "copy.cops")
    assert verify(read(tmp_path / "copy.cops"), plan) == verify(instance, plan)
    assert verify(instance, solve(instance, max_iterations=200)).reward == 3


def test_the_streets_behind_a_map_are_cut_to_its_frame_and_the_small_ones_give_way(town):
    layout = layout_of(read(town[0], budget="1h", terrain=Roads(town[1])).data)
    frame = np.array([at(-0.5, -0.5), at(6, 2.5)])[:, ::-1]
    blocks = [sum(np.abs(np.diff(line, axis=0)).sum() for line in size) / STEP for size in layout.streets(frame)]
    assert blocks == pytest.approx([1, 3 * 5 + 6 * 2.5], rel=0.01)
    assert len(layout.streets(frame, most=10)) == 1
    assert not any(layout.streets(frame + 1))


def test_without_osmium_a_map_has_no_streets_and_says_why(town, monkeypatch, caplog):
    monkeypatch.setitem(sys.modules, "osmium", None)
    layout = layout_of(read(town[0], budget="1h", terrain=Roads(town[1])).data)
    assert layout.streets(np.array([[9, -1], [11, 1]])) == [] and "needs osmium" in caplog.text


def test_the_page_draws_the_streets_under_the_route_and_credits_them(town, tmp_path):
    instance = read(town[0], budget="1h", terrain=Roads(town[1]))
    page = export(instance, Solution(route=(0, 1, 0)), tmp_path / "plan.html")[0].read_text("utf-8")
    streets = shapely.MultiLineString(
        [
            _points(line)
            for d in re.findall(r'"street s\d" d="M([^"]*)', page.partition("<main>")[2])
            for line in d.split("M")
        ]
    )
    route = shapely.LineString(_points(re.findall('"line c0" d="M([^"]*)', page)[-1]))
    assert streets.buffer(1).covers(route) and streets.length > 3 * route.length > 0
    assert "© OpenStreetMap contributors" in page


def _points(text):
    return [tuple(map(float, point.split(","))) for point in text.split()]


def test_a_plot_has_the_streets_behind_the_route(town):
    axes = plot(read(town[0], budget="1h", terrain=Roads(town[1])), Solution(route=(0, 1, 0))).axes[0]
    streets = [lines for lines in axes.collections if lines.get_label() == "streets" and lines.get_segments()]
    assert streets and max(lines.zorder for lines in streets) < min(line.zorder for line in axes.lines)
