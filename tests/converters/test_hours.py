"""Opening hours, and several ranges in a cell, as the windows of a plan."""

import datetime
import json
import math

import pytest

from cops_cli import Days, InputError, read
from cops_converters.text.hours import Hours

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
    assert [warning for warning in instance.warnings if assumed in warning and "of Shop " in warning]


@pytest.mark.parametrize(
    "cell", ["Mo-Fr 10:00-18:00", "10:00-18:00; Dec 25 off", "Apr-Oct 09:00-17:00", "2031Mo-Su 9:00-17:00"]
)
def test_hours_that_differ_between_days_need_a_date(shop, cell):
    with pytest.raises(InputError, match=r"of Shop.*give --date"):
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
            "line 1: ignored the columns 'hours'; without a reward column each place pays 1",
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
    with pytest.raises(InputError, match=r"the start, Depot, is shut during the route on Tue 2027-03-02"):
        instance.replace(days=2)


def test_a_point_has_one_cell_of_hours(put):
    with pytest.raises(InputError, match="line 4: this place has other opening hours"):
        read(put("id,x,y,hours\n0,0,0,\n1,1,0,9-12\n1,1,0,14-18\n"), budget=9, depart="9:00")


def week(text):
    """The periods from Monday on, in hours."""
    return [(a / 60, b / 60) for a, b in Hours(text).periods(datetime.date.fromisoformat(MONDAY), 7)]


@pytest.mark.parametrize(
    ("written", "meant", "assumed"),
    [
        ("6:30 \N{EN DASH} 10:00 PM", "18:30-22:00", ""),
        ("9:00-11:30 AM, 12:00-2:30 p.m., 5.30-12 am", "09:00-11:30,12:00-14:30,17:30-24:00", ""),
        ("11-2pm & 10-1am", "11:00-14:00,22:00-01:00", ""),
        ("9am-5", "09:00-17:00", ""),
        ("8-8pm", "08:00-20:00", ""),
        ("noon to midnight", "12:00-24:00", ""),
        ("0800-1200\n1400-1800", "08:00-12:00,14:00-18:00", ""),
        ("14-18, 9-12", "09:00-12:00,14:00-18:00", ""),
        ("9-12, 1-5", "09:00-12:00,13:00-17:00", "afternoon"),
        ("11:30-2, 5:30-10", "11:30-14:00,17:30-22:00", "afternoon"),
        ("9-9", "09:00-21:00", "afternoon"),
        ("Mo-Fr 9:00-5:00", "Mo-Fr 09:00-17:00", "afternoon"),
        ("Mon-Fri 9-5, Sun 1-4", "Mo-Fr 09:00-17:00; Su 13:00-16:00", "afternoon"),
        ("Tues. to Thurs.: 10am-4pm; Sat & Sun 11-15", "Tu-Th 10:00-16:00; Sa,Su 11:00-15:00", ""),
        ("9am-5pm weekdays, 10am-2pm Saturday", "Mo-Fr 09:00-17:00; Sa 10:00-14:00", ""),
        ("Open daily from 10-16 (closed on Mondays)", "Tu-Su 10:00-16:00", ""),
        ("Closed Mon, Tue-Sun 10-16", "Tu-Su 10:00-16:00", ""),
        ("Daily 10-16 except Monday", "Tu-Su 10:00-16:00", ""),
        ("Daily 9-17, Sun 10-12", "09:00-17:00; Su 10:00-12:00", ""),
        ("Fri-Mon 9-12, Mon 14-18", "Fr-Su 09:00-12:00; Mo 09:00-12:00,14:00-18:00", ""),
        ("Mon-Fri 9-17, Sat by appointment", "Mo-Fr 09:00-17:00; Sa", "unknown"),
        ("Closed on Mondays", "Tu-Su", "unknown"),
        ("Mon-Fri 9am-5pm; Mar 2-3 off; PH off", "Mo,Th,Fr 09:00-17:00", "holidays"),
        ("Open 24 hours", "24/7", ""),
        ('Mo 09:00-17:00; Sa "ring"', "Mo 09:00-17:00; Sa", "unknown"),
        ("Mon-Fri 9-17, closed 12-13", "24/7", "cannot be read"),
        ("Daily except Monday 10-16", "24/7", "cannot be read"),
        ("Mon 9:75-17:00", "24/7", "cannot be read"),
    ],
)
def test_hours_as_people_write_them(written, meant, assumed):
    assert week(written) == week(meant)
    assert not Hours(meant).assumptions
    assert [assumed in words for words in Hours(written).assumptions] == [True] * bool(assumed)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Mo 12:00-10:00", [(12, 34)]),
        ("Mo 11:00-1:00", [(11, 25)]),
        ("Mo 09:00-12:00,01:00-05:00", [(1, 5), (9, 12)]),
        ("Mo 09:00-12:00; Mo 14:00-18:00", [(14, 18)]),
        ('Mo 10:00-11:00 open "Tuesday 9-5"; Tu off "daily"', [(10, 11)]),
    ],
)
def test_openstreetmaps_syntax_keeps_its_meaning(text, expected):
    assert (week(text), Hours(text).assumptions) == (expected, [])


GOOGLE = [
    "Monday: 11:30\u202fAM\u2009\u2013\u20092:30\u202fPM, 6:00\u202fPM\u2009\u2013\u20092:00\u202fAM",
    "Tuesday: Closed",
    "Wednesday: Open 24 hours",
    "Thursday: 5:00\u2009\u2013\u20091:00\u202fAM",
    "Friday: 12:00\u2009\u2013\u20093:00\u202fPM",
    "Saturday: Closed",
    "Sunday: Closed",
]
BY_DAY = dict(day.split(": ") for day in GOOGLE)


@pytest.mark.parametrize(
    "text",
    [
        *(between.join(GOOGLE) for between in (" | ", "\n", "\r\n", ", ", ",", "; ", " ")),
        *(save(days) for save in (str, json.dumps) for days in (GOOGLE, BY_DAY)),
        str(GOOGLE).replace("', '", "'\n '"),
        json.dumps(BY_DAY, indent=1),
        str({"open_now": True, "periods": [{"open": {"day": 1, "time": "1130"}}] * 99, "weekday_text": GOOGLE}),
        json.dumps([{"day": day, "hours": hours} for day, hours in BY_DAY.items()]),
    ],
    ids=lambda text: text[:12],
)
def test_googles_week_keeps_its_nights(text):
    assert week(text) == [(11.5, 14.5), (18, 26), (48, 72), (89, 97), (108, 111)]
    assert not Hours(text).assumptions


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("Monday,Tuesday,Wednesday,Thursday", {}),
        ("hours_mon,hours_tue,Wed hours,thurs", {}),
        ("L,M,X,J", {"monday": "L", "tuesday": "M", "wednesday": 5, "thursday": "J", "x": 1}),
    ],
)
def test_a_column_for_each_weekday(put, header, columns):
    path = put(f"x,y,{header}\n0,0,,,,\n1,0,9am-5pm,closed,,Thursday: 10-12\n")
    instance = read(path, budget=600, depart="9:00", days=Days(4, date=MONDAY), columns=columns)
    assert windows(instance) == ((540, 1020), (4920, 5040))
    assert instance.warnings == ("line 3: a blank weekday beside others with hours is taken for closed",)


def test_weekdays_without_hours_are_other_columns(put):
    instance = read(put("x,y,mon,tue\n0,0,,\n1,0,yes,12\n"), budget=9, depart="9:00")
    assert "ignored the columns 'mon', 'tue'" in instance.warnings[0]
