"""Fleets in files: team files, .tcops, VEHICLES and VEHICLE_SECTION."""

import re

import pytest

from cops_cli import InputError, read, write
from tests.oracles.fleets import random_fleet
from tests.samples import COPS, MIXED, OPLIB, SAMPLES, TCOPS, TEAM, TEXT, content

PAYING_SUBGROUPS = TCOPS.replace(
    TCOPS[TCOPS.index("NODE_COORD") : TCOPS.index("CLUSTER_SECTION")],
    "NODE_COORD_SECTION: id x y\n0 0 0\n1 3.5 0\n2 -4 0\n3 0 2\n"
    "SUBGROUP_SECTION: subgroup_id profit id-vertex-list\n0 0 0\n1 11 1 2\n2 1.5 3\n",
)


def without_legends(text):
    return re.sub("_SECTION:.*", "_SECTION", text)


def with_z(text):
    first, last = text.index("NODE_COORD"), text.index("SUBGROUP_SECTION")
    return (
        text[:first]
        + text[first:last].replace(" y\n", " y z\n").replace("\n", " 0\n").replace("z 0", "z")
        + text[last:]
    )


@pytest.mark.parametrize(
    "text",
    [
        TEAM,
        re.sub("[ \t]", ";", TEAM),
        re.sub("[ \t]", ";", TEAM).replace("5\nm;2\ntmax;10.5", "5;\nm;2;\ntmax;10,5;"),
        "# by hand\n" + TEAM.replace("m 2", "\nM: 2"),
    ],
)
def test_a_team_file_runs_from_its_first_point_to_its_last(put, text):
    instance = read(put(text))
    assert (instance.vehicles, instance.cost(2, 4), instance.cost(1, 4)) == (((10.5, 1, 5),) * 2, 5, 90**0.5)


def test_the_first_line_of_a_text_file_counts_vehicles(put):
    assert read(put(TEXT.replace("14.5\t1", "14.5\t3"))).vehicles == ((14.5, 1, 2),) * 3


@pytest.mark.parametrize("name", ["cops", "sop", "oplib", "tsp"])
@pytest.mark.parametrize("line", ["VEHICLES : 3", "vehicles = 3", "VEHICLES 3"])
def test_vehicles_in_a_header_are_those_of_the_option(put, name, line):
    text, options = SAMPLES[name]
    stated = read(put(f"{line}\n{text}"), **options)
    assert (content(stated), stated.warnings) == (content(read(put(text), vehicles=3, **options)), ())
    assert len(stated.vehicles) == 3


def test_a_fleet_survives_the_making_of_cop_blocks(put):
    instance = read(put(f"VEHICLES: 2\n{SAMPLES['tsp'][0]}"), read_as="cop", groups=2, budget=9)
    assert instance.vehicles == ((9, 0, 0),) * 2


def test_a_vehicle_section_overrides_the_header_which_may_be_left_out(put):
    for text in (MIXED, re.sub("(TMAX|START_CLUSTER|END_CLUSTER):.*\n", "", MIXED)):
        instance = read(put(text))
        assert (instance.vehicles, instance.warnings) == (((8.5, 0, 0), (10, 3, None)), ())
        assert instance.data.vehicle_labels == (7, 9)


def test_options_apply_to_every_vehicle_or_copy_the_first(put):
    assert read(put(MIXED), budget=4).vehicles == ((4, 0, 0), (4, 3, None))
    copied = read(put(MIXED), vehicles=2)
    assert (copied.vehicles, list(copied.data.vehicle_labels)) == (((8.5, 0, 0),) * 2, [1, 2])


@pytest.mark.parametrize("layout", [TCOPS, PAYING_SUBGROUPS])
@pytest.mark.parametrize(
    "saved",
    [
        str,
        with_z,
        without_legends,
        lambda text: without_legends(with_z(text)).replace("EUC_2D", "EUC_3D"),
        lambda text: text.replace("TCOPS", "CluTOP"),
    ],
)
def test_both_layouts_of_tcops(put, layout, saved):
    instance = read(put(saved(layout)))
    assert dict(instance.subgroups) == {0: (0, (0,)), 1: (11, (1, 2)), 2: (1.5, (3,))}
    assert (instance.vehicles, instance.cost(0, 1), instance.warnings) == (((7.5, 0, 0), (11, 0, 0)), 3.5, ())


def test_a_tcops_depot_that_no_cluster_holds_alone_gets_its_own(put):
    instance = read(put(TCOPS.replace("1 11 0 0", "1 11 2 3")))
    assert instance.vehicles[1] == (11, "depot 2", 2)
    assert (instance.clusters["depot 2"], instance.subgroups["depot 2"]) == (("depot 2",), (0, (2,)))


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (TEAM.replace("m 2", "m 10001"), 2, "10,001 vehicles: a fleet has 1 to 10,000"),
        (TEAM.replace("m 2", "m 2.5"), 2, "m must be a whole number"),
        (f"VEHICLES: 0\n{OPLIB}", 1, "0 vehicles"),
        (f"VEHICLES: 99999999999\n{COPS}", 1, "a fleet has 1 to 10,000"),
        (f"VEHICLES: two\n{COPS}", 1, "VEHICLES must be a whole number"),
        (f"NUM_VEHICLES: 2\n{COPS}", 1, "give --vehicles"),
        (f"{OPLIB}VEHICLE_SECTION\n1 5 2 2\n", 22, "VEHICLE_SECTION states a constraint"),
        (OPLIB.replace(": OP", ": TOP"), 2, "without a VEHICLES line"),
        (f"VEHICLES: 3\n{MIXED}", 29, "2 rows, but VEHICLES is 3"),
        (COPS.replace("START_CLUSTER: 0", "START_CLUSTER: PER_VEHICLE"), 24, "without a VEHICLE_SECTION"),
        (f"{COPS}VEHICLE_SECTION\n", 25, "0 vehicles"),
        (MIXED.replace("9 10 3 ANY", "9 10 3"), 28, "expected 4 values"),
        (MIXED.replace("9 10 3 ANY", "9 10 8 ANY"), 28, "vehicle 9 names cluster 8"),
        (MIXED.replace("9 10 3 ANY", "7 10 3 ANY"), 28, "vehicle 7 was given on line 27"),
        (MIXED.replace("9 10 3 ANY", "9 -1 3 ANY"), 28, "budget of vehicle 9 must be a finite number"),
        (MIXED.replace("9 10 3 ANY", "9 10 3 1"), 18, "subgroup 1 of the end cluster 1 has 2 vertices"),
        (TCOPS.replace("1 11 0 0", "1 11 0 5"), 23, "vehicle 1 names vertex 5"),
        (TCOPS.replace("2 4 -4", "2 -4 -4"), 11, "the profit of vertex 2 is -4"),
        (TCOPS.replace("subgroup_id id-", "subgroup_id profit id-"), 13, "both the vertices and the subgroups"),
        (PAYING_SUBGROUPS.replace("profit ", ""), 13, "neither for the vertices nor"),
        (without_legends(with_z(PAYING_SUBGROUPS)), 8, "`id profit x y` or `id x y z`"),
        (TCOPS.partition("VEHICLES_SECTION")[0], 20, "without a VEHICLES_SECTION"),
    ],
)
def test_a_bad_fleet_is_named_with_its_line(put, text, line, cause):
    with pytest.raises(InputError, match=cause) as error:
        read(put(text))
    assert error.value.line == line


def test_any_fleet_is_written_and_read_back_with_its_ids(put, tmp_path):
    for instance in [read(put(MIXED)), read(put(COPS), vehicles=10_000), *map(random_fleet, range(60))]:
        write(instance, tmp_path / "out.cops", overwrite=True)
        copy = read(tmp_path / "out.cops")
        assert content(copy) == content(instance)
        assert list(copy.data.vehicle_labels) == list(instance.data.vehicle_labels)


def test_a_reader_that_knows_no_fleets_finds_no_number_for_the_budget_or_the_start(put, tmp_path):
    write(read(put(COPS), vehicles=2), tmp_path / "out.cops")
    header = dict(line.split(": ", 1) for line in (tmp_path / "out.cops").read_text().splitlines() if ": " in line)
    assert [header[key] for key in ("TMAX", "START_CLUSTER", "END_CLUSTER", "VEHICLES")] == ["PER_VEHICLE"] * 3 + ["2"]
