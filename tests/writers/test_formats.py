"""Each format holds its instance whole, or refuses it by name."""

import math

import pytest

from cops_cli import InputError, Instance, read, write
from cops_cli.bench.identity import fingerprint
from cops_cli.solvers import support
from cops_cli.writers import program, tsplib
from tests.oracles.single import enumerate_best, random_instance
from tests.samples import COURTYARD, ROOT
from tests.solvers.test_support import WITH, square


@pytest.mark.parametrize(("name", "suffix"), [("sop", ".sop"), ("dubins", ".sop"), ("oplib", ".oplib")])
def test_public_files_come_back_the_same(public, tmp_path, name, suffix):
    for path in sorted(public(name).glob(f"*{suffix}"))[::17] or pytest.fail("no files"):
        write(instance := read(path), copy := tmp_path / f"copy{suffix}", overwrite=True)
        assert (fingerprint(read(copy).data), read(copy).budget) == (fingerprint(instance.data), instance.budget), path


@pytest.mark.parametrize("suffix", [".sop", ".oplib"])
@pytest.mark.parametrize("options", [[], ["--rounding", "nearest"], ["--rounding", "nearest", "--full-matrix"]])
def test_a_table_keeps_its_costs_and_its_optimum(cli, put, tmp_path, suffix, options):
    places = put("x,y,reward\n0,0,1\n3,0.4,7.5\n0,9,50\n2,2,3\n-2,1,4\n", "places.csv")
    assert cli("convert", places, "--budget", 10, *options, "-o", file := tmp_path / f"a{suffix}").exit_code == 0
    assert ("EXPLICIT" in file.read_text()) == (len(options) != 2)
    stated = read(places, budget=10, rounding="nearest" if options else None)
    assert enumerate_best(read(file, format=suffix[1:])) == enumerate_best(stated)


def test_a_random_instance_is_refused_or_keeps_its_optimum(tmp_path):
    written = 0
    for instance in map(random_instance, range(600)):
        for file in (tmp_path / "a.sop", tmp_path / "a.oplib"):
            try:
                write(instance, file, overwrite=True)
            except InputError as error:
                assert "cannot hold" in str(error)
                continue
            written += 1
            assert enumerate_best(read(file)) == enumerate_best(instance), instance.name
    assert written > 5


@pytest.mark.parametrize(("suffix", "writer"), [(".lp", program), (".sop", tsplib)])
def test_every_rule_that_a_format_does_not_list_is_refused(tmp_path, suffix, writer):
    for name in WITH.keys() - set(writer.HOLDS):
        named = "|".join(rule.name for rule in support.RULES if rule.is_in(WITH[name].data))
        with pytest.raises(InputError, match=f"{suffix} cannot hold ({WITH[name].data.worded(named)})"):
            write(WITH[name], tmp_path / f"a{suffix}")
    assert not list(tmp_path.iterdir())


def test_a_rule_that_is_added_later_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("cops_cli.writers.RULES", [support.Support("tolls", "lns", lambda data: True)])
    with pytest.raises(InputError, match="cannot hold tolls"):
        write(square(), tmp_path / "a.mps")
    monkeypatch.setattr("cops_cli.writers.RULES", [])  # and so is its field, should the list of rules lack it
    for name, field in [("time windows", "windows"), ("a limit on length", "range")]:
        with pytest.raises(InputError, match=f"cannot hold {field}"):
            write(WITH[name], tmp_path / "a.mps")


@pytest.mark.parametrize(
    ("instance", "name", "cause"),
    [
        (read(COURTYARD), "a.sop", "subgroups of several vertices"),
        (square(clusters=[[0], [1, 2], [3]]), "a.sop", "different rewards in one cluster"),
        (square(clusters=[[0], [1, 2], [3]]), "a.oplib", "clusters of several subgroups"),
        (square(end=1), "a.oplib", "an open route"),
        (square().replace(end_anywhere=True), "a.sop", "a free end"),
        (square().replace(start_anywhere=True), "a.sop", "start anywhere"),
        (square(speed=2), "a.oplib", "speed"),
        (Instance.from_matrix([[0, math.inf], [1, 0]], [0, 1], 5), "a.oplib", "missing edges"),
        (square(), "a.csv", "cannot be written as .csv"),
        (square(), "a.vrp", "cannot be written as .vrp"),
    ],
)
def test_what_a_format_cannot_hold(tmp_path, instance, name, cause):
    (file := tmp_path / name).write_text("earlier")
    with pytest.raises(InputError, match=cause):
        write(instance, file, overwrite=True)
    assert file.read_text() == "earlier"


def test_the_commands_refuse_too(cli, tmp_path):
    done = cli("convert", ROOT / "instances/orchard.csv", "--budget", 9, "--service-time", 1, "-o", tmp_path / "a.lp")
    assert (done.exit_code, "cannot hold service times" in done.stderr) == (2, True)
    done = cli("generate", "-o", tmp_path / "a.oplib")
    assert (done.exit_code, "cannot hold subgroups of several vertices" in done.stderr) == (2, True)
