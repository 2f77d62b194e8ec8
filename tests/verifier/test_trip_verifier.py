"""Calls at reload places, trips and release times, as the verifier judges them."""

from dataclasses import replace

import numpy as np
import pytest

from cops_cli import Instance, InvalidSolution, Solution, verify
from cops_cli.verifier.schedule import schedule
from cops_cli.verifier.travel import named_loads, trip_peaks
from cops_cli.views.plan import PlanView
from cops_converters.model.data import Break

INF = np.inf


def line(subgroups=((1,), (2,), (3,), (4,)), order=None, vehicle=(), **fields):
    """Vertices 0 to 5 at these distances from the start. The first and the last are reload places."""
    subgroups = [[0], *subgroups, [5]]
    points = [[x, 0] for x in range(6)]
    data = Instance.from_coordinates(points, [1] * len(subgroups), 99, subgroups=subgroups, order=order).data
    fields = {name: np.array(values) for name, values in ({"reload_time": [0, *[INF] * 4, 2]} | fields).items()}
    return Instance(replace(data, fleet=(data.fleet[0]._replace(**dict(vehicle)),), **fields))


def fault(instance, *route):
    chosen = [g for g, vertices in enumerate(instance.data.subgroups) if vertices[0] in {0, *route} - {5}]
    try:
        verify(instance, Solution(route=route, subgroups=tuple(chosen)))
    except InvalidSolution as error:
        return str(error)
    return None


def times(instance, *route):
    return schedule(instance.data, list(route), instance.data.fleet[0])


def test_a_call_is_no_stop_and_pays_nothing():
    assert verify(line(), Solution(route=(0, 1, 0, 5, 5, 0, 2, 5, 0))) == (3, 22)
    assert not fault(line(vehicle={"least": (1.0,)}, demand=[[1.0]] * 6), 0, 5, 0)
    assert not fault(line(vehicle={"serves": 0}, allowed=[[False], [True], *[[False]] * 4]), 0, 1, 5, 0)
    with pytest.raises(InvalidSolution, match="subgroup 5 holds a reload place"):
        verify(line(), Solution(route=(0, 5, 0), subgroups=(0, 5)))
    assert "vertex 1 is visited twice" in fault(line(), 0, 1, 5, 1, 0)
    assert "vertex 5, which is skipped" in fault(line(skip=[False] * 5 + [True]), 0, 5, 0)
    own = line(vehicle={"reloads_at": 0}, own_reloads=[[True], *[[False]] * 5])
    assert not fault(own, 0, 1, 0, 2, 0)
    assert "vertex 5, where its vehicle may not reload" in fault(own, 0, 5, 0)


def test_a_call_takes_its_reload_time_within_its_window():
    instance = line(service=[7.0] * 6, windows=[[-INF, INF]] * 5 + [[20, 25]])
    assert times(instance, 0, 1, 0, 5, 0).visits[2:] == [(9, 9, 9), (14, 20, 22), (27, 27, 27)]
    assert "vertex 5 is late by 1" in fault(instance, 0, 1, 2, 3, 5, 0)


def test_a_call_interrupts_a_consecutive_subgroup():
    assert not fault(line([[1, 2]], "ordered"), 0, 1, 5, 2, 0)
    assert "vertex 5 comes between" in fault(line([[1, 2]], "reversible"), 0, 2, 5, 1, 0)


def test_each_trip_loads_its_deliveries_and_keeps_the_shipments():
    layout = {"subgroups": [[1, 2], [3], [4]], "order": "ordered", "demand": [[9.0], [5], [-5], [-3], [2], [9]]}
    data = line(**layout).data
    assert trip_peaks(data, [0, 4, 1, 5, 2, 3, 0]) == [[7], [8]]
    assert trip_peaks(data, [0, 3, 4, 5, 1, 0, 5, 2, 0]) == [[3], [5], [5], [5]]
    assert named_loads(data, [0, 4, 1, 5, 2, 3, 0]) == {"demand": 8}
    instance = line(**layout, vehicle={"trip_capacity": (7.0,)})
    assert not fault(instance, 0, 4, 1, 5, 2, 0, 3, 0)
    assert "trip 2 of the route breaks the trip limit on demand by 1" in fault(instance, 0, 4, 1, 5, 2, 3, 0)
    assert "it has 10" in fault(line(**layout, vehicle={"capacity": (9.0,)}), 0, 4, 1, 5, 2, 3, 0)


def test_a_trip_is_limited_in_length_and_in_travel_and_service():
    assert not fault(line(vehicle={"trip_range": 5}), 0, 4, 5, 0)
    assert "trip 2 of the route breaks the trip limit on length" in fault(line(vehicle={"trip_range": 5}), 0, 0, 3, 0)
    slow = line(vehicle={"trip_duration": 13, "speed": 0.5}, service=[3.0] * 6, windows=[[0, INF]] + [[50, INF]] * 5)
    assert not fault(slow, 0, 1, 5, 2, 0)
    assert "trip limit on duration by 3" in fault(slow, 0, 1, 2, 5, 0)
    assert "trip 1" in fault(line(vehicle={"trip_range": 5}, reload_time=[INF] * 6), 0, 3, 0)


def test_a_trip_waits_for_the_release_of_its_stops():
    release = [90.0, 4, 20, -INF, 30, 90]
    assert [visit.departure for visit in times(line(release=release), 0, 1, 5, 2, 0).visits] == [4, 5, 20, 23, 25]
    assert times(line(vehicle={"end": None}, release=release), 0, 1, 4).duration == 34
    resting = times(line(vehicle={"rest": Break(6, 12, 14)}, release=release), 0, 1, 5, 2, 0)
    assert (resting.duration, resting.pause.place) == (25, 2)
    flexible = line(vehicle={"shift": (0, INF), "leaves_by": 50}, release=release)
    assert times(flexible, 0, 1, 5, 2, 0).visits[0].arrival == 13
    assert times(flexible, 0, 1, 5, 2, 0).duration == 12


def test_the_view_of_a_route_has_its_trips():
    instance = line(service=[3.0] * 6, demand=[[1.0]] * 6, release=[0.0, 0, 20, 0, 0, 0])
    (route,) = PlanView(instance.data, Solution(route=(0, 1, 3, 5, 2, 0), subgroups=(0, 1, 2, 3))).routes
    figures = [(list(t.places), t.leaves, t.arrives, t.length, t.duration, t.loads["demand"]) for t in route.trips]
    assert figures == [([0, 1, 2, 3], 0, 11, 5, 11, 2), ([3, 4, 5], 20, 28, 5, 8, 1)]
    assert (route.calls, route.legs[3].stay) == ({3}, 2)
