"""The .ics export, read back by its library."""

import json
from datetime import datetime
from pathlib import Path

import pytest
from icalendar import Calendar

PLACES = """name,lat,lon,reward,service,kg
Yard,47.07,15.43,0,0,0
"Café; Tea, too",47.08,15.43,5,30,1
Kiosk,47.09,15.43,4,30,1
Kiosk,47.09,15.44,3,30,1
"""
JOB = 'places = "places.csv"\nspeed = 30\nbudget = "5h"\ndate = 2031-03-04\ndepart = "9:00"\nmax_iterations = 50\n'


@pytest.fixture(autouse=True)
def job(put, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    put(PLACES, "places.csv"), put(JOB, "job.toml")


def events(path):
    found = Calendar.from_ical(Path(path).read_bytes()).events
    assert len({event.uid for event in found}) == len(found)
    return {event.uid: event for event in found}


def names(found):
    return sorted(event.summary for event in found if event.status != "CANCELLED")


def test_each_stop_break_and_call_is_an_event_in_floating_time(cli):
    rules = "--break", "15@9:30-10:00", "--reload", "Yard", "--reload-time", 5, "--trip-limit", "kg=2"
    assert cli("solve", "job.toml", *rules, "--export", "a.ics").exit_code == 0
    found = sorted(events("a.ics").values(), key=lambda event: event.start)
    assert names(found) == ["Break", "Café; Tea, too", "Kiosk", "Kiosk", "Reload at Yard"]
    assert {e.summary[0]: (e.end - e.start).seconds // 60 for e in found} == {"B": 15, "C": 30, "K": 30, "R": 5}
    assert datetime(2031, 3, 4, 9) < found[0].start < datetime(2031, 3, 4, 9, 10) and found[0].stamp.tzinfo
    cafe = next(event for event in found if event.location == "Café; Tea, too")
    assert (cafe["geo"].latitude, cafe["geo"].longitude) == (47.08, 15.43)


def test_days_have_their_dates_and_a_route_may_pass_midnight(cli):
    cli("solve", "job.toml", "--days", 3, "--limit", "stops=1", "--export", "a.ics")
    assert sorted((e.start.day, e.start.hour) for e in events("a.ics").values()) == [(4, 9), (5, 9), (6, 9)]
    cli("solve", "job.toml", "--depart", "23:15", "--export", "a.ics")
    assert sorted(e.start.day for e in events("a.ics").values()) == [4, 4, 5]


@pytest.mark.parametrize(("key", "advice"), [("date", "--date 2031"), ("depart", "--depart 9:00")])
def test_it_says_what_is_lacking_before_the_search(cli, key, advice):
    result = cli("solve", "job.toml", "--unset", key, "--export", "a.ics")
    assert (result.exit_code, advice in result.stderr, result.stdout) == (2, True, "")


def test_a_second_import_updates_the_first(cli, put):
    cli("solve", "job.toml", "-o", "a.json", "--export", "a.ics")
    head, yard, _, *kiosks = PLACES.splitlines()
    put("\n".join([head, yard, "Mill,47.06,15.43,5,10,1", "Pond,47.06,15.44,5,10,1", *kiosks]), "places.csv")
    assert cli("replan", "a.json", "--max-iterations", 50, "-o", "b.json").exit_code == 0
    cli("export", "b.json", "-o", "b.ics")
    cli("replan", "b.json", "--max-iterations", 50, "--skip", 4, "--export", "c.ics")
    first, second, third = map(events, ("a.ics", "b.ics", "c.ics"))
    assert names((first | second).values()) == ["Kiosk", "Kiosk", "Mill", "Pond"]
    assert names((first | second | third).values()) == ["Kiosk", "Mill", "Pond"]
    for old, new in ((first, second), (second, third)):
        assert all(new[uid].sequence > old[uid].sequence for uid in old.keys() & new.keys())


@pytest.mark.parametrize(
    "changes",
    [{"calls": 1}, {"calls": {"a": "b"}}, {"removed": [1]}, {"moved": [{}]}, {"revision": "x"}, {"revision": 10**12}],
)
def test_damaged_changes_are_told(cli, put, changes):
    plan = json.loads(cli("solve", "job.toml", "--json").stdout) | {"changes": changes}
    result = cli("export", put(json.dumps(plan), "a.json"), "-o", "a.ics")
    assert (result.exit_code, '"changes"' in result.stderr) == (2, True)


def test_a_stop_that_moves_leaves_one_calendar_and_wins_in_the_other(cli, put):
    put("name,break\nAnn,15@9:00-9:20\nBen,15@9:00-9:20\n", "crew.csv")
    cli("solve", "job.toml", "--fleet", "crew.csv", "--limit", "stops=2", "-o", "a.json")
    cli("replan", "a.json", "--without", "Ben", "--limit", "stops=3", "-o", "b.json")
    for plan, who in (("a", "Ben"), ("b", "Ben"), ("b", "Ann")):
        assert cli("export", f"{plan}.json", "--vehicle", who, "-o", f"{plan}-{who}.ics").exit_code == 0
    before, ben, ann = map(events, ("a-Ben.ics", "b-Ben.ics", "b-Ann.ics"))
    assert "Break" in names(before.values()) and names((before | ben).values()) == []
    assert {ann[uid].sequence > ben[uid].sequence for uid in ben.keys() & ann.keys()} == {True}


def test_the_days_one_by_one_have_the_events_of_the_whole_plan(cli):
    cli("solve", "job.toml", "--days", 3, "--limit", "stops=1", "-o", "a.json", "--export", "a.ics")
    merged = {}
    for day in (1, 2, 3):
        cli("export", "a.json", "--day", day, "-o", "day.ics")
        merged |= {uid: event.start for uid, event in events("day.ics").items()}
    assert merged == {uid: event.start for uid, event in events("a.ics").items()} and len(merged) == 3


def test_a_reload_that_is_no_longer_needed_is_cancelled(cli):
    cli("solve", "job.toml", "--reload", "Yard", "--trip-limit", "kg=1", "-o", "a.json", "--export", "a.ics")
    cli("replan", "a.json", "--skip", 3, "--export", "b.ics")
    counts = [
        names(found.values()).count("Reload at Yard") for found in (events("a.ics"), events("a.ics") | events("b.ics"))
    ]
    assert counts == [2, 1]
