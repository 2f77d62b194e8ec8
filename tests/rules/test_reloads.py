"""How reload places, trip limits and release times are stated, and that no file or saved plan loses them."""

import json
from math import inf

import pytest

from cops_cli import (
    Days,
    InputError,
    Instance,
    InvalidSolution,
    Limit,
    Solution,
    Vehicle,
    read,
    sample,
    solve,
    verify,
    write,
)
from cops_cli.bench.identity import fingerprint
from cops_cli.io.reading import load
from cops_cli.io.saved_plans import load_saved
from cops_cli.model.job import Job
from cops_cli.rules.fleet import fleet_of
from cops_cli.rules.reloads import stated_reloads
from cops_cli.verifier.schedule import route_duration

PLACES = "name,x,y,reward,weight\nYard,0,0,0,0\nTip,5,0,0,0\nA,2,0,5,10\nB,0,2,4,10\n"


@pytest.fixture
def file(tmp_path):
    def written(text=PLACES, name="places.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return written


def bounds(instance):
    return [(v.capacity, v.range, v.trip_capacity, v.trip_range) for v in instance.data.fleet]


def test_the_options_give_places_times_and_limits_in_any_unit(file):
    options = {"reload": "Tip, Yard", "reload_time": "90s", "trip_limit": ["weight=10", "duration=0:20", "length=2km"]}
    table = file(PLACES.replace("x,y", "x (m),y (m)"))
    instance = load(Job(table, budget="1h", speed="1m/s", limit="stops=2", **options))
    assert (instance.reload, instance.data.reload_time.tolist()) == ((0, 1), [1.5, 1.5, inf, inf])
    stated = {(limit.option, str(limit)) for limit in instance.limits}
    trips = {("trip_limit", text) for text in ("weight=10", "length=2000", "duration=20")}
    assert (stated, instance.warnings) == ({("limit", "stops=2"), *trips}, ())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"reload": "Top"}, "reload names 'Top', but no place"),
        ({"reload_time": 5}, "a reload time needs a reload place"),
        ({"reload": "Tip", "reload_time": -1}, "the reload time must be a finite number"),
        ({"reload": "Tip", "reload_time": "5km"}, "the reload time must be a number"),
        ({"reload": "Tip", "reload_time": 5, "budget": "9km", "speed": 1}, "the budget is a distance"),
        ({"reload": "Tip", "require": "Tip"}, "required, but a reload place is never a stop"),
        ({"trip_limit": "weight=1..2"}, "has no least value"),
        ({"trip_limit": "duration=soon"}, "duration"),
        ({"trip_limit": "duration=5min"}, "give --speed"),
        ({"trip_limit": "volume=5"}, "volume"),
    ],
)
def test_a_fault_is_named(file, options, cause):
    with pytest.raises(InputError, match=cause):
        load(Job(file(), **{"budget": 20} | options))


def test_idle_places_and_lost_rewards_get_a_warning(file):
    *_, lost, idle = read(file(), budget=9, reload=["A"]).warnings
    assert "these rewards do not count: A" in lost
    assert "nothing limits a trip" in idle


def test_a_vehicles_own_capacities_hold_for_each_trip_and_limits_for_the_route(file):
    fleet = file("name,weight,range,max stops\nVan,10,8,3\nBike,40,,\n", "fleet.csv")
    given = {"budget": 30, "vehicles": fleet, "limits": [Limit("weight", 30), Limit("length", 25)]}
    assert bounds(read(file(), **given)) == [((10, 3), 8, (), inf), ((30, inf), 25, (), inf)]
    assert bounds(read(file(), **given, reload=["Tip"])) == [
        ((30, 3), 25, (10, inf), 8),
        ((30, inf), 25, (40, inf), inf),
    ]
    assert bounds(read(file(), **given).replace(reload=["Tip"])) == [
        ((30, 3), 25, (10, inf), 8),
        ((30, inf), 25, (), inf),
    ]


def test_a_files_capacity_holds_for_each_trip_once_there_are_reload_places(file, tmp_path):
    write(read(file(), budget=30, limits=[Limit("weight", 10), Limit("length", 25)]), path := tmp_path / "a.cops")
    listed = file(path.read_text() + "RELOAD_SECTION\n1 0\n", "b.cops")
    for instance in (read(path, reload=[1]), read(path).replace(reload=[1]), read(listed)):
        assert bounds(instance) == [((), 25, (10,), inf)]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("RELOAD_SECTION\n9 0", "names vertex 9"),
        ("RELOAD_SECTION\n1 -2", "reload time must be a finite number"),
        ("RELOAD_SECTION\n1 0\nVEHICLES_RELOAD_DEPOT_SECTION\n1 2", "names a vertex that RELOAD_SECTION does not"),
        ("RELEASE_TIME_SECTION\n1 inf", "release times are finite"),
        ("TRIP_MAX_DISTANCE: -1", "must be 0 or more"),
        ("ROUTE_CAPACITY: 5", "write CAPACITY for ROUTE_CAPACITY"),
    ],
)
def test_a_fault_in_a_file_is_named(file, tmp_path, lines, cause):
    write(read(file(), budget=30), tmp_path / "a.cops")
    with pytest.raises(InputError, match=cause):
        read(file(f"{(tmp_path / 'a.cops').read_text()}{lines}\n", "b.cops"))


def test_a_vehicle_reloads_at_its_own_places_or_else_at_the_common_ones(file):
    fleet = file('name,start,weight,reload\nVan,,10,"Tip, A"\nBike,,10,\nCart,,10,none\nCar,"@1,1",10,start\n', "f.csv")
    data = read(file(), budget=30, vehicles=fleet, reload=["Yard"]).data
    assert [data.reloads_of(vehicle).tolist() for vehicle in data.fleet] == [[1, 2], [0], [], [4]]
    listed = read(file(), budget=30).replace(vehicles=[Vehicle("Van", reload="Tip", capacity={"length": 5})])
    assert (listed.reload, bounds(listed)) == ((1,), [((), inf, (), 5)])


def test_a_column_that_names_no_places_is_ignored_unless_reloads_are_asked_for(file):
    fleet = file("name,weight,reload\nVan,10,yes\n", "fleet.csv")
    instance = read(file(), budget=30, vehicles=fleet)
    assert (instance.reload, bounds(instance)) == ((), [((10,), inf, (), inf)])
    assert "the column was ignored" in instance.warnings[-1]
    with pytest.raises(InputError, match=r"fleet.csv.*line 2.*reload names 'yes'"):
        read(file(), budget=30, vehicles=fleet, reload=["Tip"])


@pytest.mark.parametrize("place", ["Tip", "start"])
def test_a_column_that_names_a_place_is_never_ignored_for_another_cell(file, place):
    def instance(cell):
        return read(file(), budget=30, vehicles=file(f"name,weight,reload\nA,10,{cell}\nB,10,{place}\n", "fleet.csv"))

    assert [len(own.data.reloads_of(v)) for own in [instance("no")] for v in own.data.fleet] == [0, 1]
    with pytest.raises(InputError, match=r"fleet.csv.*line 2.*reload names 'Tpi'"):
        instance("Tpi")


def test_a_position_is_no_reload_place(file):
    with pytest.raises(InputError, match="give @1,2 a row of its own"):
        read(file(), budget=30, reload=["@1,2"])


@pytest.mark.parametrize(
    ("header", "cells", "options", "times"),
    [
        ("release", ("", "100"), {}, [-inf, 100]),
        ("Release time", ("8:30", "1:15 PM"), {}, [510, 795]),
        ("release (h),close", ("1.5,9:00", ",10:00"), {}, [90, -inf]),
        ("release,open", ("2031-03-03 22:00,", "8:00,2031-03-04 9:00"), {}, [-120, 480]),
        ("release", ("2031-03-05 8:00", ""), {"days": Days(2, date="2031-03-04")}, [1920, -inf]),
        ("release", ("1999", "2004"), {"columns": {"release": "release"}}, [1999, 2004]),
        ("release", ("1999", "2004"), {}, None),
        ("release", ("1.2.0", "2.0.1"), {}, None),
        ("release", ("yes", "no"), {}, None),
        ("release", ("2019-05-01", "2020-01-01"), {}, None),
    ],
)
def test_the_column_release_counts_if_it_holds_times(file, header, cells, options, times):
    rows = f"x,y,{header}\n0,0,{',' * header.count(',')}\n1,0,{cells[0]}\n2,0,{cells[1]}\n"
    release = read(file(rows), budget=600, **options).data.release
    assert (None if release is None else release[1:].tolist()) == times


def test_a_release_time_comes_once_in_a_plan_of_several_days(file):
    instance = read(file(), budget=10).replace(release_times=[None, None, 100, 1440 + 100], days=2)
    assert verify(instance, Solution(routes=[(0, 0), (0, 2, 0)])).reward == 5
    for routes in ([(0, 2, 0), (0, 0)], [(0, 0), (0, 3, 0)]):
        with pytest.raises(InvalidSolution, match="exceeds the budget"):
            verify(instance, Solution(routes=routes))


def test_a_reload_place_is_sampled_where_it_is(file):
    instance = sample(read(file(), budget=30, reload=["Tip"]), samples=4, reach=1)
    assert instance.data.coordinates[instance.data.is_reload].tolist() == [[5, 0]]


def test_a_file_and_a_saved_plan_keep_it_all(file, tmp_path):
    fleet = file("name,weight,range,stops,reload\nVan,10,8,3,Tip\nBike,40,,,\n", "fleet.csv")
    options = {"limit": "weight=30", "trip_limit": "duration=15", "reload": "Yard", "reload_time": 2}
    instance = load(Job(file(), budget=30, fleet=fleet, **options))
    write(instance, tmp_path / "copy.cops")
    assert fingerprint(read(tmp_path / "copy.cops").data) == fingerprint(instance.data)
    stated = {"limits": instance.limits, "fleet": fleet_of(instance.data), **stated_reloads(instance.data)}
    plan = file(json.dumps(Solution(routes=[(0, 0)] * 2, **stated).to_dict()), "plan.json")
    assert fingerprint(load_saved(Job(file()), str(plan), trusting=False)[0].data) == fingerprint(instance.data)


def test_the_release_time_of_a_hotel_holds_up_no_day(file):
    instance = read(file(), budget=10).replace(release_times=[None, 8, None, None], end_anywhere=True)
    data = instance.replace(days=Days(2, hotels=["Tip"])).data
    assert route_duration(data, [0, 2, 1], data.fleet[0]) == 5


def test_a_shipment_on_board_is_refused_where_a_call_could_hide_its_load():
    line = Instance.from_coordinates([[0, 0], [1, 0], [2, 0]], [0, 1], 9, subgroups=[[0], [1, 2]], order="ordered")
    begun = line.replace(limits=[Limit("weight", 4, trip=True, amounts=[0, 4, -4])], done=[1])
    assert solve(begun, max_iterations=50).loads == ({"weight": 4},)
    with pytest.raises(InputError, match="keep its load on board through reloads"):
        solve(begun.replace(reload=[0]))
