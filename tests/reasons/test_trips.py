"""The evaluator, the reasons and trimming, held against the verifier on random plans with calls."""

import random
from dataclasses import replace
from math import inf

import numpy as np
import pytest

from cops_cli import Instance, Limit, Solution, explain
from cops_cli.reasons.insertion import Inserter
from cops_cli.routes.route import Route
from cops_cli.routes.single_trips import obstacles
from cops_cli.solvers.trimming import trimmed
from cops_cli.verifier.plan import is_valid
from cops_cli.verifier.schedule import route_duration
from cops_cli.verifier.travel import named_loads
from cops_cli.views.stops import stops_along
from cops_converters.model.data import Break

SUBGROUPS, RELOADS = [[0], [1, 2], [3], [4], [5]], [0, 6, 7]


def drawn(r):
    """A shipment, three other stops and some reload places, under a few of all rules."""

    def maybe(value, blank, chance=0.4):
        return value if r.random() < chance else blank

    points = np.array([[r.randint(0, 9), r.randint(0, 9)] for _ in range(8)])
    layout = {"subgroups": SUBGROUPS, "order": r.choice(["ordered", "consecutive"])}
    instance = Instance.from_coordinates(points, [0, 3, 2, 1, 4], r.choice([40, 70, 200]), **layout)
    if r.random() < 0.3:  # detours may be shorter
        matrix = [[r.randint(1, 14) * (a != b) for a in range(8)] for b in range(8)]
        instance = Instance.from_matrix(matrix, [0, 3, 2, 1, 4], instance.budget, **layout)
    size, due = r.randint(1, 5), r.randint(0, 30)
    amounts = [9, size, -size, *(r.randint(-5, 5) for _ in range(5))]
    limits = [Limit("weight", r.randint(4, 9), trip=True, amounts=amounts), Limit("weight", maybe(9, inf, 0.2))]
    limits += [Limit(what, maybe(r.randint(8, 25), inf), trip=True) for what in ("length", "duration")]
    data = instance.replace(
        limits=limits,
        reload=r.sample(RELOADS, r.randint(0, 3)) or None,
        release_times=maybe([maybe(r.randint(0, 50), None) for _ in range(8)], None, 0.6),
        service_times=maybe([r.randint(0, 6) for _ in range(8)], None),
        time_windows=maybe([None, *(maybe((a := r.randint(0, 30), a + 25), None) for _ in range(7))], None),
        end_anywhere=maybe(True, None, 0.2),
    ).data
    changes = maybe({"rest": Break(4.0, due, due + 12.0)}, {}, 0.3) | maybe(
        {"shift": (0, inf), "leaves_by": 30}, {}, 0.3
    )
    times = None if data.reload_time is None else data.reload_time + maybe(2, 0)
    return Instance(replace(data, reload_time=times, fleet=(data.fleet[0]._replace(**changes),))).data


def some_plan(r, data):
    chosen = r.sample(range(1, 5), r.randint(1, 4))
    stops = [v for g in chosen for v in SUBGROUPS[g]]
    for _ in range(r.randint(0, 3) * data.is_reload.any()):
        place = r.randint(0, len(stops) - (data.end is None))
        if data.order[1] == 2 or stops[place - 1] != 1:
            stops.insert(place, int(r.choice(np.flatnonzero(data.is_reload))))
    return [0, *stops, *[0] * (data.end is not None)], [0, *chosen]


@pytest.mark.parametrize("first", range(0, 120, 40))
def test_they_agree_with_the_verifier(first):
    valid = kept = added = 0
    for r in map(random.Random, range(first, first + 40)):
        data = drawn(r)
        ruled_out = obstacles(data).plainest > 0
        for route, chosen in (some_plan(r, data) for _ in range(6)):
            judged = Route(data, 0, route)
            assert is_valid(data, [route], chosen) == (not judged.excesses)
            rest = trimmed(data, [route], chosen, partial=False)
            assert rest is not None
            kept += len(rest.subgroups) > 1 and bool(judged.excesses)
            if judged.excesses:
                continue
            valid += 1
            assert judged.times.duration == pytest.approx(route_duration(data, route, data.fleet[0]))
            assert not ruled_out[route].any()
            assert sorted(rest.subgroups) == sorted(chosen)
            cargo = [stop.cargo[0] for stop in stops_along(data, data.fleet[0], route, judged.length, ())]
            assert max(own.on_board for own in cargo) == named_loads(data, route)["weight"]
            for g in set(range(5)) - set(chosen):
                addition = Inserter(data, [route], chosen).add(g, np.arange(0))
                if addition and not addition.excesses:
                    assert is_valid(data, [addition.routes[0].vertices.tolist()], [*chosen, g])
                    added += 1
    assert min(valid, kept, added) >= 20


def reasons(instance, *route):
    return {own.cluster: (own.reason, own.detail) for own in explain(instance, Solution(route=route)).skipped}


def test_a_place_may_be_reached_by_way_of_pads():
    line = Instance.from_coordinates([[x, 0] for x in (0, 8, 16, 20, 21)], [0, 1, 0, 9, 9], 50)
    instance = line.replace(reload=[1, 2], limits=[Limit("length", 9, trip=True)])
    assert reasons(instance, 0, 0) == {
        1: ("reload", "it is a reload place, which pays nothing"),
        2: ("reload", "it is a reload place, which pays nothing"),
        3: ("fits", "with 4 more reloads, it would fit: search for longer"),
        4: ("out_of_range", "it is beyond every vehicle's range, even alone"),
    }
    assert reasons(instance.replace(budget=39), 0, 0)[3][0] == "out_of_reach"
    assert reasons(instance.replace(skip=[2]), 0, 0)[3][0] == "out_of_range"
    timed = line.replace(reload=[1, 2], limits=[Limit("duration", 9, trip=True)])
    assert reasons(timed, 0, 0)[4] == ("out_of_range", "a trip to it is too long for every vehicle, even alone")


def test_a_place_may_fit_with_one_more_call():
    star = Instance.from_coordinates([[0, 0], [2, 0], [0, 2], [-2, 0], [0, -2]], [0, 5, 4, 3, 2], 8)
    limit = Limit("weight", 10, trip=True, amounts=[0, 10, 10, 10, 11])
    instance = star.replace(limits=[limit], release_times=[None, None, None, 4.5, None])
    assert reasons(instance, 0, 1, 0)[2] == ("no_room", "it needs 10 more weight for a trip")
    assert reasons(instance.replace(reload=[0]), 0, 1, 0) == {
        2: ("fits", "with 1 more reload, it would fit: search for longer"),
        3: ("released_late", "it is released too late for a vehicle to serve it in time"),
        4: ("too_heavy", "it alone is over a limit, on every vehicle"),
    }
    short = reasons(instance.replace(reload=[0], reload_time=1), 0, 1, 0)[2]
    assert short == ("no_room", "with 1 more reload, it needs 1 more budget")


def test_trimming_empties_no_trip_that_is_only_too_full():
    places = np.random.default_rng(1).random((201, 2))
    instance = Instance.from_coordinates(places, np.ones(201), 999).replace(
        reload=[0], limits=[Limit("stops", 5, trip=True)]
    )
    route = [0, *(w for v in range(1, 201) for w in [v, 0][: 1 + (v % 10 == 0)])]
    assert len(trimmed(instance.data, [route], [], partial=False).subgroups) > 90


def test_trimming_keeps_the_calls_that_are_still_needed():
    star = Instance.from_coordinates([[0, 0], [2, 0], [0, 2], [-2, 0]], [0, 5, 3, 4], 8)
    data = star.replace(reload=[0], limits=[Limit("stops", 1, trip=True)]).data
    assert trimmed(data, [[0, 1, 0, 2, 0, 3, 0]], [], partial=False).routes == [[0, 1, 0, 3, 0]]
