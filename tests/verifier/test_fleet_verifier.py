"""The verifier holds a fleet's plan to the rules, and names the vehicle that breaks one."""

import dataclasses
import random
from collections import Counter

import pytest

from cops_cli import Instance, InvalidSolution, Solution, verify
from tests.oracles.fleets import best_plan, enumerate_fleet, obeys_the_rules, random_fleet

# The depot has a terminal at vertex 0 and two at vertex 4. Subgroup 2 needs two vertices, and 3 and 4 are alternatives.
YARD = Instance.from_coordinates(
    [[0, 0], [3, 0], [0, 4], [-3, 0], [3, 4]],
    [1, 2, 10, 5, 6, 3],
    0,
    subgroups=[[0], [4], [1, 2], [3], [2], [4]],
    clusters=[[0, 1, 5], [2], [3, 4]],
).replace(vehicles=[(6, 0, 0), (12, 0, 0)])


@pytest.mark.parametrize(
    ("routes", "subgroups", "score"),
    [
        (((0, 1, 0), (0, 2, 0)), (0, 2), (11, 14)),
        (((0, 1, 0), (4, 2, 4)), (0, 1, 2, 4), (19, 12)),
        (((0,), (0, 0)), (0,), (1, 0)),
    ],
)
def test_a_subgroup_may_be_split_and_each_dock_pays_once(routes, subgroups, score):
    assert verify(YARD, Solution(routes=routes, subgroups=subgroups)) == score


@pytest.mark.parametrize(
    ("routes", "subgroups", "stated", "rule"),
    [
        (((0, 0),), (0,), {}, "one route a vehicle, but the solution has 1 and the instance 2"),
        (((0, 0), ()), (0,), {}, "route of vehicle 2 is empty"),
        (((0, 0), (4, 4)), (0,), {}, "route of vehicle 2 must start at vertex 0, not at vertex 4"),
        (((4, 4), (0, 4)), (0, 1), {}, "route of vehicle 2 must end at vertex 0, not at vertex 4"),
        (((0, 0), (0, 4, 0)), (0, 1), {}, "subgroup 1 of cluster 0 is chosen, but no vehicle"),
        (((4, 4), (4, 4)), (1, 5), {}, "subgroups 1 and 5 are both chosen, but cluster 0 allows one at vertex 4"),
        (((0, 3, 0), (0, 2, 0)), (0, 3, 4), {}, "cluster 2 allows one"),
        (((0, 3, 0), (0, 3, 0)), (0, 3), {}, "vertex 3 is visited by vehicles 1 and 2"),
        (((4, 4), (0, 4, 0)), (0, 1), {}, "vertex 4 is visited by vehicles 1 and 2"),
        (((0, 4, 0), (4, 4)), (0, 1), {}, "vertex 4 is visited by vehicles 1 and 2"),
        (((0, 0), (0, 0, 0)), (0,), {}, "vertex 0 is visited twice on the route of vehicle 2"),
        (((0, 2, 0), (0, 1, 0)), (0, 2), {}, "length 8 exceeds the budget 6 of vehicle 1"),
        (((0, 1, 0), (0, 2, 0)), (0, 2), {"lengths": (8, 6)}, "length of vehicle 1 is stated as 8 but is 6"),
        (((0, 1, 0), (0, 2, 0)), (0, 2), {"durations": (6,)}, "durations are stated for 1"),
    ],
)
def test_broken_rules(routes, subgroups, stated, rule):
    with pytest.raises(InvalidSolution, match=rule):
        verify(YARD, Solution(routes=routes, subgroups=subgroups, **stated))


def test_a_free_end_may_be_shared_or_the_start_alone_but_no_return():
    free = YARD.replace(end_anywhere=True)
    assert verify(free, Solution(routes=((0, 3), (0, 3)), subgroups=(0, 3))) == (6, 6)
    assert verify(free, Solution(routes=((0,), (0, 3)), subgroups=(0, 3))) == (6, 3)
    with pytest.raises(InvalidSolution, match="visited twice"):
        verify(free, Solution(routes=((0, 0), (0, 3)), subgroups=(0, 3)))


def test_route_and_routes_stay_in_step():
    alone = Solution(route=(0, 1, 0))
    assert (alone.routes, alone) == (((0, 1, 0),), Solution(routes=alone.routes))
    assert dataclasses.replace(alone, route=(0, 0)).routes == ((0, 0),)
    assert dataclasses.replace(alone, routes=Solution(route=(0, 0)).routes).route == (0, 0)
    assert dataclasses.replace(alone, route=()).routes == ()
    assert dataclasses.replace(alone, routes=((0, 0), (0, 0))).route is None


def disturbed(rng, data, routes, chosen):
    """A plan after one random change to a route or to the choice, or after two."""
    routes, chosen = [list(route) for route in routes], set(chosen)
    for _ in range(rng.choice([1, 2])):
        route, other, g = rng.choice(routes), rng.choice(routes), rng.randrange(len(data.subgroups))
        change = rng.choice(["move", "add", "serve", "dock", "toggle"])
        if change == "move" and len(route) > 1:
            vertex = route.pop(rng.randrange(len(route)))
            other.insert(rng.randint(0, len(other)), vertex)
        elif change in ("add", "serve"):
            route.insert(rng.randint(1, len(route)), rng.choice(data.subgroups[g]))
        elif change == "dock":
            for place in rng.choice([[0], [-1], [0, -1]]):
                route[place] = data.subgroups[g][0]
        if change in ("serve", "dock", "toggle"):
            chosen ^= {g}
    return routes, sorted(chosen)


def score_or_none(instance, routes, chosen):
    try:
        return verify(instance, Solution(routes=routes, subgroups=chosen))
    except InvalidSolution:
        return None


def test_the_verifier_agrees_with_enumeration_and_on_random_plans():
    verdicts = Counter()
    for seed in range(300):
        instance, rng = random_fleet(seed), random.Random(seed)
        data, best = instance.data, best_plan(instance.data)
        if best:
            assert score_or_none(instance, *best[2]) == pytest.approx(enumerate_fleet(instance)), seed
        plan = best[2] if best else ([[0]] * len(data.fleet), [0])
        for _ in range(60):
            candidate = disturbed(rng, data, *plan)
            if not candidate[1] and (data.subgroups.sizes == 1).all():  # then the routes imply the subgroups
                visited = {v for route in candidate[0] for v in route}
                implied = [g for g, (v,) in enumerate(data.subgroups) if v in visited]
                assert score_or_none(instance, *candidate) == score_or_none(instance, candidate[0], implied)
                candidate = candidate[0], implied
            score = score_or_none(instance, *candidate)
            assert (score is not None) == obeys_the_rules(data, *candidate), (seed, candidate)
            verdicts[score is not None] += 1
            if score is not None:
                assert (round(score.reward, 9), -score.length) <= (best[0], 1e-9 - best[1]), (seed, candidate)
                plan = candidate
    assert min(verdicts[True], verdicts[False]) > 1000


def test_most_tiny_fleets_have_something_to_collect():
    plans = [best_plan(random_fleet(seed).data) for seed in range(100)]
    busy = [sum(len(route) > 2 for route in best[2].routes) for best in plans if best]
    assert (70 < len(busy) < 100, sum(count > 0 for count in busy) > 60, max(busy) > 1) == (True, True, True)
