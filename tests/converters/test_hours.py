"""Opening hours, and several ranges in a cell, as the windows of a plan."""

import math

import pytest

from cops_cli import Days, InputError, read

ALWAYS, MONDAY = ((-math.inf, math.inf),), "2027-03-01"


@pytest.fixture
def shop(put):
    """An instance whose one client has this cell and a service time of 30."""

    def instance(cell, header="opening_hours", **options):
        path = put(f'name,x,y,service,{header}\nHome,0,0,0,\nShop,1,0,30,"{cell.replace(chr(34), 2 * chr(34))}"\n')
        return read(path, **{"budget": 600, "depart": "9:00"} | options)

    return instance


def windows(instance):
    found = instance.time_windows
    return ALWAYS if found is None else found[1] if isinstance(found, tuple) else (tuple(found[1]),)


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        *((cell, ((600, 1050),)) for cell in ("10:00-18:00", "10-18", "10am \N{EN DASH} 6pm", "10.00 to 18.00")),
        *((cell, ((540, 690), (840, 1050))) for cell in ("9:00-12:00,14:00-18:00", "9-12; 14-18", "9-12pm and 2-6pm")),
        ("mo-su 10:00-18:00", ((600, 1050),)),
        ("18:00-02:00", ((0, 90), (1080, 1530))),
        ("10:00-10:29,11:00-11:30", ((660, 660),)),
        ('10:00-12:00 open "lunch", 12:00-12:20 open "tea"', ((600, 710),)),
        ("24/7", ALWAYS),
        ("n/a", ALWAYS),
    ],
)
def test_hours_hold_the_whole_visit(shop, cell, expected):
    instance = shop(cell)
    assert windows(instance) == expected
    assert not any("the hours" in warning for warning in instance.warnings)


@pytest.mark.parametrize(
    ("cell", "assumed", "expected"),
    [
        ("ring the bell", "cannot be read, and are taken for always open", ALWAYS),
        ("10:00-12:00," * 200, "cannot be read", ALWAYS),
        ("10:00-18:00; PH off", "no day is taken for one", ((600, 1050),)),
        ("sunrise-sunset", "rise at 07:00 and to set at 19:00", ((420, 1110),)),
        ("10:00-18:00 unknown", "taken for open", ((600, 1050),)),
        ('"by appointment"', "taken for open", ALWAYS),
        ("10:00+", "no stated end", ((600, 1410),)),
        ("9:00-5:00", "taken for the afternoon", ((540, 990),)),
    ],
)
def test_an_assumption_is_named_with_its_place(shop, cell, assumed, expected):
    instance = shop(cell)
    assert windows(instance) == expected
    assert [warning for warning in instance.warnings if assumed in warning and "(Shop)" in warning]


@pytest.mark.parametrize(
    "cell", ["Mo-Fr 10:00-18:00", "10:00-18:00; Dec 25 off", "Apr-Oct 09:00-17:00", "2031Mo-Su 9:00-17:00"]
)
def test_hours_that_differ_between_days_need_a_date(shop, cell):
    with pytest.raises(InputError, match=r"\(Shop\).*give --date"):
        shop(cell)


def test_hours_follow_the_calendar(shop):
    hours = "Su 20:00-01:00; Tu 10:00-12:00; We off"
    assert windows(shop(hours, days=Days(3, date=MONDAY))) == ((0, 30), (2040, 2130))
    assert windows(shop(hours, depart="2027-03-02 09:00")) == ((600, 690),)
    assert windows(shop(hours, days=Days(date=MONDAY), budget="48h")) == ((0, 30), (2040, 2130))
    assert windows(shop(hours, days=Days(date="2027-03-03"))) == ()
    with pytest.raises(InputError, match="but the departure is on 2027-03-02"):
        shop(hours, depart="2027-03-02 09:00", days=Days(date=MONDAY))


def test_hours_count_only_with_a_time_of_day_and_unless_they_are_amounts(shop):
    untimed = shop("Mo 10:00-18:00", depart=None)
    assert (untimed.time_windows, "opening hours are not used" in untimed.warnings[0]) == (None, True)
    assert windows(untimed.replace(depart="9:00", days=Days(date=MONDAY))) == ((600, 1050),)
    for amount in ("2", "1.5", "1:30", "2 h"):
        assert shop(amount, "hours").warnings == (
            "line 1: ignored the columns 'hours'; without a reward column each point pays 1",
        )
    assert windows(shop("10-18", "Hours")) == windows(shop("10-18", "Opening Hours")) == ((600, 1050),)


def test_hours_and_a_window_both_hold(put):
    path = put("x,y,service,close,hours\n0,0,0,,\n1,0,30,15:00,9-12;14-18\n")
    assert windows(read(path, budget=600, depart="9:00", days=2)) == (
        (540, 690),
        (840, 900),
        (1980, 2130),
        (2280, 2340),
    )


@pytest.mark.parametrize(
    ("header", "cell", "expected"),
    [
        ("window", "9:00-10:00", ((540, 600), (1980, 2040))),
        ("window", "9:00-10:00, 22:00-1:00", ((540, 600), (1320, 1500), (1980, 2040), (2760, 2940))),
        ("close", "10:00", ((0, 600), (1440, 2040))),
        ("open", "10:00", ((600, 1440), (2040, math.inf))),
        ("window", "33:00-34:00", ((1980, 2040),)),
        ("close", "34:00", ((-math.inf, 2040),)),
        ("window", "2027-03-01 09:00 to 2027-03-01 10:00", ((540, 600),)),
    ],
)
def test_a_daily_window_repeats_and_bounds_only_the_start(shop, header, cell, expected):
    assert windows(shop(cell, header, days=2)) == expected


def test_a_window_with_a_date_keeps_it(shop):
    instance = shop("2027-03-02 09:00 to 2027-03-02 10:00", "window", days=Days(2, date=MONDAY))
    assert windows(instance) == ((1980, 2040),)


def test_the_hours_of_a_start_bind_the_route(put):
    path = put("name,x,y,service,hours\nDepot,0,0,30,Mo 10:00-17:00\nShop,1,0,30,\n")
    instance = read(path, budget=600, depart="9:00", days=Days(date=MONDAY))
    assert instance.time_windows[0].tolist() == [600, 1020]
    assert any("waits until its start opens" in warning for warning in instance.warnings)
    with pytest.raises(InputError, match=r"the start, vertex 0 \(Depot\), is shut during the route on Tue 2027-03-02"):
        instance.replace(days=2)


def test_a_point_has_one_cell_of_hours(put):
    with pytest.raises(InputError, match="line 4: this point has other opening hours"):
        read(put("id,x,y,hours\n0,0,0,\n1,1,0,9-12\n1,1,0,14-18\n"), budget=9, depart="9:00")
