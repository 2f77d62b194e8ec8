"""Nothing that changes the problem is dropped in silence, and likely misreadings are pointed out."""

import csv
import json
import re

import numpy as np
import pytest

from cops_cli import InputError, Instance, read
from cops_cli.io.reading import load
from cops_cli.model.job import Job
from tests.samples import COPS, CSV, OPLIB, SAMPLES, SOP, TEXT, TSP, content

KEYED = ["cops", "sop", "oplib", "tsp"]
PRIZED = TSP.replace("EOF", "PRIZE_SECTION\n1 2\n2 3\n3 5.5\n4 7\n5 11\nDEPOT_SECTION\n2\n-1\nEOF")


def with_line_2(put, name, line):
    text, options = SAMPLES[name]
    return read(put(text.replace("\n", f"\n{line}\n", 1)), **options)


@pytest.mark.parametrize("name", KEYED)
@pytest.mark.parametrize(
    "line",
    [
        *("No. of trucks: 2", "NUM_VEHICLES 2", "VEHICLES_SECTION"),
        *("VISIT_TIME: 5", "Service time (min): 5", "SERVICE_TIMES_SECTION", "DUE_DATE_SECTION", "VELOCITY: 2"),
        *("TIME_WINDOWS: yes", "MAX_LOAD: 100", "DEMANDS_SECTION", "DISTANCE: 50", "VEHICLES_MAX_DURATION: 9"),
        *("BACKHAUL_SECTION", "MANDATORY_NODES: 2 3", "END_NODE: 3", "DEPOT: 3", "PROFIT_SECTION"),
    ],
)
def test_a_rule_is_refused_by_its_key_and_line(put, name, line):
    key = re.match(r"[A-Za-z]+", line)[0].upper()
    with pytest.raises(InputError, match=f"line 2: {key}.* states a constraint"):
        with_line_2(put, name, line)


@pytest.mark.parametrize("line", ["REQUIRED_CLUSTERS: 2", "EDGE_WEIGHT_ROUNDING: NONE", "END_CLUSTER: 2"])
def test_a_key_of_another_format_is_not_dropped(put, line):
    with pytest.raises(InputError, match=f"line 2: {line.partition(':')[0]}"):
        with_line_2(put, "oplib", line)


@pytest.mark.parametrize("name", KEYED)
@pytest.mark.parametrize(
    ("line", "warnings"),
    [
        *((line, ()) for line in ("VEHICLES: 1 # one", "SERVICE_TIME: 0.0", "AUTHOR: me", "COMMENT: VEHICLES: 2")),
        *((f"{key}: 3", (f"line 2: ignored {key}",)) for key in ("RUN_TIME", "DISTANCE_UNIT", "SCORE")),
        ("Distance: euclidean", ("line 2: ignored DISTANCE",)),
    ],
)
def test_a_harmless_key_changes_nothing(put, name, line, warnings):
    instance = with_line_2(put, name, line)
    assert (content(instance), instance.warnings) == (content(with_line_2(put, name, "")), warnings)


def test_warnings_that_are_left_out_are_counted(put):
    assert with_line_2(put, "cops", "note\n" * 13).warnings[-1] == "and 3 more like these"


@pytest.mark.parametrize("line", ["Vehicles,2,,,", "# service time: 5", "CAPACITY = 9"])
def test_a_rule_above_a_csv_is_refused(put, line):
    with pytest.raises(InputError, match=r"line 1: .* states a constraint"):
        read(put(f"{line}\n{CSV}"), budget=9)


@pytest.mark.parametrize("line", ["Depot 3", "Vehicles,1", "Survey:,2024"])
def test_a_title_above_a_csv_is_not(put, line):
    assert read(put(f"{line}\n{CSV}"), budget=9).warnings == ()


def test_columns_for_other_rules_are_named(put):
    (warning,) = read(put("x,y,score,weight,demand\n0,0,0,5,1\n"), budget=9).warnings
    assert warning == "line 1: ignored the columns 'weight', 'demand'"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("DIMENSION: 2\nCAPACITY OF KNAPSACK: 5\n", "line 2: this is a Thief Orienteering"),
        (OPLIB.replace(": OP", ": CTOP"), "line 2: this is a Capacitated Team"),
        (TSP.replace(": TSP", ": VRPB"), "line 2: .* routing problem"),
        (TSP.replace(": TSP", ": TSPTW"), "line 2: .* Time Windows"),
        (TSP.replace(": TSP", ": PDPTW"), "line 2: .* pickup and delivery"),
        (OPLIB.replace(": OP", ": TOPTW"), "line 2: .* Orienteering Problem with Time Windows"),
        ("A1\n\nVEHICLE\nNUMBER  CAPACITY\n2 50\n", "routing problem"),
        ("base,x,y\n,0,0\n\nid,x,y,score\n1,3,0,5\n", "line 4: a second header"),
    ],
)
def test_another_problem_or_layout_is_named(put, text, cause):
    with pytest.raises(InputError, match=cause):
        read(put(text), budget=9)


@pytest.mark.parametrize(
    ("text", "options"),
    [(PRIZED, {}), (PRIZED, {"read_as": "op"}), (OPLIB.replace("NODE_SCORE", "PRIZE"), {})],
)
def test_prizes_and_the_depot_are_honoured(put, text, options):
    instance = read(put(text), budget=35, **options)
    assert (content(instance), instance.warnings) == (content(read(put(OPLIB))), ())


def test_generated_rewards_go_by_the_depot_and_say_that_they_replace_prizes(put):
    instance = read(put(PRIZED), budget=35, generation=3)
    assert (instance.start, instance.subgroups[2].reward, instance.subgroups[5].reward) == (2, 0, 100)
    assert instance.warnings == ("line 11: --generation replaces the PRIZE_SECTION",)


def test_cop_blocks_leave_the_depot_out(put):
    instance = read(put(PRIZED), budget=35, read_as="cop", groups=1)
    assert (instance.start, dict(instance.subgroups)) == (0, {0: (0, (2,)), 1: (25.5, (1, 3, 4, 5))})


@pytest.mark.parametrize(("text", "start"), [(COPS, 0), (SOP, 1)])
def test_a_depot_must_agree_with_the_start(put, text, start):
    assert read(put(f"{text}DEPOT_SECTION\n{start}\n-1\n")).warnings == ()
    with pytest.raises(InputError, match="DEPOT_SECTION names vertex 3"):
        read(put(f"{text}DEPOT_SECTION\n3\n-1\n"))


@pytest.mark.parametrize(
    ("rows", "warned"),
    [
        ("7.5,46.2\n7.52,46.25", True),
        ("-33.86,151.2\n-33.9,151.25", True),
        ("-122.4194,37.7749\n-74.0061,40.7128", True),
        ("0.51234,0.61234\n0.52345,0.62345", False),
        ("2.12345,3.12345\n47.12345,41.12345", False),
        ("10,60\n11,61", False),
        ("500.5,300.2\n500.6,300.3", False),
    ],
)
def test_degrees_as_x_and_y(put, rows, warned):
    as_text = "9 1\n" + "".join(f"{row.replace(',', ' ')} 0\n" for row in rows.split())
    for text in (f"x,y\n{rows}", as_text):
        warnings = read(put(text), budget=9).warnings
        assert ["degrees" in w and "longitude and latitude" in w for w in warnings] == [True] * warned


def test_the_rounding_warning_follows_the_rounding_in_force(put):
    file = put(OPLIB.replace("4 5 12", "4 10.3 10"))
    (warning,) = read(file).warnings
    assert re.search("vertex 3 to vertex 4 zero.*--rounding none", warning)
    assert read(file, rounding="none").warnings == read(file).replace(rounding="ceil").warnings == ()
    assert warning not in load(Job(file).updated({"reach": 1})).warnings


@pytest.mark.parametrize("count", [5, 2000])
@pytest.mark.parametrize(("gap", "warned"), [(0, False), (0.4, True), (0.5, False)])
def test_only_distinct_points_at_cost_zero_are_warned_of(count, gap, warned):
    points = np.arange(count)[:, None] * [1.5, 0]
    points[-1] = points[-2] + [0, gap]
    line = Instance.from_coordinates(points, np.ones(count), 9, rounding="nearest")
    matrix = Instance.from_matrix([[0.1, gap], [1, 0]], [0, 1], 9).replace(rounding="nearest")
    assert len(line.warnings) == len(matrix.warnings) == warned


def test_an_end_that_looks_to_be_the_last_row(put):
    file = put("9 1\n0 0 0\n1 1 5\n2 0 0\n")
    assert re.fullmatch("line 3: .* give --end 3", *read(file).warnings)
    mended = read(file, start=2, end="3")
    assert (mended.start, mended.end, mended.warnings) == (2, 3, ())
    with pytest.raises(InputError, match="no point 4"):
        read(file, end=4)
    assert read(put(TEXT + "1 1 0\n")).warnings == ()


@pytest.mark.parametrize("group", ["9", "11", "12", "13"])
def test_the_cases_of_users_own_data(public, cli, group, monkeypatch):
    folder = public("../cases/own-data").resolve()
    monkeypatch.chdir(folder)  # options name a matrix beside the file
    cases = [
        case for case in csv.DictReader((folder / "expected.csv").read_text().splitlines()) if case["issue"] == group
    ]
    assert cases
    for case in cases:
        result = cli("solve", folder / case["file"], "--json", *case["options"].split())
        assert result.exit_code == ["solved", "infeasible", "error"].index(case["outcome"]), case
        assert re.search(case["message"], result.stderr.replace(case["file"], "")), case
        if case["outcome"] == "solved":
            assert json.loads(result.stdout)["reward"] == float(case["reward"]), case
