"""Each method obeys the rules that the table lists for it, and refuses the others by name."""

from dataclasses import replace

import numpy as np
import pytest

from cops_cli import InputError, Instance, solve, verify
from cops_cli.bench.rivals import ortools_adapter, pyvrp_adapter, vroom_adapter
from cops_cli.solvers.parameters import Settings
from cops_cli.solvers.support import METHODS, RULES
from cops_converters.model.data import Break, Rates, Vehicle
from tests.samples import ROOT


def square(**options):
    return Instance.from_coordinates([[0, 0], [1, 0], [1, 1], [0, 1]], [0, 1, 2, 4], 3.5, **options)


def limited(instance, **bounds):
    fleet = (instance.data.fleet[0]._replace(**bounds),)
    return Instance(replace(instance.data, demand=np.array([[0.0], [1], [2], [3]]), fleet=fleet))


def in_order(order, *more):
    subgroups = [[0], [1, 2], *more]
    return Instance.from_coordinates(
        [[0, 0], [1, 0], [2, 0]], range(len(subgroups)), 9, subgroups=subgroups, order=order
    )


def on_roads(instance):
    steps = 1 - np.eye(4)
    return Instance(replace(instance.data, metric="matrix", matrix=steps, distances=steps, matrix_unit="min"))


STEPS = {"metric": "matrix", "matrix": 1 - np.eye(4)}
WITH = {
    "subgroups of several vertices": in_order(None),
    "overlapping subgroups or clusters": square(clusters=[[0], [1, 2], [2, 3]]),
    "required clusters": square().replace(budget=4, required=[1, 2, 3]),
    "places that are done or skipped": square().replace(done=[1], skip=[2]),
    "a choice of starts or ends": square().replace(end_anywhere=True),
    "service times": square(service_times=0.5),
    "time windows": square(time_windows=[None, None, (0, 1), None]),
    "capacities": limited(square(), capacity=(2,)),
    "a limit on length": limited(square(), range=2.5),
    "a limit on length where costs are minutes of road": on_roads(limited(square(), range=2.5)),
    "total limits": Instance(replace(limited(square()).data, total_capacity=(2,))),
    "least values": limited(square(), least=(2,)),
    "own speeds": limited(square(), speed=2),
    "shifts": limited(square(), shift=(1, 4)),
    "a range of departures": limited(square(), shift=(1, np.inf), leaves_by=2),
    "breaks": limited(square(), rest=Break(1, 1, 2)),
    "skills or allowed vertices": Instance(
        replace(square().data, allowed=np.c_[[True, True, True, False]], fleet=(Vehicle(3.5, 0, 0, serves=0),))
    ),
    "several windows for a place": Instance(
        replace(square().data, windows=np.tile([0.0, 9], (4, 1)), gaps=np.tile([0.5, 2], (4, 1, 1)))
    ),
    "hotels": Instance(
        replace(square().data, hotels=np.r_[False, True, False, False], fleet=(Vehicle(3.5, 0, 0, to_hotel=True),))
    ),
    "consecutive or reversible subgroups": in_order("reversible"),
    "subgroups that stay together in a fleet": in_order("together").replace(vehicles=2),
    "ordered pairs, such as a pickup and its delivery": in_order("ordered"),
    "ordered subgroups other than pairs": Instance.from_coordinates(
        np.eye(4, 2), [0, 1], 9, subgroups=[[0], [1, 2, 3]], order="ordered"
    ),
    "deliveries": Instance(replace(square().data, demand=np.c_[[0.0, 1, -2, 3]])),
    "pickups and deliveries under a capacity": Instance(
        replace(limited(square(), capacity=(2,)).data, demand=np.c_[[0.0, 2, -2, 1]])
    ),
    "costs": limited(square().replace(budget=4, required=[1, 2, 3]), rates=Rates(length=0.25)),
    "a matrix or a profile for each vehicle": Instance(
        replace(square().data, **STEPS, own_matrices=STEPS["matrix"][:, :, None] / 2).with_each_vehicle(
            lambda vehicle: vehicle._replace(profile=0)
        )
    ),
    "reloads or limits on a trip": limited(square(), trip_capacity=(2,)),
    "a replan": Instance(replace(square().data, planned_on=np.array([-1, 0, -1, -1]), change_price=0.5)),
    "meals": limited(square(depart="0:00", time_windows=[None, None, (0, 9), None])).replace(meal=["demand@0:01-0:02"]),
    "release times": Instance(replace(square().data, release=np.array([-np.inf, 0.25, 9, 9]))),
    "consecutive or reversible subgroups that cannot be collapsed": in_order("consecutive", [2]),
    "several vehicles": square().replace(vehicles=2),
}
IMPLIED = {
    "costs": ["required clusters"],
    "meals": ["time windows"],
    "several windows for a place": ["time windows"],
    "a limit on length where costs are minutes of road": ["a limit on length"],
    "consecutive or reversible subgroups": ["subgroups of several vertices"],
    "subgroups that stay together in a fleet": ["subgroups of several vertices", "several vehicles"],
    "ordered subgroups other than pairs": ["subgroups of several vertices"],
    "pickups and deliveries under a capacity": ["capacities", "deliveries"],
    "consecutive or reversible subgroups that cannot be collapsed": [
        "subgroups of several vertices",
        "overlapping subgroups or clusters",
        "consecutive or reversible subgroups",
    ],
}


def run(method, instance):
    if rival := {"pyvrp": pyvrp_adapter, "vroom": vroom_adapter, "ortools": ortools_adapter}.get(method):
        return rival.solve(instance, Settings(max_iterations=20))
    return solve(instance, method)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.name)
def test_a_rule_is_obeyed_or_refused(rule, method):
    instance, names = WITH[rule.name], [rule.name, *IMPLIED.get(rule.name, ())]
    assert {other.name for other in RULES if other.is_in(instance.data)} == set(names)
    if method in rule.methods.split():
        assert verify(instance, run(method, instance)).reward > 0
    else:
        named = instance.data.worded("|".join(names))
        with pytest.raises(InputError, match=f"{method} (does not take ({named})|routes one vehicle)"):
            run(method, instance)


def test_the_manual_shows_the_table():
    rows = [[rule.name, *("yes" if method in rule.methods.split() else "no" for method in METHODS)] for rule in RULES]
    head, *body = (f"| {' | '.join(row)} |" for row in [["Rule", *METHODS], *rows])
    table = "\n".join([head, "|---" * (len(METHODS) + 1) + "|", *body])
    assert f"\n{table}\n\n" in (ROOT / "docs/methods.md").read_text("utf-8"), f"docs/methods.md must show:\n{table}"
