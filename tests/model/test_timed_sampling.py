"""Samples and shares of a tour, where there are times."""

import pytest

from cops_cli import Instance, Solution, read, sample
from cops_cli.solvers import budget_share

PAIR = ([[0, 0], [10, 0], [10, 1]], [0, 5, 7], 99)


@pytest.mark.parametrize("how", [{"turning_radius": 1}, {"reach": 2}, {"turning_radius": 1, "reach": 2}])
def test_a_sample_has_the_times_of_its_vertex_and_serves_no_other(how):
    instance = Instance.from_coordinates(*PAIR, service_times=[0, 3, 4], time_windows=[(1, 90), (5, 20), None], speed=2)
    data = sample(instance, samples=4, **how).data
    clients = data.sampling.clients
    assert data.service[data.subgroups.members].tolist() == instance.service_times[clients].tolist()
    assert data.windows[data.subgroups.members].tolist() == instance.time_windows[clients].tolist()
    assert (set(clients.tolist()), data.time_per_cost) == ({0, 1, 2}, 0.5)


def test_with_a_mere_speed_a_point_still_serves_every_client_in_reach():
    plain, fast = (sample(Instance.from_coordinates(*PAIR, speed=speed), reach=2) for speed in (None, 2))
    assert dict(fast.subgroups) == dict(plain.subgroups)


def test_a_budget_share_is_of_the_travel_and_service_times_of_a_tour(put, monkeypatch):
    def tour(instance):
        assert not instance.data.timed
        return Solution(reward=3, length=12.0)

    monkeypatch.setattr(budget_share, "solve", tour)
    path = put("x,y,service,close\n0,0,50,\n3,0,2,1\n3,4,5,\n")
    assert read(path, budget_share=0.5, speed=2, vehicles=2, rounding="ceil").budget == (6 + 7) / 4
