"""Writing .cops changes no cost, loses no file, and suits the paper authors' tool."""

from typing import get_args

import numpy as np
import pytest

from cops_cli import InputError, Instance, read, write
from cops_converters.model.data import Metric, Rounding
from cops_converters.text.atomic import atomic_writer
from tests.oracles.single import random_instance
from tests.samples import COPS, MATRIX, SAMPLES, SOP, content


def again(instance, tmp_path, **options):
    write(instance, tmp_path / "out.cops", overwrite=True, **options)
    return read(tmp_path / "out.cops")


@pytest.mark.parametrize("full_matrix", [False, True])
def test_every_format_and_feature_round_trips(put, tmp_path, full_matrix):
    files = [read(put(text), **options) for text, options in SAMPLES.values()]
    for instance in files + [random_instance(seed) for seed in range(100)]:
        assert content(again(instance, tmp_path, full_matrix=full_matrix)) == content(instance)


@pytest.mark.parametrize("rounding", get_args(Rounding))
@pytest.mark.parametrize("metric", sorted(set(get_args(Metric)) - {"matrix"}))
def test_every_metric_round_trips_without_a_matrix(tmp_path, metric, rounding):
    points = np.random.default_rng(3).uniform(-50, 50, (9, 2))
    instance = Instance.from_coordinates(points, np.ones(9), 1 / 3, metric=metric, rounding=rounding)
    copy = again(instance, tmp_path)
    assert content(copy) == content(instance)
    assert copy.coordinates is not None


def numbers_before_subgroups(text):
    """What the authors' tool takes for coordinates or costs: everything between two exact headings."""
    lines = [line.split() for line in text.splitlines()]
    heads = [line[0] for line in lines]
    matrix = "EDGE_WEIGHT_SECTION" in heads
    first = heads.index("EDGE_WEIGHT_SECTION" if matrix else "NODE_COORD_SECTION:") + 1
    return [
        float(token) for line in lines[first : heads.index("GTSP_SUBGROUP_SECTION:")] for token in line[not matrix :]
    ]


@pytest.mark.parametrize(
    ("text", "options", "count"), [(COPS, {}, 10), (MATRIX, {}, 9), (SOP, {"full_matrix": True}, 25)]
)
def test_the_authors_layout_is_kept(put, tmp_path, text, options, count):
    again(read(put(text)), tmp_path, **options)
    assert len(numbers_before_subgroups((tmp_path / "out.cops").read_text())) == count


def test_what_their_tool_would_misread_stops_it(put, tmp_path):
    for instance in (read(put(SOP)), read(put(COPS)).replace(required=[1])):
        again(instance, tmp_path)
        with pytest.raises(ValueError, match="could not convert"):
            numbers_before_subgroups((tmp_path / "out.cops").read_text())


def test_a_name_cannot_add_lines(tmp_path):
    instance = Instance.from_coordinates([[0, 0]], [1], 5, name="a\nTMAX: 99")
    assert again(instance, tmp_path).budget == 5


def test_nothing_is_overwritten_unasked(put):
    path = put(COPS)
    with pytest.raises(InputError, match="already exists"):
        write(read(path), path)
    assert path.read_text() == COPS


def test_a_failed_write_leaves_the_old_file_and_no_scratch(put, tmp_path):
    path = put("old")
    with pytest.raises(InputError, match="No space"), atomic_writer(path) as stream:
        stream.write(b"new")
        raise OSError(28, "No space left on device")
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])
