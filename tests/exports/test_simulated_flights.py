"""The plan's time is the mission's time: a simulator flies what is exported, on random sites."""

import json
import math
from itertools import pairwise

import numpy as np
import pytest

import cops_cli
from cops_cli import InputError, Limit, Obstacles, Place, Solution, Vehicle
from cops_cli.views.plan import PlanView
from tests.exports.simulator import METRES_A_DEGREE, Drone, fly

ORIGIN = np.array([47.0, 8.0])
SCALE = METRES_A_DEGREE * np.array([1, math.cos(math.radians(47))])
CLEARANCE = 5


class Site:
    """Two pads and six views, in metres north and east, among boxes that may have a floor and a top."""

    def __init__(self, seed, put):
        self.random = random = np.random.default_rng(seed)
        self.drone = Drone(*random.uniform((8, 1, 1, 0, 0), (15, 4, 3, 7, 360)).round(1))
        self.base, self.altitude = random.choice([0, 420]), [None, None, 25][seed % 3]
        self.boxes = []
        for floor, top in [(0, random.uniform(5, 40)), (0, random.uniform(5, 80)), (45, 300), (0, math.inf)]:
            corner = random.uniform(0, 300, 2)
            self.boxes.append((np.r_[corner, floor or -math.inf], np.r_[corner + random.uniform(20, 150, 2), top]))
        points = []
        while len(points) < 8:
            point = np.r_[random.uniform(0, 400, 2), random.uniform(5, 70) * (len(points) > 1)].round()
            passed = [[*point[:2], up] for up in ((0, 50) if len(points) < 2 else [point[2] + (self.altitude or 0)])]
            points += [point] * bool(self.gap(np.array(passed)) > 2 * CLEARANCE)
        self.points, self.services = np.array(points), np.r_[0, 0, random.uniform(2, 9, 6).round(1)]
        rows = [
            f"p{k},{lat},{lon},{up + self.base},{int(k > 1)},{self.services[k]}"
            + (f",{40 * k},{-10 * k},1" if k > 1 else ",,,")
            for k, (lat, lon, up) in enumerate(np.c_[ORIGIN + self.points[:, :2] / SCALE, self.points[:, 2]])
        ]
        self.places = put("\n".join(["name,lat,lon,up,reward,service (s),heading,gimbal,photo", *rows]), "site.csv")
        features = [self._feature(*box) for box in self.boxes]
        self.zones = put(json.dumps({"type": "FeatureCollection", "features": features}), "zones.geojson")

    @staticmethod
    def _feature(low, high):
        (south, west), (north, east) = ORIGIN + low[:2] / SCALE, ORIGIN + high[:2] / SCALE
        ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
        heights = {key: value for key, value in (("min_height", low[2]), ("height", high[2])) if math.isfinite(value)}
        return {"type": "Feature", "properties": heights, "geometry": {"type": "Polygon", "coordinates": [ring]}}

    def gap(self, points):
        """How far these points keep from the boxes, sideways or in height."""
        outside = (np.maximum(np.maximum(low - points, points - high), 0) for low, high in self.boxes)
        return min(np.maximum(np.hypot(*each.T[:2]), each[:, 2]).min() for each in outside)

    def read(self, **options):
        speed, climb, descent, wind, bearing = vars(self.drone).values()
        flight = {"speed": f"{speed}m/s", "climb": f"{climb}m/s", "descent": f"{descent}m/s"}
        flight |= {
            "wind": f"{wind}m/s@{bearing}",
            "altitude": self.altitude,
            "reload": ["p0", "p1"],
            "reload_time": "1min",
        }
        columns = {"z": "up"} | {role: role for role in ("heading", "gimbal", "photo")}
        terrain = Obstacles(self.zones, f"{CLEARANCE}m")
        return cops_cli.read(self.places, columns=columns, terrain=terrain, **flight | options)

    def check(self, file, stops, most_seconds=math.inf, most_metres=math.inf):
        """One flight against its stops in the plan."""
        flight, first, last = fly(file, self.drone), self.points[stops[0].vertex], self.points[stops[-1].vertex]
        track = np.array(flight.track)
        track[:, :2] = (track[:, :2] - ORIGIN) * SCALE
        assert flight.seconds == pytest.approx(60 * (stops[-1].arrival - stops[0].departure), rel=0.002)
        assert flight.seconds <= most_seconds + 0.1 and flight.metres <= most_metres + 0.1 and flight.strain < 0.01
        assert track[[0, -1]] == pytest.approx(np.array([first, last]), abs=0.01)
        assert self.gap(track) > CLEARANCE - 0.05 and track[:, 2].min() >= 0
        for (seconds, (*_, up), heading, pitch), stop in zip(flight.photos, stops[1:-1], strict=True):
            assert stop.service < stops[0].departure + seconds / 60 < stop.departure
            view = self.points[stop.vertex, 2] + (self.altitude or 0), 40 * stop.vertex, -10 * stop.vertex
            assert (up, heading, pitch) == pytest.approx(view)
        for polygon in json.loads(file.read_text())["geoFence"]["polygons"]:
            corners = (polygon["polygon"] - ORIGIN) * SCALE
            assert not ((corners.min(0) < track[:, :2]) & (track[:, :2] < corners.max(0))).all(axis=1).any()
        return flight


def flights_of(stops):
    """Those between the visits to a pad that go somewhere."""
    calls = [k for k, stop in enumerate(stops) if stop.vertex < 2]
    return [stops[a : b + 1] for a, b in pairwise(calls) if b > a + 1 or stops[a].id != stops[b].id]


@pytest.mark.parametrize("seed", range(12))
def test_a_route_in_any_order_is_flown_in_its_planned_time(put, tmp_path, seed):
    site = Site(seed, put)
    instance, views = site.read(budget="2h"), site.random.permutation(range(2, 8)).tolist()
    route = (0, *views[:2], 1, *views[2:5], 0, 1, views[5], 0)
    files = cops_cli.export(
        instance, Solution(route=route), tmp_path / "a.plan", autopilot=["px4", "ardupilot"][seed % 2]
    )
    stops = [leg.stop for leg in PlanView(instance.data, Solution(route=route)).routes[0].legs]
    for file, flight in zip(files, flights_of(stops), strict=True):
        site.check(file, flight)


def test_the_altitude_of_a_plan_cannot_be_changed_in_its_mission(put, tmp_path, caplog):
    instance = cops_cli.read(put("lat,lon\n50,8\n50.01,8\n"), budget="1h", speed="9m/s", climb="4m/s", altitude=30)
    with pytest.raises(InputError, match="planned for another altitude"):
        cops_cli.export(instance, Solution(route=(0, 1, 0)), tmp_path / "a.plan", altitude=40)
    [file] = cops_cli.export(instance, Solution(route=(0, 1, 0)), tmp_path / "a.plan", altitude="30m")
    assert fly(file, Drone(9, 4, 1.5)).seconds == pytest.approx(30 / 4 + 2224 / 9 + 30 / 1.5, abs=0.1)
    assert [message.split(": ", 1)[1][:24] for message in caplog.messages if ".plan: " in message] == [
        "the plan climbs at 4 m/s"
    ]


def test_an_added_place_is_flown_to_like_any_other(put, tmp_path):
    instance = cops_cli.read(
        put("lat,lon\n50,8\n50,8.01\n"), budget="1h", speed="9m/s", climb="2m/s", altitude=30, wind="3m/s@0"
    )
    more = instance.replace(add_places=[Place((50.01, 8), 1)])
    [file] = cops_cli.export(more, Solution(route=(0, 2, 0)), tmp_path / "a.plan")
    assert fly(file, Drone(9, 2, 1.5, 3)).seconds == pytest.approx(15 + 1112 / 6 + 1112 / 12 + 20, abs=0.1)


@pytest.mark.parametrize(
    ("options", "changes", "route", "home", "expected"),
    [
        ({"start": "East", "end": "Pad"}, {"done": [1]}, (1, 2, 0), "Pad", [(16, 110), (16, 80), (16, 30), (21, 0)]),
        ({}, {"end_anywhere": True}, (0, 2), None, [(22, 30), (16, 80), (21, 50)]),
        ({"start_anywhere": True, "end": "Pad"}, {}, (2, 0), None, [(22, 30), (16, -20), (21, -50)]),
    ],
)
def test_planned_heights_hold_in_the_air_and_at_free_ends(put, tmp_path, options, changes, route, home, expected):
    file = put("name,lat,lon,up\nPad,50,8,400\nEast,50,8.01,480\nNorth,50.01,8,450\n")
    instance = cops_cli.read(file, columns={"z": "up"}, budget="1h", speed=30, climb="2m/s", altitude=30, **options)
    [file] = cops_cli.export(instance.replace(**changes), Solution(route=route), tmp_path / "a.plan", home=home)
    items = json.loads(file.read_text())["mission"]["items"]
    assert [(item["command"], item["Altitude"]) for item in items if "Altitude" in item] == expected


@pytest.mark.parametrize("seed", range(100, 106))
def test_the_search_s_flights_keep_their_limits_and_the_reserve(put, tmp_path, seed):
    site, drones = Site(seed, put), [Vehicle("a", start="p0"), Vehicle("b", start="p1")]
    limits = [Limit("duration", 4, trip=True, unit="min"), Limit("length", 1.2, trip=True, unit="km")]
    instance = site.read(budget="10min", vehicles=drones, limits=limits, reserve="20%")
    plan = cops_cli.solve(instance, max_iterations=200)
    files = iter(cops_cli.export(instance, plan, tmp_path / "a.plan", autopilot=["px4", "ardupilot"][seed % 2]))
    for stops in plan.stops:
        flown = [site.check(next(files), flight, 0.8 * 240, 0.8 * 1200).seconds for flight in flights_of(stops)]
        assert sum(flown) + 60 * (len(flown) - 1) <= 0.8 * 600 + 0.1
    assert plan.reward >= 2 and next(files, None) is None
