"""Fleets' tables with the headers that people give them, `--fleet-column` and `--where`."""

import csv
import json
import math

import openpyxl
import pandas as pd
import pytest

from cops_cli import InputError, read
from cops_cli.bench.identity import fingerprint

ROWS = "Yard,47,15,0,0\nMill,47.01,15,5,60\nFarm,47,15.01,4,50\n"
DAYS = "name,x,y,reward,day,weight\nYard,0,0,0,,0\nMill,1,0,5,Mon,60\nFarm,0,1,4,Tue,50\nInn,2,0,3,mon,10\n"
VANS = "name,status,Nutzlast\nOld,broken,500\nNew,ready,65\n"


@pytest.fixture
def fleet_of(put):
    def instance(fleet, load="demand_kg", places=None, **options):
        places = put(places or f"name,lat,lon,reward,{load}\n{ROWS}", "places.csv")
        return read(places, vehicles=put(fleet, "fleet.csv"), **{"budget": 50} | options)

    return instance


@pytest.mark.parametrize(
    ("header", "cell", "load", "is_sure"),
    [
        ("capacity_kg", "100", "demand_kg", True),
        ("Max load (kg)", "100", "Weight (kg)", True),
        ("payload_t", "0.1", "package_weight_kg", True),
        ("payload", "1.0E+02", "weight", True),
        ("maxWeight", "100", "weight", True),
        ("vehicle capacity", "100", "demand", True),
        ("capacity (units)", "100", "quantity", True),
        ("pallet_capacity", "100", "pallets", True),
        ("capacity_m3", "0.1", "volume (l)", True),
        ("capacity", "100", "weight_kg", False),
        ("payload", "100", "demand", False),
    ],
)
def test_a_capacity_finds_its_load(fleet_of, header, cell, load, is_sure):
    instance = fleet_of(f"vehicle_id,{header}\nV1,{cell}\n", load)
    assert instance.data.fleet[0].capacity == pytest.approx((100,))
    assert (instance.data.demand[:, 0].tolist(), not instance.warnings) == ([0, 60, 50], is_sure)


def test_each_of_two_capacities_finds_its_own_load(fleet_of):
    places = "x,y,volume_m3,weight_kg\n0,0,0,0\n1,0,2,30\n"
    data = fleet_of("id,capacity_kg,capacity_m3,fuel_capacity_l\nA,100,7,60\n", places=places).data
    assert dict(zip(data.quantities, data.fleet[0].capacity, strict=True)) == {"weight_kg": 100, "volume_m3": 7}
    assert "'fuel_capacity_l', so they bound nothing" in data.warnings[-1]


@pytest.mark.parametrize("label", ["depot_id", "zone"])
def test_a_shared_label_is_no_load_unless_it_is_said_to_be(fleet_of, label):
    places, fleet = f"x,y,{label}\n0,0,2\n1,0,2\n", f"name,{label}\nVan,2\n"
    instance = fleet_of(fleet, places=places)
    assert (instance.limits, "--fleet-column" in instance.warnings[-1]) == ((), True)
    assert fleet_of(fleet, places=places, fleet_columns={label: label}).data.fleet[0].capacity == (2,)


@pytest.mark.parametrize(
    ("header", "cell", "km"),
    [("max_distance_km", 20, 20), ("Range (mi)", 10, 16.09344), ("maxRangeM", 900, 0.9), ("max_km", "8", 8)],
)
def test_a_range_is_kept(fleet_of, header, cell, km):
    assert fleet_of(f"name,{header}\nVan,{cell}\n").data.fleet[0].range == pytest.approx(km)


@pytest.mark.parametrize(
    ("header", "cells", "end"),
    [
        ("latitude,longitude", "47.5,15.5", [47.5, 15.5]),
        ("home_lng,home_lat", "15.5,47.5", [47.5, 15.5]),
        ("depot,depot_lat,depot_lon", "North,47.5,15.5", [47.5, 15.5]),
        ("start location", '"47.5, 15.5"', [47.5, 15.5]),
        ("startLat,startLon,endLat,endLon", "47.5,15.5,47.2,15.1", [47.2, 15.1]),
        ("start_lat,start_lon,end,end_lat,end_lon", "47.5,15.5,Mill,47.0101,15", [47.01, 15]),
    ],
)
def test_a_vehicle_starts_at_home(fleet_of, header, cells, end):
    data = fleet_of(f"name,{header}\nVan,{cells}\n").data
    places = [data.points[data.terminals(cluster)[0]].tolist() for cluster in (data.fleet[0].start, data.fleet[0].end)]
    assert places == [[47.5, 15.5], end]


@pytest.mark.parametrize(
    "table",
    [
        "available_from,available_until,avg_speed_km_h,max_hours\n8:00,16:00,30,2",
        "start,end,speed,shift_hours\n8:00,16:00,30,2",
        "working hours,Average speed (km/h),max_duration_min\n8:00-16:00,30,120",
        "shift,shift_start_time,shift_end_time,speed,budget\nearly,8:00,16:00,30,2h",
    ],
)
def test_a_shift_is_kept(fleet_of, table):
    (van,) = fleet_of(table).data.fleet
    assert (van.shift, van.speed, van.budget) == ((480, 960), 30, 120)


@pytest.mark.parametrize(
    "rest",
    [",\nChecked on Friday,\n", "Note: all are insured\n", "\n\nAnn\nBob\n", "# spare\n", "```\n", "-----\n", "===\n"],
)
def test_a_note_is_no_vehicle(fleet_of, rest):
    instance = fleet_of(f"name,capacity_kg\nVan,100\n{rest}")
    assert (instance.data.vehicle_labels, "for a note" in instance.warnings[0]) == (("Van",), True)


@pytest.mark.parametrize(
    ("fleet", "options", "cause"),
    [
        ("name,capacity_kg\nVan,100\nChecked on Friday\n", {}, "line 3: .*if it is a note"),
        ("name,capacity\nVan,9\n", {"places": "x,y,weight,volume\n0,0,1,1\n"}, "--fleet-column weight=capacity"),
        ("name,payload,max_weight\nVan,9,8\n", {}, "both 'payload' and 'max_weight'"),
        ("name,range,max_km\nVan,9,8\n", {}, "choose with --fleet-column range="),
        ("name,x,y\nVan,15,47\n", {}, "vehicles have x and y, but the places have latitudes"),
        ("name,lat,lon\nVan,1,1\n", {"places": "x,y\n0,0\n"}, "vehicles have latitudes"),
        ("name,Bezirk\nA,1\nB,2\n", {"places": "x,y,Bezirk\n0,0,2\n"}, "if it is a label"),
        ("name,payload\nVan,about 900\n", {}, "line 2: .*must be a number"),
        ("name,lat\nVan,47\n", {}, "half of the start's position"),
        ("name,lat,lon\nVan,1,1\n", {"places": "name,lat,lon\nVan,1,1\n"}, "a table of places"),
        (VANS, {"fleet_columns": {"weigth": "Nutzlast"}}, "no role 'weigth'"),
        (VANS, {"fleet_columns": {"range": "km"}}, "no column 'km'"),
        (VANS, {"where": "colour=red"}, "no table has that column"),
        (VANS, {"where": "status=sold"}, "fleet.csv: --where leaves no row.*'broken', 'ready'"),
        (VANS, {"where": "reward=1"}, "places.csv: --where leaves no row"),
        (VANS, {"where": "reward>=1"}, "COLUMN=TEXT"),
    ],
)
def test_what_is_unclear_is_refused(fleet_of, fleet, options, cause):
    with pytest.raises(InputError, match=cause):
        fleet_of(fleet, **options)


def test_a_shared_column_of_amounts_stays_a_capacity(fleet_of):
    instance = fleet_of("name,crates,length_m\nVan,60,6\n", "crates")
    assert (instance.data.fleet[0].capacity, instance.data.fleet[0].range) == ((60,), math.inf)
    assert "if it is a label" in instance.warnings[0]


def test_a_stated_capacity_finds_its_load_and_a_filter_keeps_it(fleet_of):
    assert fleet_of(VANS, fleet_columns={"capacity": "Nutzlast"}, where="Nutzlast=65").data.fleet[0].capacity == (65,)
    assert fleet_of("name,payload\nA,9\nB,8\n", where="payload=8").data.fleet[0].capacity == (8,)


def test_a_row_of_units_is_read_and_an_unknown_bound_is_named(fleet_of):
    instance = fleet_of("name,payload,range\n,t,metres\nL,2,n/a\nM,1,500\n")
    assert [(v.capacity, v.range) for v in instance.data.fleet] == [((2000,), math.inf), ((1000,), 0.5)]
    assert "line 3: took 'n/a'" in instance.warnings[0]


def test_stated_columns_win(fleet_of):
    columns = {
        "name": "Kfz",
        "demand_kg": 2,
        "range": "Reichweite (m)",
        "lat": "N",
        "lon": "O",
        "ignore": "depot,speed",
    }
    table = "Kfz,Nutzlast,capacity_kg,Reichweite (m),N,O,depot,speed\nG-1,70,900,8000,47.5,15.5,Graz,fast\n"
    data = fleet_of(table, fleet_columns=columns).data
    assert (data.vehicle_labels, data.fleet[0].capacity, data.fleet[0].range) == (("G-1",), (70,), 8)
    assert data.points[-1].tolist() == [47.5, 15.5]


def test_a_sheet_of_vehicles_with_homes_is_found_beside_the_places(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["name", "lat", "lon", "reward", "start_time", "load"])
    book.active.append(["Mill", 47, 15, 1, None, 3])
    crew = book.create_sheet("Crew")
    crew.append(["name", "lat", "lon", "capacity"])
    crew.append(["Van", 47.1, 15, 5])
    book.save(path := tmp_path / "day.xlsx")
    data = read(path, vehicles=path, budget=50).data
    assert (data.vehicle_labels, data.fleet[0].capacity) == (("Van",), (5,))


@pytest.mark.parametrize(
    ("where", "names"),
    [
        ("day!=Tue", "Yard Mill Inn"),
        (["Day = MON", "day="], "Yard Mill Inn"),
        (["day!=Tue", "weight!=10.0"], "Yard Mill"),
    ],
)
def test_where_is_as_if_the_other_rows_were_deleted(put, where, names):
    header, *rows = DAYS.splitlines()
    rest = put("\n".join([header, *(row for row in rows if row.split(",")[0] in names)]), "rest.csv")
    whole = put(DAYS, "whole.csv")
    expected = fingerprint(read(rest, budget=9).data)
    assert [fingerprint(read(t, budget=9, where=where).data) for t in (whole, pd.read_csv(whole))] == [expected] * 2


def test_where_reads_any_source_and_says_when_the_start_moves(put):
    points = "".join(f'<wpt lat="47.{k}" lon="15"><name>{k}</name><type>{t}</type></wpt>' for k, t in enumerate("abb"))
    instance = read(put(f"<gpx>{points}</gpx>", "in.gpx"), budget=9, where="type=b")
    assert (sorted(instance.data.names.values()), "start at waypoint 2" in instance.warnings[-1]) == (["1", "2"], True)
    with pytest.raises(InputError, match="applies to tables"):
        read(put("9 1\n0 0 0\n1 1 0\n2 2 5\n"), where="day=Mon")


@pytest.mark.parametrize("matrix", ["0,1,2\n3,0,4\n5,6,0\n", ",C,B,A\nC,0,6,5\nB,4,0,3\nA,2,1,0\n"])
def test_where_takes_its_part_of_a_matrix(put, matrix):
    places = put("name,day\nA,1\nB,2\nC,1\n", "in.csv")
    assert read(places, matrix=put(matrix, "m.csv"), budget=9, where="day=1").data.matrix.tolist() == [[0, 2], [5, 0]]


def test_every_command_takes_both_options(cli, put, tmp_path):
    places, fleet, plan = put(DAYS, "days.csv"), put(VANS, "vans.csv"), tmp_path / "plan.json"
    options = ["--budget", 9, "--where", "day!=Tue", "--where", "status=ready", "--fleet-column", "weight=Nutzlast"]
    assert cli("solve", places, "--fleet", fleet, *options, "--max-iterations", 50, "-o", plan).exit_code == 0
    assert [json.loads(plan.read_text())[key] for key in ("reward", "vehicles")] == [5, ["New"]]
    for again in (options, [*options, "--fleet", fleet]):
        assert cli("check", places, plan, *again).stdout.startswith("valid: reward 5,")
    assert cli("export", places, plan, *options, "-o", tmp_path / "plan.csv").exit_code == 0
    assert "goes with --fleet" in cli("check", places, "--fleet-column", "range=km", "--break", "1@1-2").stderr
    keys = 'fleet = "vans.csv"\nfleet_columns = {weight = "Nutzlast"}\nwhere = "status=ready"\nbudgets = 9\n'
    suite, runs = put(f'instances = ["days.csv"]\nmax_iterations = 50\n{keys}', "suite.toml"), tmp_path / "runs.csv"
    for more in ([], [], ["--where", "status=broken"]):
        assert cli("bench", suite, *more, "-o", runs).exit_code == 0
    with runs.open() as stream:
        assert [row["reward"] for row in csv.DictReader(stream)] == ["7", "12"]
    assert cli("check", runs).exit_code == 0


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ("--total-limit weight=99 --done Mill", "weight"),
        ("--limit stops=2 --limit length=8 --done Mill", "stops, length"),
        ("--limit day:tue=1 --done Mill", None),
        (f"--limit weight={math.inf} --done Mill", None),
    ],
)
def test_a_warning_names_the_limits_that_done_places_have_used(cli, put, options, names):
    warnings = cli("check", put(DAYS, "days.csv"), "--budget", 9, *options.split()).stderr
    assert f"not counted in the limits on {names}:" in warnings if names else "not counted" not in warnings
