"""Each format is read as its authors meant it."""

import math

import numpy as np
import pytest

from cops_cli import InputError, read
from cops_converters.model.metrics import cost_matrix
from tests.samples import COPS, MATRIX, OPLIB, SAMPLES, SOP, TEXT, TSP, content


def test_cops_keeps_ids_fractions_and_unrounded_distances(put):
    instance = read(put(COPS))
    assert instance.budget == 17.5
    assert instance.subgroups[1] == (6.5, (1, 2))
    assert instance.clusters == {0: (0,), 1: (1,), 2: (2, 3)}
    assert instance.cost(2, 3) == pytest.approx(math.hypot(4, 0.5))


def test_a_matrix_may_be_asymmetric_and_blocked(put):
    instance = read(put(MATRIX))
    assert [instance.cost(*edge) for edge in ((0, 2), (2, 0), (1, 0), (1, 2))] == [2.5, 7, math.inf, 999999]


@pytest.mark.parametrize(
    "change",
    [
        ("TYPE: COPS", "TYPE: TSP"),
        ("TYPE: COPS", "TYPE: OP\nROBOT: pioneer 3\nmax speed: 2"),
        ("1 6.5 1 2", "1 6.5 1 2 2 1"),
        ("1 6.5 1 2", "1.0 6.5e0 1.0 2.0"),
        ("1 6.5 1 2", "1 6.5 1,2"),
        ("CLUSTERS: 3\nSUBGROUPS: 4\n", ""),
        ("0 0 0\n1 4 0\n2 4 3\n3 0 3.5\n4 9.25 1", "0 0 0 2\n1 4 0 2\n2 4 3 2\n3 0 3.5 2\n4 9.25 1 2"),
        ("TMAX: 17.5", "# the battery\nTMAX = 17.5 # metres"),
    ],
)
def test_what_scripts_write_changes_nothing(put, change):
    assert content(read(put(COPS.replace(*change), "A.COPS"))) == content(read(put(COPS)))


def test_ids_need_not_count_from_zero(put):
    instance = read(put(COPS.replace("\n4 9.25", "\n40 9.25").replace("3 11 4", "3 11 40")))
    assert instance.subgroups[3].vertices == (40,)


def test_a_reward_column_in_cluster_rows_is_skipped_only_if_the_literal_reading_fails(put):
    skipped = read(put(COPS.replace("0 0\n1 1\n2 2 3", "0 0 0\n1 6.5 1\n2 4 2")))
    assert skipped.clusters == {0: (0,), 1: (1,), 2: (2,)}
    assert "reward column" in skipped.warnings[0]
    with pytest.raises(InputError, match="line 23"):
        read(put(COPS.replace("0 0\n1 1\n2 2 3", "0 0 0\n1 6.5 1\n2 4 2 3")))


def test_a_subgroup_in_no_cluster_is_warned_of(put):
    assert read(put(COPS.replace("2 2 3\n", "2 2\n"))).warnings == ("subgroups in no cluster cannot be chosen: 3",)


def test_sop_makes_each_vertex_an_alternative_and_rounds(put):
    instance = read(put(SOP.replace("START_SET: 0\nEND_SET: 0\n", "")))
    assert instance.clusters == {0: (1,), 1: (5, 2), 2: (3, 4)}
    assert (instance.subgroups[5], instance.cost(1, 2), instance.start, instance.end) == ((7, (5,)), 4, 0, 0)


def test_sop_as_cop_makes_each_set_one_subgroup(put):
    assert read(put(SOP), read_as="cop").subgroups == {0: (0, (1,)), 1: (7, (5, 2)), 2: (3, (3, 4))}


def test_a_vertex_in_two_sets_can_collect_both(put):
    instance = read(put(SOP.replace("2 3 3 4", "2 3 3 2")))
    assert (instance.subgroups[2], instance.subgroups["2@2"]) == ((7, (2,)), (3, (2,)))


def test_oplib_starts_at_its_depot_whose_score_counts(put):
    instance = read(put(OPLIB))
    assert (instance.start, instance.end, instance.subgroups[2].reward, instance.cost(1, 2)) == (2, 2, 3, 10)


@pytest.mark.parametrize(
    ("kind", "points", "cost"),
    [
        ("EUC_2D", "0 0|1.5 2", 3),
        ("EUC_3D", "0 0 0|1 2 2.2", 3),
        ("CEIL_2D", "0 0|3 4.1", 6),
        ("MAN_2D", "0 0|1.3 -2.3", 4),
        ("MAN_3D", "0 0 0|1 -2 3", 6),
        ("MAX_2D", "0 0|1.3 -2.6", 3),
        ("MAX_3D", "0 0 0|1 -2 7", 7),
        ("ATT", "0 0|30 40", 16),
        ("GEO", "0 0|0 1.30", 167),  # a degree and a half of a 6378.388 km equator is 166.99
        ("GEO", "-0.30 0|0.30 0", 112),
    ],
)
def test_tsplib_metrics(put, kind, points, cost):
    a, b = points.split("|")
    text = f"DIMENSION: 2\nEDGE_WEIGHT_TYPE: {kind}\nNODE_COORD_SECTION\n1 {a}\n2 {b}\n"
    assert read(put(text), read_as="op", budget=1).cost(1, 2) == cost


@pytest.mark.parametrize(
    ("layout", "numbers"),
    {
        "FULL_MATRIX": "9 1 2 3 1 9 4 5 2 4 9 6 3 5 6 9",
        "UPPER_ROW": "1 2 3 4 5 6",
        "LOWER_ROW": "1 2 4 3 5 6",
        "UPPER_DIAG_ROW": "0 1 2 3 0 4 5 0 6 0",
        "LOWER_DIAG_ROW": "0 1 0 2 4 0 3 5 6 0",
        "UPPER_COL": "1 2 4 3 5 6",
        "LOWER_COL": "1 2 3 4 5 6",
        "UPPER_DIAG_COL": "0 1 0 2 4 0 3 5 6 0",
        "LOWER_DIAG_COL": "0 1 2 3 0 4 5 0 6 0",
    }.items(),
)
def test_the_nine_matrix_layouts(put, layout, numbers):
    text = f"DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{numbers}"
    matrix = cost_matrix(read(put(text), read_as="op", budget=1).data)
    assert matrix.tolist() == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


def test_text_runs_from_point_one_to_point_two(put):
    instance = read(put(TEXT))
    assert (instance.start, instance.end, instance.budget, instance.subgroups[5].reward) == (1, 2, 14.5, 20)


def test_a_team_file_for_one_vehicle_ends_at_its_last_point(put):
    assert read(put("n 3\nm 1\ntmax 9.5\n0 0 0\n1 1 4\n2 0 0\n")).end == 3


@pytest.mark.parametrize(("generation", "scores"), [(1, [1] * 5), (2, [74, 15, 56, 97, 38]), (3, [0, 71, 100, 92, 71])])
def test_op_scores_from_tsplib(put, generation, scores):
    assert read(put(TSP), read_as="op", generation=generation, budget=9).data.rewards.tolist() == scores


def test_cop_blocks_from_tsplib_overlap_cyclically_and_round_up(put):
    points = "".join(f"{v + 1} {1.1 * v} 0\n" for v in range(8))
    path = put(f"EDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n{points}")
    instance = read(path, read_as="cop", groups=3, budget=9)
    assert [g.vertices for g in instance.subgroups.values()] == [(1,), (2, 3, 4, 5, 8), (4, 5, 6, 7), (2, 6, 7, 8)]
    assert (instance.data.rewards.tolist(), instance.cost(1, 2)) == ([0, 5, 4, 4], 2)


def test_the_budget_may_be_a_share_of_a_tour(put):
    assert read(put(TSP), read_as="op", budget_share=0.49).budget == math.ceil(0.49 * 40)


@pytest.mark.parametrize("name", SAMPLES)
def test_the_content_decides_the_format_and_not_the_extension(put, name):
    text, options = SAMPLES[name]
    assert content(read(put(text, "a.sop"), **options)) == content(read(put(text, "b"), **options))


def test_a_given_format_overrides_recognition(put):
    with pytest.raises(InputError, match="NODE_SCORE_SECTION"):
        read(put(SOP), format="oplib")


def test_a_matrix_longer_than_one_chunk_is_read_whole(put):
    matrix = np.random.default_rng(1).uniform(0, 100, (300, 300)) * (1 - np.eye(300))
    rows = "\n".join(" ".join(map(repr, row)) for row in matrix.tolist())
    text = f"DIMENSION: 300\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_SECTION\n{rows}"
    assert (read(put(text), read_as="op", budget=1).data.matrix == matrix).all()
    with pytest.raises(InputError, match=r"line 303: .* not '\S+x'"):
        read(put(text + "x"), read_as="op", budget=1)
