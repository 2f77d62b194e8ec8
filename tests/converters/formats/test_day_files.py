"""Several windows and hotels: in .cops files, and in the files of their two benchmarks."""

import random

import pytest

from cops_cli import InputError, Solution, read, verify, write
from cops_cli.bench.identity import fingerprint

OPHS = "4\t1\t2\n30\n15\t14.5\n\n0\t0\t0\n10\t0\t0\n5\t3\t0\n2.5\t5\t12\n7\t-1\t6\n-------------\n"
WINDOWS = """\
2 2 40 1 1 1 1 1 1 1 1 1 1
0 0 0 0 0 0 230
2 3 4 10 10 0 10 20 30 40 1 27 1 0 0 0 0 0 0 0 0 0
3 6 1 10 7 0 10 20 30 40 0 16 0 1 0 1 0 0 0 0 0 1
"""
TRAIL = """\
TYPE: COPS
DIMENSION: 3
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
0 0 0
1 10 0
2 5 0
GTSP_SUBGROUP_SECTION
0 0 0
1 4 2
GTSP_CLUSTER_SECTION
0 0
1 1
VEHICLE_SECTION
1 12 0 HOTEL
2 12 previous 0
HOTEL_SECTION
1
TIME_WINDOW_SECTION
2 6 7
2 - 2
2 6.5 8
"""


def test_a_trip_between_hotels(put):
    instance = read(put(OPHS))
    assert ([vehicle.budget for vehicle in instance.vehicles], instance.days.hotels) == ([15.003, 14.503], (1, 2, 3))
    assert verify(instance, Solution(routes=[[1, 4, 3], [3, 5, 2]])).reward == 18


def test_each_tour_has_two_of_a_clients_four_windows(put):
    instance = read(put(WINDOWS))
    assert instance.time_windows[1:] == (
        ((0, 10), (20, 30), (10010, 10020), (10030, 10040)),
        ((10, 20), (30, 40), (10000, 10010), (10020, 10030)),
    )
    assert (instance.cost(0, 3), str(instance.limits[0]), instance.limits[0].total) == (6.0, "fee=40", True)


def test_rows_of_windows_are_joined_and_a_hotel_needs_no_subgroup(put):
    instance = read(put(TRAIL))
    assert (instance.time_windows[2], instance.days.count) == (((-float("inf"), 2), (6, 8)), 2)
    assert verify(instance, Solution(routes=[[0, 2, 1], [1, 0]])) == (4, 20)


@pytest.mark.parametrize("text", [OPHS, WINDOWS, TRAIL])
def test_a_written_copy_is_the_same_problem(put, tmp_path, text):
    write(instance := read(put(text)), tmp_path / "copy.cops")
    copy = read(tmp_path / "copy.cops")
    assert (fingerprint(copy.data), copy.days.count) == (fingerprint(instance.data), 2)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (OPHS.replace("7\t-1\t6\n", ""), 8, "there are 4 points, but N and H on line 1 add up to 5"),
        (OPHS.replace("15\t14.5", "15"), 3, "1 trip limits, but D is 2"),
        (OPHS.replace("14.5", "-1"), 3, "the budget of day 2"),
        (WINDOWS.replace("2 2 40", "2 3 40"), 4, "2 clients besides the depot, but line 1 says 3"),
        (WINDOWS.replace("30 40 0", "30 40 2"), 4, "a flag of 0 or 1"),
        (WINDOWS.replace("30 40 1", "50 40 1"), 3, "five times in rising order"),
        (WINDOWS.replace("230", "23000"), 2, "the depot must open and then close"),
        (TRAIL.replace("2 6 7", "2 7 6"), 20, "closes at 6, before it opens at 7"),
        (TRAIL.replace("0 HOTEL", "0 0"), 16, "the row before it must end at HOTEL"),
        (TRAIL.replace("0 HOTEL", "0 0").replace("previous", "0"), 17, "no row of a VEHICLE_SECTION ends at HOTEL"),
        (TRAIL.replace("HOTEL_SECTION\n1", "HOTEL_SECTION\n7"), 18, "names vertex 7, which does not exist"),
        (TRAIL.replace("HOTEL_SECTION\n1\n", ""), 20, "without a HOTEL_SECTION"),
        (f"DAYS_PER_VEHICLE: 3\n{TRAIL}", 1, "must divide the number"),
        (f"FIRST_DATE: 2031-02-30\n{TRAIL}", 1, "must be a date"),
    ],
)
def test_a_fault_is_named_with_its_line(put, text, line, cause):
    with pytest.raises(InputError, match=f"line {line}: .*{cause}"):
        read(put(text))


@pytest.mark.parametrize("text", [OPHS, WINDOWS, TRAIL])
def test_a_changed_token_gives_an_instance_or_an_input_error(put, text):
    rng, lines, refused = random.Random(1), [line.split() for line in text.splitlines() if line], 0
    for _ in range(200):
        changed = [list(line) for line in lines]
        line = rng.choice(changed)
        line[rng.randrange(len(line))] = rng.choice(["", "-1", "0", "1e999", "nan", "2.5", "x", "99999999999", "HOTEL"])
        try:
            assert read(put("\n".join(map(" ".join, changed)))).warnings is not None
        except InputError:
            refused += 1
    assert 0 < refused < 200


def test_all_public_files_are_read(public):
    for name, count in (("ophs", 361), ("mctopmtw", 132)):
        instances = [read(path) for path in public(name).iterdir()]
        assert len(instances) >= count
        assert not any(instance.data.warnings for instance in instances)
