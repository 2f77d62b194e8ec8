"""Generated instances have the shape that was asked for."""

import numpy as np
import pytest

from cops_cli import InputError, solve
from cops_cli.model.generator import generate
from tests.samples import content


@pytest.mark.parametrize("style", ["uniform", "ring", "viewpoints"])
@pytest.mark.parametrize("open_route", [False, True])
@pytest.mark.parametrize("counts", [(1, 1, 1), (7, 7, 2), (90, 20, 6)])
def test_counts_and_a_route(style, open_route, counts):
    vertices, subgroups, clusters = counts
    instance = generate(
        style=style, vertices=vertices, subgroups=subgroups, clusters=clusters, open_route=open_route, overlap=0.5
    )
    sizes = (len(instance.vertices), len(instance.subgroups), len(instance.clusters))
    assert sizes == tuple(count + 1 + open_route for count in counts)
    assert (instance.start != instance.end, instance.coordinates.shape[1]) == (open_route, 2 + (style == "viewpoints"))
    assert solve(instance, max_iterations=200).route


def test_the_seed_decides():
    assert content(generate(seed=4)) == content(generate(seed=4)) != content(generate(seed=5))


@pytest.mark.parametrize(("overlap", "most"), [(0, 1), (1, 2)])
def test_overlap_shares_vertices_and_subgroups(overlap, most):
    data = generate(overlap=overlap).data
    assert [min(2, np.bincount(rows.members).max()) for rows in (data.subgroups, data.clusters)] == [most, most]


@pytest.mark.parametrize(
    "design", [{"vertices": 0}, {"subgroups": 2, "clusters": 3}, {"subgroups": 101}, {"overlap": 2}]
)
def test_impossible_designs_are_refused(design):
    with pytest.raises(InputError, match=next(iter(design))):
        generate(**design)
