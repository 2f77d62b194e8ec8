"""The rivals with shipments, deliveries and pickups: each is stated so that it binds, and no more than that."""

import pytest

from cops_cli import InputError, Instance, Limit, Vehicle, verify
from cops_cli.bench.rivals import ortools_adapter, pyvrp_adapter, vroom_adapter
from cops_cli.solvers.parameters import Settings


def street(subgroups, rewards, amounts, most, budget=8, order="ordered", **options):
    """Vertex k lies k from the depot."""
    points, subgroups = [[x, 0] for x in range(len(amounts) + 1)], [[0], *subgroups]
    plain = Instance.from_coordinates(points, [0, *rewards], budget, subgroups=subgroups, order=order, **options)
    return plain.replace(limits=[Limit("weight", amounts=[0, *amounts], most=most)])


CROSSING = [[1, 3], [2, 4]], [1, 2], [3, 3, -3, -3]


@pytest.mark.parametrize("rival", [pyvrp_adapter, vroom_adapter])
@pytest.mark.parametrize(
    ("instance", "reward"),
    [
        (street(*CROSSING, 6), 3),
        (street(*CROSSING, 5.9), 2),
        (street(*CROSSING, 3, budget=10), 3),
        (street(*CROSSING, 2.9), 0),
        (street(*CROSSING, 6, time_windows=[None, None, (4, 9), None, None]), 1),
        (street(*CROSSING, 6, time_windows=[None, None, (5, 9), None, (0, 4)]), 1),
        (street(*CROSSING, 6, service_times=[0, 0, 0, 0, 1]), 1),
        (street(*CROSSING, 6).replace(vehicles=[Vehicle(serves=[1, 2, 3]), Vehicle(serves=[4])]), 1),
        (street([[1], [2], [3]], [1, 2, 4], [-3, 3, 3], 3), 5),
        (street([[1], [2], [3]], [1, 2, 4], [-3, -3, 3], 3), 6),
        (street([[1, 2], [3]], [2, 3], [1, -1, -1], 1, time_windows=[None, (1, 1), (2, 2), None]), 3),
    ],
)
def test_a_rival_finds_the_optimum(rival, instance, reward):
    assert verify(instance, rival.solve(instance, Settings(max_iterations=200))).reward == reward


@pytest.mark.parametrize(
    ("rival", "instance", "rule"),
    [
        (ortools_adapter, street(*CROSSING, 6), "ordered pairs"),
        (vroom_adapter, street(*CROSSING, 6, order="consecutive"), "subgroups of several vertices"),
        (pyvrp_adapter, street([[1, 2]], [1], [1, 1], 6), "subgroups of several vertices"),
        (pyvrp_adapter, street(*CROSSING, 6, clusters=[[0], [1, 2]]), "shipments with alternatives"),
    ],
)
def test_what_a_rival_cannot_state_is_refused(rival, instance, rule):
    with pytest.raises(InputError, match=f"does not take {rule}"):
        rival.solve(instance, Settings())
