"""Speeds, shifts, breaks, allowed vertices and names in .cops files."""

import math
from dataclasses import replace

import pytest

from cops_cli import InputError, Instance, read, write
from cops_converters.model.data import Break

PLAIN = """TYPE: COPS
DIMENSION: 3
TMAX: 90
START_CLUSTER: 0
END_CLUSTER: 0
VEHICLES: 2
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
10 60 24
11 60.1 24
12 60 24.1
GTSP_SUBGROUP_SECTION
0 0 10
1 1 11
2 2 12
GTSP_CLUSTER_SECTION
0 0
1 1
2 2
"""
SECTIONS = """SPEED_SECTION
2 30
1 12
SHIFT_SECTION
1 8:00 2:00 PM
2 540 -
LATEST_DEPARTURE_SECTION
2 10:00
BREAK_SECTION
1 0:30 11:00 12:00
VEHICLES_ALLOWED_CLIENTS_SECTION
2 12
1
VEHICLE_LABEL_SECTION
2 ["Van #2, 100%"]
"""


def data_of(tmp_path, text):
    (tmp_path / "in.cops").write_text(text)
    return read(tmp_path / "in.cops").data


def test_each_section_is_read(tmp_path):
    data = data_of(tmp_path, PLAIN + SECTIONS)
    assert [(v.speed, v.shift, v.leaves_by, v.rest) for v in data.fleet] == [
        (12, (480, 840), None, Break(30, 660, 720)),
        (30, (540, math.inf), 600, None),
    ]
    assert [data.allowed[:, v.serves].tolist() for v in data.fleet] == [[False] * 3, [False, False, True]]
    assert (data.vehicle_labels, data.clock) == ((1, "Van #2, 100%"), True)


@pytest.mark.parametrize("full_matrix", [False, True])
def test_a_copy_has_the_same_vehicles_and_travel_times(tmp_path, full_matrix):
    data = replace(data_of(tmp_path, PLAIN + SECTIONS), metric="great-circle")
    write(Instance(data), tmp_path / "copy.cops", full_matrix=full_matrix)
    copy = read(tmp_path / "copy.cops").data
    assert [copy.pace_of(v) for v in copy.fleet] == pytest.approx([5, 2])
    assert [v._replace(speed=None) for v in copy.fleet] == [v._replace(speed=None) for v in data.fleet]
    assert (copy.allowed.tolist(), copy.vehicle_labels) == (data.allowed.tolist(), data.vehicle_labels)


def test_without_a_budget_the_shift_is_the_budget(tmp_path):
    data = data_of(tmp_path, PLAIN.replace("TMAX: 90\n", "") + "SHIFT_SECTION\n1 5 25\n2 - 40\n")
    assert [v.budget for v in data.fleet] == [20, 40]


@pytest.mark.parametrize(
    ("section", "row", "cause"),
    [
        ("SPEED_SECTION", "3 2", "names vehicle 3"),
        ("SPEED_SECTION", "1 0", "above 0"),
        ("SHIFT_SECTION", "1 9:00", "expected 3 values"),
        ("SHIFT_SECTION", "1 9:00 8:00", "ends at 08:00, before it begins at 09:00"),
        ("SHIFT_SECTION", "1 noon 8:00", "must be a number or a clock time"),
        ("LATEST_DEPARTURE_SECTION", "1 5", "needs an earliest departure"),
        ("BREAK_SECTION", "1 5 9 8", "before its earliest"),
        ("VEHICLES_ALLOWED_CLIENTS_SECTION", "1 11 13", "names vertex 13"),
    ],
)
def test_a_bad_row_is_refused_with_its_line(tmp_path, section, row, cause):
    with pytest.raises(InputError, match=cause) as error:
        data_of(tmp_path, f"{PLAIN}{section}\n{row}\n")
    assert error.value.line == PLAIN.count("\n") + 2
