"""Plans of several days through the command line and the API, with routes that are given and not searched for."""

import csv
import datetime
import json

import gpxpy
import pytest

import cops_cli
from cops_cli import Days, InputError, Instance, Solution, Vehicle, read
from cops_cli.bench.identity import fingerprint
from cops_cli.solvers.old_plan import OldPlan
from tests.bench.helpers import rows
from tests.samples import ROOT

COAST = ROOT / "instances/coast.csv"
TIMES = ["--speed", 15, "--depart", "9:00", "--budget", "8h"]
DAYS = ["--days", 3, "--date", "2031-06-03", "--hotels", "Mill Inn,dune hostel", "--hotels", 3]
ROUTES = ((0, 7, 5, 3), (3, 4, 6, 1), (1, 8, 10, 0))
PLAN = Solution(routes=ROUTES)


@pytest.fixture(scope="module")
def trip():
    days = Days(3, date="2031-06-03", hotels=[1, "Dune Hostel", 3])
    return read(COAST, speed=15, depart="9:00", budget="8h", days=days)


def test_each_vehicle_gets_a_copy_for_each_day(put, cli):
    fleet = put("name,from,to,break,end\nAnn,8:00,16:00,30@12:00-13:00,\nBob,10:00,14:00,,Abbey\n", "fleet.csv")
    options = ["--speed", 15, "--fleet", fleet, "--limit", "stops=2", "--total-limit", "stops=5", *DAYS]
    result = cli("convert", COAST, *options, "-o", copy := fleet.with_name("copy.cops"))
    assert "the vehicles have different ends" in result.stderr
    data = read(copy).data
    assert [v.shift for v in data.fleet] == [
        (a + d, b + d) for a, b in ((480, 960), (600, 840)) for d in (0, 1440, 2880)
    ]
    assert [v.rest and v.rest.earliest for v in data.fleet] == [720, 2160, 3600, None, None, None]
    assert [(v.from_previous, v.to_hotel) for v in data.fleet] == [(False, True), (True, True), (True, False)] * 2
    assert ({v.capacity for v in data.fleet}, data.total_capacity) == ({(2,)}, (5,))
    for described in (cli("check", COAST, *options).stdout, cli("check", copy).stdout):
        assert "Bob on day 2 Wed 2031-06-04, budget 240 min, leaves 10:00, back by 14:00" in described
        assert "hotels     Mill Inn, Dune Hostel, Harbour Hotel\n" in described


def test_a_converted_trip_is_the_same_problem(trip, cli, tmp_path):
    assert cli("convert", COAST, *TIMES, *DAYS, "-o", tmp_path / "trip.cops").exit_code == 0
    copy = read(tmp_path / "trip.cops")
    assert (fingerprint(copy.data), copy.days) == (fingerprint(trip.data), trip.days)
    assert trip.days == Days(3, date=datetime.date(2031, 6, 3), hotels=(0, 1, 2, 3))
    assert copy.replace(vehicles=2).data.fleet == trip.replace(vehicles=2).data.fleet == trip.data.fleet * 2
    for change in ({"days": 2}, {"days": Days(hotels=[5])}, {"vehicles": [Vehicle("Van")]}, {"vehicles": [(9, 0, 0)]}):
        with pytest.raises(InputError, match="already"):
            copy.replace(**change)


def test_a_change_holds_for_every_day(trip):
    later = trip.replace(depart="10:00", service_times=[0] * 4 + [10] * 8, days=2)
    assert [vehicle.shift[0] for vehicle in later.data.fleet] == [600, 2040]
    assert (later.time_windows[8], later.time_windows[10]) == (((600, 950), (2040, 2390)), ())
    assert trip.replace(skip=["Mill Inn"]).days.hotels == (0, 2, 3)
    assert trip.replace() is trip


def test_several_windows_go_in_and_come_out():
    windows = [None, [("9:00", "10:00"), (700, None)], [], (5, 8)]
    instance = Instance.from_coordinates([[0, 0], [1, 0], [2, 0], [3, 0]], [0, 1, 1, 1], 800, time_windows=windows)
    assert instance.time_windows[1:] == (((540, 600), (700, float("inf"))), (), ((5, 8),))
    assert fingerprint(instance.replace(time_windows=instance.time_windows).data) == fingerprint(instance.data)
    with pytest.raises(InputError, match="closes at 3, before it opens at 4"):
        read(COAST, budget=9, speed=15).replace(time_windows=[[(1, 2), (4, 3)]] * 12)


def test_days_without_any_moment_are_plain_copies_and_a_timed_day_ends_in_time():
    line = Instance.from_coordinates([[0, 0], [1, 0]], [0, 1], 2000)
    assert line.replace(days=2).data.fleet == line.data.fleet * 2
    timed = line.replace(days=2, depart="9:00")
    assert [vehicle.shift for vehicle in timed.data.fleet] == [(540, 1980), (1980, 3420)]
    assert "a day ends when the next begins" in timed.warnings[0]


def test_a_hotel_is_sampled_where_it_stands_and_pays_nothing():
    line = Instance.from_coordinates([[0, 0], [9, 0], [5, 5]], [0, 4, 1], 20).replace(days=Days(2, hotels=[1]))
    assert line.warnings == ("a hotel pays nothing, so these rewards do not count: vertex 1",)
    sampled = cops_cli.sample(line, reach=1, samples=4).data
    assert sampled.coordinates[sampled.hotels].tolist() == [[0, 0], [9, 0]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--days", 0], "the number of days"),
        (["--days", 400], "the limits are 366 days"),
        (["--days", 300, "--vehicles", 40], "12,000 routes"),
        (["--date", "3.6.2031"], "the date must be a date such as"),
        (["--hotels", "Mill Inn"], "give --days"),
        (["--days", 2, "--hotels", "Ritz"], "hotels names 'Ritz', but no place"),
        (["--days", 2, "--hotels", "Abbey", "--require", "Abbey"], "a hotel is never a stop"),
    ],
)
def test_a_senseless_option_is_refused(cli, options, message):
    result = cli("check", COAST, "--budget", 50, "--speed", 15, *options)
    assert (result.exit_code, message in result.stderr) == (2, True), result.stderr


@pytest.mark.parametrize(
    ("routes", "verdict"),
    [
        (ROUTES, "valid: reward 43, length "),
        (((0, 3), (3, 10, 1), (1, 0)), "(Manor) is shut|next opens|of day 2"),
        (((0, 3), (3, 1), (1, 4, 0)), "closes at 11:15 on day 2"),
        (((0, 7, 3), (3, 7, 1), (1, 0)), "visited by day 1 and day 2"),
    ],
)
def test_a_solution_brings_its_days(trip, cli, tmp_path, routes, verdict):
    cops_cli.write_solution(Solution(routes=routes, days=trip.days), path := tmp_path / "plan.json")
    assert cops_cli.read_solution(path, trip).days == trip.days
    output = cli("check", COAST, path, *TIMES).stdout
    assert any(part in output for part in verdict.split("|")), output
    assert ("over 3 days, from Tue 2031-06-03, with nights at Station, Mill Inn" in output) == (routes == ROUTES)


def test_exports_go_day_by_day(trip, tmp_path):
    for suffix in ("csv", "gpx", "geojson"):
        cops_cli.export(trip, PLAN, tmp_path / f"plan.{suffix}")
    stops = list(csv.DictReader((tmp_path / "plan.csv").read_text().splitlines()))
    firsts = [(s["vehicle"], s["day"], s["weekday"], s["date"], s["departure"]) for s in stops if s["stop"] == "0"]
    assert firsts == [
        ("1", f"{d}", name, f"2031-06-0{d + 2}", "09:00") for d, name in enumerate(("Tue", "Wed", "Thu"), 1)
    ]
    assert [stop["name"] for stop in stops if stop["night"]] == ["Harbour Hotel", "Mill Inn"]
    second = gpxpy.parse((tmp_path / "plan.gpx").read_text()).routes[1]
    assert (second.name, second.description) == ("coast, day 2, Wed 2031-06-04", "night at Mill Inn")
    features = [feature["properties"] for feature in json.loads((tmp_path / "plan.geojson").read_text())["features"]]
    assert [(f["vehicle"], f["day"], f.get("night")) for f in features[:3]] == [
        (1, 1, "Harbour Hotel"),
        (1, 2, "Mill Inn"),
        (1, 3, None),
    ]
    assert {f["name"]: f["nights"] for f in features if "nights" in f} == {"Harbour Hotel": [1], "Mill Inn": [2]}


def test_the_timeline_has_a_row_a_day_on_one_clock(trip):
    axes = cops_cli.plot(trip, PLAN, timeline=True).axes[0]
    assert axes.get_yticklabels()[1].get_text() == "day 2\nWed 2031-06-04\nnight at Mill Inn"
    assert 480 < axes.get_xlim()[0] < axes.get_xlim()[1] < 1100
    first_day = next(lines for lines in axes.collections if lines.get_label() == "window").get_segments()
    assert [segment[0, 0] for segment in first_day] == [540, 840, 600]


def test_the_map_marks_nights_and_hotels_and_has_room_for_its_legend(trip):
    figure = cops_cli.plot(trip.replace(vehicles=[Vehicle(rest="30@12:00-14:00")]), PLAN)
    labels = [text.get_text() for text in figure.legends[0].get_texts()]
    assert labels[:4] == ["start and end", "night", "hotel", "route"]
    assert figure.get_suptitle().endswith("over 3 days")
    figure.draw_without_rendering()
    assert figure.legends[0].get_window_extent().width < figure.bbox.width


def test_an_old_plan_is_carried_over_by_date(trip):
    rest = trip.replace(days=Days(2, date="2031-06-04"), vehicles=2)
    assert OldPlan(rest.data, Solution(routes=ROUTES, days=trip.days)).routes == [[3, 4, 6, 1], [1, 8, 10, 0], [], []]


def test_a_trip_is_solved_saved_checked_drawn_and_repaired(cli, tmp_path):
    plan, table = tmp_path / "plan.json", tmp_path / "runs.csv"
    rules = [*TIMES, "--break", "30@12:00-14:00", "--limit", "stops=3"]
    solved = cli("solve", COAST, *rules, *DAYS, "--max-iterations", 2000, "-o", plan, "--csv", table)
    document = json.loads(plan.read_text())
    assert (document["days"], document["date"], document["hotels"]) == (3, "2031-06-03", [0, 1, 2, 3])
    assert [(day[0]["departure"], day[0]["clock"]["departure"]) for day in document["stops"]] == [
        (540 + 1440 * d, "09:00") for d in range(3)
    ]
    assert "day 3      Thu 2031-06-05, " in solved.stdout
    nights = [line for line in solved.stdout.splitlines() if line.startswith("night")]
    assert nights == [f"night      at {day[-1]['name']}" for day in document["stops"][:2]]
    for checked in (cli("check", COAST, plan, *TIMES), cli("check", COAST, table, *rules, *DAYS)):
        assert (checked.exit_code, "solution says" in checked.stderr) == (0, False), checked.output
    assert cli("plot", COAST, plan, "-o", tmp_path / "map.png").exit_code == 0
    night, first = document["routes"][0][-1], document["routes"][0][1]
    changes = ["--skip", night or 1, "--done", first, "--initial", plan, "--repair", "--max-iterations", 50, "--json"]
    repaired = json.loads(cli("solve", COAST, *rules, *DAYS, *changes).stdout)
    assert not {night or 1, first} & {v for route in repaired["routes"] for v in route}
    assert repaired["repair"]["kept"] > 0


@pytest.mark.filterwarnings("error")
def test_a_hotel_that_is_done_takes_further_nights():
    line = Instance.from_coordinates([[0, 0], [10, 0], [15, 0], [5, 0]], [0, 3, 4, 1], 10)
    trail = line.replace(days=Days(3, hotels=[1]), done=[1, 3])
    plan = cops_cli.solve(trail, max_iterations=100)
    assert (plan.routes, plan.reward) == (((0, 1), (1, 2, 1), (1, 0)), 5)
    assert cops_cli.solve(trail, initial=plan, repair=True, max_iterations=1).reward == 5


def test_a_suite_takes_days(cli, put):
    keys = 'speed = 15\ndepart = "9:00"\nbudgets = ["8h"]\ndays = 2\ndate = 2031-06-03\nhotels = ["Mill Inn"]\n'
    suite = put(f"instances = ['{COAST}']\nmax_iterations = 20\n{keys}", "suite.toml")
    assert cli("bench", suite, "-o", table := suite.with_name("runs.csv")).exit_code == 0
    assert rows(table)[0]["route"].count("|") == 1


def test_reasons_speak_of_days_hours_and_hotels(cli):
    options = [*TIMES, "--days", 2, *DAYS[2:], "--limit", "stops=2", "--max-iterations", 300, "--json"]
    reasons = json.dumps(json.loads(cli("solve", COAST, *options).stdout)["skipped"])
    assert "closed whenever" in reasons
    assert "1 more stop on day " in reasons
