"""A plan with calls, in the summary, the JSON, the pictures and each export."""

import csv
import json
from dataclasses import replace

import gpxpy
import pytest

import cops_cli
from cops_cli import Limit, Solution
from cops_cli.plotting import route_map, timeline
from cops_cli.verifier.travel import named_loads
from cops_cli.views import description, summary
from cops_cli.views.plan import PlanView

PLACES = """name,lat,lon,reward,weight (kg),release
Yard,50,8,0,,
Tip,50.02,8,0,,
Skip,50.01,8.01,5,6,
Shop,50.01,8,4,-4,
Site,50.01,7.99,3,-5,9:30
"""
ROUTE = (0, 3, 2, 1, 4, 0)


@pytest.fixture
def planned(tmp_path):
    (tmp_path / "day.csv").write_text(PLACES)
    limits = [Limit("weight", 6, trip=True), Limit("length", 4, trip=True), Limit("stops", 3)]
    options = {"speed": 30, "depart": "9:00", "limits": limits, "reload": ["Tip"], "reload_time": 10}
    instance = cops_cli.read(tmp_path / "day.csv", budget="2h", **options)
    plan = Solution(route=ROUTE, subgroups=(0, 2, 3, 4))
    reward, length = cops_cli.verify(instance, plan)
    (route,) = PlanView(instance.data, plan).routes
    figures = {"durations": (route.ends - route.begins,), "loads": (named_loads(instance.data, list(ROUTE)),)}
    return instance, replace(
        plan, reward=reward, length=length, stops=(tuple(leg.stop for leg in route.legs),), **figures
    )


def exported(planned, path):
    cops_cli.export(*planned, path)
    return path.read_text()


def test_the_json_has_the_cargo_of_each_trip(planned, tmp_path):
    instance, plan = planned
    assert plan.loads == ({"weight": 6, "stops": 3},)
    (stops,) = plan.to_dict()["stops"]
    cargo = [tuple(stop[f"load_{key}"]["weight"] for key in ("picked_up", "dropped_off", "on_board")) for stop in stops]
    assert cargo == [(4, 0, 4), (0, 4, 0), (6, 0, 6), (5, 6, 5), (0, 5, 0), (0, 0, 0)]
    assert [stop["clock"]["departure"] for stop in stops if stop.get("reload")] == ["09:30"]
    cops_cli.write_solution(plan, tmp_path / "plan.json")
    assert cops_cli.read_solution(tmp_path / "plan.json", instance).stops == plan.stops


def test_the_summary_goes_trip_by_trip(planned):
    lines = list(summary.of_solution(*planned))
    assert ("reload", "at Tip; a call takes 10 min") in lines
    assert dict(lines)["route"].endswith(", stops 3 of 3")
    assert ("", "trip 2: Tip to Yard, length 2.64 km of 4 km, weight 5 of 6 kg") in lines
    assert sum(str(text).endswith("reload at Tip") for _, text in lines) == 1
    about = dict(description.of_instance(planned[0]))
    assert (about["vehicle"], about["released"]) == ("for each trip length at most 4 km, weight at most 6 kg", "09:30")


def test_a_table_numbers_trips_and_stops_but_no_calls(planned, tmp_path):
    rows = list(csv.DictReader(exported(planned, tmp_path / "plan.csv").splitlines()))
    columns = {key: [row[key] for row in rows] for key in rows[0]}
    assert (columns["stop"], columns["trip"]) == (["0", "1", "2", "", "3", "4"], list("111122"))
    assert (columns["reload"], columns["load weight"]) == (["", "", "", "yes", "", ""], list("406500"))


def test_maps_have_a_line_for_each_trip(planned, tmp_path):
    features = [own["properties"] for own in json.loads(exported(planned, tmp_path / "a.geojson"))["features"]]
    lines = [(own["trip"], own["loads_at_start"]["weight"]) for own in features if own["kind"] == "route"]
    places = {own["name"]: (own["kind"], own.get("trip"), own.get("stop"), own.get("calls")) for own in features[2:]}
    assert lines == [(1, 4), (2, 5)]
    assert (places["Tip"], places["Site"]) == (("reload", None, None, 1), ("visited", 2, 3, None))
    routes = gpxpy.parse(exported(planned, tmp_path / "a.gpx")).routes
    assert [(own.name, len(own.points)) for own in routes] == [("day, trip 1", 4), ("day, trip 2", 3)]
    assert exported(planned, tmp_path / "a.kml").count("<LineString>") == 2
    assert len(cops_cli.read(tmp_path / "a.geojson", budget=9).vertices) == 5


def test_the_page_and_the_pictures_show_a_call_as_a_call(planned, tmp_path):
    page = exported(planned, tmp_path / "a.html")
    assert all(text in page for text in ("3 stops", "<b>R</b> reload", "reload 10 min", "trip 2: length 2.64 km of 4"))
    plan = PlanView(planned[0].data, planned[1])
    assert [plan.routes[0].sign(place) for place in range(6)] == list("S12R3E")
    assert [round(b - a, 6) for a, b in plan.routes[0].periods()["reload"]] == [10]
    for figure in (timeline.draw(plan), route_map.draw(plan, is_solved=True)):
        figure.savefig(tmp_path / "a.png")
        assert "reload" in [text.get_text() for text in figure.legends[0].get_texts()]
