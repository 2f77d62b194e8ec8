"""Bad input is one InputError that names the file, the line and the cause."""

import random
import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from cops_cli import InputError, Instance, read, sample, write
from tests.samples import COPS, CSV, MATRIX, OPLIB, SAMPLES, SOP, TEXT, TSP, sweep

FAULTS = [
    (COPS.replace("3 11 4", "3 11 17"), 20, "subgroup 3 names vertex 17"),
    (COPS.replace("2 2 3\n", "2 2 8\n"), 24, "cluster 2 names subgroup 8"),
    (COPS.replace("END_CLUSTER: 0", "END_CLUSTER: 5"), 6, "END_CLUSTER names cluster 5"),
    (COPS.replace("END_CLUSTER: 0", "END_CLUSTER: 1"), 18, "subgroup 1 of the end cluster 1 has 2 vertices"),
    (COPS.replace("2 4 3\n", "1 4 3\n"), 13, "vertex 1 was given on line 12"),
    (COPS.replace("2 4 3\n", "2 4\n"), 13, "expected 3 values"),
    (COPS.replace("2 4 3\n", "2 4 x\n"), 13, "y must be a number, not 'x'"),
    (COPS.replace("2 4 3\n", "2 nan 3\n"), 13, "x must be a number"),
    (COPS.replace("2 4 3\n", "2 1_0 3\n"), 13, "x must be a number"),
    (COPS.replace("2 4 3\n", "2 inf 3\n"), 13, "a coordinate of vertex 2"),
    (COPS.replace("2 4 3\n", "2 4,000 3\n"), 13, "thousands separator"),
    (COPS.replace("3 11 4", "3 1,100 4"), 20, "thousands separator"),
    (COPS.replace("3 11 4", "3 -1 4"), 20, "reward of subgroup 3 is -1"),
    (COPS.replace("3 11 4", "3 11"), 20, "subgroup 3 has no vertices"),
    (COPS.replace("3 11 4", "3 11 3.5"), 20, "whole number"),
    (COPS.replace("17.5", "-2"), 4, "budget must be a finite number"),
    (COPS.replace("17.5", "17.5\nTMAX: 18"), 5, "but '17.5' on line 4"),
    (COPS.replace("TMAX: 17.5\n", ""), 9, "no TMAX"),
    (COPS.replace("DIMENSION: 5", "DIMENSION: 4"), 15, "5 rows, but DIMENSION is 4"),
    (COPS.replace("DIMENSION: 5", "DIMENSION: 3000000000"), 3, "1 to 2,000,000"),
    (COPS.replace("EUC_2D", "XRAY1"), 9, "'XRAY1' is not known"),
    (re.sub(r"(?m)^(\d) (\S+ \S+)$", r"\1 \2 \1", COPS, count=5), 12, "z differs"),
    (COPS[: COPS.index("2 4 2 3")], 18, "2 rows, but SUBGROUPS is 4"),
    (COPS[: COPS.index("GTSP_CLUSTER")], 20, "without a GTSP_CLUSTER_SECTION"),
    (COPS + COPS, 34, "began on line 10 already"),
    (COPS + "EOF\n3 1\n", 26, "in no section"),
    (MATRIX.replace("DIMENSION: 3", "DIMENSION: 10001"), 3, "1 to 10,000"),
    (MATRIX.replace("7 4 0", "7 4"), 14, "8 numbers, but FULL_MATRIX of DIMENSION 3 needs 9"),
    (MATRIX.replace("7 4 0", "7 -1 0"), 14, "from vertex 2 to 1 is -1"),
    (MATRIX.replace("EXPLICIT", "EUC_2D"), 9, "not EXPLICIT"),
    (SOP.replace("2 3 3 4", "2 3"), 18, "set 2 needs"),
    ("TYPE: SOP\nDIMENSION: 2\n", 1, "Sequential Ordering"),
    (TSP.replace("TYPE : TSP", "TYPE : OVRP"), 2, "multi-vehicle"),
    (OPLIB.replace("4 7\n", ""), 16, "no score for vertex 4"),
    (OPLIB[: OPLIB.index("1\nDEPOT")], 17, "without a DEPOT_SECTION"),
    (OPLIB.replace("2\n-1", "2\n3\n-1"), 21, "one depot"),
    (OPLIB.replace("EOF", "FIXED_EDGES_SECTION\n1 2"), 21, "a constraint that COPS does not have"),
    (TEXT.replace("14.5\t1", "14.5\t0"), 1, "a fleet has 1 to 10,000"),
    ("n 3\nm -2\ntmax 9\n0 0 0\n1 1 4\n2 0 0\n", 2, "-2 vehicles"),
    ("Dear colleague,\n", 1, "the format is none of"),
    (COPS.replace("dock", "do\0ck"), 1, "NUL"),
]


@pytest.mark.parametrize(("text", "line", "cause"), FAULTS, ids=[cause for _, _, cause in FAULTS])
def test_a_fault_is_located(put, text, line, cause):
    path = put(text)
    with pytest.raises(InputError, match=re.escape(cause)) as caught:
        read(path)
    assert str(caught.value).startswith(f"{path}, line {line}: ")


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (b"", {}, "empty"),
        (b"PK\x03\x04abc", {}, "spreadsheet"),
        (b"\x1f\x8b\x08", {}, "gzip"),
        (COPS.encode("utf-16")[:-1], {}, "cut short"),
        (TSP, {}, "--as op"),
        (TSP, {"read_as": "op"}, "--budget"),
        (TSP, {"read_as": "cop", "budget": 5}, "--groups"),
        (TSP, {"read_as": "op", "budget": 5, "generation": 4}, "--generation 1 to 3"),
        (CSV, {}, "--budget"),
        (COPS, {"start": 1}, "--start applies to a CSV"),
        (COPS, {"budget": float("nan")}, "finite"),
        (COPS, {"budget": 1, "budget_share": 1}, "not both"),
        (COPS, {"rounding": "floor"}, "unknown rounding"),
    ],
)
def test_other_refusals_name_their_cause(put, text, options, cause):
    with pytest.raises(InputError, match=cause):
        read(put(text), **options)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    for path, cause in ((tmp_path / "absent", "no such file"), (tmp_path, "folder")):
        with pytest.raises(InputError, match=cause):
            read(path)


ODD_TOKENS = [
    "",
    "-1",
    "0",
    "1",
    "7",
    "1e400",
    "1e300",
    "nan",
    "inf",
    "-inf",
    "x",
    "1,5",
    "9" * 30,
    '"',
    ":",
    "²",
    "ANY",
]


def mutated(text, rng):
    pieces = re.split(r"([\s,]+)", text) if rng.random() < 0.6 else text.splitlines(keepends=True)
    for _ in range(rng.choice([1, 1, 2, 4])):
        at, other = rng.randrange(len(pieces)), rng.choice(pieces)
        pieces[at : at + 1] = rng.choice([[], [other], [pieces[at], other], [rng.choice(ODD_TOKENS)]]) or [""]
    return "".join(pieces[: rng.randint(1, len(pieces))] if rng.random() < 0.1 else pieces)


@pytest.mark.parametrize("name", [*SAMPLES, "sampled"])
@pytest.mark.filterwarnings("error")
def test_a_mutated_file_gives_an_instance_or_an_input_error(put, tmp_path, name):
    write(sample(read(put(TEXT)), reach=1, turning_radius=1, samples=1), tmp_path / "sampled")
    text, options = SAMPLES.get(name) or ((tmp_path / "sampled").read_text(), {})
    outcomes = set()
    for seed in sweep(1200, until=lambda: len(outcomes) == 2):
        rng = random.Random(f"{name} {seed}")
        try:
            outcomes.add(type(read(put(mutated(text, rng)), **options)))
        except InputError as error:
            assert error.path is not None
            outcomes.add(InputError)
    assert outcomes == {Instance, InputError}


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=300)
@given(st.sampled_from(list(SAMPLES)), st.integers(0, 400), st.integers(0, 8), st.binary(max_size=6))
def test_stray_bytes_give_an_instance_or_an_input_error(put, name, at, cut, stray):
    text, options = SAMPLES[name]
    try:
        assert isinstance(read(put(text.encode()[:at] + stray + text.encode()[at + cut :]), **options), Instance)
    except InputError as error:
        assert error.cause
