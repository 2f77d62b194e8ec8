"""Solomon's and Cordeau's files, whose distances are cut off."""

import pytest

from cops_cli import InputError, Solution, read, verify

SOLOMON = """\
4 7 2 1
0 200
0 0 0 0 0 0 0 5 90
1 2 2 10 15 1 1 1 20 30
2 0 6 10 25 1 1 1 40 70
"""


def test_a_file_has_one_vehicle_for_the_day_of_its_depot(put):
    instance = read(put(SOLOMON))
    assert (instance.vehicles, instance.warnings) == (((85, 0, 0),), ())
    assert instance.service_times.tolist() == [0, 10, 10]
    assert instance.time_windows.tolist() == [[5, 90], [20, 30], [40, 70]]
    assert verify(instance, Solution(route=(0, 1, 2, 0), subgroups=(0, 1, 2))) == (40, pytest.approx(2.8 + 4.4 + 6))


@pytest.mark.parametrize(
    ("place", "rounding", "cost"),
    [
        ("2 2", None, 2.8),
        ("2 2.5", None, 3.2),
        ("0.29 0", None, 0.29),
        ("2 2", "floor2", 2.82),
        ("2 2", "none", 8**0.5),
    ],
)
def test_distances_are_cut_after_one_decimal_if_coordinates_are_whole_and_else_after_two(put, place, rounding, cost):
    instance = read(put(SOLOMON.replace("1 2 2", f"1 {place}")), rounding=rounding)
    assert instance.cost(0, 1) == cost
    assert verify(instance, Solution(route=(0, 1, 0), subgroups=(0, 1))).length == 2 * cost


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("20 30", "30 20", "line 4: vertex 1 closes at 20, before it opens at 30"),
        ("6 10", "6 -1", "line 5: the service time of vertex 2 is -1"),
        ("40 70", "40", "line 5: this row has 9 values, but needs 10"),
        ("40 70", "40 soon", "line 5: the closing time must be a number"),
        ("4 7 2", "4 7 3", "line 5: there are 2 clients besides the depot, but line 1 says 3"),
        ("\n0 0 0", "\n3 0 0", "line 3: there is no vertex 0"),
    ],
)
def test_bad_input_is_named_with_its_line(put, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(put(SOLOMON.replace(old, new)))


def test_every_public_file_is_read(public):
    for path in public("toptw").glob("*.txt"):
        instance = read(path)
        assert instance.rounding == ("floor2" if path.name.startswith("pr") else "floor1")
        assert instance.budget == instance.time_windows[0, 1]
