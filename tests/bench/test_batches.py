"""Batches in RL4CO's layout, and Kool's sets."""

import numpy as np
import pytest

from cops_cli import InputError, read
from tests.bench.helpers import rows

ARRAYS = {
    "depot": [[0, 0], [1, 1]],
    "locs": [[[3, 0], [0, 9]], [[1, 2], [1, 3]]],
    "prize": [[0.5, 9], [0.25, 1]],
    "max_length": [6, 4],
}


@pytest.fixture
def batch(tmp_path):
    def write(save=np.savez, **changes):
        save(tmp_path / "op.npz", **{name: array for name, array in (ARRAYS | changes).items() if array is not None})
        return tmp_path / "op.npz"

    return write


def test_a_row_an_instance_and_the_mean_reward(cli, batch, table, report):
    assert cli("bench", file := batch(), "--max-iterations", 50, "-o", table).exit_code == 0
    assert [(row["instance"], row["reward"]) for row in rows(table)] == [("op#0", "0.5"), ("op#1", "1.25")]
    assert report(table.read_text(), "methods")[0]["mean"] == "0.875"
    assert "runs to do: 0 of 2" in cli("bench", file, "--max-iterations", 50, "-o", table).stderr
    assert "routes: 2 valid" in cli("check", table).stdout
    assert cli("check", f"{file}#1", table).stdout.count(": valid") == 1
    assert cli("convert", file, "-o", table.parent / "out").exit_code == 0
    assert read(table.parent / "out/op#1.cops").budget == 4
    assert cli("solve", f"{file}#1", "-o", file).exit_code == 2


@pytest.mark.parametrize(
    "changes",
    [
        {"save": np.savez_compressed},
        {name: np.float32(array) for name, array in ARRAYS.items()},
        {"max_length": 4, "depot": [[[0, 0]], [[1, 1]]], "tours": [1]},
        {"max_length": [[6], [4]]},
    ],
)
def test_other_ways_to_save_it(batch, changes):
    instance = read(f"{batch(**changes)}#1")
    assert (instance.budget, instance.cost(0, 2), instance.subgroups[1].reward) == (4, 2, 0.25)


@pytest.mark.parametrize(
    ("changes", "member", "cause"),
    [
        ({}, "", "has 2 instances: name one"),
        ({}, "#2", "has 2 instances: name one"),
        ({"prize": None}, "#0", "'prize' is missing"),
        ({"prize": [[1, 2, 3]] * 2}, "#0", r"prize has the shape \(2, 3\)"),
        ({"prize": np.array([[1, None]] * 2)}, "#0", "nothing is ever unpickled"),
        ({"prize": [[1, -1]] * 2}, "#0", "reward"),
        ({"locs": [[[np.nan, 0]] * 2] * 2}, "#0", "coordinate"),
        ({"locs": [[0, 1]]}, "#0", "instances x points x 2"),
        ({"max_length": [np.nan, 1]}, "#0", "budget"),
        ({"demand": [[1, 1]] * 2}, "#0", "'demand' states a rule"),
    ],
)
def test_a_fault_is_named(batch, changes, member, cause):
    with pytest.raises(InputError, match=f"op.npz.*{cause}"):
        read(f"{batch(**changes)}{member}")


def test_no_damage_gives_a_traceback_or_another_instance(batch):
    whole = (file := batch(np.savez_compressed)).read_bytes()
    for k in range(len(whole)):
        for damaged in (whole[:k], whole[:k] + bytes([whole[k] ^ 0x55]) + whole[k + 1 :]):
            file.unlink()
            file.write_bytes(damaged)
            try:
                assert read(f"{file}#1").cost(0, 2) == 2
            except InputError as error:
                assert "op.npz" in str(error)


@pytest.mark.parametrize("prizes", ["dist", "unif", "const"])
def test_the_sets_are_those_of_the_recipe_that_draws_all_at_once(cli, tmp_path, prizes):
    cli("generate", "--style", f"kool-{prizes}", "--vertices", 20, "--count", 3, "-o", file := tmp_path / "op.npz")
    random = np.random.RandomState(1234)
    depots, points = random.uniform(size=(10_000, 2)), random.uniform(size=(10_000, 20, 2))
    far = np.hypot(*(points[2] - depots[2]).T)
    hundredths = {"dist": 1 + np.floor(99 * (far / far.max())), "unif": 1 + random.randint(0, 100, (10_000, 20))[2]}
    third = read(f"{file}#2").data
    assert np.array_equal(third.coordinates, np.vstack([depots[2], points[2]])) and third.budget == 2
    assert np.array_equal(third.rewards[1:], hundredths.get(prizes, np.full(20, 100)) / 100)


def test_the_published_first_points(cli, tmp_path):
    cli("generate", "--style", "kool-dist", "--count", 1, "-o", file := tmp_path / "op.npz")
    assert read(file).data.coordinates[:2].ravel() == pytest.approx([0.19151945, 0.62210877, 0.55426939, 0.18097824])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--style kool-dist -o a.cops", "ends in .npz"),
        ("-o a.npz", "ends in .npz"),
        ("--count 3 -o a.cops", "--count goes with a batch"),
        ("--style kool-dist --vehicles 2 -o a.npz", "takes only"),
        ("--style kool-dist --vertices 30 -o a.npz", "give --budget"),
        ("--style kool-dist --vertices 1000000 --budget 4 -o a.npz", "up to 10,000 vertices"),
    ],
)
def test_what_the_recipe_lacks_is_refused(cli, tmp_path, monkeypatch, options, cause):
    monkeypatch.chdir(tmp_path)
    assert cause in cli("generate", *options.split()).stderr
    assert not list(tmp_path.iterdir())
