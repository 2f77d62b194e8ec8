"""`replan` on random instances with every rule, and on cases that can be followed by hand."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from cops_cli import (
    Days,
    InputError,
    Instance,
    InvalidSolution,
    Limit,
    Place,
    Solution,
    Vehicle,
    explain,
    read,
    read_solution,
    replan,
    solve,
    verify,
    write_solution,
)
from tests.oracles.days import random_days
from tests.oracles.orders import random_ordered
from tests.oracles.trips import random_priced
from tests.oracles.vehicles import random_crew

QUICK = {"max_iterations": 150}
FAMILIES = {
    "crews": random_crew,
    "days": random_days,
    "orders": random_ordered,
    "costs": random_priced,
    "reloads": lambda seed: random_priced(seed, reloads=True),
}


def history(plan, now):
    """Each service, departure and break that has begun by then."""
    events = set()
    for k, stops in enumerate(plan.stops):
        if len({stop.vertex for stop in stops}) > 1 and stops[0].wait is not None:  # it moves, and has times
            events |= {(k, p, s.vertex, "service", round(s.service, 5)) for p, s in enumerate(stops[1:-1])}
            events |= {(k, p, s.vertex, "leaves", round(s.departure, 5)) for p, s in enumerate(stops[:-1])}
            if plan.breaks and plan.breaks[k]:
                events.add((k, "break", round(plan.breaks[k].start, 5)))
    return {event for event in events if event[-1] < now - 1e-4}


@pytest.mark.parametrize("family", FAMILIES)
def test_the_past_stays_and_nothing_is_added_to_it(family, tmp_path):
    seen = Counter()
    for seed in range(60 if family == "costs" else 20):  # few of those have a past
        instance, rng = FAMILIES[family](seed), random.Random(seed)
        if not (plan := solve(instance, **QUICK)).routes:
            continue
        times = sorted(rng.choice(rng.choice(plan.stops)).departure + rng.choice([0, 0.3, 1]) for _ in range(2))
        for now in times:
            instance = instance.replace(rewards=[rng.randint(0, 30) for _ in instance.subgroups])
            try:
                new = replan(instance, plan, now=now, change_price=rng.choice([0, 1]), **QUICK)
            except InputError as error:
                assert "a free start or a choice of ends" in str(error) or "no times of day" in str(error), seed
                break
            assert new.routes and history(new, now) == history(plan, now), seed
            write_solution(explain(instance, new), tmp_path / "plan.json")
            seen.update(past=bool(history(plan, now)), changed=new.routes != plan.routes)
            plan = read_solution(tmp_path / "plan.json", instance)
            assert verify(instance, plan).reward == new.reward and plan.past == new.past, seed
    assert seen["past"] > 4 and seen["changed"], seen


def names(plan):
    return [[stop.name for stop in stops[1:-1]] for stops in plan.stops]


def times(plan, k=0):
    return [(stop.service, stop.departure) for stop in plan.stops[k]]


@pytest.fixture
def street(put):
    """Places on a line, a minute a unit apart, which take 10 minutes each."""

    def instance(rows, more="", **options):
        text = "\n".join([f"name,x,y,reward{more}", "Home,0,0,0" + "," * more.count(","), *rows.split()])
        return read(put(text + "\n", "street.csv"), **{"depart": "8:00", "service_time": 10, "budget": 100} | options)

    return instance


def test_a_vehicle_under_way_goes_on_to_its_next_stop(street):
    plan = solve(street("Far,30,0,1"), **QUICK)
    new = replan(street("Far,30,0,1 Near,2,0,50 Back,-15,0,90"), plan, now="8:01", **QUICK)
    assert names(new) == [["Far", "Near"]]
    assert new.changes == {
        "added": [{"id": 2, "name": "Near", "from": None, "to": "vehicle 1"}],
        "removed": [],
        "moved": [],
        "before": 1,
        "revision": 1,
    }
    assert "Far" not in names(replan(street("Far,30,0,1 Near,2,0,50 Back,-15,0,90"), plan, now="8:00", **QUICK))[0]


def test_a_next_stop_that_is_cancelled_is_not_served_and_the_time_is_lost(street):
    rows = "Far,30,0,9 Back,-20,0,5"
    plan = solve(street(rows), **QUICK)
    for changed in (street(rows).replace(skip=["Far"]), street("Back,-20,0,5")):
        new = replan(changed, plan, now="8:20", **QUICK)
        assert (names(new), times(new)) == ([["Back"]], [(480, 500), (520, 530), (550, 550)])
        assert [stop["name"] for stop in new.changes["removed"]] == ["Far"]
        with pytest.raises(InputError, match="Far is past or locked"):
            replan(changed, plan, now="8:35", **QUICK)


def test_the_verifier_holds_a_plan_to_its_past_and_pays_for_the_wait(street):
    options = {"cost": {"duration": 0.1}, "budget": 120}
    plan = solve(street("Dull,20,0,1", **options), **QUICK)
    new = replan(instance := street("Dull,20,0,1 Rich,30,0,50", **options), plan, now="8:45", **QUICK)
    assert (names(new), new.durations, new.cost) == ([["Rich"]], (115,), 11.5)
    with pytest.raises(InvalidSolution, match="the cost is stated"):
        verify(instance, replace(new, past=()))
    with pytest.raises(InvalidSolution, match="exceeds the budget"):
        verify(instance, replace(new, past=(new.past[0]._replace(leaves=(540,)),)))
    with pytest.raises(InvalidSolution, match="does not begin with its past"):
        verify(instance, replace(new, past=(new.past[0]._replace(route=(0, 1), leaves=(0, 0)),)))
    assert [entry.reason for entry in explain(instance, new).skipped] == ["no_room"]


def test_what_is_past_counts_against_a_purse(street):
    options = {"limits": [Limit("fee", 10, total=True)]}
    plan = solve(street("Zoo,5,0,4,6", ",fee", **options), **QUICK)
    new = replan(street("Zoo,5,0,4,6 Spa,6,0,50,5 Pub,7,0,2,4", ",fee", **options), plan, now="8:10", **QUICK)
    assert names(new) == [["Zoo", "Pub"]]


@pytest.mark.parametrize(("reload", "expected"), [((), ["Inn"]), (["Home"], ["Inn", "Home", "Mill"])])
def test_a_delivery_that_is_not_on_board_needs_a_reload(street, reload, expected):
    options = {"limits": [Limit("weight", 50, trip=bool(reload))], "reload": reload}
    plan = solve(street("Inn,10,0,4,-5", ",weight", **options), **QUICK)
    new = replan(street("Inn,10,0,4,-5 Mill,11,0,9,-5", ",weight", **options), plan, now="8:05", **QUICK)
    assert (names(new), times(new)[1]) == ([expected], (490, 500))


def test_a_vehicle_that_is_gone_still_delivers_what_it_has_picked_up(street, caplog):
    rows = "From,10,0,9,box To,20,0,,box Shop,15,3,5,"
    instance = street(rows, ",subgroup", order="ordered", vehicles=[Vehicle("Ana"), Vehicle("Ben", budget=0)])
    plan = solve(instance, **QUICK)
    both = street(rows, ",subgroup", order="ordered", vehicles=[Vehicle("Ben"), Vehicle("Ana")])
    assert names(replan(both, plan, now="8:12", without=["ana"], **QUICK)) == [["Shop"], ["From", "To"]]
    assert "Ana must still go to To" in caplog.text


def test_locks_and_the_price_of_a_change(street):
    rows, days = "East,40,0,10 West,-40,0,10", {"days": 2}
    plan = solve(street(rows, **days), **QUICK)
    (first,), (second,) = names(plan)
    richer = street(f"{rows} North,0,40,14", **days)

    def kept(**rules):
        new = replan(richer, plan, **rules, **QUICK)
        return [old == now for old, now in zip(names(plan), names(new), strict=True)]

    assert sorted(kept(change_price=3.9)) == [False, True] and kept(change_price=4.1) == [True, True]
    assert kept(lock=[first]) == kept(lock_days=[1]) == kept(now="23:59") == [True, False]
    assert kept(lock=[second]) == kept(lock_days=[2]) == [False, True]


def test_a_night_that_is_past_stays(street):
    rows, days = "Inn,50,0,0 Lodge,-50,0,0 East,45,0,10", Days(2, hotels=["Inn", "Lodge"])
    plan = solve(street(f"{rows} Cape,55,0,10", days=days, budget=70), **QUICK)
    new = replan(street(f"{rows} Cape,55,0,10 West,-45,0,99", days=days, budget=70), plan, now="24:00", **QUICK)
    assert (new.routes, new.stops[0][-1].name) == (plan.routes, "Inn")


@pytest.mark.parametrize("name", ["Cafe", ""])
def test_rows_that_have_moved_are_found_by_name_and_position(street, name):
    plan = solve(street(f"{name},10,0,5 {name},-60,0,5 {name},20,0,5"), **QUICK)
    new = replan(street(f"{name},20,0,5 {name},10,0,5"), plan, now="8:15", **QUICK)
    assert [stop.position for stop in new.stops[0]] == [stop.position for stop in plan.stops[0]]
    assert not (new.changes["added"] or new.changes["removed"])


def test_a_robot_adds_a_place_and_keeps_its_way_so_far():
    field = Instance.from_coordinates([(0, 0), (4, 0), (4, 3)], [0, 5, 5], 20)
    plan = solve(field)
    new = replan(field.replace(add_places=[Place((0, 3), 7)]), plan, now=1, balance=True, **QUICK)
    assert (new.route[:2], new.reward) == (plan.route[:2], 17)


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ({"now": "noon"}, "now"),
        ({"now": "inf"}, "now"),
        ({"now": "2031-06-02 12:00"}, "no date"),
        ({"lock": ["Moon"]}, "Moon is locked, but is no stop"),
        ({"lock": ["Mars"]}, "no place has that id or name"),
        ({"lock_days": [2]}, "a locked day"),
        ({"without": ["Zoe"]}, "no vehicle 'Zoe'"),
        ({"change_price": -1}, "0 or more"),
        ({"method": "ilp"}, "does not take a replan"),
    ],
)
def test_what_is_refused(street, rules, cause):
    instance = street("Inn,10,0,4 Moon,900,0,9")
    with pytest.raises(InputError, match=cause):
        replan(instance, solve(instance, **QUICK), **rules)


def test_a_plan_without_times_has_no_past(street):
    instance, bare = street("Inn,10,0,4"), Solution(route=(0, 1, 0))
    assert replan(instance, bare, **QUICK).reward == 4
    with pytest.raises(InputError, match='lists no "stops"'):
        replan(instance, bare, now="8:05")


def test_a_meal_that_is_past_is_not_taken_again_and_one_that_is_due_stays(street):
    rows, options = "Art,10,0,9, Cafe,20,0,1,cafe", {"meal": ["kind:cafe@8:30-9:30"], "budget": 150}
    plan = solve(street(rows, ",kind", **options), **QUICK)
    richer = street(f"{rows} Bistro,21,0,50,cafe", ",kind", **options)
    eats = next(stop.service for stop in plan.stops[0] if stop.meal)
    assert "Bistro" in names(replan(richer, plan, now="8:00", **QUICK))[0]
    assert names(replan(richer, plan, now=eats + 1, **QUICK)) == names(plan)
    assert "Cafe" in names(replan(richer, plan, now=plan.stops[0][1].service + 1, without=[1], **QUICK))[0]


@pytest.mark.parametrize("lock", [{"lock": ["Mill"]}, {"lock_days": [1]}])
def test_a_vehicle_that_is_gone_cannot_keep_a_locked_stop(street, lock):
    instance = street("Inn,10,0,4,8:15 Mill,20,0,4,", ",close", vehicles=[Vehicle("Ana"), Vehicle("Ben", budget=0)])
    plan = solve(instance, **QUICK)
    with pytest.raises(InputError, match="Ana is to do no more, but its stop Mill is locked"):
        replan(instance, plan, now="8:12", without=["Ana"], **lock)
    assert replan(instance, plan, now="8:35", without=["Ana"], **lock, **QUICK).routes == plan.routes


def test_a_night_at_another_hotel_is_told(street, caplog):
    rows, options = "Inn,50,0,0 Lodge,-50,0,0 East,45,0,10", {"days": Days(2, hotels=["Inn", "Lodge"]), "budget": 70}
    plan = solve(street(rows, **options), **QUICK)
    replan(street(rows, **options), plan, **QUICK)
    assert "night" not in caplog.text
    replan(street(f"{rows} West,-45,0,99", **options), plan)
    assert "the night after day 1 is now at Lodge, and not at Inn" in caplog.text


def test_a_night_that_is_past_binds_a_day_that_is_added_and_cannot_be_skipped(street):
    rows, hotels = "Inn,50,0,0 Lodge,-50,0,0 East,45,0,10 Cape,55,0,10", ["Inn", "Lodge"]
    plan = solve(street(rows, days=Days(2, hotels=hotels), budget=70), **QUICK)
    longer = street(f"{rows} Far,80,0,99", days=Days(4, hotels=hotels), budget=70)
    assert replan(longer, plan, now="48:00").routes[:2] == plan.routes
    with pytest.raises(InputError, match="Inn is past or locked"):
        replan(longer.replace(skip=["Inn"]), plan, now="24:00")


def test_an_hour_after_midnight_is_not_taken_for_the_morning_before_a_night_shift(street):
    instance = street("Inn,40,0,4", depart="23:30", days=Days(date="2031-06-02"))
    plan = solve(instance, **QUICK)
    with pytest.raises(InputError, match="for the next morning, write 24:15"):
        replan(instance, plan, now="0:15")
    assert [bool(replan(instance, plan, now=now, **QUICK).past) for now in ("2031-06-03 0:15", "9:00")] == [True, False]


def test_samples_whose_rows_have_moved_are_not_taken_for_each_other(street):
    plan = solve(street("Inn,10,0,4 Moon,900,0,9", reach=1), **QUICK)
    assert names(replan(street("Inn,10,0,4 Moon,900,0,9 Far,800,0,1", reach=1), plan, now="8:15", **QUICK)) == [["Inn"]]
    with pytest.raises(InputError, match="Inn is past or locked"):
        replan(street("Pub,-10,0,4 Inn,10,0,4", reach=1), plan, now="8:15", **QUICK)
