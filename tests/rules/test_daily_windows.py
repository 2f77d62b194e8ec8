"""Windows over several days: around midnight, with dates and without, and as the verifier works them out."""

import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cops_cli import Days, Instance, InvalidSolution, Solution, read, verify
from cops_cli.rules import day_windows
from cops_cli.verifier.days import over_the_days
from cops_converters.model.days import windows_of
from tests.samples import ROOT

HALF_HOURS = st.integers(0, 47).map(lambda half: 30 * half)


def is_open(data, time):
    return any(opens <= time <= closes for opens, closes in windows_of(data, 1))


@given(HALF_HOURS, HALF_HOURS, HALF_HOURS, st.integers(1, 47), st.integers(1, 3))
def test_a_daily_window_is_open_whenever_the_clock_says_so(opens, length, depart, halves, count):
    daily = Instance.from_coordinates(
        [(0, 0), (1, 0)],
        [0, 1],
        30 * halves,
        time_windows=[None, (opens, opens + length)],
        depart=f"0{depart // 60}:00",
    ).replace(depart=depart + 0.0)
    instance = daily.replace(days=count)
    own = over_the_days(instance, [[0, 1, 0]])
    for time in (1440 * d + depart + 30 * half for d in range(count) for half in range(halves + 1)):
        expected = (time - opens) % 1440 <= length
        assert (is_open(instance.data, time), is_open(own, time)) == (expected, expected)


def test_the_verifier_does_not_trust_the_days_that_solvers_get(monkeypatch):
    daily = Instance.from_coordinates([(0, 0), (1, 0)], [0, 1], 60, time_windows=[None, (0, 30)], depart="9:00")
    always = [[(0, 9999)]] * 2
    monkeypatch.setattr(day_windows, "with_daily_windows", lambda data: day_windows.with_windows(data, always))
    wrong = daily.replace(days=2)
    assert is_open(wrong.data, 541)
    with pytest.raises(InvalidSolution, match="vertex 1"):
        verify(wrong, Solution(routes=((0, 1, 0), (0, 0))))


@pytest.mark.parametrize(("window", "depart"), [("22:00-06:00", "4:00"), ("01:00-02:00", "23:59")])
def test_one_day_repeats_windows_if_asked_and_else_says_so(cli, put, window, depart):
    path, plan = put(f"x,y,window\n0,0,\n1,0,{window}\n", "night.csv"), put("", "plan.json")
    options = ("--depart", depart, "--budget", 100)
    once = cli("solve", path, *options, "--json")
    assert json.loads(once.stdout)["reward"] == 0
    assert "--days 1 repeats them" in once.stderr
    repeated = cli("solve", path, *options, "--days", 1, "--json", "-o", plan)
    assert json.loads(repeated.stdout)["reward"] == 1
    assert "repeats them" not in repeated.stderr
    assert cli("check", path, plan, *options).exit_code == 0


def test_a_dated_window_leaves_the_others_daily(put):
    path = put("x,y,open,close\n0,0,,\n1,0,12:00,13:00\n0,1,2031-06-06 18:00,2031-06-06 19:00\n")
    instance = read(path, budget=600, depart="10:00", days=Days(2, date="2031-06-05"))
    assert instance.time_windows[1:] == (((720, 780), (2160, 2220)), ((2520, 2580),))


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        *(
            ("due date", date, (-math.inf, 2880))
            for date in ("2031-06-13", "2031-06-13 00:00:00", "13.06.2031", "6/13/2031", "13/6/2031", "2031/06/13")
        ),
        *(("close", date, (-math.inf, 2880)) for date in ("13 June 2031", '"Fri, Jun 13, 2031"', "13-Jun-2031")),
        ("open", "2031-06-13", (1440, math.inf)),
        ("window", "2031-06-13", (1440, 2880)),
        ("window", "2031-06-12 to 2031-06-13", (0, 2880)),
        ("close", "13 June 2031 2:30 PM", (-math.inf, 2310)),
        ("open,close", "2031-06-13 18:00,20:00", (2520, 2640)),
        ("open,close", "2031-06-12 22:00,2:00", (1320, 1560)),
        ("open,close", "9:00,2031-06-13 11:00", (1980, 2100)),
    ],
)
def test_dates_as_people_write_them(put, header, cells, expected):
    path = put(f"x,y,{header}\n0,0,{',' * header.count(',')}\n1,0,{cells}\n")
    instance = read(path, budget=600, depart="8:00", days=Days(2, date="2031-06-12"))
    assert windows_of(instance.data, 1) == [expected]


@pytest.mark.parametrize(
    ("header", "cells", "cause"),
    [("due date", "3/4/2031", "which the month"), ("open,close", "9:00,2031-06-13", "every day until then")],
)
def test_a_doubtful_date_is_refused(cli, put, header, cells, cause):
    path = put(f"x,y,{header}\n0,0,{',' * header.count(',')}\n1,0,{cells}\n")
    assert cause in cli("solve", path, "--budget", 9, "--days", 2).stderr


def test_dates_alone_need_a_plan_with_days(put):
    instance = read(put("x,y,due date\n0,0,\n1,0,2031-06-13\n"), budget=5000)
    assert instance.time_windows is None
    assert "give --date" in instance.warnings[0]


@pytest.mark.parametrize("budget", ["8h,4h", "8h, 4h", "8h 4h", "8h,30min", "2km,1km", "8:00,4:00", "8,8,4,4"])
def test_a_list_of_budgets_is_never_summed(cli, put, budget):
    result = cli("solve", put("x,y\n0,0\n1,0\n", "a.csv"), "--days", 3, "--budget", budget)
    assert result.exit_code == 2
    assert budget in result.stderr


@pytest.mark.parametrize(
    "options",
    [
        "--days 2 --break 30@12:00-14:00",
        "--days 3 --break 30@12:00-14:00 --hotels 1,2 --limit stops=3",
        "--days 2 --vehicles 2 --depart 8:00-10:00",
        "--days 2 --start @54.3,10.2 --end-anywhere",
        "--break 30@12:00-14:00",
    ],
)
def test_a_plan_checks_against_the_file_converted_with_its_options(cli, tmp_path, options):
    given = f"instances/coast.csv --speed 15 --depart 9:00 --budget 8h --date 2031-06-03 {options}".split()
    plan, converted = tmp_path / "plan.json", tmp_path / "coast.cops"
    assert cli("solve", ROOT / given[0], *given[1:], "--max-iterations", 50, "-o", plan).exit_code == 0
    assert cli("convert", ROOT / given[0], *given[1:], "-o", converted).exit_code == 0
    assert (result := cli("check", converted, plan)).exit_code == 0, result.output
