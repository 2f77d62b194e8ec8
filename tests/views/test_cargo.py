"""What is picked up, dropped off and on board, in every output."""

import csv
import json
from dataclasses import replace

import gpxpy
import pytest

from cops_cli import Instance, Limit, Solution, export, read, read_solution, write_solution
from cops_cli.views import description, summary
from cops_cli.views.plan import PlanView

PLACES = "name,lat,lon,reward\n" + "".join(f"{name},50,8.00{k},1\n" for k, name in enumerate("DBSHR"))


@pytest.fixture
def round_(put):
    """A delivery of 3, a shipment of 5, and a pickup of 2."""
    data = read(put(PLACES, "round.csv"), budget=99).data
    groups = Instance.from_coordinates([[0, 0]] * 5, [0, 1, 1, 1], 9, subgroups=[[0], [1, 3], [2], [4]]).data
    layout = {
        name: getattr(groups, name) for name in ("subgroups", "clusters", "rewards", "subgroup_ids", "cluster_ids")
    }
    limits = [Limit("weight", amounts=[0, 5, -3, -5, 2], least=9, most=9), Limit("weight", most=20, total=True)]
    data = replace(data, own_subgroup_ids=None, own_cluster_ids=None, **layout)
    return Instance(data).replace(order="ordered", limits=limits)


def planned(instance, *stops):
    route = tuple(instance.data.vertex_ids[v] for v in stops)
    plan = Solution(route=route, subgroups=(0, 1, 2, 3))
    legs = PlanView(instance.data, plan).routes[0].legs
    return replace(
        plan, reward=3, length=legs[-1].total, loads=({"weight": 8},), stops=(tuple(leg.stop for leg in legs),)
    )


def test_the_summary_and_the_description(round_):
    lines = list(summary.of_solution(round_, planned(round_, 0, 1, 2, 3, 4, 0)))
    said = dict(lines) | dict(description.of_instance(round_))
    assert (said["orders"], said["shipments"]) == ("1 ordered", "1")
    assert said["amounts"] == "weight: up to 5 at 4 places, dropped off at 2 of them, 10 in all"
    assert dict(lines)["route"].endswith("weight 8 of 9 at once, 10 in all (at least 9)")
    assert dict(lines)["totals"] == "weight 10 of 20"
    heading, *rows = (text for label, text in lines if text and not label)
    columns = slice(heading.index("weight on board"), heading.index("  stop"))
    assert [row[columns].strip() for row in rows] == ["+3 = 3", "+5 = 8", "-3 = 5", "-5 = 0", "+2 = 2", "2"]


def test_the_stops_of_a_saved_plan(round_, tmp_path):
    write_solution(plan := planned(round_, 0, 1, 2, 3, 4, 0), file := tmp_path / "plan.json")
    stop = json.loads(file.read_text())["stops"][0][2]
    assert [stop[f"load_{key}"]["weight"] for key in ("picked_up", "dropped_off", "on_board")] == [0, 3, 5]
    assert read_solution(file, round_).stops == plan.stops


def test_the_exports(round_, tmp_path):
    def text(kind):
        export(round_, planned(round_, 0, 1, 2, 3, 4, 0), tmp_path / f"plan.{kind}")
        return (tmp_path / f"plan.{kind}").read_text()

    rows = list(csv.DictReader(text("csv").splitlines()))
    columns = ["".join(row[f"{verb} weight"] for row in rows) for verb in ("picked up", "dropped off", "load")]
    assert columns == ["350020", "003500", "385022"]
    route, *places = (feature["properties"] for feature in json.loads(text("geojson"))["features"])
    assert (route["loads"], route["loads_at_start"]) == ({"weight": 8}, {"weight": 3})
    assert [place["load_on_board"]["weight"] for place in places] == [3, 8, 5, 0, 2]
    assert "load_dropped_off: weight 5" in text("kml")
    assert gpxpy.parse(text("gpx")).routes[0].points[2].description == "drop off 3 weight, 5 weight on board"
    assert "<span>pick up 5 weight</span> <span>8 weight on board</span>" in text("html")
    assert not read(tmp_path / "plan.geojson", budget=9).data.own_columns


def test_a_shipment_arrives_at_a_free_end(round_):
    (stops,) = planned(round_.replace(end_anywhere=True), 0, 1, 2, 4, 3).stops
    assert stops[-1].cargo == (("weight", 0, 5, 2),)
