"""The verifier accepts what the rules allow, and names the rule that anything else breaks."""

import math

import pytest

from cops_cli import Instance, InvalidSolution, Solution, plot, solve, verify

SQUARE = Instance.from_coordinates(
    [[0, 0], [3, 0], [3, 4], [0, 4], [20, 0]],
    [1, 5, 4, 3, 9, 2],
    14,
    subgroups=[[0], [1, 2], [2, 3], [3], [4], [1]],
    clusters=[[0], [1], [2, 3], [4]],
)


def test_a_shared_vertex_is_visited_once_and_the_start_pays():
    assert verify(SQUARE, Solution(route=(0, 1, 2, 3, 0), subgroups=(0, 1, 2))) == (10, 14)


@pytest.mark.parametrize("route", [(0,), (0, 0)])
def test_a_tour_may_stay_at_home(route):
    assert verify(SQUARE, Solution(route=route, subgroups=(0,))) == (1, 0)


@pytest.mark.parametrize(
    ("route", "subgroups", "stated", "rule"),
    [
        ((), (), {}, "no route"),
        ((0, 7, 0), (0,), {}, "no vertex 7"),
        ((0, 0), (0, 8), {}, "no subgroup 8"),
        ((0, 3, 0), (0, 3, 3), {}, "subgroup 3 is chosen twice"),
        ((0, 2, 3, 0), (0, 2, 3), {}, "cluster 2 allows one"),
        ((0, 1, 0), (0, 5), {}, "subgroup 5 is in no cluster"),
        ((0, 3, 0), (3,), {}, "start cluster"),
        ((3, 0, 3), (0, 3), {}, "must start at vertex 0"),
        ((0, 3), (0, 3), {}, "must end at vertex 0"),
        ((0, 3, 0, 3, 0), (0, 3), {}, "visited twice"),
        ((0, 1, 0), (0, 1), {}, "vertex 2 of the chosen subgroup 1 is not visited"),
        ((0, 1, 3, 0), (0, 3), {}, "vertex 1 is visited but"),
        ((0, 4, 0), (0, 4), {}, "length 40 exceeds the budget 14"),
        ((0, 3, 0), (0, 3), {"reward": 5}, "reward is stated as 5 but is 4"),
        ((0, 3, 0), (0, 3), {"length": 7.9}, "length is stated as 7.9 but is 8"),
        ((0, 3, 0), (0, 3), {"bound": 3}, "bound is stated as 3"),
    ],
)
def test_broken_rules(route, subgroups, stated, rule):
    with pytest.raises(InvalidSolution, match=rule):
        verify(SQUARE, Solution(route=route, subgroups=subgroups, **stated))


def test_the_budget_has_a_tolerance_of_a_millionth():
    solution = Solution(route=(0, 3, 0), subgroups=(0, 3))
    assert verify(SQUARE.replace(budget=8 - 0.9e-6), solution).length == 8
    with pytest.raises(InvalidSolution, match="exceeds"):
        verify(SQUARE.replace(budget=8 - 1.1e-6), solution)


def test_required_clusters_and_free_ends():
    solution = Solution(route=(0, 3), subgroups=(0, 3))
    assert verify(SQUARE.replace(end_anywhere=True, required=[2]), solution) == (4, 4)
    with pytest.raises(InvalidSolution, match="required cluster 1"):
        verify(SQUARE.replace(end_anywhere=True, required=[1]), solution)


def test_an_edge_may_exist_one_way_only():
    instance = Instance.from_matrix([[0, 1], [math.inf, 0]], [0, 1], 9)
    with pytest.raises(InvalidSolution, match="no edge from vertex 1 to vertex 0"):
        verify(instance, Solution(route=(0, 1, 0), subgroups=(0, 1)))


def test_a_route_is_enough_where_it_implies_the_subgroups():
    places = Instance.from_coordinates([[0, 0], [3, 0], [3, 4]], [0, 5, 4], 12)
    tour = Solution(route=(0, 1, 2, 0))
    assert verify(places, tour) == (9, 12)
    assert verify(places.replace(vehicles=2), Solution(routes=((0, 1, 0), (0, 2, 0)))) == (9, 16)
    assert solve(places, initial=tour, max_iterations=1).reward == 9
    assert "reward 9" in plot(places, tour).axes[0].get_title()
    with pytest.raises(InvalidSolution, match='must list its "subgroups"'):
        verify(SQUARE, tour)
