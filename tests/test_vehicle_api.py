"""`Vehicle` in `read` and in `Instance.replace`."""

import datetime

import pytest

from cops_cli import InputError, Instance, Limit, Vehicle, read, read_solution, solve, verify, write_solution

JOBS = "id,x,y,reward,skills,weight\nyard,0,0,0,,\nroof,10,0,8,ladder,2\nboiler,-10,0,6,gas,5\n"
LINE = Instance.from_coordinates([[0, 0], [5, 0], [-5, 0], [9, 0]], [0, 1, 2, 4], 10)


def test_vehicles_are_read_solved_and_stored(put, tmp_path):
    van = Vehicle("Van", shift=(datetime.time(8), "9:00"), skills=["Gas"], capacity={"weight": 5})
    bike = Vehicle("Bike", budget="25min", depart=("8:00", "8:30"), rest=(5, "8:00", "8:10"), skills="ladder")
    instance = read(put(JOBS, "jobs.csv"), vehicles=[van, bike])
    assert [tuple(vehicle) for vehicle in instance.vehicles] == [(60, "yard", "yard"), (25, "yard", "yard")]
    solution = solve(instance, max_iterations=100)
    assert (solution.routes, solution.vehicles) == (((0, 2, 0), (0, 1, 0)), ("Van", "Bike"))
    write_solution(solution, tmp_path / "plan.json")
    stored = read_solution(tmp_path / "plan.json", instance)
    assert (stored.breaks, stored.fleet, stored.vehicles) == (solution.breaks, solution.fleet, solution.vehicles)
    assert verify(read(tmp_path / "jobs.csv", vehicles=stored.fleet), stored).reward == 14


def test_a_vehicle_that_is_named_again_keeps_what_it_leaves_out(put):
    fleet = [Vehicle("Van", budget=30, speed=2, skills=["gas"]), Vehicle("Bike", budget=30, skills=["ladder"])]
    instance = read(put(JOBS, "jobs.csv"), vehicles=fleet, limits=[Limit("weight", 6)])
    later = instance.replace(vehicles=[Vehicle("van", start="@-4,0", budget=8)])
    assert solve(later, max_iterations=100).routes == ((3, 2, 0),)
    assert later.limits == instance.limits
    moved = instance.replace(vehicles=[Vehicle("Van", start=1, serves=[2])])
    assert solve(moved, max_iterations=100).routes == ((1, 2, 0),)
    retrained = instance.replace(vehicles=[Vehicle("Van", skills=["ladder"])])
    assert solve(retrained, max_iterations=100).routes == ((0, 1, 0),)
    with pytest.raises(InputError, match="name one of 'Van', 'Bike'"):
        instance.replace(vehicles=[Vehicle("Car")])


def test_an_instance_from_arrays_takes_vehicles_and_triples():
    fleet = LINE.replace(vehicles=[Vehicle(serves=[1]), Vehicle(speed=2, serves=[2, 3], end="anywhere")])
    assert solve(fleet, max_iterations=100).routes == ((0, 1, 0), (0, 2, 3))
    assert LINE.replace(vehicles=[(7, 0, None)]).vehicles == ((7, 0, None),)
    assert LINE.replace(depart=(1, 4)).data.fleet[0].leaves_by == 4


@pytest.mark.parametrize(
    ("stated", "cause"),
    [
        ({"budget": -1}, "Van: the budget must be a finite number"),
        ({"budget": True}, "Van: the budget must be a number"),
        ({"speed": [1]}, "Van: the speed must be a number"),
        ({"shift": (5, 2)}, "Van has a shift that ends at 2"),
        ({"shift": 8}, "Van: a shift is written FROM-TO"),
        ({"rest": (1, 2)}, "Van: a break is written"),
        ({"start": 9}, "Van: the start is '9'"),
        ({"serves": [9]}, "Van: the place to serve is '9'"),
        ({"capacity": {"weight": 1}}, "names nothing in this instance"),
        ({"capacity": 5}, "a capacity is given like"),
    ],
)
def test_a_bad_vehicle_is_refused(stated, cause):
    with pytest.raises(InputError, match=cause):
        LINE.replace(vehicles=[Vehicle("Van", **stated)])
