"""Missions, as pymavlink loads them."""

import json
import math

import pytest
from pymavlink.dialects.v20 import common as mav

import cops_cli
from cops_cli import InputError
from tests.exports.plans import CORNER, loaded, planned, with_detour

PLACES = "name,lat,lon\nPad,50,8\nEast,50,8.01\nNorth,50.01,8\n"
TAKEOFF, WAYPOINT, LAND = mav.MAV_CMD_NAV_TAKEOFF, mav.MAV_CMD_NAV_WAYPOINT, mav.MAV_CMD_NAV_LAND


@pytest.fixture
def flown(tmp_path):
    def fly(instance, solution, altitude=None, **options):
        [path] = cops_cli.export(instance, solution, tmp_path / "a.waypoints", altitude=altitude, **options)
        return loaded(path)

    return fly


def with_heights(put, heights, route=(0, 1, 2, 0), done=(), **options):
    rows = (f"{row},{up}" for row, up in zip(PLACES.splitlines(), ("up", *heights), strict=True))
    instance, solution = planned(put("\n".join(rows)), route, columns={"z": "up"}, **options)
    return instance.replace(done=done), solution


def test_a_mission_takes_off_rounds_the_corners_and_lands(put, flown, tmp_path, caplog):
    instance, solution = planned(put(PLACES), (0, 1, 0))
    home, *items = flown(with_detour(instance), solution, "100ft")
    assert (home.seq, home.frame, home.command, home.x, home.y) == (0, mav.MAV_FRAME_GLOBAL, WAYPOINT, 50, 8)
    assert [(item.command, item.x, item.y, item.z) for item in items] == [
        (TAKEOFF, 50, 8, 30.48),
        (WAYPOINT, *CORNER, 30.48),
        (WAYPOINT, 50, 8.01, 30.48),
        (WAYPOINT, *CORNER, 30.48),
        (WAYPOINT, 50, 8, 30.48),
        (LAND, 50, 8, 0),
    ]
    assert {(item.frame, item.autocontinue, item.param1) for item in items} == {
        (mav.MAV_FRAME_GLOBAL_RELATIVE_ALT, 1, 0)
    }
    header, *rows = (tmp_path / "a.waypoints").read_text().splitlines()
    assert (header, {len(row.split("\t")) for row in rows}) == ("QGC WPL 110", {12})
    assert "the legs follow roads" in caplog.text


def test_a_plan_holds_the_same_items_and_what_qgroundcontrol_requires(put, flown, tmp_path):
    plan = planned(put(PLACES), (0, 1, 2, 0), speed="5m/s", service_time="20s")
    document = json.loads(cops_cli.export(*plan, tmp_path / "a.PLAN", altitude=30)[0].read_text())
    mission = document.pop("mission")
    assert document == {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "cops",
        "geoFence": {"version": 2, "circles": [], "polygons": []},
        "rallyPoints": {"version": 2, "points": []},
    }
    assert [mission[key] for key in ("version", "firmwareType", "plannedHomePosition", "hoverSpeed")] == [
        2,
        0,
        [50, 8, 0],
        5,
    ]
    assert [(i["doJumpId"], i["command"], i["frame"], *(p or 0 for p in i["params"])) for i in mission["items"]] == [
        (w.seq, w.command, w.frame, w.param1, w.param2, w.param3, w.param4, w.x, w.y, w.z) for w in flown(*plan, 30)[1:]
    ]
    assert all(item["type"] == "SimpleItem" and item["autoContinue"] is True for item in mission["items"])


@pytest.mark.parametrize(
    ("header", "cell", "seconds"), [("service (s)", 20, 20), ("service", 1.5, 90), ("service (h)", 0.1, 360)]
)
def test_service_is_held_in_seconds_and_the_speed_is_set(put, flown, header, cell, seconds):
    file = put(f"lat,lon,{header}\n50,8,{cell}\n50,8.01,{cell}\n")
    _, _, first, stop, again, *rest = flown(*planned(file, (0, 1, 0), speed=18), 30)
    for speed in (first, again):
        assert (speed.command, speed.frame) == (mav.MAV_CMD_DO_CHANGE_SPEED, mav.MAV_FRAME_MISSION)
        assert (speed.param1, speed.param2, speed.param3) == (1, 5, -1)
    assert [item.param1 for item in (stop, *rest)] == [seconds, 0, 0]


def test_waiting_for_a_window_is_held_too(put, flown, caplog):
    file = put("name,lat,lon,service,open,close\nPad,50,8,0,,\nMast,50.01,8,1,9:10,9:30\n")
    stop, rest = flown(*planned(file, (0, 1, 0), speed="10m/s", depart="9:00"), 30)[3:5]
    assert (stop.param1, rest.command) == (548, mav.MAV_CMD_NAV_DELAY)
    assert stop.param1 + rest.param1 == pytest.approx(11 * 60 - 1112 / 10, abs=0.02)
    assert "hovers through a wait or a break at Mast" in caplog.text


def test_a_hold_that_an_autopilot_cannot_keep_is_refused(put, flown):
    with pytest.raises(InputError, match=r"a\.waypoints: the stay at East takes 72,000 s"):
        flown(*planned(put(PLACES), (0, 1, 0), speed=18, service_time="20h"), 30)


def test_a_matrix_draws_a_warning(put, flown, caplog):
    matrix = put("0,7,9\n7,0,11\n9,11,0\n", "costs.csv")
    assert len(flown(*planned(put(PLACES), (0, 1, 0), matrix=matrix), 30)) == 5
    assert "each leg is flown straight" in caplog.text


def test_times_need_a_unit(put, flown):
    sections = "NODE_COORD_SECTION\n1 50 8\n2 50.01 8\nNODE_SCORE_SECTION\n1 0\n2 5\nDEPOT_SECTION\n1\n-1\n"
    file = put(f"TYPE: OP\nDIMENSION: 2\nCOST_LIMIT: 9999\nEDGE_WEIGHT_TYPE: GEOM\n{sections}")
    with pytest.raises(InputError, match="the unit of these times is not known"):
        flown(*planned(file, (1, 2, 1), service_time=3), 30)
    assert flown(*planned(file, (1, 2, 1), service_time="3s", speed="5m/s"), 30)[3].param1 == 3


def test_a_route_that_ends_elsewhere_lands_there(put, flown, caplog):
    instance, solution = planned(put(PLACES), (0, 1, 2))
    above, landing = flown(instance.replace(end_anywhere=True), solution, 30)[-2:]
    assert [(i.command, i.x, i.y, i.z) for i in (above, landing)] == [(WAYPOINT, 50.01, 8, 30), (LAND, 50.01, 8, 0)]
    assert "lands at its last stop, North" in caplog.text


@pytest.mark.parametrize(
    ("heights", "options", "altitude", "expected"),
    [
        ((400, 440, 425), {}, None, [400, 40, 40, 25, 25, 0]),
        ((400, 440, 350), {}, 30, [400, 30, 70, -20, 30, 0]),
        ((400, 440, 370), {}, 30, [400, 30, 70, 0.1, 30, 0]),
        ((400, 440, 500), {"route": (0, 1, 2), "end": "North"}, None, [400, 40, 40, 102, 100]),
        ((400, 440, 300), {"route": (0, 1, 2), "end": "North"}, None, [400, 40, 40, 40, -100]),
    ],
)
def test_heights_count_from_the_take_off_point(put, flown, caplog, heights, options, altitude, expected):
    assert [item.z for item in flown(*with_heights(put, heights, **options), altitude)] == expected
    assert ("30 m above its own" if altitude else "if those are heights of the ground") in caplog.text
    assert ("below home at North:" in caplog.text) == (min(expected) < 0)


@pytest.mark.parametrize("home", ["pad", 0, "@50,8,400", ["Pad"]])
@pytest.mark.parametrize(("altitude", "expected"), [(30, [400, 110, 80, 30, 0]), (None, [400, 80, 50, 50, 0])])
def test_a_vehicle_in_the_air_keeps_its_home(put, flown, home, altitude, expected):
    plan = with_heights(put, (400, 480, 450), (1, 2, 0), start="East", end="Pad", done=["East"])
    items = flown(*plan, altitude, home=home)
    assert ([item.z for item in items], items[0].y) == (expected, 8)
    assert [item.command for item in items[1:]] == [WAYPOINT] * 3 + [LAND]


@pytest.mark.parametrize(
    ("route", "options", "is_refused"),
    [
        ((1, 2, 0), {"start": "East", "end": "Pad", "done": ["East"]}, True),
        ((1, 2, 1), {"start": "East", "done": ["East"]}, True),
        ((2, 0), {"start": "North", "end": "Pad", "done": ["East"]}, True),
        ((3, 2, 0), {"start": "@50.005,8,440", "end": "Pad"}, True),
        ((3, 2, 0), {"start": "@50.005,8,400", "end": "Pad"}, False),
        ((3, 2, 3), {"start": "@50.005,8,440"}, False),
        ((0, 2, 0), {"done": ["East"]}, False),
    ],
)
def test_a_start_that_may_be_in_the_air_needs_a_home(put, flown, route, options, is_refused):
    instance, solution = with_heights(put, (400, 480, 450), route, **options)
    if is_refused:
        with pytest.raises(InputError, match="--home"):
            flown(instance, solution, 30)
    home = options["start"] if is_refused else None
    assert flown(instance, solution, 30, home=home)[1].command == TAKEOFF


def test_a_free_start_on_a_mast_needs_a_home(put, flown):
    instance, solution = with_heights(put, (0, 20, 110), (1, 2))
    instance = instance.replace(start_anywhere=True, end_anywhere=True)
    with pytest.raises(InputError, match="--home"):
        flown(instance, solution)
    assert flown(instance, solution, home="Pad")[1].z == 20


@pytest.mark.parametrize(
    ("options", "homes"), [({"vehicles": 2}, ["East", "Pad"]), ({"vehicles": 1, "days": 2}, "East")]
)
def test_a_home_holds_for_one_vehicle_and_its_first_day(put, tmp_path, options, homes):
    plan = planned(put(PLACES), (0, 1, 0), (0, 2, 0), budget=9, **options)
    files = cops_cli.export(*plan, tmp_path / "a.waypoints", altitude=30, home=homes)
    assert [(loaded(file)[0].y, loaded(file)[1].command) for file in files] == [(8.01, WAYPOINT), (8, TAKEOFF)]


@pytest.mark.parametrize(("autopilot", "firmware", "climb"), [("px4", 12, 3), ("ArduPilot", 3, 2.5), (None, 0, 2.5)])
def test_the_autopilot_sets_the_firmware_and_the_climb(put, tmp_path, caplog, autopilot, firmware, climb):
    caplog.set_level("INFO", "cops_cli")
    plan = planned(put(PLACES), (0, 2, 0), speed="10m/s", service_time="20s")
    [file] = cops_cli.export(*plan, tmp_path / "a.plan", altitude=90, autopilot=autopilot)
    assert json.loads(file.read_text())["mission"]["firmwareType"] == firmware
    assert f"flies {2 * 1112 + 180:,} m in {90 / climb + 222.4 + 20 + 90 / 1.5:.0f} s" in caplog.text


@pytest.mark.parametrize(
    ("options", "excess"),
    [
        ({"budget": "2300m"}, "2,424 m, which is over the budget of 2,300 m"),
        ({"budget": "2500m"}, None),
        ({"budget": "5min", "speed": "10m/s"}, "329 s, which is over the budget of 300 s"),
        ({"budget": "6min", "speed": "10m/s"}, None),
        ({"budget": "1h", "speed": 36, "limits": [cops_cli.Limit("length", 2.3)]}, "over the range of 2,300 m"),
    ],
)
def test_a_flight_over_its_bounds_draws_a_warning(put, flown, caplog, options, excess):
    flown(*planned(put(PLACES), (0, 2, 0), **options), 100)
    assert excess in caplog.text if excess else caplog.text.count("is over") == caplog.text.count("over the planned")


def test_corners_lie_on_the_slope_between_stops_but_not_towards_the_ground(put, flown):
    instance, solution = with_heights(put, (0, 40, 20))
    ups = [item.z for item in flown(with_detour(instance), solution)[1:]]
    assert (ups[:3], ups[4:]) == ([40] * 3, [20, 20, 20, 0])
    assert 20 < ups[3] < 30


@pytest.mark.parametrize(("heights", "cause"), [((5, 5, 4), "no place is 2 m above"), ((5, 50, 5), "North is not 2 m")])
def test_no_mission_goes_along_the_ground(put, flown, tmp_path, heights, cause):
    with pytest.raises(InputError, match=cause):
        flown(*with_heights(put, heights))
    assert not (tmp_path / "a.waypoints").exists()


@pytest.mark.parametrize("altitude", [0, -5, "1ft", "30km", math.nan, "inf", "high", "30s", True, [30]])
def test_a_bad_altitude_is_refused(put, flown, altitude):
    with pytest.raises(InputError, match="altitude"):
        flown(*planned(put(PLACES), (0, 1, 0)), altitude)


def test_an_altitude_is_only_for_missions(put, tmp_path):
    with pytest.raises(InputError, match="an altitude is for missions"):
        cops_cli.export(*planned(put(PLACES), (0, 1, 0)), tmp_path / "a.kml", altitude=30)


def test_each_route_that_flies_has_a_file(put, tmp_path, caplog):
    old = put("of yesterday", "a-2.waypoints")
    files = cops_cli.export(*planned(put(PLACES), (0, 1, 0), (0, 0), (0, 2, 0)), tmp_path / "a.waypoints", altitude=30)
    assert {file.name: loaded(file)[2].x for file in files} == {"a-1.waypoints": 50, "a-3.waypoints": 50.01}
    assert (
        f"{old} was not written, as vehicle 2 stays on the ground: the file of that name is of another" in caplog.text
    )


@pytest.mark.parametrize(("vehicles", "names"), [(1, ["a-day1", "a-day2"]), (2, ["a-1-day1", "a-1-day2"])])
def test_days_are_named(put, tmp_path, vehicles, names):
    routes = [(0, 1, 0), (0, 2, 0), (0, 0), (0, 0)][: 2 * vehicles]
    plan = planned(put(PLACES), *routes, vehicles=vehicles, days=2, budget=9)
    assert [file.stem for file in cops_cli.export(*plan, tmp_path / "a.plan", altitude=30)] == names


@pytest.mark.parametrize("climb", [None, "3m/s"])
def test_a_flight_that_takes_longer_than_planned_draws_a_warning(put, flown, caplog, climb):
    flown(*planned(put(PLACES), (0, 2, 0), speed="10m/s", altitude=100, climb=climb))
    assert ("329 s, which is over the planned time of 222 s: plan with --climb" in caplog.text) == (not climb)
    assert caplog.text.count("is over") == (not climb)


def test_the_landing_from_a_stop_in_the_air_counts(put, flown, caplog):
    instance, solution = with_heights(put, (0, 9, 90), (0, 2), speed="10m/s", climb="3m/s")
    flown(instance.replace(end_anywhere=True), solution)
    assert f"it takes {30 + 111 + 60} s, which is over the planned time of {30 + 111} s" in caplog.text
