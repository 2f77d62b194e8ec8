"""VRPLIB's vehicle routing files."""

import math

import pytest

from cops_cli import InputError, read, read_solution
from cops_cli.bench.identity import fingerprint
from cops_converters.model.data import Rates
from tests.samples import VRP


def extended(text):
    return VRP.replace("DEPOT_SECTION", f"{text}\nDEPOT_SECTION")


def test_prizes_pay_demands_are_deliveries_and_length_costs(put):
    data = read(put(VRP)).data
    assert (data.rewards.tolist(), data.demand[:, 0].tolist()) == ([0, 15, 30, 0, 2], [0, -6, -6, -3, -1])
    assert (data.required, data.rounding, data.warnings) == ((3,), "floor1", ())
    assert [(v.budget, v.capacity, v.rates) for v in data.fleet] == [(100, (10,), Rates(length=1))] * 2


def test_with_reloads_the_capacity_holds_for_each_trip(put):
    data = read(put(extended("VEHICLES_RELOAD_DEPOT_SECTION\n1 1\nRELEASE_TIME_SECTION\n3 7"))).data
    assert [(v.capacity, v.trip_capacity) for v in data.fleet] == [((), (10,))] * 2
    assert (data.reload_time.tolist(), data.release[2]) == ([0, *[math.inf] * 4], 7)
    assert [data.reloads_of(v).tolist() for v in data.fleet] == [[0], []]


def test_each_vehicle_may_have_its_own_depot_costs_and_duration(put):
    own = "VEHICLES_DEPOT_SECTION\n1 1\n2 2\nVEHICLES_FIXED_COST_SECTION\n2 9\nVEHICLES_MAX_DURATION_SECTION\n1 30"
    first, second = read(put(extended(own).replace("1\n-1", "1\n2\n-1"))).data.fleet
    assert (first.start, first.budget, first.shift, first.leaves_by) == (0, 30, (0, 100), 100)
    assert (second.start, second.budget, second.rates) == (1, 50, Rates(fixed=9, length=1))


def test_a_plain_cvrp_has_no_budget_and_a_vehicle_for_each_client(put):
    data = read(put(VRP[: VRP.index("TIME_WINDOW")].replace("VEHICLES: 2\n", "") + "DEPOT_SECTION\n1\n-1")).data
    assert (data.required, data.rounding, data.budget, len(data.fleet)) == ((1, 2, 3, 4), "nearest", math.inf, 4)


@pytest.mark.parametrize("more", ["", "VEHICLES_RELOAD_DEPOT_SECTION\n1 1", "MUTUALLY_EXCLUSIVE_GROUP_SECTION\n1 3 4"])
def test_it_is_the_same_instance_when_converted(cli, put, tmp_path, more):
    file, converted = put(extended(more), "small.vrp"), tmp_path / "small.cops"
    cli("convert", file, "-o", converted)
    assert fingerprint(read(converted).data) == fingerprint(read(file).data)


def test_a_group_is_a_required_cluster(put):
    data = read(put(extended("MUTUALLY_EXCLUSIVE_GROUP_SECTION\n1 3 4\n2 5"))).data
    assert [data.clusters[c] for c in data.required] == [[2, 3]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (extended("VEHICLES_MAX_RELOADS: 2"), "line 32: cops does not obey VEHICLES_MAX_RELOADS"),
        (extended("STATION_SECTION\n2"), "line 32: cops does not obey STATION_SECTION"),
        (extended("BACKHAUL_SECTION\n2 1"), "line 32: BACKHAUL_SECTION states a constraint"),
        (extended("VEHICLES_DEPOT_SECTION\n1 3"), "line 32: each row of VEHICLES_DEPOT_SECTION"),
        (extended("VEHICLES_RELOAD_DEPOT_SECTION\n3 1"), "line 33: .* names vehicle 3, which does not exist"),
        (extended("MUTUALLY_EXCLUSIVE_GROUP_SECTION\n1 3 4\n2 4 5"), "a client is in two rows"),
        (VRP.replace("4 3\n", "4 -3\n"), "line 14: a demand is negative"),
        (VRP.replace("PCVRPTW", "OVRP"), "line 2: .* of a kind or in a layout that cops does not read"),
        (VRP[: VRP.index("PRIZE")], "without a DEPOT_SECTION"),
    ],
)
def test_what_is_not_obeyed_is_refused_by_name(put, text, message):
    with pytest.raises(InputError, match=message):
        read(put(text))


def test_a_public_file_without_prizes_requires_every_client(public):
    data = read(public("mtvrptwr/C201R0.5.vrp")).data
    assert (len(data.required), len(data.fleet), data.budget, data.fleet[0].trip_capacity) == (100, 8, 3390, (100,))


def test_a_solution_counts_from_0_and_leaves_out_the_depot_but_not_a_reload(cli, put):
    file = put(extended("VEHICLES_RELOAD_DEPOT_SECTION\n1 1\n2 1"), "small.vrp")
    saved = put("Route #1: 1 0 2 3\r\nCost: 4130\r\nOptimal: True\r\n", "small.sol")
    assert read_solution(saved, read(file)).routes == ((1, 2, 1, 3, 4, 1), (1, 1))
    assert "valid: reward 45" in cli("check", file, saved).stdout


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Route #1: 5", "client 5, but they count from 0 to 4"),
        ("Route #1: 1\nRoute #2: two", "line 2: a client of the route must be a whole number"),
        ("Route #1: 1\nRoute #2:\nRoute #3: 3", "3 routes, but the fleet has only 2"),
    ],
)
def test_a_fault_of_a_solution_is_named(put, text, message):
    with pytest.raises(InputError, match=message):
        read_solution(put(text, "small.sol"), read(put(VRP)))
