"""The compiled parts that the solvers share."""

import random
from itertools import pairwise, product
from typing import get_args

import numba
import numpy as np
import pytest

from cops_cli import Instance, Solution, verify
from cops_cli.solvers.base import Monitor
from cops_cli.solvers.core import graph, rows, snapshot, subgroups, three_opt, tour
from cops_cli.solvers.core.presolve import presolve
from cops_cli.solvers.jit import dispatchers  # noqa: F401 (it teaches Numba our types)
from cops_converters.model.data import ON_GLOBE, Groups, Metric, Rounding
from cops_converters.model.metrics import cost_matrix


@numba.njit
def act(state, action, g, saved, mark):
    if action == 0:
        snapshot.clear(state)
    elif action == 1:
        subgroups.force(state, g)
    elif action == 2:
        subgroups.drop(state, g)
    elif action == 3:
        three_opt.shorten(state, g > 0)
    elif action == 4:
        tour.rollback(state, mark)
    snapshot.save(state, saved)
    return tour.checkpoint(state)


CLEAR, FORCE, DROP, SHORTEN, ROLLBACK = range(5)


def scattered(seed, symmetric, ending):
    rng = np.random.default_rng(seed)
    matrix = rng.uniform(1, 20, (40, 40))
    rows = [[0], [1], *(rng.choice(range(2, 40), rng.integers(1, 5)).tolist() for _ in range(30))]
    matrix = matrix + matrix.T if symmetric else matrix
    instance = Instance.from_matrix(matrix, rng.integers(9, size=32), 5000, subgroups=rows, end=int(ending == "open"))
    return instance.replace(end_anywhere=ending == "anywhere")


@pytest.mark.parametrize(("symmetric", "ending"), list(product([True, False], ["closed", "open", "anywhere"])))
def test_changes_keep_the_books_and_roll_back_exactly(symmetric, ending):
    instance, rng = scattered(1, symmetric, ending), random.Random(2)
    problem = presolve(instance.data, Monitor()).problem
    state, saved, mark = tour.new_tour(problem), snapshot.new_snapshot(problem), (0, 0, 0.0, 0.0)

    def do(action, g=0):
        act(state, action, g, saved, mark)
        return snapshot.to_route(problem, saved)

    do(CLEAR), do(FORCE, 0), do(FORCE, 1)
    shortened = 0
    for _ in range(150):
        state.log_size = 0
        before, mark = do(-1), act(state, -1, 0, saved, mark)
        for g in rng.sample(range(2, 32), 4):
            do(DROP if state.slots[g] >= 0 else FORCE, g)
        longer, route = state.length, do(SHORTEN, rng.randrange(2))
        assert state.length <= longer
        shortened += state.length < longer
        verify(
            instance,
            Solution(route=route.vertices, subgroups=route.subgroups, reward=state.reward, length=state.length),
        )
        if rng.random() < 0.5:
            undone = do(ROLLBACK)
            assert (undone.vertices, sorted(undone.subgroups)) == (before.vertices, sorted(before.subgroups))
    assert shortened > 20


@numba.njit
def all_distances(g):
    return np.array([graph.distance(g, k // g.size, k % g.size) for k in range(g.size**2)]).reshape(g.size, g.size)


@pytest.mark.parametrize("rounding", get_args(Rounding))
@pytest.mark.parametrize("metric", sorted(set(get_args(Metric)) - {"matrix"}))
def test_the_kernels_the_matrix_and_the_verifier_agree_on_costs(monkeypatch, metric, rounding):
    monkeypatch.setattr(graph, "MATRIX_UP_TO", 0)
    points = np.random.default_rng(5).uniform(-80, 80, (12, 2 if metric in ("att", *ON_GLOBE) else 3))
    instance = Instance.from_coordinates(points, np.ones(12), 1e9, metric=metric, rounding=rounding)
    matrix, built, route = cost_matrix(instance.data), graph.build_graph(instance.data), (*range(12), 0)
    assert all_distances(built) == pytest.approx(matrix, rel=1e-12)
    assert matrix.max() <= built.longest
    length = verify(instance, Solution(route=route, subgroups=route[:-1])).length
    assert length == pytest.approx(sum(matrix[edge] for edge in pairwise(route)), rel=1e-12)


@numba.njit
def describe(table, index):
    total = 0
    for rank, member in enumerate(rows.row(table, index)):
        total += member * (rank + 1)
    return total, len(rows.row(table, index)), rows.row(table, 0)[1]


def test_compiled_rows_iterate_count_and_index():
    table = rows.to_rows(Groups.of([[4, 7], [], [1, 2, 3]]))
    assert [describe(table, index) for index in range(3)] == [(18, 2, 7), (0, 0, 7), (14, 3, 7)]
