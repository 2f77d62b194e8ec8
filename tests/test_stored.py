"""Files that users stored with format version 1 open whole. Never regenerate the files in stored/."""

import shutil

from cops_cli import read, read_solution, verify
from tests.samples import ROOT

STORED = ROOT / "tests/stored"


def test_an_instance_and_its_solution():
    instance = read(STORED / "sampled.cops")
    solution = read_solution(STORED / "route.json", instance)
    assert (instance.required, instance.end, instance.record.sampling.reach) == ((1,), None, 1)
    assert verify(instance, solution).reward == 9
    assert [stop.vertex for stop in solution.waypoints] == [0, 1, 2]


def test_a_suite_finds_its_runs_in_its_table(cli, tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "stored")
    assert "runs to do: 0 of 2" in cli("bench", folder / "suite.toml", "-o", folder / "runs.csv").stderr
    assert cli("check", folder / "sampled.cops", folder / "runs.csv").stdout.count(": valid") == 2
    assert (folder / "runs.csv").read_bytes() == (STORED / "runs.csv").read_bytes()
