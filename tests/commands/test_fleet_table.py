"""A fleet from a table, breaks, ranges of departures and positions, through the command line."""

import csv
import datetime
import json
import math

import openpyxl
import pytest

from cops_cli import read
from cops_cli.bench.identity import fingerprint
from cops_cli.io.reading import load
from cops_cli.model.job import Job

JOBS = """name,x,y,reward,service,skills,vehicle,weight (kg)
Hut,0,50,1,,,,
Yard,0,0,,,,,
Roof,10,0,8,60,Ladder,,20
Boiler,-10,0,6,60,gas; ladder,,50
Tap,0,-10,3,30,,=ana,
"""
CREW = """name,start,from,to,speed,skills,break,weight
=Ana,Yard,8:00,10:30,1,ladder,20@8:30-9:30,30
Van 2,yard,9:00,11:00,2,"GAS, ladder",,
"""
GLOBE = "name,lat,lon,reward,service\nYard,47,15,0,\nMill,47.1,15,5,60\nFarm,47,15.1,4,60\n"


@pytest.fixture
def jobs(put):
    return put(JOBS, "jobs.csv")


@pytest.fixture
def crew(put):
    return put(CREW, "crew.csv")


def solved(cli, *arguments):
    result = cli("solve", *arguments, "--json", "--max-iterations", 200)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def test_each_vehicle_keeps_to_its_row(cli, jobs, crew):
    plan = solved(cli, jobs, "--fleet", crew)
    served = [{stop["name"] for stop in stops[1:-1]} for stops in plan["stops"]]
    assert (plan["vehicles"], served) == (["=Ana", "Van 2"], [{"Roof", "Tap"}, {"Boiler", "Hut"}])
    assert [stops[0]["clock"]["arrival"] for stops in plan["stops"]] == ["08:00", "09:00"]
    pause, none = plan["breaks"]
    assert (pause["end"] - pause["start"], none) == (20, None)
    assert 510 <= pause["start"] <= 570


def test_a_break_is_no_waiting_and_no_service(cli, put):
    places = put("name,x,y,reward,service,open\nYard,0,0,0,,8:00\nMill,10,0,5,15,9:00\n", "mill.csv")
    options = (places, "--budget", "2h", "--break", "30@8:20-8:25")
    plan = solved(cli, *options)
    assert (plan["breaks"][0]["clock"], plan["stops"][0][1]["wait"]) == ({"start": "08:20", "end": "08:50"}, 20)
    rows = [line.split() for line in cli("solve", *options).stdout.splitlines() if line.endswith(("Mill", "break"))]
    assert rows == [["08:10", "08:20", "08:50", "break"], ["1", "08:50", "09:00", "09:15", "10", "Mill"]]


def test_names_and_breaks_reach_every_output(cli, put, tmp_path):
    fleet = put("name,speed,from,budget\n=Ana <1>,30,8:00,2h\n$Van$,60,8:00,2h\n", "crew.csv")
    files = {suffix: tmp_path / f"out.{suffix}" for suffix in ("csv", "gpx", "geojson")}
    exports = [word for path in files.values() for word in ("--export", path)]
    pictures = ["--timeline", tmp_path / "time.svg", "--plot", tmp_path / "map.svg"]
    result = cli("solve", put(GLOBE, "in.csv"), "--fleet", fleet, "--break", "10@8:05-8:30", *exports, *pictures)
    assert [line[:8].strip() for line in result.stdout.splitlines() if ", duration " in line] == ["=Ana <1>", "$Van$"]
    with files["csv"].open() as stream:
        rows = list(csv.DictReader(stream))
    assert [row["vehicle"] for row in rows if row["break_start"]] == ["'=Ana <1>", "$Van$"]
    assert "in, =Ana &lt;1&gt;" in files["gpx"].read_text()
    assert files["gpx"].read_text().partition("<rte>")[2].count(", break 08:") == 2
    route = json.loads(files["geojson"].read_text())["features"][1]["properties"]
    assert (route["vehicle"], route["vehicle_name"]) == (2, "$Van$")
    assert all("=Ana &lt;1&gt;" in picture.read_text() for picture in pictures[1::2])
    assert "break" in pictures[1].read_text()


@pytest.mark.parametrize(
    "options",
    [
        "--fleet {crew}",
        "--fleet {crew} --end @5,5",
        "--fleet {crew} --end-anywhere",
        "--start Yard --budget 200 --depart 8:00-9:00 --vehicles 2",
        "--start Yard --budget 200 --break 15@60-90",
        "--start @1,1 --end Yard --budget 200",
    ],
)
def test_a_solution_brings_its_fleet_and_a_copy_keeps_it(cli, jobs, crew, tmp_path, options):
    options, plan, copy = options.format(crew=crew).split(), tmp_path / "plan.json", tmp_path / "copy.cops"
    reward = solved(cli, jobs, *options, "-o", plan)["reward"]
    for again in ([], options):
        assert cli("check", jobs, plan, *again).stdout.startswith(f"valid: reward {reward},")
    assert cli("plot", jobs, plan, "--timeline", "-o", tmp_path / "plan.svg").exit_code == 0
    assert cli("convert", jobs, *options, "-o", copy).exit_code == 0
    of_copy, original = solved(cli, copy), json.loads(plan.read_text())
    assert [of_copy.get(key) for key in ("reward", "vehicles")] == [reward, original.get("vehicles")]


def test_the_verifier_names_the_vehicle_that_lacks_a_skill(cli, jobs, crew, put):
    plan = solved(cli, jobs, "--fleet", crew)
    wrong = put(json.dumps({"routes": [[1, 3, 1], [1, 1]], "fleet": plan["fleet"]}), "wrong.json")
    for options in ([], ["--fleet", crew]):
        assert cli("check", jobs, wrong, *options).stdout == "invalid: =Ana may not serve Boiler\n"


def test_a_repair_finds_a_vehicle_s_old_route_by_its_name(cli, jobs, crew, put, tmp_path):
    solved(cli, jobs, "--fleet", crew, "-o", plan := tmp_path / "plan.json")
    header, _, van = CREW.splitlines()
    later = solved(cli, jobs, "--fleet", put(f"{header}\n{van}\n", "van.csv"), "--initial", plan, "--repair")
    assert later["repair"] == {"kept": 2, "without_vehicle": 2}


def test_options_fill_in_what_the_table_leaves_out(jobs, put):
    fleet = put("name,start,end,budget,speed,from,break\nA,Roof,Tap,50,4,7:00,0\nB,,,,,,\n", "crew.csv")
    options = {"start": "Yard", "budget": "2h", "speed": 2, "depart": "8:00-9:00", "break": "5@9:00-10:00"}
    data = load(Job(jobs).updated({"fleet": fleet, "end_anywhere": True} | options)).data
    assert [(v.start, v.end, v.budget, data.pace_of(v), v.shift[0], v.leaves_by, v.rest) for v in data.fleet] == [
        (2, 4, 50, 0.25, 480, 540, None),
        (1, None, 120, 0.5, 480, 540, (5, 540, 600)),
    ]


@pytest.mark.parametrize(
    "table",
    [
        "Vehicle;Depot;Shift start;Shift end;Speed (m/s);Budget (h)\nVan;Yard;8:00;16:00;2,5;1,5\n",
        "Our fleet\n\nID\tstart\tshift\tspeed_kmh\tbudget\nVan\t0\t8am - 4pm\t9\t1:30\n",
        "name,from,to,speed,budget_min\nVan,0800,1600,9km/h,90\n",
    ],
)
def test_other_spellings_give_the_same_vehicle(put, table):
    instance = read(put(GLOBE, "in.csv"), vehicles=put(table, "crew.csv"))
    (van,) = instance.data.fleet
    assert (instance.data.vehicle_labels, van.shift, van.budget, instance.warnings) == (("Van",), (480, 960), 90, ())
    assert van.speed == pytest.approx(9)


def test_one_workbook_holds_the_places_and_the_fleet(jobs, crew, tmp_path):
    book = openpyxl.Workbook()
    for sheet, text in ((book.active, JOBS), (book.create_sheet("Crew"), CREW)):
        for row in csv.reader(text.replace("=", "").splitlines()):
            sheet.append([datetime.time(*map(int, c.split(":"))) if c[-3:-2] == ":" and len(c) < 6 else c for c in row])
    book.save(path := tmp_path / "day.xlsx")
    assert fingerprint(read(path, vehicles=path).data) == fingerprint(read(jobs, vehicles=crew).data)


def test_stops_and_length_are_capacities_of_any_instance(put):
    fleet = put("budget,stops,length (m)\n90,1,\n90,,8000\n", "crew.csv")
    data = read(put(GLOBE, "in.csv"), vehicles=fleet, speed=30).data
    assert [(v.capacity, v.range) for v in data.fleet] == [((1,), math.inf), ((), 8)]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("Bike,Moon,8:00,9:00,1,,,", "the start is 'Moon', but no place has that id or name"),
        ("Bike,Yard,9:00,8:00,1,,,", "the shift ends at 08:00, before it begins at 09:00"),
        ("VAN  2,Yard,8:00,9:00,1,,,", "the name 'VAN 2' was given on line 3 already"),
        ("Total,,,,3,,,30", "a row of totals"),
        ("Bike,Yard,8:00,,1,,,", "has no budget"),
        ("Bike,Yard,8,9:00,1,,,", "may mean hours or minutes"),
        ("Bike,Yard,8:00,9:00,fast,,,", "the speed must be a number"),
        ("Bike,Yard,8:00,9:00,0,,,", "above 0"),
        ("Bike,Yard,8:00,9:00,1,,noon,", "a break is written LENGTH@FROM-TO"),
        ("Bike,Yard,8:00,9:00,1,,5@6:00-7:00,", "before its shift begins"),
        ("Bike,Yard,8:00,9:00,1,,,-1", "0 or more"),
        ("Bike,Yard,8:00,9:00,1,,,3km", "its amounts are in kg"),
        ("Bike,@1,8:00,9:00,1,,,", "a position is written @X,Y"),
    ],
)
def test_a_bad_row_is_named(cli, jobs, put, row, cause):
    result = cli("check", jobs, "--fleet", fleet := put(f"{CREW}{row}\n", "crew.csv"))
    assert (result.exit_code, f"{fleet}, line 4: " in result.stderr, cause in result.stderr) == (2, True, True)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--fleet {crew} --vehicles 2", "not both"),
        ("--fleet {crew} --start-anywhere", "a start of its own"),
        ("--fleet {crew} --break 30", "error: a break is written"),
        ("--fleet {crew} --end Moon", "jobs.csv: the end is 'Moon'"),
        ("--start Yard --budget 9 --depart 9:00-8:00", "must leave by 08:00"),
        ("--fleet {jobs}", "this is a table of places"),
        ("--fleet {jobs}.absent", "no such file"),
    ],
)
def test_bad_options_are_refused(cli, jobs, crew, options, cause):
    result = cli("check", jobs, *options.format(crew=crew, jobs=jobs).split())
    assert (result.exit_code, cause in result.stderr) == (2, True), result.stderr


def test_what_is_not_used_is_named(cli, jobs, put):
    fleet = put("name,start,budget,skills,colour,seats\nVan,Yard,99,lader,red,5\n", "crew.csv")
    warnings = cli("check", jobs, "--fleet", fleet).stderr
    for part in ("columns 'colour'", "columns 'seats'", "need 'gas', 'ladder'", "the vehicle '=ana'"):
        assert part in warnings
    alone = cli("solve", jobs, "--start", "Yard", "--budget", 999, "--json")
    assert (json.loads(alone.stdout)["reward"], "count only with --fleet" in alone.stderr) == (18, True)


def test_a_suite_finds_its_fleet_and_another_fleet_is_another_run(cli, jobs, crew, put, tmp_path):
    put(CREW.replace("11:00", "10:00"), "short.csv")
    suite = put('instances = [{ path = "jobs.csv", fleet = "crew.csv" }]\nmax_iterations = 50\n', "suite.toml")
    for options in ([], [], ["--fleet", tmp_path / "short.csv"]):
        assert cli("bench", suite, *options, "-o", tmp_path / "runs.csv").exit_code == 0
    with (tmp_path / "runs.csv").open() as stream:
        assert [row["reward"] for row in csv.DictReader(stream)] == ["18", "12"]
    assert cli("check", jobs, tmp_path / "runs.csv", "--fleet", crew).stdout.startswith("line 2: valid")


def test_own_speeds_and_shifts_count_in_the_warnings(put):
    places = put("name,x,y,reward,open,close\nYard,0,0,0,,\nFar,90,0,5,14:00,15:00\n", "far.csv")
    lost = "no vehicle can serve Far within the time windows and its budget"
    for row, warnings in (("2,14:00,17:00", ()), ("1,14:00,17:00", (lost,)), ("2,8:00,14:30", (lost,))):
        assert read(places, vehicles=put(f"speed,from,to\n{row}\n", "crew.csv")).warnings == warnings


def test_a_share_is_of_what_the_vehicles_cover_at_their_speeds(put):
    places = put("x,y\n0,0\n0,10\n10,10\n10,0\n", "square.csv")
    instance = read(places, vehicles=put("name,speed\nA,1\nB,3\n", "crew.csv"), budget_share=0.5)
    assert [budget for budget, _, _ in instance.vehicles] == pytest.approx([5, 5])
