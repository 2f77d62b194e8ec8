"""Clients that cannot be reached in time, and starts that are left at midnight."""

from dataclasses import replace

import numpy as np
import pytest

from cops_cli import Instance, read, sample
from cops_cli.routes.single_trips import obstacles
from tests.oracles.timed import best_timed_plan, random_timed

LOST = "no vehicle can serve vertex {} within the time windows and its budget"


def street(budget=30, **times):
    return Instance.from_coordinates([[0, 0], [3, 0], [7, 0]], [0, 5, 8], budget, **times)


@pytest.mark.parametrize(
    "times",
    [
        {"time_windows": [None, None, (0, 6)]},
        {"time_windows": [None, None, (24, 99)]},
        {"time_windows": [(0, 20), None, None], "service_times": 7},
    ],
)
def test_a_client_that_closes_too_soon_opens_too_late_or_takes_too_long_is_named(times):
    assert street(**times).warnings == (LOST.format(2),)


def test_one_vehicle_that_gets_there_is_enough():
    instance = street(time_windows=[None, None, (24, 99)])
    assert instance.replace(vehicles=[(30, 0, 0), (31, 0, 0)]).warnings == ()
    assert instance.replace(end_anywhere=True).warnings == ()


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize(("service", "warnings"), [(0, ()), (4, (LOST.format(2),))])
def test_a_way_through_another_client_counts_with_its_service_time(transposed, service, warnings):
    costs = np.array([[0, 1, 9], [1, 0, 1], [1, 9, 0]])
    times = {"service_times": [0, service, 0], "time_windows": [(0, 6), None, None]}
    assert Instance.from_matrix(costs.T if transposed else costs, [0, 0, 1], **times).warnings == warnings


def test_a_sampled_client_is_named_only_if_all_its_samples_are_out_of_reach():
    instance = street(time_windows=[None, (0, 1), (0, 6)])
    assert sample(instance, reach=1.5).warnings == (LOST.format(1),)


def test_no_vertex_is_named_that_some_plan_visits():
    named = 0
    for data in (random_timed(seed).data for seed in range(250)):
        if data.windows is not None:
            lost = obstacles(data).plainest > 0
            named += lost.any()
            greedy = replace(data, rewards=data.subgroups.maxima(lost[data.subgroups.members]))
            best = best_timed_plan(greedy) if lost.any() else None
            assert best is None or best[0] == 0, data.name
    assert named > 50


def test_clock_times_with_a_start_at_midnight_draw_a_warning(put):
    path = put("x,y,open,close\n0,0,,18:00\n3,4,9:00,10:00\n")
    (warning,) = read(path).warnings
    assert "starts at midnight" in warning
    assert read(path, depart="8:00").warnings == read(path, depart="0:00").warnings == ()
