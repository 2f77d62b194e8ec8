"""Plans for profit, from `cops solve` to all that shows or reads them."""

import json
import re

import pytest

from cops_cli import read, solve
from tests.commands.test_profit import JOBS, VANS
from tests.samples import ROOT

QUICK = ("--max-iterations", 300)
KM = "--speed 60km/h "
GLOBE = "name,lat,lon,reward,hours\nYard,47,15,0,\nMill,47.01,15,50,09:00-17:00\nFarm,47.5,15,5,\n"


@pytest.fixture
def solved(cli, put, tmp_path, monkeypatch):
    """The summary's result and the JSON of a plan, which `cops check` accepts."""
    monkeypatch.chdir(tmp_path)
    put(VANS, "vans.csv")
    put("name,shift,cost per hour,overtime,overtime cost\nAna,23:00-25:00,6,1:30,12\n", "night.csv")

    def run(options, *more, places=JOBS):
        result = cli("solve", put(places, "jobs.csv"), *options.split(), *more, *QUICK, "-o", "plan.json")
        assert (result.exit_code, "lacks" in result.stderr) == (0, False), result.stderr
        assert cli("check", "jobs.csv", "plan.json", *options.split()).stdout.startswith("valid")
        return result, json.loads((tmp_path / "plan.json").read_text())

    return run


@pytest.mark.parametrize(
    ("options", "reward", "cost"),
    [
        ("--cost length=0.5", 250, 2),
        ("--cost length=0.5 --require all", 255, 1 + 101**0.5),
        ("--cost length=0.5 --end-anywhere", 250, 1.5),
        ("--cost length=0.5 --budget-share 0.5", 200, 1),
        ("--cost length=0.5 --skip Long", 200, 1),
        ("--cost length=0.5 --done Near", 250, 1),
        ("--cost duration=30/h --depart 8:00", 200, 31),
        ("--cost length=0.5 --overtime 60/h@90min", 200, 1),
        ("--cost length=0.5 --reserve 20%", 250, 2),
        ("--cost length=0.5 --reload Far --require all", 250, 2),
        ("--cost vehicle=300", 0, 0),
        ("--cost vehicle=300 --require Far", 255, 300),
        ("--cost vehicle=40 --budget 130 --days 3 --depart 8:00", 255, 80),
        ("--cost length=1e-9 --cost vehicle=1e9 --require Far", 255, 1e9),
        ("--fleet vans.csv --profit", 205, 0),
        ("--fleet night.csv --profit", 250, 12 + 12.8),
    ],
)
def test_each_kind_of_cost_decides_the_plan_and_is_saved_with_it(solved, cli, options, reward, cost):
    result, plan = solved(KM + options)
    assert (plan["reward"], plan["cost"], plan["profit"]) == pytest.approx((reward, cost, reward - cost))
    assert plan["history"][-1][2] == pytest.approx(plan["profit"])
    assert "inf" not in result.stdout
    assert "fits" not in [entry["reason"] for entry in plan["skipped"]]
    assert cli("export", "jobs.csv", "plan.json", "-o", "plan.html").exit_code == 0


def test_the_summary_and_the_json_account_for_each_route(solved, tmp_path):
    result, plan = solved(KM + "--fleet vans.csv --cost length=0.5 --require Long --skip Near", "--export", "plan.html")
    assert (plan["rewards"], plan["profits"], plan["profit"]) == ([0, 50], [0, -21], -21)
    assert plan["costs"][1] == plan["cost_by_kind"] == {"fixed": 70, "length": 1, "duration": 0, "overtime": 0}
    assert "cost       71 (fixed 70, length 1)\nprofit     -21\n" in result.stdout
    assert "reward 50, cost 71 (fixed 70, length 1), profit -21" in result.stdout
    assert "1 that would not pay" in result.stdout
    assert (tmp_path / "plan.html").read_text().count("profit <b>-21</b>") == 2


def test_costs_that_leave_almost_all_out_draw_a_warning(solved):
    warning = "the costs leave out 3 of 3, which pay 255: for Near, it pays 200 and would cost 1860"
    assert f"{warning}; are the rates right (1800 per h)?" in solved(KM + "--cost duration=30")[0].stderr
    assert "rates right" not in solved(KM + "--cost duration=30/h")[0].stderr


def test_without_a_budget_opening_hours_pictures_and_exports_work(solved, tmp_path):
    outputs = "--export", "plan.geojson", "--plot", "plan.svg", "--timeline", "times.svg"
    result, plan = solved(KM + "--cost length=0.4/km --depart 8:00", *outputs, places=GLOBE)
    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    assert features[0]["properties"]["profit"] == pytest.approx(plan["profit"])
    assert (plan["reward"], plan["budget"], result.stderr) == (50, 1440, "")


@pytest.mark.parametrize("how", [(), ("--repair",)])
def test_an_old_plan_that_does_not_pay_is_improved(solved, cli, how):
    solved(KM + "--budget 400")
    result = cli("solve", "jobs.csv", *KM.split(), "--cost", "length=0.5", "--initial", "plan.json", *how, *QUICK)
    assert "profit     248\n" in result.stdout


def test_balance_shares_the_work_only_where_that_costs_nothing(solved):
    assert sorted(solved(KM + "--cost length=0.5 --vehicles 2", "--balance")[1]["rewards"]) == [50, 200]
    assert sorted(solved(KM + "--cost vehicle=1 --vehicles 2", "--balance")[1]["rewards"]) == [0, 255]


def test_samples_cost_the_length_of_their_own_route(solved):
    _, plan = solved("--cost length=1 --reach 0.5 --samples 4", places="x,y,reward\n0,0,0\n3,0,9\n0,30,9\n")
    assert (plan["reward"], plan["cost"]) == (9, 5)


@pytest.mark.parametrize("vans", [1, 2, 3])
def test_the_manual_states_the_profits_of_its_example(vans):
    costs, page = {"vehicle": 90, "length": "0.4/km", "duration": "30/h"}, (ROOT / "docs/profit.md").read_text("utf-8")
    firm = read(ROOT / "instances/repairs.csv", speed="40km/h", budget="8h", cost=costs, vehicles=vans)
    stated = re.search(r"profit of (\d+) euros, two make (\d+), and three make (\d+)", page)
    assert round(solve(firm, max_iterations=2000).profit) == int(stated[vans])
