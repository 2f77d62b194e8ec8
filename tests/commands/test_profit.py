"""Costs as users state them: by options, in a fleet's table and in Python. The plans here are written down."""

import json
import math

import pytest

from cops_cli import InputError, Instance, Solution, Vehicle, explain, read, write_solution
from cops_cli.io.reading import load
from cops_cli.model.job import Job
from cops_converters.model.data import FREE, Rates
from cops_converters.tables.cost_columns import cost_named

JOBS = "name,x (km),y (km),reward,service (min)\nDepot,0,0,0,0\nNear,1,0,200,60\nFar,0,10,5,10\nLong,-1,0,50,120\n"
VANS = "name,budget,fixed cost\nOwn van,100,0\nHired van,200,70\n"


@pytest.fixture
def jobs(put):
    return put(JOBS, "jobs.csv")


@pytest.fixture
def fleet(jobs, put):
    def vehicles(table, **options):
        options = {"profit": True} | options
        return load(Job(jobs, fleet=put(table, "vans.csv"), speed="60km/h", **options)).data.fleet

    return vehicles


@pytest.mark.parametrize(
    ("cost", "overtime", "rates"),
    [
        (["length=0.5"], None, Rates(length=0.5)),
        (["length=€0,40/km", "vehicle=70 EUR per day"], None, Rates(70, 0.4)),
        (["length=12/100km,duration=$30 per hour"], None, Rates(0, 0.12, 0.5)),
        (["vehicle=90 kr"], "60 kr/h@480", Rates(90, regular=480, overtime=1)),
        (["Length=1.609344/mile"], "CHF 15/h@7:30", Rates(0, 1, 0, 450, 0.25)),
        ([], "1@90", Rates(regular=90, overtime=1)),
    ],
)
def test_options_give_rates_in_the_units_of_the_instance_and_need_no_budget(jobs, cost, overtime, rates):
    (vehicle,) = load(Job(jobs, speed="60km/h", cost=cost, overtime=overtime)).data.fleet
    assert (vehicle.rates, vehicle.budget) == (pytest.approx(rates), math.inf)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--cost 0.5", "give --cost once for each kind"),
        ("--cost length=1 --cost length=2", "give --cost once for each kind"),
        ("--cost fuel=1", "there is no cost of 'fuel'"),
        ("--cost length=-1", "the length cost is 0 or more"),
        ("--cost length=inf", "the length cost is 0 or more"),
        ("--cost length=30/h", "written like 0.4/km"),
        ("--cost length=40ct/km", "written like 0.4/km"),
        ("--cost vehicle=70/h", "written like 70"),
        ("--cost length=€1/km --cost vehicle=£7", "the costs are in EUR and GBP"),
        ("--cost length=€1/km --cost vehicle=CHF7", "the costs are in CHF and EUR"),
        ("--cost duration=240/day", "written like 30/h"),
        ("--overtime 15/h@8", "the regular time is a duration, and '8' is unclear"),
        ("--overtime 15/h@17:00", "the regular time is a duration, and '17:00' is unclear"),
        ("--cost duration=30/h", "a cost is for a time, but costs are distances: give --speed"),
        ("--overtime 15/h", "overtime is written RATE@REGULAR"),
        ("--overtime 1@-5", "0 or more, not -5"),
        ("--overtime 1@soon", "the regular time must be a number"),
        ("--profit --budget 9", "--profit needs costs"),
        ("--cost length=0", "give --budget"),
    ],
)
def test_a_bad_cost_is_refused(cli, jobs, options, message):
    result = cli("check", jobs, *options.split())
    assert (result.exit_code, message in result.stderr) == (2, True), result.stderr


@pytest.mark.parametrize(
    ("role", "unit", "headers"),
    [
        ("fixed_cost", "", "fixed cost|Fixed_Cost|fixedCost|Fixed costs (€)|vehicle cost|hire fee EUR|fixed"),
        ("fixed_cost", "d", "cost per day|Daily rate|day rate (£)|€/day"),
        ("cost_per_km", "km", "cost per km|costPerKm|cost_km|Cost (€/km)|€/km|EUR per kilometre|km rate|per_km"),
        ("cost_per_km", "mi", "$/mile|Fuel cost per mile ($)"),
        ("cost_per_km", "100 km", "cost per 100km|Fuel (€/100 km)"),
        ("cost_per_km", "", "unit_distance_cost|distance cost"),
        ("cost_per_hour", "h", "cost per hour|Hourly rate|hourly wage|wage|driver cost/h|USD/hr|per_hour"),
        ("cost_per_hour", "min", "cost per minute|wage per min"),
        ("overtime", "h", "overtime (h)|max overtime hours|Overtime_hrs"),
        ("overtime_cost", "h", "overtime cost per hour|Overtime (€/h)|overtime hourly rate|cost per overtime hour"),
        ("overtime_cost", "", "overtime cost|OT rate|overtime rate (€)"),
    ],
)
def test_the_spellings_of_headers(role, unit, headers):
    assert {header: cost_named(header) for header in headers.split("|")} == dict.fromkeys(
        headers.split("|"), (role, unit)
    )


def test_other_headers_hold_no_cost():
    others = "cost|km/h|km per hour|stops per hour|hours|range km|fuel per km|cost per km (cents)|cost per kg|EUR"
    assert [header for header in others.split("|") if cost_named(header)[0]] == []


def test_a_table_as_a_spreadsheet_saves_it(fleet):
    table = "Name;Fixed cost;Cost per km (€);Cost per hour\nA;1200,50 €;0,4;30\nB;;0,5 €/mi;0,25/min\nC;-;;\n"
    assert [v.rates for v in fleet(table)] == [
        Rates(1200.5, 0.4, 0.5),
        pytest.approx(Rates(0, 0.5 / 1.609344, 0.25)),
        FREE,
    ]


@pytest.mark.parametrize(
    "table",
    [
        "Our vans\nfixed cost (kr),cost per km (kr)\n90,0.4\n",
        "name,fixed cost,distance cost\n,€,€/km\nA,90,0.4\n",
        "name,fixed cost,cost per km\n,CHF,CHF/km\nA,90,0.4\n",
    ],
)
def test_titles_rows_of_units_and_other_currencies(fleet, table):
    assert [v.rates for v in fleet(table)] == [Rates(90, 0.4)]


def test_a_cost_of_another_kind_is_not_passed_over_in_silence(cli, jobs, put):
    table = put("name,cost per km,cost per stop\nA,1,2\n", "vans.csv")
    result = cli("check", jobs, "--speed", "1", "--fleet", table, "--profit")
    assert "'cost per stop'" in result.stderr
    assert "a cost counts only for each route, length or time" in result.stderr


@pytest.mark.parametrize(
    ("header", "cell"), [("revenue (€)", "120.5"), ("revenue", "€120.50"), ("reward", "120.5 EUR")]
)
def test_the_rewards_may_name_their_currency_which_is_that_of_the_costs(put, header, cell):
    table = put(f"x,y,{header}\n0,0,\n1,0,{cell}\n", "jobs.csv")
    assert read(table, cost={"length": "€1"}).data.rewards.tolist() == [0, 120.5]
    with pytest.raises(InputError, match="the rewards and the costs are in EUR and GBP"):
        read(table, cost={"length": "£1"})


def test_the_rewards_are_in_one_currency(put):
    with pytest.raises(InputError, match="line 3: reward must be a number, not '£5'"):
        read(put("x,y,reward\n0,0,€1\n1,0,£5\n", "jobs.csv"), budget=9)


def test_no_option_states_what_only_a_table_can(jobs):
    with pytest.raises(InputError, match="only a fleet's table states the overtime cost"):
        load(Job(jobs, speed=1, budget=99, cost=["overtime cost=45/h"]))
    with pytest.raises(InputError, match="only a fleet's table states the overtime cost"):
        read(jobs, speed=1, budget=99, vehicles=[Vehicle(cost={"overtime cost": 1})])


@pytest.mark.parametrize(
    ("vehicle", "is_due"),
    [({"budget": "8h"}, False), ({"shift": "8:00-16:00"}, False), ({"budget": "9h"}, True), ({}, True)],
)
def test_overtime_that_is_never_due_draws_a_warning(jobs, vehicle, is_due):
    instance = read(jobs, speed=1, vehicles=[Vehicle(**vehicle)], cost={"overtime": "15/h@8h"})
    assert any("to allow overtime" in warning for warning in instance.warnings) != is_due


def test_a_row_wins_over_an_option_which_implies_profit(fleet):
    vehicles = fleet("name,fixed cost\nA,0\nB,\n", cost=["vehicle=9", "length=1"], profit=None)
    assert [v.rates for v in vehicles] == [Rates(0, 1), Rates(9, 1)]


def test_a_column_by_another_name(fleet):
    vehicles = fleet("name,Lohn\nA,30\n", fleet_columns={"cost per hour": "Lohn"})
    assert vehicles[0].rates == Rates(duration=0.5)


def test_overtime_lengthens_the_shift_or_the_budget_at_the_whole_rate(fleet):
    table = "name,shift,budget,cost per hour,overtime,overtime cost\n"
    table += "A,22:00-30:00,,30,2h,45\nB,,6h,30,1:30,\nC,,6h,30,,45\n"
    a, b, c = fleet(table)
    assert (a.shift, a.budget, a.rates) == ((1320, 1920), 600, Rates(0, 0, 0.5, 480, 0.25))
    assert (b.budget, b.rates, c.budget, c.rates) == (450, Rates(duration=0.5), 360, Rates(duration=0.5))
    assert [(v.budget, v.rates) for v in fleet(table, profit=None)] == [(480, FREE), (360, FREE), (360, FREE)]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("name,fixed cost\nA,1\nB,ask\n", r"vans.csv.*3.*the vehicle cost is 0 or more.*'ask'"),
        ("name,cost per km,cost per mile\nA,1,2\n", "give the same kind of cost"),
        ("name,cost per hour,overtime,overtime cost\nA,30,60,15\n", "cannot be below the cost per hour"),
        ("name,cost per hour,overtime\nA,30,yes\n", "the overtime must be a number"),
        ("name,cost per hour,overtime\nA,30,2\n", "the overtime is a duration, and '2' is unclear"),
        ("name,shift,depart,overtime,overtime cost\nA,8:00-16:00,8:00-10:00,2h,45\n", "pass the shift's end unpaid"),
        ("name,fixed cost (EUR),cost per km ($)\nA,90,1\n", r"are in \$ and EUR"),
        ("name,cost per km (¢)\nA,40\n", "written like 0.4/km, not '40 ¢/km'"),
    ],
)
def test_a_bad_column_is_refused_only_if_it_is_used(fleet, table, message):
    with pytest.raises(InputError, match=message):
        fleet(table, budget="8h")
    assert {v.rates for v in fleet(table, budget="8h", profit=None)} == {FREE}


def test_without_profit_the_columns_are_left_with_a_warning(cli, jobs, put):
    result = cli("check", jobs, "--speed", "1km/min", "--fleet", put(VANS, "vans.csv"))
    assert "left the columns 'fixed cost' unused: to plan for the most profit, give --profit" in result.stderr
    assert "70" not in result.stdout


def test_check_shows_the_rates(cli, jobs):
    result = cli("check", jobs, "--speed", "60km/h", "--cost", "length=0.4/km,duration=0.5", "--overtime", "15/h@8h")
    assert "costs 0.4 per km, 30 per h, 15 more per h beyond 480 min" in result.stdout
    assert "budget     none" in result.stdout


def test_each_day_has_the_costs(jobs):
    fleet = read(jobs, speed="60km/h", depart="8:00", days=3, cost={"vehicle": 7}).data.fleet
    assert [(v.rates.fixed, v.shift) for v in fleet] == [(7, (480 + d, 1920 + d)) for d in (0, 1440, 2880)]


def test_opening_hours_keep_a_route_without_a_budget_within_a_day(put):
    def instance(column, cell):
        table = put(f"x,y,reward,{column}\n0,0,0,\n1,0,5,{cell}\n", "shops.csv")
        return read(table, depart="8:00", cost={"length": 1})

    assert instance("opening_hours", "09:00-17:00").budget == 1440
    assert (instance("close", "17:00").budget, instance("close", "17:00").warnings) == (math.inf, ())


def test_python_sets_rates_for_all_or_for_one():
    plain = Instance.from_coordinates([[0, 0], [3, 4]], [0, 9], 20)
    priced = plain.replace(vehicles=[Vehicle("A", cost={"vehicle": 2}), Vehicle("B")], cost={"length": 1})
    assert [v.rates for v in priced.replace(budget=math.inf).data.fleet] == [Rates(2, 1), Rates(0, 1)]
    free = plain.replace(budget=math.inf, cost={"length": 1})
    assert free.replace(vehicles=free.vehicles * 2).data.fleet == free.data.fleet * 2
    with pytest.raises(InputError, match="a cost is given like"):
        plain.replace(cost=5)


def test_require_all_leaves_out_ends_hotels_and_what_is_skipped(jobs, put):
    def required(path, **options):
        return load(Job(path, speed=1, budget=999, require="all", **options)).required

    assert required(jobs) == (1, 2, 3)
    assert required(jobs, skip="Far", days=2, hotels="Long") == (1,)
    assert required(put(JOBS.replace("Far", "All"), "named.csv")) == (2,)


def reasons(instance, *routes):
    return {entry.name: entry[1:5:3] for entry in explain(instance, Solution(routes=routes)).skipped}


def test_a_job_that_does_not_pay_is_not_said_to_fit(jobs):
    assert reasons(read(jobs, speed="60km/h", cost={"length": 0.5}), (0, 1, 0)) == {
        "Long": ("fits", "it pays 50 and would cost 1, and it would fit: search for longer"),
        "Far": ("unprofitable", "it pays 5 and would cost 9.52"),
    }


def test_a_reason_counts_the_cheapest_vehicle_with_room(jobs, put):
    vans = read(jobs, speed="60km/h", vehicles=put(VANS, "vans.csv"), profit=True)
    assert reasons(vans, (0, 1, 2, 0), (0, 0)) == {
        "Long": ("unprofitable", "it pays 50 and would cost 70 on Hired van")
    }
    many = [*(Vehicle(f"Dear {k}", cost={"vehicle": 70}) for k in range(30)), Vehicle("Cheap", cost={"length": 1})]
    found = reasons(read(jobs, speed="60km/h", vehicles=many), *[(0, 0)] * 31)
    assert found["Far"] == ("unprofitable", "it pays 5 and would cost 20 on Cheap")
    tight = read(jobs, speed="60km/h", budget=70, cost={"length": 1})
    assert reasons(tight, (0, 1, 0))["Far"] == ("no_room", "it needs 22 min more; it pays 5 and would cost 19.05")


def test_a_saved_plan_brings_its_rates(cli, jobs, tmp_path):
    plan = Solution(route=(0, 1, 0), speed=1, rates={"length": 0.5, "overtime": "1@60"}, profit=197)
    write_solution(plan, path := tmp_path / "plan.json")
    assert "cost 3 (length 1, overtime 2), profit 197" in cli("check", jobs, path, "--speed", "1").stdout
    assert "profit is stated as 197 but is 196" in cli("check", jobs, path, "--speed", "1", "--cost", "length=1").stdout
    assert cli("export", jobs, path, "-o", tmp_path / "plan.html").exit_code == 0
    assert "profit <b>197</b>" in (tmp_path / "plan.html").read_text()
    assert json.loads(path.read_text())["rates"] == plan.rates
