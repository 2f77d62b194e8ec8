"""An instance with added places is the one that its table would give with those rows."""

import json
import math

import numpy as np
import pytest

import cops_cli
from cops_cli import InputError, Instance, Limit, Obstacles, Place, Solution, Vehicle, read, solve, verify

HEADER = "id,x,y,reward,service,open,close,weight,subgroup,cluster\n"
ROWS = "dock,0,0,0,0,8:00,12:00,0,,\na,3,0,4,5,,,2,near,mast\nb,0,4,6,5,9:00,9:30,3,,\n"
STREET = Instance.from_coordinates([[0, 0], [3, 0], [-4, 0]], [0, 7, 9], 8)


def groups(instance):
    return sorted(sorted(instance.subgroups[g] for g in row) for row in instance.clusters.values())


@pytest.mark.parametrize("days", [None, 2])
def test_added_places_are_like_more_rows(put, days):
    options = {"limits": [Limit("weight", 6), Limit("stops", 3)], "days": days}
    rows = "c,1,1,2,1.5,8:30,8:45,1,far,mast\nd,2,2,3,2,,,0,far,mast\ne,5,5,1,0,,,4,near,mast\nf,6,1,8,0,,,0,,\n"
    whole = read(put(HEADER + ROWS + rows), **options)
    places = [
        Place((1, 1), 2, name="c", service="90s", window=("8:30", "8:45"), amounts={"Weight": 1}, subgroup="far"),
        Place((2, 2), 3, name="d", service=2, subgroup="far", cluster="mast"),
        Place((5, 5), 1, name="e", amounts={"weight": 4}, subgroup="near", cluster="mast"),
        Place((6, 1), 8, name="f"),
    ]
    added = read(put(HEADER + ROWS), **options).replace(add_places=places)
    for name in ("coordinates", "service", "windows", "gaps", "demand"):
        assert np.array_equal(getattr(added.data, name), getattr(whole.data, name)), name
    assert (groups(added), added.data.vertex_labels) == (groups(whole), whole.data.vertex_labels)


def test_an_old_plan_serves_and_the_other_arguments_know_the_new_place(tmp_path):
    old = solve(STREET, max_iterations=10)
    more = STREET.replace(add_places=[Place((-2, 0), 1), Place((9, 9), 5)], required=[3], rewards={3: 2}, skip=[4])
    plan = solve(more, initial=old, repair=True, max_iterations=10)
    assert (plan.reward, plan.repair, len(STREET.vertices)) == (11, {"kept": 1}, 3)
    assert solve(STREET.replace(add_places=[Place((-2, 0), 1)]), initial=old, max_iterations=10).reward == 10
    cops_cli.write(more, tmp_path / "more.cops")
    assert verify(read(tmp_path / "more.cops"), Solution(route=plan.route)).reward == 11
    assert STREET.replace(add_places=[]) is STREET


def test_an_id_that_is_taken_is_not_joined_by_accident():
    pairs = Instance.from_coordinates([[0, 0], [1, 0]], [0, 1, 2], 9, subgroups=[[0], [1], [1]])
    more = pairs.replace(add_places=[Place((2, 0), 5), Place((3, 0), 6, subgroup=3)])
    assert (more.subgroups[2], more.subgroups["2 2"], more.subgroups[3]) == ((2, (1,)), (5, (2,)), (6, (3,)))


def test_a_new_place_takes_the_usual_service_time(put):
    file = put("x,y,service\n0,0,0\n1,0,\n2,0,7\n")
    for instance in (STREET.replace(service_times=3), read(file, budget=9, service_time=3)):
        assert instance.replace(add_places=[Place((1, 1), 1)]).service_times[-1] == 3


def test_a_vehicle_with_a_list_keeps_to_it_and_skills_bar_nobody(put):
    fleet = [Vehicle("any", skills=["gas"]), Vehicle("plain"), Vehicle("listed", serves=["b"])]
    crew = read(put("id,x,y,skills\ndock,0,0,\na,1,0,gas\nb,2,0,\nc,3,0,\n"), budget=9, vehicles=fleet)
    data = crew.replace(add_places=[Place((1, 1), 1)]).data
    assert [v.serves is None or data.allowed[-1, v.serves] for v in data.fleet] == [True, True, False]


def test_legs_to_a_new_place_go_round_the_obstacles(put):
    wall = put(json.dumps({"type": "Polygon", "coordinates": [[[4, -3], [6, -3], [6, 3], [4, 3], [4, -3]]]}), "w.json")
    yard = read(put("x,y\n0,0\n0,1\n"), budget=99, terrain=Obstacles(wall))
    more = yard.replace(add_places=[Place((10, 0), 1), Place((5, 0), 1), Place((0, 2), 1)])
    assert (more.cost(0, 2), more.cost(0, 3)) == (pytest.approx(12), math.inf)
    assert any("lies in the obstacles" in warning for warning in more.warnings)
    with pytest.raises(InputError, match="a coordinate of place 2"):
        yard.replace(add_places=[Place((math.nan, 0), 1)])


@pytest.mark.parametrize(
    ("places", "cause"),
    [
        (Place((1, 1, 1), 1), "has 2 numbers"),
        ([(1, 1)], "must be a list such as"),
        ([Place("here", 1)], "positions must be"),
        ([Place((math.inf, 1), 1)], "a coordinate of vertex 3"),
        ([Place((1, 1), -1, subgroup=1)], "rewards"),
        ([Place((1, 1), None)], "rewards"),
        ([Place((1, 1), 1, name="a")] * 2, "named 'a' already"),
        ([Place((1, 1), 1, service=-1)], "service time"),
        ([Place((1, 1), 1, window=(5, 2))], "before it opens"),
        ([Place((1, 1), 1, amounts={"weight": 1})], "no limit of the instance names"),
        ([Place((1, 1), 1, subgroup=[1])], "are ids"),
        ([Place((1, 1), 1, subgroup=0)], "start and end subgroups have exactly one"),
    ],
)
def test_a_bad_place_is_refused(places, cause):
    with pytest.raises(InputError, match=cause):
        STREET.replace(add_places=places)


def test_a_matrix_and_samples_refuse_new_places():
    kinds = {"matrix": Instance.from_matrix([[0, 1], [1, 0]], [0, 1], 5), "sampled": cops_cli.sample(STREET, reach=1)}
    for cause, instance in kinds.items():
        with pytest.raises(InputError, match=cause):
            instance.replace(add_places=[Place((1, 1), 1)])


def test_a_new_subgroup_takes_the_order_that_was_given_for_all(put):
    places = [Place((1, 1), 2, subgroup="far"), Place((2, 2), 3, subgroup="far")]
    assert read(put(HEADER + ROWS), order="consecutive").replace(add_places=places).order["far"] == "consecutive"
