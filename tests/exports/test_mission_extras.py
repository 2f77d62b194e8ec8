"""Cameras, geofences and several flights, in missions as pymavlink loads them."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from pymavlink.dialects.v20 import common as mav

import cops_cli
from cops_cli import InputError, Instance, Obstacles, Place
from cops_cli.exports.missions.fence import fence_around
from cops_converters.model.terrain import Zone
from tests.exports.plans import loaded, planned

VIEWS = "name,lat,lon,heading,gimbal,photo\nPad,50,8,,,\nEast,50,8.01,-90,-30°,Yes\nNorth,50.01,8,,,no\n"
ROLES = {role: role for role in ("heading", "gimbal", "photo")}
TIMES = {"speed": "10m/s", "service_time": "6s"}
CAMERA_COMMANDS = {mav.MAV_CMD_CONDITION_YAW, mav.MAV_CMD_DO_MOUNT_CONTROL, mav.MAV_CMD_DO_DIGICAM_CONTROL}


def items_of(plan, path, **options):
    [file] = cops_cli.export(*plan, path, altitude=30, **options)
    return [item for item in loaded(file) if item.command != mav.MAV_CMD_DO_CHANGE_SPEED]


@pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
def test_the_camera_is_aimed_and_then_fired_within_the_service(put, tmp_path, autopilot):
    plan = planned(put(VIEWS), (0, 1, 2, 0), columns=ROLES, **TIMES)
    _, _, stop, mount, *turn, aiming, photo, rest, north, _, _ = items_of(
        plan, tmp_path / "a.waypoints", autopilot=autopilot
    )
    assert (stop.y, stop.param4, north.param1) == (8.01, 270, 6)
    assert (mount.command, mount.param1) == (mav.MAV_CMD_DO_MOUNT_CONTROL, -30)
    assert mount.z == mav.MAV_MOUNT_MODE_MAVLINK_TARGETING
    assert [(i.command, i.param1, i.param4) for i in turn] == [(mav.MAV_CMD_CONDITION_YAW, 270, 0)] * (
        autopilot != "px4"
    )
    assert (photo.command, photo.x) == (mav.MAV_CMD_DO_DIGICAM_CONTROL, 1)
    assert {aiming.command, rest.command} == {mav.MAV_CMD_NAV_DELAY}
    assert (stop.param1, aiming.param1, rest.param1) == (1, 4, 1)
    assert {item.frame for item in (mount, *turn, aiming, photo)} == {mav.MAV_FRAME_MISSION}


def test_the_columns_count_only_if_they_are_named(put, tmp_path):
    items = items_of(planned(put(VIEWS), (0, 1, 0)), tmp_path / "a.waypoints")
    assert not CAMERA_COMMANDS & {item.command for item in items}


def test_a_heading_needs_the_autopilot_and_a_photo_some_time(put, tmp_path, caplog):
    with pytest.raises(InputError, match="give --autopilot"):
        items_of(planned(put(VIEWS), (0, 1, 0), columns=ROLES), tmp_path / "a.waypoints")
    items = items_of(planned(put(VIEWS), (0, 1, 0), columns={"photo": "photo"}), tmp_path / "a.waypoints")
    assert items[3].command == mav.MAV_CMD_DO_DIGICAM_CONTROL
    assert "to aim the photo at East" in caplog.text


def test_a_cops_file_and_an_itinerary_keep_the_cameras(put, tmp_path):
    instance, solution = planned(put(VIEWS), (0, 1, 0), columns=ROLES)
    cops_cli.write(instance.replace(add_places=[Place((50, 8.1), 1, gimbal=-90, photo=True)]), tmp_path / "a.cops")
    expected = [[math.nan] * 3, [270, -30, 1], [math.nan, math.nan, 0], [math.nan, -90, 1]]
    assert np.array_equal((again := cops_cli.read(tmp_path / "a.cops")).data.cameras, expected, equal_nan=True)
    assert not again.warnings
    assert "-30°,Yes" in cops_cli.export(instance, solution, tmp_path / "a.csv")[0].read_text()


def test_a_saved_plan_keeps_the_cameras(put, cli, tmp_path):
    plan, mission = tmp_path / "plan.json", tmp_path / "a.waypoints"
    cli("solve", file := put(VIEWS), "--column", "gimbal=gimbal", "--budget", 9, "--max-iterations", 9, "-o", plan)
    cli("export", file, plan, "-o", mission, "--altitude", 30)
    assert [item.param1 for item in loaded(mission) if item.command in CAMERA_COMMANDS] == [-30]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("b,50,8,400,,", "from -360 to 360"),
        ("b,50,8,,-91,", "from -90 to 90"),
        ("b,50,8,west,,", "must be a number"),
        ("b,50,8,,,maybe", "yes or no"),
        ("a,50,8,20,,", "another heading"),
    ],
)
def test_a_bad_cell_is_refused_with_its_line(put, row, cause):
    with pytest.raises(InputError, match=cause) as caught:
        cops_cli.read(put(f"id,lat,lon,heading,gimbal,photo\na,50,8,10,,\n{row}\n"), budget=1, columns=ROLES)
    assert caught.value.line == 3


def fence_of(put, tmp_path, zones, east=8):
    features = [
        {"type": "Feature", "properties": {"name": name, **about}, "geometry": shapely.geometry.mapping(zone)}
        for name, (zone, about) in zones.items()
    ]
    terrain = Obstacles(put(json.dumps({"type": "FeatureCollection", "features": features}), "zones.geojson"), "5m")
    plan = planned(put(f"lat,lon,up\n50,{east},0\n50.01,{east},60\n"), (0, 1, 0), terrain=terrain, columns={"z": "up"})
    polygons = json.loads(cops_cli.export(*plan, tmp_path / "a.plan")[0].read_text())["geoFence"]["polygons"]
    assert all((polygon["version"], polygon["inclusion"]) == (1, False) for polygon in polygons)
    return [shapely.Polygon(np.array(polygon["polygon"])[:, ::-1]) for polygon in polygons]


def test_the_fence_covers_the_zones_but_not_one_that_holds_the_flight(put, tmp_path, caplog):
    shed, tank = shapely.box(7.999, 50.004, 8.001, 50.005), shapely.Point(8.003, 50.008).buffer(0.001, 32)
    ring = shapely.box(7.9, 49.9, 8.1, 50.1) - shapely.box(7.95, 49.95, 8.05, 50.05)
    first, second = fence_of(put, tmp_path, {"tank": (tank, {}), "ring": (ring, {}), "shed": (shed, {})})
    assert first.equals(shed)
    assert second.contains(tank) and second.area < 1.2 * tank.area and len(second.exterior.coords) < 20
    assert "within them: feature 2 ('ring')" in caplog.text


def test_a_full_fence_keeps_the_nearest_zones_also_across_the_antimeridian(put, tmp_path, caplog):
    boxes = [shapely.box(-179.99 + k / 100, 50, -179.985 + k / 100, 50.01) for k in range(17)]
    fence = fence_of(put, tmp_path, {f"box {k}": (boxes[k], {}) for k in reversed(range(17))}, east=179.99)
    assert [polygon.bounds for polygon in fence] == [pytest.approx(box.bounds, abs=1e-7) for box in boxes[:16]]
    assert "only 64 corners: feature 1 ('box 16')" in caplog.text


PADS = "name,lat,lon,up,open\nPad,50,8,400,\nEast,50,8.01,450,\nHill,50.01,8.01,420,\nNorth,50.01,8,480,9:20\n"


def with_pads(put, route, **limits):
    instance, solution = planned(put(PADS), route, columns={"z": "up"}, end="Hill", depart="9:00", **TIMES)
    data = replace(instance.data, reload_time=np.array([5, np.inf, 5, np.inf]))
    return Instance(data.with_each_vehicle(lambda vehicle: vehicle._replace(**limits))), solution


def test_each_flight_has_a_file_and_counts_from_its_own_pad(put, tmp_path, caplog):
    caplog.set_level("INFO", "cops_cli")
    old = put("of yesterday", "a[1]-flight3.waypoints")
    files = cops_cli.export(*with_pads(put, (0, 1, 2, 3, 2)), tmp_path / "a[1].waypoints")
    assert [file.name for file in files] == ["a[1]-flight1.waypoints", "a[1]-flight2.waypoints"]
    first, second = ([item for item in loaded(file) if item.frame != mav.MAV_FRAME_MISSION] for file in files)
    assert [(i.z, i.param1) for i in first] == [(400, 0), (50, 0), (50, 6), (50, 0), (20, 0)]
    assert [i.z for i in second] == [420, 60, 60, 60, 0]
    assert [(items[1].command, items[-1].command) for items in (first, second)] == [(22, 21)] * 2
    assert f"{old} was not written, as vehicle 1 makes no such flight: the file of that name" in caplog.text
    assert "flight2.waypoints for vehicle 1, to take off at 09:08:09" in caplog.text


def test_a_flight_is_held_against_the_trip_limit_with_its_waits(put, tmp_path, caplog):
    cops_cli.export(*with_pads(put, (0, 1, 2, 3, 2), trip_duration=5), tmp_path / "a.plan")
    [warning] = [message for message in caplog.messages if "over the trip limit of 300 s" in message]
    assert "a-flight2.plan" in warning


@pytest.mark.parametrize("corners", [16, 64, 500])
def test_a_large_round_zone_beside_the_track_stays_in_the_fence(put, tmp_path, corners):
    airfield = shapely.Point(8.0302, 50.005).buffer(0.03, corners // 4)
    [polygon] = fence_of(put, tmp_path, {"airfield": (airfield, {})})
    assert polygon.buffer(1e-7).contains(airfield) and polygon.area < 1.2 * airfield.area


def test_a_zone_that_a_long_leg_passes_closely_takes_few_corners():
    ring = shapely.get_coordinates(shapely.Point(0, 0).buffer(0.03, 16))
    [polygon], _ = fence_around([Zone("airfield", [ring])], np.array([[-0.5, 0.5425], [0.5425, -0.5]]))
    assert len(polygon) < 32 and shapely.Polygon(polygon).contains(shapely.Polygon(ring))


def test_a_simplified_fence_does_not_close_around_the_flight(put, tmp_path):
    bay = shapely.Point(8, 50.005).buffer(0.03, 4) - shapely.Point(8, 50.005).buffer(0.02, 4)
    [polygon] = fence_of(put, tmp_path, {"bay": (bay - shapely.box(7.9999, 49.9, 8.0001, 50), {})})
    assert polygon.disjoint(shapely.LineString([(8, 50), (8, 50.01)]))


def test_the_altitude_that_was_read_holds_after_a_change(put, tmp_path):
    instance, solution = planned(put(PADS), (0, 1, 0), columns={"z": "up"}, altitude=30, **TIMES)
    [file] = cops_cli.export(instance.replace(skip=["North"]), solution, tmp_path / "a.waypoints")
    assert max(item.z for item in loaded(file)[1:]) == 80


def test_a_flight_that_began_before_a_replan_is_named(put, tmp_path, caplog):
    instance = cops_cli.read(put(VIEWS), budget="1h", depart="9:00", altitude=30, **TIMES)
    plan = cops_cli.solve(instance, max_iterations=10)
    for now, has_begun in (("9:00", False), ("9:01", True)):
        cops_cli.export(instance, cops_cli.replan(instance, plan, now=now, max_iterations=10), tmp_path / "a.plan")
        assert ("began before the replan" in caplog.text) == has_begun
