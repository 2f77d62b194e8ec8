"""The columns `required` and `day`, a budget for each day, and a fleet's days."""

import json

import pytest

from cops_cli import Days, InputError, InvalidSolution, Solution, Vehicle, read, solve, verify, write
from cops_cli.bench.identity import fingerprint
from tests.oracles.weeks import arguments, best_of, random_week

MONDAY = Days(7, date="2031-06-02")
JOBS = "name,x,y,reward,service,{}\nYard,0,0,0,0,\nBoiler,1,0,9,300,{}\nDrain,0,1,8,300,{}\n"


@pytest.fixture
def table(tmp_path):
    def written(text, name="jobs.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return written


def days_of(instance, vertex):
    data = instance.data
    return [k + 1 for k, v in enumerate(data.fleet) if v.serves is None or data.allowed[vertex, v.serves]]


@pytest.mark.parametrize("seed", range(12))
def test_a_week_earns_what_enumeration_finds(seed, cli, tmp_path):
    week = random_week(seed)
    plan = json.loads(cli("solve", *arguments(week, tmp_path), "--max-iterations", 1500, "--json").stdout)
    assert (plan.get("profit", plan["reward"]) if plan["routes"] else None) == pytest.approx(best_of(week))


@pytest.mark.parametrize(
    ("cell", "days"),
    [
        ("2", [2]),
        ("2.0", [2]),
        ("Day 2", [2]),
        ('"1-3, 7"', [1, 2, 3, 7]),
        ("tuesday", [2]),
        ("Mon & Thurs", [1, 4]),
        ("Mon/Wed", [1, 3]),
        ("Fri to Mon", [1, 5, 6, 7]),
        ("weekends", [6, 7]),
        ("2031-06-03 00:00:00", [2]),
        ("3 June 2031", [2]),
        ("2031-06-03..2031-06-05", [2, 3, 4]),
        ("2031-05-01 - 2031-06-03", [1, 2]),
        ("2031-05-01", []),
        ("9", []),
        ("any", [1, 2, 3, 4, 5, 6, 7]),
    ],
)
def test_a_day_is_a_number_a_date_or_a_weekday(cell, days, table):
    assert days_of(read(table(JOBS.format("day", cell, "1")), budget=480, days=MONDAY), 1) == days


@pytest.mark.parametrize("cell", ["Mondya", "0", "3-1", "1-Fr", "2031-02-30", "03/06/2031", "1/2", "1234"])
def test_a_slip_in_a_day_names_its_line(cell, table):
    with pytest.raises(InputError, match="days are written like") as error:
        read(table(JOBS.format("day", cell, "1")), budget=480, days=MONDAY)
    assert error.value.line == 3


def test_weekdays_need_a_date_and_count_only_in_a_plan_of_days(table):
    path = table(JOBS.format("day", "Mon", "Tue"))
    with pytest.raises(InputError, match="give --date"):
        read(path, budget=480, days=2)
    assert "give --days or --date" in read(path, budget=480).warnings[0]
    assert days_of(read(path, budget=480, days=2, where=["day=Mon", "day="]), 1) == [1, 2]
    assert days_of(read(path, budget=480, depart="2031-06-03 8:00"), 1) == []


@pytest.mark.parametrize("yes", ["yes", "Y", "TRUE", "1", "x", "\N{CHECK MARK}"])
def test_a_required_place_wins_over_a_better_one(yes, table):
    assert solve(read(table(JOBS.format("Required", "no", yes)), budget=480), max_iterations=50).reward == 8


def test_required_may_hold_something_else_but_no_slip(table):
    assert read(table(JOBS.format("required", 1, 4)), budget=480).required == ()
    assert read(table(JOBS.format("required", "gas", "")), budget=480).required == ()
    with pytest.raises(InputError, match="yes or no, not 'yse'"):
        read(table(JOBS.format("required", "yes", "yse")), budget=480)


def test_alternatives_are_required_all_together(table):
    rows = "x,y,reward,cluster,required\n0,0,0,,yes\n1,0,1,A,yes\n2,0,2,A,{}\n"
    assert read(table(rows.format("yes")), budget=9).required == ("A",)
    with pytest.raises(InputError, match="an alternative to it is not"):
        read(table(rows.format("")), budget=9)


def test_a_deadline_holds_until_its_midnight(table):
    path = table(JOBS.format("deadline", "2031-06-03", "2031-06-02"))
    plan = solve(read(path, budget="8h", depart="9:00", days=Days(3, date="2031-06-02")), max_iterations=200)
    assert plan.routes == ((0, 2, 0), (0, 1, 0), (0, 0))


def test_budgets_by_day_serve_each_vehicle_without_one_of_its_own(table):
    path, crew = table(JOBS.format("note", "", "")), [Vehicle("Ana", days="Tu-Fr"), Vehicle("Ben", budget=50)]
    week = read(path, budget=["8h", "6h", "4h"], days=Days(3, date="2031-06-02"), vehicles=crew, reserve=0.5)
    assert [vehicle.budget for vehicle in week.vehicles] == [0, 360, 240, 50, 50, 50]
    assert [vehicle.budget for vehicle in read(path, budget="8,4", days=2, vehicles=2).vehicles] == [8, 4, 8, 4]
    assert read(path, budget="8,5", days=3).budget == 8.5
    with pytest.raises(InputError, match="one for each of --days"):
        read(path, budget="8h,4h", days=3)


def test_a_day_off_needs_no_open_depot_and_no_way_to_the_end(table):
    path = table("name,x,y,hours\nYard,0,0,Mo-Fr 07:00-18:00\nJob,5,0,\nHome,9,0,\n")
    crew = [Vehicle("Ana", days="Mo-Fr", shift="8:00-16:00", end="Home", rest="30@12:00-13:00")]
    plan = solve(read(path, days=Days(3, date="2031-06-01"), vehicles=crew), max_iterations=50)
    assert (plan.reward, plan.lengths) == (1, (0, 9, 9))


def test_a_fleets_days_are_refused_or_left_where_they_cannot_count(table):
    path = table(JOBS.format("note", "", ""))

    def crew(rows, **options):
        return read(path, budget=480, vehicles=table(f"name,days\n{rows}", "crew.csv"), **options)

    assert days_of(crew("Ana,5\nBen,2", days=2), 1) == [1, 2, 3, 4]
    assert days_of(crew("Ana,Mo\nBen,Tu", days=2, where="days=Mo"), 1) == [1, 2]
    assert "count only with --days" in crew("Ana,Mo").warnings[-1]
    for rows, days, cause in [
        ("Ana,Mo\nAna,Tu", None, "give --days or --date"),
        ("Ana,Mo-We\nAna,Tu", MONDAY, "Ana has several rows for day 2"),
        ("Ana,Mo\nAna,Mo", MONDAY, "given on line 2 already"),
        ("Ana,Mo\nBen,soon", MONDAY, "days are written like"),
        ("Ana,Su", Days(date="2031-06-02"), "no vehicle works"),
    ]:
        with pytest.raises(InputError, match=cause):
            crew(rows, days=days)


def test_the_verifier_needs_no_help_from_what_solvers_get(table, monkeypatch):
    monkeypatch.setattr("cops_cli.rules.days._named", lambda text, count, date: {0, 1, 2})
    week = read(table(JOBS.format("day", 1, "")), budget=480, days=3, vehicles=[Vehicle("Ana", days="1-2")])
    assert verify(week, Solution(routes=((0, 1, 0), (0, 2, 0), (0, 0)))).reward == 17
    with pytest.raises(InvalidSolution, match="it is for 1, and not for that day"):
        verify(week, Solution(routes=((0, 0), (0, 1, 0), (0, 0))))
    with pytest.raises(InvalidSolution, match="it is off on that day"):
        verify(week, Solution(routes=((0, 0), (0, 0), (0, 2, 0))))


@pytest.mark.parametrize("seed", range(3))
def test_a_week_lasts_through_a_saved_plan_and_a_cops_file(seed, cli, tmp_path):
    words, plan, copy = arguments(random_week(seed), tmp_path), tmp_path / "plan.json", tmp_path / "copy.cops"
    if cli("solve", *words, "--max-iterations", 100, "-o", plan).exit_code == 0:
        assert cli("convert", *words, "-o", copy).exit_code == 0
        assert [cli("check", *files, plan).exit_code for files in ([], words[:1], [copy])] == [0, 0, 0]


def test_a_cops_file_holds_the_same_problem(table, tmp_path):
    week = read(table(JOBS.format("day", "Tue", "")), budget="8h,4h", depart="8:00", days=Days(2, date="2031-06-02"))
    write(week, tmp_path / "week.cops")
    assert fingerprint(read(tmp_path / "week.cops").data) == fingerprint(week.data)


def test_revenue_is_the_reward_only_for_profit(table):
    path = table("x,y,Revenue (€)\n0,0,0\n1,0,70\n")
    assert [read(path, budget=9, cost=cost).subgroups[1].reward for cost in (None, {"length": 1})] == [1, 70]


def test_without_a_date_the_first_due_date_is_the_first_day(table):
    jobs = read(table(JOBS.format("due date", "2031-06-02", "2031-06-03")), days=2, depart="9:00", budget=400)
    assert (str(jobs.days.date), solve(jobs, max_iterations=50).reward, jobs.warnings) == ("2031-06-02", 17, ())
