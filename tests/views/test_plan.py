"""Every output renders the one view of a plan, so they agree."""

import csv
import io

import pytest

from cops_cli import Solution, plot, read
from cops_cli.views.plan import PlanView

ROWS = "Depot,0,0,0\nMast,30,0,5\nShed,30,40,7\n"


@pytest.mark.parametrize(
    ("header", "budget", "unit"),
    [("x (m),y (m)", "120", "m"), ("x (km),y (km)", "120", "km"), ("x,y", "120ft", "ft"), ("x,y", "120", "")],
)
def test_lengths_have_the_same_unit_in_every_output(cli, put, tmp_path, header, budget, unit):
    places, table, page = put(f"name,{header},reward\n{ROWS}", "in.csv"), tmp_path / "a.csv", tmp_path / "a.html"
    lines = cli("solve", places, "--budget", budget, "--max-iterations", 5, "--export", table, "--export", page).stdout
    length, in_brackets = f"120 {unit}".rstrip(), unit and f" ({unit})"
    assert f"length {length} of {length}\n" in lines
    assert f"{length.replace('120', '30')}  Depot\n" in lines
    assert {row["unit"] for row in csv.DictReader(io.StringIO(table.read_text()))} == {unit}
    assert f"travel <b>{length}</b>" in page.read_text("utf-8")
    axes = plot(read(places, budget=budget), Solution(route=(0, 1, 2, 0))).axes[0]
    assert (axes.get_title(), axes.get_xlabel()) == (f"in: reward 12, length {length} of {length}", f"x{in_brackets}")


def test_the_periods_of_a_route_fill_its_duration(put):
    places = put("name,x,y,reward,service,open,close\nDepot,0,0,0,,,\nMast,30,0,5,4,50,60\nShed,30,40,7,6,,\n")
    (route,) = PlanView(read(places, budget=200).data, Solution(route=(0, 1, 2, 0))).routes
    spent = {name: sum(end - begin for begin, end in periods) for name, periods in route.periods().items()}
    assert (spent, route.ends - route.begins) == ({"travel": 120, "waiting": 20, "service": 10}, 150)
    assert [route.sign(place) for place in range(4)] == ["S", "1", "2", "E"]
