"""`--meal`, alone and with every other rule."""

import json

import pytest

from cops_cli import InputError, InvalidSolution, Solution, explain, export, read, solve, verify, write
from tests.oracles.weeks import arguments, best_of, random_week

LUNCH, DINNER = "kind:restaurant@12:00-14:00", "kind:restaurant@18:00-20:00"
TOWN = """name,x,y,reward,service,kind
Inn,0,0,0,0,restaurant
Fort,1,0,9,150,sight
Soup,0,1,0,60,restaurant
Grill,0,-1,3,60,restaurant
Stall,0,-9,0,20,restaurant;cafe
"""


@pytest.fixture
def town(tmp_path):
    def town(*meals, text=TOWN, **options):
        (tmp_path / "town.csv").write_text(text)
        return read(tmp_path / "town.csv", meal=meals, **{"depart": "9:00", "budget": "12h"} | options)

    return town


def meals_of(plan):
    return [[(stop.meal, stop.clock[1][:5]) for stop in stops if stop.meal] for stops in plan.stops]


@pytest.mark.parametrize("seed", range(14))
def test_a_week_with_meals_earns_what_enumeration_finds(seed, cli, tmp_path):
    week = random_week(seed, with_meals=True)
    plan = json.loads(cli("solve", *arguments(week, tmp_path), "--max-iterations", 1500, "--json").stdout)
    assert (plan.get("profit", plan["reward"]) if plan["routes"] else None) == pytest.approx(best_of(week))


def test_lunch_and_dinner_draw_on_the_same_places_though_they_pay_nothing(town):
    plan = solve(town(DINNER, LUNCH), max_iterations=200)
    assert (plan.reward, meals_of(plan)) == (12, [[("lunch", "12:00"), ("dinner", "18:00")]])
    assert [stop["meal"] for stop in plan.to_dict()["stops"][0] if "meal" in stop] == ["lunch", "dinner"]


def test_ilp_proves_a_plan_with_meals(town):
    plan = solve(town(LUNCH, DINNER, budget="580min", text=TOWN.replace("150", "400")), "ilp")
    assert (plan.status, plan.reward) == ("optimal", 3)


def test_a_short_day_has_no_dinner_and_a_meal_of_nobody_draws_a_warning(town):
    trip = town(LUNCH, DINNER, days=2, budget="12h,9h", text=TOWN + "Zoo,2,0,9,290,\nSpa,2,1,9,400,\n")
    assert [len(day) for day in meals_of(solve(trip, max_iterations=500))] == [2, 1]
    assert "no route is on duty for the dinner" in town(LUNCH, DINNER, budget="6h").warnings[-1]


@pytest.mark.parametrize(
    ("route", "cause"),
    [
        ((0, 1, 0), "begins no lunch between 12:00 and 14:00"),
        ((0, 2, 1, 0), "begins no dinner"),
        ((0, 2, 3, 4, 0), "Stall is only for meals"),
    ],
)
def test_the_verifier_counts_meals(route, cause, town):
    assert verify(town(LUNCH, DINNER), Solution(route=(0, 0))).reward == 0
    with pytest.raises(InvalidSolution, match=cause):
        verify(town(LUNCH, DINNER), Solution(route=route))


def test_the_verifier_times_meals(town):
    for late in (town(LUNCH, text=TOWN.replace("150", "300")), town(LUNCH).replace(time_windows=[(0, 700)] * 5)):
        with pytest.raises(InvalidSolution, match="begins no lunch"):
            verify(late, Solution(route=(0, 1, 2, 0)))


def test_a_plan_with_meals_is_a_start_is_repaired_and_is_explained(town):
    day, old = town(LUNCH, DINNER), Solution(route=(0, 2, 1, 3, 0))
    assert solve(day, initial=old, max_iterations=0).route == old.route
    assert solve(day.replace(skip=[1]), initial=old, repair=True, max_iterations=0).repair == {"kept": 2, "skipped": 1}
    assert solve(day.replace(done=[3]), max_iterations=100, balance=True).reward == 12
    (skipped,) = explain(day, Solution(route=(0, 2, 1, 4, 0))).skipped
    assert skipped.detail.startswith(("it needs 1 more lunch", "it needs 1 more dinner"))


def test_meals_last_through_a_saved_plan_and_a_cops_file(town, cli, tmp_path):
    day, plan, copy = town(LUNCH, DINNER), tmp_path / "plan.json", tmp_path / "copy.cops"
    write(day, copy)
    assert read(copy).data.meals == day.data.meals
    words = [tmp_path / "town.csv", "--depart", "9:00", "--budget", "12h"]
    assert (
        "(dinner)" in cli("solve", *words, "--meal", LUNCH, "--meal", DINNER, "--max-iterations", 50, "-o", plan).stdout
    )
    assert [cli("check", *files, plan).exit_code for files in ([], words, [copy])] == [0, 0, 0]


@pytest.mark.parametrize(
    ("meals", "options", "cause"),
    [
        (["restaurant@12:00-14:00"], {}, "a meal is written like"),
        (["kind:restaurant"], {}, "a meal is written like"),
        (["kind:restaurant@23:00-1:00"], {}, "past midnight"),
        (["type:restaurant@12:00-14:00"], {}, "type"),
        (["kind:pub@12:00-14:00"], {}, "no place"),
        ([LUNCH], {"depart": None}, "--depart"),
        ([LUNCH], {"start_anywhere": True}, "a start and an end"),
        ([LUNCH, "kind:cafe@13:00-16:00"], {}, "do not overlap"),
        ([LUNCH], {"days": 2, "depart": "13:00", "budget": "24h"}, "the next day's meal"),
        ([LUNCH, DINNER], {"text": "x,y,subgroup,kind\n0,0,,\n1,0,A,\n2,0,A,restaurant\n"}, "alone in one subgroup"),
    ],
)
def test_a_meal_that_cannot_be_planned_is_refused(meals, options, cause, town):
    with pytest.raises(InputError, match=cause):
        town(*meals, **options)


def test_views_name_the_meals(town, cli, tmp_path):
    day = town(LUNCH)
    for path in (tmp_path / "plan.csv", tmp_path / "plan.html"):
        export(day, Solution(route=(0, 3, 0)), path)
        assert "lunch" in path.read_text()
    shown = cli("check", tmp_path / "town.csv", "--depart", "9:00", "--budget", "8h", "--meal", LUNCH).stdout
    assert "at kind:restaurant, begun from 12:00 to 14:00" in shown
