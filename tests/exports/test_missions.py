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
    def fly(instance, solution, altitude=None):
        [path] = cops_cli.export(instance, solution, tmp_path / "a.waypoints", altitude=altitude)
        return loaded(path)

    return fly


def with_heights(put, heights, route=(0, 1, 2, 0), **options):
    rows = (f"{row},{up}" for row, up in zip(PLACES.splitlines(), ("up", *heights), strict=True))
    return planned(put("\n".join(rows)), route, columns={"z": "up"}, **options)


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
    _, _, speed, *rest = flown(*planned(file, (0, 1, 0), speed=18), 30)
    assert (speed.command, speed.frame) == (mav.MAV_CMD_DO_CHANGE_SPEED, mav.MAV_FRAME_MISSION)
    assert (speed.param1, speed.param2, speed.param3) == (1, 5, -1)
    assert [item.param1 for item in rest] == [seconds, 0, 0]


def test_waiting_for_a_window_is_held_too(put, flown, caplog):
    file = put("name,lat,lon,service,open,close\nPad,50,8,0,,\nMast,50.01,8,1,9:10,9:30\n")
    stop = flown(*planned(file, (0, 1, 0), speed="10m/s", depart="9:00"), 30)[3]
    assert stop.param1 == math.ceil(11 * 60 - 1112 / 10)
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
